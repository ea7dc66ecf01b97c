"""Partial coverage under many rules: rows take turns to cover what the others lack."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import count

import numpy as np

from pcaopt.coverage.problem import Problem
from pcaopt.engines.interface import Walker, metered
from pcaopt.engines.pairs.climbing import Climber
from pcaopt.engines.pairs.wanted import pairs_of
from pcaopt.rows import Rows

_HASTY_TESTS = 3  # after several rows went at once, before some of them are put back
_TURNS_PER_TEST = 3  # in work


class PartialWalker(Walker):
    """While rows go easily, each `drop` takes twice as many as the last."""

    def __init__(self, problem: Problem, rows: Rows, rng: np.random.Generator) -> None:
        self._pairs = pairs_of(problem)
        self._bits, self._climber = self._pairs.bits_of(rows), Climber(problem, rng)
        self.fixed = len(rows) - len(self._climber.free(self._bits)) + 1  # one has to take turns
        self._stride, self._turns = 1, count()
        self._steps: Iterator[int] = iter(())

    @property
    def rows(self) -> Rows:
        return self.snapshot()()

    @property
    def size(self) -> int:
        return len(self._bits)

    def snapshot(self) -> Callable[[], Rows]:
        return partial(self._pairs.rows_of, self._bits.copy())

    def count(self) -> Iterator[int]:
        return iter(())  # every turn counts afresh

    def drop(self) -> None:
        self._steps = self._mend()

    def advance(self, work: int) -> tuple[bool, int]:
        done = next(self._steps, None)
        return done is None, done or 0

    def _mend(self) -> Iterator[int]:
        """Drop rows, and end when the requirements are met again."""
        before, climber = self._bits, self._climber
        free = climber.free(before)
        while True:
            self._stride = stride = max(min(self._stride, len(free) - 1), 1)
            self._bits = bits = np.delete(before, free[-stride:], axis=0)
            for spent in count() if stride == 1 else range(_HASTY_TESTS):
                met, owed = yield from metered(climber.meets(bits))
                if met:
                    self._stride *= 2 if spent < 2 else 1
                    return
                owed *= _TURNS_PER_TEST
                while owed >= 0 and (turning := climber.free(bits)):
                    _, work = yield from metered(climber.turn(bits, turning, next(self._turns)))
                    owed -= work + 1
            self._stride //= 2
