"""An independent verifier for covering arrays. It shares no code with the optimiser."""

from .claim import Claim
from .counting import Recount
from .limits import BadInput
from .verdict import Verdict, check

__all__ = ["BadInput", "Claim", "Recount", "Verdict", "check"]
