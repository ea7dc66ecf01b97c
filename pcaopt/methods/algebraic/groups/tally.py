"""What starter rows cover, kept up to date as their cells change.

A *lane* is a starter under one mover of the group: a developed row, up to maps of symbols alone.
A *move* is a starter and a lead point, numbered `starter * points + point`.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pcaopt.kernels.dice import Dice
from pcaopt.kernels.jit import inner, lean
from pcaopt.methods.algebraic.groups.orbits import Indices, Ints, Orbits
from pcaopt.methods.algebraic.target import as_int

Longs = NDArray[np.int64]

# A counter holds the lanes on its orbit in the low half, and the sum of their numbers in the high
# half. So where one lane alone covers an orbit, the counter names it.
LANE_SHIFT = 16
COUNT_MASK = (1 << LANE_SHIFT) - 1
STEP, NOW, LEAST, BUMPS, TABU = range(5)  # the fields of `Starters.status`
NEVER = 1 << 60
BASE_WEIGHT = 4  # of an orbit, for complete coverage


class Starters(NamedTuple):
    """The state of one search."""

    slack: int  # tuples that a set may miss
    allowance: int
    head: int  # the cost of being short at all, in tuples
    grain: int  # tuples in the largest orbit
    width: int  # moves tried after an estimate; 0 to try all and make no estimate
    memory: int  # weights are halved after this many have been raised
    cells: Ints  # [starter, column]: a point
    lead: Ints  # [starter, point], as in `Kind`
    tied: Ints
    first_lane: Ints  # [starter]
    lane_mover: Ints
    lane_starter: Ints
    slot: Indices  # [lane, set]: the tuple that it shows
    counter: Indices  # [orbit]
    value: Ints  # [orbit]: its size or, for complete coverage, its weight
    missing: Ints  # [set]: the value of its uncovered orbits
    weight: Ints  # [set]
    short: Ints  # scratch: the short sets
    moves: Ints  # scratch: the candidates
    listed: Longs  # [move]: the step at which it was last a candidate
    gain: Longs  # [move]
    loss: Longs  # [starter * k + lead column]
    status: Longs
    dice: Dice


@lean
def count_lanes(orbits: Orbits, rows: Ints, slot: Indices, counter: Indices) -> None:
    """Fill the slots and add to the counters, from each lane's row of symbols."""
    tuples = orbits.place[len(orbits.place) - 1] * orbits.v
    for lane in range(len(rows)):
        for s in range(len(orbits.members)):
            index = s * tuples
            for j in range(len(orbits.place)):
                index += rows[lane, np.uint32(orbits.members[s, j])] * orbits.place[j]
            slot[lane, s] = index
            counter[orbits.orbit[np.uint32(index)]] += (lane << LANE_SHIFT) + 1


@inner
def _if_bare(counter: int, value: int) -> int:
    """The value if the counter is 0, else 0: by a shift, since a branch would be mispredicted."""
    return as_int(value) & (as_int(counter) - 1 >> 32)


@inner
def make_move(orbits: Orbits, walk: Starters, starter: int, point: int) -> int:
    """Give a starter a lead point and the points tied to it. Returns the counters' updates."""
    counter, value, missing, slot = walk.counter, walk.value, walk.missing, walk.slot
    updates = 0
    while point >= 0:
        old = walk.cells[starter, orbits.column[point]]
        walk.cells[starter, orbits.column[point]] = point
        for lane in range(walk.first_lane[starter], walk.first_lane[starter + 1]):
            mover = np.uint32(walk.lane_mover[lane])
            image = orbits.image[mover, np.uint32(point)]
            change = image - orbits.image[mover, np.uint32(old)]
            column = np.uint32(orbits.column[np.uint32(image)])
            start, stop = orbits.first_entry[column], orbits.first_entry[np.uint32(column + 1)]
            mark = np.uint32((lane << LANE_SHIFT) + 1)
            updates += as_int(stop) - as_int(start) + 2
            for entry in range(start, stop):
                s = orbits.entry_set[entry]
                before = slot[np.uint32(lane), s]
                after = np.uint32(before + change * orbits.entry_place[entry])
                slot[np.uint32(lane), s] = after
                left, entered = orbits.orbit[before], orbits.orbit[after]
                counter[left] -= mark
                lost = _if_bare(counter[left], value[left])
                missing[s] += lost - _if_bare(counter[entered], value[entered])
                counter[entered] += mark
        point = walk.tied[starter, point]
    return updates


@inner
def penalty(deficit: int, head: int) -> int:
    return deficit + head if deficit > 0 else 0


@inner
def survey(orbits: Orbits, walk: Starters) -> tuple[int, int]:
    """List the short sets. Returns how many, and about how many orbits stand before the goal."""
    count = sets = distance = 0
    for s in range(len(walk.missing)):
        walk.short[count] = s
        count += walk.missing[s] > walk.slack
    for i in range(count):
        s = walk.short[i]
        sets += orbits.multiple[s]
        if walk.slack or walk.allowance or count > 64:
            distance += (walk.missing[s] - walk.slack + walk.grain - 1) // walk.grain
        else:
            for o in range(orbits.first_orbit[s], orbits.first_orbit[s + 1]):
                distance += walk.counter[o] == 0
    if walk.allowance:
        distance = max(0, sets - walk.allowance + len(orbits.image) - 1) // len(orbits.image)
    return count, distance


@inner
def total_cost(walk: Starters) -> int:
    total = 0
    for s in range(len(walk.missing)):
        total += penalty(walk.missing[s] - walk.slack, walk.head) * walk.weight[s]
    return total


@inner
def raise_weight(orbits: Orbits, walk: Starters, s: int, wanted: int) -> None:
    """Make a flaw that no move mends for free dearer; now and then, forget half of the past."""
    complete = not (walk.slack or walk.allowance)
    if not complete:
        walk.weight[s] += 1
    elif walk.counter[wanted] == 0:
        walk.value[wanted] += 1
        walk.missing[s] += 1
    walk.status[BUMPS] += 1
    if walk.status[BUMPS] < walk.memory:
        return
    walk.status[BUMPS] = 0
    for s in range(len(walk.missing)):
        if not complete:
            walk.weight[s] = (walk.weight[s] + 1) // 2
        else:
            walk.missing[s] = 0
            for o in range(orbits.first_orbit[s], orbits.first_orbit[s + 1]):
                walk.value[o] = (walk.value[o] + BASE_WEIGHT) // 2
                walk.missing[s] += walk.value[o] * (walk.counter[o] == 0)
