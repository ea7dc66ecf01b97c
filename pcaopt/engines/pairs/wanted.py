"""The pairs that the requirements ask for, or build on, as bit matrices over literals."""

from collections.abc import Iterator
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from pcaopt.coverage.numbered import Demand
from pcaopt.coverage.problem import Problem, clauses_of, shared
from pcaopt.kernels.bits import Bits, pack, unpack
from pcaopt.rows import Rows
from pcaopt.rules.flat import TRUE, Ints
from pcaopt.rules.levels import Kind
from pcaopt.rules.valid_pairs import essential, settle

_PLAIN = [Kind.ORDINARY, Kind.NEGATIVE]
# The kinds of level whose pairs count.
_KINDS = ((_PLAIN, _PLAIN), ([Kind.NEGATIVE], [Kind.SHADOW]), ([Kind.SHADOW], [Kind.NEGATIVE]))
SHOWN = np.array([[any(a in p and b in q for p, q in _KINDS) for b in Kind] for a in Kind])


class Block(NamedTuple):
    """A requirement wants each of some cells beside each of some others, in another column."""

    demand: int
    first: Ints  # cells, numbered as in `ClauseSet.literal`
    second: Ints


class Pairs:
    """All workers share it."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self.rules = problem, clauses_of(problem)
        self.column = np.repeat(np.arange(problem.k), problem.levels)  # [cell]
        self.kinds = np.array([kind for column in problem.columns for kind in column.kinds])
        self.shadowed = bool((self.kinds == Kind.SHADOW).any())
        self.blocks = [b for demand in problem.demands for b in self._blocks(demand)]
        self.valid = self._wanted()  # [x] the literals y for which (x, y) is wanted and valid
        self.witnesses = settle(self.rules, self.valid)  # whole rows that hold them all
        self.clique = np.zeros((0, 2), np.int64)  # the most pairs found that exclude each other
        # The smallest array that `rows_of` gave and the latest, since `bits_of` may need a solver.
        self._known: list[tuple[Rows, Bits]] = []

    @cached_property
    def essential(self) -> Bits:
        """The valid pairs that no other implies."""
        return essential(self.rules, self.valid)

    def rows_of(self, bits: Bits) -> Rows:
        """Whole rows as levels."""
        rows = self.rules.rows_of(bits)
        made = rows.copy(), bits.copy()
        self._known = [min([*self._known[:1], made], key=lambda known: len(known[0])), made]
        return rows

    def bits_of(self, rows: Rows) -> Bits:
        """The inverse of `rows_of`."""
        for known, bits in self._known:
            if np.array_equal(known, rows):
                return bits.copy()
        return self.rules.bits_of(rows)

    def valid_in(self, a: int, b: int) -> int:
        """How many pairs of values two columns have to show."""
        spans = (slice(*self.rules.offset[c : c + 2]) for c in (a, b))
        (x, first), (y, second) = ((self.rules.literal[s], self.kinds[s]) for s in spans)
        held = unpack(self.valid[x], self.rules.size)[:, y] | (x[:, None] == y) & (y != TRUE ^ 1)
        return int((held & SHOWN[np.ix_(first, second)]).sum())

    def value_of(self, cell: int) -> tuple[int, int]:
        """The column and the value index of a cell."""
        c = int(self.column[cell])
        return c, self._problem.columns[c].values[cell - self.rules.offset[c]]

    def cells_of(self, x: int, y: int) -> tuple[int, int, int]:
        """A requirement, and two cells that it wants, for which a wanted pair stands."""
        literal = self.rules.literal
        readings = [(x, y), (y, x), *[(x + y, x + y)] * (TRUE in (x, y))]
        for (demand, first, second), (a, b) in product(self.blocks, readings):
            for i, j in product(first[literal[first] == a][:2], second[literal[second] == b][:2]):
                if i != j:
                    return demand, int(i), int(j)
        raise AssertionError("the pair is not wanted")

    def _blocks(self, demand: Demand) -> Iterator[Block]:
        if demand.t < 2 or demand.requirement.tuples is not None:
            return
        everywhere = np.isin(self.column, demand.columns)
        involved = np.isin(self.column, demand.involving or demand.columns)
        for kinds in _KINDS:
            a, b = (np.isin(self.kinds, some) for some in kinds)
            if (a & involved).any() and (b & everywhere).any():
                yield Block(
                    demand.number, np.flatnonzero(a & involved), np.flatnonzero(b & everywhere)
                )

    def _wanted(self) -> Bits:
        literal, size = self.rules.literal, self.rules.size
        wanted = np.zeros_like(self.rules.clauses.implied)
        alone = np.zeros(size, np.bool_)  # two cells with one literal make its pair with TRUE
        for _, first, second in self.blocks:
            a, b, both = (
                np.bincount(literal[cells], minlength=size)
                for cells in (first, second, np.intersect1d(first, second))
            )
            wanted[a > 0] |= pack(b > 0)
            wanted[b > 0] |= pack(a > 0)
            alone |= a * b > both
        self.fixed = bool(alone[TRUE])  # whether a pair is wanted that every row holds
        wanted[TRUE] |= pack(alone)
        wanted[alone, 0] |= 1 << TRUE
        every = np.arange(size)
        wanted[every, every >> 6] &= ~(1 << (every & 63))
        return wanted


@shared
def pairs_of(problem: Problem) -> Pairs:
    """The valid pairs of a problem that `has_pairs`."""
    return Pairs(problem)
