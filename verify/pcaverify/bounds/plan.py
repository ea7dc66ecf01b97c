"""A plan: the choices that lead from a claim to a formula. Each one is checked here.

A plan is JSON with `encoding`, `rows`, `columns`, `averaged`, `nogoods`, `anchors`, `symmetries`,
`repeats` and `closest`; docs/background/lower-bounds.md defines them.
"""

from collections.abc import Sequence
from math import ceil, comb, prod
from typing import Any

from pcaverify.bounds import clique, needs
from pcaverify.bounds.encoding import Atoms, Encoding, Goal, Group, Sketch, Symmetry
from pcaverify.bounds.errors import Clock, index, indices, listed, require
from pcaverify.bounds.needs import Cells
from pcaverify.core.claim import Claim, Requirement
from pcaverify.core.parameters import EMPTY

MAX_PLACES = 2_000_000  # rows times atoms and tuples

Plan = dict[str, Any]


def atoms_of(claim: Claim, columns: Sequence[int]) -> list[tuple[int, int]]:
    """The column and the cell of each atom: a column's values, then its empty cell if any."""
    return [
        (column, cell)
        for column in columns
        for cell in [*range(claim.levels[column]), EMPTY]
        if cell != EMPTY or claim.parameters[column].when is not None
    ]


def encode(sketch: Sketch, plan: Plan, clock: Clock) -> Encoding:
    """The formula of a plan's sketch, with the symmetry breaking that the plan asks for."""
    symmetries = []
    for item in listed(plan.get("symmetries"), "the symmetries"):
        require(isinstance(item, dict), "a symmetry is not an object")
        rows = _moves(item.get("rows"), sketch.rows)
        symmetries.append(Symmetry(rows, _moves(item.get("atoms"), sketch.columns[-1].stop)))
    return Encoding(sketch, symmetries, bool(plan.get("repeats")), bool(plan.get("closest")), clock)


def _moves(item: Any, limit: int) -> dict[int, int]:
    pairs = [indices(pair, limit, "a move") for pair in listed(item, "the moves")]
    require(all(len(pair) == 2 for pair in pairs), "a move is not a pair")
    return {pair[0]: pair[1] for pair in pairs}


def sketch_of(claim: Claim, plan: Plan, clock: Clock) -> Sketch:
    """What the claim asks of the plan's columns: solvable if `rows` rows can meet the claim."""
    require(plan.get("encoding") == 1, "the proof's encoding is unknown to this version")
    rows = index(plan.get("rows"), MAX_PLACES, "the number of rows")
    columns = needs.columns_of(claim, plan.get("columns"))
    require(columns, "the plan has no columns")
    # Without this, a smaller array could not be padded to `rows` rows.
    require(not needs.is_impossible(claim, {}), "no row is legal")
    places = sum(claim.levels[column] for column in columns)
    places += sum(_places(claim, requirement, columns) for requirement in claim.requirements)
    require((rows + 1) * places <= MAX_PLACES, "the formula is too large")
    atoms = atoms_of(claim, columns)
    number = {atom: place for place, atom in enumerate(atoms)}
    starts = [number[column, 0] for column in columns]

    anchors = clique.members(claim, plan.get("anchors"), clock)
    require(len(anchors) <= rows, "there are more anchors than rows")
    if plan.get("averaged") is None:
        goals = [_goal(claim, r, columns, number, clock) for r in claim.requirements]
    else:
        require(not anchors, "an averaged plan has anchors")
        requirement = needs.requirement_of(claim, plan["averaged"])
        groups = _goal(claim, requirement, columns, number, clock).groups
        goals = [Goal(groups, _averaged(claim, requirement, columns))]
    return Sketch(
        rows,
        tuple(map(range, starts, [*starts[1:], len(atoms)])),
        tuple(goals),
        frozenset(n for (c, cell), n in number.items() if cell in claim.parameters[c].negative),
        frozenset(_nogood(claim, x, atoms, clock) for x in listed(plan.get("nogoods"), "nogoods")),
        tuple(frozenset(number[a] for a in anchor.items() if a in number) for anchor in anchors),
    )


def _places(claim: Claim, requirement: Requirement, columns: list[int]) -> int:
    """What a requirement adds to each row: its tuples, or for a list its values if fewer."""
    own = set(columns).intersection(requirement.columns)
    if len(own) < requirement.t:
        return 0
    if requirement.is_list:
        values = requirement.t * len(requirement.tuples or ())
        return min(values, prod(claim.levels[column] for column in own))
    return claim.tuple_count(own, requirement.t)


def _goal(
    claim: Claim,
    requirement: Requirement,
    columns: list[int],
    number: dict[tuple[int, int], int],
    clock: Clock,
) -> Goal:
    groups = []
    blank = needs.blank(claim)
    for own in needs.sets_among(requirement, columns):
        clock.tick()
        tuples = frozenset(
            frozenset(number[atom] for atom in zip(own, values, strict=True))
            for values in blank.missing(requirement, own).tolist()
        )
        groups.append(Group(requirement.need(len(tuples)), tuples))
    # Sets outside the plan might supply the total, and might all meet their need.
    whole = set(columns).issuperset(requirement.columns)
    total = ceil(requirement.total * sum(len(group.tuples) for group in groups)) if whole else 0
    return Goal(tuple(groups), needs.waived(requirement), total)


def _averaged(claim: Claim, requirement: Requirement, columns: list[int]) -> int:
    """Where all columns are alike, some choice of this many holds at most its share of the
    sets that fall short."""
    alike = len({claim.levels[column] for column in requirement.columns}) == 1
    plain = needs.is_plain(claim, requirement) and not needs.bystanders(requirement)
    inside = set(requirement.columns).issuperset(columns)
    require(alike and plain and inside, "the columns are not all alike, so none can be averaged")
    t = requirement.t
    return needs.waived(requirement) * comb(len(columns), t) // comb(len(requirement.columns), t)


def _nogood(claim: Claim, item: Any, atoms: list[tuple[int, int]], clock: Clock) -> Atoms:
    clock.tick()
    nogood = indices(item, len(atoms), "a nogood")
    cells: Cells = dict(atoms[atom] for atom in nogood)
    require(needs.is_impossible(claim, cells), "a legal row holds one of the nogoods")
    return frozenset(nogood)
