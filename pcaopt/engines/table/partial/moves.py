"""The moves of the search for partial coverage.

A step takes a missing tuple of a set that should show more, scores the rows that are one cell away
from it, and changes the best by the Metropolis rule. The temperature steers itself so that a given
share of the steps makes things worse, which suits any size of problem. That share falls through a
cycle, and each cycle is longer than the last.

An array may be made of circulant blocks of some order g, after its pinned rows. The table then has
one set of each orbit, all links of a block belong to its first column, and g cells change as one.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pcaopt.engines.table.counter import Counts, satisfied
from pcaopt.engines.table.partial.standing import UNIT, Standing, count_change, revalue
from pcaopt.engines.table.wanted import Table
from pcaopt.kernels.bits import Bits, lowest, rest
from pcaopt.kernels.dice import Dice, below, new_dice
from pcaopt.kernels.jit import i64, inner, lean
from pcaopt.rows import Rows
from pcaopt.rules.moves import Row, Rules, column_is_legal, force, hold_pinned
from pcaopt.sets import spell

ROWS, ORDER, WORK, BUMP, CYCLES = range(5)  # the entries of `Search.now`
HEAT, UPHILL, PERIOD, HOTTEST = range(4)  # and of `Search.climate`
_COLDEST, _LONGER = 0.004, 1.3  # the share at the end of a cycle, and the growth of the period
_TRIES = 16  # rows that are scored in a step, at most
_FADE_STEPS = 1000
_NEVER = 1 << 60


class Search(NamedTuple):
    """An array, and one worker's way through it."""

    rows: Rows
    pinned: Rows  # the first rows; -1 where a cell may change
    open: NDArray[np.uint8]  # [column] whether its cells are tried
    levels: Row  # the step's tuple
    near: NDArray[np.int64]  # [position, i] the rows that differ from that tuple there alone
    nears: NDArray[np.int64]  # [position] how many those are
    costs: NDArray[np.int64]  # [i] of changing one of those
    scratch: NDArray[np.uint32]
    now: NDArray[np.int64]
    climate: NDArray[np.float64]
    dice: Dice


def new_search(rows: Rows, pinned: Rows, t: int, order: int, rng: np.random.Generator) -> Search:
    """A search that will change `rows`. With an `order` of 1, they need not be a circulant."""
    return Search(
        rows,
        pinned,
        np.ones(rows.shape[1], np.uint8),
        np.zeros(t, np.int16),
        np.zeros((t, _TRIES), np.int64),
        np.zeros(t, np.int64),
        np.zeros(_TRIES, np.int64),
        np.zeros((5, 256), np.uint32),
        np.array([len(rows), order, 0, 0, 0]),
        np.zeros(4),
        new_dice(rng),
    )


@lean
def search(
    table: Table, counts: Counts, standing: Standing, rules: Rules, state: Search, work: int
) -> None:
    """Go on until all is met, `work` is done or the cycle ends."""
    now, climate = state.now, state.climate
    while now[WORK] < work and (standing.unders[0] or not satisfied(table, counts)):
        s = _pick_set(table, counts, standing, state)
        climate[UPHILL] *= 1 - 1 / climate[PERIOD]
        if s < 0 or climate[UPHILL] < _COLDEST:
            climate[UPHILL], climate[PERIOD] = climate[HOTTEST], climate[PERIOD] * _LONGER
            now[CYCLES] += 1
            break
        size = _pick_tuple(table, counts, state, s)
        nearest = _find_near(table, state, s, size)
        r, column, level, cost = 0, 0, 0, _NEVER
        for position in range(size):
            other = i64(table.sets.columns[s, position])
            row, least = _best_row(table, counts, standing, rules, state, other, position)
            if least < cost:
                r, column, level, cost = row, other, i64(state.levels[position]), least
        bearable = climate[HEAT] * -math.log((1 + below(state.dice, i64(1 << 30))) / (1 << 30))
        climate[HEAT] = min(climate[HEAT] * (1 + climate[UPHILL] / 16), 100.0 * UNIT)
        if now[BUMP] and cost >= 0:
            _reweigh(table, counts, standing, state, s)
        if cost != _NEVER and (len(rules.testing) == 0 or below(state.dice, i64(16))):
            if cost >> 8 > bearable:
                continue
            cost = _change(table, counts, standing, state, r, column - column % now[ORDER], level)
        elif now[ORDER] == 1:
            cost = _jump(table, counts, standing, rules, state, nearest, s, size, bearable)
        if 0 < cost < _NEVER:
            climate[HEAT] = climate[HEAT] * 15 / 16


