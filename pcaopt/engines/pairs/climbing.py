"""More coverage from the same rows, at any strength and with no table, by sampling.

The tuples that the other rows leave out are drawn afresh for each turn of a row. A move puts a
literal of one of them into the row, keeps what else it legally can, and stays if it gains.
"""

from collections.abc import Generator, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pcaopt.coverage.problem import Problem
from pcaopt.engines.pairs.lacking import lacking
from pcaopt.engines.pairs.pins import pins_of
from pcaopt.engines.pairs.scope import only_pairs
from pcaopt.engines.pairs.wanted import pairs_of
from pcaopt.kernels.bits import Bits, has, lowest, pack, rest, unpack
from pcaopt.kernels.dice import Dice, below, new_dice
from pcaopt.kernels.jit import i64, inner, lean
from pcaopt.rows import BATCH
from pcaopt.rules.flat import TRUE, Ints
from pcaopt.rules.levels import Kind
from pcaopt.rules.propagation import SIZE, WORK, Clauses, Trail, assume, new_trail, retract

_TUPLES = 60  # for each literal, in the first round; later ones take up to four times as many
_MOST_TUPLES = 2_000_000
_DRAWS = 40  # for each tuple that is sought, at most


class Sample(NamedTuple):
    """Tuples of literals, padded with TRUE, and those that hold each literal."""

    tuples: NDArray[np.int32]
    first: Ints  # literal x stands in the tuples holding[first[x]:first[x+1]]
    holding: NDArray[np.int32]


class Climber:
    """Gives rows their turns."""

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self._problem, self._rng, self._rules = problem, rng, pairs_of(problem).rules
        self._trail, self._dice = new_trail(self._rules.clauses), new_dice(rng)

    def free(self, rows: Bits) -> list[int]:
        """The rows that may change."""
        pinned = pins_of(self._problem, rows)
        return [r for r in range(len(rows)) if r not in pinned]

    def turn(self, rows: Bits, free: list[int], turns: int) -> Iterator[int]:
        """Improve the `free` row whose turn it is. The last go first, since they cover least."""
        rules, trail = self._rules, self._trail
        size = min(_TUPLES * rules.size * min(1 + turns // len(free), 4), _MOST_TUPLES)
        r = free[-1 - turns % len(free)]
        problem, others = self._problem, np.delete(rows, r, axis=0)
        draw = lacking if only_pairs(problem) else partial(_draw, self._rng)
        tuples = yield from draw(problem, others, size, self._dice)
        if tuples is None:
            return
        literals = tuples.ravel().astype(np.min_scalar_type(rules.size))
        holding = np.argsort(literals, kind="stable") // tuples.shape[1]
        first = np.cumsum([0, *np.bincount(literals, minlength=rules.size).tolist()])
        sample = Sample(tuples, first, holding.astype(np.int32))
        yield 20 * len(literals)
        moves = np.array([rules.size if len(sample.tuples) else 0])
        while moves[0]:
            _improve(rules.clauses, trail, sample, rows[r], moves, self._dice)
            work, trail.now[WORK] = int(trail.now[WORK]), 0
            yield work


def _draw(
    rng: np.random.Generator, problem: Problem, rows: Bits, size: int, dice: Dice
) -> Generator[int, None, NDArray[np.int32] | None]:
    """Up to `size` tuples that no row holds, and in which no two literals exclude each other."""
    pairs = pairs_of(problem)
    demands = [d for d in problem.demands if d.requirement.tuples is None]
    odds = np.array([d.sets * problem.levels[list(d.columns)].mean() ** d.t for d in demands])
    holders = pack(unpack(rows, pairs.rules.size).T)
    tuples, found = np.full((size, max(d.t for d in demands)), TRUE, np.int32), 0
    for _ in range(0, _DRAWS * size, BATCH // 20):
        demand = demands[rng.choice(len(demands), p=odds / odds.sum())]
        cells, leads = (
            np.flatnonzero(np.isin(pairs.column, columns) & (pairs.kinds <= Kind.NEGATIVE))
            for columns in (demand.columns, demand.involving or demand.columns)
        )
        found += _draw_missing(
            pairs.rules.clauses.implied,
            holders,
            np.column_stack([pairs.rules.literal, pairs.column]),
            leads,
            cells,
            demand.t,
            tuples[found:],
            dice,
        )
        yield BATCH
        if found == size:
            break
    return tuples[:found]


@lean
def _draw_missing(
    implied: Bits,
    holders: Bits,
    about: Ints,
    leads: Ints,
    cells: Ints,
    t: int,
    out: NDArray[np.int32],
    dice: Dice,
) -> int:
    """`about[cell]` is its literal and its column. Returns how many tuples were written."""
    found = 0
    for _ in range(BATCH // 20):
        if found == len(out):
            break
        drawn = out[found]
        drawn[0] = leads[below(dice, len(leads))]
        for i in range(1, t):
            drawn[i] = cells[below(dice, len(cells))]
        useless = False
        for w in range(holders.shape[1]):
            word = -1
            for i in range(t):
                word &= holders[about[drawn[i], 0], w]
            useless |= word != 0
        for i in range(0 if useless else t):
            x, column = about[drawn[i], 0], about[drawn[i], 1]
            for j in range(i):
                useless |= (
                    column == about[drawn[j], 1] or has(implied[x], about[drawn[j], 0] ^ 1) > 0
                )
            useless |= x == TRUE ^ 1
        for i in range(t):
            drawn[i] = TRUE if useless else about[drawn[i], 0]
        found += not useless
    return found


@lean
def _improve(
    clauses: Clauses, trail: Trail, sample: Sample, row: Bits, moves: Ints, dice: Dice
) -> None:
    """Try `moves[0]` moves, or as many as fit in a batch."""
    size = len(clauses.implied)
    while moves[0] and trail.now[WORK] < BATCH:
        moves[0] -= 1
        wanted = sample.tuples[below(dice, len(sample.tuples))]
        retract(trail, i64(1))
        for x in wanted[: 1 + below(dice, len(wanted))]:
            assume(clauses, trail, i64(x))
        shift = 2 * below(dice, size // 2)
        for i in range(0, size, 2):
            x = i + shift - size * (i + shift >= size)
            x += has(row, x + 1)
            if not (assume(clauses, trail, x) or assume(clauses, trail, x ^ 1)):
                break
        trail.now[WORK] += 5 * size
        if 2 * trail.now[SIZE] == size:
            gain = _only_in(sample, trail, trail.row, row) - _only_in(sample, trail, row, trail.row)
            for w in range(len(row) * (gain > 0)):
                row[w] = trail.row[w]


@inner
def _only_in(sample: Sample, trail: Trail, row: Bits, other: Bits) -> float:
    """The tuples that `row` holds and `other` does not. One that several new literals bring is
    shared among them."""
    total = 0.0
    for w in range(len(row)):
        word = row[w] & ~other[w]
        while word:
            x = lowest(w, word)
            word = rest(word)
            trail.now[WORK] += 16 * (sample.first[x + 1] - sample.first[x])
            for i in sample.holding[sample.first[x] : sample.first[x + 1]]:
                held, new = 1, 0
                for y in sample.tuples[i]:
                    held &= has(row, i64(y))
                    new += 1 - has(other, i64(y))
                total += held / new
    return total
