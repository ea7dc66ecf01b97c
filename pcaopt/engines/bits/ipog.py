"""A first array built a column at a time, as in Lei's IPOG, for suites of very many rows.

Only the tuples that end in the new column are tabulated. Each row takes the level that shows most
of them, and what is left goes into free cells or new rows. A set drops out once it is complete,
and most do after a few of the rows, so the cost is far below rows x sets.
"""

from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pcaopt.coverage.numbered import Demand
from pcaopt.coverage.problem import Problem
from pcaopt.engines.bits import forbidden as known
from pcaopt.engines.bits.forbidden import (
    Forbidden,
    forbidden_of,
    is_forbidden,
    is_full,
    put_tuple,
    write,
)
from pcaopt.engines.bits.layout import Layout, counts, layout_of, spell
from pcaopt.kernels.bits import Bits, lowest, pack, put, rest, take, words
from pcaopt.kernels.dice import Dice, below, new_dice
from pcaopt.kernels.jit import i64, inner, lean
from pcaopt.rows import BATCH, Rows
from pcaopt.rules.flat import Ints
from pcaopt.rules.moves import Row, Rules, force
from pcaopt.sets import combinations

_ROWS, _OPEN, _LIVE, _STEERING, _AT, _TUPLE, _EARLIER, _STUCK, _WORK = range(9)  # of `Growth.now`
_LOOKUPS, _FEWEST = 60_000_000, 48  # for a whole run; and the sets that steer in any case
_MOST_FITS = 1 << 27  # bits; the rows that come after them take no more tuples in this column
_BLOCK = 2048  # rows
_TRIES = 30  # rows with room for a tuple, that the rules may refuse before it gets a new one


class Growth(NamedTuple):
    """The array, and the tuples that end in the new column."""

    rows: Rows  # -1 where a cell is not decided
    legal: Rows  # a legal row that holds each; none if there are no rules
    sets: Ints  # [s] its columns, the new one last
    stride: Ints  # [s] what a level of each adds to a tuple's number
    start: Ints  # set s has the tuples start[s]..start[s+1]-1
    missing: NDArray[np.uint8]  # [tuple]
    left: Ints  # [s] how many are missing
    live: Ints  # the first now[_LIVE] sets miss some, and the first now[_STEERING] most
    places: Ints  # [place in `live`] the row's tuple with level 0 in the new column, or -1
    score: Ints  # [level]
    open: Ints  # the rows with a free cell in the columns so far
    fits: Bits  # [atom] the places in `open` whose row has it or is free there
    atoms: Ints
    spelt: Row
    spare: Row  # a legal row
    now: Ints
    dice: Dice


def complete(
    problem: Problem, demand: Demand, rng: np.random.Generator, start: Rows
) -> Generator[int, None, Rows]:
    """Fill the free cells of `start`, and add rows until one complete demand is met."""
    return _Builder(problem, demand, rng, start).build()


