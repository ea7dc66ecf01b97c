"""A hash of everything that a kernel's machine code depends on.

Numba copies callees and constants into a kernel, from whichever file they stand in. So the hash
follows the names in the kernel's bytecode, and theirs in turn. It is made from the code that was
imported, so it stays true while an upgrade replaces the files under a running process.
"""

import hashlib
import inspect
from collections.abc import Iterator
from enum import EnumMeta
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba import types

_LIBRARIES = ("builtins", "llvmlite", "math", "numba", "numpy")  # known by their versions


def fingerprint(*things: Any) -> str:
    """The hash of functions, Numba types and plain values."""
    text = "\0".join(_describe(things, set()))
    return hashlib.sha256(text.encode("utf-8", "backslashreplace")).hexdigest()


def _describe(thing: Any, seen: set[int]) -> Iterator[str]:
    if isinstance(thing, tuple | list):
        yield f"{len(thing)} items {getattr(thing, '_fields', '')}"
        for item in thing:
            yield from _describe(item, seen)
    elif isinstance(thing, frozenset):
        yield from sorted(map(repr, thing))
    elif isinstance(thing, np.ndarray):
        yield f"{thing.dtype} {thing.shape} {hashlib.sha256(thing.tobytes()).hexdigest()}"
    elif isinstance(thing, types.Type) and hasattr(thing, "types"):  # a tuple
        # A named tuple's type prints without its fields, but reordering them changes the code.
        yield from _describe((str(thing), getattr(thing, "fields", ()), thing.types), seen)
    elif isinstance(thing, types.Type):
        yield str(thing)
    elif isinstance(thing, ModuleType):
        yield thing.__name__
    elif isinstance(thing, EnumMeta):
        yield repr(dict(thing.__members__))
    elif isinstance(thing, CodeType):
        parts = thing.co_code, thing.co_names, thing.co_varnames, thing.co_argcount, thing.co_consts
        yield from _describe(parts, seen)
    elif callable(thing):
        yield from _describe_callable(thing, seen)
    else:
        yield repr(thing)


def _describe_callable(thing: Any, seen: set[int]) -> Iterator[str]:
    function = inspect.unwrap(thing)  # the Python source of a kernel
    module = getattr(function, "__module__", None) or ""
    yield f"{module}.{getattr(function, '__name__', '')} {getattr(function, '_fields', '')}"
    yield from _describe(getattr(thing, "recipe", ()), seen)
    if isinstance(function, FunctionType) and _is_ours(module) and id(function) not in seen:
        seen.add(id(function))
        cells = [cell.cell_contents for cell in function.__closure__ or ()]
        parts = function.__code__, function.__defaults__, cells, _read_by(function)
        yield from _describe(parts, seen)


def _read_by(function: FunctionType) -> list[Any]:
    """The globals that `function` names, and what it may take from the modules among them."""
    names = sorted(set(_names(function.__code__)))
    found = [function.__globals__[name] for name in names if name in function.__globals__]
    opened = set[str]()
    for item in found:  # the list grows meanwhile, so `package.module.NAME` is followed too
        if isinstance(item, ModuleType) and _is_ours(item.__name__) and item.__name__ not in opened:
            opened.add(item.__name__)
            found += [vars(item)[name] for name in names if name in vars(item)]
    return found


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _is_ours(module: str) -> bool:
    return module.partition(".")[0] not in _LIBRARIES
