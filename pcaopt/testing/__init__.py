"""The pytest decorator, with the cache of its cases and the files in which they are committed."""

from pcaopt.testing.decorator import parametrize

__all__ = ["parametrize"]
