"""Bounds by counting: a row shows at most one tuple of each set."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from math import ceil, comb, prod
from typing import Any

import numpy as np

from pcaverify.bounds import needs
from pcaverify.bounds.errors import Clock, index, require
from pcaverify.bounds.uniform import binary_rows
from pcaverify.core.claim import Claim, Requirement


def required_rows(claim: Claim, witness: dict[str, Any], clock: Clock) -> int:
    """Each required row is a row of its own."""
    return len(claim.must_include)


def one_set(claim: Claim, witness: dict[str, Any], clock: Clock) -> int:
    """The need of a set that cannot be waived, and the required rows that are no use to it."""
    requirement = needs.requirement_of(claim, witness.get("requirement"))
    columns = needs.columns_of(claim, witness.get("columns"))
    needs.require_set(requirement, columns)
    require(not needs.waived(requirement), "the set may be waived")
    fixed = [row for row in claim.must_include if all(column in row for column in columns)]
    repeats = len(fixed) - len({tuple(row[column] for column in columns) for row in fixed})
    return requirement.need(needs.size_of(claim, requirement, columns)) + repeats


def all_sets(claim: Claim, witness: dict[str, Any], clock: Clock) -> int:
    """The fewest rows that would do if every row showed a new tuple in every set."""
    requirement = needs.requirement_of(claim, witness.get("requirement"))
    sizes = _sizes(claim, requirement, clock)
    total = ceil(requirement.total * sum(size * sets for size, sets in sizes.items()))

    def enough(rows: int) -> bool:
        short = sum(sets for size, sets in sizes.items() if requirement.need(size) > rows)
        shown = sum(min(size, rows) * sets for size, sets in sizes.items())
        return short <= needs.waived(requirement) and shown >= total

    return bisect_left(range(max(sizes, default=0)), True, key=enough)


def subsets(claim: Claim, witness: dict[str, Any], clock: Clock) -> int:
    """The same where the rules are looked at on no more than `t` columns at a time."""
    requirement = needs.requirement_of(claim, witness.get("requirement"))
    t = index(witness.get("t"), requirement.t + 1, "t")
    require(t and requirement.tuples is None, "t is 0, or the tuples are listed")
    require(not needs.is_impossible(claim, {}), "no row is legal")
    sizes = _least_sizes(claim, requirement, t, clock)

    def enough(rows: int) -> bool:
        short = sum(sets for size, sets in sizes.items() if requirement.need(size) > rows)
        lacking = sum(max(size - rows, 0) * sets for size, sets in sizes.items())
        shown = rows * requirement.sets  # at most
        return short <= needs.waived(requirement) and shown >= requirement.total * (shown + lacking)

    return bisect_left(range(max(sizes, default=0)), True, key=enough)


def _least_sizes(
    claim: Claim, requirement: Requirement, t: int, clock: Clock
) -> dict[int, Fraction]:
    """How many sets of columns that are never empty have, on average, each least size.

    A set's free columns multiply the valid tuples of its ruled ones. Those have at least as many
    as any t of them, and so as t drawn at random.
    """
    idle, mentioned = set(needs.bystanders(requirement)), needs.mentioned(claim)
    filled = [c for c in requirement.columns if claim.parameters[c].when is None and c not in idle]
    negatives = any(parameter.negative for parameter in claim.parameters)
    ruled = tuple(c for c in filled if negatives or c in mentioned)
    free = [claim.levels[c] for c in set(filled).difference(ruled)]
    sizes, counted = defaultdict[int, Fraction](Fraction), Counter({1: 1})
    for n in range(min(requirement.t, len(ruled)) + 1):
        if 0 < n <= t:
            counted = _sizes(claim, replace(requirement, t=n, columns=ruled, involving=None), clock)
        weight = Fraction(comb(len(ruled), n), comb(len(ruled), min(n, t)))
        for product, ways in _products(free, requirement.t - n, clock).items():
            for size, sets in counted.items():
                sizes[product * size] += weight * ways * sets
    return sizes


def _sizes(claim: Claim, requirement: Requirement, clock: Clock) -> Counter[int]:
    """How many sets have each number of valid tuples."""
    if needs.is_plain(claim, requirement):
        every, idle = (
            _products((claim.levels[column] for column in columns), requirement.t, clock)
            for columns in (requirement.columns, needs.bystanders(requirement))
        )
        return every - idle
    sizes: Counter[int] = Counter()
    for batch in needs.blank(claim).set_counts(requirement):
        clock.tick()
        found, sets = np.unique(batch.valid, return_counts=True)
        sizes.update(dict(zip(found.tolist(), sets.tolist(), strict=True)))
    return sizes


def _products(levels: Iterable[int], t: int, clock: Clock) -> Counter[int]:
    """How many choices of t of the levels have each product."""
    ways: list[Counter[int]] = [Counter({1: 1}), *(Counter() for _ in range(t))]
    for level in levels:
        clock.tick()
        for size in range(t, 0, -1):
            for product, count in ways[size - 1].items():
                ways[size][product * level] += count
    return ways[t]


def derivation(claim: Claim, witness: dict[str, Any], clock: Clock) -> int:
    """Derive down to strength 2 on the columns that no rule mentions, and bound that."""
    requirement = needs.requirement_of(claim, witness.get("requirement"))
    t, parameters = requirement.t, claim.parameters
    most = prod(sorted(claim.levels[column] for column in requirement.columns)[-t:])
    whole = requirement.tuples is None and not needs.bystanders(requirement)
    require(whole and needs.wants_all(requirement, most), "the coverage is not complete")
    require(claim.complete({}) is not None, "every legal row has a negative value")
    ruled = needs.mentioned(claim)
    free = (parameters[column] for column in requirement.columns if column not in ruled)
    levels = sorted((len(p.values) - len(p.negative) for p in free), reverse=True)
    require(2 <= t <= len(levels), "the strength is below 2, or too few columns are free of rules")
    return prod(levels[: t - 2]) * _pairwise(levels[t - 2 :])


def _pairwise(levels: list[int]) -> int:
    """A bound on covering all pairs of columns with these levels, largest first."""
    v, columns = levels[0], sum(level > 1 for level in levels)
    rows = v * levels[1]
    if v > 1 and levels.count(v) > v + 1:  # an orthogonal array has at most v + 1 columns
        rows += 1
    return max(rows, binary_rows(columns)) if columns > 1 else rows
