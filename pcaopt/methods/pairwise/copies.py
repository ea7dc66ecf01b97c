"""A SAT solver that holds the clauses once for each of several rows, and is asked again and again.

It is MiniSat, which python-sat runs without the interpreter lock, and which heeds a budget at once.
"""

from collections.abc import Generator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pcaopt.kernels.bits import Bits, has, pack
from pcaopt.kernels.jit import lean
from pcaopt.rules.clause_set import ClauseSet
from pcaopt.rules.flat import Ints

# How a row with an anchor may come to hold a pair.
_BARRED, _OPEN, _NEEDS_FIRST, _NEEDS_SECOND, _HELD = range(5)
_SLICE = 500  # conflicts between two yields
_STALE = 3  # a solver is loaded afresh once it has this many times the variables that it needs


class Answer(NamedTuple):
    """Rows, or that there are none; neither if it gave up."""

    rows: Bits | None = None
    refuted: bool = False


class Copies:
    """The rows' clauses, what the solver has learnt about them, and the variables for "this row
    holds this pair" all stay from one question to the next, until the old ones slow it down."""

    def __init__(self, rules: ClauseSet) -> None:
        self._implied, self._width = rules.clauses.implied, rules.size // 2
        self._lists = rules.lists
        self._copies: list[list[list[int]]] = []  # the clauses of each row, ready to load
        self._solver: Any = None
        self._rows = self._top = 0
        self._holds: dict[tuple[int, int], int] = {}

    @property
    def size(self) -> int:
        """The variables and clauses of one row."""
        return self._width + len(self._lists)

    def close(self) -> None:
        """Release the solver."""
        if self._solver:
            self._solver.delete()
        self._solver = None

    def solve(
        self, rows: int, pairs: Ints, anchors: Ints, conflicts: int
    ) -> Generator[int, None, Answer]:
        """Ask for so many rows that hold all `pairs`, with `anchors[i]` in row i."""
        ways = np.full((len(pairs), rows), _OPEN, np.uint8)
        _find_ways(self._implied, pairs, anchors, ways)
        places = np.flatnonzero((ways != _HELD).all(axis=1))
        yield self._prepare(rows, int((ways == _OPEN).sum()))
        shift = self._width * np.arange(rows)[:, None]
        choices = self._choices(_in_rows(pairs[places, None], shift), ways[places])
        self._top = question = self._top + 1
        for choice in choices.tolist():
            self._solver.add_clause([-question, *filter(None, choice)])
        assumed = [question, *_in_rows(anchors, shift[: len(anchors)]).ravel().tolist()]
        yield 200_000 + 2500 * int(np.count_nonzero(choices)) + 3000 * len(pairs)
        found, answer = None, Answer()
        while found is None and conflicts > 0:
            found, conflicts = (yield from self._slice(assumed)), conflicts - _SLICE
        if found:
            truth = np.array(self._solver.get_model()[: rows * self._width]) > 0
            answer = Answer(rows=pack(np.column_stack([truth, ~truth]).reshape(rows, -1)))
        elif found is not None:
            answer = Answer(refuted=True)
        self._solver.add_clause([-question])
        return answer

    def _choices(self, literals: Ints, ways: NDArray[np.uint8]) -> Ints:
        """For each pair and row, the literal that puts the one in the other; 0 if none can."""
        first, second = literals[:, :, 0], literals[:, :, 1]
        choices = first * (ways == _NEEDS_FIRST) + second * (ways == _NEEDS_SECOND)
        both = list(zip(*literals[ways == _OPEN].T.tolist(), strict=True))
        for pair in both:
            if pair not in self._holds:
                self._top = self._holds[pair] = self._top + 1
                self._solver.add_clause((-self._top, pair[0]))
                self._solver.add_clause((-self._top, pair[1]))
        choices[ways == _OPEN] = [self._holds[pair] for pair in both]
        return choices

    def _prepare(self, rows: int, new: int) -> int:
        """Load another solver, if this one has too few rows or too much that is of no use."""
        if self._solver and rows <= self._rows and self._top <= _STALE * (rows * self.size + new):
            return 0
        from pysat.solvers import Minisat22

        self.close()
        self._rows, self._holds = rows + rows // 8, {}
        self._top = self._rows * self._width
        self._solver = Minisat22(bootstrap_with=[[-self._top, self._top]])
        for row in range(self._rows):
            if row == len(self._copies):
                by = row * self._width
                self._copies.append([[x + by if x > 0 else x - by for x in c] for c in self._lists])
            self._solver.append_formula(self._copies[row])
        return 1500 * self._rows * len(self._lists)

    def _slice(self, assumed: list[int]) -> Generator[int, None, bool | None]:
        solver, before = self._solver, self._solver.accum_stats()
        solver.conf_budget(_SLICE)
        found: bool | None = solver.solve_limited(assumed, expect_interrupt=True)
        spent = {key: count - before[key] for key, count in solver.accum_stats().items()}
        yield 50_000 + 50 * spent["propagations"] + 8_000 * spent["conflicts"]
        return found


def _in_rows(literals: Ints, shift: Ints) -> Ints:
    return ((literals >> 1) + 1 + shift) * (1 - 2 * (literals & 1))


@lean
def _find_ways(implied: Bits, pairs: Ints, anchors: Ints, ways: NDArray[np.uint8]) -> None:
    for r in range(len(anchors)):
        first, second = implied[anchors[r, 0]], implied[anchors[r, 1]]
        for i in range(len(pairs)):
            x, y = pairs[i, 0], pairs[i, 1]
            if has(first, x ^ 1) | has(first, y ^ 1) | has(second, x ^ 1) | has(second, y ^ 1):
                ways[i, r] = _BARRED
            elif has(first, x) | has(second, x):
                ways[i, r] = _HELD if has(first, y) | has(second, y) else _NEEDS_SECOND
            elif has(first, y) | has(second, y):
                ways[i, r] = _NEEDS_FIRST
