"""A slice of tools/soak.py, and checks that its judge can say no."""

import runpy
from pathlib import Path

import pytest

import naive
import pcaopt
from pcaopt import thresholds
from pcaopt.engines import choice

SOAK = Path(__file__).parents[1] / "tools" / "soak.py"


def test_random_instances_of_every_kind():
    counts = runpy.run_path(str(SOAK))["soak"](range(40), effort=2000)
    assert counts["faults"] == 0
    assert counts["arrays recounted"] >= 25 and counts["optimal: confirmed by brute force"] >= 10


def test_the_same_on_bit_sets(monkeypatch):
    monkeypatch.setattr(thresholds, "COSTLY_TABLE", -1)
    monkeypatch.setattr(choice, "table_bytes", lambda _: 1 << 60)
    counts = runpy.run_path(str(SOAK))["soak"](range(40, 80), effort=1000)
    assert counts["faults"] == 0 and counts["arrays recounted"] >= 25


@pytest.mark.parametrize(
    ("t", "k", "v", "least"), [(2, 4, 2, 5), (2, 5, 2, 6), (3, 4, 2, 8), (2, 3, 3, 9)]
)
def test_brute_force_knows_the_classic_sizes(t, k, v, least):
    model = naive.Model(pcaopt.load(t=t, k=k, v=v).to_json())
    assert (model.exists(least - 1), model.exists(least)) == (False, True)


def test_the_naive_checker_sees_each_kind_of_fault():
    instance = {"k": 2, "v": 2, "constraints": ["c1 <= c2"], "must_include": [{"c1": 1}]}
    model = naive.Model(pcaopt.load(instance).to_json())
    good = [("1", "1"), ("0", "0"), ("0", "1")]
    assert model.check(good)[:2] == ([], True)
    assert model.check([*good, ("1", "0")]).faults == ["row 3 is illegal"]
    assert model.check(good[1:])[:2] == (["a required row is absent"], False)
