"""The next move towards full coverage: weighted tuples, and every row scored at once.

A step tries some missing tuples, and writes one into the row where that costs least, however many
cells have to change. Tuples that stay missing grow heavier, until covering them is worth any loss.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pcaopt.coverage.problem import Problem
from pcaopt.engines.ledger import MISSING, ROWS, STEP, WORK, Ledger
from pcaopt.kernels.dice import Dice, below, new_dice
from pcaopt.kernels.jit import i64, inner
from pcaopt.rows import Rows
from pcaopt.rules.moves import Rules, force, hold_pinned, undo

_BARRED = 1 << 28
_TABU = _BARRED >> 4  # the cost of changing a cell again too soon
_MOST_COMPARED = 1_000_000  # pairs of missing tuples, in one step
UNIT = 10  # a tuple's weight, before it gains any
FADE_STEPS = 20_000
MIN_BREADTH = 4.5  # with less choice, forced bad moves can pile up faster than they are mended


class Chooser(NamedTuple):
    """What is kept beside the ledger for choosing moves."""

    pinned: Rows  # the required rows; -1 where a cell may change
    tabu: NDArray[np.int32]  # [column, row] the step until which the cell stays
    score: NDArray[np.int32]  # [row]
    agrees: NDArray[np.int32]  # [row] scratch
    target: NDArray[np.int16]  # [column] the level that the step's tuple asks for, or -1
    move: NDArray[np.int64]  # [i] = column, level
    breadth: int  # missing tuples tried a step
    bump: int  # what one of them gains when no move is an improvement
    dice: Dice


def new_chooser(problem: Problem, rows: int, balance: float, rng: np.random.Generator) -> Chooser:
    """`balance` is how many tuples can be scored in the time of one move. No setting is best
    everywhere, so each descent draws its own."""
    return Chooser(
        problem.required,
        np.zeros((problem.k, rows), np.int32),
        np.zeros(rows, np.int32),
        np.zeros(rows, np.int32),
        np.full(problem.k, -1, np.int16),
        np.zeros((problem.k, 2), np.int64),
        int(max(balance, MIN_BREADTH) * rng.uniform(0.7, 1.6)),
        int(rng.integers(2, 5)),
        new_dice(rng),
    )


def least_worth(ledger: Ledger, chooser: Chooser) -> int:
    """The row to drop."""
    fixed = len(chooser.pinned)
    return fixed + int(ledger.loss[:, fixed : ledger.now[ROWS]].sum(axis=0).argmin())


@inner
def next_move(ledger: Ledger, rules: Rules, chooser: Chooser) -> tuple[int, int]:
    """The row to change, and the number of changes written to `chooser.move`."""
    now = ledger.now
    now[STEP] += 1
    first = below(chooser.dice, now[MISSING])
    r, changes, cost = 0, 0, i64(_BARRED)
    for i in range(min(chooser.breadth, now[MISSING], 1 + _MOST_COMPARED // now[MISSING])):
        pick = (first + i) % now[MISSING]
        size = _score_rows(ledger, chooser, pick)
        columns, levels = ledger.spelt[pick, 0], ledger.spelt[pick, 1]
        found = _choose(ledger, rules, chooser, columns, levels, size, cost)
        if found[1]:
            r, changes, cost = found
    if cost >= 0:
        ledger.weight[ledger.missing[first]] -= chooser.bump
    for i in range(changes):
        chooser.tabu[chooser.move[i, 0], r] = now[STEP] + 1 + below(chooser.dice, i64(2))
    now[WORK] += 100
    return r, changes


@inner
def _score_rows(ledger: Ledger, chooser: Chooser, pick: int) -> int:
    """For each row, the weight lost less the weight gained by writing tuple `pick` into it.

    Where several cells change, a tuple that rests on two of them is counted twice. Returns
    the tuple's strength.
    """
    n, step, spelt = ledger.now[ROWS], np.int32(ledger.now[STEP]), ledger.spelt
    score, agrees, target = chooser.score[:n], chooser.agrees[:n], chooser.target
    columns = spelt[pick, 0]
    while columns[len(columns) - 1] < 0:
        columns = columns[: len(columns) - 1]
    size = len(columns)
    for r in range(n):
        score[r] = 0
    for position in range(size):
        column, level = columns[position], spelt[pick, 1, position]
        target[column] = level
        cells, loss, tabu = ledger.cells[column], ledger.loss[column], chooser.tabu[column]
        for r in range(n):
            cost = np.int32(loss[r] + (np.int32(_TABU) if tabu[r] >= step else np.int32(0)))
            score[r] += cost if cells[r] != level else np.int32(0)
    passes = size + 2
    for i in range(ledger.now[MISSING]):
        same, clash = 0, False
        for position in range(spelt.shape[2]):
            if spelt[i, 0, position] >= 0:
                wish = target[spelt[i, 0, position]]
                same += wish >= 0
                clash |= (wish >= 0) & (wish != spelt[i, 1, position])
        if clash or same == 0:
            continue
        gain = ledger.weight[ledger.missing[i]]
        for r in range(n):
            agrees[r] = gain
        for position in range(spelt.shape[2]):
            if spelt[i, 0, position] >= 0 and target[spelt[i, 0, position]] < 0:
                cells, level = ledger.cells[spelt[i, 0, position]], spelt[i, 1, position]
                for r in range(n):
                    agrees[r] = agrees[r] if cells[r] == level else np.int32(0)
        for r in range(n):
            score[r] += agrees[r]
        passes += size - same + 1
    for column in columns:
        target[column] = -1
    ledger.now[WORK] += passes * (10 + n // 6) + 3 * size * ledger.now[MISSING]
    return size


@inner
def _choose(
    ledger: Ledger, rules: Rules, chooser: Chooser, columns: Rows, levels: Rows, size: int, bar: int
) -> tuple[int, int, int]:
    """The best row, once the cells that the rules drag along are paid for.

    Returns the row, the number of changes written to `chooser.move`, and their cost; no changes
    where nothing costs less than `bar`.
    """
    score, step = chooser.score[: ledger.now[ROWS]], ledger.now[STEP]
    best, changes, least = 0, 0, bar
    for _ in range(8):
        lowest = np.int32(_BARRED)
        for r in range(len(score)):
            lowest = min(lowest, score[r])
        if lowest >= least:
            break
        r, ties = 0, 0
        for other in range(len(score)):
            if score[other] == lowest:
                ties += 1
                if ties == 1 or below(chooser.dice, ties) == 0:
                    r = other
        score[r] = _BARRED
        row = ledger.rows[r]
        if len(rules.testing):
            for column in range(len(row)):
                rules.price[column] = 1 + ledger.loss[column, r]
        hold_pinned(rules, chooser.pinned, r, True)
        changed = force(rules, row, columns, levels, size, chooser.dice)
        hold_pinned(rules, chooser.pinned, r, False)
        cost = i64(lowest)
        for i in range(changed):
            column, asked = rules.log[i, 0], False
            for position in range(size):
                asked |= columns[position] == column
            if not asked:
                cost += ledger.loss[column, r] + (chooser.tabu[column, r] >= step) * _TABU
        if changed > 0 and cost < least:
            best, changes, least = r, changed, cost
            for i in range(changed):
                chooser.move[i, 0], chooser.move[i, 1] = rules.log[i, 0], row[rules.log[i, 0]]
        undo(rules, row, changed)
        ledger.now[WORK] += (
            50 + len(score) // 2 + (changed != 1) * 3 * len(rules.child) // len(rules.span)
        )
    return best, changes, int(least)
