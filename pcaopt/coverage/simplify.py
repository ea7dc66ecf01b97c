"""A smaller problem without the columns that the rules fix or tie to another, and the way back.

Say column d always has one value, or its value and that of column c decide each other. A tuple with
d in it is then shown wherever a tuple without d is: put c in its place, or any other column if c is
there already. So a requirement for complete coverage can do without d. A partial requirement counts
sets and tuples, so it keeps all its columns. A column that no requirement keeps is then replaced in
the rules by what it stands for. Both problems have the same arrays, row for row.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from itertools import product
from math import prod

import numpy as np

from pcaopt import thresholds
from pcaopt.coverage.numbered import Demand
from pcaopt.coverage.problem import Problem
from pcaopt.model.bulk import collector_paused
from pcaopt.model.expr import LOGICAL, Expr, names_in
from pcaopt.model.instance import Instance, RequiredRow
from pcaopt.rows import Rows
from pcaopt.rules.ties import Tie, ties_of

_TRUE: Expr = ("and",)
_FALSE: Expr = ("or",)


class Simplified:
    """A `problem` to work on, and how its rows and those of the `whole` problem correspond."""

    def __init__(self, whole: Problem, problem: Problem, removed: Mapping[int, Tie]) -> None:
        self.whole, self.problem, self.removed = whole, problem, removed
        self._place = {column: place for place, column in enumerate(problem.stated_columns)}

    def lift(self, rows: Rows) -> Rows:
        """Rows of `problem` as rows of `whole`. Free cells stay free."""
        if not self.removed:
            return rows
        lifted = np.empty((len(rows), self.whole.k), np.int16)
        lifted[:, self.problem.stated_columns] = rows
        for column, (source, levels) in self.removed.items():
            found = 0 if source is None else rows[:, self._place[source]]
            lifted[:, column] = np.array([*levels, -1], np.int16)[found]
        return lifted

    def project(self, rows: Rows) -> Rows:
        """The reverse. A cell that is given only in a removed column moves to its source."""
        if not self.removed:
            return rows
        rows = _with_sources(rows, self.removed)
        return np.ascontiguousarray(rows[:, self.problem.stated_columns])


def unchanged(problem: Problem) -> Simplified:
    """For stages that work on `problem` itself."""
    return Simplified(problem, problem, {})


@collector_paused()
def simplify(whole: Problem) -> Simplified:
    """`whole` without the columns that it can spare."""
    parameters = whole.instance.parameters
    if any(p.negative for p in parameters) or not any(map(_may_shrink, whole.demands)):
        return unchanged(whole)
    plain = [c for c, p in enumerate(parameters) if not (p.when or p.result or p.weights)]
    ties = ties_of(whole.legality, plain, whole.levels.tolist())
    columns = [_needed_columns(whole, demand, ties) for demand in whole.demands]
    if all(len(kept) == len(d.columns) for kept, d in zip(columns, whole.demands, strict=True)):
        return unchanged(whole)
    counted = {column for kept in columns for column in kept}
    removed = _removable(whole, ties, counted)
    problem = Problem(_instance(whole, columns, removed), whole.memory_limit, whole.threads)
    problem.stated = whole.instance
    problem.stated_columns = [c for c in range(whole.k) if c not in removed]
    renumbered = zip(problem.demands, whole.demands, strict=True)
    problem.demands = tuple(replace(new, number=old.number) for new, old in renumbered)
    return Simplified(whole, problem, removed)


def _may_shrink(demand: Demand) -> bool:
    return demand.complete and demand.requirement.tuples is None


def _needed_columns(whole: Problem, demand: Demand, ties: Mapping[int, Tie]) -> list[int]:
    """Of tied columns the first stays. So do `involving` columns, and t that always apply."""
    if not _may_shrink(demand):
        return list(demand.columns)
    involved = set(demand.involving or ())
    seen: set[int | None] = {None, *(ties[c].source for c in involved if c in ties)}
    spare = []
    for column in (c for c in demand.columns if c in ties and c not in involved):
        spare += [column] * (ties[column].source in seen)
        seen.add(ties[column].source)
    always = sum(not whole.columns[c].parameter.when for c in demand.columns)
    dropped = set(spare[: max(always - demand.t, 0)])
    return [column for column in demand.columns if column not in dropped]


def _removable(whole: Problem, ties: Mapping[int, Tie], counted: Collection[int]) -> dict[int, Tie]:
    """The columns that can leave the rules too, each tied to a column that stays."""
    instance, index = whole.instance, {name: c for c, name in enumerate(whole.instance.names)}
    conditions = (p.when.tree for p in instance.parameters if p.when)
    staying = {*counted, *(index[name] for tree in conditions for name in names_in(tree))}
    atoms = {id(atom): atom for rule in instance.constraints for atom in _atoms(rule.tree)}
    for scope in ([index[name] for name in names_in(atom)] for atom in atoms.values()):
        if len(scope) > 1 and prod(whole.levels[scope].tolist()) > thresholds.REWRITTEN_SETTINGS:
            staying.update(scope)
    stand_ins: dict[int, int] = {}  # by the source of a class of ties, the column that stays
    removed = {}
    for column in sorted(ties, key=lambda column: column not in staying):
        source, levels = ties[column]
        stand_in = None if source is None else stand_ins.setdefault(source, column)
        if column in staying or stand_in == column:
            continue
        if stand_in is not None:
            own = dict(zip(ties[stand_in].levels, levels, strict=True))
            levels = [own.get(level, -1) for level in range(whole.levels[stand_in])]
        removed[column] = Tie(stand_in, levels)
    return removed


def _instance(whole: Problem, columns: list[list[int]], removed: Mapping[int, Tie]) -> Instance:
    instance, names = whole.instance, whole.instance.names
    kept = [c for c in range(whole.k) if c not in removed]
    requirements = (
        replace(demand.requirement, columns=tuple(names[c] for c in own))
        for demand, own in zip(whole.demands, columns, strict=True)
    )
    rewriter = _Rewriter(whole, removed)
    rules = {rewriter.rewritten(rule.tree): rule for rule in instance.constraints}
    required = (
        RequiredRow({names[c]: whole.columns[c].text(row[c]) or "" for c in kept if row[c] >= 0})
        for row in _with_sources(whole.required, removed).tolist()
    )
    return Instance(
        tuple(instance.parameters[c] for c in kept),
        tuple(requirements),
        tuple(replace(rule, tree=tree) for tree, rule in rules.items() if tree != _TRUE),
        tuple(required),
    )


def _with_sources(rows: Rows, removed: Mapping[int, Tie]) -> Rows:
    """Legal partial rows, with the source of each removed cell that they give."""
    rows = rows.copy() if (rows < 0).any() else rows
    for column, (source, levels) in removed.items():
        if source is not None and (free := rows[:, source] < 0).any():
            for level, own in enumerate(levels):
                rows[free & (rows[:, column] == own) & (own >= 0), source] = level
    return rows


def _atoms(tree: Expr) -> Iterator[Expr]:
    if tree[0] in LOGICAL:
        for part in tree[1:]:
            yield from _atoms(part)
    else:
        yield tree


class _Rewriter:
    """Writes rules without the removed columns, and works out what becomes constant."""

    def __init__(self, whole: Problem, removed: Mapping[int, Tie]) -> None:
        self._whole, self._removed = whole, removed
        self._atoms: dict[int, Expr] = {}  # by identity, so that rules go on sharing their atoms

    def rewritten(self, tree: Expr) -> Expr:
        op = tree[0]
        if op not in LOGICAL:
            if id(tree) not in self._atoms:
                self._atoms[id(tree)] = self._atom(tree)
            return self._atoms[id(tree)]
        parts = [self.rewritten(part) for part in tree[1:]]
        if op == "not":
            return _negated(parts[0])
        if op == "=>" and {_TRUE, _FALSE}.isdisjoint(parts) and parts[0] != parts[1]:
            return (op, *parts)
        return _joined("or", [_negated(parts[0]), parts[1]]) if op == "=>" else _joined(op, parts)

    def _atom(self, tree: Expr) -> Expr:
        """List the settings of the remaining columns in which a comparison holds."""
        conditions, removed = self._whole.legality.conditions, self._removed
        scope = conditions.scope(tree)
        if removed.keys().isdisjoint(scope):
            return tree
        sources = {removed[c].source if c in removed else c: None for c in scope}
        columns = [column for column in sources if column is not None]
        diagram, settings = conditions.atom(tree), []
        ranges = [range(len(self._whole.columns[c].parameter.values)) for c in columns]
        for setting in product(*ranges):
            row: dict[int | None, int] = {None: 0, **dict(zip(columns, setting, strict=True))}
            # A level that its source cannot have is -1: any level will do in its place.
            cells = {
                c: max(removed[c].levels[row[removed[c].source]], 0) for c in removed.keys() & scope
            }
            if diagram.holds({c: cells[c] if c in cells else row[c] for c in scope}):
                settings.append(setting)
        conditional = any(self._whole.columns[c].parameter.when for c in columns)
        if len(settings) == prod(map(len, ranges)) and not conditional:
            return _TRUE
        return _joined("or", [_joined("and", [*map(self._is, columns, s)]) for s in settings])

    def _is(self, column: int, level: int) -> Expr:
        parameter = self._whole.columns[column].parameter
        return ("==", ("param", parameter.name), ("text", parameter.values[level]))


def _negated(tree: Expr) -> Expr:
    if tree[0] == "not":
        inner: Expr = tree[1]
        return inner
    return _FALSE if tree == _TRUE else _TRUE if tree == _FALSE else ("not", tree)


def _joined(op: str, parts: list[Expr]) -> Expr:
    """An `and` or an `or` without constant or repeated parts."""
    left = dict.fromkeys(part for part in parts if part != (op,))
    decided = _FALSE if op == "and" else _TRUE
    if decided in left or any(_negated(part) in left for part in left):
        return decided
    return next(iter(left)) if len(left) == 1 else (op, *left)
