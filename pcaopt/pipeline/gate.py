"""The one place that keeps the best array and the best lower bound."""

import threading
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pcaopt.bound.lower import LowerBound, best_of
from pcaopt.coverage.problem import Problem
from pcaopt.methods.stage import QUEUES, USUAL
from pcaopt.pipeline.budget import Budget
from pcaopt.pipeline.distinct import distinct
from pcaopt.rows import Rows

FINISH = "finish"  # the record of the stages that only arrange the array
_WAITING = 4  # suggestions kept


@dataclass
class Record:
    """What a stage did, over all the workers that ran it."""

    name: str
    seconds: float = 0.0
    removed: int = 0
    applied: bool = True
    rows: int | None = None  # the best size when it last gained, or when its turn ended
    facts: dict[str, Any] = field(default_factory=dict)


class Gate:
    """Stages hand their results in here. Repeated rows are dropped, but nothing is checked: that
    is for whoever takes one out."""

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self.problem = problem
        self.best: Rows | None = None
        self.met = True  # false once `settle` has put an array that falls short in `best`
        self.floor = best_of([])
        self.trace: list[tuple[float, int]] = []  # seconds, rows
        self.gained_at = 0.0  # seconds
        self._changes: dict[tuple[str, str], dict[str, Any]] = {}  # by stage and kind; latest last
        self._budget = budget
        self._fallback: tuple[tuple[int, ...], Rows] | None = None
        self._suggestions: list[list[Rows]] = [[] for _ in QUEUES]
        self._lock = threading.Lock()

    @property
    def fallback(self) -> Rows | None:
        """The best array within the row limit that falls short."""
        return self._fallback[1] if self._fallback else None

    @property
    def changes(self) -> list[dict[str, Any]]:
        """The first array, and then each stage's latest change to the array or to the bound."""
        with self._lock:
            return list(self._changes.values())

    def offer(self, rows: Rows, record: Record) -> bool:
        """Keep `rows` if it is the smallest so far."""
        if (best := self.best) is not None and len(rows) >= len(best):
            return False
        rows = distinct(self.problem, rows)
        with self._lock:
            if self.best is not None and len(rows) >= len(self.best):
                return False
            self._keep_smaller(rows, record)
            return True

    def replace(self, rows: Rows, record: Record) -> None:
        """Keep another arrangement of the best array."""
        rows = distinct(self.problem, rows)
        with self._lock:
            if self.best is not None and len(rows) < len(self.best):
                self._keep_smaller(rows, record)
            elif self.best is not None and len(rows) == len(self.best):
                if record.name != FINISH and not np.array_equal(rows, self.best):
                    self._changed(record.name, "array", rows=len(rows))
                self.best = rows

    def settle_for(self, rows: Rows, score: tuple[int, ...]) -> bool:
        """Keep the highest-scoring of the arrays that fall short."""
        with self._lock:
            if self._fallback and score <= self._fallback[0]:
                return False
            self._fallback = score, distinct(self.problem, rows)
            self.gained_at = self._budget.elapsed()
            return True

    def settle(self, record: Record) -> None:
        """Give up on the requirements: the array that falls short becomes the best."""
        with self._lock:
            if self._fallback:
                self.best, self.met, record.rows = self._fallback[1], False, len(self._fallback[1])
                self._changed(record.name, "array", rows=record.rows)

    def suggest(self, rows: Rows) -> None:
        """Keep the few smallest starts."""
        start = np.array(rows, np.int16, order="C")
        with self._lock:
            self._suggestions = [sorted([*x, start], key=len)[:_WAITING] for x in self._suggestions]

    def suggested(self, queue: int = USUAL) -> bool:
        """Whether a start is waiting."""
        return bool(self._suggestions[queue])

    def suggestion(self, queue: int = USUAL) -> Rows | None:
        """Take the smallest start."""
        with self._lock:
            return self._suggestions[queue].pop(0) if self._suggestions[queue] else None

    def raise_floor(self, bound: LowerBound, record: Record | None = None) -> bool:
        """Keep the highest lower bound; of equals, the one that takes least on trust."""
        if bound.basis == "solver-reported" and not self.problem.exact:
            return False  # it holds for the problem, which is narrower than the instance
        with self._lock:
            if best_of([self.floor, bound]) is self.floor:
                return False
            self.floor = bound
            if record:
                self._changed(record.name, "bound", lower_bound=bound.rows)
            return True

    def _keep_smaller(self, rows: Rows, record: Record) -> None:
        first = self.best is None
        record.removed += 0 if self.best is None else len(self.best) - len(rows)
        self.best, record.rows = rows, len(rows)
        self.trace.append((round(self._budget.elapsed(), 3), len(rows)))
        self._changed(record.name, "first" if first else "array", rows=len(rows))

    def _changed(self, name: str, kind: str, **figures: int) -> None:
        self.gained_at = self._budget.elapsed()
        self._changes.pop((name, kind), None)
        self._changes[name, kind] = {"name": name, **figures}
