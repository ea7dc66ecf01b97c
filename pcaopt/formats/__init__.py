"""Files in and out: one module for each format. Text goes in, and a checked model comes out."""

from pcaopt.formats.dump import dump_instance
from pcaopt.formats.loading import load
from pcaopt.formats.resolved import from_json

__all__ = ["dump_instance", "from_json", "load"]
