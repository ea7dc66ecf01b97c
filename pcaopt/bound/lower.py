"""The lower bounds that cost next to nothing. docs/background/lower-bounds.md argues them."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from heapq import nlargest
from itertools import combinations, count, islice
from math import ceil, comb, prod
from typing import Any, Literal

import numpy as np

from pcaopt.bound.sizes import demand_sizes
from pcaopt.coverage.numbered import Demand
from pcaopt.coverage.problem import Problem
from pcaopt.engines.choice import is_small, main_engine
from pcaopt.engines.pairs.engine import PAIRS
from pcaopt.engines.table.costs import is_costly, table_fits
from pcaopt.kernels import jit
from pcaopt.model.expr import names_in

_TRUST = ("solver-reported", "theorem", "checked")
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


def lower_bounds(problem: Problem, whole: Problem | None = None) -> dict[str, LowerBound | str]:
    """The bounds by name, the `checked` ones first; a text says why one does not apply.

    If `problem` is simplified, theorems are applied to the `whole` that it came from.
    """
    numbered = list(enumerate(problem.demands))
    whole, required = whole or problem, len(problem.must_include)
    with jit.interpreted(is_small(problem) and not jit.loaded()):
        counted = _best_or_why(_count(problem, *demand) for demand in numbered)
    return {
        "count": counted,
        "required": LowerBound(required, "checked", "required", f"{required:,} rows are required")
        if required
        else "no row is required",
        "derivation": _best_or_why(_derivation(whole, demand) for demand in whole.demands),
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
    if main_engine(problem) is PAIRS:
        return _large_pair(problem, number, demand)
    if not problem.plain and (not table_fits(problem) or _spares_table(problem, demand)):
        return _large_set(problem, number, demand)
    found = []
    if not demand.allowance:
        found += [_one_set(problem, number, *big) for big in _largest_sets(problem, number)]
    if demand.allowance or demand.requirement.total:
        found.append(_all_sets(demand, _sizes(problem, number)))
    return best_of(found)


def _large_pair(problem: Problem, number: int, demand: Demand) -> LowerBound | str:
    """With no table, only the sets of the largest columns are looked at. Cliques do the rest."""
    if not demand.all_pairs or demand.allowance or not demand.need(1):
        return "needs a requirement on every set of two columns"
    from pcaopt.engines.pairs.wanted import pairs_of

    order = sorted(demand.columns, key=lambda column: -problem.levels[column])
    leads = [column for column in order if column in (demand.involving or (column,))]
    sets = [sorted((a, b)) for a in leads[:4] for b in order[:5] if a != b]
    return best_of(_one_set(problem, number, s, pairs_of(problem).valid_in(*s)) for s in sets)


def _spares_table(problem: Problem, demand: Demand) -> bool:
    listed = demand.requirement.tuples is not None
    return demand.complete and not listed and is_costly(problem)


def _large_set(problem: Problem, number: int, demand: Demand) -> LowerBound | str:
    """With no table, only some sets of the largest columns are counted, and of the largest that no
    rule mentions."""
    if demand.allowance or demand.requirement.tuples is not None or not demand.need(1):
        return "there are too many tuples to find the valid ones"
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
    rows, spare = 0, demand.allowance
    for size in sorted(sizes, reverse=True):
        spare -= sizes[size]
        if spare < 0:
            rows = demand.need(size)
            break
    text = f"more sets than may fall short need {rows:,} tuples, one a row"
    # Raise the rows like a water level: the small sets fill up, and the others share the rest.
    wanted = ceil(demand.requirement.total * sum(size * sets for size, sets in sizes.items()))
    left, open_sets = wanted, sizes.total()
    for size in sorted(sizes):
        if left <= size * open_sets:
            break
        left -= size * sizes[size]
        open_sets -= sizes[size]
    if left > rows * open_sets:
        rows = -(-left // open_sets)
        text = f"{wanted:,} tuples must be shown, and a row adds at most one for each set"
    return LowerBound(rows, "checked", "count", text, {"requirement": demand.number})


def _sizes(problem: Problem, number: int) -> Counter[int]:
    """How many sets have each number of valid tuples."""
    demand = problem.demands[number]
    if problem.plain:
        return demand_sizes(problem, demand)
    from pcaopt.engines.table.wanted import table_of

    table = table_of(problem)
    valid = table.valid[table.first[number] : table.first[number + 1]]
    sizes, sets = np.unique(valid, return_counts=True)
    return Counter(dict(zip(sizes.tolist(), sets.tolist(), strict=True)))


def _derivation(problem: Problem, demand: Demand) -> LowerBound | str:
    """CAN(t, k, v) >= v CAN(t-1, k-1, v), down to a known bound at strength 2."""
    requirement, t, parameters = demand.requirement, demand.t, problem.instance.parameters
    most = prod(nlargest(t, (len(parameters[column].values) for column in demand.columns)))
    complete = requirement.total == 1 or (not demand.allowance and demand.need(most) == most)
    if not complete or demand.bystanders or requirement.tuples is not None:
        return "needs complete coverage of all sets"
    if any(parameter.negative for parameter in parameters):
        return "needs a model without negative values"
    ruled = _ruled(problem)
    free = (parameters[column] for column in demand.columns)
    levels = sorted((len(p.values) for p in free if p.name not in ruled), reverse=True)
    if not 2 <= t <= sum(level > 1 for level in levels):
        return "needs t >= 2, and t parameters of several values that no rule mentions"
    factor, rest = prod(levels[: t - 2]), [level for level in levels[t - 2 :] if level > 1]
    v = rest[0]
    binary = next(n for n in count(4) if comb(n - 1, -(-n // 2)) >= len(rest))
    choices = [(v * rest[1], f"the two largest of {len(rest)} columns")]
    choices.append((binary, f"the Kleitman-Spencer theorem for {len(rest)} columns"))
    if rest.count(v) >= v + 2:
        choices.append((v * v + 1, f"an orthogonal array's limit of {v + 1} columns"))
    rows, source = max(choices, key=lambda choice: choice[0])
    text = f"pairs take {rows:,} rows by {source}"
    if t > 2:
        text += f", and derivation multiplies that by {factor:,}"
    return LowerBound(rows * factor, "theorem", "derivation", text, {"requirement": demand.number})


def _ruled(problem: Problem) -> set[str]:
    """The parameters that a rule mentions. A rule that mentions none counts for the first."""
    instance = problem.instance
    scopes = [names_in(rule.tree) or [instance.names[0]] for rule in instance.constraints]
    scopes += [[p.name, *names_in(p.when.tree)] for p in instance.parameters if p.when]
    return {name for scope in scopes for name in scope}
