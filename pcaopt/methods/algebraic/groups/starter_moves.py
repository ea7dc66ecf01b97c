"""Weighted local search over the cells of starter rows.

One move changes many lanes, which may meet in a tuple orbit, so its exact cost comes from making it
and taking it back. Where that is dear, a first-order estimate of all moves picks the few to try.
"""

import numpy as np

from pcaopt.kernels.dice import below
from pcaopt.kernels.jit import inner, lean
from pcaopt.methods.algebraic.groups.orbits import Orbits
from pcaopt.methods.algebraic.groups.tally import (
    COUNT_MASK,
    LANE_SHIFT,
    LEAST,
    NEVER,
    NOW,
    STEP,
    TABU,
    Starters,
    make_move,
    penalty,
    raise_weight,
    survey,
    total_cost,
)
from pcaopt.methods.algebraic.target import as_int

RELUCTANCE = 30  # for partial coverage, one in so many moves for the worse is made
SETS_ESTIMATED = 48  # the most short sets whose gains enter an estimate


@inner
def _scan_gains(orbits: Orbits, walk: Starters, s: int, first: int, last: int) -> int:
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
                saved = deficit + walk.head - penalty(deficit - walk.value[o], walk.head)
                walk.gain[move] += saved * walk.weight[s]
                if wanted and walk.listed[move] != walk.status[STEP]:
                    walk.listed[move] = walk.status[STEP]
                    walk.moves[found] = move
                    found += 1
    return found


@inner
def _scan_losses(orbits: Orbits, walk: Starters) -> int:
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
            rise = penalty(deficit + walk.value[o], walk.head) - penalty(deficit, walk.head)
            work += 4 + 2 * len(orbits.place)
            for j in range(len(orbits.place)):
                column = orbits.column[orbits.source[mover, orbits.members[s, j] * orbits.v]]
                lead = walk.lead[starter, walk.cells[starter, column]]
                walk.loss[starter * k + orbits.column[lead]] += rise * walk.weight[s]
    return work


@inner
def _pick_flaw(orbits: Orbits, walk: Starters, count: int) -> tuple[int, int]:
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
    return as_int(s), wanted


@inner
def _best_move(orbits: Orbits, walk: Starters, found: int) -> tuple[int, int, int]:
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
        held = walk.cells[starter, orbits.column[point]]
        cost = 0
        for undo in range(2):  # one call site, since each is compiled anew
            work += 4 * make_move(orbits, walk, starter, held if undo else point) + 40
            cost = cost if undo else total_cost(walk)
        work += len(walk.missing) // 2
        ties = 0 if cost < best_cost else ties
        if cost <= best_cost:
            ties, best_cost = ties + 1, cost
            best = move if below(walk.dice, ties) == 0 else best
    return best, best_cost, work


@lean
def advance(orbits: Orbits, walk: Starters, near: int, budget: int) -> int:
    """Search until the distance to the goal is at most `near`, or the work reaches the budget."""
    points, complete = len(orbits.column), not (walk.slack or walk.allowance)
    scan = 2 * len(walk.slot) * len(orbits.place) * (orbits.v + 2)
    work = 0
    while True:
        count, distance = survey(orbits, walk)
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
                other = as_int(walk.short[(offset + i) % count])
                if other != s:  # `wanted` is not among its orbits, so this lists no candidate
                    _scan_gains(orbits, walk, other, first, last)
            work += min(count, SETS_ESTIMATED) * scan + _scan_losses(orbits, walk)
            first, last = 0, len(walk.counter)
        now = total_cost(walk)
        best, cost, spent = _best_move(orbits, walk, _scan_gains(orbits, walk, s, first, last))
        work += spent + scan + 2 * len(walk.missing) + 200
        walk.status[TABU] = -1
        if cost >= now:
            raise_weight(orbits, walk, s, wanted)
        if best < 0 and below(walk.dice, 4) == 0:  # no row is one cell away: stir
            starter = below(walk.dice, len(walk.cells))
            point = walk.lead[starter, below(walk.dice, points)]
            best = starter * points + point if point >= 0 else -1
        elif cost > now and not complete and below(walk.dice, RELUCTANCE):
            best = -1
        if best >= 0:
            work += 4 * make_move(orbits, walk, best // points, best % points)
            walk.status[TABU] = best // points * walk.cells.shape[1] + orbits.column[best % points]
