"""Annealing for covering perfect hash families.

Each of n blocks gives each column a point of the projective space over GF(q)^t. A block covers a
set whose points are independent. For every t - 1 columns and block, the state holds the hyperplane
through their points. One pass over those then prices every point of one column in every block.

A vector is kept as two half codes, so that arithmetic is a lookup in tables of about q^t entries.
"""

from math import exp
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pcaopt.coverage.chance import Dice, below
from pcaopt.jit import inner, lean

Bytes = NDArray[np.uint8]
Shorts = NDArray[np.uint16]
Ints = NDArray[np.int32]

PLACED, SHORT, NEXT = range(3)  # the fields of `Family.status`


class Space(NamedTuple):
    """The geometry. Hyperplanes are numbered like points; the last number is for no hyperplane."""

    halves: Shorts  # [point, half]
    units: Shorts  # [coordinate, half]
    point: Shorts  # [half, half]: the point that a vector lies on
    dot: Bytes  # [half, half]
    plus: Shorts  # [half, half]
    times: Shorts  # [scalar, half]
    cancel: Bytes  # [a, b]: the scalar -a / b
    off: Bytes  # [point, hyperplane]: 1 if the point is not on it; symmetric


class Family(NamedTuple):
    """The state of one search. A *face* is a set of t - 1 columns, in colexicographic order."""

    faces: Shorts  # [face, position]
    faces_before: Ints  # [column]: how many faces use earlier columns only
    faces_with: Ints  # [column, i]
    low: Ints  # [block, column]: its point is one of low .. high - 1
    high: Ints
    points: Ints  # [block, column]
    planes: Shorts  # [block, face]
    covers: Bytes  # scratch, [face]: the blocks that cover it with the column in hand
    critical: Ints  # scratch: the faces that one block covers at most
    needs: Ints  # scratch, [hyperplane]
    gain: Ints  # scratch, [point]
    basis: Shorts  # scratch, [t, 3]
    heat: NDArray[np.float64]  # the temperature, and the share of steps that should move
    status: NDArray[np.int64]
    dice: Dice


@inner
def _span(space: Space, family: Family, block: int, face: int) -> None:
    """Find a face's hyperplane: cut the space of linear forms down by one point at a time."""
    basis = family.basis
    rank = len(basis)
    for i in range(rank):
        basis[i, 0], basis[i, 1] = space.units[i, 0], space.units[i, 1]
    for j in range(family.faces.shape[1]):
        point = np.uint32(family.points[block, family.faces[face, j]])
        a, b = space.halves[point, 0], space.halves[point, 1]
        pivot = -1
        for i in range(rank):
            basis[i, 2] = space.plus[space.dot[a, basis[i, 0]], space.dot[b, basis[i, 1]]]
            pivot = i if basis[i, 2] else pivot
        if pivot < 0:
            family.planes[block, face] = len(space.halves)
            return
        rank -= 1
        a, b, value = basis[pivot, 0], basis[pivot, 1], basis[pivot, 2]
        for i in range(3):
            basis[pivot, i] = basis[rank, i]
        for i in range(rank):
            scalar = space.cancel[basis[i, 2], value]
            basis[i, 0] = space.plus[basis[i, 0], space.times[scalar, a]]
            basis[i, 1] = space.plus[basis[i, 1], space.times[scalar, b]]
    family.planes[block, face] = space.point[basis[0, 0], basis[0, 1]]


