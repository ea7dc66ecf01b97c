"""Kernels give the right answers whatever becomes of Numba's private names, or of its compiler."""

import os

import numba
import numpy as np
import pytest

import numba_changes
from numba_changes import CHANGES
from pcaopt.kernels import bits, disk_cache, jit, lanes, machine_code
from pcaopt.kernels.bits import count
from pcaopt.kernels.lanes import next_scarce

WITHOUT_NRT = """
import numba_changes, pytest
numba_changes.CHANGES["no option _nrt"](pytest.MonkeyPatch())
"""
SOLVE = """
import pcaopt, pcaverify.compiled
pcaverify.compiled.PLAIN_STEPS = 0
result = pcaopt.solve({"t": 2, "k": 6, "v": 3}, effort=1000, pipeline="moser-tardos")
print(result.coverage[0]["valid_tuples"], result.cells.tolist())
"""


@jit.lean
def tally(words, total):
    for word in words:
        total[0] += count(word)


@jit.lean
def through_a_module(word):
    return bits.count(word)


@jit.lean
def scarce(sets, mask):
    return next_scarce(sets, mask, 2, 0, 0, 1, 8)


@jit.lean
def failing(calls):
    calls[0] += 1
    raise ValueError


@pytest.fixture(autouse=True)
def afresh(monkeypatch, tmp_path):
    """Runs a kernel as a new process would."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    disk_cache.warn.cache_clear()

    def run(kernel, *arguments):
        for each in kernel, bits.count, lanes.next_scarce:
            monkeypatch.setattr(each, "_dispatcher", None)
        return kernel(*arguments)

    return run


def counted(afresh):
    total = np.zeros(1, np.int64)
    afresh(tally, np.array([7, 0, 5]), total)
    return total[0]


def disjoint(afresh):
    """The sets that share no member with set 0, as bits: here 2 and 5."""
    sets = lanes.aligned(2, 8)
    sets[:] = [[1, 1, 2, 3, 0, 0, 1, 1], [4, 0, 1, 0, 6, 3, 0, 4]]
    return afresh(scarce, sets, np.array([-1, -1]))


def test_the_installed_numba_needs_no_fallback(afresh, caplog):
    for _ in range(2):
        assert (counted(afresh), disjoint(afresh)) == (5, 0b100100)
    assert tally.dispatcher.tuned.stats.cache_hits and scarce.dispatcher.tuned.stats.cache_hits
    assert not caplog.records


@pytest.mark.parametrize("change", CHANGES)
def test_a_change_in_numba(change, afresh, monkeypatch):
    CHANGES[change](monkeypatch)
    machine_code.on_compile(int, int)
    types = (numba.int64[::1],) * 2
    assert counted(afresh) == 5
    tally.dispatcher.compile(types)
    if tally.dispatcher.is_cached(types):
        assert counted(afresh) == 5


def test_a_callee_that_is_named_with_its_module_falls_back_too(afresh, monkeypatch):
    CHANGES["no option _nrt"](monkeypatch)
    assert afresh(through_a_module, 7) == 3


def test_a_cached_kernel_falls_back_for_new_types(afresh, monkeypatch):
    counted(afresh)
    CHANGES["no option _nrt"](monkeypatch)
    total = np.zeros(1, np.int64)
    afresh(tally, np.array([7]), total)
    assert tally.dispatcher.tuned.stats.cache_hits
    tally(np.array([7], np.int32), total)
    assert total[0] == 6


@pytest.mark.parametrize("change", ["cgutils takes more", "no option _nrt"])
def test_vector_instructions_give_way_to_their_python_source(change, afresh, monkeypatch, caplog):
    CHANGES[change](monkeypatch)
    assert disjoint(afresh) == 0b100100
    assert "anew in each run" in caplog.text


def test_code_that_counts_references_is_not_cached(afresh, monkeypatch, tmp_path):
    """A new process would load it without the library that it calls."""
    CHANGES["_nrt is ignored"](monkeypatch)
    assert counted(afresh) == 5 and not list(tmp_path.rglob("*.kernel"))


def test_a_kernel_that_fails_is_not_run_again(caplog):
    calls = np.zeros(1, np.int64)
    with pytest.raises(ValueError):
        failing(calls)
    assert calls[0] == 1 and not caplog.records


def test_with_the_compiler_switched_off(afresh, monkeypatch):
    monkeypatch.setattr(numba.config, "DISABLE_JIT", 1)
    assert (counted(afresh), disjoint(afresh)) == (5, 0b100100)
    assert afresh(through_a_module, 7) == 3
    assert disk_cache.is_marked("full")


def test_each_way_certifies_the_same_array(spawn):
    support = os.path.dirname(numba_changes.__file__)
    plain = spawn("-c", f"import sys; sys.path.append({support!r})" + WITHOUT_NRT + SOLVE)
    disabled = spawn("-c", SOLVE, env=os.environ | {"NUMBA_DISABLE_JIT": "1"})
    (out, warnings), (same, quiet) = plain.communicate(), disabled.communicate()
    assert out == same and out.startswith(f"{15 * 9} [["), warnings + quiet
    assert "pcaopt compiles" in warnings and "pcaverify compiles" in warnings and not quiet
