"""Arrays of circulant blocks: a cyclic group of order g shifts the rows and the columns at once.

Only one cell in g is unknown and only one set in g is counted, so the search for partial coverage
gets much further in the same time. A shape mostly succeeds soon or not at all, so many are tried.
"""

from collections import Counter
from collections.abc import Callable, Generator, Iterator
from fractions import Fraction
from functools import lru_cache, partial
from math import ceil, comb, log
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pcaopt.coverage.problem import Problem
from pcaopt.engines.table.partial.mender import Mender
from pcaopt.engines.table.partial.moves import PERIOD, UPHILL
from pcaopt.engines.table.wanted import Table
from pcaopt.methods.algebraic.circulant_table import members, orbit_table, table_bytes
from pcaopt.methods.algebraic.target import Goal, Target
from pcaopt.rows import BATCH, Rows
from pcaopt.rules.moves import new_rules

MOST_BYTES = 160 << 20  # for the table of one shape, with its search
_MOST_TUPLES = 1_300  # of a set; with more, one row is a small matter, and the forecast is slow
# A shape's difficulty is the logarithm of the sets that a random array leaves short, less this
# times the logarithm of its order, and plus this for each time that it has failed.
_ORDER_WORTH, _FAILURE = 0.45, 0.06
_MENDABLE = 25  # short sets for each column, that the search is sure to mend in a random array
_FIRST_STEP = 0.6  # in difficulty, from a shape that succeeded to the next
_MOST_BANDS = 8  # numbers of bands that are weighed for each order
_IN_VAIN, _BEHIND = 8, 1.1  # failures after which it ends, if its own best is so far above the best
_UPHILL = 0.07
_LEAST_PATIENCE = 10_000_000


