"""The passes and the scan over bit sets, against counting every tuple."""

from collections import Counter
from itertools import combinations, product
from math import ceil

import numpy as np
import pytest

from bit_sets import drained, without_table
from pcaopt.engines.bits import heads
from pcaopt.engines.bits.forbidden import forbidden_of
from pcaopt.engines.bits.layout import layout_of
from pcaopt.engines.bits.scan import new_scan, through
from pcaopt.engines.bits.survey import survey
from pcaopt.engines.bits.unique import unique_tuples
from pcaopt.kernels import jit

RULES = ["c1 != 0 or c2 != 1", "c2 != 0 or c4 != 0"]  # so c1 = 0 also excludes c4 = 0


@jit.lean
def scanned(layout, scan, rows, cells, r, column, most):
    return through(layout, scan, jit.i64(0), rows, cells, r, column, most)


def drawn(seed, **more):
    """A problem of over 64 atoms or under, and rows with a few free cells."""
    rng = np.random.default_rng(seed)
    t = 1 + seed % 4
    levels = rng.integers(2, [40, 9, 4, 3][t - 1] + 1, [9, 19, 11, 9][t - 1]).tolist()
    levels[1] = 2
    problem = without_table({"t": t, "levels": levels, **more}, threads=1 + seed % 2)
    rows = rng.integers(levels, size=(int(rng.choice([3, 20, 70, 300])), len(levels)))
    return rng, problem, np.where(rng.random(rows.shape) < 0.02, -1, rows).astype(np.int16)


def counted(problem, rows):
    for columns in combinations(range(problem.k), problem.demands[0].t):
        yield columns, Counter(map(tuple, rows[:, columns].tolist()))


@pytest.fixture(autouse=True)
def short_batches(monkeypatch):
    monkeypatch.setattr(heads, "BATCH", 3000)


@pytest.mark.parametrize("seed", range(16))
@pytest.mark.parametrize("share", [1, 0.75])
def test_a_survey_lists_the_valid_tuples_that_short_sets_miss(seed, share):
    rng, problem, rows = drawn(seed, q=share, constraints=RULES)
    rows[((rows[:, 0] == 0) & (rows[:, 1] != 0)) | ((rows[:, 3] == 0) & (rows[:, 1] != 1))] = -1
    rows[(rows[:, 0] == 0) & (rows[:, 3] == 0)] = -1
    barred = [{(0, 0), (1, 1)}, {(1, 0), (3, 0)}, {(0, 0), (3, 0)}]
    expected, lacks, all_valid = set(), [], 0
    for columns, times in counted(problem, rows):
        every = product(*map(range, problem.levels[list(columns)]))
        valid = [
            x for x in every if not any(b <= set(zip(columns, x, strict=True)) for b in barred)
        ]
        missing = [x for x in valid if not times[x]]
        all_valid += len(valid)
        if (lack := ceil(share * len(valid)) - len(valid) + len(missing)) > 0:
            lacks.append(lack)
            expected.update(tuple(layout_of(problem).offset[list(columns)] + x) for x in missing)
    found = drained(
        survey(layout_of(problem), forbidden_of(problem), 0, rows, rng, problem.threads, 10**6)
    )
    assert sorted(map(tuple, found.tuples)) == sorted(expected)
    assert (found.short, found.missing, found.lack.tolist()) == (len(lacks), len(expected), lacks)
    assert share == 1 or found.valid == all_valid


def test_a_survey_without_room_keeps_whole_sets_and_still_counts_all():
    problem, rng = without_table({"t": 3, "k": 30, "v": 2}), np.random.default_rng(0)
    rows = np.zeros((1, 30), np.int16)
    found = drained(survey(layout_of(problem), forbidden_of(problem), 0, rows, rng, 2, 2000))
    assert (found.short, found.missing, set(found.sizes)) == (4060, 7 * 4060, {7})
    assert 500 < len(found.tuples) <= 2000
    assert len(found.sizes) / 4060 == pytest.approx(found.kept, rel=0.3)


@pytest.mark.parametrize("seed", range(16))
def test_the_tuples_that_rest_on_each_cell(seed):
    _, problem, rows = drawn(seed)
    expected = np.zeros(rows.T.shape, int)
    for columns, times in counted(problem, rows):
        for r, own in enumerate(map(tuple, rows[:, columns].tolist())):
            expected[list(columns), r] += times[own] == 1 and min(own) >= 0
    found = drained(unique_tuples(layout_of(problem), rows, problem.threads))
    assert np.array_equal(found, expected)


@pytest.mark.parametrize("seed", range(16))
@pytest.mark.parametrize("most", [0, 1])
def test_a_scan_finds_the_scarce_tuples_through_a_cell(seed, most):
    rng, problem, rows = drawn(seed)
    scan, t = new_scan(layout_of(problem), len(rows)), problem.demands[0].t
    for r, column in rng.permutation(np.argwhere(rows >= 0))[:8].tolist():
        expected = set()
        for columns in (c for c in combinations(range(problem.k), t) if column in c):
            others = set(np.flatnonzero((rows[:, columns] == rows[r, columns]).all(axis=1))) - {r}
            if len(others) <= most and rows[r, columns].min() >= 0:
                expected.add((columns, min(others, default=-1)))
        size = scanned(layout_of(problem), scan, rows, rows.T.copy(), r, column, most)
        found = zip(map(tuple, np.sort(scan.found[:size]).tolist()), scan.other, strict=False)
        assert sorted(found) == sorted(expected)
