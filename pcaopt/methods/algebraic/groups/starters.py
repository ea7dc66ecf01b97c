"""One search for starter rows: a prepared group, the kinds of its starters, and their cells."""

from collections.abc import Sequence
from math import comb

import numpy as np

from pcaopt.kernels.dice import new_dice
from pcaopt.methods.algebraic.groups.orbits import Ints, tuple_digits
from pcaopt.methods.algebraic.groups.permutations import Kind
from pcaopt.methods.algebraic.groups.prepared import PreparedGroup
from pcaopt.methods.algebraic.groups.starter_moves import advance
from pcaopt.methods.algebraic.groups.tally import (
    BASE_WEIGHT,
    LEAST,
    NEVER,
    NOW,
    Starters,
    count_lanes,
)
from pcaopt.methods.algebraic.target import Cells, Goal, Target

WIDTH = 2  # the moves that are tried after an estimate


class Trial:
    """The search and its record. A `core` covers the tuples of symbols that the group fixes."""

    def __init__(
        self,
        target: Target,
        prepared: PreparedGroup,
        core: Target | None,
        kinds: list[Kind],
        cells: Sequence[Ints] = (),
    ) -> None:
        """The first starters are given by `cells`; the others are random."""
        self.goal, self.prepared, self.core, self.kinds = target.goal, prepared, core, kinds
        fresh = [random_starter(kind, self.goal.v, target.rng) for kind in kinds[len(cells) :]]
        self._developed = sum(kind.rows for kind in kinds)
        self.walk = self._start(np.array([*cells, *fresh]), target.rng)
        self.spent = 0
        self.improved = 0  # the work spent when it last came closer

    @property
    def rows(self) -> int:
        """The size of the array, at most."""
        return self._developed + self.core_rows

    @property
    def core_rows(self) -> int:
        return self.core.limit if self.core else 0

    @property
    def distance(self) -> int:
        """The fewest orbits that have stood between the search and its goal."""
        return int(self.walk.status[LEAST])

    @property
    def priority(self) -> float:
        """Lower is sooner: for trials that are close, and have lately come closer."""
        return float((self.spent - 0.7 * self.improved) * (self.distance + 0.5) ** 1.5)

    @property
    def entries(self) -> int:
        """A measure of its memory, and of the work of prepared it up."""
        return int(self.walk.slot.size + 3 * self.prepared.orbits.orbit.size)

    def run(self, budget: int, near: int = 0) -> tuple[bool, int]:
        """Search until within `near` of the goal. Returns whether it is, and the work."""
        before = self.distance
        work = advance(self.prepared.orbits, self.walk, near, budget) + 40_000
        self.spent += work
        if self.distance < before:
            self.improved = self.spent
        return bool(self.walk.status[NOW] <= near), work

    def array(self) -> Cells:
        """The developed starters, and the core."""
        rows = self.prepared.group.develop(self.walk.cells)[:, : self.goal.k]
        if self.core is None or self.core.best is None:
            return rows
        return np.vstack([rows, self.core.best + self.prepared.recipe.symbols.moved])

    def short_sets(self) -> Ints:
        """The sets of the array that fall short, one a row."""
        group = self.prepared.group
        members = self.prepared.orbits.members[self.walk.missing > self.walk.slack]
        sets = np.sort(group.places[group.movers][:, members].reshape(-1, self.goal.t), axis=1)
        return np.unique(sets[sets[:, -1] < self.goal.k], axis=0).astype(np.int32, order="C")

    def _start(self, cells: Ints, rng: np.random.Generator) -> Starters:
        goal, orbits, kinds = self.goal, self.prepared.orbits, self.kinds
        sets, moves = len(orbits.members), cells.size * goal.v
        lanes = [len(kind.lanes) for kind in kinds]
        lane_starter = np.repeat(np.arange(len(kinds), dtype=np.int32), lanes)
        lane_mover = np.concatenate([kind.lanes for kind in kinds]).astype(np.int32)
        points = np.sort(orbits.image[lane_mover[:, None], cells[lane_starter]], axis=1)
        slot = np.zeros((len(points), sets), np.uint32)
        counter = np.zeros(len(orbits.size), np.uint32)
        if self.core:
            inside = tuple_digits(goal.t, goal.v).min(axis=1) >= self.prepared.recipe.symbols.moved
            counter[orbits.orbit.reshape(sets, -1)[:, inside]] = 2
        count_lanes(orbits, points % np.int32(goal.v), slot, counter)
        value = np.full_like(orbits.size, BASE_WEIGHT) if goal.is_complete else orbits.size
        missing = np.add.reduceat(value * (counter == 0), orbits.first_orbit[:-1])
        grain = int(value.max())
        return Starters(
            slack=goal.tuples - goal.m,
            allowance=goal.allowance,
            head=grain if goal.allowance else 0,
            grain=grain,
            width=_width(goal, self._developed, len(value)),
            memory=(len(value) if goal.is_complete else sets) // 10 + 10,
            cells=cells,
            lead=np.array([kind.lead for kind in kinds]),
            tied=np.array([kind.tied for kind in kinds]),
            first_lane=np.cumsum([0, *lanes], dtype=np.int32),
            lane_mover=lane_mover,
            lane_starter=lane_starter,
            slot=slot,
            counter=counter,
            value=value,
            missing=missing.astype(np.int32),
            weight=np.ones(sets, np.int32),
            short=np.zeros(sets + 1, np.int32),
            moves=np.zeros(moves, np.int32),
            listed=np.zeros(moves, np.int64),
            gain=np.zeros(moves, np.int64),
            loss=np.zeros(cells.size, np.int64),
            status=np.array([0, NEVER, NEVER, 0, -1]),
            dice=new_dice(rng),
        )


def random_starter(kind: Kind, v: int, rng: np.random.Generator) -> Ints:
    """A row of points that keeps the ties of its kind."""
    priority = np.where(kind.lead < 0, -1, rng.random(len(kind.lead))[kind.lead])
    chosen = priority.reshape(-1, v).argmax(axis=1)
    return (chosen + np.arange(len(chosen)) * v).astype(np.int32)


def _width(goal: Goal, rows: int, orbits: int) -> int:
    """Estimate moves only where trying every candidate would cost more."""
    candidates = rows * goal.t * (goal.v - 1) / goal.tuples
    trials = 5 * comb(goal.k - 1, goal.t - 1) * (candidates - WIDTH)
    return WIDTH if trials > 3 * orbits + 10_000 else 0
