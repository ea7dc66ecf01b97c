"""The tuples that no legal row holds, as far as they are known.

Nearly all contain a forbidden pair, and those are found at the start. Any other is learnt when a
row cannot be made to hold it, and only its least impossible part is kept. Until then it counts as
valid, which can only ask for more. For partial coverage that would use up an allowance, so there
all are found at the start, in those components of the rules that are small enough.
"""

from math import comb
from typing import NamedTuple

import numpy as np

from pcaopt.coverage.numbered import Numbered
from pcaopt.coverage.problem import Problem, clauses_of, is_tangled, shared
from pcaopt.engines.bits.layout import Layout, layout_of, spell
from pcaopt.kernels.bits import Bits, count, has, pack, take, unpack
from pcaopt.kernels.dice import Dice
from pcaopt.kernels.jit import i64, inner, lean
from pcaopt.rules.components import Component
from pcaopt.rules.flat import TRUE, Ints
from pcaopt.rules.moves import Row, Rules, force
from pcaopt.rules.valid_tuples import INVALID, Projection, projections

LARGER, LEARNT, EXACT = range(3)  # the entries of `Forbidden.now`
VALID, IMPOSSIBLE, UNDECIDED = range(3)  # what `put_tuple` finds
_MOST_PROJECTED = 5_000_000  # tuples of one component


class Forbidden(NamedTuple):
    """One worker's knowledge."""

    place: Ints  # [atom] its row of `partners`; 0 for all atoms that no rule mentions
    partners: Bits  # the atoms that may stand beside it, itself included unless it is impossible
    keys: Ints  # a hash table of the forbidden tuples of three atoms or more; 0 is an empty slot
    now: Ints  # how many those are; how many were learnt in all; whether `force` is never wrong


@shared
def forbidden_of(problem: Problem) -> Forbidden:
    """The forbidden pairs, from simplified clauses or from diagrams, and what `publish` adds."""
    layout, components = layout_of(problem), problem.legality.components
    clauses = clauses_of(problem) if is_tangled(problem) else None
    ruled = np.flatnonzero(np.isin(layout.column, problem.legality.ruled))
    place = np.zeros(len(layout.column), np.int64)
    place[ruled] = 1 + np.arange(len(ruled))
    barred = np.zeros((len(ruled) + 1, len(place)), np.bool_)
    if clauses:
        size, literal = clauses.size, clauses.literal
        kept = ruled[literal[ruled] < size]
        implied = unpack(clauses.clauses.implied[literal[kept]], size)
        barred[np.ix_(place[kept], kept)] = implied[:, literal[kept] ^ 1]
        dead = kept[literal[kept] == TRUE ^ 1]
        barred[place[dead], dead] = True
    for component in () if clauses else components:
        for part in projections(problem.legality, component, component.columns, problem.levels, 2):
            numbers = np.flatnonzero(part.state == INVALID)
            s = np.searchsorted(part.sets.offset, numbers, side="right") - 1
            a, b = part.sets.columns[s, 0], part.sets.columns[s, -1]
            x, y = np.divmod(numbers - part.sets.offset[s], problem.levels[b])
            first, second = layout.offset[a] + np.where(a == b, y, x), layout.offset[b] + y
            barred[place[first], second] = barred[place[second], first] = True
    exact = all(len(component.diagrams) == 1 for component in components)
    known = Forbidden(place, pack(~barred), np.zeros(2, np.int64), np.array([0, 0, exact]))
    for atom in ruled[barred[place[ruled], ruled]]:
        _learn(layout, known, np.array([atom]))
    for component in () if clauses or problem.complete else components:
        known = _with_all_invalid(problem, known, component)
    return known


def _with_all_invalid(problem: Problem, known: Forbidden, component: Component) -> Forbidden:
    columns, t = component.columns, max(demand.t for demand in problem.demands)
    if comb(len(columns), t) * problem.levels[list(columns)].mean() ** t <= _MOST_PROJECTED:
        for part in projections(problem.legality, component, columns, problem.levels, t):
            at, atoms = np.zeros(2, np.int64), np.zeros(part.sets.columns.shape[1], np.int64)
            while at[0] < len(part.sets.columns):
                known = with_room(known)
                _learn_invalid(layout_of(problem), known, part, atoms, at)
    return known


def publish(problem: Problem, known: Forbidden) -> None:
    """Let later workers start from `known`, if more was learnt there."""
    if known.now[LEARNT] > forbidden_of(problem).now[LEARNT]:
        problem.built[forbidden_of] = known


def copy_of(forbidden: Forbidden) -> Forbidden:
    """For a worker that will learn more."""
    return Forbidden(forbidden.place, *(array.copy() for array in forbidden[1:]))


def with_room(forbidden: Forbidden) -> Forbidden:
    """The same, with a larger hash table if it `is_full`."""
    if 2 * forbidden.now[LARGER] < len(forbidden.keys):
        return forbidden
    keys = np.zeros(4 * len(forbidden.keys), np.int64)
    _enter_all(keys, forbidden.keys)
    return forbidden._replace(keys=keys)


