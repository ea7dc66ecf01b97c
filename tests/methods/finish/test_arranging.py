"""Polish, order, fill and blank, each run alone on a greedy array and recounted naively."""

from collections import Counter
from fractions import Fraction
from functools import cache
from itertools import combinations
from types import SimpleNamespace

import numpy as np
import pytest

import naive
import pcaopt
from pcaopt.coverage.problem import Problem
from pcaopt.engines.table.costs import table_fits
from pcaopt.engines.table.counter import count_row, new_counts, recount
from pcaopt.engines.table.greedy import complete
from pcaopt.engines.table.wanted import table_of
from pcaopt.methods.finish import blank, fill, order
from pcaopt.methods.finish.some_sets import some_sets
from pcaopt.methods.fixed_size import polish


def finished(steps):
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return end.value


def greedy(problem):
    return finished(complete(problem, np.random.default_rng(0), problem.required))


def after(stage, problem, rows, work=float("inf")):
    job = SimpleNamespace(problem=problem, rng=np.random.default_rng(0), best=rows)
    job.replace = lambda better: setattr(job, "best", better.copy())
    before = rows.copy()
    for done in stage(job):
        work -= done
        if work < 0:
            break
    assert job.best.shape == rows.shape and (rows == before).all()
    return job.best


@cache
def cases():
    found = []
    for seed in range(120):
        case = naive.random_case(seed, most_rows=100)
        model = naive.Model(case.claim)
        if not model.refusal:
            problem = Problem(pcaopt.load(case.model))
            found.append((model, problem, greedy(problem)))
    return found


def changes(stage, work=float("inf")):
    """Each case's rows before and after `stage`, which must leave them a valid array."""
    for model, problem, rows in cases():
        old, new = (
            model.rows_of(problem.cells_of(x)) for x in (rows, after(stage, problem, rows, work))
        )
        tally = model.check(new)
        assert tally.met and not tally.faults and all(map(naive.agrees, model.required, new))
        yield model, old, new


def distinct(rows, t):
    return sum(len(np.unique(rows[:, c], axis=0)) for c in combinations(range(rows.shape[1]), t))


def test_counting_by_sets_agrees_with_counting_by_rows():
    for _, problem, rows in cases():
        expected = new_counts(table_of(problem))
        for row in rows[::2]:
            count_row(table_of(problem), expected, row, 1)
        found = finished(recount(table_of(problem), rows[::2]))
        assert all(map(np.array_equal, found[:4], expected[:4]))


def test_polish_lowers_no_figure_of_any_requirement():
    def figures(model, rows):
        mask = model.mask(*rows)
        for demand in model.demands:
            shown = [((mask & g.mask).bit_count(), len(g.bits)) for g in demand.groups]
            yield sum(x for x, _ in shown)
            yield min(x for x, _ in shown)
            yield min((Fraction(*pair) for pair in shown if pair[1]), default=1)

    gains = 0
    for model, old, new in changes(polish.run, work=3_000_000):
        pairs = list(zip(figures(model, old), figures(model, new), strict=True))
        assert all(before <= now for before, now in pairs)
        gains += any(before < now for before, now in pairs)
    assert gains >= 5


def test_each_row_adds_the_most():
    for model, old, new in changes(order.run):
        assert Counter(old) == Counter(new) and model.in_order(new)


@pytest.mark.parametrize("involving", [None, ["c2", "c5"]])
def test_order_needs_no_table(involving):
    instance = pcaopt.load(
        {"t": 3, "k": 5, "v": 2} | ({"involving": involving} if involving else {})
    )
    problem, model = Problem(instance, memory_limit=1), naive.Model(instance.to_json())
    rows = np.random.default_rng(1).integers(2, size=(20, 5), dtype=np.int16)
    assert not table_fits(problem)
    assert model.in_order(model.rows_of(after(order.run, problem, rows)))


def test_order_by_a_sample_of_sets_still_puts_repeats_last(monkeypatch):
    monkeypatch.setattr(order, "LINKS", 2000)
    rows = np.random.default_rng(1).integers(4, size=(10, 30), dtype=np.int16).repeat(3, axis=0)
    ordered = after(order.run, Problem(pcaopt.load(t=3, k=30, v=4)), rows)
    assert len(np.unique(ordered[:10], axis=0)) == 10


def test_sampled_sets_are_sets_and_evenly_drawn():
    sets = some_sets(range(5, 25), 6, 4000, np.random.default_rng(0))
    assert (np.diff(sets) > 0).all()
    assert np.allclose(np.bincount(sets.ravel())[5:], 4000 * 6 / 20, rtol=0.1)


def test_fill_loses_no_tuple():
    for model, old, new in changes(fill.run):
        assert model.mask(*old) & ~model.mask(*new) == 0


def lopsided(**third):
    """Two long lists need 36 rows, in which three switches are hardly ever on."""
    six, two = list(range(6)), [0, 1]
    parameters = {"a": six, "b": six, "x": {"values": two, **third}, "y": two, "z": two}
    rows = [[a, b, *(int(b == (a + i) % 6) for i in range(3))] for a in six for b in six]
    return Problem(pcaopt.load({"parameters": parameters})), np.array(rows, np.int16)


def test_fill_balances_values_and_covers_more_triples():
    problem, rows = lopsided()
    filled = after(fill.run, problem, rows)
    assert (abs(filled[:, 2:].sum(axis=0) - 18) <= 1).all()
    assert distinct(filled, 3) > distinct(rows, 3)


def test_fill_follows_weights():
    problem, rows = lopsided(weights={"1": 3})
    assert abs(after(fill.run, problem, rows)[:, 2].sum() - 27) <= 1


def test_blank_frees_all_that_can_be_freed_together():
    freed = 0
    for model, old, new in changes(blank.run):
        mask = model.mask(*old)
        assert model.mask(*new) == mask and all(map(model.fills_freely, new))
        assert all(map(naive.agrees, new, old))
        freed += sum(row.count(None) for row in new)
        for r, row in enumerate(new):
            pinned = model.required[r] if r < len(model.required) else [None] * len(row)
            for c, parameter in enumerate(model.parameters):
                if row[c] and pinned[c] is None and "negative" not in parameter:
                    freer = (*row[:c], None, *row[c + 1 :])
                    lost = model.mask(*new[:r], freer, *new[r + 1 :]) != mask
                    assert lost or not model.fills_freely(freer)
    assert freed > 100
