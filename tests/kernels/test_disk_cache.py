"""The kernel cache, on a small package that each test installs, upgrades and damages."""

import os
import sys
import time
from importlib import import_module, invalidate_caches
from pathlib import Path

import pytest
from numba.core import config

from pcaopt.kernels import disk_cache

SOURCES = {
    "toy_constants": "STEP = 1\nSCALE = 1\nUNREAD = 0\n",
    "toy_callee": """
import toy_constants
from pcaopt.kernels.jit import inner
from toy_constants import STEP

@inner
def shift(x):
    return (x + STEP) * toy_constants.SCALE
""",
    "toy_caller": """
from typing import NamedTuple
from pcaopt.kernels.jit import lean
from toy_callee import shift

class Pair(NamedTuple):
    left: int; right: int

@lean
def shifted(pair):
    return shift(pair.left)
""",
}


@pytest.fixture(autouse=True)
def package(monkeypatch, tmp_path):
    for name, source in SOURCES.items():
        Path(f"{name}.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))


def run():
    """Import the package afresh. Returns the kernel's answer, and whether it was compiled."""
    invalidate_caches()
    try:
        caller = import_module("toy_caller")
        return caller.shifted(caller.Pair(10, 20)), bool(
            caller.shifted.dispatcher.tuned.stats.cache_misses
        )
    finally:
        for name in SOURCES:
            del sys.modules[name]


def edit(name, old, new):
    Path(f"{name}.py").write_text(SOURCES[name].replace(old, new))


def cached():
    return sorted(Path("cache/pcaopt").iterdir())


@pytest.mark.parametrize(
    ("name", "old", "new", "answer"),
    [
        ("toy_callee", "x + STEP", "x - STEP", 9),
        ("toy_constants", "STEP = 1", "STEP = 2", 12),
        ("toy_constants", "SCALE = 1", "SCALE = 2", 22),
        ("toy_caller", "left: int; right: int", "right: int; left: int", 21),
    ],
)
def test_an_upgrade_changes_the_kernels_that_run(name, old, new, answer):
    assert [run(), run()] == [(11, True), (11, False)]
    edit(name, old, new)
    assert run() == (answer, True)
    edit(name, old, old)
    assert run() == (11, False)  # two versions share the folder


def test_an_edit_that_no_kernel_reads_compiles_nothing():
    run()
    edit("toy_constants", "UNREAD = 0", "UNREAD = 1")
    edit("toy_callee", "@inner", "# A comment.\n@inner")
    assert run() == (11, False)


@pytest.mark.parametrize("damage", [lambda _: b"", lambda x: x[:-9], lambda x: x[:-1] + b"?"])
def test_a_damaged_file_is_rebuilt(damage):
    run()
    (file,) = cached()
    file.write_bytes(damage(file.read_bytes()))
    assert [run(), run()] == [(11, True), (11, False)]


def test_only_kernels_that_are_long_unused_are_removed():
    run()
    (used,) = cached()
    stale = used.with_name("old.kernel")
    stale.touch()
    for file in (used, stale):
        os.utime(file, (0, time.time() - disk_cache.UNUSED - 60))
    run()
    disk_cache._remove_unused.cache_clear()
    edit("toy_constants", "STEP = 1", "STEP = 2")
    run()
    assert used in cached() and stale not in cached()


def test_with_nowhere_to_write_each_run_compiles(cli):
    Path("cache").touch()
    assert [run(), run()] == [(11, True), (11, True)]
    outcome = cli("compile")
    assert outcome.status == 2 and "NUMBA_CACHE_DIR: cannot write" in outcome.err


def test_first_runs_side_by_side(spawn):
    script = "from toy_caller import *; print(shifted(Pair({0}, {0})))"
    processes = [spawn("-B", "-c", script.format(x)) for x in ("1", "1", "1.5")]
    assert [p.communicate()[0].strip() for p in processes] == ["2", "2", "2.5"]
    assert len(cached()) == 2 and run() == (11, False)
