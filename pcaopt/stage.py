"""The interface that every method has.

A stage is a generator function of one `Job`. It works in short batches, about 5 to 50 ms each,
and after each yields the work that it did, in units of roughly a nanosecond of one core. The
figure is counted, never timed. The pipeline decides whether the stage goes on, so a stage needs
no clock, and a run on `--effort` repeats exactly. A stage returns when it has nothing left to try.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, Protocol

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from pcaopt.coverage.problem import Problem

# One test a row, one level index a cell; C-contiguous.
Rows = NDArray[np.int16]

BATCH = 15_000_000  # the work between two yields


class NotApplicable(Exception):
    """Raised by a stage that does not fit the problem; the message says why."""


@dataclass(frozen=True)
class LowerBound:
    """No array has fewer than `rows` rows."""

    rows: int
    basis: Literal["checked", "theorem", "solver-reported"]
    kind: str
    text: str
    witness: Mapping[str, Any] = field(default_factory=dict)  # JSON, for the verifier
    proof: bytes | None = None  # the contents of the proof file, if there is one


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

    def suggested(self) -> bool:
        """Whether a suggestion is waiting."""

    def suggestion(self) -> Rows | None:
        """Take the smallest waiting suggestion."""

    def raise_floor(self, bound: LowerBound) -> None:
        """Hand in a lower bound."""

    def note(self, **facts: int | float | str) -> None:
        """Record facts, such as a count of retries, in the stage's entry of the certificate."""

    def interruptible(self, stop: Callable[[], None]) -> AbstractContextManager[None]:
        """Around a long solver call: `stop` is called from another thread when the run ends."""


Stage = Callable[[Job], Iterator[int]]
