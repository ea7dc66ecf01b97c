"""Circulant blocks, against counts of all sets."""

from fractions import Fraction
from itertools import combinations, islice
from math import comb

import numpy as np
import pytest

import pcaopt
from pcaopt.methods.algebraic.circulant import circulant
from pcaopt.methods.algebraic.circulant_table import members, representatives, turned
from pcaopt.methods.algebraic.target import Goal, Target


@pytest.mark.parametrize("t, k, order", [(2, 12, 4), (3, 12, 6), (3, 9, 9), (4, 12, 4), (4, 10, 2)])
def test_each_orbit_has_one_representative(t, k, order):
    sets = representatives(t, k, order)
    orbits = [{tuple(sorted(turned(s, by, order))) for by in range(order)} for s in sets]
    assert sorted(s for orbit in orbits for s in orbit) == list(combinations(range(k), t))
    for kept in (k, k - 3):
        within = [sum(s[-1] < kept for s in orbit) for orbit in orbits]
        assert members(sets, order, kept).tolist() == within


@pytest.mark.parametrize(
    "t, k, v, m, epsilon, total",
    [
        (2, 23, 4, 13, 0, 0),
        (3, 17, 2, 7, 0, 0),
        (3, 12, 3, 27, 0.1, 0),
        (3, 13, 3, 22, 0.03, 0),
        (3, 14, 2, 0, 0, 0.97),
        (2, 19, 3, 7, 0, 0.95),
    ],
)
def test_every_array_meets_its_goal(t, k, v, m, epsilon, total):
    goal, found = Goal(t, k, v, m, int(epsilon * comb(k, t))), []
    target = Target(goal, np.random.default_rng(0), found.append)
    list(islice(circulant(target, Fraction(str(total))), 60))
    assert len(found) > 1
    for rows in found:
        shown = np.array([len(np.unique(rows[:, s], axis=0)) for s in combinations(range(k), t)])
        assert (shown < m).sum() <= goal.allowance and shown.sum() >= total * len(shown) * v**t


def test_it_ends_far_below_the_papers_bound():
    model = {"t": 3, "k": 100, "v": 3, "m": 24}
    result = pcaopt.solve(model, pipeline="circulant", effort=400_000)
    assert result.rows < 0.7 * pcaopt.solve(model, pipeline="moser-tardos", effort=1).rows
