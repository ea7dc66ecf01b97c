"""The search for full coverage, with a tally for each tuple."""

from collections.abc import Generator

import numpy as np

from pcaopt.coverage.problem import Problem
from pcaopt.engines.interface import Walker
from pcaopt.engines.ledger import FORGIVEN, MISSING, ROWS, STEP, UNLISTED, WORK, Ledger, sweep
from pcaopt.engines.table.tallies import change_cell, drop_row, enter_sets, fade, new_ledger
from pcaopt.engines.table.wanted import Table, table_of
from pcaopt.engines.weighting import FADE_STEPS, UNIT, Chooser, least_worth, new_chooser, next_move
from pcaopt.kernels.jit import i64, lean
from pcaopt.rows import BATCH, Rows
from pcaopt.rules.moves import Rules


class FullWalker(Walker):
    """An array on its way to full coverage."""

    def __init__(self, problem: Problem, rows: Rows, rng: np.random.Generator) -> None:
        self.fixed = len(problem.required)
        self._table, self._rules = table_of(problem), problem.rules()
        self._ledger = new_ledger(self._table, rows, UNIT)
        # Scoring a tuple costs a pass over the rows, and a move a pass over a column's links.
        self._chooser = new_chooser(
            problem, len(rows), len(self._ledger.events) / max(len(rows), 1), rng
        )

    @property
    def rows(self) -> Rows:
        return self._ledger.rows[: self._ledger.now[ROWS]]

    def forgive(self, tuples: int) -> None:
        self._ledger.now[FORGIVEN] = tuples

    def count(self) -> Generator[int, None, None]:
        sets, cost = len(self._table.need), 2 * len(self.rows) + 30
        step = max(BATCH // cost, 1)
        for first in range(0, sets, step):
            enter_sets(self._table, self._ledger, first, min(first + step, sets))
            yield cost * min(step, sets - first)

    def drop(self) -> None:
        drop_row(self._table, self._ledger, least_worth(self._ledger, self._chooser))

    def advance(self, work: int) -> tuple[bool, int]:
        solved = _search(self._table, self._ledger, self._rules, self._chooser, work)
        done, self._ledger.now[WORK] = int(self._ledger.now[WORK]), 0
        return solved, done


@lean
def _search(table: Table, ledger: Ledger, rules: Rules, chooser: Chooser, work: int) -> bool:
    now, fade_steps = ledger.now, max(FADE_STEPS, len(ledger.tally) // 200)
    while sweep(ledger) > now[FORGIVEN] and now[WORK] < work:
        r, changes = next_move(ledger, rules, chooser)
        for i in range(changes):
            change_cell(table, ledger, r, chooser.move[i, 0], chooser.move[i, 1])
        if now[STEP] % fade_steps == 0:
            fade(table, ledger, i64(UNIT))
    return bool(now[MISSING] <= now[FORGIVEN] and not now[UNLISTED])
