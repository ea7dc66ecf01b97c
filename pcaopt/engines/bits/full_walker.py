"""The search for full coverage, with no table.

It keeps the same ledger of what each cell is worth, but only the tuples that have been missing get
an entry: a slot of a hash table, with a weight, and a tally that is 0 while the tuple is missing.
A change finds the tuples that it touches by a scan. Cells are first freed and then filled, so that
no row ever shows an invalid tuple, and whatever goes missing is wanted.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from pcaopt.coverage.problem import Problem
from pcaopt.engines.bits.costs import move_work
from pcaopt.engines.bits.layout import Layout, T, layout_of
from pcaopt.engines.bits.scan import Scan, new_scan, through
from pcaopt.engines.bits.unique import unique_tuples
from pcaopt.engines.interface import NotApplicable, Walker
from pcaopt.engines.ledger import FORGIVEN, MISSING, ROWS, STEP, UNLISTED, WORK, Ledger, sweep
from pcaopt.engines.weighting import UNIT, Chooser, least_worth, new_chooser, next_move
from pcaopt.kernels.jit import i64, inner, lean
from pcaopt.rows import Rows
from pcaopt.rules.flat import Ints
from pcaopt.rules.moves import Rules

_USED, _FADE_AT, _DROPPING, _COST = range(4)  # the entries of `Slots.now`
_LEAST_SLOTS, _MOST_MISSING = 1 << 15, 1 << 17
FADE_STEPS = 20_000


class Slots(NamedTuple):
    """The hash table, beside the ledger's `tally` and `weight`."""

    key: Ints  # 0 where it is empty
    spelt: Rows  # as in the ledger
    now: Ints


class FullWalker(Walker):
    """An array on its way to full coverage."""

    def __init__(self, problem: Problem, rows: Rows, rng: np.random.Generator) -> None:
        self.fixed = len(problem.required)
        self._problem, self._layout, self._rules = problem, layout_of(problem), problem.rules()
        self._scan = new_scan(self._layout, len(rows))
        cost = move_work(problem, len(rows))
        self._chooser = new_chooser(problem, len(rows), cost / (150 + 2 * len(rows)), rng)
        nothing, width = np.zeros(0, np.uint32), self._scan.found.shape[1]
        self._slots = Slots(
            np.zeros(0, np.int64),
            np.zeros((0, 2, width), np.int16),
            np.array([0, FADE_STEPS, -1, cost], np.int64),
        )
        self._ledger = Ledger(
            rows.copy(),
            rows.T.copy(),
            nothing,
            np.zeros(0, np.int32),
            np.zeros(rows.T.shape, np.int32),
            np.zeros(0, np.int64),
            self._slots.spelt,
            nothing,
            nothing,
            np.array([len(rows), 0, 0, 0, 0, 0], np.int64),
        )
        self._rehash(0)

    @property
    def rows(self) -> Rows:
        return self._ledger.rows[: self._ledger.now[ROWS]]

    def forgive(self, tuples: int) -> None:
        self._ledger.now[FORGIVEN] = tuples

    def count(self) -> Generator[int, None, None]:
        unique = yield from unique_tuples(self._layout, self.rows, self._problem.threads)
        np.multiply(unique, UNIT, out=self._ledger.loss)

    def drop(self) -> None:
        """Remove the row that is worth least. `advance` does that, a cell at a time."""
        ledger, r = self._ledger, least_worth(self._ledger, self._chooser)
        last = ledger.now[ROWS] - 1
        for array in (ledger.rows.T, ledger.cells, ledger.loss, self._chooser.tabu):
            array[:, [r, last]] = array[:, [last, r]]
        lost = int(ledger.loss[:, last].sum()) // UNIT // int(self._layout.aims[:, T].min())
        if lost > _MOST_MISSING:
            ledger.now[UNLISTED] = 1
        elif 4 * (self._slots.now[_USED] + lost) > len(self._slots.key):
            self._rehash(lost)
        self._slots.now[_DROPPING] = self._problem.k - 1

    def advance(self, work: int) -> tuple[bool, int]:
        now = self._ledger.now
        if now[UNLISTED]:
            raise NotApplicable("without one of its rows, the array would miss too many tuples")
        if _is_due(self._ledger, self._slots):
            self._rehash(0)
        state = self._layout, self._scan, self._ledger, self._slots
        solved = _search(*state, self._rules, self._chooser, work)
        done, now[WORK] = int(now[WORK]), 0
        return solved, done

    def _rehash(self, more: int) -> None:
        """A new table, with faded weights and room for `more` entries."""
        old, before = self._slots, self._ledger
        heavy = np.count_nonzero((np.abs(before.weight) > UNIT) & (old.key != 0))
        size = max(_LEAST_SLOTS, 8 << int(heavy + before.now[MISSING] + more).bit_length())
        shape = old.spelt.shape[1:]
        self._slots = Slots(np.zeros(size, np.int64), np.empty((size, *shape), np.int16), old.now)
        self._ledger = before._replace(
            tally=np.ones(size, np.uint32),
            weight=np.full(size, UNIT, np.int32),
            missing=np.empty(size, np.int64),
            spelt=np.empty((size, *shape), np.int16),
        )
        _move_over(self._layout, before, old, self._ledger, self._slots)


@lean
def _is_due(ledger: Ledger, slots: Slots) -> bool:
    return bool(2 * slots.now[_USED] > len(slots.key) or ledger.now[STEP] >= slots.now[_FADE_AT])


@inner
def _slot_of(slots: Slots, key: int) -> int:
    """Where a tuple is, or else would be. An empty slot has the weight of a tuple without one."""
    slot = key & (len(slots.key) - 1)
    while slots.key[np.uint64(slot)] != 0 and slots.key[np.uint64(slot)] != key:
        slot = (slot + 1) & (len(slots.key) - 1)
    return slot


