"""A stage under way, and the `Job` that it sees."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager

import numpy as np

from pcaopt.bound.lower import LowerBound
from pcaopt.coverage.simplify import Simplified, unchanged
from pcaopt.kernels import jit
from pcaopt.methods.stage import USUAL, NotApplicable, Stage
from pcaopt.pipeline.budget import Budget
from pcaopt.pipeline.gate import Gate, Record
from pcaopt.rows import Rows


class Task:
    """One worker's run of a stage. `idle` is the time that it has had since it last gained.

    The gate holds whole rows. A stage on a simplified problem sees and offers rows of that.
    """

    def __init__(
        self,
        stage: Stage,
        record: Record,
        gate: Gate,
        budget: Budget,
        rng: np.random.Generator,
        view: Simplified | None = None,
    ) -> None:
        self._view = view or unchanged(gate.problem)
        self._seen: tuple[Rows, Rows] | None = None  # the gate's best array, and the stage's view
        self.problem = self._view.problem
        self.rng = rng
        self.record = record
        self.idle = 0.0
        self.started = self.finished = False
        self.dismissed = False  # it ends at its next turn
        self.objection: str | None = None  # why the stage does not apply
        self._stage, self._gate, self._budget = stage, gate, budget
        self._steps: Iterator[int] | None = None
        self._gained = False

    def step(self) -> None:
        """Do one batch."""
        if self.dismissed:
            self.finished = True
            self.close()
            return
        before, started = self._budget.spent(), self._budget.elapsed()
        self.started = True
        try:
            self._steps = self._steps or self._stage(self)
            self._budget.charge(jit.cost(next(self._steps)))
        except StopIteration:
            self.finished = True
        except NotApplicable as reason:
            self.finished, self.objection = True, str(reason)
            self.record.applied = self.record.rows is not None
        self.record.seconds += self._budget.elapsed() - started
        self.idle = 0.0 if self._gained else self.idle + self._budget.spent() - before
        self._gained = False

    def close(self) -> None:
        """Let the stage release its memory and its child processes."""
        getattr(self._steps, "close", lambda: None)()
        self._steps = None

    # What follows is the `Job` interface.

    @property
    def best(self) -> Rows | None:
        if (best := self._gate.best) is None:
            return None
        if (seen := self._seen) is None or seen[0] is not best:
            self._seen = seen = best, self._view.project(best)
        return seen[1]

    @property
    def floor(self) -> int:
        return self._gate.floor.rows

    @property
    def bound(self) -> LowerBound:
        return self._gate.floor

    def offer(self, rows: Rows) -> bool:
        smallest = self._gate.offer(self._view.lift(rows), self.record)
        self._gained |= smallest
        return smallest

    def replace(self, rows: Rows) -> None:
        self._gate.replace(self._view.lift(rows), self.record)

    def settle_for(self, rows: Rows, score: tuple[int, ...]) -> None:
        self._gained |= self._gate.settle_for(self._view.lift(rows), score)

    def suggest(self, rows: Rows) -> None:
        self._gate.suggest(rows)

    def suggested(self, queue: int = USUAL) -> bool:
        return self._gate.suggested(queue)

    def suggestion(self, queue: int = USUAL) -> Rows | None:
        return self._gate.suggestion(queue)

    def raise_floor(self, bound: LowerBound) -> None:
        self._gained |= self._gate.raise_floor(bound, self.record)

    def note(self, **facts: int | float | str) -> None:
        self.record.facts.update(facts)

    def interruptible(self, stop: Callable[[], None]) -> AbstractContextManager[None]:
        return self._budget.interruptible(stop)
