"""Candidates for a clique: required rows, and tuples that every array must show."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pcaopt.bound.lower import LowerBound
from pcaopt.coverage.problem import Problem
from pcaopt.engines.table.wanted import table_of
from pcaopt.rows import Rows
from pcaverify import Claim
from pcaverify.bounds.clique import require_apart
from pcaverify.bounds.errors import Clock, OutOfTime

# A member is a tuple's number in the table, or -1 - r for required row r.
Members = NDArray[np.int64]


class Candidates:
    """The members that a clique of `problem` may have."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.table = problem, table_of(problem)
        table = self.table
        whole = np.array([demand.requirement.total == 1 for demand in problem.demands])
        strict = (table.allowance == 0)[table.demand] & (table.need == table.valid)
        self.sets = np.flatnonzero((strict | whole[table.demand]) & (table.valid > 0))
        self.required = -1 - np.arange(len(problem.must_include))

    def largest_set(self) -> Members:
        """The tuples of the largest set that must show them all: the plainest clique."""
        if not len(self.sets):
            return self.required[:0]
        return self.tuples_of(self.sets[[self.table.valid[self.sets].argmax()]])

    def tuples_of(self, sets: NDArray[np.int64]) -> Members:
        """The wanted tuples of `sets`."""
        offset = self.table.sets.offset
        sizes = offset[sets + 1] - offset[sets]
        numbers = np.repeat(offset[sets + 1] - np.cumsum(sizes), sizes) + np.arange(sizes.sum())
        return numbers[self.table.wanted[numbers] > 0]

    def shown(self, sets: NDArray[np.int64], rows: Rows) -> Members:
        """The tuple that each of `rows` holds in each of `sets`."""
        numbers = np.zeros((len(rows), len(sets)), np.int64)
        for columns in self.table.sets.columns[sets].T:
            numbers = np.where(
                columns < 0, numbers, numbers * self.problem.levels[columns] + rows[:, columns]
            )
        return numbers + self.table.sets.offset[sets]

    def partial_rows(self, members: Members) -> Rows:
        """Each member as a row of levels, with -1 for a free cell."""
        rows = np.full((len(members), self.problem.k), -1, np.int16)
        rows[members < 0] = self.problem.must_include[-1 - members[members < 0]]
        if not self.problem.exact:
            # Whether such a row holds a negative value is still open, so rely on none of it.
            rows[(members < 0) & (rows < 0).any(axis=1)] = -1
        places = np.flatnonzero(members >= 0)
        sets = self._sets_of(members[places])
        rest = members[places] - self.table.sets.offset[sets]
        for columns in self.table.sets.columns[sets].T[::-1]:
            used = columns >= 0
            rest[used], rows[places[used], columns[used]] = np.divmod(
                rest[used], self.problem.levels[columns[used]]
            )
        return rows

    def witness(self, members: Members) -> dict[str, Any]:
        """A clique as the verifier reads it."""
        tuples = np.sort(members[members >= 0])
        rows = self.problem.cells_of(self.partial_rows(tuples)).tolist()
        found = (
            (
                self.problem.demands[self.table.demand[s]].number,
                {c: row[c] for c in self._columns(s)},
            )
            for s, row in zip(self._sets_of(tuples).tolist(), rows, strict=True)
        )
        return grouped(self.problem, found, (-1 - members[members < 0]).tolist())

    def _sets_of(self, tuples: Members) -> NDArray[np.int64]:
        return np.searchsorted(self.table.sets.offset, tuples, side="right") - 1

    def _columns(self, s: int) -> Sequence[int]:
        return [column for column in self.table.sets.columns[s].tolist() if column >= 0]


def grouped(
    problem: Problem, tuples: Iterable[tuple[int, Mapping[int, int]]], required: Iterable[int] = ()
) -> dict[str, Any]:
    """The witness of a clique. A tuple is its requirement's number, and a value for each column."""
    by_set, names = defaultdict(list), problem.instance.names
    for number, cells in tuples:
        columns = tuple(sorted(cells))
        by_set[number, columns].append([cells[column] for column in columns])
    sets = [
        {"requirement": number, "columns": [names[c] for c in columns], "tuples": values}
        for (number, columns), values in by_set.items()
    ]
    return {"required": sorted(required), "sets": sets}


def clique_bound(witness: Mapping[str, Any]) -> LowerBound:
    """The bound that a clique gives."""
    size = len(witness["required"]) + sum(len(group["tuples"]) for group in witness["sets"])
    what = "tuples and required rows" if witness["required"] else "tuples"
    text = f"no two of {size:,} {what} that must appear fit in one legal row"
    return LowerBound(size, "checked", "clique", text, witness)


class _Ticks(Clock):
    """A clock that counts, so that runs repeat."""

    def __init__(self, left: int) -> None:
        self._left = left

    def tick(self) -> None:
        self._left -= 1
        if self._left < 0:
            raise OutOfTime


def is_quick(problem: Problem, witness: dict[str, Any], searches: int) -> bool:
    """Whether the verifier can tell a clique's members apart with so many searches."""
    claim = Claim.from_json(problem.stated.to_json())
    found = [claim.must_include[row] for row in witness["required"]]
    for group in witness["sets"]:
        columns = [claim.columns[name] for name in group["columns"]]
        found += [dict(zip(columns, values, strict=True)) for values in group["tuples"]]
    try:  # it ticks once for each member, and once for each search
        require_apart(claim, found, len(witness["required"]), _Ticks(len(found) + searches))
    except OutOfTime:
        return False
    return True
