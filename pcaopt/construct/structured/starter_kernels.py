"""Weighted tabu search over the cells of starter rows.

A *lane* is a starter under one mover of the group: a developed row, up to maps of symbols alone.
A *move* is a starter and a lead point, numbered `starter * points + point`. One move changes many
lanes, which may meet in a tuple orbit, so its exact cost comes from making it and taking it back.
Where that is dear, a first-order estimate of all moves picks the few that are tried.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pcaopt.coverage.chance import Dice, below
from pcaopt.construct.structured.orbits import Indices, Ints, Orbits
from pcaopt.jit import inner, lean

Longs = NDArray[np.int64]

# A counter holds the lanes on its orbit in the low half, and the sum of their numbers in the high
# half. So where one lane alone covers an orbit, the counter names it.
LANE_SHIFT = 16
COUNT_MASK = (1 << LANE_SHIFT) - 1
STEP, NOW, LEAST, BUMPS, TABU = range(5)  # the fields of `Walk.status`
NEVER = 1 << 60
BASE_WEIGHT = 4  # of an orbit, for complete coverage
RELUCTANCE = 30  # for partial coverage, one in so many moves for the worse is made
SETS_ESTIMATED = 48  # the most short sets whose gains enter an estimate


class Walk(NamedTuple):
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
    return np.int64(value) & (np.int64(counter) - 1 >> 32)  # type: ignore[return-value]


@inner
def _make_move(orbits: Orbits, walk: Walk, starter: int, point: int) -> int:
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
            updates += np.int64(stop) - np.int64(start) + 2  # type: ignore[assignment]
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
def _penalty(deficit: int, head: int) -> int:
    return deficit + head if deficit > 0 else 0


@inner
def _survey(orbits: Orbits, walk: Walk) -> tuple[int, int]:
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
def _scan_gains(orbits: Orbits, walk: Walk, s: int, first: int, last: int) -> int:
    """Add to the gain of each move that covers a new orbit of a short set.

    Those that cover an orbit from `first` to `last` become candidates; returns how many there are.
    """
    v, points = orbits.v, len(orbits.column)
    deficit = walk.missing[s] - walk.slack
    found = 0
    for lane in range(len(walk.slot)):
        starter, mover = walk.lane_starter[lane], walk.lane_mover[lane]
        for j in range(len(orbits.place)):
            zero = np.uint32(orbits.members[s, j] * v)
            held = walk.cells[starter, np.uint32(orbits.column[orbits.source[mover, zero]])]
            base = walk.slot[lane, s] - (orbits.image[mover, held] - zero) * orbits.place[j]
            for symbol in range(v):
                o = orbits.orbit[np.uint32(base + symbol * orbits.place[j])]
                wanted = (first <= o) & (o <= last)
                if not (wanted | (walk.width > 0)) or walk.counter[o]:
                    continue
                lead = walk.lead[starter, orbits.source[mover, zero + symbol]]
                if lead < 0:
                    continue
                move = starter * points + lead
                saved = deficit + walk.head - _penalty(deficit - walk.value[o], walk.head)
                walk.gain[move] += saved * walk.weight[s]
                if wanted and walk.listed[move] != walk.status[STEP]:
                    walk.listed[move] = walk.status[STEP]
                    walk.moves[found] = move
                    found += 1
    return found


@inner
def _scan_losses(orbits: Orbits, walk: Walk) -> int:
    """Charge each cell for the orbits that one lane alone covers through it. Returns the work."""
    k = walk.cells.shape[1]
    work = 0
    for i in range(len(walk.loss)):
        walk.loss[i] = 0
    for s in range(len(walk.missing)):
        deficit = walk.missing[s] - walk.slack
        if deficit + walk.grain <= 0:
            continue
        work += orbits.first_orbit[s + 1] - orbits.first_orbit[s]
        for o in range(np.uint32(orbits.first_orbit[s]), np.uint32(orbits.first_orbit[s + 1])):
            if walk.counter[o] & COUNT_MASK != 1:
                continue
            lane = walk.counter[o] >> LANE_SHIFT
            starter, mover = walk.lane_starter[lane], walk.lane_mover[lane]
            rise = _penalty(deficit + walk.value[o], walk.head) - _penalty(deficit, walk.head)
            work += 4 + 2 * len(orbits.place)
            for j in range(len(orbits.place)):
                column = orbits.column[orbits.source[mover, orbits.members[s, j] * orbits.v]]
                lead = walk.lead[starter, walk.cells[starter, column]]
                walk.loss[starter * k + orbits.column[lead]] += rise * walk.weight[s]
    return work


@inner
def _cost(walk: Walk) -> int:
    total = 0
    for s in range(len(walk.missing)):
        total += _penalty(walk.missing[s] - walk.slack, walk.head) * walk.weight[s]
    return total


@inner
def _raise_weight(orbits: Orbits, walk: Walk, s: int, wanted: int) -> None:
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


@inner
def _pick_flaw(orbits: Orbits, walk: Walk, count: int) -> tuple[int, int]:
    """A short set and an uncovered orbit of it. Where sets may stay short, one nearly met."""
    s = walk.short[below(walk.dice, count)]
    for _ in range(3 if walk.allowance else 0):
        other = walk.short[below(walk.dice, count)]
        s = other if walk.missing[other] < walk.missing[s] else s
    wanted = options = 0
    for o in range(orbits.first_orbit[s], orbits.first_orbit[s + 1]):
        if walk.counter[o] == 0:
            options += 1
            wanted = o if below(walk.dice, options) == 0 else wanted
    return int(np.int64(s)), wanted


@inner
def _best_move(orbits: Orbits, walk: Walk, found: int) -> tuple[int, int, int]:
    """Try the candidates, or those with the best estimates. Returns a move, its cost, and work."""
    k, points = walk.cells.shape[1], len(orbits.column)
    best, best_cost, ties, work = -1, NEVER, 0, 0
    for _ in range(min(walk.width, found) if walk.width else found):
        index, least = -1, NEVER
        for i in range(found - 1, -1, -1):
            cell = walk.moves[i] // points * k + orbits.column[walk.moves[i] % points]
            guess = walk.loss[cell] - walk.gain[walk.moves[i]]
            if cell != walk.status[TABU] and guess < least:
                index, least = i, guess
                if not walk.width:
                    break
        if index < 0:
            break
        move = walk.moves[index]
        found -= 1
        walk.moves[index] = walk.moves[found]
        starter, point = move // points, move % points
        held = np.int64(walk.cells[starter, orbits.column[point]])
        work += 7 * _make_move(orbits, walk, starter, point) + len(walk.missing) + 80
        cost = _cost(walk)
        _make_move(orbits, walk, starter, held)
        ties = 0 if cost < best_cost else ties
        if cost <= best_cost:
            ties, best_cost = ties + 1, cost
            best = move if below(walk.dice, ties) == 0 else best
    return best, best_cost, work


@lean
def advance(orbits: Orbits, walk: Walk, near: int, budget: int) -> int:
    """Search until the distance to the goal is at most `near`, or the work reaches the budget."""
    points, complete = len(orbits.column), not (walk.slack or walk.allowance)
    scan = 2 * len(walk.slot) * len(orbits.place) * (orbits.v + 2)
    work = 0
    while True:
        count, distance = _survey(orbits, walk)
        walk.status[NOW] = distance
        walk.status[LEAST] = min(walk.status[LEAST], distance)
        if distance <= near or work >= budget:
            return work
        walk.status[STEP] += 1
        s, wanted = _pick_flaw(orbits, walk, count)
        first = last = wanted
        if walk.width:
            for move in range(len(walk.gain)):
                walk.gain[move] = 0
            offset = below(walk.dice, count)
            for i in range(min(count, SETS_ESTIMATED)):
                other = np.int64(walk.short[(offset + i) % count])
                if other != s:  # `wanted` is not among its orbits, so this lists no candidate
                    _scan_gains(orbits, walk, other, first, last)
            work += min(count, SETS_ESTIMATED) * scan + _scan_losses(orbits, walk)
            first, last = 0, len(walk.counter)
        now = _cost(walk)
        best, cost, spent = _best_move(orbits, walk, _scan_gains(orbits, walk, s, first, last))
        work += spent + scan + 2 * len(walk.missing) + 200
        walk.status[TABU] = -1
        if cost >= now:
            _raise_weight(orbits, walk, s, wanted)
        if best < 0 and below(walk.dice, 4) == 0:  # no row is one cell away: stir
            starter = below(walk.dice, len(walk.cells))
            point = walk.lead[starter, below(walk.dice, points)]
            best = starter * points + point if point >= 0 else -1
        elif cost > now and not complete and below(walk.dice, RELUCTANCE):
            best = -1
        if best >= 0:
            work += 4 * _make_move(orbits, walk, best // points, best % points)
            walk.status[TABU] = best // points * walk.cells.shape[1] + orbits.column[best % points]
