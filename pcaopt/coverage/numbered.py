"""An instance as the stages see it: columns are numbers, and cells are levels."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import count
from math import ceil, comb, floor, prod

import numpy as np
from numpy.typing import NDArray

from pcaopt.errors import InputError
from pcaopt.model.instance import EMPTY, FREE, Instance, Requirement
from pcaopt.rows import Rows
from pcaopt.rules.legality import Legality
from pcaopt.rules.levels import Kind, columns_of


@dataclass(frozen=True)
class Demand:
    """A requirement on column numbers."""

    requirement: Requirement
    columns: tuple[int, ...]  # in the requirement's order
    involving: tuple[int, ...] | None
    number: int  # its place among the requirements that the user stated
    largest: int  # the tuples of its largest set, valid or not

    @property
    def t(self) -> int:
        """The strength."""
        return self.requirement.t

    @property
    def all_pairs(self) -> bool:
        """Whether it is about every pair of values of its sets."""
        return self.t == 2 and self.requirement.tuples is None

    @property
    def single(self) -> bool:
        """Whether it asks for one tuple and no more, as an entry of `must_cover` does."""
        return self.sets == 1 and len(self.requirement.tuples or ()) == 1 and self.complete

    @property
    def complete(self) -> bool:
        """Whether every tuple must be shown: 99% of a set of eight is all of it."""
        whole_sets = self.requirement.m is None and self.need(self.largest) == self.largest
        return self.requirement.total == 1 or (whole_sets and not self.allowance)

    @property
    def first_set(self) -> list[int]:
        """The columns of one of its sets."""
        leading = self.involving or self.columns
        return sorted([*leading, *self.bystanders][: self.t])

    @property
    def bystanders(self) -> tuple[int, ...]:
        """The columns that form no set among themselves."""
        if self.involving is None:
            return ()
        return tuple(sorted(set(self.columns) - set(self.involving)))

    @cached_property
    def sets(self) -> int:
        """The number of sets."""
        return comb(len(self.columns), self.t) - comb(len(self.bystanders), self.t)

    @property
    def allowance(self) -> int:
        """The number of sets that may fall short."""
        return floor(self.requirement.epsilon * self.sets)

    def asking(self, total: Fraction = Fraction(0)) -> "Demand":
        """The same sets, of whose tuples all are asked, or else only a `total`."""
        asked = replace(self.requirement, m=None, q=None, epsilon=Fraction(0), total=total)
        return replace(self, requirement=asked)

    def need(self, valid: int) -> int:
        """The need of a set with `valid` valid tuples."""
        requirement = self.requirement
        if requirement.m is not None:
            return min(requirement.m, valid)
        if requirement.q is not None:
            return ceil(requirement.q * valid)
        return 0 if requirement.total else valid


@dataclass(frozen=True)
class Uniform:
    """The paper's case: all but `allowance` of the t-sets of k columns show m of v^t tuples."""

    t: int
    k: int
    v: int
    m: int
    allowance: int
    epsilon: Fraction


