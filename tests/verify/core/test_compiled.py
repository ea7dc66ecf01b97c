"""When kernels are compiled, and how their machine code is kept."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import pcaverify
from numba_changes import SHARED
from pcaverify import compiled
from pcaverify.api import compile_kernels
from pcaverify.bounds import rup
from pcaverify.core import bitsets, checkers
from pcaverify.search import learning

SMALL = """
import sys
import numpy as np
from pcaverify import Claim, check
from pcaverify.bounds import cnf, drat

names = [f"p{i}" for i in range(50)]
rules = [["!=", ["param", a], ["param", b]] for a, b in zip(names[:30], names[1:])]
parameters = [{"name": name, "values": list("abcde")} for name in names]
claim = Claim({"parameters": parameters, "constraints": rules, "requirements": [{"t": 2}]})
cells = np.random.default_rng(0).integers(1, 5, (60, 50)).cumsum(axis=1) % 5
cells[::7, ::3] = -2
print(check(claim, cells).coverage[0]["valid_tuples"])
formula = cnf.Formula()
formula.add(-cnf.TRUE)
list(drat.check(formula, b""))
print("numba" in sys.modules)
"""


def test_a_small_claim_needs_no_numba():
    env = os.environ | {"PYTHONPATH": str(Path(pcaverify.__file__).parents[1])}
    done = subprocess.run([sys.executable, "-c", SMALL], env=env, capture_output=True, text=True)
    assert done.stdout.split() == [str(1225 * 25 - 30 * 5), "False"], done.stderr


def test_every_kernel_can_be_compiled_ahead(monkeypatch):
    monkeypatch.setattr(compiled, "_modules", {})
    compile_kernels()
    kernels = [bitsets.strike, bitsets.tally, rup.decode, rup.advance]
    kernels += [learning.attach, learning.cover, learning.keep, checkers.admit, checkers.forget]
    kernels += [checkers.assume, checkers.are_legal, checkers.sift]
    assert [len(compiled.jitted(kernel).signatures) for kernel in kernels] == [1] * 12


@pytest.fixture
def loads(monkeypatch, tmp_path):
    """Runs a kernel as a new process would, and says whether it came from the cache."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))

    def run(kind=np.int8):
        monkeypatch.setattr(compiled, "_modules", {})
        table, counts = np.array([2**63 + 5], np.uint64), np.zeros(2, np.int32)
        where = np.array([0, 1]), np.zeros(64, np.int32), np.array([64], np.int32)
        compiled.run(
            bitsets.tally, True, table, *where, np.ones(1, kind), counts[:1].copy(), counts
        )
        assert counts.tolist() == [64, 3]
        return bool(compiled.jitted(bitsets.tally).stats.cache_hits)

    return run


def test_a_damaged_cache_file_is_rebuilt(loads, tmp_path):
    assert [loads(), loads()] == [False, True]
    (file,) = (tmp_path / "cache").rglob("*.nbc")
    whole = file.read_bytes()
    for damaged in b"", whole[:500], whole[:500] + bytes(100) + whole[600:]:
        file.write_bytes(damaged)
        assert [loads(), loads()] == [False, True]


def test_a_cache_that_cannot_be_written_is_done_without(loads, tmp_path):
    (tmp_path / "cache").write_text("a file in the folder's place")
    assert [loads(), loads()] == [False, False]


def test_code_for_other_types_is_not_loaded(loads):
    assert [loads(np.int8), loads(np.int32), loads(np.int32)] == [False, False, True]


def test_the_installed_numba_needs_no_fallback(loads, caplog):
    assert [loads(), loads()] == [False, True] and not caplog.records


@pytest.mark.parametrize("change", SHARED)
def test_a_change_in_numba_leaves_the_count_right(change, loads, monkeypatch, tmp_path):
    SHARED[change](monkeypatch)
    loads()
    if list(tmp_path.rglob("*.nbc")):
        loads()


def test_with_the_compiler_switched_off_large_work_runs_as_python():
    script = "from pcaverify import compiled; compiled.PLAIN_STEPS = 0\n" + SMALL
    env = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    done = subprocess.run([sys.executable, "-c", script], env=env, capture_output=True, text=True)
    assert (done.stdout.split(), done.stderr) == ([str(1225 * 25 - 30 * 5), "True"], "")


def test_middling_work_is_compiled_only_if_nothing_need_be_waited_for(loads, monkeypatch):
    def is_large(steps):
        monkeypatch.setattr(compiled, "_modules", {})
        return compiled.is_large(bitsets.tally, steps)

    import numba  # noqa: F401

    assert not is_large(compiled.PLAIN_STEPS)
    loads()
    assert is_large(compiled.CACHED_STEPS + 1) and not is_large(compiled.CACHED_STEPS)
    monkeypatch.delitem(sys.modules, "numba")
    assert not is_large(compiled.PLAIN_STEPS) and is_large(compiled.PLAIN_STEPS + 1)
