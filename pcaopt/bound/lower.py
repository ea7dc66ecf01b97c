"""The lower bounds that cost next to nothing. docs/background/lower-bounds.md argues them."""

from collections import Counter
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations, islice
from math import prod
from typing import Any, Literal

import numpy as np

from pcaopt.bound import counting, uniform
from pcaopt.bound.reduction import reductions_of
from pcaopt.bound.sizes import demand_sizes
from pcaopt.coverage.numbered import Demand
from pcaopt.coverage.problem import Problem
from pcaopt.engines.choice import is_small, main_engine
from pcaopt.engines.pairs.engine import PAIRS
from pcaopt.engines.table.costs import is_costly, table_fits
from pcaopt.kernels import jit

_TRUST = ("solver-reported", "theorem", "checked")
_ARGUMENTS = {
    "collisions": (uniform.collisions, "a count of the rows that agree"),
    "distinct": (uniform.distinct_columns, "a count of the columns that can differ"),
    "set-pairs": (uniform.set_pairs, "the theorems of Kleitman and Spencer, and of Bollobás"),
}
_LARGE_SETS = 10
_SETS_TRIED = 100  # against the required rows, which may repeat more tuples in a smaller set


@dataclass(frozen=True)
class LowerBound:
    """No array has fewer than `rows` rows."""

    rows: int
    basis: Literal["checked", "theorem", "solver-reported"]
    kind: str
    text: str
    witness: Mapping[str, Any] = field(default_factory=dict)  # JSON, for the verifier
    proof: bytes | None = None  # the contents of the proof file, if there is one


def lower_bounds(problem: Problem) -> dict[str, LowerBound | str]:
    """The bounds by name, the `checked` ones first; a text says why one does not apply."""
    numbered, required = list(enumerate(problem.demands)), len(problem.must_include)
    with jit.interpreted(is_small(problem) and not jit.loaded()):
        counted = _best_or_why(_count(problem, *demand) for demand in numbered)
    return {
        "count": counted,
        "required": LowerBound(required, "checked", "required", f"{required:,} rows are required")
        if required
        else "no row is required",
        **_by_reduction(problem),
    }


def best_of(bounds: Iterable[LowerBound | str]) -> LowerBound:
    """The highest bound, and of equal ones the best founded."""
    return max(
        (bound for bound in bounds if isinstance(bound, LowerBound)),
        key=lambda bound: (bound.rows, _TRUST.index(bound.basis)),
        default=LowerBound(0, "checked", "required", "no bound is known"),
    )


def _best_or_why(bounds: Iterable[LowerBound | str]) -> LowerBound | str:
    found = list(bounds)
    return found[0] if all(isinstance(bound, str) for bound in found) else best_of(found)


def _count(problem: Problem, number: int, demand: Demand) -> LowerBound | str:
    """A row shows at most one tuple of each set."""
    if not demand.sets:
        return "the requirement has no sets"
    if demand.requirement.tuples == ():
        return "the requirement's one tuple is not counted"
    listed = demand.requirement.tuples is not None
    tabled = table_fits(problem) and (listed or not is_costly(problem))
    if not problem.plain and (main_engine(problem) is PAIRS or not tabled):
        if listed:
            return "its listed tuples are not counted in advance"
        return _without_table(problem, number, demand)
    found = []
    if not demand.allowance:
        found += [_one_set(problem, number, *big) for big in _largest_sets(problem, number)]
    if demand.allowance or demand.requirement.total:
        found.append(_all_sets(demand, sizes_of(problem, number)))
    return best_of(found)


def _large_pair(problem: Problem, number: int, demand: Demand) -> LowerBound | str:
    """With no table, only the sets of the largest columns are looked at. Cliques do the rest."""
    from pcaopt.engines.pairs.wanted import pairs_of

    order = sorted(demand.columns, key=lambda column: -problem.levels[column])
    leads = [column for column in order if column in (demand.involving or (column,))]
    sets = [sorted((a, b)) for a in leads[:4] for b in order[:5] if a != b]
    return best_of(_one_set(problem, number, s, pairs_of(problem).valid_in(*s)) for s in sets)


def _large_set(problem: Problem, number: int, demand: Demand) -> LowerBound | str:
    """With no table, only some sets of the largest columns are counted, and of the largest that no
    rule mentions."""
    from pcaopt.engines.table.wanted import valid_in

    ruled, idle = set(problem.legality.ruled), set(demand.bystanders)
    order = sorted(demand.columns, key=lambda column: (-problem.levels[column], column in ruled))
    sets = [*islice(combinations(order[: demand.t + 2], demand.t), _LARGE_SETS)]
    sets.append(tuple(column for column in order if column not in ruled)[: demand.t])
    best: LowerBound | str = "no set of the largest columns could be counted"
    for columns in (sorted(s) for s in sets if len(s) == demand.t and not idle.issuperset(s)):
        if isinstance(best, str) or prod(problem.levels[columns].tolist()) > best.rows:
            valid = valid_in(problem, columns)
            best = (
                best
                if valid is None
                else best_of([best, _one_set(problem, number, columns, valid)])
            )
    return best


