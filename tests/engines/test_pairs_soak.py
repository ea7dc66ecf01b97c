"""The soak's random instances of every kind, made to take the path of large models."""

import importlib.util
import os
from pathlib import Path

import pytest

import naive
import pcaopt
from pcaopt import thresholds
from pcaopt.coverage import problem
from pcaopt.engines.pairs.scope import has_pairs

spec = importlib.util.spec_from_file_location("soak", Path(__file__).parents[2] / "tools/soak.py")
soak = importlib.util.module_from_spec(spec)
spec.loader.exec_module(soak)

SCALE = int(os.environ.get("FUZZ_SCALE", 1))
PIPELINES = [None, None, "greedy,search", "greedy,explore", "greedy,sat", "greedy,clique,lp"]


def pairwise_case(seed):
    """Complete coverage of pairs, on whatever columns the case had drawn."""
    case = naive.random_case(seed)
    for requirement in case.claim["requirements"]:
        requirement |= {"m": None, "q": None, "epsilon": "0", "total": "0"}
        if requirement["tuples"] is None and len(requirement["columns"]) > 1:
            requirement["t"] = 2
    return naive.Case(naive.model_of(case.claim), case.claim, case.kinds)


@pytest.mark.parametrize(
    ("draw", "wide"),
    [(pairwise_case, 10**9), (naive.random_case, 10**9), (naive.random_case, 0)],
    ids=["complete", "on the table", "partial without it"],
)
def test_against_brute_force(draw, wide, monkeypatch, tmp_path):
    monkeypatch.setattr(thresholds, "PAIRS_WITHOUT_TABLE", wide)
    monkeypatch.setattr(thresholds, "CLAUSAL_COLUMNS", 0)
    clausal = 0
    for seed in range(100 * SCALE):
        case = draw(seed)
        model = naive.Model(case.claim)
        if model.refusal or not has_pairs(problem.Problem(pcaopt.load(case.model))):
            continue
        options = soak.random_options(seed, model, tmp_path, 1500)
        options.pop("prove", None)
        if draw is pairwise_case and "start" not in options:
            options["pipeline"] = PIPELINES[seed % len(PIPELINES)]
        try:
            soak.check_case(case, model, options)
        except Exception as fault:
            raise AssertionError(f"seed {seed}: {case.model}, {options}") from fault
        clausal += 1
    assert clausal > 25
