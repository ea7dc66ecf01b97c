"""The interface that every method has.

A stage is a generator function of one `Job`. It works in short batches, about 5 to 50 ms each,
and after each yields the work that it did, in units of roughly a nanosecond of one core. The
figure is counted, never timed. The pipeline decides whether the stage goes on, so a stage needs
no clock, and a run on `--effort` repeats exactly. A stage returns when it has nothing left to try.
"""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from typing import Protocol

import numpy as np

from pcaopt.bound.lower import LowerBound
from pcaopt.coverage.problem import Problem
from pcaopt.engines.interface import NotApplicable as NotApplicable
from pcaopt.rows import Rows

QUEUES = USUAL, STRONGER = range(2)  # each suggestion waits in both


class Job(Protocol):
    """What a stage may see and do."""

    problem: Problem
    rng: np.random.Generator

    @property
    def best(self) -> Rows | None:
        """The best array so far, required rows first. Other workers may replace it. Read only."""

    @property
    def floor(self) -> int:
        """The best lower bound so far."""

    @property
    def bound(self) -> LowerBound:
        """What `floor` rests on."""

    def offer(self, rows: Rows) -> bool:
        """Hand in an array that meets every requirement; true if it is the smallest so far."""

    def replace(self, rows: Rows) -> None:
        """Hand in a better arrangement of `best`, of the same size. A cell of -1 is free."""

    def settle_for(self, rows: Rows, score: tuple[int, ...]) -> None:
        """Under a row limit, hand in an array that falls short. The highest score is kept."""

    def suggest(self, rows: Rows) -> None:
        """Hand in a start for the search, which may be larger than the best or fall short.

        Rows may break rules and need not hold the required rows. A cell that is negative, or past
        its column's levels, is free.
        """

    def suggested(self, queue: int = USUAL) -> bool:
        """Whether a suggestion is waiting."""

    def suggestion(self, queue: int = USUAL) -> Rows | None:
        """Take the smallest waiting suggestion."""

    def raise_floor(self, bound: LowerBound) -> None:
        """Hand in a lower bound."""

    def note(self, **facts: int | float | str) -> None:
        """Record facts, such as a count of retries, in the stage's entry of the certificate."""

    def interruptible(self, stop: Callable[[], None]) -> AbstractContextManager[None]:
        """Around a long solver call: `stop` is called from another thread when the run ends."""


Stage = Callable[[Job], Iterator[int]]
