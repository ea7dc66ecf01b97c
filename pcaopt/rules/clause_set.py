"""The clauses without fixed variables, equal ones, and helpers that resolution removes.

Each solution of the simplified clauses stands for a legal row, and each legal row for a solution.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from pcaopt.kernels.bits import Bits, has, lowest, pack, put, rest, sizes, unpack, words
from pcaopt.kernels.jit import i64, lean
from pcaopt.model.bulk import collector_paused
from pcaopt.rows import Rows
from pcaopt.rules.elimination import eliminate
from pcaopt.rules.flat import TRUE, Flat, Ints, flat
from pcaopt.rules.legality import Legality
from pcaopt.rules.moves import Implications
from pcaopt.rules.propagation import new_clauses
from pcaopt.rules.solver import RowSolver


class ClauseSet:
    """Level x of column c is the literal `literal[offset[c] + x]`. For a column that was not to be
    kept, that may be one of the eliminated literals, which are those from `size` on."""

    @collector_paused()
    def __init__(self, legality: Legality, kept: Iterable[int]) -> None:
        formula = legality.formula.completed()
        self.kept = sorted(kept)  # the columns that the simplified clauses speak of
        self._levels = np.array(formula.levels, np.int64)
        self.offset = np.cumsum([0, *formula.levels])
        cells = [formula.literal(c, x) for c, n in enumerate(formula.levels) for x in range(n)]
        start, literals = flat(formula.clauses)
        literal, clauses = _unsigned(cells), Flat(start, _unsigned(literals))

        image = np.arange(2 * formula.variables + 2)
        fixed = _unsigned(legality.fixed + [c[0] for c in formula.clauses if len(c) == 1])
        image[fixed], image[fixed ^ 1] = TRUE, TRUE ^ 1
        literal, clauses, count = _substituted(literal, clauses, image)

        image = np.arange(2 * count)
        _merge_equal(new_clauses(clauses, count).implied, image)
        literal, clauses, count = _substituted(literal, clauses, image)

        keep = np.isin(np.repeat(np.arange(len(self._levels)), self._levels), self.kept)
        spare = np.setdiff1d(np.arange(1, count), literal[keep] >> 1).tolist()
        left, gone = eliminate(clauses.lists(), spare)
        # The eliminated variables are numbered last, in the order in which they get their values.
        last = np.array([v for v, _ in reversed(gone)], np.int64)
        order = np.concatenate([np.setdiff1d(np.arange(count), last), last])
        image = np.repeat(2 * np.argsort(order), 2) + np.tile([0, 1], count)
        self.size, self._total = 2 * (count - len(gone)), 2 * count
        self.literal = image[literal]
        self._flat = flat(left).renamed(image)
        self.clauses = new_clauses(self._flat, self.size // 2)
        # The clauses that may need an eliminated literal; it is the greatest, and comes last.
        self._needs = flat([c for _, needing in reversed(gone) for c in needing]).renamed(image)

    @cached_property
    def lists(self) -> list[list[int]]:
        """The clauses as a solver takes them; see `signed`."""
        start, x = self._flat
        return [[1], *Flat(start, ((x >> 1) + 1) * (1 - 2 * (x & 1))).lists()]

    @cached_property
    def solver(self) -> RowSolver:
        """A solver over `lists`."""
        return RowSolver(self.lists, self.size // 2)

    @cached_property
    def implications(self) -> Implications:
        """For `moves.force`. Of several cells with one literal, the diagrams find all but one."""
        column = np.repeat(np.arange(len(self._levels)), self._levels)
        level = np.arange(len(column)) - self.offset[column]
        known = np.isin(column, self.kept) & (self.literal > TRUE ^ 1)
        literal, cell = (
            np.full((len(self._levels), level.max() + 1), -1),
            np.full((self.size, 2), -1),
        )
        literal[column[known], level[known]] = self.literal[known]
        cell[self.literal[known]] = np.column_stack([column, level])[known]
        return Implications(literal, self.clauses.implied, cell)

    def allows(self, literals: Sequence[int]) -> bool:
        """Whether some row holds `literals`."""
        return self.solver.core(signed(literals)) is None

    def whole(self, literals: Sequence[int]) -> Bits:
        """A whole row that holds `literals`, which are allowed."""
        truth = self.solver.solve(signed(literals))
        assert truth is not None
        return pack(np.column_stack([truth, ~truth]).ravel())

    def literals_of(self, row: NDArray[np.int16]) -> Ints:
        """The literals of a row of levels, but for those of free cells and eliminated ones."""
        found = self.literal[(self.offset[:-1] + row)[row >= 0]]
        return np.unique(found[found < self.size])

    def rows_of(self, bits: Bits) -> Rows:
        """Whole rows as levels."""
        rows = np.empty((len(bits), len(self._levels)), np.int16)
        _lift(
            bits,
            self.size,
            *self._needs,
            self.literal,
            self.offset,
            np.empty(self._total, np.int64),
            rows,
        )
        return rows

    def bits_of(self, rows: Rows) -> Bits:
        """Legal rows of levels as whole rows. The solver supplies any helper variables."""
        bits = np.zeros((len(rows), words(self.size)), np.int64)
        _project(rows, self.literal, self.offset, self.size, bits)
        for r in np.flatnonzero(sizes(bits) < self.size // 2):
            bits[r] = self.whole(np.flatnonzero(unpack(bits[r], self.size)).tolist())
        return bits


def signed(literals: Iterable[int]) -> list[int]:
    """Literals as a solver takes them."""
    return [-(x >> 1) - 1 if x & 1 else (x >> 1) + 1 for x in literals]


def _unsigned(literals: Sequence[int] | Ints) -> Ints:
    """The formula's variables count from 1, which leaves 0 for the constant."""
    numbers = np.array(literals, np.int64)
    return 2 * np.abs(numbers) + (numbers < 0)