def ask_solver(
    problem: Numbered, layout: Layout, forbidden: Forbidden, atoms: Ints
) -> list[int] | None:
    """A legal row that holds `atoms`. If there is none, that is learnt."""
    cells = {a: (layout.column[a], a - layout.offset[layout.column[a]]) for a in atoms.tolist()}
    row = problem.legality.extend(cells.values())
    if row is None:
        for atom in list(cells):
            rest = {a: cell for a, cell in cells.items() if a != atom}
            if not forbidden.place[atom] or problem.legality.extend(rest.values()) is None:
                cells = rest
        _learn(layout, forbidden, np.array(list(cells)))
    return row


@inner
def is_full(forbidden: Forbidden) -> bool:
    """Whether nothing more may be learnt before `with_room`."""
    return bool(2 * forbidden.now[LARGER] >= len(forbidden.keys))


@inner
def _slot(keys: Ints, key: int) -> int:
    slot = key & (len(keys) - 1)
    while keys[slot] != 0 and keys[slot] != key:
        slot = (slot + 1) & (len(keys) - 1)
    return slot


@lean
def _enter_all(keys: Ints, old: Ints) -> None:
    for key in old:
        keys[_slot(keys, key)] = key


@lean
def _learn(layout: Layout, forbidden: Forbidden, atoms: Ints) -> None:
    forbidden.now[LEARNT] += 1
    a, b, key = atoms[0], atoms[len(atoms) - 1], 0
    if len(atoms) > 2:
        for atom in atoms:
            key ^= layout.key[atom]
        forbidden.keys[_slot(forbidden.keys, key)] = key
        forbidden.now[LARGER] += 1
    for other in range(len(forbidden.partners) if len(atoms) == 1 else 0):
        take(forbidden.partners[other], a)
    for w in range(forbidden.partners.shape[1] if len(atoms) == 1 else 0):
        forbidden.partners[forbidden.place[a], w] = 0
    if len(atoms) == 2:
        take(forbidden.partners[forbidden.place[a]], b)
        take(forbidden.partners[forbidden.place[b]], a)


@lean
def _learn_invalid(
    layout: Layout, forbidden: Forbidden, part: Projection, atoms: Ints, at: Ints
) -> None:
    """Learn the invalid tuples from set `at[0]` and tuple `at[1]` on, while there is room."""
    while at[0] < len(part.sets.columns) and not is_full(forbidden):
        if part.state[at[1]] == INVALID:
            spell(layout, part.sets.columns[at[0]], at[1] - part.sets.offset[at[0]], atoms)
            if not is_forbidden(layout, forbidden, atoms):
                _learn(layout, forbidden, atoms)
        at[1] += 1
        at[0] += at[1] == part.sets.offset[at[0] + 1]


@inner
def is_forbidden(layout: Layout, forbidden: Forbidden, atoms: Ints) -> bool:
    """Whether some part of the tuple is known to be impossible."""
    ruled = 0
    for i in range(len(atoms)):
        place = forbidden.place[atoms[i]]
        if place:
            ruled |= 1 << i
            for j in range(i + 1):
                if not has(forbidden.partners[place], atoms[j]):
                    return True
    part = ruled if forbidden.now[LARGER] else 0
    while part:
        if count(part) > 2:
            key = 0
            for i in range(len(atoms)):
                key ^= layout.key[atoms[i]] * ((part >> i) & 1)
            if forbidden.keys[_slot(forbidden.keys, key)]:
                return True
        part = (part - 1) & ruled
    return False


@inner
def write(layout: Layout, rules: Rules, row: Row, atoms: Ints, spelt: Row, dice: Dice) -> bool:
    """`force` for atoms. `spelt` is scratch, and is left with their columns and levels."""
    for i in range(len(atoms)):
        column = layout.column[atoms[i]]
        spelt[0, i], spelt[1, i] = column, atoms[i] - layout.offset[column]
    return force(rules, row, spelt[0], spelt[1], len(atoms), dice) >= 0


@inner
def put_tuple(
    layout: Layout,
    forbidden: Forbidden,
    rules: Rules,
    row: Row,
    atoms: Ints,
    spelt: Row,
    dice: Dice,
) -> int:
    """Write a tuple into a legal row of which no cell is held, or learn that it is impossible.
    `atoms` may be reordered."""
    if is_forbidden(layout, forbidden, atoms):
        return IMPOSSIBLE
    if write(layout, rules, row, atoms, spelt, dice):
        return VALID
    if not forbidden.now[EXACT]:
        return UNDECIDED
    size = len(atoms)
    for i in range(size - 1, -1, -1):  # an atom that is not to blame moves to the end
        atoms[i], atoms[size - 1] = atoms[size - 1], atoms[i]
        size -= i64(not write(layout, rules, row, atoms[: size - 1], spelt, dice))
    _learn(layout, forbidden, atoms[:size])
    return IMPOSSIBLE
