"""What every engine offers to the stages.

Long work is done by generators, which yield what each batch cost, as a stage does. An engine keeps
no state: what it builds for a problem is `shared`. It imports its kernels only when they are used.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from typing import TypeVar

import numpy as np

from pcaopt.coverage.problem import Problem
from pcaopt.rows import BATCH, Rows

T = TypeVar("T")
Building = Generator[int, None, Rows]
_WORK_PER_LINK = 2000  # that a walker may spend in vain, for each row and each column of each set


class NotApplicable(Exception):
    """Raised by a stage or an engine that does not fit the problem; the message says why."""


def metered(steps: Generator[int, None, T]) -> Generator[int, None, tuple[T, int]]:
    """Pass on the steps, and add up their work."""
    spent = 0
    with closing(steps):
        while True:
            try:
                work = next(steps)
            except StopIteration as end:
                return end.value, spent
            spent += work
            yield work


class Walker(ABC):
    """An array on its way to meeting the requirements again, after it has lost a row."""

    fixed: int  # how many rows cannot go

    @property
    @abstractmethod
    def rows(self) -> Rows:
        """The array as it stands."""

    @property
    def size(self) -> int:
        """Its number of rows."""
        return len(self.rows)

    def snapshot(self) -> Callable[[], Rows]:
        """Keep the array as it stands. Turning it into rows of levels may wait until the call."""
        return self.rows.copy().view

    def forgive(self, tuples: int) -> None:  # noqa: B027
        """Let so many tuples stay missing, if it is a walker for full coverage that can."""

    @abstractmethod
    def count(self) -> Iterator[int]:
        """Count the array that it was given, which meets the requirements."""

    @abstractmethod
    def drop(self) -> None:
        """Remove what is worth least: at least one row."""

    @abstractmethod
    def advance(self, work: int) -> tuple[bool, int]:
        """Search for about `work`. Returns whether all is met, and the work done."""


class Engine(ABC):
    """One way of counting."""

    name: str
    counts: str  # how it counts, for messages

    @abstractmethod
    def objection(self, problem: Problem) -> str | None:
        """Why it cannot count `problem`, if it cannot."""

    @abstractmethod
    def complete(self, problem: Problem, rng: np.random.Generator, start: Rows) -> Building:
        """Fill the free (negative) cells of `start`, then add rows until every requirement is met.
        Each row of `start` must be part of some legal row, and the required rows come first."""

    def first(self, problem: Problem, rng: np.random.Generator) -> Building:
        """An array from nothing, as soon as can be."""
        return self.complete(problem, rng, problem.required)

    @abstractmethod
    def walker(self, problem: Problem, rows: Rows, rng: np.random.Generator) -> Walker:
        """A walker that starts from `rows`."""

    @abstractmethod
    def walker_bytes(self, problem: Problem) -> int:
        """About the memory that each walker takes."""

    def patience(self, problem: Problem, rows: int) -> int:
        """The work that a walker may spend without a gain, before its first restart."""
        links = sum(demand.sets * demand.t for demand in problem.demands)
        return max(_WORK_PER_LINK * rows * links, 4 * BATCH)
