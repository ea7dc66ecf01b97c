"""Which tuples some legal row holds, implied exclusions included.

Components share no column, so a tuple is valid if its part in each component is. A component's
tuples are settled by size: one with an invalid part is invalid; for any other, the kernel forces
it into a legal row, and that row vouches for all else that it shows. Only where that fails in a
component of several diagrams is the SAT solver asked.
"""

from collections.abc import Iterator, Sequence
from math import comb
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pcaopt.kernels.dice import Dice, below, new_dice
from pcaopt.kernels.jit import lean
from pcaopt.rules.components import Component
from pcaopt.rules.legality import Legality
from pcaopt.rules.moves import Row, Rules, force, new_rules
from pcaopt.sets import Links, Sets, combinations, new_sets, spell, tuple_in

INVALID, OPEN, VALID = 0, 1, 2


class Projection(NamedTuple):
    """The state of every tuple on `size` of some columns."""

    sets: Sets
    state: NDArray[np.uint8]
    member: NDArray[np.int64]  # [column] its place among those columns, or -1
    binomial: NDArray[np.int64]  # [position, place] the term of a set's rank


def projections(
    legality: Legality,
    component: Component,
    columns: Sequence[int],
    levels: NDArray[np.int64],
    t: int,
) -> Iterator[Projection]:
    """The valid tuples on 1, 2, ... `t` of `columns`, which all lie in `component`."""
    chosen = np.array(columns, np.int16)
    member = np.full(len(levels), -1, np.int64)
    member[chosen] = np.arange(len(chosen))
    rules = new_rules(component.diagrams, len(levels))
    smaller = None
    for size in range(1, min(t, len(chosen)) + 1):
        sets = new_sets(levels, chosen[combinations(len(chosen), size)])
        binomial = [[comb(n, j + 1) for n in range(len(chosen))] for j in range(size)]
        state = np.full(sets.offset[-1], OPEN, np.uint8)
        if smaller:
            everything = np.arange(len(sets.columns), dtype=np.uint32)
            for skipped in range(size):
                _inherit(sets, state, everything, smaller, skipped)
        _settle(legality, component, rules, sets, state)
        smaller = Projection(sets, state, member, np.array(binomial, np.int64))
        yield smaller


def strike_invalid(
    sets: Sets, links: Links, wanted: NDArray[np.uint8], span: range, projection: Projection
) -> None:
    """In the sets of `span`, clear each tuple whose part in the projection's columns is invalid."""
    if projection.state.all():
        return
    for column in np.flatnonzero(projection.member >= 0):
        holding = links.set[links.start[column] : links.start[column + 1]]
        first, end = np.searchsorted(holding, np.array([span.start, span.stop], np.uint32))
        _inherit(sets, wanted, holding[first:end], projection, -2 - int(column))


def _settle(
    legality: Legality, component: Component, rules: Rules, sets: Sets, state: NDArray[np.uint8]
) -> None:
    row = np.array(legality.example, np.int16)
    levels = np.zeros(sets.columns.shape[1], np.int16)
    dice = new_dice(np.random.default_rng(0))
    exact = len(component.diagrams) == 1
    at = np.zeros(2, np.int64)
    while at[0] < len(sets.columns):
        if _witness(rules, sets, state, row, levels, at, exact, dice):
            found = legality.extend(zip(sets.columns[at[0]], levels, strict=True))
            if found is None:
                state[at[1]] = INVALID
            else:
                row[:] = found


@lean
def _witness(
    rules: Rules,
    sets: Sets,
    state: NDArray[np.uint8],
    row: Row,
    levels: Row,
    at: NDArray[np.int64],
    exact: bool,
    dice: Dice,
) -> bool:
    """Settle open tuples from `at` (set, tuple) on, for a while. True if one needs the solver."""
    for _ in range(2000):
        s, number = at[0], at[1]
        while number < len(state) and state[number] != OPEN:
            number += 1
        while s < len(sets.columns) and number >= sets.offset[s + 1]:
            s += 1
        at[0], at[1] = s, number
        if number == len(state):
            break
        size = spell(sets, s, number, levels)
        if force(rules, row, sets.columns[s], levels, size, dice) < 0:
            if not exact:
                return True
            state[number] = INVALID
            continue
        for other in range(s, len(sets.columns)):
            state[tuple_in(sets, other, row)] = VALID
        for _ in range(4):  # wander, so that the next row vouches for new tuples
            other = below(dice, len(sets.columns))
            pick = sets.offset[other] + below(dice, sets.offset[other + 1] - sets.offset[other])
            if state[pick] != INVALID:
                force(
                    rules, row, sets.columns[other], levels, spell(sets, other, pick, levels), dice
                )
    return False


def _inherit(
    sets: Sets, state: NDArray[np.uint8], which: NDArray[np.uint32], part: Projection, skipped: int
) -> None:
    """Clear the tuples whose part is invalid, in those of the sets `which` that hold as many of
    the projection's columns as its own sets do.

    With `skipped` >= 0 that position is left out of the part. With -2 - c, only sets whose part
    begins with column c are looked at, so that a sweep by columns meets each set once.
    """
    _clear(sets, state, which, part, skipped, np.zeros((3, sets.columns.shape[1]), np.int64))


@lean
def _clear(
    sets: Sets,
    state: NDArray[np.uint8],
    which: NDArray[np.uint32],
    part: Projection,
    skipped: int,
    scratch: NDArray[np.int64],
) -> None:
    width, size = sets.columns.shape[1], part.sets.columns.shape[1]
    stride, digit, radix = scratch[0], scratch[1], scratch[2]
    for s in which:
        found, rank, step, lowest = 0, 0, 1, -1
        for position in range(width - 1, -1, -1):
            column = sets.columns[s, position]
            stride[position], digit[position] = 0, 0
            radix[position] = sets.levels[column] if column >= 0 else 1
            if column >= 0 and position != skipped and part.member[column] >= 0:
                found += 1
                if found <= size:
                    rank += part.binomial[size - found, part.member[column]]
                stride[position] = step
                step *= radix[position]
                lowest = column
        if found != size or (skipped < 0 and lowest != -2 - skipped):
            continue
        index = part.sets.offset[rank]
        for number in range(sets.offset[s], sets.offset[s + 1]):
            if part.state[index] == INVALID:
                state[number] = INVALID
            for position in range(width - 1, -1, -1):
                digit[position] += 1
                index += stride[position]
                if digit[position] < radix[position]:
                    break
                index -= stride[position] * radix[position]
                digit[position] = 0
