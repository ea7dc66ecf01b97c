"""What rows lack at a higher strength, judged by tuples that are drawn at random."""

from collections.abc import Generator
from math import sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pcaopt.coverage.numbered import Demand
from pcaopt.coverage.problem import Problem
from pcaopt.engines.pairs.wanted import pairs_of
from pcaopt.kernels.bits import Bits, has, pack, unpack
from pcaopt.kernels.dice import Dice, below
from pcaopt.kernels.jit import i64, lean
from pcaopt.rows import BATCH
from pcaopt.rules.flat import TRUE, Ints
from pcaopt.rules.levels import Kind
from pcaopt.rules.propagation import Clauses, Trail, assume, new_trail, retract

Tuples = NDArray[np.int32]  # [i] literals, padded with TRUE

_DRAWS = 40  # for each tuple that is sought, at most
_PER_BATCH = BATCH // 20  # draws
_SURE = 6.5  # standard deviations; chance passes this less than once in ten billion times
# A test gives up after so many draws, but not before it could have seen the least of these many
# missing tuples, nor after the most. So it allows 2% to 6% fewer to be missing than it might.
_TEST_DRAWS, _LEAST_SEEN, _MOST_SEEN = 10_000_000, 12_000, 100_000


class _Urn(NamedTuple):
    holders: Bits  # [literal] the rows that hold it
    about: Ints  # [cell] = its literal, its column
    leads: Ints  # the cells that a tuple may begin with
    cells: Ints  # and go on with
    t: int
    shown: Ints  # [0] how many of the drawn tuples some row holds


def missing(problem: Problem, rows: Bits, size: int, dice: Dice) -> Generator[int, None, Tuples]:
    """Up to `size` tuples that no row holds, and in which no two literals exclude each other."""
    demands = [d for d in problem.demands if d.requirement.tuples is None]
    odds = np.array([d.sets * problem.levels[list(d.columns)].mean() ** d.t for d in demands])
    tuples, parts = np.full((size, max(d.t for d in demands)), TRUE, np.int32), odds / odds.sum()
    implied, found = pairs_of(problem).rules.clauses.implied, 0
    for demand, part in zip(demands, parts, strict=True):
        urn, end = _urn(problem, demand, rows), found + int(part * size)
        for _ in range(0, int(_DRAWS * part * size), _PER_BATCH):
            if found < end:
                found += _draw(implied, urn, tuples[found:end], dice)
                yield BATCH
    return tuples[:found]


def surely_met(problem: Problem, rows: Bits, dice: Dice) -> Generator[int, None, bool]:
    """Whether `rows` show each requirement's `total`, beyond all chance. A missing tuple counts as
    valid unless propagation refutes it, which can only ask for more."""
    clauses = pairs_of(problem).rules.clauses
    trail = new_trail(clauses)
    for demand in problem.demands:
        if demand.single:
            continue
        share = float(1 - demand.requirement.total)
        enough = min(max(share * _TEST_DRAWS, _LEAST_SEEN), _MOST_SEEN)
        urn, lacked, allowed = _urn(problem, demand, rows), 0, 0.0
        drawn = np.full((_LEAST_SEEN // 3, demand.t), TRUE, np.int32)
        while lacked + _SURE * sqrt(allowed) >= allowed:
            hopeless = lacked - 2 * sqrt(lacked) > allowed * (1 - _SURE / sqrt(enough))
            if hopeless or allowed > enough:
                return False
            before = int(urn.shown[0])
            found = _draw(clauses.implied, urn, drawn, dice)
            lacked += _unrefuted(clauses, trail, drawn[:found])
            allowed = share * (lacked + int(urn.shown[0]))
            yield 20 * int(urn.shown[0] - before) + 1000 * found
    return True


def _urn(problem: Problem, demand: Demand, rows: Bits) -> _Urn:
    pairs = pairs_of(problem)
    cells, leads = (
        np.flatnonzero(np.isin(pairs.column, columns) & (pairs.kinds <= Kind.NEGATIVE))
        for columns in (demand.columns, demand.involving or demand.columns)
    )
    holders = pack(unpack(rows, pairs.rules.size).T)
    about = np.column_stack([pairs.rules.literal, pairs.column])
    return _Urn(holders, about, leads, cells, demand.t, np.zeros(1, np.int64))


@lean
def _draw(implied: Bits, urn: _Urn, out: Tuples, dice: Dice) -> int:
    """Returns how many missing tuples were written."""
    holders, about, leads, cells, t, shown = urn
    found = 0
    for _ in range(_PER_BATCH):
        if found == len(out):
            break
        drawn, useless, held = out[found], False, False
        for i in range(t):
            drawn[i] = cells[below(dice, len(cells))] if i else leads[below(dice, len(leads))]
            for j in range(i):
                useless |= about[drawn[i], 1] == about[drawn[j], 1]
        for w in range(holders.shape[1]):
            word = -1
            for i in range(t):
                word &= holders[about[drawn[i], 0], w]
            held |= word != 0
        shown[0] += held and not useless
        useless |= held
        for i in range(0 if useless else t):
            x = about[drawn[i], 0]
            useless |= x == TRUE ^ 1
            for j in range(i):
                useless |= has(implied[x], about[drawn[j], 0] ^ 1) > 0
        for i in range(t):
            drawn[i] = TRUE if useless else about[drawn[i], 0]
        found += not useless
    return found


@lean
def _unrefuted(clauses: Clauses, trail: Trail, tuples: Tuples) -> int:
    count = 0
    for literals in tuples:
        retract(trail, i64(1))
        possible = True
        for x in literals:
            possible = possible and assume(clauses, trail, i64(x))
        count += possible
    return count
