"""The incremental arithmetic, against a recount from scratch after random moves."""

import numpy as np
import pytest

import naive
import pcaopt
from pcaopt.coverage.problem import Problem
from pcaopt.engines.ledger import MISSING
from pcaopt.engines.table.full_walker import FullWalker
from pcaopt.engines.table.greedy import complete
from pcaopt.engines.table.partial.walker import PartialWalker
from pcaopt.engines.table.wanted import table_of


def started(walker_type, problem, seed):
    rng = np.random.default_rng(seed)
    steps = complete(problem, rng, problem.required)
    try:
        while True:
            next(steps)
    except StopIteration as end:
        walker = walker_type(problem, end.value, rng)
    list(walker.count())
    return walker


def showing(table, rows):
    """For each set, the rows that show each of its tuples."""
    for s, columns in enumerate(table.sets.columns):
        columns = columns[columns >= 0]
        numbers = np.ravel_multi_index(rows[:, columns].T, table.sets.levels[columns])
        for number in range(table.sets.offset[s], table.sets.offset[s + 1]):
            if table.wanted[number]:
                yield s, columns, number, np.flatnonzero(numbers == number - table.sets.offset[s])


def walks(walker_type, full):
    for seed in range(120):
        case = naive.random_case(seed)
        for requirement in case.claim["requirements"] if full else ():
            requirement.update(m=None, q=None, epsilon="0", total="0")
        model = naive.Model(case.claim)
        if model.refusal:
            continue
        problem = Problem(pcaopt.load(naive.model_of(case.claim)))
        walker = started(walker_type, problem, seed)
        for _ in range(min(3, len(walker.rows) - len(problem.required) - 1)):
            walker.drop()
            solved, _ = walker.advance(300_000)
            tally = model.check(model.rows_of(problem.cells_of(walker.rows)))
            assert (tally.faults, tally.met) == ([], solved), seed
            yield table_of(problem), walker


def test_losses_and_missing_tuples_match_a_recount():
    steps = 0
    for table, walker in walks(FullWalker, full=True):
        ledger, n = walker._ledger, len(walker.rows)
        loss, missing = np.zeros_like(ledger.loss), set()
        for _, columns, number, rows in showing(table, walker.rows):
            if len(rows) == 1:
                loss[columns, rows[0]] += abs(ledger.weight[number])
            elif len(rows) == 0:
                missing.add(number)
        assert np.array_equal(loss[:, :n], ledger.loss[:, :n])
        assert missing == set(ledger.missing[: ledger.now[MISSING]])
        steps += 1
    assert steps > 100


def test_set_counts_match_a_recount():
    steps = 0
    for table, walker in walks(PartialWalker, full=False):
        shown = np.zeros(len(table.need), int)
        for s, _, number, rows in showing(table, walker.rows):
            assert walker.mender.counts.times[number] == len(rows)
            shown[s] += len(rows) > 0
        assert np.array_equal(shown, walker.mender.counts.shown)
        steps += 1
    assert steps > 100


@pytest.mark.parametrize(
    "t, k, v, m, epsilon, optimum",
    [(2, 5, 3, 9, 0, 11), (3, 6, 2, 8, 0, 12), (2, 6, 3, 7, 0, 8), (2, 12, 2, 4, "0.05", 6)],
)
def test_search_alone_finds_known_optima(t, k, v, m, epsilon, optimum):
    instance = pcaopt.load(t=t, k=k, v=v, m=m, epsilon=epsilon)
    result = pcaopt.solve(instance, pipeline="greedy,search", effort=300_000, stop_at=optimum)
    assert result.rows == optimum


def test_search_moves_where_no_single_change_is_legal():
    values = list(range(4))
    model = {
        "parameters": dict.fromkeys("abcdefgh", values),
        "constraints": ["a == b", "c == d", "e == f", "g == h"],
    }
    greedy = pcaopt.solve(model, pipeline="greedy", effort=1000, seed=1)
    searched = pcaopt.solve(model, pipeline="greedy,search", effort=100_000, seed=1)
    assert greedy.rows > searched.rows == 16