@inner
def _step(space: Space, family: Family, column: int, faces: int) -> tuple[int, int, int]:
    """Resample one of a column's points, each by its Boltzmann weight, among the first faces.

    Returns the block that changed or -1, the column's uncovered sets before, and the work.
    """
    covers, critical, needs, gain = family.covers, family.critical, family.needs, family.gain
    for face in range(faces):
        covers[face] = 0
    for i in range(family.faces_with.shape[1]):
        covers[np.uint32(family.faces_with[column, i])] = 2
    for block in range(len(family.points)):
        own = np.uint32(family.points[block, column])
        for face in range(faces):
            covers[face] += space.off[own, family.planes[block, face]]
    count = short = 0
    for face in range(faces):
        critical[np.uint32(count)] = face
        count += covers[face] < 2
        short += covers[face] == 0

    # Go on from a column of one of these uncovered sets.
    family.status[NEXT] = below(family.dice, family.points.shape[1])
    if short and below(family.dice, 4):
        i = below(family.dice, count)
        while covers[critical[i]]:
            i = i + 1 if i + 1 < count else 0
        family.status[NEXT] = family.faces[critical[i], below(family.dice, len(family.basis) - 1)]

    work = (faces + 2 * count) * (len(family.points) + 1) + 300
    total, top, chosen, new, change = 1.0, 0, -1, 0, 0
    for block in range(len(family.points)):
        own = np.uint32(family.points[block, column])
        low, high = np.uint32(family.low[block, column]), np.uint32(family.high[block, column])
        for plane in range(len(needs)):
            needs[plane] = gain[plane] = 0
        for i in range(count):
            plane = family.planes[block, np.uint32(critical[i])]
            needs[plane] += covers[np.uint32(critical[i])] == space.off[own, plane]
        for plane in range(len(needs) - 1):
            weight = needs[plane]
            if weight:
                work += 8 + (np.int64(high) - np.int64(low)) // 8  # type: ignore[assignment]
                for point in range(low, high):
                    gain[point] += weight * space.off[plane, point]
        work += 4 * len(needs)
        for point in range(low, high):
            better = gain[point] - gain[own]
            if point == own or better < top - 12 * family.heat[0]:
                continue
            if better > top:
                total *= exp((top - better) / family.heat[0])
                top = better
            odds = exp((better - top) / family.heat[0])
            total += odds
            if below(family.dice, 1 << 30) * total < odds * (1 << 30):
                chosen, new, change = block, np.int64(point), better  # type: ignore[assignment]
    if chosen >= 0:
        family.points[chosen, column] = new
        family.status[SHORT] -= change
    return chosen, short, work


@lean
def anneal(space: Space, family: Family, goal: int, budget: int) -> int:
    """Place the columns one by one, then move points until at most `goal` sets are uncovered."""
    blocks, k = family.points.shape
    span_work = 6 * len(family.basis) ** 2
    work = 0
    while work < budget and (family.status[PLACED] < k or family.status[SHORT] > goal):
        placing = family.status[PLACED] < k
        column = family.status[PLACED if placing else NEXT]
        faces = family.faces_before[column if placing else k]
        block, short, spent = _step(space, family, column, np.int64(faces))
        work += spent
        if placing:
            family.status[SHORT] += short
            family.status[PLACED] += 1
            for block in range(blocks):
                for face in range(faces, family.faces_before[column + 1]):
                    _span(space, family, block, face)
                    work += span_work
            continue
        # The temperature follows the share of moves, so it needs no scale of its own.
        family.heat[0] = max(0.05, family.heat[0] * (1 + (family.heat[1] - (block >= 0)) / 32))
        if block >= 0:
            for i in range(family.faces_with.shape[1]):
                _span(space, family, block, np.int64(family.faces_with[column, i]))
            work += span_work * family.faces_with.shape[1]
    return work


@lean
def pack(columns: Ints, symbols: Ints, rows: NDArray[np.int16], used: int) -> int:
    """Put each tuple in the row that holds most of it and clashes nowhere; negative cells are free.

    Returns the rows now in use, or -1 if there are too few.
    """
    for i in range(len(symbols)):
        best, most = used, -1
        for row in range(used):
            matches = 0
            for j in range(len(columns)):
                held = rows[row, np.uint32(columns[j])]
                matches += (held == symbols[i, j]) - 64 * ((held >= 0) & (held != symbols[i, j]))
            if matches > most:
                best, most = row, matches
        if best == len(rows):
            return -1
        used = max(used, best + 1)
        for j in range(len(columns)):
            rows[best, columns[j]] = symbols[i, j]
    return used