class Shape(NamedTuple):
    """Constant rows, and then `bands` bands of `order` rows."""

    order: int
    bands: int
    constants: int

    @property
    def rows(self) -> int:
        return self.order * self.bands + self.constants

    def width(self, k: int) -> int:
        """The columns of its whole blocks."""
        return -(-k // self.order) * self.order


class Outcome(NamedTuple):
    """How an attempt ends."""

    rows: Rows
    met: bool
    missing: float  # the share of all tuples
    work: int


def obstacle(goal: Goal) -> str | None:
    """Why the method does not apply, if there is a reason."""
    if goal.t < 2 or goal.v < 2 or goal.k <= goal.t + 1:
        return "circulants need t and levels of 2 or more, and at least t + 2 columns"
    if goal.tuples > _MOST_TUPLES or _least_order(goal) > min(goal.k, 20 * goal.tuples):
        return "even one set of each orbit would be too many to count"
    return None


def circulant(target: Target, total: Fraction = Fraction(0)) -> Iterator[int]:
    """Step down while shapes succeed. With `total`, that share of all tuples is shown too."""
    goal, failures = target.goal, Counter[Shape]()
    tables = lru_cache(1)(partial(orbit_table, goal.t, goal.v, goal.m))
    lacks = _forecast(goal, total)
    spare = float(1 - total) * goal.sets * goal.tuples if total else goal.allowance
    sure = min(spare + _MENDABLE * goal.k, spare / 2 + goal.sets / 2)
    most = min(int(np.argmax(lacks <= sure)) * 5 // 4, target.limit)
    level, step = log(sure) - _ORDER_WORTH * log(min(goal.k, most)), _FIRST_STEP
    own = np.inf
    while not target.settled and (failures.total() < _IN_VAIN or own <= _BEHIND * target.limit):
        most = min(most, target.limit - 1)
        shapes = shapes_within(goal, most)
        yield 3000 * most
        if not shapes:
            return
        hardness = {
            shape: _difficulty(goal, total, shape, lacks)
            + _FAILURE * (failures[shape] + target.rng.random())
            for shape in shapes
        }
        # The smallest that is easy enough, or else the easiest.
        shape = min(shapes, key=lambda s: (max(hardness[s], level), s.rows, hardness[s]))
        patience = 1.5 + failures.total() / 10
        rows, met, *_ = yield from attempt(goal, total, shape, tables, target.rng, patience)
        if met:
            target.offer(rows)
            level, own = hardness[shape] + step, shape.rows
        else:
            failures[shape] += 1
            step /= 2
            level, most = hardness[shape] - step, most + 1


def shapes_within(goal: Goal, rows: int) -> list[Shape]:
    """Those of `rows` rows or somewhat fewer that waste few columns, and whose table is small."""
    shapes, least = [], max(3 * rows // 4, goal.m)
    for order in range(_least_order(goal), min(rows, 3 * goal.k // 2) + 1):
        width = Shape(order, 1, 0).width(goal.k)
        if 2 * width <= 3 * goal.k and table_bytes(goal.t, goal.v, width, order) <= MOST_BYTES:
            for bands in range(rows // order, 0, -1)[:_MOST_BANDS]:
                near = [Shape(order, bands, constants) for constants in range(goal.v + 1)]
                shapes += [shape for shape in near if least <= shape.rows <= rows]
    return shapes


def fullest(
    problem: Problem, rows: int, rng: np.random.Generator, work: int
) -> Generator[int, None, Rows | None]:
    """The circulant of at most `rows` rows that shows most tuples, after about `work`."""
    alike, everything = problem.alike, Fraction(1)
    if not alike or obstacle(goal := Goal(alike.t, alike.k, alike.v, 0)):
        return None
    lacks = _forecast(goal, everything)
    tables = lru_cache(1)(partial(orbit_table, goal.t, goal.v, 0))
    shapes = sorted(
        shapes_within(goal, rows), key=lambda s: _difficulty(goal, everything, s, lacks)
    )
    found: list[Outcome] = []
    for shape in shapes[:3] * 3:
        if work > 0:
            found.append((yield from attempt(goal, everything, shape, tables, rng, 1.5, work)))
            work -= found[-1].work
    # A row more is worth what the forecast says.
    worth = [one.missing / lacks[min(len(one.rows), len(lacks) - 1)] for one in found]
    return np.ascontiguousarray(found[int(np.argmin(worth))].rows) if found else None


def attempt(
    goal: Goal,
    total: Fraction,
    shape: Shape,
    tables: Callable[[int, int], Table],
    rng: np.random.Generator,
    patience: float,
    most: float = np.inf,
) -> Generator[int, None, Outcome]:
    """Search one shape, until it has gone without a gain for `patience` times as long as it took
    to gain, or has done the `most` work."""
    width, order = shape.width(goal.k), shape.order
    table = tables(width, order)
    yield 60 * len(table.links.set)
    start = _random(goal.v, shape, width, rng)
    mender = Mender(table, new_rules([], width), start, start[: shape.constants], rng, order)
    allowed, spare = mender.table.allowance, goal.sets * goal.tuples * (1 - total)
    allowed[0] = goal.allowance * len(table.need) // goal.sets
    mender.table.total[0] = ceil(total * len(table.wanted))
    mender.state.climate[[UPHILL, PERIOD]] = _UPHILL, np.inf  # an attempt is too short for cycles
    yield from mender.count()
    counts, spent, gained, least, met = mender.counts, 0, 0, np.inf, False
    while not met and spent <= min((1 + patience) * gained + _LEAST_PATIENCE, most):
        work = mender.advance(min(BATCH, _LEAST_PATIENCE // 4 + spent // 8))
        spent += work
        yield work
        if mender.met:  # orbits differ in size, and in how many of their sets are kept
            (lacking,) = np.nonzero(counts.shown < (table.valid if total else table.need))
            sizes = members(table.sets.columns[lacking], order, goal.k)
            shown = counts.shown[lacking]
            short, missing = int(sizes[shown < goal.m].sum()), int(sizes @ (goal.tuples - shown))
            yield 30 * order * len(lacking)
            met = short <= goal.allowance and missing <= spare
            if short > goal.allowance:
                allowed[0] = max(counts.short[0] - ceil((short - goal.allowance) / order), 0)
            if missing > spare:
                more = counts.covered[0] + ceil((missing - spare) / order)
                mender.table.total[0] = min(more, len(table.wanted))
            mender.reappraise()
        if (left := counts.short[0] - counts.covered[0] * bool(total)) < least:
            least, gained = left, spent
    return Outcome(mender.rows[:, : goal.k], met, 1 - counts.covered[0] / len(table.wanted), spent)


def _random(v: int, shape: Shape, width: int, rng: np.random.Generator) -> Rows:
    """An array of this shape, in whose columns the values are equally frequent."""
    order, bands, constants = shape
    firsts = rng.permuted(np.tile(np.arange(bands * order) % v, (width // order, 1)), axis=1)
    place = np.arange(order)
    blocks = firsts.reshape(-1, bands, order)[:, :, (place[:, None] + place) % order]
    constant = np.repeat(np.arange(constants)[:, None], width, axis=1)
    body = blocks.transpose(1, 2, 0, 3).reshape(-1, width)
    return np.concatenate([constant, body]).astype(np.int16, order="C")


def _least_order(goal: Goal) -> int:
    return max(ceil(table_bytes(goal.t, goal.v, goal.k, 1) / MOST_BYTES), 2)


def _forecast(goal: Goal, total: Fraction) -> NDArray[np.float64]:
    """[rows] the sets that so many random rows leave short, or with `total` the tuples that they
    lack, whichever is more. It ends where that is less than one."""
    shown, chances, lacks = np.arange(goal.tuples + 1), np.eye(1, goal.tuples + 1)[0], [np.inf]
    while lacks[-1] > 1:
        rising = chances * (1 - shown / goal.tuples)
        chances += np.roll(rising, 1) - rising
        missing = chances @ (goal.tuples - shown) if total else 0
        lacks.append(goal.sets * max(chances[: goal.m].sum(), missing))
    return np.maximum(lacks, 1)


def _difficulty(goal: Goal, total: Fraction, shape: Shape, lacks: NDArray[np.float64]) -> float:
    """Extra columns matter less where a share of the sets or tuples may be lacking."""
    wider = log(comb(shape.width(goal.k), goal.t) / goal.sets)
    wider *= 0.2 if total or goal.allowance > goal.k else 1
    return log(lacks[min(shape.rows, len(lacks) - 1)]) + wider - _ORDER_WORTH * log(shape.order)
