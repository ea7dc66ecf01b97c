"""An array, a table that says what it should show, and the search that brings the two together."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from pcaopt.engines.table.counter import Counts, count_row, recount, satisfied
from pcaopt.engines.table.partial.moves import (
    CYCLES,
    HEAT,
    HOTTEST,
    PERIOD,
    ROWS,
    UPHILL,
    WORK,
    new_search,
    search,
)
from pcaopt.engines.table.partial.standing import (
    UNIT,
    appraise,
    margin_for,
    new_standing,
    row_losses,
)
from pcaopt.engines.table.wanted import Table
from pcaopt.rows import BATCH, Rows
from pcaopt.rules.moves import Rules

_CALL = 60_000  # the work of getting in and out of the kernel
_HOTTEST, _COOL = 0.4, 0.03  # shares of the steps that make things worse
_APPRAISAL = 12  # work, for each set


class Mender:
    """It has its own copy of what the table asks for, which a caller may change, and then calls
    `reappraise`. The first rows are `pinned`, but for the cells that are -1 there."""

    counts: Counts  # once `count` has run

    def __init__(
        self,
        table: Table,
        rules: Rules,
        rows: Rows,
        pinned: Rows,
        rng: np.random.Generator,
        order: int = 1,
    ) -> None:
        self.table = table._replace(allowance=table.allowance.copy(), total=table.total.copy())
        self._rules, self._rng = rules, rng
        self.state = new_search(rows.copy(), pinned, table.sets.columns.shape[1], order, rng)
        self._period = 100 + rows.size / 3  # steps, in which the share falls by the factor e
        self.state.climate[[HOTTEST, PERIOD]] = _HOTTEST, self._period
        self.cool()

    @property
    def rows(self) -> Rows:
        """The array as it stands. It changes with the search."""
        return self.state.rows[: self.state.now[ROWS]]

    @property
    def met(self) -> bool:
        """Whether it shows all that is asked."""
        return not self.standing.unders[0] and satisfied(self.table, self.counts)

    def count(self) -> Iterator[int]:
        """Count the array; this comes first."""
        self.counts = yield from recount(self.table, self.rows)
        self.standing = new_standing(self.table, margin_for(self.counts.shown - self.table.need))
        yield self.reappraise() + 5 * len(self.table.links.set)

    def reappraise(self) -> int:
        """Returns the work."""
        appraise(self.table, self.counts, self.standing)
        return _CALL + _APPRAISAL * len(self.table.need)

    @property
    def cycles(self) -> int:
        """How many cycles of cooling have ended."""
        return int(self.state.now[CYCLES])

    def cool(self) -> None:
        """Go on from the cool part of a cycle, which does not undo the array."""
        self.state.climate[[HEAT, UPHILL]] = UNIT / 5, _COOL

    def advance(self, work: int) -> int:
        """Search until all is met, or for about `work`. Returns the work done."""
        self.state.now[WORK] = 0
        search(self.table, self.counts, self.standing, self._rules, self.state, work)
        return _CALL + int(self.state.now[WORK])

    def cheapest(self, number: int) -> tuple[NDArray[np.int64], int]:
        """The rows that are worth least, of as many as can be weighed in a batch, and the work."""
        fixed, cost = len(self.state.pinned), 4 * np.count_nonzero(self.standing.worth[:, 1]) + 1
        free = fixed + self._rng.permutation(len(self.rows) - fixed)
        sample = free[: 3 * number + BATCH // cost]
        losses = np.zeros(len(sample), np.int64)
        row_losses(self.table, self.counts, self.standing, self.rows[sample], losses)
        return sample[np.argsort(losses, kind="stable")[:number]], int(cost) * len(sample)

    def drop(self, number: int = 1) -> int:
        """Remove the rows that are worth least. Returns the work."""
        chosen, work = self.cheapest(number)
        for r in sorted(chosen.tolist(), reverse=True):
            count_row(self.table, self.counts, self.rows[r], -1)
            self.rows[r] = self.rows[-1]
            self.state.now[ROWS] -= 1
        self.state.climate[PERIOD] = max(self.state.climate[PERIOD] / 2, self._period)
        return work + 5 * number * len(self.table.need) + self.reappraise()
