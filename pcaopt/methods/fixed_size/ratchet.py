"""More coverage from the same number of rows, by the search for partial coverage: whenever it has
met what was asked, it is asked for a little more than that."""

from collections.abc import Iterator
from itertools import cycle

import numpy as np
from numpy.typing import NDArray

from pcaopt.coverage.problem import Problem
from pcaopt.engines.table.partial.mender import Mender
from pcaopt.engines.table.partial.standing import UNIT
from pcaopt.engines.table.wanted import table_of
from pcaopt.rows import BATCH, Rows

Shown = NDArray[np.int32]  # [set] its distinct tuples
Score = tuple[int, ...]

# By goal: what is asked for in turn, and the cost of a missing tuple as such.
_ASKS = {
    "tuples": (["tuples"], UNIT),
    "sets": (["sets", "sets", "tuples"], 2),
    "worst": (["count", "share", "tuples"], 2),
    "polish": (["count", "share", "tuples"], 8),
}


class Ratchet:
    """Improves `rows` towards `goal`. For the goal `polish` they meet the requirements and keep
    doing so, and no requirement's total or worst set ends below where it began."""

    score: Score
    short: int  # the sets below their need
    met: bool  # whether `rows` meet the requirements
    perfect: bool  # whether no array of this size is better

    def __init__(self, problem: Problem, rows: Rows, goal: str, rng: np.random.Generator) -> None:
        self.rows, self._goal, self._ask = rows, goal, _ASKS[goal][0][0]
        table = self._table = table_of(problem)
        self._cap = np.minimum(table.valid, len(rows))
        if goal != "polish":  # all requirements count together
            one = np.zeros(1, np.int64)
            need = table.need * (goal == "sets")
            table = table._replace(need=need, demand=0 * table.demand, first=table.first[[0, -1]])
            table = table._replace(allowance=one, total=one)
        self._mender = Mender(table, problem.rules(), rows, problem.required, rng)

    @property
    def finished(self) -> bool:
        """Whether there is nothing more to gain."""
        return self.perfect or (self.met and self._goal != "polish")

    def count(self) -> Iterator[int]:
        """Count the array; this comes first."""
        yield from self._mender.count()
        self._shown = self._mender.counts.shown.copy()
        polish = self._goal == "polish"
        self._least = self._mender.counts.covered * polish
        self._base = self._polish_floor() if polish else np.zeros_like(self._shown)
        self._judge()
        yield self._ask_more()

    def ascent(self) -> Iterator[int]:
        """The search's first cycle, which is short and cool."""
        cycles = self._mender.cycles
        while self._mender.cycles == cycles and not self.finished:
            yield self._batch()

    def cycles(self) -> Iterator[int]:
        """Go on until `finished`. After a cycle without a gain, it asks for the next thing. Half of
        those times it goes back to the best array, which keeps whatever structure that has."""
        mender, asks = self._mender, cycle(_ASKS[self._goal][0])
        next(asks)
        while not self.finished:
            before = self.score
            yield from self.ascent()
            if self.score == before:
                self._ask = next(asks)
                if mender.cycles % 2 or self._goal == "polish":
                    mender.rows[:] = self.rows
                    yield from mender.count()
                    mender.cool()
                yield self._ask_more()

    def _batch(self) -> int:
        mender, work, gained = self._mender, 0, False
        cycles = mender.cycles
        while work < BATCH and mender.cycles == cycles:
            work += mender.advance(BATCH - work)
            if not mender.met:
                break
            self.rows, self._shown, gained = mender.rows.copy(), mender.counts.shown.copy(), True
            work += self.rows.size + len(self._shown) + self._ask_more()
        if gained:
            self._judge()
        return work + 10 * gained * len(self._shown)

    def _judge(self) -> None:
        table, shown = self._table, self._shown
        short = np.add.reduceat(shown < table.need, table.first[:-1], dtype=np.int64)
        covered = np.add.reduceat(shown, table.first[:-1], dtype=np.int64)
        self.met = bool((short <= table.allowance).all() and (covered >= table.total).all())
        self.short, self.perfect = int(short.sum()), np.array_equal(shown, self._cap)
        self.score = (-self.short,) * (self._goal == "sets") + (int(covered.sum()),)
        if self._goal in ("worst", "polish"):
            part, whole = _least_share(shown, table.valid)
            self.score = int(shown.min()), (part << 32) // whole, *self.score

    def _ask_more(self) -> int:
        """Ask for one step past the best array, and for no less in what ranks higher. Returns the
        work."""
        mender, shown, ask = self._mender, self._shown, self._ask
        table, standing = mender.table, mender.standing
        if self._goal == "tuples" and standing.each[0]:
            table.total[0] = shown.sum() + 1
            return len(shown)
        if self._goal == "sets":
            table.allowance[0] = np.count_nonzero(shown < table.need) - (ask == "sets")
            if table.allowance[0] < np.count_nonzero(self._cap < table.need):
                table.allowance[0], ask = table.allowance[0] + 1, "tuples"
        elif self._goal != "tuples":
            standing.floor[:], ask = self._floor(ask)
        table.total[:] = self._least
        if ask == "tuples":
            table.total[:] = np.add.reduceat(shown, table.first[:-1], dtype=np.int64)
            table.total[(np.add.reduceat(self._cap, table.first[:-1]) - table.total).argmax()] += 1
        standing.each[:] = _ASKS[self._goal][1]
        return 30 * len(shown) + mender.reappraise()

    def _floor(self, ask: str) -> tuple[Shown, str]:
        """What each set must show: one more than the fewest, more than the least share, or for
        more tuples the same as now. Also returns which, since the first two may be out of reach."""
        valid, count = self._table.valid.astype(np.int64), int(self._shown.min())
        part, whole = _least_share(self._shown, valid)
        held = np.maximum(self._base, count)
        floors = {
            "count": np.maximum(held, count + 1),
            "share": np.maximum(held, (valid * part // whole + 1) * (valid > 0)),
            "tuples": np.maximum(held, -(-valid * part // whole)),
        }
        asks = list(floors)[list(floors).index(ask) :]
        ask = next(ask for ask in asks if (floors[ask] <= self._cap).all())
        return floors[ask], ask

    def _polish_floor(self) -> Shown:
        """What keeps each requirement's worst set, by count and by share."""
        table, floors = self._table, []
        for d in range(len(table.total)):
            span = slice(table.first[d], table.first[d + 1])
            shown, valid = self._shown[span], table.valid[span].astype(np.int64)
            part, whole = _least_share(shown, valid)
            floors.append(np.maximum(-(-valid * part // whole), shown.min()))
        return np.concatenate(floors).astype(np.int32)


def _least_share(shown: Shown, valid: NDArray[np.int32] | NDArray[np.int64]) -> tuple[int, int]:
    """The tuples shown by the set with the least share, and its valid tuples."""
    s = np.divide(shown, valid, out=np.ones(len(shown)), where=valid > 0).argmin()
    return (int(shown[s]), int(valid[s])) if valid[s] else (1, 1)