@inner
def _member(bits: Bits, first: int, end: int, state: Search) -> int:
    """Some member from `first` to before `end`, or -1."""
    low, span = first >> 6, ((end + 63) >> 6) - (first >> 6)
    start = below(state.dice, span)
    for i in range(span):
        w = low + (start + i if start + i < span else start + i - span)
        word, found, seen = bits[w], -1, 0
        while word:
            if first <= lowest(w, word) < end:
                seen += 1
                found = lowest(w, word) if below(state.dice, seen) == 0 else found
            word = rest(word)
        if found >= 0:
            state.now[WORK] += i
            return found
    return -1


@inner
def _pick_set(table: Table, counts: Counts, standing: Standing, state: Search) -> int:
    """A set that should show more for something that is not met, or -1 if none can."""
    if standing.unders[0] and (below(state.dice, i64(2)) or satisfied(table, counts)):
        return _member(standing.under, i64(0), len(table.need), state)
    d = below(state.dice, len(table.total))
    while counts.short[d] <= table.allowance[d] and counts.covered[d] >= table.total[d]:
        d = (d + 1) % len(table.total)
    first, end = table.first[d], table.first[d + 1]
    if counts.short[d] > table.allowance[d]:
        s = _member(standing.short, first, end, state)
        if s >= 0 and table.allowance[d]:
            other = _member(standing.short, first, end, state)
            s = other if standing.worth[other, 0] > standing.worth[s, 0] else s
        return s
    start = below(state.dice, end - first)
    for i in range(end - first):
        s = first + (start + i if start + i < end - first else start + i - (end - first))
        if counts.shown[s] < table.valid[s]:
            state.now[WORK] += i
            return int(s)
    return -1


@inner
def _pick_tuple(table: Table, counts: Counts, state: Search, s: int) -> int:
    """Write a missing tuple of set `s` to `state.levels`, and return its strength."""
    first, end = table.sets.offset[s], table.sets.offset[s + 1]
    number, looked = first + below(state.dice, end - first), 0
    while counts.times[number]:
        looked += 1
        if looked < 32:  # a scan alone would favour the tuples after long covered runs
            number = first + below(state.dice, end - first)
        else:
            number = number + 1 if number + 1 < end else first
    state.now[WORK] += 150 + looked
    return spell(table.sets, s, number, state.levels)


@inner
def _find_near(table: Table, state: Search, s: int, size: int) -> int:
    """Fill `near`, from a random row on. Returns a row that is among the nearest."""
    rows = state.now[ROWS]
    for position in range(size):
        state.nears[position] = 0
    r, nearest, least, found, looked = below(state.dice, rows), 0, size + 1, 0, 0
    while looked < rows and found < _TRIES:
        r, apart, where, looked = r + 1 if r + 1 < rows else 0, 0, 0, looked + 1
        for position in range(size):
            differs = state.rows[r, table.sets.columns[s, position]] != state.levels[position]
            apart += differs
            where += differs * position
        if apart < least and looked <= 8:
            nearest, least = r, apart
        if apart == 1:
            state.near[where, state.nears[where]] = r
            state.nears[where] += 1
            found += 1
    state.now[WORK] += 2 * looked * size
    return nearest


@inner
def _best_row(
    table: Table,
    counts: Counts,
    standing: Standing,
    rules: Rules,
    state: Search,
    column: int,
    position: int,
) -> tuple[int, int]:
    """Of the rows that are near in `position`, the cheapest to change, and its cost times 256 plus
    a random tie-break. In a circulant, the row has that cell in the first column of its block."""
    now, near, fixed = state.now, state.near[position], len(state.pinned)
    level, shift, size = state.levels[position], column % now[ORDER], 0
    column -= shift
    for r in near[: state.nears[position] * state.open[column]]:
        if r < fixed and state.pinned[r, column] >= 0:
            continue
        if shift:
            r += shift - now[ORDER] * ((r - fixed) % now[ORDER] + shift >= now[ORDER])
        row = state.rows[r]
        old, row[column] = row[column], level
        near[size] = r
        size += column_is_legal(rules, row, column)
        row[column] = old
    best, least = 0, _NEVER
    if size:
        _score(table, counts, standing, state, near[:size], column, i64(level))
    for n in range(size):
        cost = state.costs[n] * 256 + below(state.dice, i64(256))
        if cost < least:
            best, least = near[n], cost
    return best, least


