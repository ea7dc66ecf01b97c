"""More coverage from the same rows, at any strength and with no table, by sampling.

The tuples that the other rows leave out are drawn afresh for each turn of a row. A move puts a
literal of one of them into the row, keeps what else it legally can, and stays if it gains.
"""

from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pcaopt.coverage.problem import Problem
from pcaopt.engines.pairs.lacking import lacking
from pcaopt.engines.pairs.pins import pins_of
from pcaopt.engines.pairs.sampling import missing, surely_met
from pcaopt.engines.pairs.scope import only_pairs
from pcaopt.engines.pairs.wanted import pairs_of
from pcaopt.kernels.bits import Bits, has, lowest, rest, unpack
from pcaopt.kernels.dice import Dice, below, new_dice
from pcaopt.kernels.jit import i64, inner, lean
from pcaopt.rows import BATCH
from pcaopt.rules.flat import Ints
from pcaopt.rules.growing import Grower
from pcaopt.rules.propagation import SIZE, WORK, Clauses, Trail, assume, new_trail, retract

_TUPLES = 60  # for each literal, in the first round; later ones take up to four times as many
_MOST_TUPLES = 2_000_000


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

    def meets(self, rows: Bits) -> Generator[int, None, bool]:
        """Whether `rows` meet the requirements."""
        if only_pairs(self._problem):
            return (yield from lacking(self._problem, rows, 0, self._dice)) is None
        return (yield from surely_met(self._problem, rows, self._dice))

    def grown(self, rows: Bits, most: float = np.inf) -> Generator[int, None, Bits]:
        """With some more rows, up to `most`. They share a small sample and get short turns."""
        rules = self._rules
        grower = Grower(rules, np.zeros_like(rules.clauses.implied), self._rng)
        tuples = yield from missing(self._problem, rows, _TUPLES * rules.size // 3, self._dice)
        for _ in range(int(min(1 + len(rows) // 12, most - len(rows)))):
            row = grower.row_with([])
            yield from self._climb(row, tuples, rules.size // 2)
            rows = np.concatenate([rows, row[None]])
            tuples = tuples[~unpack(row, rules.size)[tuples].all(axis=1)]
        return rows

    def turn(self, rows: Bits, free: list[int], turns: int) -> Generator[int, None, None]:
        """Improve the `free` row whose turn it is. The last go first, since they cover least."""
        rules = self._rules
        size = min(_TUPLES * rules.size * min(1 + turns // len(free), 4), _MOST_TUPLES)
        r = free[-1 - turns % len(free)]
        problem, others = self._problem, np.delete(rows, r, axis=0)
        draw = lacking if only_pairs(problem) else missing
        tuples = yield from draw(problem, others, size, self._dice)
        if tuples is not None:
            yield from self._climb(rows[r], tuples, rules.size)

    def _climb(self, row: Bits, tuples: NDArray[np.int32], moves: int) -> Iterator[int]:
        rules, trail = self._rules, self._trail
        literals = tuples.ravel().astype(np.min_scalar_type(rules.size))
        holding = np.argsort(literals, kind="stable") // tuples.shape[1]
        first = np.cumsum([0, *np.bincount(literals, minlength=rules.size).tolist()])
        sample = Sample(tuples, first, holding.astype(np.int32))
        yield 20 * len(literals)
        left = np.array([moves if len(tuples) else 0])
        while left[0]:
            _improve(rules.clauses, trail, sample, row, left, self._dice)
            work, trail.now[WORK] = int(trail.now[WORK]), 0
            yield work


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
