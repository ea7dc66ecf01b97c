"""Numba's side of a kernel, which can be compiled in two ways.

The *tuned* way uses parts of Numba that are not documented, and that any release may change. If it
fails, the kernel is compiled the *plain* way, through the public interface alone. The results are
the same, but a plain kernel counts references to its arrays, and is not cached on disk.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, partial
from types import FunctionType, ModuleType
from typing import Any

import numba
from numba.extending import typeof_impl

from pcaopt.kernels import compiling, disk_cache


class Dispatcher:
    """Compiles a `jit.Kernel` for the types that it is called with, and runs it."""

    def __init__(self, kernel: Any, options: dict[str, bool]) -> None:
        self._kernel, self._options = kernel, options
        self._fallback = kernel.uncompiled if disk_cache.jit_is_disabled() else None
        # This is how Numba learns what a kernel is, where another kernel names it.
        typeof_impl.register(type(kernel), lambda callee, _: numba.typeof(callee.dispatcher.tuned))

    def __call__(self, *arguments: Any) -> Any:
        if self._fallback is None:
            tuned = None
            try:
                tuned = self.tuned
                return tuned(*arguments)
            except Exception as error:
                types = tuple(map(numba.typeof, arguments))
                if tuned and any(known[: len(types)] == types for known in tuned.signatures):
                    raise  # the kernel itself failed, and may have changed its arrays by then
                disk_cache.warn(type(error).__name__)
                self._fallback = self.plain
        return self._fallback(*arguments)

    def compile(self, types: Any) -> None:
        """Put the kernel into the cache. Where that fails, its first call compiles it."""
        with suppress(Exception):
            self.tuned.compile(types)

    def is_cached(self, types: Any) -> bool:
        """Whether the disk holds the kernel for these types."""
        return disk_cache.holds(self._kernel, types)

    @cached_property
    def tuned(self) -> Any:
        """Numba's dispatcher, without reference counts or entry points that nothing uses."""
        made = _njit(_nrt=False, no_cfunc_wrapper=True, **self._options)(
            self._kernel.tuned_source()
        )
        made.get_call_template = partial(_without_literals, made.get_call_template)
        if not self._options.get("no_cpython_wrapper"):
            made._cache = disk_cache.DiskCache(self._kernel, made._cache)
        return made

    @cached_property
    def plain(self) -> Any:
        """Numba's dispatcher for a copy of the kernel, whose callees are plain too."""
        function = self._kernel.__wrapped__
        code, defaults = function.__code__, function.__defaults__
        names = _with_plain_kernels(function.__globals__, code.co_names)
        return _njit(nogil=True)(FunctionType(code, names, None, defaults))


def _with_plain_kernels(names: dict[str, Any], used: tuple[str, ...]) -> dict[str, Any]:
    """A copy of a module's names in which the `used` kernels are plain, as `module.kernel` too."""
    names = dict(names)
    for name in names.keys() & used:
        if isinstance(found := names[name], ModuleType) and found.__name__.startswith("pcaopt."):
            names[name] = ModuleType(found.__name__)
            vars(names[name]).update(_with_plain_kernels(vars(found), used))
        elif isinstance(callee := getattr(found, "dispatcher", None), Dispatcher):
            names[name] = callee.plain
    return names


def _njit(**options: Any) -> Any:
    return numba.njit(error_model="numpy", **options)  # so a division does not test for zero


def _without_literals(template: Any, arguments: Any, keywords: Any) -> Any:
    """Else a kernel is compiled again for each constant that another passes to it."""
    return template([numba.types.unliteral(argument) for argument in arguments], keywords)


def on_compile(begin: Callable[[], None], end: Callable[[], None]) -> None:
    """From now on, call these around each compilation, if this Numba reports its compilations."""
    with suppress(Exception):
        from numba.core import event

        class Listener(event.Listener):
            def on_start(self, *_: Any) -> None:
                begin()

            def on_end(self, *_: Any) -> None:
                end()

        event.register("numba:compile", Listener())


on_compile(compiling.begin, compiling.end)
