"""What each number of rows can buy, from a few rows up to complete coverage."""

import threading
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import pcaverify
from pcaopt import api
from pcaopt.coverage import memory
from pcaopt.coverage.problem import Problem
from pcaopt.engines.table.costs import table_fits
from pcaopt.kernels import compiling
from pcaopt.methods.registry import stage
from pcaopt.model.instance import Instance
from pcaopt.options import GOALS, Options
from pcaopt.pipeline.budget import Budget
from pcaopt.pipeline.gate import Gate, Record
from pcaopt.pipeline.scheduler import Entry, Scheduler
from pcaopt.pipeline.task import Task
from pcaopt.report import style
from pcaopt.result import Progress, Result
from pcaopt.rows import Rows

Point = dict[str, Any]

SIZES = 12
FEWEST_SIZES = 4  # even where verifying them takes longer than the time limit
COMPLETE = 0.25  # the share of the budget for the complete array
# By goal: the fields of a point that hold its figure, as a part and a whole.
FIGURES = {
    "tuples": ("covered_tuples", "valid_tuples"),
    "sets": ("complete_sets", "sets"),
    "worst": ("weakest_covered", "weakest_valid"),
}


def tradeoff(
    instance: Instance, options: Options, progress: Callable[[Progress], None] = lambda _: None
) -> dict[str, Any]:
    """For the sets of the first requirement, the best of each figure found within each size.

    Every figure is the verifier's count of an array, but the three may come from three arrays.
    """
    zero = Fraction(0)
    whole = replace(instance.requirements[0], m=None, q=None, epsilon=zero, total=zero)
    instance, effort = replace(instance, requirements=(whole,)), options.effort
    first = None if effort is None else int(effort * COMPLETE)
    budget = Budget(options.time_limit, None if effort is None else effort - (first or 0))
    complete = api.solve(
        instance,
        time_limit=options.time_limit * COMPLETE,
        effort=first,
        seed=options.seed,
        workers=options.workers,
        memory_limit=options.memory_limit,
        progress=progress,
    )
    try:
        points = _Study(complete, options, budget, progress).points()
    finally:
        budget.cancelled = True
    return {"name": instance.name, "t": whole.t, "points": points}


def share(point: Point, goal: str) -> Fraction:
    """One of a point's three figures."""
    part, whole = (point[field] for field in FIGURES[goal])
    return Fraction(part, whole) if whole else Fraction(1)


