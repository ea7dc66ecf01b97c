"""A claim's rules as clauses. Their solutions are the legal rows, if `unwritten` holds too.

Variable v has the literals 2v (true) and 2v + 1 (false). Variable 0 is always true. The values of
a column are a group of variables, of which at most one is true.
"""

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from .conditions import Comparison, Condition, Junction
from .limits import confirm
from .parameters import EMPTY, Ints, Parameter
from .terms import Domains, only

TRUE, FALSE = 0, 1


class Unwritten(NamedTuple):
    """A comparison that is too wide to write out. It must hold where `switch` is true."""

    switch: int
    comparison: Comparison
    options: dict[int, list[tuple[int, int]]]  # by column: each cell as a domain, and its literal

    def may_hold(self, domains: Domains) -> bool:
        return self.comparison.may_hold({column: domains[column] for column in self.options})

    def allows(self, true: Sequence[int]) -> bool:
        """Whether a whole row meets it. `true` goes by literal."""
        return not true[self.switch] or self.may_hold(
            {c: cell for c, own in self.options.items() for cell, x in own if true[x]}
        )

    def against(self, domains: Domains, split: int | None) -> list[int]:
        """The clause that the switch is off or some cell is outside its domain, if that follows.

        The cells of the column `split` are tried one at a time, and those that may do are left out.
        """
        if split is None:
            confirm(not self.may_hold(domains), "a clause against a comparison")
        else:
            cells = [cell for cell, _ in self.options[split] if cell & domains[split]]
            failing = sum(cell for cell in cells if not self.may_hold({**domains, split: cell}))
            domains = {**domains, split: failing}
        clause = [self.switch ^ 1]
        for column, own in self.options.items():
            inside = [x ^ 1 for cell, x in own if domains[column] & cell]
            outside = [x for cell, x in own if not domains[column] & cell]
            clause += inside if len(inside) == 1 and outside else outside
        return clause


class Clauses:
    """`cells[column][cell]` is the literal for a cell; the empty cell, -1, comes last.

    Only columns with a rule or a negative value are there. A row may hold any value of the others.
    `flat` has all the clauses, as `flattened` writes them.
    """

    def __init__(self, parameters: Sequence[Parameter], rules: Iterable[Condition]) -> None:
        self._parameters = parameters
        self.cells: dict[int, list[int]] = {}
        self.first, self.last = [0], [1]  # by variable: the ends of its group
        self._clauses: list[Sequence[int]] = []
        self.unwritten: list[Unwritten] = []
        self._literals: dict[Condition, int] = {}
        for rule in rules:
            self._require(rule, FALSE)
        self.ruled = set(self.cells)
        negatives = [self._column(c)[x] for c, p in enumerate(parameters) for x in p.negative]
        links = [[x.switch, *(self.cells[c][0] for c in x.options)] for x in self.unwritten]
        rules_end = len(self._clauses)
        # One more group says which negative value the row has, so it has no more than one.
        self.ordinary, *which = self._one_of(len(negatives) + 1) if negatives else [TRUE]
        for value, chosen in zip(negatives, which, strict=True):
            self._clauses += [[value ^ 1, chosen], [value, chosen ^ 1]]
        flat = flattened(self._clauses[:rules_end])
        self.components = _components(len(self.first), np.append(flat, flattened(links)))
        self.flat, self._clauses = np.append(flat, flattened(self._clauses[rules_end:])), []

    def _one_of(self, count: int) -> list[int]:
        """New literals, of which exactly one is true."""
        start, size = len(self.first), 1 if count == 2 else count
        self.first += [start] * size
        self.last += [start + size] * size
        if count == 2:
            return [2 * start + 1, 2 * start]
        self._clauses.append(literals := range(2 * start, 2 * (start + count), 2))
        return list(literals)

    def _column(self, column: int) -> list[int]:
        if column not in self.cells:
            parameter = self._parameters[column]
            always = parameter.when is None
            self.cells[column] = self._one_of(len(parameter.values) + 1 - always) + [FALSE] * always
        return self.cells[column]

    def _add(self, literals: Iterable[int]) -> None:
        clause = set(literals)
        if TRUE not in clause:
            clause.discard(FALSE)
            self._clauses.append(tuple(clause))

    def _require(self, condition: Condition, unless: int) -> None:
        """The condition holds, or else the literal does."""
        if isinstance(condition, Junction):
            if not condition.every:
                self._add([unless, *map(self._literal, condition.parts)])
                return
            for part in condition.parts:
                if part in self._literals:
                    self._add([unless, self._literals[part]])
                else:
                    self._require(part, unless)
            return
        cells = [self._column(column) for column in condition.columns]
        if (table := condition.table) is None:
            switch = unless ^ 1 if unless != FALSE else self._true()
            options = {c: [(only(x), y) for x, y in self.options(c)] for c in condition.columns}
            self.unwritten.append(Unwritten(switch, condition, options))
        else:
            for index in np.argwhere(~table).tolist():
                self._add([unless, *[own[x] ^ 1 for own, x in zip(cells, index, strict=False)]])

    def _true(self) -> int:
        """A literal of its own that is true. TRUE would link all the rules that used it."""
        return self._one_of(1)[0]

    def _literal(self, condition: Condition) -> int:
        """A literal that may be true where the condition holds, and nowhere else."""
        literal = self._literals.get(condition)
        if literal is None:
            literal = self._same_as_a_cell(condition)
            if literal is None:
                literal = self._one_of(2)[1]
                self._require(condition, literal ^ 1)
            self._literals[condition] = literal
        return literal

    def _same_as_a_cell(self, condition: Condition) -> int | None:
        if isinstance(condition, Junction) or len(condition.columns) != 1:
            return None
        assert condition.table is not None
        cells = zip(self._column(condition.columns[0]), condition.table.tolist(), strict=True)
        sides: tuple[list[int], list[int]] = [], []
        for literal, holds in cells:
            if literal != FALSE:
                sides[holds].append(literal)
        if len(sides[True]) == 1:
            return sides[True][0]
        return sides[False][0] ^ 1 if len(sides[False]) == 1 else None

    def options(self, column: int) -> list[tuple[int, int]]:
        """Each cell that a column may hold, with its literal."""
        cells = self.cells[column]
        return [(x, cells[x]) for x in range(EMPTY, len(cells) - 1) if cells[x] != FALSE]


def flattened(clauses: Sequence[Sequence[int]]) -> Ints:
    """One clause after another, each ending with a 0. That is TRUE, which no clause holds."""
    ends = np.fromiter(map(len, clauses), np.int32, len(clauses)).cumsum()
    return np.insert(np.fromiter(chain.from_iterable(clauses), np.int32), ends, 0)


def _components(count: int, clauses: Ints) -> Ints:
    """For each variable, the least one that a chain of clauses links it to."""
    beside = np.flatnonzero((clauses[:-1] != 0) & (clauses[1:] != 0))
    one, other = clauses[beside] >> 1, clauses[beside + 1] >> 1
    least = np.arange(count, dtype=np.int32)
    while (apart := least[one] != least[other]).any():
        one, other = least[one[apart]], least[other[apart]]
        np.minimum.at(least, np.maximum(one, other), np.minimum(one, other))
        while (least[least] != least).any():
            least = least[least]
    return least
