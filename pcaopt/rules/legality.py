"""Which rows are legal, by SAT. The compiled forms of the rules are built on demand."""

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from pcaopt.errors import NoArrayError
from pcaopt.model.bulk import collector_paused
from pcaopt.model.instance import Instance, Rule
from pcaopt.rules.cnf import RowFormula
from pcaopt.rules.components import Component, components_of
from pcaopt.rules.conditions import Conditions
from pcaopt.rules.diagram import TooLarge
from pcaopt.rules.levels import Column
from pcaopt.rules.solver import RowSolver

_LISTED = 8  # past this many parameters with impossible values, one line sums them up


class Legality:
    """The rules of an instance. Raises NoArrayError if they contradict each other."""

    @collector_paused()
    def __init__(self, instance: Instance, columns: Sequence[Column]) -> None:
        self._columns = columns
        self._levels = [len(column.values) for column in columns]
        self.conditions = Conditions(instance, columns)
        self.formula = formula = RowFormula(self._levels, self.conditions)
        for condition in self.conditions.all:
            try:
                clauses = formula.clauses_of(condition.tree)
            except TooLarge:
                raise condition.too_large() from None
            formula.clauses += clauses
        self.ruled = sorted(formula.columns)  # the columns that the rules depend on
        self._solver = RowSolver(formula.clauses, formula.variables) if formula.clauses else None
        # For each level of a ruled column: the column, the level and its literal.
        cells = [(c, x, formula.literal(c, x)) for c in self.ruled for x in range(self._levels[c])]
        self._cells = np.array(cells, np.int64).reshape(-1, 3).T
        example = self.extend([])
        if example is None:
            raise NoArrayError("no array exists: no row satisfies these rules" + self.blame([]))
        self.example = example  # one legal row

    def extend(self, cells: Iterable[tuple[int, int]]) -> list[int] | None:
        """A legal row that holds the (column, level) `cells`, if there is one."""
        given = {int(column): int(level) for column, level in cells}
        row = np.zeros(len(self._levels), np.int64)
        row[list(given)] = list(given.values())
        if self._solver:
            truth = self._solver.solve(_assumed(self.formula, given.items()))
            if truth is None:
                return None
            columns, levels, literals = self._cells
            held = truth[np.abs(literals) - 1] == (literals > 0)
            row[columns[held]] = levels[held]
        return list(row.tolist())

    def witness(self, cells: Iterable[tuple[int, int]]) -> list[int]:
        """A legal row that holds `cells`, which are known to be valid."""
        row = self.extend(cells)
        assert row is not None
        return row

    @cached_property
    def fixed(self) -> list[int]:
        """The literals of `formula` that every legal row holds."""
        return self._solver.fixed() if self._solver else []

    def equal_literals(self, literals: Sequence[int]) -> dict[int, int]:
        """For each of `literals` of `formula`, the first that holds in just the same legal rows."""
        return self._solver.first_equals(literals) if self._solver and literals else {}

    @cached_property
    def components(self) -> tuple[Component, ...]:
        """The rules as diagrams."""
        return components_of(self.conditions)

    def impossible_values(self) -> list[str]:
        """A warning for each parameter with values that no legal row holds, or one for them all."""
        fixed, found = set(self.fixed), []
        for c in self.ruled:
            parameter, values = self._columns[c].parameter, self._columns[c].values
            seen = {v for x, v in enumerate(values) if -self.formula.literal(c, x) not in fixed}
            if parameter.feature:  # it is no mistake that the root and its like are never off
                seen.add(0)
            if never := [repr(x) for i, x in enumerate(parameter.values) if i not in seen]:
                found.append((parameter, _some(never, _LISTED)))
        if len(found) > _LISTED:
            examples = _some([f"{p.name} is never {never}" for p, never in found], 3, "; ")
            return [f"by the rules, {len(found):,} parameters have impossible values: {examples}"]
        return [
            f"{p.place}{p.place and ': '}by the rules, {p.name} can never be {never}"
            for p, never in found
        ]

    def blame(self, cells: Sequence[tuple[int, int]]) -> str:
        """Lines that name a minimal set of rules by which no row holds `cells`."""
        formula = RowFormula(self._levels, self.conditions)
        switches: dict[int, int] = {}  # by the rule's identity: two rules may read the same
        rules: dict[int, Rule] = {}
        for condition in self.conditions.all:
            if id(condition.rule) not in switches:
                switches[id(condition.rule)] = formula.helper()
                rules[formula.variables] = condition.rule
            off = -switches[id(condition.rule)]
            clauses = formula.clauses_of(condition.tree)
            formula.clauses += [[off, *clause] for clause in clauses]
        solver = RowSolver(formula.clauses, formula.variables)
        core = [rules[x] for x in solver.minimal_core(_assumed(formula, cells), list(rules))]
        return "".join(f"\n  {r.place}{r.place and ': '}{r.text or r.tree}" for r in core)


def _assumed(formula: RowFormula, cells: Iterable[tuple[int, int]]) -> list[int]:
    return [formula.literal(c, x) for c, x in cells if c in formula.columns]


def _some(items: list[str], most: int, separator: str = ", ") -> str:
    return separator.join(items[:most] + ["..."] * (len(items) > most))
