"""Grow legal rows that hold many of the pairs in a bit matrix, and find the pairs that none can.

A row starts from a pair of the literal that has most left. It always takes the literal that adds
the most pairs, with all that this implies. A pair that cannot start a row is learnt as a binary
clause, so that propagation refutes the pairs that depend on it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pcaopt.kernels.bits import Bits, count, has, lowest, put, rest, sizes, take
from pcaopt.kernels.dice import Dice, below, new_dice
from pcaopt.kernels.jit import i64, inner, lean
from pcaopt.rules.clause_set import ClauseSet, signed
from pcaopt.rules.propagation import SIZE, WORK, Clauses, Trail, assume, negated, new_trail, retract

_PAIR = 256  # what a pair adds to a score; the lower bits break ties
_DECIDED = -(1 << 30)
_RETRIES = 8  # dead ends in one row, before the solver finishes it


class Growth(NamedTuple):
    """The pairs that are left, and the row being made."""

    missing: Bits  # [x] the literals y for which (x, y) is left; symmetric
    left: NDArray[np.int64]  # [x] how many
    score: NDArray[np.int32]  # [x] for the pairs that x would add to the row
    tops: NDArray[np.int32]  # [word] no literal of that word scores more
    chosen: NDArray[np.int32]  # the literals that were chosen, not implied
    dice: Dice


class Grower:
    """Takes the pairs out of `missing`, row by row. With `learn`, some of them may be invalid; then
    it writes to the clauses, which nobody else may be using."""

    def __init__(
        self, rules: ClauseSet, missing: Bits, rng: np.random.Generator, learn: bool = False
    ) -> None:
        self._rules, self._learn, self._trail = rules, learn, new_trail(rules.clauses)
        lengths = rules.size, missing.shape[1], 2 * rules.size
        score, tops, chosen = (np.zeros(length, np.int32) for length in lengths)
        self._growth = Growth(missing, sizes(missing), score, tops, chosen, new_dice(rng))

    def next_row(self) -> Bits | None:
        """A row with a pair that was left, or None once there is none."""
        clauses, growth = self._rules.clauses, self._growth
        while _seed(clauses, self._trail, growth):
            seed = growth.chosen[:2].tolist()
            if (row := self._grown(seed)) is not None:
                return row
            assert self._learn
            _refute(clauses, self._trail, growth, *seed)
        return None

    def row_with(self, given: Sequence[int]) -> Bits:
        """A row that holds the literals `given`, which the rules allow."""
        row = self._grown(given)
        assert row is not None
        return row

    def _grown(self, given: Sequence[int]) -> Bits | None:
        rules, growth, trail = self._rules, self._growth, self._trail
        kept = list(given)
        for _ in range(_RETRIES):
            growth.chosen[: len(kept)] = kept
            stuck = _grow(rules.clauses, trail, growth, len(kept))
            if not stuck:
                return self.strike(trail.row.copy())
            kept = growth.chosen[: max(stuck, len(given))].tolist()
            while (core := rules.solver.core(signed(kept))) is not None:
                trail.now[WORK] += 200 * rules.size + 50_000
                culprit = signed(kept).index(core[-1])
                if culprit < len(given):
                    return None
                kept[culprit:] = [kept[culprit] ^ 1]
        return self.strike(rules.whole(kept))

    def strike(self, row: Bits) -> Bits:
        """Take out the pairs that `row` holds."""
        self._trail.now[WORK] += _strike(self._growth, row) + 30_000
        return row

    def take_work(self) -> int:
        """The work done since the last call."""
        work, self._trail.now[WORK] = int(self._trail.now[WORK]), 0
        return work


@lean
def _seed(clauses: Clauses, trail: Trail, growth: Growth) -> bool:
    """Put a pair that propagation does not refute in `chosen`; false if none is left."""
    while True:
        a = 0
        for x in range(len(growth.left)):
            a = x if growth.left[x] > growth.left[a] else a
        if growth.left[a] == 0:
            return False
        while growth.left[a]:
            b = a
            for w in range(len(trail.row)):
                word = growth.missing[a, w]
                while word:
                    y = lowest(w, word)
                    word = rest(word)
                    b = y if b == a or growth.left[y] > growth.left[b] else b
            retract(trail, i64(1))
            assume(clauses, trail, a)
            if assume(clauses, trail, b):
                growth.chosen[0], growth.chosen[1] = a, b
                return True
            _refute(clauses, trail, growth, a, b)


@lean
def _refute(clauses: Clauses, trail: Trail, growth: Growth, a: int, b: int) -> None:
    """Learn that no row holds both `a` and `b`, and take out the pairs that this rules out."""
    put(clauses.implied[a], b ^ 1)
    put(clauses.implied[b], a ^ 1)
    for x in (a, b):
        retract(trail, i64(1))
        assume(clauses, trail, x)
        for i in range(trail.now[SIZE]):
            y = i64(trail.order[i])
            put(clauses.implied[x], y)
            put(clauses.implied[y ^ 1], x ^ 1)
            if has(growth.missing[x], y ^ 1):
                take(growth.missing[x], y ^ 1)
                take(growth.missing[y ^ 1], x)
                growth.left[x] -= 1
                growth.left[y ^ 1] -= 1


@lean
def _grow(clauses: Clauses, trail: Trail, growth: Growth, given: int) -> int:
    """Complete the first `given` of `chosen`. At a dead end, returns how many were chosen."""
    score, row, left = growth.score, trail.row, growth.left
    retract(trail, i64(1))
    most = 1
    for x in range(len(score)):
        most = max(most, left[x])
    for x in range(len(score)):
        score[x] = left[x] * (_PAIR - 9) // most + below(growth.dice, i64(8))
    for w in range(len(row)):
        growth.tops[w] = _PAIR
    chosen, scored = 0, 0
    while True:
        for i in range(scored, trail.now[SIZE]):
            score[trail.order[i]] = score[trail.order[i] ^ 1] = _DECIDED
        for i in range(scored, trail.now[SIZE]):
            trail.now[WORK] += _add_scores(growth, row, i64(trail.order[i]))
        scored = trail.now[SIZE]
        if chosen < given:
            x = i64(growth.chosen[chosen])
        elif 2 * scored == len(score):
            return 0
        else:
            x = _best(growth)
            trail.now[WORK] += 200 + len(row)
        growth.chosen[chosen] = x
        chosen += 1
        if not assume(clauses, trail, x):
            if chosen <= given or not assume(clauses, trail, x ^ 1):
                return chosen
            growth.chosen[chosen - 1] = x ^ 1


@inner
def _add_scores(growth: Growth, row: Bits, x: int) -> int:
    """Credit the open literals with their pairs with `x`. Returns the work."""
    missing, work = growth.missing[x], 0
    for w in range(len(row) if growth.left[x] else 0):
        word = missing[w] & ~(row[w] | negated(row[w]))
        work += 1 + count(word)
        while word:
            y = np.uint64(lowest(w, word))
            growth.score[y] += _PAIR
            growth.tops[w] = max(growth.tops[w], growth.score[y])
            word = rest(word)
    return work


@inner
def _best(growth: Growth) -> int:
    """A literal with the highest score."""
    tops = growth.tops
    while True:
        top, w = np.int32(_DECIDED), 0
        for i in range(len(tops)):
            top = max(top, tops[i])
        while tops[w] != top:
            w += 1
        part, x = growth.score[64 * w : 64 * w + 64], 0
        for i in range(len(part)):
            x = i if part[i] > part[x] else x
        if part[x] == top:
            return 64 * w + x
        tops[w] = part[x]


@lean
def _strike(growth: Growth, row: Bits) -> int:
    work = len(growth.left)
    for x in range(len(growth.left)):
        if growth.left[x] and has(row, x):
            missing, left = growth.missing[x], 0
            for w in range(len(row)):
                missing[w] &= ~row[w]
                left += count(missing[w])
            growth.left[x] = left
            work += len(row)
    return work
