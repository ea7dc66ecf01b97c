"""Asking for less costs no more, and a row limit gets the answer that a `total` does."""

from fractions import Fraction

import numpy as np
import pytest

import pcaopt
from bit_sets import drained, judged, random_problems
from pcaopt import thresholds
from pcaopt.coverage.problem import Problem
from pcaopt.engines.pairs.climbing import Climber
from pcaopt.engines.pairs.wanted import pairs_of
from pcaopt.methods.stronger import run as stronger
from solo import SoloJob

CHAIN = [f"c{c} == 0 or c{c + 1} == 0" for c in range(1, 16)]


def test_a_share_that_rounds_to_all_is_complete_coverage():
    model = {"t": 3, "k": 18, "v": 2, "constraints": CHAIN[:3]}
    whole, nearly = (pcaopt.solve(model | more, effort=3000) for more in ({}, {"q": "99%"}))
    assert np.array_equal(whole.cells, nearly.cells)


def test_the_search_for_all_tuples_forgives_only_what_cannot_matter():
    sizes = 0
    for seed, model, problem in random_problems(60):
        job, steps = SoloJob(problem), 0
        for _ in stronger(job):
            if job.best is not None:
                assert judged(model, problem, job.best) == ([], True), seed
            if (steps := steps + 1) > 25:
                break
        sizes += job.best is not None
    assert sizes > 30


def test_tied_columns_cost_no_more_rows_with_an_allowance():
    names = [[f"s{s}_{c}" for c in range(4)] for s in range(11)]
    model = {
        "parameters": {name: [0, 1] for own in names for name in own},
        "constraints": [f"{own[0]} == {name}" for own in names for name in own[1:]],
    }
    assert pcaopt.solve(model | {"t": 3, "epsilon": 0.001}, effort=100_000).rows <= 12


@pytest.mark.parametrize(
    "model, limits",
    [
        ({"t": 3, "levels": [3] * 4 + [2] * 8}, {}),
        ({"t": 3, "k": 20, "v": 3}, {"WATCHED_TUPLES": 0, "COSTLY_TABLE": 0}),
        ({"t": 3, "k": 18, "v": 2, "constraints": CHAIN}, {"SAMPLED_TUPLES": 0}),
    ],
)
def test_a_row_limit_and_a_total_agree(model, limits, monkeypatch):
    for name, value in limits.items():
        monkeypatch.setattr(thresholds, name, value)
    effort = 600_000 if "constraints" in model else 100_000  # samples are slow to pass an array
    by_total = pcaopt.solve(model | {"total": 0.9}, effort=effort)
    by_rows = pcaopt.solve(model, rows=by_total.rows, effort=100_000).coverage[0]
    fewer = pcaopt.solve(model, rows=by_total.rows - 2, effort=100_000).coverage[0]
    assert fewer["covered_tuples"] < 0.9 * fewer["valid_tuples"]
    assert by_rows["covered_tuples"] > 0.895 * by_rows["valid_tuples"]


def test_samples_pass_an_array_only_if_it_has_its_total():
    model = {"t": 3, "k": 18, "v": 2, "constraints": CHAIN}
    result = pcaopt.solve(model, rows=14, effort=500)
    counts, rng = result.coverage[0], np.random.default_rng(0)
    lacking = 1 - Fraction(counts["covered_tuples"], counts["valid_tuples"])
    for allowed, passes in [(lacking * 99 / 100, False), (lacking * 115 / 100, True)]:
        problem = Problem(pcaopt.load(model, total=1 - allowed))
        rows = pairs_of(problem).bits_of(result.cells)
        assert drained(Climber(problem, rng).meets(rows)) == passes
