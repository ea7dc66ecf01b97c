"""One search for starter rows: a group, the kinds of its starters, and their cells."""

from collections.abc import Sequence
from math import comb

import numpy as np
from numpy.typing import NDArray

from pcaopt.coverage.chance import new_dice
from pcaopt.construct.structured.orbits import Ints, Orbits
from pcaopt.construct.structured.starter_kernels import LANE_SHIFT, NEVER, Walk
from pcaopt.construct.structured.symmetry import Group, Kind
from pcaopt.construct.structured.target import Goal

TUNE = dict(tenure=3, memory=1.0, head=4, width=2, ratio=1.0)


def random_starter(kind: Kind, v: int, rng: np.random.Generator) -> Ints:
    """A row of points that keeps the ties of its kind."""
    priority = np.where(kind.lead < 0, -1, rng.random(len(kind.lead))[kind.lead])
    chosen = priority.reshape(-1, v).argmax(axis=1)
    return (chosen + np.arange(len(chosen)) * v).astype(np.int32)


def start_walk(
    goal: Goal,
    group: Group,
    orbits: Orbits,
    kinds: Sequence[Kind],
    cells: Ints,
    given: NDArray[np.uint32],
    rng: np.random.Generator,
) -> Walk:
    """Count what the starters cover, beside the orbits `given`, which other rows will cover."""
    sets, moves = len(orbits.members), cells.size * goal.v
    lanes = [len(kind.lanes) for kind in kinds]
    lane_starter = np.repeat(np.arange(len(kinds), dtype=np.int32), lanes)
    lane_mover = np.concatenate([kind.lanes for kind in kinds]).astype(np.int32)
    rows = np.sort(orbits.image[lane_mover[:, None], cells[lane_starter]], axis=1) % goal.v
    slot = np.tile(np.arange(sets, dtype=np.int32) * goal.tuples, (len(rows), 1))
    for columns, place in zip(orbits.members.T, orbits.place, strict=True):
        slot += (rows * place).take(columns, axis=1)

    marks = np.repeat((np.arange(len(rows)) << LANE_SHIFT) + 1.0, sets)
    sums = np.bincount(orbits.orbit.take(slot).ravel(), marks, len(orbits.size))
    counter = sums.astype(np.int64).astype(np.uint32)
    counter[given] += 2
    value = np.ones_like(orbits.size) if goal.is_complete else orbits.size
    missing = np.add.reduceat(value * (counter == 0), orbits.first_orbit[:-1])
    grain = int(value.max())
    return Walk(
        slack=goal.tuples - goal.m,
        allowance=goal.allowance,
        head=TUNE["head"] * grain if goal.allowance else 0,
        grain=grain,
        width=_width(goal, group, orbits, sum(kind.rows for kind in kinds)),
        tenure=TUNE["tenure"],
        memory=int(TUNE["memory"] * (len(value) if goal.is_complete else sets)) + 10,
        cells=cells,
        lead=np.array([kind.lead for kind in kinds]),
        tied=np.array([kind.tied for kind in kinds]),
        first_lane=np.cumsum([0, *lanes], dtype=np.int32),
        lane_mover=lane_mover,
        lane_starter=lane_starter,
        slot=slot.view(np.uint32),
        counter=counter,
        value=value,
        missing=missing.astype(np.int32),
        weight=np.ones(sets, np.int32),
        short=np.zeros(sets + 1, np.int32),
        moves=np.zeros(moves, np.int32),
        listed=np.zeros(moves, np.int64),
        gain=np.zeros(moves, np.int64),
        loss=np.zeros(cells.size, np.int64),
        frozen=np.zeros(cells.size, np.int64),
        status=np.array([0, NEVER, 0]),
        dice=new_dice(rng),
    )


def _width(goal: Goal, group: Group, orbits: Orbits, rows: int) -> int:
    """Estimate moves only where trying every candidate would cost more."""
    candidates = rows * goal.t * (goal.v - 1) / goal.tuples
    trials = 5 * comb(group.k - 1, goal.t - 1) * (candidates - TUNE["width"])
    return TUNE["width"] if trials > TUNE["ratio"] * 3 * len(orbits.size) + 10_000 else 0