@inner
def _score(
    table: Table,
    counts: Counts,
    standing: Standing,
    state: Search,
    near: NDArray[np.int64],
    column: int,
    level: int,
) -> None:
    """For each of the rows, the cost of putting `level` into `column`. The tight links are taken a
    few at a time, so that their counters stay in the cache while the rows take turns."""
    links, times, costs = table.links, counts.times, state.costs
    first, end = links.start[column], links.start[column + 1]
    chosen, at, strides = state.scratch[0], state.scratch[1], state.scratch[2]
    gains, losses = state.scratch[3], state.scratch[4]
    for n in range(len(near)):
        costs[n] = 0
    w = first >> 6
    while 64 * w < end:
        size = 0
        while 64 * w < end and size + 64 <= len(chosen):
            word = standing.tight[w]
            while word:
                chosen[np.uint64(size)] = link = lowest(w, word)
                size += (link >= first) & (link < end)
                word = rest(word)
            w += 1
        for i in range(size):
            worth = standing.worth[links.set[chosen[i]]]
            strides[i], gains[i], losses[i] = links.stride[chosen[i]], worth[0], worth[1]
        for n in range(len(near)):
            row = state.rows[near[n]]
            for i in range(size):
                at[i] = links.base[chosen[i]]
            for j in range(len(links.other)):
                other, weight = links.other[j], links.weight[j]
                for i in range(size):
                    at[i] += np.uint32(row[other[chosen[i]]]) * weight[chosen[i]]
            cost, old, new = 0, np.uint32(row[column]), np.uint32(level)
            for i in range(size):
                lost = times[np.uint32(at[i] + old * strides[i])] == 1
                won = times[np.uint32(at[i] + new * strides[i])] == 0
                cost += i64(lost > won) * i64(losses[i]) - i64(won > lost) * i64(gains[i])
            costs[n] += cost
        state.now[WORK] += size * (4 + len(near) * (1 + len(links.other)))
    state.now[WORK] += 40 * len(near) + ((end - first) >> 5)


@inner
def _change(
    table: Table, counts: Counts, standing: Standing, state: Search, r: int, column: int, level: int
) -> int:
    """Change a cell, and those that go with it in a circulant. Returns the cost."""
    now = state.now
    cost = count_change(table, counts, standing, state.rows[r], column, level)
    now[WORK] += 50 + 6 * (table.links.start[column + 1] - table.links.start[column])
    place = (r - len(state.pinned)) % now[ORDER]
    for shift in range(now[ORDER]):
        state.rows[r - shift + now[ORDER] * (shift > place), column + shift] = level
    return cost


@inner
def _jump(
    table: Table,
    counts: Counts,
    standing: Standing,
    rules: Rules,
    state: Search,
    r: int,
    s: int,
    size: int,
    bearable: float,
) -> int:
    """Write the tuple into row `r`, with all that the rules drag along, and return the cost. If
    that is not bearable, leave the row as it was."""
    row, log, columns = state.rows[r], rules.log, table.sets.columns[s]
    for position in range(size):
        if not state.open[columns[position]] and row[columns[position]] != state.levels[position]:
            return _NEVER
    hold_pinned(rules, state.pinned, r, True)
    changed = force(rules, row, columns, state.levels, size, state.dice)
    hold_pinned(rules, state.pinned, r, False)
    for i in range(changed):  # the counts hold the old levels, so the log takes the new ones
        log[i, 1], row[log[i, 0]] = row[log[i, 0]], log[i, 1]
    for undoing in range(2 if changed > 0 else 0):  # the same pass again takes it back
        cost = 0
        for i in range(changed):
            column, level = i64(log[i, 0]), i64(log[i, 1])
            log[i, 1] = row[column]
            cost += _change(table, counts, standing, state, r, column, level)
        if not undoing and cost <= bearable:
            return cost
    return _NEVER


@inner
def _reweigh(table: Table, counts: Counts, standing: Standing, state: Search, s: int) -> None:
    """A set that stays short grows heavier, and now and then all weights fade."""
    if table.allowance[table.demand[s]] == 0 or table.need[s] - counts.shown[s] == 1:
        standing.weight[s] += state.now[BUMP]
        revalue(table, counts, standing, s)
    for other in range(0 if below(state.dice, i64(_FADE_STEPS)) else len(standing.weight)):
        if standing.weight[other] > UNIT:
            standing.weight[other] -= (standing.weight[other] - UNIT + 3) // 4
            revalue(table, counts, standing, other)
