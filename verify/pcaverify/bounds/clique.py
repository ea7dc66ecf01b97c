"""A clique: tuples that must be shown, and required rows, no two of which fit in one row."""

from bisect import bisect_right
from collections.abc import Sequence
from typing import Any

import numpy as np

from pcaverify.bounds import needs
from pcaverify.bounds.errors import Clock, index, indices, listed, require
from pcaverify.bounds.needs import Cells
from pcaverify.bounds.sums import limits_of
from pcaverify.core.claim import Claim
from pcaverify.core.counting import Recount
from pcaverify.core.parameters import Bools, Ints

MAX_MEMBERS = 50_000


def size(claim: Claim, witness: dict[str, Any], clock: Clock) -> int:
    """The number of members."""
    return len(members(claim, witness, clock))


def members(claim: Claim, witness: Any, clock: Clock) -> list[Cells]:
    """The cells of each member, required rows first. Every array has a different row for each."""
    require(isinstance(witness, dict), "the clique is not an object")
    entries = indices(witness.get("required"), len(claim.must_include), "the required rows")
    found = [claim.must_include[entry] for entry in entries]
    blank = needs.blank(claim)
    for group in listed(witness.get("sets"), "the sets"):
        clock.tick()
        found += _tuples(blank, group)
        require(len(found) <= MAX_MEMBERS, "the clique is too large to check")
    require_apart(claim, found, len(entries), clock)
    return found


def require_apart(claim: Claim, found: Sequence[Cells], required: int, clock: Clock) -> None:
    """No legal row serves two members. The first `required` are rows, and apart by definition."""
    # Tuples are padded to one length, so a wide one is kept away from the many narrow ones.
    alike: dict[int, list[int]] = {}
    for place in range(required, len(found)):
        alike.setdefault(len(found[place]).bit_length(), []).append(place)
    for places in alike.values():
        _require_apart(claim, found, required, places, clock)


def _tuples(blank: Recount, group: Any) -> list[Cells]:
    claim = blank.claim
    require(isinstance(group, dict), "a set is not an object")
    requirement = needs.requirement_of(claim, group.get("requirement"))
    columns = needs.columns_of(claim, group.get("columns"))
    needs.require_set(requirement, columns)
    valid, counts = needs.valid_tuples(blank, requirement, columns)
    require(needs.wants_all(requirement, valid), "a set need not show all its tuples")
    found = []
    for item in listed(group.get("tuples"), "the tuples"):
        require(len(listed(item, "a tuple")) == len(columns), "a tuple has the wrong length")
        cells = {
            c: index(x, claim.levels[c], "a value") for c, x in zip(columns, item, strict=True)
        }
        require(counts(tuple(item)), "a tuple is not valid, or does not count")
        found.append(cells)
    return found


def _require_apart(
    claim: Claim, found: Sequence[Cells], required: int, places: list[int], clock: Clock
) -> None:
    """Compare each member with the later tuples at `places`."""
    layout, search, limits = claim.layout, claim.search, limits_of(claim)
    atoms = [layout.atoms_of(member) for member in found]
    # A column for each tuple. A short one repeats its atoms.
    width = max(len(atoms[place]) for place in places)
    tuples = np.array([np.resize(atoms[place], width) for place in places]).T.copy()
    negatives = np.where(layout.negative[tuples], tuples, -1).max(axis=0)
    search.expect(len(found) // 4)
    for i, own in enumerate(atoms[: places[-1]]):
        clock.tick()
        start = bisect_right(places, i)
        excluded = _excluded(claim, found[i], own)
        close = ~excluded.take(tuples[:, start:]).any(axis=0)
        # A row shows a tuple only if it has no negative value outside it.
        negative = own[layout.negative[own]].max(initial=-1)
        if negative >= 0 or i >= required:
            close &= negatives[start:] == negative
        others = tuples[:, start + np.flatnonzero(close)]
        for limit in limits:
            if others.size:
                others = others[:, ~limit.passed(layout, excluded, others)]
        while others.size:
            clock.tick()
            both = np.concatenate([own, others[:, 0]])
            require(not search.fits(both), "two members of the clique fit in one row")
            others = others[:, 1:]
            if others.size:  # what that search has learnt often settles many more
                others = others[:, ~search.excluded(own).take(others).any(axis=0)]


def _excluded(claim: Claim, cells: Cells, atoms: Ints) -> Bools:
    """Marks atoms that no legal row holds beside these cells, as far as no search is needed."""
    excluded = claim.search.excluded(atoms)
    for column, cell in cells.items():
        excluded[claim.layout.starts[column] :][: claim.levels[column]] |= (
            np.arange(claim.levels[column]) != cell
        )
    return excluded
