"""The rows that a partial requirement takes, since a row shows at most one tuple of each set."""

from collections import Counter
from fractions import Fraction
from math import ceil, comb

from pcaopt.coverage.numbered import Demand
from pcaopt.coverage.problem import Problem
from pcaopt.rules.levels import Kind


def by_sets(demand: Demand, sizes: Counter[int]) -> tuple[int, str]:
    """The bound and its reason, given how many sets have each number of valid tuples."""
    rows, text = _by_allowance(demand, sizes, Fraction(1))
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


def by_subsets(demand: Demand, columns: int, t: int, sizes: Counter[int]) -> tuple[int, str]:
    """The same from the sets of only `t` of the demand's `filled_columns`, which are so many.
    A set has at least as many valid tuples as any of its subsets."""
    stands_for, share = (
        Fraction(comb(columns, demand.t), comb(columns, t)),
        demand.requirement.total,
    )
    rows, text = _by_allowance(demand, sizes, stands_for)
    # With n rows a set lacks its tuples past the first n, and has at most n to make up for that.
    # Each choice of the largest sets gives a bound.
    tuples = sets = Fraction(0)
    for size in sorted(sizes, reverse=True) if share else ():
        tuples += stands_for * sizes[size] * size
        sets += stands_for * sizes[size]
        if (more := ceil(share * tuples / ((1 - share) * demand.sets + share * sets))) > rows:
            rows, text = more, f"fewer than {more:,} rows leave out too many tuples"
    return rows, text


def filled_columns(problem: Problem, demand: Demand) -> list[int]:
    """Those of a demand's columns that are never empty, and form sets among themselves."""
    own = sorted(set(demand.columns).difference(demand.bystanders))
    return [column for column in own if not problem.columns[column].parameter.when]


def valid_values(problem: Problem, columns: list[int]) -> Counter[int]:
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
    return sets > (0 if demand.requirement.total else demand.allowance)


def _by_allowance(demand: Demand, sizes: Counter[int], stands_for: Fraction) -> tuple[int, str]:
    sets = 0
    for size in sorted(sizes, reverse=True):
        sets += sizes[size]
        if sets * stands_for > demand.allowance:
            rows = demand.need(size)
            return rows, f"more sets than may fall short need {rows:,} tuples, one a row"
    return 0, "every set that has a valid tuple may fall short"
