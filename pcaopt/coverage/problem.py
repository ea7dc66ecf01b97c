"""What a stage works on: a numbered instance, and whatever the engines have built for it."""

import threading
from collections.abc import Callable, Collection, Sequence
from copy import copy
from dataclasses import replace
from functools import wraps
from typing import TYPE_CHECKING, Any, TypeVar

from pcaopt import thresholds
from pcaopt.coverage import memory
from pcaopt.coverage.numbered import Demand, Numbered
from pcaopt.model.instance import Instance
from pcaopt.rows import Rows

if TYPE_CHECKING:  # a run may need neither
    from pcaopt.rules.clause_set import ClauseSet
    from pcaopt.rules.moves import Rules

T = TypeVar("T")


class Problem(Numbered):
    """Everything that is derived from an instance once. Threads may share it."""

    def __init__(
        self, instance: Instance, memory_limit: int | None = None, threads: int = 1
    ) -> None:
        super().__init__(instance, memory_limit or memory.available())
        self.threads = threads  # that a pass over all sets may use
        self.must_include = self.required  # without what pinning adds; lower bounds rest on these
        # Lower bounds are argued on the instance that the user stated. If this one is a simplified
        # form of it, column c here is column `stated_columns[c]` there.
        self.stated = instance
        self.stated_columns: Sequence[int] = range(self.k)
        self.built: dict[Callable[..., Any], Any] = {}  # see `shared`
        self.locks: dict[Callable[..., Any], threading.RLock] = {}

    def without(self, demands: Collection[Demand], required: Rows | None = None) -> "Problem":
        """A copy that does not count `demands`, since other demands imply them, or since the
        rows that are now `required` hold them."""
        numbers = {demand.number for demand in demands}
        first = self.demands[0]  # the stages expect at least one demand, so this wants nothing
        idle = Demand(replace(first.requirement, t=1, tuples=()), first.columns[:1], None, 0, 1)
        other = self.asking([d for d in self.demands if d.number not in numbers] or [idle])
        if required is not None:
            other.required, other.exact = required, False
        return other

    def asking(self, demands: Sequence[Demand]) -> "Problem":
        """A copy with other demands."""
        other = copy(self)
        other.built, other.locks, other.demands = {}, {}, tuple(demands)
        vars(other).pop("uniform", None)
        other.singles = other.single_tuples()
        return other

    def rules(self) -> "Rules":
        """How a row moves within the rules, in any engine, with scratch space for one worker."""
        from pcaopt.rules.moves import new_rules

        diagrams = [d for c in self.legality.components for d in c.diagrams]
        if is_tangled(self):
            return new_rules(diagrams, self.k, clauses_of(self).implications)
        return new_rules(diagrams, self.k)


def shared(build: Callable[[Problem], T]) -> Callable[[Problem], T]:
    """Decorate a function of a problem so that it runs once, and all workers get its result."""

    @wraps(build)
    def get(problem: Problem) -> T:
        if get not in problem.built:
            with problem.locks.setdefault(get, threading.RLock()):
                if get not in problem.built:
                    problem.built[get] = build(problem)
        found: T = problem.built[get]
        return found

    return get


def propagates(problem: Problem) -> bool:
    """Whether the rules are large enough for propagation on `clauses_of` to pay, and they fit."""
    formula = problem.legality.formula
    variables = formula.variables + int(problem.levels.sum()) // 8
    return (
        len(problem.legality.ruled) >= thresholds.CLAUSAL_COLUMNS
        and formula.variables <= thresholds.VARIABLES_PER_CELL * max(formula.cells, 100)
        and 3 * variables**2 <= problem.memory_limit
    )


def is_tangled(problem: Problem) -> bool:
    """Whether it `propagates`, and some of its rules are too entwined for one diagram."""
    return propagates(problem) and any(c.tangled for c in problem.legality.components)


@shared
def clauses_of(problem: Problem) -> "ClauseSet":
    """The rules as simplified clauses, on the columns that are counted or required."""
    from pcaopt.rules.clause_set import ClauseSet

    kept = {c for demand in problem.demands for c in demand.columns}
    kept.update(c for c in range(problem.k) if (problem.required[:, c] >= 0).any())
    return ClauseSet(problem.legality, kept)
