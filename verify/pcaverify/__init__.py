"""An independent verifier for covering arrays. It shares no code with the optimiser."""

from .claim import Claim
from .counting import Recount
from .files import verify_file, write_missing
from .limits import BadInput
from .rendering import render
from .tables.inference import infer_claim
from .tables.reading import read_array
from .verdict import Verdict, check

__all__ = [
    "BadInput",
    "Claim",
    "Recount",
    "Verdict",
    "check",
    "infer_claim",
    "read_array",
    "render",
    "verify_file",
    "write_missing",
]
