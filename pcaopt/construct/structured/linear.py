"""Linear arrays: choose the shapes of hash family to anneal, and finish those that come close."""

from collections.abc import Iterator
from math import comb, prod

from pcaopt.construct.field import is_prime_power
from pcaopt.construct.structured.family import (
    Shape,
    complete,
    family_rows,
    geometry,
    shape_rows,
    start_family,
    uncovered_sets,
)
from pcaopt.construct.structured.linear_kernels import PLACED, SHORT, Ints, anneal
from pcaopt.construct.structured.target import MAX_CELLS, Goal, Target

MAX_POINTS = 4500
MAX_HALF = 1400
MAX_PLANES = 40_000_000
MAX_BLOCKS = 100
MAX_UNCOVERED = 4000  # the most sets that extra rows are asked to finish
BATCH = 10_000_000
TUNE = dict(hot=0.3, cold=0.03)


def obstacle(goal: Goal) -> str | None:
    """Why no linear array is searched for, if there is a reason."""
    t, k, q = goal.t, goal.k, goal.v
    if t < 2 or not is_prime_power(q):
        return "linear arrays need t of 2 or more, and a prime power of levels"
    if goal.tuples // (q - 1) > MAX_POINTS or q ** ((t + 1) // 2) > MAX_HALF or q > 255:
        return "the tables of the geometry would be too large"
    blocks = first_blocks(goal)
    planes = comb(k, t - 1) * (blocks + 3 * t)
    if planes > MAX_PLANES or blocks > MAX_BLOCKS or k > 65535:
        return "there are too many column sets"
    return "the array would be too large" if blocks * goal.tuples * k > MAX_CELLS else None


def first_blocks(goal: Goal) -> int:
    """So many blocks that random points leave about as many sets as moving each once mends."""
    q, tuples = goal.v, goal.tuples
    dependent = 1 - prod((tuples - q**i) / (tuples - 1) for i in range(goal.t))
    blocks = 1
    while blocks <= MAX_BLOCKS and goal.sets * dependent**blocks > goal.allowance + goal.k * blocks:
        blocks += 1
    return blocks


def shapes(goal: Goal, blocks: int) -> list[Shape]:
    """The shapes of so many blocks, from the freest, which is the largest."""
    found = [(0,) * blocks]
    if blocks > 1:
        found.append((1,) * blocks)
    for depth in range(2, goal.t):
        found += [(depth,) * n + (depth - 1,) * (blocks - n) for n in range(2, blocks + 1)]
    return found


class Attempt:
    """The annealing of one shape, in cycles from hot to cold that grow longer."""

    def __init__(self, target: Target, shape: Shape, like: Ints | None) -> None:
        self.target = target
        self.shape = shape
        self.rows = shape_rows(target.goal, shape)
        self.family = start_family(target.goal, shape, target.rng, like)
        self.spent = 0
        self.least = self._finished = target.goal.sets + 1
        self._space = geometry(target.goal.t, target.goal.v).space
        self._cycle = 30 * self.family.planes.size * target.goal.k + 1_000_000
        self._cycle_start = 0

    @property
    def excess(self) -> int:
        """The uncovered sets beyond the allowance, at their fewest."""
        return max(self.least - self.target.goal.allowance, 0)

    def run(self) -> int:
        """One batch, ending at a new low. Returns the work."""
        goal, family = self.target.goal, self.family
        phase = (self.spent - self._cycle_start) / self._cycle
        if phase >= 1:
            self._cycle, self._cycle_start, phase = self._cycle * 3 // 2, self.spent, 0
        family.heat[1] = TUNE["hot"] * (TUNE["cold"] / TUNE["hot"]) ** phase
        budget = min(BATCH, self._cycle // 8)
        low = self.least - 1 if self.spent > self._cycle // 2 else 0
        work = anneal(self._space, family, max(goal.allowance, low), budget) + 20_000
        if family.status[PLACED] == goal.k:
            self.least = min(self.least, int(family.status[SHORT]))
            if self.excess == 0:
                self.target.offer(family_rows(goal, self.shape, family.points))
            elif work < budget and self.spent > 5 * self._finishing:
                work += self._finish()
        self.spent += work
        return work

    _finishing = 0

    def _finish(self) -> int:
        """Meet the goal with extra rows, if few enough will do."""
        goal, room = self.target.goal, self.target.limit - 1 - self.rows
        if room < 0 or self.least > MAX_UNCOVERED or self.excess > 10 * goal.k:
            return 0
        rows = family_rows(goal, self.shape, self.family.points)
        sets = uncovered_sets(goal, self.family)
        whole, work = complete(goal, rows, sets, min(room, 2 * goal.tuples))
        if whole is not None:
            self.target.offer(whole)
        work += 4 * goal.sets + 5 * rows.size + 10_000 * goal.k * len(self.shape)
        self._finishing += work
        return work


def linear(target: Target) -> Iterator[int]:
    """Anneal the few shapes just under the best size; the closest to success gets most work."""
    goal = target.goal
    attempts: dict[Shape, Attempt] = {}
    solved: Ints | None = None
    most = first_blocks(goal)
    while not target.settled and most <= MAX_BLOCKS:
        frontier = _frontier(goal, target.limit, most)
        if not frontier:
            return
        attempts = {
            shape: attempts.get(shape) or Attempt(target, shape, solved) for shape in frontier
        }
        attempt = min(attempts.values(), key=_priority)
        yield attempt.run()
        if attempt.excess == 0:
            solved = attempt.family.points
        elif attempt.spent > 4 * attempt.family.planes.size * goal.k + BATCH:
            most = max(most, len(attempt.shape) + 1)


def _priority(attempt: Attempt) -> float:
    if attempt.family.status[PLACED] < attempt.target.goal.k:
        return -attempt.spent
    return float(attempt.spent * attempt.excess**0.5)


def _frontier(goal: Goal, limit: int, most: int) -> list[Shape]:
    """The next shape down, one some way further, and the freest with a block fewer."""
    for blocks in range(most, 0, -1):
        if useful := [shape for shape in shapes(goal, blocks) if shape_rows(goal, shape) < limit]:
            fewer = shapes(goal, blocks - 1)[:2] if blocks > 1 else []
            return useful[:2] + useful[3:4] + fewer
    return []
