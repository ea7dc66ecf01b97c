"""The search for partial coverage: moves scored against the counts, at a fixed temperature.

What a tuple is worth here depends on how its whole set stands, so worth cannot be kept by cell as
it is for full coverage. A step takes a missing tuple of a short set, scores the rows one cell away
from it over only those sets that are at or below their need, and takes the best by the Metropolis
rule. Where sets differ, those that stay short also grow heavier.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pcaopt.coverage.problem import Problem
from pcaopt.engines.interface import Walker
from pcaopt.engines.table.counter import Counts, count_row, recount, satisfied, set_cell
from pcaopt.engines.table.wanted import Table, table_of
from pcaopt.kernels.dice import Dice, accepts, below, new_dice
from pcaopt.kernels.jit import i64, inner, lean
from pcaopt.rows import BATCH, Rows
from pcaopt.rules.moves import Row, Rules, column_is_legal, force, hold_pinned
from pcaopt.sets import spell, tuple_in

UNIT = 100  # the cost of a tuple that a set needs, before it gains weight
FURTHER = 20  # where sets may fall short, the n-th missing tuple costs only this over n
FADE_STEPS = 1000
ROWS, STEP, WORK, HEAT, BUMP = range(5)  # the entries of `Metropolis.now`
_NEVER = 1 << 60


class Metropolis(NamedTuple):
    """An array, and what the search keeps beside its counts."""

    rows: Rows
    pinned: Rows  # the required rows; -1 where a cell may change
    weight: NDArray[np.int32]  # [set]
    levels: Row  # the step's tuple
    near: NDArray[np.int32]  # [row] the one position in which it differs from that tuple, or -1
    tight: NDArray[np.int32]  # [i] = link, gain for a tuple more, loss for one fewer
    now: NDArray[np.int64]
    dice: Dice


class PartialWalker(Walker):
    """An array on its way to meeting any requirements."""

    counts: Counts  # once `count` has run

    def __init__(self, problem: Problem, rows: Rows, rng: np.random.Generator) -> None:
        self.fixed = len(problem.required)
        table = self._table = table_of(problem)
        self._rules, self._rng = problem.rules(), rng
        # The best temperature differs a little by instance, so each descent draws its own.
        heat, bump = rng.integers(38, 62), 0 if problem.uniform else rng.choice([3, 10, 30])
        self._state = Metropolis(
            rows.copy(),
            problem.required,
            np.full(len(table.need), UNIT, np.int32),
            np.zeros(table.sets.columns.shape[1], np.int16),
            np.zeros(len(rows), np.int32),
            np.zeros((np.diff(table.links.start).max() + 1, 3), np.int32),
            np.array([len(rows), 0, 0, heat, bump], np.int64),
            new_dice(rng),
        )

    @property
    def rows(self) -> Rows:
        return self._state.rows[: self._state.now[ROWS]]

    def count(self) -> Generator[int, None, None]:
        self.counts = yield from recount(self._table, self.rows)

    def drop(self) -> None:
        """Remove the row that is worth least, of as many as can be weighed in a batch."""
        rows, fixed = self.rows, len(self._state.pinned)
        cost = 4 * len(self._table.need)
        sample = fixed + self._rng.permutation(len(rows) - fixed)[: 3 + BATCH // cost]
        r = _cheapest_row(self._table, self.counts, self._state, sample)
        count_row(self._table, self.counts, rows[r], -1)
        rows[r] = rows[-1]
        self._state.now[ROWS] -= 1
        self._state.now[WORK] += cost * len(sample)

    def advance(self, work: int) -> tuple[bool, int]:
        solved = _search(self._table, self.counts, self._rules, self._state, work)
        done, self._state.now[WORK] = int(self._state.now[WORK]), 0
        return solved, done


@lean
def _search(table: Table, counts: Counts, rules: Rules, state: Metropolis, work: int) -> bool:
    sets, now = table.sets, state.now
    while now[WORK] < work and not satisfied(table, counts):
        now[STEP] += 1
        s = _pick_set(table, counts, state)
        number = sets.offset[s] + below(state.dice, sets.offset[s + 1] - sets.offset[s])
        while counts.times[number]:
            number = number + 1 if number + 1 < sets.offset[s + 1] else sets.offset[s]
        size = spell(sets, s, number, state.levels)
        _find_near(table, state, s, size)
        r, position, cost = 0, 0, _NEVER
        for other in range(size):
            row, least = _best_row(table, counts, rules, state, s, other)
            if least < cost:
                r, position, cost = row, other, least
        if cost == _NEVER:
            if below(state.dice, 8) == 0:
                _jump(table, counts, rules, state, s, size)
            continue
        if now[BUMP] and cost >= 0:
            _reweigh(table, counts, state, s)
        if accepts(state.dice, cost >> 8, now[HEAT]):
            column, level = i64(sets.columns[s, position]), i64(state.levels[position])
            set_cell(table, counts, state.rows[r], column, level)
            now[WORK] += 8 * (table.links.start[column + 1] - table.links.start[column])
    return satisfied(table, counts)


@inner
def _pick_set(table: Table, counts: Counts, state: Metropolis) -> int:
    """A set that falls short in an unmet requirement."""
    d = below(state.dice, len(table.total))
    while counts.short[d] <= table.allowance[d] and counts.covered[d] >= table.total[d]:
        d = (d + 1) % len(table.total)
    first, end = table.first[d], table.first[d + 1]
    goal = table.need if counts.short[d] > table.allowance[d] else table.valid
    s = start = first + below(state.dice, end - first)
    while counts.shown[s] >= goal[s]:
        s = s + 1 if s + 1 < end else first
    state.now[WORK] += (s - start) % (end - first)
    return int(s)


@inner
def _find_near(table: Table, state: Metropolis, s: int, size: int) -> None:
    for r in range(state.now[ROWS]):
        apart, where = 0, 0
        for position in range(size):
            differs = state.rows[r, table.sets.columns[s, position]] != state.levels[position]
            apart += differs
            where += differs * position
        state.near[r] = where if apart == 1 else -1
    state.now[WORK] += 200 + 3 * state.now[ROWS] * size


@inner
def _best_row(
    table: Table, counts: Counts, rules: Rules, state: Metropolis, s: int, position: int
) -> tuple[int, int]:
    """Of the rows that differ from the step's tuple in `position` alone, the cheapest to change,
    and its cost times 256 plus a random tie-break."""
    links, count, tight = table.links, counts.times, state.tight
    column, level = i64(table.sets.columns[s, position]), state.levels[position]
    best, least, size = 0, _NEVER, -1
    for r in range(state.now[ROWS]):
        if state.near[r] != position:
            continue
        row = state.rows[r]
        old, row[column] = row[column], level
        legal = column_is_legal(rules, row, column)
        row[column] = old
        if not legal or (r < len(state.pinned) and state.pinned[r, column] >= 0):
            continue
        if size < 0:
            size = _list_tight(table, counts, state, column)
        cost = 0
        for n in range(np.uint64(size)):
            i = np.uint32(tight[n, 0])
            base = i64(links.base[i])
            for j in range(len(links.other)):
                base += row[links.other[j, i]] * i64(links.weight[j, i])
            lost = count[np.uint64(base + old * i64(links.stride[i]))] == 1
            won = count[np.uint64(base + level * i64(links.stride[i]))] == 0
            cost += (lost > won) * tight[n, 2] - (won > lost) * tight[n, 1]
        state.now[WORK] += 20 + size * (2 + len(links.other))
        cost = cost * 256 + below(state.dice, 256)
        if cost < least:
            best, least = r, cost
    return best, least


@inner
def _list_tight(table: Table, counts: Counts, state: Metropolis, column: int) -> int:
    """List the links of `column` where one tuple more or fewer matters."""
    links, size = table.links, 0
    for i in range(links.start[column], links.start[column + 1]):
        s = links.set[i]
        state.tight[size, 0] = i
        size += (counts.shown[s] <= table.need[s]) | (table.total[table.demand[s]] > 0)
    for n in range(size):
        s = i64(links.set[state.tight[n, 0]])
        lack = i64(table.need[s] - counts.shown[s])
        state.tight[n, 1] = _worth(table, state, s, lack)
        state.tight[n, 2] = _worth(table, state, s, lack + 1)
    state.now[WORK] += 2 * (links.start[column + 1] - links.start[column]) + 4 * size
    return size


@inner
def _worth(table: Table, state: Metropolis, s: int, lack: int) -> int:
    """The cost of set `s` lacking `lack` tuples rather than one fewer.

    Where sets may fall short, the first missing tuple costs most, so hopeless sets are given up.
    """
    d = table.demand[s]
    worth = UNIT if table.total[d] else 0
    if lack == 1 or (lack > 1 and table.allowance[d] == 0):
        return int(worth + state.weight[s])
    return worth + (FURTHER // lack if lack > 1 else 0)


@inner
def _reweigh(table: Table, counts: Counts, state: Metropolis, s: int) -> None:
    if table.allowance[table.demand[s]] == 0 or table.need[s] - counts.shown[s] == 1:
        state.weight[s] += state.now[BUMP]
    if below(state.dice, FADE_STEPS) == 0:
        for other in range(len(state.weight)):
            state.weight[other] -= (state.weight[other] - UNIT + 3) // 4


@inner
def _jump(table: Table, counts: Counts, rules: Rules, state: Metropolis, s: int, size: int) -> None:
    """Where no single change will do, write the tuple into a row, with all that it drags along."""
    r = below(state.dice, state.now[ROWS])
    row = state.rows[r]
    hold_pinned(rules, state.pinned, r, True)
    changed = force(rules, row, table.sets.columns[s], state.levels, size, state.dice)
    hold_pinned(rules, state.pinned, r, False)
    for i in range(changed):  # swap old and new levels: the counts still hold the old ones
        column = rules.log[i, 0]
        rules.log[i, 1], row[column] = row[column], rules.log[i, 1]
    for i in range(changed):
        column = i64(rules.log[i, 0])
        set_cell(table, counts, row, column, i64(rules.log[i, 1]))
        state.now[WORK] += 8 * (table.links.start[column + 1] - table.links.start[column])


@lean
def _cheapest_row(
    table: Table, counts: Counts, state: Metropolis, sample: NDArray[np.int64]
) -> int:
    best, least = 0, _NEVER
    for r in sample:
        loss = 0
        for s in range(len(table.need)):
            if counts.times[tuple_in(table.sets, s, state.rows[r])] == 1:
                loss += _worth(table, state, s, i64(table.need[s] - counts.shown[s] + 1))
        if loss < least:
            best, least = r, loss
    return best
