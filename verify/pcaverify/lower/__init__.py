"""Check the lower bound of a certificate. docs/lower-bounds.md gives the arguments."""

from pcaverify.lower.check import LowerVerdict, check_lower_bound, export_proof
from pcaverify.lower.proof_file import proof_path

__all__ = ["LowerVerdict", "check_lower_bound", "export_proof", "proof_path"]
