"""Search for starter rows under many groups, giving the work to those that come closest.

No one group suits all parameters, and most are hopeless at once. So groups are drawn at random, or
varied from those that did well, and each gets a short trial. A pool keeps the best trials going.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from math import comb, log

import numpy as np

from pcaopt.construct.structured import symmetry
from pcaopt.construct.structured.algebra import algebra
from pcaopt.construct.structured.orbits import Ints, Orbits, find_orbits, tuple_digits
from pcaopt.construct.structured.starter_kernels import LEAST, Walk, advance
from pcaopt.construct.structured.starters import random_starter, start_walk
from pcaopt.construct.structured.symmetry import Group, Kind, Recipe, pick
from pcaopt.construct.structured.target import Goal, Target

MAX_SETS = 1_500_000
MAX_SLOTS = 6_000_000  # entries in one trial's largest table
POOL_SLOTS = 40_000_000
MAX_GROUP_CELLS = 2_000_000
MAX_LANES = 30_000
BATCH = 10_000_000
TUNE = dict(fresh=0.4, power=1.5, first=30, pool=24, vary=0.5, log=0)


def obstacle(goal: Goal) -> str | None:
    """Why no group is searched, if there is a reason."""
    if goal.t < 2 or goal.v < 2:
        return "the group search needs t and levels of 2 or more"
    slots = goal.sets * goal.tuples // goal.k
    if goal.sets > MAX_SETS or slots > MAX_SLOTS or goal.k**2 * goal.v > MAX_GROUP_CELLS:
        return "the orbit tables would be too large"
    return None


@dataclass
class Setting:
    """A group with its tables, and the kinds of starter that were found for it."""

    recipe: Recipe
    group: Group
    orbits: Orbits
    full: Kind
    constant: list[Kind]
    short: list[Kind]
    core: Target | None  # a covering array on the fixed symbols, which is added as it is


@dataclass(eq=False)
class Trial:
    """A search for certain kinds of starter in a setting."""

    setting: Setting
    kinds: list[Kind]
    walk: Walk
    rows: int
    spent: int = 0
    improved: int = 0  # the work spent when it last came closer

    @property
    def distance(self) -> int:
        return int(self.walk.status[LEAST])

    @property
    def priority(self) -> float:
        """Lower is sooner."""
        return float((self.spent - 0.7 * self.improved) * (self.distance + 0.5) ** TUNE["power"])


def random_size(goal: Goal) -> int:
    """A size at which a random array is likely to do, by the union bound."""
    tuples, m = goal.tuples, max(goal.m, 2)
    sets = goal.sets / (goal.allowance + 1)
    return int((log(sets) + log(comb(tuples, m - 1))) / log(tuples / (m - 1))) + 2


class GroupSearch:
    """The pool of trials for one target."""

    def __init__(self, target: Target) -> None:
        self.target = target
        self.goal = target.goal
        self.rng = target.rng
        self.pool: list[Trial] = []
        self.winners: list[Recipe] = []
        self.cores: dict[int, tuple[Target, Iterator[int]]] = {}
        self.first_limit = random_size(self.goal) + self.goal.v
        self.work = 0  # not yet reported

    @property
    def limit(self) -> int:
        return min(self.target.limit, self.first_limit)

    def run(self) -> Iterator[int]:
        """Share the work between new trials and the pool."""
        fresh = kept = 0
        while not self.target.settled:
            self.pool = [trial for trial in self.pool if trial.rows < self.limit]
            if not self.pool or fresh * (1 - TUNE["fresh"]) <= kept * TUNE["fresh"]:
                self._open()
                fresh += self.work
                kept = max(kept, fresh - 20 * BATCH)
            else:
                trial = min(self.pool, key=lambda trial: trial.priority)
                self._advance(trial, min(BATCH, trial.spent))
                kept += self.work
            yield self.work
            self.work = 0

    def _open(self) -> None:
        self.work += 60_000
        setting = self._setting(self._recipe())
        if setting is None:
            return
        aim = self.limit - 1
        if self.rng.random() < 0.3:
            aim -= int(self.rng.exponential(0.04) * aim)
        self._start(setting, self._kinds(setting, aim), [])

    def _recipe(self) -> Recipe:
        parts = [
            symmetry.random_columns(self.goal, self.rng),
            symmetry.random_symbols(self.goal, self.rng),
            symmetry.random_twist(self.rng),
        ]
        close = sorted(self.pool, key=lambda trial: trial.distance)[:6]
        parents = self.winners[-3:] + [trial.setting.recipe for trial in close]
        if not parents or self.rng.random() > TUNE["vary"]:
            return Recipe._make(parts)
        parent, changed = pick(self.rng, parents), pick(self.rng, (0, 0, 1, 2, None))
        return Recipe._make(parts[i] if i == changed else parent[i] for i in range(3))

    def _setting(self, recipe: Recipe) -> Setting | None:
        t, v, k = self.goal.t, self.goal.v, recipe.columns.count
        most = min(self.limit * pick(self.rng, (1, 1, 1, 8)), MAX_GROUP_CELLS // (k * v))
        if comb(k, t) > MAX_SETS or recipe.columns.length > most:
            return None
        maps = symmetry.generators(recipe, v)
        elements = symmetry.closure(maps, most)
        self.work += 200_000
        if elements is None:
            return None
        group = Group(elements, v)
        sets = comb(k, t) // len(group.movers) + 1
        lanes = self.limit * len(group.movers) // len(elements) + 1
        if sets * max(self.goal.tuples, lanes) > MAX_SLOTS or lanes > MAX_LANES:
            return None
        subgroups = [group.stabiliser(np.full(k, symbol)) for symbol in (0, v - 1)]
        constant = [group.kind(subgroup) for subgroup in subgroups if len(subgroup) > 1]
        short = [self._short_kind(group, maps) for _ in range(3)]
        full = group.kind(elements[:1])
        assert full is not None
        self.work += 600_000 + 40 * elements.size
        if full.rows >= self.limit and not any(kind and kind.rows < self.limit for kind in short):
            return None
        self.work += 3 * t * (t * comb(k, t) + sets * (self.goal.tuples + len(elements)))
        return Setting(
            recipe,
            group,
            find_orbits(group, t),
            full,
            [kind for kind in constant if kind],
            [kind for kind in short if kind],
            self._core(v - recipe.symbols.moved),
        )

    def _short_kind(self, group: Group, maps: list[symmetry.Perms]) -> Kind | None:
        """The starters fixed by a random element, a power of one, or the multiplier."""
        element = maps[-1] if self.rng.random() < 0.25 else pick(self.rng, group.elements)  # type: ignore[arg-type]
        cycle = symmetry.closure([element], len(group.elements))
        assert cycle is not None
        steps = [step for step in range(1, len(cycle)) if len(cycle) % step == 0]
        return group.kind(cycle[:: pick(self.rng, steps)]) if steps else None

    def _core(self, symbols: int) -> Target | None:
        """Pairs of fixed symbols are dear to cover by whole orbits, and cheap by a small array."""
        if symbols < 2 or not self.goal.is_complete:
            return None
        if symbols not in self.cores:
            core = Target(Goal.complete(self.goal.t, self.goal.k, symbols), self.rng)
            self.work += sum(algebra(core))
            self.cores[symbols] = core, GroupSearch(core).run() if symbols > 2 else iter(())
        core, search = self.cores[symbols]
        self.work += next(search, 0)
        return core if core.best is not None else None

    def _kinds(self, setting: Setting, rows: int) -> list[Kind]:
        """Kinds of starter that fill about so many rows: some short, most full, then short."""
        rows -= setting.core.limit if setting.core else 0
        first = [kind for kind in setting.constant if self.rng.random() < 0.6 and not setting.core]
        while setting.short and self.rng.random() < 0.25:
            first.append(pick(self.rng, setting.short))
        last = sorted(3 * (setting.short + setting.constant), key=lambda kind: -kind.rows)
        kinds: list[Kind] = []
        for kind in first + [setting.full] * (rows // setting.full.rows) + last:
            repeats = kind is not setting.full and sum(
                other.rows == kind.rows and np.array_equal(other.lead, kind.lead) for other in kinds
            )
            if kind.rows <= rows and repeats <= kind.freedom:
                kinds.append(kind)
                rows -= kind.rows
        return kinds

    def _start(self, setting: Setting, kinds: list[Kind], cells: list[Ints]) -> None:
        """Open a trial, from the starters given and random ones for the rest."""
        goal, group, orbits = self.goal, setting.group, setting.orbits
        rows = sum(kind.rows for kind in kinds) + (setting.core.limit if setting.core else 0)
        if not kinds or rows < max(goal.m, 0.6 * self.limit):
            return
        cells = cells + [random_starter(kind, goal.v, self.rng) for kind in kinds[len(cells) :]]
        inside = (tuple_digits(goal.t, goal.v) >= setting.recipe.symbols.moved).all(axis=1)
        given = orbits.orbit.reshape(-1, goal.tuples)[:, inside & bool(setting.core)].ravel()
        walk = start_walk(goal, group, orbits, kinds, np.array(cells), given, self.rng)
        self.work += 200_000 + (8 + 2 * goal.t) * walk.slot.size + 10 * walk.counter.size
        trial = Trial(setting, kinds, walk, rows)
        self.pool.append(trial)
        sweep = cells[0].size * len(cells) * comb(group.k - 1, goal.t - 1)
        self._advance(trial, min(2 * BATCH, 500_000 + TUNE["first"] * sweep))
        while len(self.pool) > TUNE["pool"] or (
            sum(one.walk.slot.size + 3 * one.setting.orbits.orbit.size for one in self.pool)
            > POOL_SLOTS
        ):
            self.pool.remove(max(self.pool, key=lambda one: one.priority))

    def _advance(self, trial: Trial, budget: int) -> None:
        before = trial.distance
        work = advance(trial.setting.orbits, trial.walk, budget) + 40_000
        self.work += work
        trial.spent += work
        if trial.distance < before:
            trial.improved = trial.spent
        if trial.distance == 0:
            self.pool.remove(trial)
            self._succeed(trial)

    def _succeed(self, trial: Trial) -> None:
        """Offer the array, then try the same group with fewer rows."""
        setting, k = trial.setting, self.goal.k
        rows = setting.group.develop(trial.walk.cells)[:, :k]
        if setting.core and setting.core.best is not None:
            rows = np.vstack([rows, setting.core.best + setting.recipe.symbols.moved])
        self.target.offer(rows)
        if TUNE["log"]:
            print(
                "   ",
                len(rows),
                *map(tuple, setting.recipe[:2]),
                bool(setting.recipe.twist),
                len(setting.group.elements),
                [x.rows for x in trial.kinds][:14],
                trial.spent // 10**6,
            )
        self.winners.append(setting.recipe)
        easy = trial.walk.status[0] < trial.walk.cells.size
        kinds = self._kinds(setting, int(self.limit * 0.93) if easy else self.limit - 1)
        kinds.sort(key=lambda kind: kind is not setting.full)
        full = [
            row
            for row, kind in zip(trial.walk.cells, trial.kinds, strict=True)
            if kind is setting.full
        ]
        self._start(setting, kinds, full[: sum(kind is setting.full for kind in kinds)])


def group(target: Target) -> Iterator[int]:
    """Search until the target is settled."""
    return GroupSearch(target).run()
