"""Uniform problems that lie within a problem. docs/background/lower-bounds.md has the steps."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import comb, floor, prod
from typing import Any

from pcaopt.bound.uniform import collisions, pairs_in_even_parts
from pcaopt.coverage.numbered import Demand
from pcaopt.coverage.problem import Problem, shared
from pcaopt.model.expr import names_in
from pcaopt.model.instance import Parameter
from pcaopt.rules.levels import Kind

_SIZES_TRIED = 6  # of the largest numbers of values, and of the smallest


@dataclass(frozen=True)
class Reduction:
    """Every array holds `copies` disjoint arrays that show m tuples of each t of k columns."""

    t: int
    k: int
    v: int
    m: int
    copies: int
    demand: Demand
    parameters: Sequence[Parameter]  # that it starts from

    @property
    def missing(self) -> int:
        """The tuples that a set may lack."""
        return int(self.v**self.t - self.m)

    @property
    def witness(self) -> dict[str, Any]:
        """As the verifier reads it."""
        steps = {"missing": self.missing, "derived": self.demand.t - self.t}
        names = [parameter.name for parameter in self.parameters]
        return {"reduction": {"requirement": self.demand.number, "columns": names, **steps}}

    def text(self, rows: int, reason: str) -> str:
        """The words for a bound of `rows` on the uniform problem."""
        tuples = f"{self.m:,} tuples" if self.missing else "all tuples"
        words = f"{tuples} of each {self.t} of {self.k:,} columns with {self.v:,} values take "
        words += f"{rows:,} rows, by {reason}"
        if self.copies > 1:
            words += f", and derivation multiplies that by {self.copies:,}"
        return words


@shared
def reductions_of(problem: Problem) -> list[Reduction]:
    """For each requirement, from its free columns with at least v values, or with exactly v."""
    free, found = _free_columns(problem), list[Reduction]()
    for demand in (d for d in problem.demands if d.requirement.tuples is None):
        own = free.intersection(demand.columns).difference(demand.bystanders)
        parameters = sorted((problem.columns[c].parameter for c in sorted(own)), key=_size)
        sizes = [*map(_size, parameters)]
        usable = sorted({size for size in sizes[: len(sizes) + 1 - demand.t] if size > 1})
        lacking = _lacking(problem, demand)
        for v in sorted({*usable[:_SIZES_TRIED], *usable[-_SIZES_TRIED:]}):
            first = bisect_left(sizes, v)
            for end in sorted({bisect_right(sizes, v), len(sizes)}):
                if end - first >= demand.t:
                    found += _reductions(demand, parameters[first:end], lacking)
    return found


def promising(problem: Problem) -> Reduction | None:
    """The reduction that is most worth refuting: of those that derive or drop columns, the one
    that counting bounds highest."""
    simpler = [r for r in reductions_of(problem) if r.t > 1 and r.k < len(r.parameters)]
    return max(
        simpler, key=lambda r: (r.copies * collisions(r.t, r.k, r.v, r.m), -r.t), default=None
    )


@shared
def mentioned_columns(problem: Problem) -> set[int]:
    """Those that a rule names. A rule that names none counts for the first."""
    instance = problem.stated
    scopes = [names_in(rule.tree) or instance.names[:1] for rule in instance.constraints]
    scopes += [[p.name, *names_in(p.when.tree)] for p in instance.parameters if p.when]
    names = {name for scope in scopes for name in scope}
    return {c for c, name in enumerate(problem.instance.names) if name in names}


def _size(parameter: Parameter) -> int:
    return len(parameter.values) - len(parameter.negative)


def _free_columns(problem: Problem) -> set[int]:
    """Columns whose ordinary values all go with each other."""
    instance, every = problem.instance, set(range(problem.k))
    if not any(parameter.negative for parameter in instance.parameters):
        return every.difference(problem.legality.ruled)
    # The limit of one negative value is a rule on every column, so only the user's rules count.
    free = {c for c in every - mentioned_columns(problem) if _size(instance.parameters[c])}
    ordinary = [(c, problem.columns[c].kinds.index(Kind.ORDINARY)) for c in sorted(free)]
    return free if problem.legality.extend(ordinary) else set()


def _lacking(problem: Problem, demand: Demand) -> int | None:
    """The most tuples that its `total` lets an array lack, if it has one."""
    if not demand.requirement.total:
        return None
    tuples = [1] + [0] * demand.t  # by strength
    for column in demand.columns:
        values = len(problem.columns[column].parameter.values)
        tuples[1:] = [own + values * fewer for fewer, own in zip(tuples, tuples[1:], strict=False)]
    return floor((1 - demand.requirement.total) * tuples[-1])


def _reductions(
    demand: Demand, parameters: Sequence[Parameter], lacking: int | None
) -> Iterator[Reduction]:
    """One for each strength that derivation reaches. `parameters` rise in size."""
    v = _size(parameters[0])
    largest = prod(sorted(len(parameter.values) for parameter in parameters)[-demand.t :])
    allowed = {largest - demand.need(largest): demand.allowance}  # short sets, by missing tuples
    if lacking is not None:
        allowed[0] = min(allowed.get(0, lacking), lacking)
    for missing, short in allowed.items():
        k, copies, exact = len(parameters), 1, not short
        for t in range(demand.t, 0, -1):
            if v**t > missing and (clean := _clean_columns(t, k, short)) >= t:
                yield Reduction(t, clean, v, v**t - missing, copies, demand, parameters)
            copies *= _size(parameters[k - 1]) if exact else v
            short, k = short * t // k, k - 1


def _clean_columns(t: int, k: int, short: int) -> int:
    """Among k columns with `short` short sets, this many have none among them."""
    if t == 2:  # Turán's theorem
        parts = range(1, k + 1)
        return parts[bisect_left(parts, -short, key=lambda n: -pairs_in_even_parts(k, n))]
    # A random choice gains from one more column until that brings a whole short set on average.
    sets = comb(k, t)
    chosen = bisect_left(range(k), sets, key=lambda n: short * comb(n, t - 1))
    return chosen - short * comb(chosen, t) // sets
