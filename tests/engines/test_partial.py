"""The search for partial coverage on the sets at risk, against a count of all sets."""

from itertools import combinations

import numpy as np
import pytest

import pcaverify
from bit_sets import drained, judged, random_problems, without_table
from pcaopt.engines.bits import greedy
from pcaopt.engines.bits.watch import Watch
from pcaopt.engines.table.partial.mender import Mender
from pcaopt.engines.table.partial.standing import new_standing
from pcaopt.engines.table.wanted import table_of
from pcaopt.methods.solvers.cpsat import cpsat
from pcaopt.methods.solvers.sat import sat
from solo import SoloJob

RULES = ["c1 != 0 or c2 != 0 or c3 != 1", "c4 != c5"]


def random_rows(problem, count, rng):
    return rng.integers(problem.levels, size=(count, problem.k)).astype(np.int16)


def test_what_is_kept_beside_the_counts_matches_a_fresh_appraisal():
    for seed, _, problem in random_problems(40):
        rng = np.random.default_rng(seed)
        rows = drained(greedy.complete(problem, rng, problem.required))
        if len(rows) < len(problem.required) + 3:
            continue
        mender = Mender(table_of(problem), problem.rules(), rows, problem.required, rng)
        list(mender.count())
        mender.drop(2)
        mender.advance(200_000)
        kept, short = mender.standing, mender.counts.short.tolist()
        mender.standing = new_standing(mender.table, kept.margin.tolist())
        mender.reappraise()
        assert mender.counts.short.tolist() == short, seed
        for name in ("worth", "tight", "short"):
            assert np.array_equal(getattr(kept, name), getattr(mender.standing, name)), seed


@pytest.mark.parametrize("most", [3, 40, 150, 1000])
def test_a_watch_lists_the_sets_with_least_to_spare(most):
    problem, rng = without_table({"t": 3, "k": 14, "v": 3, "m": 19}), np.random.default_rng(most)
    rows, watch = random_rows(problem, 40, rng), Watch(problem, rng, most)
    listed = {tuple(columns) for columns in drained(watch.look(rows)).sets.columns.tolist()}
    spare = {s: len(np.unique(rows[:, s], axis=0)) - 19 for s in combinations(range(14), 3)}
    assert watch.excess == sum(n < 0 for n in spare.values()) > 0
    deepest = max(0, *(spare[s] for s in listed))
    assert listed == {s for s, n in spare.items() if n <= deepest and watch.open[list(s)].any()}
    assert len(listed) <= most or watch.open.sum() == 1


def test_a_watch_knows_the_same_tuples_and_needs_as_the_table():
    for seed, model, problem in random_problems(60):
        (demand, *others), rng = problem.demands, np.random.default_rng(seed)
        rows = drained(greedy.complete(problem, rng, problem.required))[:-1]
        watch, whole = Watch(problem, rng), table_of(problem)
        table = drained(watch.look(rows))
        assert watch.met == judged(model, problem, rows)[1] or len(problem.required), seed
        if not others and not demand.requirement.total:
            known = dict(zip(map(bytes, whole.sets.columns), whole.need, strict=True))
            assert [known[bytes(s)] for s in table.sets.columns] == table.need.tolist(), seed


@pytest.mark.parametrize("stage", [sat, cpsat])
@pytest.mark.parametrize("asked", [{"m": 6}, {"epsilon": 0.1}, {"total": 0.97}, {}])
def test_solvers_remove_rows_without_a_table(stage, asked, monkeypatch):
    monkeypatch.setattr("pcaopt.methods.solvers.row_removal._WATCHED_SETS", 100)
    problem = without_table({"t": 3, "k": 12, "v": 2, "constraints": RULES, **asked})
    rng = np.random.default_rng(0)
    first = drained(greedy.complete(problem, rng, problem.required))
    first = np.concatenate([first, drained(greedy.complete(problem, rng, problem.required))])
    job = SoloJob(problem, first)
    job.floor = len(first) // 2
    best = job.run(stage).best
    assert len(best) == job.floor and table_of not in problem.built
    claim = pcaverify.Claim.from_json(problem.instance.to_json())
    assert pcaverify.check(claim, problem.cells_of(best)).ok
