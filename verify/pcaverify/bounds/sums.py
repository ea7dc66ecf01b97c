"""Rules that limit a sum. They settle many pairs of a clique at once, without a search."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from math import lcm
from typing import NamedTuple

import numpy as np

from pcaverify.core.claim import Claim
from pcaverify.core.conditions import OPPOSITE, Comparison, Condition, Junction
from pcaverify.core.parameters import Bools, Ints
from pcaverify.core.terms import Arithmetic, Cell, Term
from pcaverify.core.tuples import Layout

_SIGNS = {"<=": [1], "<": [1], ">=": [-1], ">": [-1], "==": [1, -1], "!=": []}


class Limit(NamedTuple):
    """The weights of a legal row's atoms add up to at most `most`."""

    weights: Ints
    most: int

    def passed(self, layout: Layout, excluded: Bools, tuples: Ints) -> Bools:
        """Marks the tuples, each a column of atoms, that are too heavy for any row without the
        `excluded` atoms. A tuple may repeat an atom."""
        starts, weights = layout.starts[layout.order], self.weights
        heaviest = np.maximum.reduceat(weights, starts)[layout.rank][layout.owner]
        least = np.minimum.reduceat(np.where(excluded, heaviest, weights), starts)[layout.rank]
        atoms = np.sort(tuples, axis=0)
        extra = (weights - least[layout.owner])[atoms] * (np.diff(atoms, axis=0, prepend=-1) > 0)
        over: Bools = least.sum() + extra.sum(axis=0) > self.most
        return over


def limits_of(claim: Claim) -> list[Limit]:
    """From each wide rule that compares sums of terms of one column each."""
    return [limit for rule in claim.rules.values() for limit in _limits(claim, rule)]


def _limits(claim: Claim, rule: Condition) -> Iterator[Limit]:
    if isinstance(rule, Junction):
        for part in rule.parts if rule.every else ():
            yield from _limits(claim, part)
    elif rule.table is None and (found := _weights(claim, rule)) is not None:
        symbol = rule.symbol if rule.wanted else OPPOSITE[rule.symbol]
        for sign in _SIGNS[symbol]:
            yield Limit(sign * found, -(symbol in ("<", ">")))


def _weights(claim: Claim, rule: Comparison) -> Ints | None:
    """A whole number for each atom: a row's add up to a multiple of left side less right side."""
    conditional = any(claim.parameters[column].when is not None for column in rule.columns)
    if conditional or Arithmetic not in (type(rule.left), type(rule.right)):
        return None
    weights: defaultdict[int, Fraction] = defaultdict(Fraction)
    terms = [(rule.left, 1), (rule.right, -1)]
    while terms:
        term, sign = terms.pop()
        if isinstance(term, Arithmetic) and term.symbol in "+-":
            terms += [(term.left, sign), (term.right, sign if term.symbol == "+" else -sign)]
            continue
        column, *others = _columns(term) or rule.columns[:1]  # a constant goes with any column
        for cell in range(claim.levels[column]):
            if others or (number := term.value({column: cell})[1]) is None:
                return None
            weights[claim.layout.starts[column] + cell] += sign * number
    scale = lcm(*(weight.denominator for weight in weights.values()))
    if sum(map(abs, weights.values())) * scale >= 2**60:
        return None
    whole = np.zeros(claim.layout.atoms, np.int64)
    whole[list(weights)] = [int(weight * scale) for weight in weights.values()]
    return whole


def _columns(term: Term) -> set[int]:
    if isinstance(term, Arithmetic):
        return _columns(term.left) | _columns(term.right)
    return {term.column} if isinstance(term, Cell) else set()
