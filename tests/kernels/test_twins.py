"""A kernel gives the same results interpreted and compiled."""

import linecache
import pkgutil
from collections import Counter
from importlib import import_module
from typing import NamedTuple

import numpy as np

import pcaopt
from pcaopt import warm_up
from pcaopt.kernels import jit
from pcaopt.kernels.bits import count, lowest, put

CALLS = 3  # that are compared for each kernel


class Cells(NamedTuple):
    narrow: np.ndarray
    unsigned: np.ndarray
    words: np.ndarray


@jit.lean
def overflowing(cells, step):
    narrow, unsigned, words = cells
    narrow[0], narrow[1] = narrow[1] * narrow[1], narrow[0] * 1.75
    unsigned[0] -= step
    put(words[1], 61 + step)
    word, total = words[1, 0], 0
    while word:
        total += lowest(0, word) + count(word)
        word &= word - 1
    return total, narrow[2] * narrow[2], np.uint32(0 - step), np.int32(unsigned[0])


def overflowed():
    cells = Cells(np.array([3, 300, 300], np.int16), np.ones(1, np.uint32), np.ones((2, 1), int))
    return overflowing(cells, 2), [array.tolist() for array in cells]


EXPECTED = (66, 90000, 2**32 - 2, -1), [[24464, 5, 300], [2**32 - 1], [[1], [1 - 2**63]]]


def test_numbers_wrap_around_where_the_machine_does_and_nowhere_else():
    assert overflowed() == EXPECTED
    with jit.interpreted():
        assert overflowed() == EXPECTED


def test_a_kernel_without_its_source_is_compiled(monkeypatch):
    monkeypatch.setitem(globals(), "overflowing", jit.lean(overflowing.__wrapped__))
    monkeypatch.setattr(linecache, "getlines", lambda *_: [])
    with jit.interpreted():
        assert overflowed() == EXPECTED


def copied(thing, copies):
    if isinstance(thing, tuple):
        return tuple.__new__(type(thing), [copied(item, copies) for item in thing])
    return copies.setdefault(id(thing), thing.copy()) if isinstance(thing, np.ndarray) else thing


def entry_points():
    modules = (module.name for module in pkgutil.walk_packages(pcaopt.__path__, "pcaopt."))
    folders = ("pcaopt.sets", "pcaopt.rules", "pcaopt.coverage", "pcaopt.methods")
    found = (x for m in modules if m.startswith(folders) for x in vars(import_module(m)).values())
    return {x for x in found if type(x) is jit.Kernel and "nogil" in x._options}


def test_the_samples_reach_every_kernel_and_its_twins_agree(monkeypatch):
    calls, interpret = Counter(), jit.Kernel.__call__

    def both(kernel, *arguments):
        calls[kernel] += 1
        if calls[kernel] > CALLS or jit.slowdown() == 1:
            return interpret(kernel, *arguments)
        names, twins = kernel.__wrapped__.__code__.co_varnames, copied(arguments, {})
        given = [
            -(-x // jit.SLOWDOWN) if name in jit._BATCHES else x
            for name, x in zip(names, twins, strict=False)
        ]
        answer, expected = interpret(kernel, *arguments), kernel.dispatcher(*given)
        np.testing.assert_equal((answer, arguments), (expected, twins), kernel.__name__)
        return answer

    monkeypatch.setattr(jit.Kernel, "__call__", both)
    with jit.interpreted():
        for sample in warm_up.SAMPLES:
            warm_up.run(sample)
    for sample in warm_up.LARGE:
        warm_up.run(sample)
    functions = [kernel.__wrapped__ for kernel in calls]
    callees = {id(f.__globals__.get(name)) for f in functions for name in f.__code__.co_names}
    unreached = [x for x in entry_points() if x not in calls and id(x) not in callees]
    assert {f"{kernel.__module__}.{kernel.__name__}" for kernel in unreached} == set()
