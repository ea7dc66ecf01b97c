"""The search for partial coverage, with no table.

It stores only how much each aim has left, and some of the short sets. A step writes a missing tuple
of one of those into a near row. A scan finds the tuples that this gains and loses, each of their
sets is recounted, and the Metropolis rule says whether the change stays.
"""

from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pcaopt.coverage import memory
from pcaopt.coverage.problem import Problem
from pcaopt.engines.bits.costs import move_work
from pcaopt.engines.bits.forbidden import Forbidden, forbidden_of, is_forbidden, write
from pcaopt.engines.bits.layout import Layout, T, aims_of, counts, layout_of, need_of, spell
from pcaopt.engines.bits.scan import Scan, new_scan, through
from pcaopt.engines.bits.survey import survey
from pcaopt.engines.bits.unique import unique_tuples
from pcaopt.engines.interface import NotApplicable, Walker
from pcaopt.kernels.dice import Dice, accepts, below, new_dice
from pcaopt.kernels.jit import i64, inner, lean
from pcaopt.rows import Rows
from pcaopt.rules.flat import Ints
from pcaopt.rules.moves import Row, Rules, hold_pinned, undo

_LEFT, _ALLOWED, _BY_SETS, _LISTED = range(4)  # the entries of `Shortfall.aims[a]`
_WORK, _COST, _LOST = range(3)  # and of `Shortfall.now`
_UNIT, _FURTHER, _HEAT = 100, 20, 30  # where sets may stay short, the n-th tuple costs _FURTHER / n
_LONGEST_CHANGE = 100_000_000  # work
_KEPT = 20_000  # short sets, for each aim


class Shortfall(NamedTuple):
    """An array, and what is kept beside it."""

    rows: Rows
    cells: Rows  # [column, row]
    pinned: Rows
    aims: Ints  # [aim] its short sets or missing tuples; how many may be; which; its listed sets
    short: Rows  # [aim, i] the columns of a set that was short
    times: NDArray[np.int32]  # [tuple] of the set that was counted last
    codes: NDArray[np.int32]  # [row] its tuple there, or -1
    atoms: Ints
    spelt: Row
    move: Ints  # [i] = column, old level, new level
    now: Ints
    dice: Dice


