"""What a claim asks of single sets of columns, as the lower bounds need to know it."""

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations
from math import floor, prod
from typing import Any

import numpy as np

from pcaverify.bounds.errors import index, listed, require
from pcaverify.core.claim import Claim, Requirement
from pcaverify.core.counting import Recount

Cells = dict[int, int]  # part of a row: the cell of each of some columns


def requirement_of(claim: Claim, item: Any) -> Requirement:
    """The requirement that a witness names by its place, from 0."""
    return claim.requirements[index(item, len(claim.requirements), "the requirement")]


def columns_of(claim: Claim, item: Any) -> list[int]:
    """The columns that a witness names."""
    names = listed(item, "the columns")
    known = all(isinstance(name, str) and name in claim.columns for name in names)
    require(known, "a column is not in the claim")
    require(len(set(names)) == len(names), "a column is named twice")
    return [claim.columns[name] for name in names]


def is_plain(claim: Claim, requirement: Requirement) -> bool:
    """Whether every tuple of every set is valid and counts."""
    negatives = any(parameter.negative for parameter in claim.parameters)
    return not claim.rules and not negatives and requirement.tuples is None


def mentioned(claim: Claim) -> set[int]:
    """The columns that some rule mentions."""
    return {column for rule in claim.rules.values() for column in rule.columns}


def bystanders(requirement: Requirement) -> list[int]:
    """The columns that form no set among themselves."""
    involving = requirement.involving
    return [] if involving is None else [c for c in requirement.columns if c not in involving]


def waived(requirement: Requirement) -> int:
    """How many sets may fall short."""
    return floor(requirement.epsilon * requirement.sets)


def sets_among(requirement: Requirement, columns: Sequence[int]) -> Iterator[tuple[int, ...]]:
    """The requirement's sets that lie within `columns`, each in their order."""
    involving = requirement.involving
    own = combinations([c for c in columns if c in requirement.places], requirement.t)
    return (found for found in own if involving is None or not involving.isdisjoint(found))


def require_set(requirement: Requirement, columns: Sequence[int]) -> None:
    """Reject unless `columns` are one of the requirement's sets."""
    known = len(columns) == requirement.t and any(sets_among(requirement, columns))
    require(known, "the columns are not a set of the requirement")


def blank(claim: Claim) -> Recount:
    """The recount of an array without rows: what it misses is all that there is to show."""
    return Recount(claim, np.zeros((0, len(claim.names)), np.int32))


def size_of(claim: Claim, requirement: Requirement, columns: Sequence[int]) -> int:
    """How many valid tuples count in one set."""
    if is_plain(claim, requirement):
        return prod(claim.levels[column] for column in columns)
    return valid_tuples(blank(claim), requirement, columns)[0]


def valid_tuples(
    empty: Recount, requirement: Requirement, columns: Sequence[int]
) -> tuple[int, Callable[[tuple[int, ...]], bool]]:
    """How many valid tuples count in one set, and a test for being one. `empty` has no rows."""
    if requirement.is_list:
        found = set(map(tuple, empty.missing(requirement, columns).tolist()))
        return len(found), lambda values: values in found
    table = empty.lacking(requirement, columns)
    return int(np.count_nonzero(table)), lambda values: table[values]


def wants_all(requirement: Requirement, valid: int) -> bool:
    """Whether every set with up to `valid` valid tuples has to show them all."""
    return requirement.total == 1 or (not waived(requirement) and requirement.need(valid) == valid)


def is_impossible(claim: Claim, cells: Cells) -> bool:
    """Whether no legal row holds these cells."""
    return not claim.search.fits(claim.layout.atoms_of(cells), add_negative=True)
