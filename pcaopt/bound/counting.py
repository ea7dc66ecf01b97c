"""The rows that a partial requirement takes, since a row shows at most one tuple of each set."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from fractions import Fraction
from itertools import product
from math import ceil, comb

from pcaopt.bound.reduction import mentioned_columns
from pcaopt.bound.sizes import set_sizes
from pcaopt.coverage.numbered import Demand
from pcaopt.coverage.problem import Problem
from pcaopt.rules.levels import Kind


def by_sets(demand: Demand, sizes: Counter[int]) -> tuple[int, str]:
    """The bound and its reason, given how many sets have each number of valid tuples."""
    rows, text = _by_allowance(demand, sizes)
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
    return rows, text


def by_subsets(problem: Problem, demand: Demand, pairs: Counter[int] | None) -> tuple[int, str]:
    """The same without a table. `pairs` has the sizes of the pairs of `ruled_columns`, if known."""
    sizes, share = _least_sizes(problem, demand, pairs), demand.requirement.total
    rows, text = _by_allowance(demand, sizes)
    # With n rows a set lacks its tuples past the first n, and has at most n to make up for that.
    # Each choice of the largest sets gives a bound.
    tuples = sets = Fraction(0)
    for size in sorted(sizes, reverse=True) if share else ():
        tuples += sizes[size] * size
        sets += sizes[size]
        if (more := ceil(share * tuples / ((1 - share) * demand.sets + share * sets))) > rows:
            rows, text = more, f"fewer than {more:,} rows leave out too many tuples"
    return rows, text


def ruled_columns(problem: Problem, demand: Demand) -> list[int]:
    """Those of a demand's columns that are never empty, and whose values may not combine freely."""
    negatives = any(parameter.negative for parameter in problem.instance.parameters)
    return [c for c in _filled(problem, demand) if negatives or c in mentioned_columns(problem)]


def _filled(problem: Problem, demand: Demand) -> list[int]:
    own = sorted(set(demand.columns).difference(demand.bystanders))
    return [column for column in own if not problem.columns[column].parameter.when]


def _least_sizes(
    problem: Problem, demand: Demand, pairs: Counter[int] | None
) -> dict[int, Fraction]:
    """Sizes that the sets reach, each with its share of the sets. A set's ruled part is replaced by
    one of its columns or pairs, drawn at random."""
    ruled = ruled_columns(problem, demand)
    free = problem.levels[sorted(set(_filled(problem, demand)).difference(ruled))].tolist()
    parts = [Counter({1: 1}), _valid_values(problem, ruled), *([pairs] if pairs else [])]
    found = defaultdict[int, Fraction](Fraction)
    for width in range(max(0, demand.t - len(free)), min(demand.t, len(ruled)) + 1):
        part, others = parts[min(width, len(parts) - 1)], set_sizes(free, demand.t - width)
        for (a, drawn), (b, sets) in product(part.items(), others.items()):
            found[a * b] += Fraction(drawn * sets * comb(len(ruled), width), part.total())
    return found


def _valid_values(problem: Problem, columns: list[int]) -> Counter[int]:
    """How many of the columns have each number of values that some legal row shows."""
    legality, sizes = problem.legality, Counter[int]()
    fixed, ruled = set(legality.fixed), set(legality.ruled)
    for c in columns:
        levels = [x for x, kind in enumerate(problem.columns[c].kinds) if kind <= Kind.NEGATIVE]
        never = sum(-legality.formula.literal(c, x) in fixed for x in levels if c in ruled)
        sizes[len(levels) - never] += 1
    return sizes


def needs_a_row(problem: Problem, demand: Demand) -> bool:
    """Whether one legal row, made as full as it can be, shows more than an array may leave out."""
    legality, cells = problem.legality, list[tuple[int, int]]()
    row = legality.example
    for c in demand.columns:
        ordinary = [x for x, kind in enumerate(problem.columns[c].kinds) if kind == Kind.ORDINARY]
        if row[c] not in ordinary:
            row = next(filter(None, (legality.extend([*cells, (c, x)]) for x in ordinary)), row)
        if row[c] in ordinary:
            cells.append((c, row[c]))
    idle = len(set(demand.bystanders).intersection(dict(cells)))
    sets = comb(len(cells), demand.t) - comb(idle, demand.t)
    return sets > 0 if demand.requirement.total else sets > demand.allowance and demand.need(1) > 0


def _by_allowance(demand: Demand, sizes: Mapping[int, int | Fraction]) -> tuple[int, str]:
    sets = Fraction(0)
    for size in sorted(sizes, reverse=True):
        sets += sizes[size]
        if sets > demand.allowance:
            rows = demand.need(size)
            return rows, f"more sets than may fall short need {rows:,} tuples, one a row"
    return 0, "every set that has a valid tuple may fall short"
