"""The first arrays and the searches that keep no table, against the naive checker."""

import numpy as np
import pytest

import pcaopt
import pcaverify
from bit_sets import drained, judged, random_problems, without_table
from pcaopt.bound.lower import lower_bounds
from pcaopt.coverage.problem import Problem
from pcaopt.engines.bits import full_walker, greedy
from pcaopt.engines.bits.engine import BITS
from pcaopt.engines.bits.forbidden import LARGER, forbidden_of
from pcaopt.engines.bits.full_walker import FullWalker
from pcaopt.engines.bits.layout import layout_of
from pcaopt.engines.bits.partial_walker import WatchingWalker
from pcaopt.engines.choice import main_engine
from pcaopt.engines.ledger import MISSING
from pcaopt.engines.table.wanted import table_of
from pcaopt.methods.ipog import run as ipog
from pcaopt.rules import components
from solo import SoloJob

# No two of these exclude each other, so every invalid tuple has to be learnt.
TRIPLES = [f"c{c} != 0 or c{c + 1} != 0 or c{c + 2} != 1" for c in range(1, 9)]


def built(problem, seed=0):
    return drained(greedy.complete(problem, np.random.default_rng(seed), problem.required))


def is_certified(problem, rows):
    claim = pcaverify.Claim.from_json(problem.instance.to_json())
    return pcaverify.check(claim, problem.cells_of(rows)).ok


@pytest.mark.parametrize("room", [8, 100_000])
def test_the_greedy_meets_every_kind_of_requirement(room, monkeypatch):
    monkeypatch.setattr(greedy, "_LEAST_ROOM", room)
    for seed, model, problem in random_problems(150):
        assert judged(model, problem, built(problem, seed)) == ([], True), seed


def test_ipog_meets_complete_requirements():
    for seed, model, problem in random_problems(150, full=True):
        assert judged(model, problem, SoloJob(problem, seed=seed).run(ipog).best) == ([], True)


@pytest.mark.parametrize("one_diagram", [True, False])
@pytest.mark.parametrize("build", [built, lambda problem: SoloJob(problem).run(ipog).best])
def test_forbidden_triples_are_learnt_with_or_without_the_solver(build, one_diagram, monkeypatch):
    if not one_diagram:
        monkeypatch.setattr(components, "COMPONENT_EDGES", 4)
    problem = without_table({"t": 4, "k": 10, "v": 2, "constraints": TRIPLES})
    assert is_certified(problem, build(problem))
    assert build is not built or forbidden_of(problem).now[LARGER] >= len(TRIPLES)


def test_ipog_goes_on_where_it_cannot_index_every_open_row(monkeypatch):
    monkeypatch.setattr("pcaopt.engines.bits.ipog._MOST_FITS", 100)
    problem = Problem(pcaopt.load({"t": 3, "levels": [6] * 12}))
    assert is_certified(problem, SoloJob(problem).run(ipog).best)


def test_ipog_reaches_the_largest_set_where_the_other_columns_are_small():
    problem = Problem(pcaopt.load({"t": 4, "levels": [9, 8, 7, 7, 2, 2, 2, 2, 1]}))
    rows = SoloJob(problem).run(ipog).best
    assert len(rows) == 9 * 8 * 7 * 7 and is_certified(problem, rows)


def test_ipog_starts_from_an_orthogonal_array_where_many_columns_are_large():
    problem = Problem(pcaopt.load({"t": 3, "levels": [7, 7, 7, 7, 7, 6, 6, 6, 2, 2]}))
    rows = SoloJob(problem).run(ipog).best
    assert len(rows) <= 1.02 * 7**3 and is_certified(problem, rows)


def walks(walker_type, full):
    for seed, model, problem in random_problems(120, full):
        walker = walker_type(problem, built(problem, seed), np.random.default_rng(seed))
        list(walker.count())
        for _ in range(min(3, len(walker.rows) - len(problem.required) - 1)):
            walker.drop()
            for _ in range(8):
                solved, _ = walker.advance(100_000)
            faults, met = judged(model, problem, walker.rows)
            assert not faults and met >= solved, seed
            yield problem, walker, met, solved


def test_losses_and_missing_tuples_match_the_table(monkeypatch):
    monkeypatch.setattr(full_walker, "FADE_STEPS", 50)
    steps = 0
    for problem, walker, met, solved in walks(FullWalker, full=True):
        table, ledger, keys = table_of(problem), walker._ledger, walker._slots.key.tolist()
        loss, missing = np.zeros((problem.k, len(walker.rows)), int), set()
        for s, columns in enumerate(table.sets.columns):
            columns, first = columns[columns >= 0], table.sets.offset[s]
            numbers = np.ravel_multi_index(walker.rows[:, columns].T, problem.levels[columns])
            for number in np.flatnonzero(table.wanted[first : table.sets.offset[s + 1]]):
                atoms = layout_of(problem).offset[columns] + np.unravel_index(
                    number, problem.levels[columns]
                )
                key, rows = np.bitwise_xor.reduce(layout_of(problem).key[atoms]), numbers == number
                if rows.sum() == 1:
                    weight = abs(ledger.weight[keys.index(key)]) if key in keys else 10
                    loss[columns, rows.argmax()] += weight
                missing.update([key] * (not rows.any()))
        assert np.array_equal(loss, ledger.loss[:, : len(walker.rows)])
        listed = ledger.missing[: ledger.now[MISSING]]
        assert missing == {keys[slot] for slot in listed if not ledger.tally[slot]}
        assert met == (not missing) >= solved
        steps += 1
    assert steps > 100


def test_the_partial_search_never_calls_a_short_array_solved():
    outcomes = [solved for *_, solved in walks(WatchingWalker, full=False)]
    assert 10 < sum(outcomes) < len(outcomes)


@pytest.mark.parametrize(
    "asked", [{}, {"m": 24}, {"epsilon": 0.1}, {"total": 0.95}, {"q": 0.9, "epsilon": 0.02}]
)
def test_with_no_room_for_a_table_rows_are_still_removed(asked):
    model = {"t": 3, "k": 24, "v": 3, "constraints": TRIPLES[:2], **asked}
    assert main_engine(Problem(pcaopt.load(model), 400_000)) is BITS
    first = pcaopt.solve(model, memory_limit=400_000, pipeline="greedy", effort=1)
    best = pcaopt.solve(model, memory_limit=400_000, pipeline="greedy,search", effort=30_000)
    assert best.rows < first.rows


def test_a_suite_can_be_resumed_or_cut_short_without_a_table():
    model, options = {"t": 3, "k": 24, "v": 3}, {"memory_limit": 400_000, "effort": 3_000}
    few = pcaopt.solve(model, rows=30, **options)
    assert (few.rows, few.certificate["requirements_met"]) == (30, False)
    assert few.coverage[0]["covered_tuples"] > 0.7 * few.coverage[0]["valid_tuples"]
    assert pcaopt.solve(model, start=few, **options).certificate["requirements_met"]


def test_the_lower_bound_counts_a_large_set_without_a_table():
    model = {"t": 3, "levels": [5, 4, 4] + [2] * 130, "constraints": ["c1 != 0 or c2 != 0"]}
    problem = Problem(pcaopt.load(model))
    assert lower_bounds(problem)["count"].rows == (5 * 4 - 1) * 4
    assert table_of not in problem.built
