"""From a claim to a uniform one: equal columns, no rules, and no set waived.

An array for the claim holds `copies` disjoint arrays for the uniform one, so any bound on that,
times `copies`, is a bound on the claim.
"""

from bisect import bisect_left
from dataclasses import replace
from math import comb, floor, prod
from typing import Any, NamedTuple

import numpy as np

from pcaverify.bounds import needs
from pcaverify.bounds.errors import Clock, index, require
from pcaverify.core import limits
from pcaverify.core.claim import Claim, Requirement


class Uniform(NamedTuple):
    """Every t of k columns of v values show m tuples."""

    t: int
    k: int
    v: int
    m: int

    def claim(self) -> Claim:
        """The same as a claim, with columns c1, c2, ... and values from 0."""
        values = [str(value) for value in range(self.v)]
        parameters = [{"name": f"c{c + 1}", "values": values} for c in range(self.k)]
        return Claim({"parameters": parameters, "requirements": [{"t": self.t, "m": self.m}]})


def reduced(claim: Claim, item: Any, clock: Clock) -> tuple[Uniform, int]:
    """The uniform claim that a witness's `reduction` leads to, and the number of copies."""
    require(isinstance(item, dict), "the reduction is not an object")
    requirement = needs.requirement_of(claim, item.get("requirement"))
    columns = needs.columns_of(claim, item.get("columns"))
    t, k = requirement.t, len(columns)
    missing = index(item.get("missing"), limits.SET_TUPLES, "the number of missing tuples")
    derived = index(item.get("derived"), t, "the number of derivations")
    _require_independent(claim, requirement, columns, clock)
    short = _short_sets(claim, requirement, columns, missing)

    # Merging values leaves v in each column, and no set then misses more tuples than before.
    levels = sorted(claim.levels[c] - len(claim.parameters[c].negative) for c in columns)
    v = levels[0]
    require(v >= 2, "a column has fewer than two ordinary values")

    # Derivation: the rows with one value of a column miss no more on the other columns, at one
    # strength less. Some column is in at most its share of the short sets. If there are none,
    # any column will do, so the widest is taken before its values are merged.
    copies = v**derived if short else prod(levels[k - derived :])
    for _ in range(derived):
        t, k, short = t - 1, k - 1, short * t // k
    uniform = Uniform(t, _without_short_sets(t, k, short), v, v**t - missing)
    require(uniform.k >= t and uniform.m >= 1, "the reduction leaves nothing to show")
    return uniform, copies


def _require_independent(
    claim: Claim, requirement: Requirement, columns: list[int], clock: Clock
) -> None:
    """Any t of the columns are a set, in which every tuple of ordinary values is valid."""
    allowed = set(requirement.columns).difference(needs.bystanders(requirement))
    counted = requirement.tuples is None and allowed.issuperset(columns)
    require(counted and len(columns) >= requirement.t, "not all tuples of the columns count")
    require(claim.complete({}) is not None, "every legal row has a negative value")
    # The values of a column that no rule mentions go with anything.
    mentioned = needs.mentioned(claim)
    if not (ruled := tuple(c for c in columns if c in mentioned)):
        return
    require(not any(claim.parameters[c].negative for c in ruled), "a ruled value is negative")
    among = replace(requirement, t=min(requirement.t, len(ruled)), columns=ruled, involving=None)
    levels = np.array(claim.levels)
    for batch in needs.blank(claim).set_counts(among):
        clock.tick()
        whole = (batch.valid == levels[batch.columns].prod(axis=1)).all()
        require(whole, "the rules forbid a tuple of the columns")


def _short_sets(claim: Claim, requirement: Requirement, columns: list[int], missing: int) -> int:
    """The most sets among the columns that can lack more than `missing` valid tuples."""
    most = [comb(len(columns), requirement.t)]
    widest = prod(sorted(claim.levels[column] for column in columns)[-requirement.t :])
    if widest - requirement.need(widest) <= missing:  # a smaller set may lack no more
        most.append(needs.waived(requirement))
    if requirement.total:
        tuples = claim.tuple_count(requirement.columns, requirement.t)
        most.append(floor((1 - requirement.total) * tuples) // (missing + 1))
    return min(most)


def _without_short_sets(t: int, k: int, short: int) -> int:
    """How many of k columns can surely be chosen so that none of the short sets is among them."""
    if t == 2:
        # Turán: if no j + 1 can, there are as many short pairs as lie within j even parts.
        return bisect_left(range(k), True, 1, key=lambda j: pairs_within(k, j) <= short)
    # Some j columns hold at most their share of the short sets. Drop a column of each.
    sets = comb(k, t)
    return max(j - short * comb(j, t) // sets for j in range(k + 1))


def pairs_within(things: int, parts: int) -> int:
    """The fewest pairs of things that share a part. An even split has them."""
    size, larger = divmod(things, parts)
    return larger * comb(size + 1, 2) + (parts - larger) * comb(size, 2)