def _largest_sets(problem: Problem, number: int) -> Iterator[tuple[Sequence[int], int]]:
    """The set with the most valid tuples, and that number; with required rows, some more sets."""
    demand, levels = problem.demands[number], problem.levels.tolist()
    tried = _SETS_TRIED if len(problem.required) else 1
    if problem.plain:
        order = sorted(demand.columns, key=lambda column: -levels[column])
        idle = set(demand.bystanders)
        lead = next(column for column in order if column not in idle)
        order.remove(lead)
        for rest in islice(combinations(order, demand.t - 1), tried):
            yield sorted((lead, *rest)), levels[lead] * prod(levels[column] for column in rest)
        return
    from pcaopt.engines.table.wanted import table_of

    table = table_of(problem)
    first, end = table.first[number : number + 2]
    for s in first + np.argsort(-table.valid[first:end], kind="stable")[:tried]:
        yield table.sets.columns[s, : demand.t].tolist(), int(table.valid[s])


def _one_set(problem: Problem, number: int, columns: Sequence[int], valid: int) -> LowerBound:
    need = problem.demands[number].need(valid)
    names = [problem.columns[column].parameter.name for column in columns]
    held = [tuple(map(row.cells.get, names)) for row in problem.stated.must_include]
    fixed = [cells for cells in held if None not in cells]
    repeats = len(fixed) - len(set(fixed))
    text = f"{need:,} tuples of ({', '.join(names)}) must be shown, one a row"
    if repeats:
        text += f", and {repeats:,} of the required rows repeat another there"
    witness = {"requirement": problem.demands[number].number, "columns": names}
    return LowerBound(need + repeats, "checked", "set", text, witness)


def _all_sets(demand: Demand, sizes: Counter[int]) -> LowerBound:
    rows, text = counting.by_sets(demand, sizes)
    return LowerBound(rows, "checked", "count", text, {"requirement": demand.number})


def from_subsets(problem: Problem, demand: Demand, pairs: Counter[int] | None = None) -> LowerBound:
    """See `counting.by_subsets`."""
    rows, text = counting.by_subsets(problem, demand, pairs)
    witness = {"requirement": demand.number, "t": 2 if pairs else 1}
    return LowerBound(rows, "checked", "subsets", text, witness)


def _without_table(problem: Problem, number: int, demand: Demand) -> LowerBound | str:
    """One large set, if none may fall short, or else the values of the columns. Where too many of
    those may be empty, the tuples of one full row show that a row is needed."""
    if not demand.allowance and demand.need(1):
        one_set = _large_pair if main_engine(problem) is PAIRS else _large_set
        if (bound := best_of([one_set(problem, number, demand)])).rows:
            return bound
    if (bound := from_subsets(problem, demand)).rows:
        return bound
    if not counting.needs_a_row(problem, demand):
        return "there are too many tuples to find the valid ones"
    text = "an array without rows shows too little"
    return LowerBound(1, "checked", "count", text, {"requirement": demand.number})


def sizes_of(problem: Problem, number: int) -> Counter[int]:
    """How many sets have each number of valid tuples."""
    demand = problem.demands[number]
    if problem.plain:
        return demand_sizes(problem, demand)
    from pcaopt.engines.table.wanted import table_of

    table = table_of(problem)
    valid = table.valid[table.first[number] : table.first[number + 1]]
    sizes, sets = np.unique(valid, return_counts=True)
    return Counter(dict(zip(sizes.tolist(), sets.tolist(), strict=True)))


def _by_reduction(problem: Problem) -> dict[str, LowerBound | str]:
    """Each argument on its best reduction. `derivation` is the best that ends in all tuples."""
    found = [
        (bound(r.t, r.k, r.v, r.m), r, kind, reason)
        for r in reductions_of(problem)
        for kind, (bound, reason) in _ARGUMENTS.items()
    ]

    def best(kinds: Container[str], whole: bool = False) -> LowerBound | str:
        own = (x for x in found if x[2] in kinds and not (whole and x[1].missing))
        if not (first := max(own, key=lambda x: x[0] * x[1].copies, default=None)):
            wish = " that must show all their tuples" * whole
            return f"needs enough parameters that no rule restricts, in sets{wish or ' that count'}"
        rows, r, kind, reason = first
        return LowerBound(rows * r.copies, "theorem", kind, r.text(rows, reason), r.witness)

    return {
        "derivation": best(_ARGUMENTS, whole=True),
        "collisions": best(["collisions"]),
        "distinct": best(["distinct"]),
    }