@inner
def _copy(source: Rows, target: Rows) -> None:
    for position in range(source.shape[1]):
        target[0, position], target[1, position] = source[0, position], source[1, position]


@lean
def _move_over(layout: Layout, before: Ledger, old: Slots, ledger: Ledger, slots: Slots) -> None:
    """When it is time, bring every weight a quarter of the way back, so that old troubles fade.
    A tuple that is shown and has no extra weight loses its entry."""
    now, fading = ledger.now, ledger.now[STEP] >= slots.now[_FADE_AT]
    slots.now[_USED], now[MISSING] = 0, 0
    slots.now[_FADE_AT] += FADE_STEPS * fading
    for place in range(len(old.key)):
        weight, spelt, shown = abs(before.weight[place]), old.spelt[place], before.tally[place] > 0
        less = (weight - UNIT + 3) // 4 * fading
        if less and shown:
            _lighten(layout, ledger, spelt, less)
        if weight - less > UNIT or not shown:
            slot = _slot_of(slots, old.key[place])
            slots.key[slot], ledger.weight[slot] = old.key[place], weight - less
            slots.now[_USED] += 1
            _copy(spelt, slots.spelt[slot])
            if not shown:
                _list_missing(ledger, slots, slot)
    now[WORK] += 4 * len(old.key)


@inner
def _lighten(layout: Layout, ledger: Ledger, spelt: Rows, less: int) -> None:
    """Take `less` from the cells of the one row that shows a tuple, for each aim that wants it."""
    size, owner, showing = 0, 0, 0
    while size < spelt.shape[1] and spelt[0, size] >= 0:
        size += 1
    for r in range(ledger.now[ROWS]):
        differs = 0
        for position in range(size):
            differs |= ledger.rows[r, spelt[0, position]] ^ spelt[1, position]
        if not differs:
            owner, showing = r, showing + 1
    for aim in range(len(layout.aims) * (showing == 1)):
        least, most = 3, 0
        for column in spelt[0, :size]:
            least, most = min(least, layout.role[aim, column]), max(most, layout.role[aim, column])
        for column in spelt[0, : size * (layout.aims[aim, T] == size and least > 0 and most > 1)]:
            ledger.loss[column, owner] -= less
    ledger.now[WORK] += ledger.now[ROWS] * size


@inner
def _list_missing(ledger: Ledger, slots: Slots, slot: int) -> None:
    ledger.tally[slot] = 0
    if ledger.weight[slot] > 0:
        ledger.weight[slot], ledger.missing[ledger.now[MISSING]] = -ledger.weight[slot], slot
        _copy(slots.spelt[slot], ledger.spelt[ledger.now[MISSING]])
        ledger.now[MISSING] += 1


@inner
def _touch(
    layout: Layout, scan: Scan, ledger: Ledger, slots: Slots, r: int, column: int, level: int
) -> None:
    """Fill a free cell, or with a level of -1 free it."""
    rows, loss, now, sign = ledger.rows[: ledger.now[ROWS]], ledger.loss, ledger.now, -1
    if level >= 0:
        rows[r, column], ledger.cells[column, r], sign = level, level, 1
    for aim in range(len(layout.aims)):
        found, t = (
            through(layout, scan, aim, rows, ledger.cells, r, column, i64(1)),
            layout.aims[aim, T],
        )
        now[UNLISTED] |= found < 0
        now[WORK] += (10 + 4 * t) * found
        for i in range(found):
            slot, other = _slot_of(slots, scan.key[i]), scan.other[i]
            # With no other row the tuple rests on row r, or did; with one, on that row.
            owner, amount = np.uint64(r if other < 0 else other), abs(ledger.weight[slot]) * sign
            for position in range(t):
                loss[np.uint64(scan.found[i, position]), owner] += amount if other < 0 else -amount
            if other < 0 and sign > 0:
                ledger.tally[slot] = 1
            elif other < 0 and 8 * slots.now[_USED] > 7 * len(slots.key):
                now[UNLISTED] = 1
            elif other < 0:
                spelt = slots.spelt[slot]
                slots.now[_USED] += slots.key[slot] == 0
                slots.key[slot] = scan.key[i]
                for position in range(spelt.shape[1]):
                    c = scan.found[i, position] if position < t else -1
                    spelt[0, position], spelt[1, position] = c, rows[r, c]
                _list_missing(ledger, slots, slot)
    rows[r, column], ledger.cells[column, r] = level, level


@lean
def _search(
    layout: Layout,
    scan: Scan,
    ledger: Ledger,
    slots: Slots,
    rules: Rules,
    chooser: Chooser,
    work: int,
) -> bool:
    now, own = ledger.now, slots.now
    while now[WORK] < work and not now[UNLISTED]:
        if own[_DROPPING] >= 0:
            r, changes, touches = now[ROWS] - 1, 1, 1
            chooser.move[0, 0] = own[_DROPPING]
        elif sweep(ledger) <= now[FORGIVEN]:
            return True
        elif _is_due(ledger, slots):
            break
        else:
            r, changes = next_move(ledger, rules, chooser)
            touches = 2 * changes
        for i in range(touches):
            level = chooser.move[i - changes, 1] if i >= changes else -1
            _touch(layout, scan, ledger, slots, r, chooser.move[i % changes, 0], level)
        now[WORK] += own[_COST] * touches // (3 if own[_DROPPING] >= 0 else 1)
        now[ROWS] -= own[_DROPPING] == 0
        own[_DROPPING] -= own[_DROPPING] >= 0
    return False
