"""Run a kernel as plain Python where the work is small, and through Numba where it is not.

A kernel takes whole numbers and flat arrays, and allocates nothing. A word of 64 bits is unsigned
in Python and signed once compiled, so that both give the same bits without a cast.

Only `_tune` and `_Cache` rely on Numba's private names. If a kernel cannot be compiled or loaded
with them, its file is compiled again through the public interface, and is not kept on disk.
"""

import hashlib
import logging
import os
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from threading import Lock
from types import FunctionType
from typing import Any

import numpy as np

PLAIN_STEPS = 3_000_000  # Python takes about as long for these as Numba takes to load,
CACHED_STEPS = 100_000  # and for these as it then takes to load a kernel from the cache

_modules: dict[str, dict[str, Any]] = {}
_ready: set[Any] = set()
_lock = Lock()

index = int  # once compiled it is unsigned, which spares the test for a negative index


def lowest_bit(word: int) -> int:
    return (word & -word).bit_length() - 1


def is_large(kernel: Callable[..., Any], steps: int) -> bool:
    """Whether to run compiled, judged by a file's main kernel. The answers are the same."""
    large = steps > PLAIN_STEPS or kernel.__module__ in _modules
    if not (large or (steps > CACHED_STEPS and "numba" in sys.modules and _Cache(kernel).read())):
        return False
    from numba import config

    return not getattr(config, "DISABLE_JIT", False)


def prepared(array: np.ndarray, large: bool) -> Any:
    """A contiguous array as kernels take it. It shares the array's memory."""
    flat = array.reshape(-1)
    if not large:
        return flat.data
    return flat.view(np.int64) if flat.dtype == np.uint64 else flat


def run(kernel: Callable[..., Any], large: bool, *arguments: Any) -> Any:
    given = [prepared(x, large) if isinstance(x, np.ndarray) else x for x in arguments]
    if not large:
        return kernel(*given)
    import numba

    try:  # compile apart from the call, since a kernel that has begun cannot be run again
        if (twin := jitted(kernel)) not in _ready:  # asking the twin costs more than a short call
            twin.compile(tuple(numba.typeof(x) for x in given))
            _ready.add(twin)
    except Exception as error:
        _fall_back(kernel, error)
    return jitted(kernel)(*given)


def jitted(kernel: Callable[..., Any]) -> Any:
    """The compiled twin of a function. It may call only functions of its own file."""
    with _lock:
        if kernel.__module__ not in _modules:
            try:
                _modules[kernel.__module__] = _twins(kernel, _tune)
            except Exception as error:
                _fall_back(kernel, error)
    return _modules[kernel.__module__][kernel.__name__]


def _fall_back(kernel: Callable[..., Any], error: Exception) -> None:
    import numba

    message = "pcaverify compiles %s anew in each run, since Numba %s raised %s"
    logging.getLogger(__name__).warning(
        message, kernel.__module__, numba.__version__, type(error).__name__
    )
    _modules[kernel.__module__] = _twins(kernel, numba.njit(nogil=True))


def _twins(kernel: Callable[..., Any], decorate: Callable[..., Any]) -> dict[str, Any]:
    """The names of the kernel's file, with each function replaced by its decorated copy."""
    import numba.extending

    def count_zeros(context: Any, builder: Any, signature: Any, words: Any) -> Any:
        return builder.cttz(words[0], context.get_constant(numba.boolean, False))

    zeros = numba.extending.intrinsic(lambda context, word: (word(word), count_zeros))
    names = kernel.__globals__ | {"lowest_bit": zeros, "index": numba.uint64}
    for name, found in names.items():
        if isinstance(found, FunctionType) and found.__module__ == kernel.__module__:
            names[name] = decorate(FunctionType(found.__code__, names))
    return names


def _tune(function: Callable[..., Any]) -> Any:
    """Compile without reference counts or needless wrappers, and keep the result on disk."""
    import numba

    def widened(template: Any, types: Any, keywords: Any) -> Any:
        """Else a function is compiled again for each constant and each width of integer."""
        integer = numba.types.Integer
        return template([numba.int64 if isinstance(x, integer) else x for x in types], keywords)

    inner = function.__name__.startswith("_")
    options: Any = {"_nrt": False, "no_cpython_wrapper": inner, "no_cfunc_wrapper": True}
    twin: Any = numba.njit(nogil=True, **options)(function)
    if twin is not function:  # with NUMBA_DISABLE_JIT, the function itself comes back
        twin.get_call_template = partial(widened, twin.get_call_template)
        if not inner:
            twin._cache = _Cache(function)
    return twin


class _Cache:
    """Machine code on disk. A file counts only if its hash fits both its content and the source.

    Numba's own cache fails on a damaged file, and can hang on a folder that is not writable.
    """

    cache_path = None

    def __init__(self, kernel: Callable[..., Any]) -> None:
        import llvmlite.binding
        import numba

        self._source = Path(kernel.__code__.co_filename).read_bytes() + Path(__file__).read_bytes()
        self._source += f"{numba.__version__} {llvmlite.__version__} {np.__version__}".encode()
        key = f"{sys.version} {__file__} {llvmlite.binding.get_host_cpu_name()}"
        with suppress(RuntimeError):  # LLVM cannot list the features of every processor
            key += llvmlite.binding.get_host_cpu_features().flatten()
        for setting in "CPU_NAME", "CPU_FEATURES", "ENABLE_AVX", "BOUNDSCHECK":
            key += f" {getattr(numba.config, setting, None)}"
        key = hashlib.sha256(os.fsencode(key)).hexdigest()[:16]
        name = f"{kernel.__module__}.{kernel.__name__}-{key}.nbc"
        home = os.environ.get("LOCALAPPDATA") or os.environ.get("XDG_CACHE_HOME")
        own = Path(home or os.path.expanduser("~/.cache"), "pcaverify")
        self._paths = [Path(__file__).with_name("__pycache__") / name, own / name]
        if chosen := os.environ.get("NUMBA_CACHE_DIR"):
            self._paths = [Path(chosen, "pcaverify", name)]

    def _hash(self, content: bytes) -> bytes:
        return hashlib.sha256(self._source + content).digest()

    def read(self) -> bytes:
        for path in self._paths:
            with suppress(OSError):
                stored = path.read_bytes()
                if stored[:32] == self._hash(stored[32:]):
                    return stored[32:]
        return b""

    def load_overload(self, signature: Any, context: Any) -> Any:
        from numba.core.compiler import CompileResult

        made_for, code = pickle.loads(content) if (content := self.read()) else (None, ())
        return CompileResult._rebuild(context, *code) if made_for == str(signature) else None

    def save_overload(self, signature: Any, result: Any) -> None:
        from numba.core.serialize import dumps

        if result.target_context.enable_nrt:  # a new process would lack the library that it calls
            return
        content = dumps((str(signature), result._reduce()))
        for path in self._paths:
            with suppress(OSError):
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(self._hash(content) + content)
                return
