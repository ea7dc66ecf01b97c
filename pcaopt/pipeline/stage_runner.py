"""Starts the stages of one run by name, and keeps their records."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from pcaopt.coverage.simplify import Simplified
from pcaopt.methods.policy import State
from pcaopt.methods.registry import CLUSTER, stage
from pcaopt.methods.stage import Job, NotApplicable
from pcaopt.pipeline.budget import Budget
from pcaopt.pipeline.gate import Gate, Record
from pcaopt.pipeline.memory_watch import MemoryWatch
from pcaopt.pipeline.opening import Opening
from pcaopt.pipeline.plan import Plan
from pcaopt.pipeline.scheduler import Entry, Scheduler
from pcaopt.pipeline.stopping import Stopping
from pcaopt.pipeline.task import Task


class Runner:
    """What every pipeline works with. The results are in the gate."""

    def __init__(self, plan: Plan, budget: Budget, ceiling: int | None = None) -> None:
        self.plan, self.budget, self.start = plan, budget, plan.start
        self.gate, self.options = gate, options = Gate(plan.whole, budget), plan.options
        self.records: dict[str, Record] = {}
        self.warnings = list(plan.warnings)
        self.scheduler = Scheduler(budget, options.lanes)
        self.opening = Opening(plan.whole, options, budget, plan.start)
        self.stopping = Stopping(gate, budget, plan)
        # Measured memory differs from run to run, so counted work goes by the estimates alone.
        self.memory = MemoryWatch(plan.problem, None if budget.counted else ceiling)
        self._seeds = np.random.SeedSequence(options.seed)

    @property
    def state(self) -> State:
        """The run as the table of methods sees it."""
        return State(self.plan.problem, self.options, self.start, self.gate.best, self.gate.floor)

    def task(
        self,
        name: str,
        record: Record | None = None,
        optional: bool = False,
        view: Simplified | None = None,
        **arguments: Any,
    ) -> Task:
        """One worker's run of a stage, with its own random numbers, on the simplified problem or
        on `view`. One that is `optional` starts only if there is memory for it."""

        def steps(job: Job) -> Iterator[int]:  # a stage that never gets a turn is never imported
            if optional and not self.memory.admits(name):
                raise NotApplicable("there is not enough memory")
            if name == CLUSTER:
                from pcaopt.pipeline import cluster

                return cluster.run(job, str(self.options.scheduler))
            return stage(name)(job, **arguments)

        record = record or self.records.setdefault(name, Record(name))
        rng = np.random.default_rng(self._seeds.spawn(1)[0])
        return Task(steps, record, self.gate, self.budget, rng, view or self.plan.simplified)

    def warn_if_unsearched(self, tasks: list[Task], what: str = "the search") -> None:
        """Say so if the clock ended a phase before any of `tasks` had a turn."""
        excused = self.budget.counted or self.budget.cancelled or self.stopping.reached()
        over_limit = self.stopping.over_row_limit()  # which ends the phase to leave time for more
        if tasks and not (excused or over_limit or any(task.started for task in tasks)):
            self.warnings.append(
                f"time ran out before {what} began, so the array may be far from the smallest; "
                "give a longer --time-limit"
            )

    def alone(self, task: Task, over: Callable[[], bool] = lambda: False) -> None:
        """Run one task until it ends, or `over` says so."""
        self.scheduler.run([Entry(task)], over)
