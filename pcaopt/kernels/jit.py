"""Kernels: hot loops that run compiled, or `interpreted` by Python, with the same results.

Numba is imported by the first call that needs it. Compiled kernels are cached on disk, and release
the interpreter lock.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cached_property, update_wrapper
from typing import Any, TypeVar, cast

import numpy as np

F = TypeVar("F", bound=Callable[..., Any])

# Kernels widen an integer with this before they pass it on. Else Numba would compile the callee
# once for each width of integer.
i64 = cast(Callable[[Any], int], np.int64)

SLOWDOWN = 200  # about how many times as long a kernel takes when it is interpreted
# An argument with one of these names says how much a kernel may do before it returns. It is divided
# by `SLOWDOWN` for an interpreted call, which then takes no longer than a compiled one.
_BATCHES = ("work", "budget")

Watcher = Callable[["Kernel", tuple[Any, ...]], None]


@dataclass
class _Interpreter:
    watcher: Watcher | None
    batches: int = 0  # the sum of the `_BATCHES` arguments, undivided, since the last `cost`


_interpreter: ContextVar[_Interpreter | None] = ContextVar("interpreter", default=None)
_insisted: ContextVar[bool] = ContextVar("insisted", default=False)
_lock = threading.Lock()
_loaded = False


def lean(function: F) -> F:
    """A kernel that Python calls. Like every kernel, it allocates and returns no array.

    So it is compiled without reference counts, which for a named tuple of many arrays cost more
    than a short kernel's own work.
    """
    return cast(F, Kernel(function, nogil=True))


def inner(function: F) -> F:
    """A kernel that only other kernels call. A call from Python would crash.

    It is copied into its callers, since a call takes apart each array of a named tuple.
    """
    return cast(F, Kernel(function, no_cpython_wrapper=True, forceinline=True))


inlined = inner


@contextmanager
def interpreted(wanted: bool = True, watcher: Watcher | None = None) -> Iterator[None]:
    """Within this, kernels run as Python, if that is `wanted`. `watcher` sees each call."""
    token = _interpreter.set(_Interpreter(watcher)) if wanted and not chosen() else None
    try:
        yield
    finally:
        if token:
            _interpreter.reset(token)


@contextmanager
def compiled() -> Iterator[None]:
    """Within this, kernels run compiled, however small the model."""
    token = _insisted.set(True)
    try:
        yield
    finally:
        _insisted.reset(token)


def chosen() -> bool:
    """Whether a caller has said how kernels run. The outermost choice holds."""
    return _insisted.get() or _interpreter.get() is not None


def slowdown() -> int:
    """How many times as long kernels take now as their counted work says."""
    return SLOWDOWN if _interpreter.get() else 1


def cost(work: int) -> int:
    """The effort to charge for a stage's batch of `work`.

    Only part of an interpreted batch is spent in kernels. So the charge grows by the work that they
    were allowed, and at most by the factor `SLOWDOWN`.
    """
    if (interpreter := _interpreter.get()) is None:
        return work
    batches, interpreter.batches = interpreter.batches, 0
    return min(work * SLOWDOWN, work + batches)


def loaded() -> bool:
    """Whether this process has imported Numba and called a compiled kernel."""
    return _loaded


class Kernel:
    """A function with two twins, compiled and interpreted. Each is made on first use."""

    __wrapped__: Any

    def __init__(self, function: Any, **options: bool) -> None:
        update_wrapper(self, function)
        self._options = options
        self._dispatcher: Any = None

    def __call__(self, *arguments: Any) -> Any:
        if (interpreter := _interpreter.get()) and (call := self._interpreted_call):
            return call(interpreter, arguments)
        return (self._dispatcher or self.dispatcher)(*arguments)

    @property
    def dispatcher(self) -> Any:
        """The compiled twin."""
        global _loaded
        with _lock:
            if self._dispatcher is None:
                from pcaopt.kernels.machine_code import Dispatcher

                self._dispatcher, _loaded = Dispatcher(self, self._options), True
        return self._dispatcher

    @property
    def recipe(self) -> Any:
        """What decides the machine code besides the source, for the kernel's fingerprint."""
        return sorted(self._options.items())

    def tuned_source(self) -> Any:
        """The function that Numba is given first."""
        return self.__wrapped__

    def uncompiled(self, *arguments: Any) -> Any:
        """Do in Python exactly what the compiled twin would, with batches of the same size."""
        from pcaopt.kernels.rewriting import viewed

        return self._twin(*map(viewed, arguments))

    @cached_property
    def _twin(self) -> Callable[..., Any]:
        from pcaopt.kernels.rewriting import rewritten, viewed

        return rewritten(
            self.__wrapped__, lambda x: x._twin if isinstance(x, Kernel) else viewed(x)
        )

    @cached_property
    def _interpreted_call(self) -> Callable[[_Interpreter, tuple[Any, ...]], Any] | None:
        from pcaopt.kernels.rewriting import NoSource, viewed

        try:
            twin = self._twin
        except NoSource:
            return None
        code = twin.__code__
        names = code.co_varnames[: code.co_argcount]
        batches = [place for place, name in enumerate(names) if name in _BATCHES]

        def call(interpreter: _Interpreter, arguments: tuple[Any, ...]) -> Any:
            if interpreter.watcher:
                interpreter.watcher(self, arguments)
            given = list(map(viewed, arguments))
            for place in batches:
                interpreter.batches += given[place]
                given[place] = -(-given[place] // SLOWDOWN)
            return twin(*given)

        return call
