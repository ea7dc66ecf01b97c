"""The one way that kernels are compiled: cached on disk, and without the interpreter lock."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile `function` on first use.

    Numba's cache watches only the file that a kernel stands in. After editing a kernel that
    another file's kernels call, delete the `__pycache__` folders.
    """
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return cast(F, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # nowhere to write a cache: a read-only install, and no home folder
        return cast(F, numba.njit(**options)(function))
