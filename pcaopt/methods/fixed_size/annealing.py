"""Raise the coverage of an array of fixed size: the annealing under `polish` and `maximize`.

A step takes a missing tuple, scores a few rows that are one cell away from it, and writes it into
the best if the loss is bearable. The temperature steers itself so that a given share of the steps
goes downhill, which suits any size of problem and any scale of worth.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pcaopt.engines.table.counter import Counts, satisfied, set_cell
from pcaopt.engines.table.wanted import Table
from pcaopt.kernels.dice import Dice, below
from pcaopt.kernels.jit import inner, lean
from pcaopt.rows import Rows
from pcaopt.rules.moves import Row, Rules, column_is_legal, force
from pcaopt.sets import Links, Sets, locate, spell

# The entries of `Annealing.now`. UNDER counts the sets below their floor, and SHY those below their
# target; the next two are what the last `_gain` would add to those.
WORK, STEPS, BEST, STALE, UNDER, SHY, MORE_UNDER, MORE_SHY = range(8)
UNIT, LIFT, WALL, PRIZE = range(4)  # the entries of `Annealing.worth`
TRIES = 4  # rows scored in a step
_SCAN = 2048  # rows looked at to find those
_NEVER = -(1 << 60)


class Annealing(NamedTuple):
    """An array, the best that it has been, and what counts as better."""

    rows: Rows
    kept: Rows  # the best state so far
    stale: NDArray[np.int32]  # the first now[STALE] are the rows that differ from `kept`
    is_stale: NDArray[np.uint8]  # [row]
    pinned: Rows  # the required rows; -1 where a cell may change
    need: NDArray[np.int32]  # [set]
    cap: NDArray[np.int32]  # [set] the most that it can show
    floor: NDArray[np.int32]  # [set] the least that it shows in any state that is kept
    target: NDArray[np.int32]  # [set] the call ends when all sets show this much
    least: NDArray[np.int64]  # [demand] the tuples that any state that is kept covers
    # A tuple is worth UNIT, plus LIFT below the target, WALL below the floor, and PRIZE if it
    # meets its set's need.
    worth: NDArray[np.int64]
    strict: bool  # every state meets the requirements; else the call ends at one that does
    by_sets: bool  # a state's score is its sets met and then its tuples; else only its tuples
    levels: Row  # the step's tuple
    now: NDArray[np.int64]
    heat: NDArray[np.float64]
    dice: Dice


@lean
def anneal(
    table: Table, counts: Counts, rules: Rules, state: Annealing, downhill: float, work: int
) -> bool:
    """Take `now[STEPS]` steps, or as many as `work` allows. True if the call ended early, with
    `kept` at the targets, at the requirements, or with nothing more to show."""
    now, heat, aiming = state.now, state.heat, state.worth[LIFT] > 0
    while now[STEPS] > 0 and now[WORK] < work:
        now[STEPS] -= 1
        s = _pick_set(counts.shown, state)
        if s < 0:
            return True
        columns = table.sets.columns[s, : _pick_tuple(table.sets, counts.times, state, s)]
        r, gain = _pick_row(table.links, counts, rules, state, columns)
        bearable = heat[0] * -np.log((1 + below(state.dice, 1 << 30)) / (1 << 30))
        heat[0] = min(heat[0] * (1 + downhill / 16), 8.0 * state.worth[WALL])
        if gain != _NEVER and gain < -bearable:
            continue
        gain = _write(table, counts, rules, state, r, columns, bearable)
        if gain == _NEVER:
            continue
        if gain < 0:
            heat[0] *= 15 / 16
        if not state.is_stale[r]:
            state.is_stale[r], state.stale[now[STALE]] = 1, r
            now[STALE] += 1
        score, sound = 0, now[UNDER] == 0
        for d in range(len(state.least)):
            score += counts.covered[d] - (counts.short[d] << 32) * state.by_sets
            sound &= counts.covered[d] >= state.least[d]
        there = (sound and aiming and now[SHY] == 0) or (
            not state.strict and satisfied(table, counts)
        )
        if there or (sound and score > now[BEST]):
            now[BEST] = score
            _keep(state)
        if there:
            return True
    return False


@inner
def _keep(state: Annealing) -> None:
    for r in state.stale[: state.now[STALE]]:
        state.is_stale[r] = 0
        for column in range(state.rows.shape[1]):
            state.kept[r, column] = state.rows[r, column]
    state.now[STALE] = 0


@inner
def _pick_set(shown: NDArray[np.int32], state: Annealing) -> int:
    """A set that could show more, or -1. Mostly it is one that the goal has special use for."""
    goal, draws = state.cap, 1
    if below(state.dice, 4):
        if state.now[UNDER] and below(state.dice, 2):
            goal = state.floor
        elif state.now[SHY]:
            goal = state.target
        elif state.by_sets:
            draws = 3
    best = -1
    for _ in range(draws):
        s, looked = below(state.dice, len(goal)), 0
        while shown[s] >= goal[s] and looked < len(goal):
            s = s + 1 if s + 1 < len(goal) else 0
            looked += 1
        state.now[WORK] += looked
        if looked == len(goal):
            return -1
        if best < 0 or 0 < state.need[s] - shown[s] < state.need[best] - shown[best]:
            best = s
    return best


@inner
def _pick_tuple(sets: Sets, count: NDArray[np.uint32], state: Annealing, s: int) -> int:
    """Write a missing tuple of set `s` to `state.levels`, and return its strength."""
    first, end = sets.offset[s], sets.offset[s + 1]
    number, looked = first + below(state.dice, end - first), 0
    while count[number]:
        looked += 1
        if looked < 32:  # a scan alone would favour the tuples after long covered runs
            number = first + below(state.dice, end - first)
        else:
            number = number + 1 if number + 1 < end else first
    state.now[WORK] += 150 + looked
    return spell(sets, s, number, state.levels)


@inner
def _pick_row(
    links: Links, counts: Counts, rules: Rules, state: Annealing, columns: Row
) -> tuple[int, int]:
    """The row to take the tuple, and the gain; `_NEVER` for a row where several cells change."""
    rows, size = state.rows, len(columns)
    best = r = below(state.dice, len(rows))
    most, tried = _NEVER, 0
    for _ in range(min(len(rows), _SCAN) if below(state.dice, 32) else 0):
        r = r + 1 if r + 1 < len(rows) else 0
        apart, where = 0, 0
        for position in range(size):
            differs = rows[r, columns[position]] != state.levels[position]
            apart += differs
            where += differs * position
        state.now[WORK] += 2 + size
        if apart != 1:
            continue
        column, level, row = int(np.int64(columns[where])), state.levels[where], rows[r]
        if r < len(state.pinned) and state.pinned[r, column] >= 0:
            continue
        old, row[column] = row[column], level
        legal = column_is_legal(rules, row, column)
        row[column] = old
        if legal:
            gain = _gain(links, counts, state, row, column, int(np.int64(level)))
            if gain > most:
                best, most = r, gain
            tried += 1
            if tried == TRIES:
                break
    return best, most


@inner
def _gain(links: Links, counts: Counts, state: Annealing, row: Row, column: int, level: int) -> int:
    """What changing one cell is worth."""
    count, worth = counts.times, state.worth
    size, old, first = locate(links, row, column, counts.at), row[column], links.start[column]
    strides, sets = links.stride[first : first + size], links.set[first : first + size]
    plain = worth[WALL] == worth[UNIT]
    tuples = extra = under = shy = 0
    for i in range(size):
        won = count[np.uint32(counts.at[i] + level * strides[i])] == 0
        change = np.int64(won) - np.int64(count[np.uint32(counts.at[i] + old * strides[i])] == 1)
        tuples += int(change)
        if not plain and change:
            s = sets[i]
            higher = counts.shown[s] + won  # the larger of what the set shows before and after
            lack = state.need[s] - higher if state.need[s] <= state.cap[s] else -1
            under -= change * (higher == state.floor[s])
            shy -= change * (higher == state.target[s])
            step = worth[WALL] * (higher <= state.floor[s]) + worth[LIFT] * (
                higher <= state.target[s]
            )
            # A set close to its need is worth some of the prize, which leads the search there.
            extra += change * (step + (worth[PRIZE] >> 2 * lack if 0 <= lack < 4 else 0))
    state.now[MORE_UNDER], state.now[MORE_SHY] = under, shy
    state.now[WORK] += 30 + size * (3 if plain else 5)
    return int(tuples * worth[UNIT] + extra)


@inner
def _write(
    table: Table,
    counts: Counts,
    rules: Rules,
    state: Annealing,
    r: int,
    columns: Row,
    bearable: float,
) -> int:
    """Put the tuple into row `r`, with all that the rules drag along, and return the gain; or
    leave the row as it was and return `_NEVER`."""
    row, log, now = state.rows[r], rules.log, state.now
    for column in range(len(row) if r < len(state.pinned) else 0):
        rules.held[column] = state.pinned[r, column] >= 0
    changed = force(rules, row, columns, state.levels, len(columns), state.dice)
    for column in range(len(row) if r < len(state.pinned) else 0):
        rules.held[column] = 0
    for i in range(changed):  # the counts hold the old levels, so the log takes the new ones
        column = log[i, 0]
        log[i, 1], row[column] = row[column], log[i, 1]
    for undoing in range(2 if changed > 0 else 0):  # the same pass again takes it back
        gain = 0
        for i in range(changed):
            column, level = int(np.int64(log[i, 0])), int(np.int64(log[i, 1]))
            gain += _gain(table.links, counts, state, row, column, level)
            now[UNDER] += now[MORE_UNDER]
            now[SHY] += now[MORE_SHY]
            now[WORK] += 5 * (table.links.start[column + 1] - table.links.start[column])
            log[i, 1] = row[column]
            set_cell(table, counts, row, column, level)
        if not undoing and gain >= -bearable and (not state.strict or satisfied(table, counts)):
            return gain
    return _NEVER