class _Study:
    """Spreads the rest of the budget over sizes and goals."""

    def __init__(
        self,
        complete: Result,
        options: Options,
        budget: Budget,
        progress: Callable[[Progress], None],
    ) -> None:
        self._complete, self._options, self._budget = complete, options, budget
        self._progress = progress
        self._problem = problem = Problem(complete.instance, memory.for_data(options.memory_limit))
        self._claim = pcaverify.Claim.from_json(complete.certificate["instance"])
        self._rng = np.random.default_rng(options.seed)
        self._cost = 0.0  # seconds for the last verification
        self._rows = np.maximum(complete.cells, 0)
        if not problem.plain:
            self._rows[:] = [problem.levels_of(row)[1] for row in complete.cells.tolist()]

    def points(self) -> list[Point]:
        last = _point(self._complete.rows, self._complete.coverage[0], self._complete.weakest[0])
        fixed = max(len(self._problem.required), 1)
        if last["rows"] <= fixed:
            return [last]
        half = self._rows[: max(last["rows"] // 2, fixed)]
        self._verified(half)  # to learn what that costs
        if self._cost < self._left() / FEWEST_SIZES:
            self._verified(half)  # the first time also finds the valid tuples
        affordable = self._left() / self._cost if self._cost else np.inf
        searchable = affordable / (1.5 * len(GOALS))
        # Where verifying would take most of the time, prefixes of the complete array must do.
        search = table_fits(self._problem) and searchable >= FEWEST_SIZES
        count = int(np.clip(searchable if search else affordable, FEWEST_SIZES, SIZES))
        sizes = sorted({max(last["rows"] * i // count, fixed) for i in range(1, count)})
        points: list[Point] = []
        for index, size in enumerate(sizes):
            found = points[-1:]
            if not search:
                found.append(self._verified(self._rows[:size]))
            for turn, goal in enumerate(GOALS if search else ()):
                turns = (len(sizes) - index) * len(GOALS) - turn
                found.append(self._verified(self._search(size, goal, self._left() / turns)))
            points.append(_best_of(found) | {"rows": size})
            if share(points[-1], "tuples") == 1:
                return points
        return [*points, last]

    def _report(self, rows: int) -> None:
        floor, seconds = self._complete.lower_bound, self._budget.elapsed()
        self._progress(Progress("tradeoff", rows, floor, seconds, compiling.active()))

    def _left(self) -> float:
        return max(self._budget.limit - self._budget.spent(), 0)

    def _search(self, size: int, goal: str, seconds: float) -> Rows:
        budget, record = self._budget, Record("maximize")
        gate = Gate(self._problem, budget)
        gate.offer(self._rows, record)
        steps = partial(stage("maximize"), rows=size, goal=goal)
        tasks = [Task(steps, record, gate, budget, x) for x in self._rng.spawn(self._options.lanes)]
        end, caller = budget.spent() + seconds - self._cost, threading.current_thread()

        def met() -> bool:
            return gate.best is not None and len(gate.best) <= size

        def over() -> bool:
            if threading.current_thread() is caller:
                self._report(size)
            return met() or budget.spent() > end

        Scheduler(budget, len(tasks)).run(list(map(Entry, tasks)), over)
        found = gate.best if met() else gate.fallback
        return self._rows[:size] if found is None else found

    def _verified(self, rows: Rows) -> Point:
        self._report(len(rows))
        started = self._budget.elapsed()
        verdict = pcaverify.check(self._claim, self._problem.cells_of(rows))
        if not verdict.sound:
            raise AssertionError(f"the verifier rejects a stage's array: {verdict.problems[:3]}")
        self._cost = 0 if self._budget.counted else self._budget.elapsed() - started
        return _point(len(rows), verdict.coverage[0], verdict.weakest[0])


def _point(rows: int, coverage: dict[str, int], weakest: Any) -> Point:
    _, covered, valid = weakest or ((), 0, 0)
    return {
        "rows": rows,
        "covered_tuples": coverage["covered_tuples"],
        "valid_tuples": coverage["valid_tuples"],
        "complete_sets": coverage["sets_met"],
        "sets": coverage["sets"],
        "weakest_covered": covered,
        "weakest_valid": valid,
    }


def _best_of(points: list[Point]) -> Point:
    best = points[0].copy()
    for goal, fields in FIGURES.items():
        winner = max(points, key=partial(share, goal=goal))
        best |= {field: winner[field] for field in fields}
    return best


def plot(study: dict[str, Any], path: Path) -> None:
    """Draw the result of `tradeoff`."""
    from matplotlib.ticker import MaxNLocator, PercentFormatter

    labels = {
        "tuples": "tuples covered (total)",
        "worst": "worst set (q or m)",
        "sets": "complete sets (1 − epsilon)",
    }
    points, name = study["points"], study["name"]
    with style.figure(path, 6.4, 3.6) as figure:
        axes = figure.subplots()
        for marker, (goal, label) in zip(style.MARKERS, labels.items(), strict=False):
            shares = [float(share(point, goal)) for point in points]
            axes.plot(
                [p["rows"] for p in points], shares, marker=marker, label=label, clip_on=False
            )
        axes.set(xlabel="tests", ylabel="best found", xlim=(0, None), ylim=(0, 1))
        axes.set_title(f"Coverage at t = {study['t']}{name and ': '}{name[:40]}", pad=10)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        axes.legend(loc="lower right")
