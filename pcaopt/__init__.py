"""Find the smallest test suite that meets a coverage guarantee, and certify it."""

from pcaopt.api import bounds, load, solve, verify
from pcaopt.errors import InputError, NoArrayError, PcaoptError
from pcaopt.model.instance import Instance
from pcaopt.result import Interrupted, Progress, Result
from pcaopt.testing import parametrize
from pcaopt.version import __version__

__all__ = [
    "InputError",
    "Instance",
    "Interrupted",
    "NoArrayError",
    "PcaoptError",
    "Progress",
    "Result",
    "__version__",
    "bounds",
    "load",
    "parametrize",
    "solve",
    "verify",
]