class _Builder:
    def __init__(
        self, problem: Problem, demand: Demand, rng: np.random.Generator, start: Rows
    ) -> None:
        self._problem, self._demand, self._rng = problem, demand, rng
        self._layout, self._rules = layout_of(problem), problem.rules()
        self._forbidden = known.copy_of(forbidden_of(problem))
        self._rows, self._legal = start.copy(), start[:0]
        if problem.legality.ruled:
            self._legal = np.tile(np.array(problem.legality.example, np.int16), (len(start), 1))
            _write_all(
                self._rules, start, self._legal, np.zeros((2, problem.k), np.int16), new_dice(rng)
            )
            for r in np.flatnonzero(((start >= 0) & (start != self._legal)).any(axis=1)):
                given = ((c, x) for c, x in enumerate(start[r].tolist()) if x >= 0)
                self._legal[r] = problem.legality.witness(given)

    def build(self) -> Generator[int, None, Rows]:
        """Add the columns, those with most levels first."""
        problem, t, fixed = self._problem, self._demand.t, len(self._rows)
        order = np.array(sorted(self._demand.columns, key=lambda c: -problem.levels[c]))
        for place in range(t - 1, len(order)):
            yield from self._add_column(order[: place + 1])
            if place == t - 1:  # in the order in which they were listed, sets would complete late
                mixed = [*range(fixed), *fixed + self._rng.permutation(len(self._rows) - fixed)]
                self._rows = self._rows[mixed]
                self._legal = self._legal[mixed] if len(self._legal) else self._legal
        if len(self._legal):
            return self._legal
        drawn = self._rng.integers(problem.levels, size=self._rows.shape, dtype=np.int16)
        return np.where(self._rows < 0, drawn, self._rows)

    def _add_column(self, columns: Ints) -> Generator[int, None, None]:
        layout, growth = self._layout, self._new_growth(columns)
        now = growth.now
        while now[_AT] < len(growth.sets):
            _list_wanted(layout, self._forbidden, growth, BATCH)
            yield _take_work(growth)
        given = self._rows[:, columns[-1]] >= 0
        yield from self._across(growth, columns, np.flatnonzero(given), 0)
        steering = max(_LOOKUPS // max(self._rows.size, 1), _FEWEST)
        yield from self._across(growth, columns, np.flatnonzero(~given), steering)
        now[_AT] = 0
        _rank(growth, len(growth.sets))
        while now[_AT] < now[_LIVE]:
            if now[_ROWS] == len(growth.rows):
                growth = self._with_more_rows(growth, columns)
            self._forbidden = forbidden = known.with_room(self._forbidden)
            _grow_down(layout, forbidden, self._rules, growth, columns, BATCH)
            if now[_STUCK]:
                legal = known.ask_solver(self._problem, layout, forbidden, growth.atoms)
                growth.spare[:] = legal or growth.spare
            yield _take_work(growth) + 200_000 * int(now[_STUCK])
        self._rows, self._legal = growth.rows[: now[_ROWS]], growth.legal[: now[_ROWS]]

    def _across(self, growth: Growth, columns: Ints, rows: Ints, steering: int) -> Iterator[int]:
        """Count rows a block at a time. If any sets are `steering`, their new cells are chosen."""
        step = min(max(len(rows) // 200, 64), _BLOCK) if steering else _BLOCK
        for first in range(0, len(rows), step):
            block = rows[first : first + step]
            _rank(growth, steering)
            if steering:
                _grow_across(self._layout, self._rules, growth, columns, block)
            _cover_others(growth, self._rows[block].T.copy(), np.empty(len(block), np.int32))
            if growth.now[_WORK] > BATCH:
                yield _take_work(growth)

    def _new_growth(self, columns: Ints) -> Growth:
        problem, t = self._problem, self._demand.t
        heads = columns[combinations(len(columns) - 1, t - 1)]
        sets = np.column_stack([heads, np.full(len(heads), columns[-1])])
        if self._demand.involving is not None:
            sets = sets[np.isin(sets, self._demand.involving).any(axis=1)]
        levels = problem.levels[sets]
        start = np.concatenate([[0], levels.prod(axis=1).cumsum()])
        return Growth(
            self._rows,
            self._legal,
            sets,
            np.cumprod(levels[:, ::-1], axis=1)[:, ::-1] // levels,
            start,
            np.ones(start[-1], np.uint8),
            np.diff(start),
            np.arange(len(sets)),
            np.zeros(len(sets), np.int64),
            np.zeros(problem.levels[columns[-1]], np.int64),
            np.zeros(0, np.int64),
            np.zeros((0, 0), np.int64),
            np.zeros(t, np.int64),
            np.zeros((2, t), np.int16),
            np.array(problem.legality.example, np.int16),
            np.array([len(self._rows), 0, len(sets), 0, 0, 0, 0, 0, start[-1] // 4], np.int64),
            new_dice(self._rng),
        )

    def _with_more_rows(self, growth: Growth, columns: Ints) -> Growth:
        now, layout, k = growth.now, self._layout, self._problem.k
        more = int(max(growth.left.max(), now[_OPEN], 64))
        rows = np.concatenate([growth.rows, np.full((more, k), -1, np.int16)])
        legal = growth.legal
        if self._problem.legality.ruled:
            legal = np.concatenate([legal, np.empty((more, k), np.int16)])
        (unfilled,) = np.nonzero((rows[:, columns] < 0).any(axis=1))
        unfilled = np.concatenate(
            [growth.open, unfilled[unfilled >= len(growth.rows) * bool(len(growth.open))]]
        )
        room = min(words(len(unfilled)), words(_MOST_FITS // len(layout.column)))
        fits, known_rows = np.zeros((len(layout.column), room), np.int64), unfilled[: 64 * room]
        for c in columns.tolist():
            cells, levels = rows[known_rows, c], np.arange(self._problem.levels[c])[:, None]
            fits[layout.offset[c] : layout.offset[c + 1]] = pack((cells == levels) | (cells < 0))
        now[_OPEN] = len(unfilled) - more
        now[_WORK] += 2 * rows.size
        return growth._replace(rows=rows, legal=legal, open=unfilled, fits=fits)


def _rank(growth: Growth, steering: int) -> None:
    """Drop the complete sets, and put those first that miss most."""
    live = growth.live[: growth.now[_LIVE]]
    live = live[np.argsort(-growth.left[live], kind="stable")][
        : np.count_nonzero(growth.left[live])
    ]
    growth.live[: len(live)] = live
    growth.now[[_LIVE, _STEERING]] = len(live), min(len(live), steering)
    growth.now[_WORK] += 20_000 + 30 * len(live)


def _take_work(growth: Growth) -> int:
    work, growth.now[_WORK] = int(growth.now[_WORK]), 0
    return work


@lean
def _write_all(rules: Rules, rows: Rows, legal: Rows, spelt: Row, dice: Dice) -> None:
    """Put each row's cells into its legal row, where that takes no solver."""
    for r in range(len(rows)):
        size = 0
        for column in range(rows.shape[1]):
            spelt[0, size], spelt[1, size] = column, rows[r, column]
            size += rows[r, column] >= 0
        force(rules, legal[r], spelt[0], spelt[1], size, dice)


@lean
def _list_wanted(layout: Layout, forbidden: Forbidden, growth: Growth, work: int) -> None:
    """Clear the tuples that do not count or are known to be invalid."""
    now = growth.now
    while now[_AT] < len(growth.sets) and now[_WORK] < work:
        s, ruled = now[_AT], False
        for column in growth.sets[s]:
            ruled |= forbidden.place[layout.offset[column]] > 0
        for number in range(growth.start[s], growth.start[s + 1] * ruled):
            kinds = spell(layout, growth.sets[s], number - growth.start[s], growth.atoms)
            if not counts(kinds) or is_forbidden(layout, forbidden, growth.atoms):
                growth.missing[number] = 0
                growth.left[s] -= 1
        now[_AT], now[_WORK] = s + 1, now[_WORK] + 10 + 25 * ruled * growth.left[s]


@inner
def _locate(growth: Growth, row: Row) -> None:
    """Fill `places` for the sets that steer."""
    for i in range(growth.now[_STEERING]):
        s = np.uint64(growth.live[i])
        place, free = growth.start[s], 0
        for position in range(growth.sets.shape[1] - 1):
            cell = row[np.uint64(growth.sets[s, position])]
            place, free = place + growth.stride[s, position] * cell, free | cell
        growth.places[i] = -1 if free < 0 else place
    growth.now[_WORK] += 30 + growth.now[_STEERING] * (12 + len(growth.score))


@lean
def _cover_others(growth: Growth, cells: Rows, places: NDArray[np.int32]) -> None:
    """Count a block of rows, given by column, in the sets that did not steer."""
    for s in growth.live[growth.now[_STEERING] : growth.now[_LIVE]]:
        for r in range(len(places)):
            places[r] = 0
        for position in range(growth.sets.shape[1]):
            own, stride = cells[growth.sets[s, position]], np.int32(growth.stride[s, position])
            for r in range(len(places)):
                places[r] = places[r] + stride * own[r] if places[r] | own[r] >= 0 else -1
        missing, covered = growth.missing[growth.start[s] :], 0
        for place in places:
            if place >= 0:
                covered += missing[np.uint32(place)]
                missing[np.uint32(place)] = 0
        growth.left[s] -= covered
        growth.now[_WORK] += 30 + 2 * len(places)


@inner
def _cover(growth: Growth, level: int) -> None:
    for i in range(growth.now[_STEERING]):
        if growth.places[i] >= 0:
            growth.left[growth.live[i]] -= growth.missing[growth.places[i] + level]
            growth.missing[growth.places[i] + level] = 0


@inner
def _allows(layout: Layout, rules: Rules, growth: Growth, r: int, atoms: Ints) -> bool:
    """Whether the free cells of a row can take the atoms. If so, its legal row now holds them."""
    row, allowed = growth.rows[r], True
    if len(growth.legal):
        for column in range(len(row)):
            rules.held[column] = row[column] >= 0
        allowed = write(layout, rules, growth.legal[r], atoms, growth.spelt, growth.dice)
        for column in range(len(row)):
            rules.held[column] = 0
        growth.now[_WORK] += 60 + len(row)
    return allowed


@lean
def _grow_across(layout: Layout, rules: Rules, growth: Growth, columns: Ints, rows: Ints) -> None:
    """Give rows their cell in the new column. A set weighs as much as it misses. Column t + 1
    prefers the sum of the others, which leaves nothing missing where no rule is in the way."""
    now, score, column = growth.now, growth.score, columns[len(columns) - 1]
    for r in rows:
        row, whole, total = growth.rows[r], True, 0
        _locate(growth, row)
        for level in range(len(score)):
            score[level] = 0
        for i in range(now[_STEERING]):
            if growth.places[i] >= 0:
                own, weight = growth.missing[growth.places[i] :], growth.left[growth.live[i]]
                for level in range(len(score)):
                    score[level] += own[level] * weight
        for earlier in columns[: len(columns) - 1]:
            whole, total = whole & (row[earlier] >= 0), total + row[earlier]
        if whole and len(columns) == len(growth.atoms) + 1:
            score[total % len(score)] *= 1 << 10
        for _ in range(len(score)):
            best = shift = below(growth.dice, len(score))
            for level in range(len(score)):
                if score[level] > score[best] or (score[level] == score[best] and best < shift):
                    best = level
            if score[best] == 0 and not whole:
                break  # a row that is still open is worth more with this cell free too
            score[best], growth.atoms[0] = -1, layout.offset[column] + best
            if _allows(layout, rules, growth, r, growth.atoms[:1]):
                row[column] = best
                break
        if row[column] >= 0:
            _cover(growth, i64(row[column]))


@lean
def _grow_down(
    layout: Layout, forbidden: Forbidden, rules: Rules, growth: Growth, columns: Ints, work: int
) -> None:
    """Put each missing tuple into the first row with room for it, or into a new one."""
    now, atoms, last = growth.now, growth.atoms, columns[len(columns) - 1]
    now[_STUCK] = 0
    while now[_AT] < now[_LIVE]:
        s = growth.live[now[_AT]]
        if now[_TUPLE] == 0:  # the tuples of one set share no row, so later ones have no room
            now[_EARLIER] = now[_OPEN]
        for number in range(
            growth.start[s] + now[_TUPLE], growth.start[s + 1] * (growth.left[s] > 0)
        ):
            if not growth.missing[number]:
                continue
            now[_TUPLE] = number - growth.start[s]
            if now[_WORK] >= work or now[_ROWS] == len(growth.rows) or is_full(forbidden):
                return
            spell(layout, growth.sets[s], number - growth.start[s], growth.atoms)
            found = put_tuple(
                layout, forbidden, rules, growth.spare, atoms, growth.spelt, growth.dice
            )
            if found == known.UNDECIDED:
                now[_STUCK] = 1
                return
            if found == known.IMPOSSIBLE:
                growth.missing[number], growth.left[s] = 0, growth.left[s] - 1
                now[_WORK] += 300
                continue
            row = growth.rows[_place(layout, rules, growth)]
            _locate(growth, row)
            _cover(growth, i64(row[last]))
        now[_AT], now[_TUPLE] = now[_AT] + 1, 0


@inner
def _place(layout: Layout, rules: Rules, growth: Growth) -> int:
    """Write `atoms`, which `spare` holds, into a row, and return its number."""
    now, atoms, fits, place, tries = growth.now, growth.atoms, growth.fits, -1, 0
    for w in range(min((now[_EARLIER] + 63) >> 6, fits.shape[1])):
        word = fits[atoms[0], w]
        for atom in atoms:
            word &= fits[atom, w]
        now[_WORK] += 3
        while word and place < 0 and lowest(w, word) < now[_EARLIER]:
            r, excused = growth.open[lowest(w, word)], False
            if _allows(layout, rules, growth, r, atoms):
                place = lowest(w, word)
            for i in range(len(atoms) * (place < 0)):  # so that this row is not in the way again
                if not _allows(layout, rules, growth, r, atoms[i : i + 1]):
                    excused = True
                    take(fits[atoms[i]], lowest(w, word))
            word, tries = rest(word), tries + (not excused)
        if place >= 0 or tries >= _TRIES:
            break
    if place < 0:
        place, r = now[_OPEN], now[_ROWS]
        now[_OPEN], now[_ROWS] = place + 1, r + 1
        for column in range(len(growth.spare) if len(growth.legal) else 0):
            growth.legal[r, column] = growth.spare[column]
    r = growth.open[place]
    for atom in atoms:
        column = layout.column[atom]
        growth.rows[r, column] = atom - layout.offset[column]
        if place >> 6 < fits.shape[1]:
            for other in range(layout.offset[column], layout.offset[column + 1]):
                take(fits[other], place)
            put(fits[atom], place)
    return int(r)