class PartialWalker(Walker):
    """An array on its way to meeting any requirements."""

    def __init__(self, problem: Problem, rows: Rows, rng: np.random.Generator) -> None:
        self.fixed = len(problem.required)
        self._problem, self._layout, self._forbidden = (
            problem,
            layout_of(problem),
            forbidden_of(problem),
        )
        self._rules, self._rng, self._aims = problem.rules(), rng, aims_of(problem)
        self._scan, self._surveying = new_scan(self._layout, len(rows)), self._survey()
        width, cost = self._scan.found.shape[1], move_work(problem, len(rows))
        self._state = Shortfall(
            rows.copy(),
            rows.T.copy(),
            problem.required,
            np.zeros((len(self._aims), 4), np.int64),
            np.zeros((len(self._aims), _KEPT, width), np.int16),
            np.zeros(max(memory.largest_set(problem, d) for d, _ in self._aims), np.int32),
            np.zeros(len(rows), np.int32),
            np.zeros(width, np.int64),
            np.zeros((2, width), np.int16),
            np.zeros((problem.k, 3), np.int64),
            np.array([0, cost, 0], np.int64),
            new_dice(rng),
        )

    @property
    def rows(self) -> Rows:
        return self._state.rows

    def count(self) -> Generator[int, None, None]:
        """Put the rows that hold the fewest tuples alone last."""
        unique = yield from unique_tuples(self._layout, self.rows, self._problem.threads)
        if unique.mean() * (2 * len(self.rows) + len(self._state.times)) > _LONGEST_CHANGE:
            raise NotApplicable("changing one cell would touch too many sets")
        free = self.rows[len(self._state.pinned) :]
        free[:] = free[np.argsort(-unique.sum(axis=0)[len(self._state.pinned) :], kind="stable")]

    def drop(self) -> None:
        """Remove the last row."""
        rows = self.rows[:-1]
        self._state = self._state._replace(rows=rows, cells=rows.T.copy())
        self._surveying = self._survey()

    def advance(self, work: int) -> tuple[bool, int]:
        if (done := next(self._surveying, None)) is not None:
            return False, done
        state = self._state
        solved = _search(self._layout, self._forbidden, self._scan, self._rules, state, work)
        if state.now[_LOST]:
            self._surveying = self._survey()
        done, state.now[_WORK] = int(state.now[_WORK]), 0
        return solved, done

    def _survey(self) -> Iterator[int]:
        state, layout, threads = self._state, self._layout, self._problem.threads
        for number, aim in enumerate(self._aims):
            given = layout, self._forbidden, number, state.rows, self._rng, threads
            found = yield from survey(*given, 5 * _KEPT, everywhere=True)
            firsts = self._rng.permutation(np.cumsum(found.sizes) - found.sizes)[: _KEPT // 2]
            state.short[number, : len(firsts), : aim.demand.t] = layout.column[found.tuples[firsts]]
            left = found.short if aim.by_sets else found.missing
            state.aims[number] = left, aim.allowance(found.valid), aim.by_sets, len(firsts)
        state.now[_LOST] = 0


@inner
def _recount(
    layout: Layout, forbidden: Forbidden, state: Shortfall, aim: int, columns: Row
) -> tuple[int, int]:
    """Count one set into `times`, where a tuple that is not wanted gets -1. Returns how many more
    tuples it needs, which may be negative, and its size."""
    codes, size, ruled = state.codes[: len(state.rows)], 1, False
    for r in range(len(codes)):
        codes[r] = 0
    for column in columns:
        cells, level = state.cells[column], layout.offset[column + 1] - layout.offset[column]
        size, ruled = size * level, ruled | (forbidden.place[layout.offset[column]] > 0)
        for r in range(len(codes)):
            codes[r] = codes[r] * level + cells[r] if codes[r] | cells[r] >= 0 else -1
    times, shown, valid = state.times[:size], 0, size
    for code in range(size):
        times[code] = 0
    for code in codes:
        if code >= 0:
            shown += times[code] == 0
            times[code] += 1
    for code in range(size * ruled):
        counted = counts(spell(layout, columns, code, state.atoms))
        atoms = state.atoms[: len(columns)]
        if not counted or (times[code] == 0 and is_forbidden(layout, forbidden, atoms)):
            shown, valid, times[code] = shown - (times[code] > 0), valid - 1, -1
    state.now[_WORK] += 30 + 2 * len(codes) + size * (20 if ruled else 1) // 2
    return need_of(layout.aims[aim], valid) - shown, size


@inner
def _touch(
    layout: Layout,
    forbidden: Forbidden,
    scan: Scan,
    state: Shortfall,
    r: int,
    column: int,
    level: int,
) -> int:
    """Fill a free cell, or with a level of -1 free it. Returns what that costs."""
    cost, sign = 0, -1 if level >= 0 else 1
    if level >= 0:
        state.rows[r, column], state.cells[column, r] = level, level
    for aim in range(len(state.aims)):
        own, t = state.aims[aim], layout.aims[aim, T]
        found = through(layout, scan, aim, state.rows, state.cells, r, column, i64(0))
        state.now[_LOST] |= found < 0
        for i in range(found):
            lack = 1  # of the set, without this tuple
            if own[_BY_SETS]:
                lack += _recount(layout, forbidden, state, aim, scan.found[i, :t])[0]
            if lack > 0:
                cost += sign * (_UNIT if lack == 1 or not own[_ALLOWED] else _FURTHER // lack)
            own[_LEFT] += sign * (lack == 1)
            if lack == 1 and sign > 0:
                place = own[_LISTED] if own[_LISTED] < _KEPT else below(state.dice, i64(_KEPT))
                own[_LISTED] = max(own[_LISTED], place + 1)
                for position in range(t):
                    state.short[aim, place, position] = scan.found[i, position]
    state.rows[r, column], state.cells[column, r] = level, level
    state.now[_WORK] += state.now[_COST]
    return cost


@inner
def _near_row(layout: Layout, state: Shortfall, atoms: Ints) -> int:
    """A row that differs least from the tuple, and if possible repeats a tuple of its set."""
    best, least, ties = 0, 1 << 30, 0
    for r in range(len(state.rows)):
        distance = i64(state.times[state.codes[r]] == 1)
        for atom in atoms:
            column = layout.column[atom]
            distance += 2 * (state.cells[column, r] != atom - layout.offset[column])
        ties = 1 if distance < least else ties + (distance == least)
        if distance <= least and below(state.dice, ties) == 0:
            best, least = r, distance
    return best


@lean
def _search(
    layout: Layout, forbidden: Forbidden, scan: Scan, rules: Rules, state: Shortfall, work: int
) -> bool:
    now, dice, move, unmet = state.now, state.dice, state.move, len(state.aims)
    while now[_WORK] < work and not now[_LOST]:
        aim, shift = -1, below(dice, unmet)
        for i in range(unmet):
            if state.aims[(i + shift) % unmet, _LEFT] > state.aims[(i + shift) % unmet, _ALLOWED]:
                aim = (i + shift) % unmet
        if aim < 0:
            return True
        own = state.aims[aim]
        if own[_LISTED] == 0:
            now[_LOST] = 1
            break
        columns = state.short[aim, below(dice, own[_LISTED]), : layout.aims[aim, T]]
        lack, size = _recount(layout, forbidden, state, aim, columns)
        if lack <= 0:
            own[_LISTED] -= 1
            for position in range(len(columns)):
                columns[position] = state.short[aim, own[_LISTED], position]
            continue
        if own[_BY_SETS] and own[_ALLOWED] and below(dice, lack * lack):
            continue  # a set that lacks much is better given up
        code = below(dice, size)
        while state.times[code]:
            code = (code + 1) % size
        spell(layout, columns, code, state.atoms)
        atoms = state.atoms[: len(columns)]
        r = _near_row(layout, state, atoms)
        row, changes = state.rows[r], 0
        hold_pinned(rules, state.pinned, r, True)
        if write(layout, rules, row, atoms, state.spelt, dice):
            for column in range(len(row)):
                move[changes, 0], move[changes, 1] = column, state.cells[column, r]
                move[changes, 2] = row[column]
                changes += row[column] != state.cells[column, r]
            undo(rules, row, changes)
        hold_pinned(rules, state.pinned, r, False)
        for side in (2, 1):  # make the change, and perhaps take it back
            cost = 0
            for i in range(2 * changes):
                level = move[i - changes, side] if i >= changes else -1
                cost += _touch(layout, forbidden, scan, state, r, move[i % changes, 0], level)
            if accepts(dice, cost, i64(_HEAT)):
                break
    return False