class Numbered:
    """An instance in numbers, with nothing tabulated yet."""

    def __init__(self, instance: Instance, memory_limit: int) -> None:
        self.instance = instance
        self.memory_limit = memory_limit
        self.columns = columns_of(instance)
        self.k = len(self.columns)
        self.levels = np.array([len(column.values) for column in self.columns], np.int64)
        self._index = {name: index for index, name in enumerate(instance.names)}
        self.demands = tuple(map(self._demand, instance.requirements, count()))
        self._unruled = not (
            instance.constraints or any(p.when or p.negative for p in instance.parameters)
        )
        self.legality = Legality(instance, self.columns)
        self.required = self._required_rows()  # [row, column]; -1 is free
        self.singles = self.single_tuples()

    @property
    def plain(self) -> bool:
        """Whether every row is legal, and every tuple counts."""
        return self._unruled and all(d.requirement.tuples is None for d in self.demands)

    @property
    def complete(self) -> bool:
        """Whether every requirement wants all its tuples."""
        return all(demand.complete for demand in self.demands)

    @cached_property
    def uniform(self) -> Uniform | None:
        """The problem in the paper's notation, if it can be put so."""
        return None if self.demands[0].requirement.total else self.alike

    @property
    def alike(self) -> Uniform | None:
        """The same but for a `total`, which the paper does not have."""
        demand, v = self.demands[0], int(self.levels[0])
        if (
            len(self.demands) > 1
            or not self.plain
            or len(self.required)
            or demand.sets != comb(self.k, demand.t)
            or (self.levels != v).any()
        ):
            return None
        m = demand.need(v**demand.t)
        return Uniform(demand.t, self.k, v, m, demand.allowance, demand.requirement.epsilon)

    @cached_property
    def exact(self) -> bool:
        """Whether every array of the instance is an array of this problem. It is not where
        `required` had to decide that a partial row will hold no negative value."""
        shadowed = any(Kind.SHADOW in column.kinds for column in self.columns)
        return not (shadowed and (self.required < 0).any())

    def cells_of(self, rows: Rows) -> NDArray[np.int16]:
        """Levels as value indices, EMPTY and FREE, which the verifier and the writers take."""
        cells = np.empty_like(rows)
        for c, column in enumerate(self.columns):
            cells[:, c] = np.array([*column.values, FREE], np.int16)[rows[:, c]]
        return cells

    def levels_of(self, cells: Sequence[int]) -> tuple[list[int], list[int] | None]:
        """One row of value indices as levels, -1 where free, and a legal row that holds them."""
        attempts = []
        for avoided in (Kind.SHADOW, Kind.ORDINARY) if self._shadows else (Kind.SHADOW,):
            row = [self._level(c, int(cell), avoided) for c, cell in enumerate(cells)]
            attempts.append(row)
            if min(row) >= -1:
                legal = self.legality.extend((c, x) for c, x in enumerate(row) if x >= 0)
                if legal is not None:
                    return row, legal
        negative = any(
            x >= 0 and self.columns[c].kinds[x] == Kind.NEGATIVE for c, x in enumerate(row)
        )
        return attempts[-1 if negative else 0], None

    @cached_property
    def _shadows(self) -> dict[tuple[int, int], int]:
        return {
            (c, column.values[level]): level
            for c, column in enumerate(self.columns)
            for level, kind in enumerate(column.kinds)
            if kind == Kind.SHADOW
        }

    def _level(self, c: int, cell: int, avoided: Kind) -> int:
        """-1 for a free cell; -2 for an empty cell in a column that cannot have one."""
        parameter = self.columns[c].parameter
        if cell == FREE:
            return -1
        if cell == EMPTY:
            return len(parameter.values) if parameter.when else -2
        return cell if avoided == Kind.SHADOW else self._shadows.get((c, cell), cell)

    def _demand(self, requirement: Requirement, number: int) -> Demand:
        columns = tuple(self._index[name] for name in self.instance.columns_of(requirement))
        largest = prod(sorted(self.levels[list(columns)].tolist())[-requirement.t :])
        if requirement.involving is None:
            return Demand(requirement, columns, None, number, largest)
        involving = {self._index[name] for name in requirement.involving}.intersection(columns)
        return Demand(requirement, columns, tuple(sorted(involving)), number, largest)

    def single_tuple(self, demand: Demand) -> list[int] | None:
        """The tuple of a `single` demand as a row of levels, -1 where free, if it is valid."""
        requirement, cells = demand.requirement, [FREE] * self.k
        columns = [c for c in demand.columns if c in demand.first_set]
        for c, text in zip(columns, (requirement.tuples or ((),))[0], strict=True):
            values = self.columns[c].parameter.values
            cells[c] = values.index(text) if text in values else EMPTY
        row, legal = self.levels_of(cells)
        if legal is not None and EMPTY not in cells:
            return row
        if requirement.must_cover:
            rules = self.legality.blame([(c, x) for c, x in enumerate(row) if x >= 0])
            raise InputError("this test of must_cover breaks the rules" + rules, requirement.place)
        return None

    def single_tuples(self) -> Rows:
        """The valid tuples of the `single` demands, each as a row with -1 where it is free."""
        rows = (self.single_tuple(demand) for demand in self.demands if demand.single)
        return np.array([row for row in rows if row is not None], np.int16).reshape(-1, self.k)

    def _required_rows(self) -> Rows:
        rows = np.empty((len(self.instance.must_include), self.k), np.int16)
        for r, required in enumerate(self.instance.must_include):
            cells = [FREE] * self.k
            for name, text in required.cells.items():
                c = self._index[name]
                values = self.columns[c].parameter.values
                cells[c] = values.index(text) if text in values else EMPTY
            row, legal = self.levels_of(cells)
            if min(row) < -1:
                name = self.instance.names[row.index(-2)]
                raise InputError(f"{name} always applies, so it cannot be empty", required.place)
            if legal is None:
                rules = self.legality.blame([(c, x) for c, x in enumerate(row) if x >= 0])
                raise InputError("this required row breaks the rules" + rules, required.place)
            rows[r] = row
        return rows
