"""An independent verifier for covering arrays. It shares no code with the optimiser."""

from .api import verify_file, write_missing
from .core.claim import Claim
from .core.counting import Recount
from .core.limits import BadInput
from .reading.arrays import read_array
from .reading.inference import infer_claim
from .rendering import render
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
