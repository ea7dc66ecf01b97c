"""What a new Numba might do to each private name that we use, as functions of `monkeypatch`.

Numba itself must go on working, so a name that it needs is broken only for other callers.
"""

import sys

import numba
from numba.core import caching, cgutils, codegen, event, serialize, types
from numba.core.compiler import CompileResult
from numba.core.dispatcher import Dispatcher


def gone(owner, name):
    return lambda patch: patch.delattr(owner, name)


def replaced(owner, name, value):
    return lambda patch: patch.setattr(owner, name, value, raising=False)


def refusing(owner, name):
    """The function takes other arguments now, which only Numba's own callers know."""
    original = getattr(owner, name)

    def function(*arguments, **keywords):
        if sys._getframe(1).f_globals["__name__"].startswith(("pcaopt", "pcaverify")):
            raise TypeError(name)
        return original(*arguments, **keywords)

    return replaced(owner, name, function)


def option(name, ignored=False):
    """`njit` refuses the option at the first compilation, as it does any that it does not know."""
    original = numba.njit

    def njit(*function, **options):
        if options.pop(name, None) is not None and not ignored:
            options["unknown"] = True
        return original(*function, **options)

    return replaced(numba, "njit", njit)


def before(owner, name, step):
    original = getattr(owner, name)
    return replaced(owner, name, lambda self, *rest: (step(self), original(self, *rest))[1])


def _a_third_argument(kind):
    if template := vars(kind.dispatcher).get("get_call_template"):
        template((), {}, None)


_idle = property(lambda _: caching.NullCache(), lambda *_: None)

# The optimiser and the verifier both use these names,
SHARED = {
    "no option _nrt": option("_nrt"),
    "_nrt is ignored": option("_nrt", ignored=True),
    "no option no_cpython_wrapper": option("no_cpython_wrapper"),
    "no option no_cfunc_wrapper": option("no_cfunc_wrapper"),
    "get_call_template takes more": before(types.Dispatcher, "get_call_type", _a_third_argument),
    "compile takes more": refusing(Dispatcher, "compile"),
    "_cache is ignored": replaced(Dispatcher, "_cache", _idle),
    "_cache is asked for more": before(Dispatcher, "compile", lambda x: x._cache.enable()),
    "no _rebuild": gone(CompileResult, "_rebuild"),
    "_rebuild takes less": replaced(CompileResult, "_rebuild", lambda: None),
    "_rebuild gives something else": replaced(CompileResult, "_rebuild", lambda *_: object()),
    "no _reduce": gone(CompileResult, "_reduce"),
    "_reduce gives something else": replaced(CompileResult, "_reduce", lambda _: {"code": b""}),
    "dumps takes more": refusing(serialize, "dumps"),
}
# and the optimiser uses these too.
CHANGES = SHARED | {
    "unliteral takes more": refusing(numba.types, "unliteral"),
    "no has_dynamic_globals": gone(codegen.CodeLibrary, "has_dynamic_globals"),
    "cgutils takes more": refusing(cgutils, "for_range_slice"),
    "event.register takes more": refusing(event, "register"),
}