def _substituted(literal: Ints, clauses: Flat, image: Ints) -> tuple[Ints, Flat, int]:
    """Apply `image`, number the variables that are still in use, and count them."""
    literal, (start, literals) = image[literal], clauses.renamed(image)
    used = np.unique(np.concatenate([[TRUE], literal, literals]) >> 1)
    literal, literals = (2 * np.searchsorted(used, x >> 1) + (x & 1) for x in (literal, literals))
    return literal, Flat(start, literals), len(used)


@lean
def _merge_equal(implied: Bits, image: Ints) -> None:
    """Map each literal to the least that implies it and is implied by it."""
    for x in range(2, len(image), 2):
        for w in range((x >> 6) + 1):
            word = implied[x, w]
            while word and image[x] == x:
                y = lowest(w, word)
                word = rest(word)
                if y < x and has(implied[y], x):
                    image[x], image[x + 1] = image[y], image[y] ^ 1


@lean
def _project(rows: Rows, literal: Ints, offset: Ints, size: int, bits: Bits) -> None:
    for r in range(len(rows)):
        put(bits[r], i64(TRUE))
        for column in range(len(offset) - 1):
            for i in range(offset[column], offset[column + 1]):
                if literal[i] < size:
                    put(bits[r], literal[i] ^ (i - offset[column] != rows[r, column]))


@lean
def _lift(
    bits: Bits,
    size: int,
    start: Ints,
    needs: Ints,
    literal: Ints,
    offset: Ints,
    holding: Bits,
    rows: Rows,
) -> None:
    """64 rows at a time: `holding[x]` has a bit for each of them that holds x."""
    for first in range(0, len(rows), 64):
        block = min(64, len(rows) - first)
        for x in range(0, len(holding), 2):
            word = 0
            for r in range(block if x < size else 0):
                word |= has(bits[first + r], x) << r
            holding[x], holding[x + 1] = word, ~word
        for c in range(len(start) - 1):
            met, x = 0, needs[start[c + 1] - 1]
            for i in range(start[c], start[c + 1]):
                met |= holding[needs[i]]
            holding[x] |= ~met
            holding[x ^ 1] = ~holding[x]
        for r in range(block):
            for column in range(len(offset) - 1):
                level = i64(0)
                for i in range(offset[column] + 1, offset[column + 1]):
                    level += (i - offset[column]) * ((holding[literal[i]] >> r) & 1)
                rows[first + r, column] = level
