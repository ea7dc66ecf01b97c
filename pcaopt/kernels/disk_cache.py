"""Compiled kernels on disk: one file for each, named by its fingerprint.

Numba's own cache watches only the file that a kernel stands in, fails on a damaged file, and has
an index that two processes can mix up. Here there is no index, a file appears in one step, and one
whose checksum fails is compiled again. Versions can share a folder, since their names differ.

Only `DiskCache` uses Numba's private names. Where one fails, kernels are compiled in each run.
"""

import hashlib
import logging
import os
import pickle
import sys
import time
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba
import numpy as np

from pcaopt.kernels.fingerprint import fingerprint
from pcaopt.version import __version__

UNUSED = 30 * 86_400  # seconds, after which a kernel is taken for an old version's
_FORMAT = 3  # raise it when machine_code.py compiles differently, or files hold something else
_CHECKSUM = hashlib.sha256().digest_size
# Numba's settings that change the machine code.
_SETTINGS = ["CPU_NAME", "CPU_FEATURES", "ENABLE_AVX", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE"]
_SETTINGS += ["BOUNDSCHECK", "DEBUGINFO_DEFAULT", "DISABLE_JIT"]


def jit_is_disabled() -> bool:
    """Whether the user has switched Numba's compiler off, with `NUMBA_DISABLE_JIT`."""
    return bool(getattr(numba.config, "DISABLE_JIT", False))


@cache  # once for each kind of error
def warn(error: str) -> None:
    """Tell the user why runs are slow."""
    message = "pcaopt compiles kernels anew in each run, since Numba %s raised %s"
    logging.getLogger(__name__).warning(message, numba.__version__, error)


def folders() -> list[Path]:
    """Where kernels are looked for, in Numba's order. They are written to the first that allows."""
    if chosen := getattr(numba.config, "CACHE_DIR", os.environ.get("NUMBA_CACHE_DIR")):
        return [Path(chosen, "pcaopt")]
    usual = os.path.expanduser("~/Library/Caches" if sys.platform == "darwin" else "~/.cache")
    home = os.environ.get("LOCALAPPDATA") or os.environ.get("XDG_CACHE_HOME") or usual
    return [Path(__file__).with_name("__pycache__") / "compiled", Path(home, "pcaopt", "compiled")]


def writable_folder() -> Path | None:
    """Where the next kernel will be written."""
    for folder in folders():
        if _write(probe := folder / f"{os.urandom(6).hex()}.kernel", b""):
            probe.unlink(missing_ok=True)
            return folder
    return None


def mark(group: str) -> None:
    """Note that a group of kernels is compiled. A wrong mark costs only time."""
    _save(_mark_name(group), group.encode())


def is_marked(group: str) -> bool:
    """Whether `mark` was called by this version on this processor, or nothing is ever compiled."""
    return jit_is_disabled() or bool(_load(_mark_name(group)))


def holds(kernel: Any, types: Any) -> bool:
    """Whether a whole file holds the kernel for these types of arguments."""
    return bool(_load(_name(kernel, types)))


class DiskCache:
    """Takes the place of a Numba dispatcher's `idle` cache, which answers all other requests.

    The methods take any arguments, so that a change in Numba's calls fails inside their guards.
    """

    def __init__(self, kernel: Any, idle: Any) -> None:
        self._kernel, self._idle = kernel, idle

    def __getattr__(self, name: str) -> Any:
        return getattr(self._idle, name)

    def load_overload(self, *arguments: Any, **_: Any) -> Any:
        """The compiled kernel, if a whole file holds it."""
        try:
            from numba.core.compiler import CompileResult

            # Numba's own cache first refreshes the context. That is slow, and only code that
            # counts references needs it.
            types, context = arguments
            if payload := _load(_name(self._kernel, types)):
                return CompileResult._rebuild(context, *pickle.loads(payload))
        except Exception as error:
            warn(type(error).__name__)
        return None

    def save_overload(self, *arguments: Any, **_: Any) -> None:
        """Keep a kernel. With nowhere to write, the next run compiles it again."""
        try:
            from numba.core.serialize import dumps

            types, result = arguments
            # Addresses hold in this process only, and for reference counts see `load_overload`.
            if not (result.library.has_dynamic_globals or result.target_context.enable_nrt):
                _save(_name(self._kernel, types), dumps(result._reduce()))
        except Exception as error:
            warn(type(error).__name__)


def _name(kernel: Any, types: Any) -> str:
    key = fingerprint(kernel, types, _circumstances())
    return f"{kernel.__name__.strip('_')}-{key[:32]}.kernel"


def _mark_name(group: str) -> str:
    return f"all-{group}-{fingerprint(__version__, _circumstances())[:32]}.kernel"


def _circumstances() -> tuple[Any, ...]:
    """What machine code depends on besides the kernel: versions, settings and the processor."""
    versions = _FORMAT, sys.version, numba.__version__, llvmlite.__version__, np.__version__
    processor = [llvmlite.binding.get_process_triple(), llvmlite.binding.get_host_cpu_name()]
    with suppress(RuntimeError):  # LLVM cannot list the features of every processor
        processor.append(llvmlite.binding.get_host_cpu_features().flatten())
    return versions, processor, [getattr(numba.config, name, None) for name in _SETTINGS]


def _load(name: str) -> bytes | None:
    return next(filter(None, (_read(folder / name) for folder in folders())), None)


def _save(name: str, payload: bytes) -> None:
    for folder in folders():
        if _write(folder / name, hashlib.sha256(payload).digest() + payload):
            _remove_unused(folder)
            return


def _read(path: Path) -> bytes | None:
    try:
        data = path.read_bytes()
    except OSError:
        return None
    if hashlib.sha256(data[_CHECKSUM:]).digest() != data[:_CHECKSUM]:
        return None
    with suppress(OSError):
        os.utime(path)  # so that `_remove_unused` spares it
    return data[_CHECKSUM:]


def _write(path: Path, data: bytes) -> bool:
    # Not `tempfile`, which on Windows tries for ever in a folder that it may not write to.
    staged = path.with_name(f"{os.urandom(6).hex()}.kernel")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        staged.write_bytes(data)
        os.replace(staged, path)
    except OSError:
        with suppress(OSError):
            staged.unlink()
        return False
    return True


@cache  # once in a process
def _remove_unused(folder: Path) -> None:
    for path in folder.glob("*.kernel"):
        with suppress(OSError):
            if path.stat().st_mtime < time.time() - UNUSED:
                path.unlink()
