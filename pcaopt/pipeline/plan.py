"""Which stages run, in what order, and for how long."""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from pcaopt.construct.paper import paper_stage
from pcaopt.coverage import memory
from pcaopt.errors import InputError, NoArrayError
from pcaopt.pipeline.budget import Budget
from pcaopt.pipeline.crew import Crew, Entry
from pcaopt.pipeline.gate import Gate, Record
from pcaopt.pipeline.options import Options
from pcaopt.pipeline.portfolio import portfolio
from pcaopt.pipeline.stages import method, resolve
from pcaopt.pipeline.task import Task
from pcaopt.stage import Job, Rows, Stage

POLISH = 0.04  # of the budget
RESERVE = 0.3  # the most of a time limit that is kept back for finishing and verifying
_VERIFYING, _FINISHING = 4e-8, 1e-7  # rough seconds a tuple


class Plan:
    """One run of the pipeline. The results are in the gate."""

    def __init__(self, gate: Gate, budget: Budget, options: Options, start: Rows | None) -> None:
        self.records: dict[str, Record] = {}
        self.warnings: list[str] = []
        self.crew = Crew(budget, options.lanes)
        tuples = min(memory.tuple_count(gate.problem), 10**12)
        self.verifying = tuples * _VERIFYING  # seconds: a guess, until the caller has measured it
        self._finishing = min(tuples * _FINISHING, 0.7)
        self._problem, self._gate, self._budget = gate.problem, gate, budget
        self._options, self._start = options, start
        self._only_choose = start is not None and options.pipeline == ["prune"]
        self._seeds = np.random.SeedSequence(options.seed)

    def run(self) -> None:
        """Do all the work."""
        options = self._options
        if self._only_choose:
            self._choose()
        else:
            if self._start is not None:
                self._adopt(may_add=True)
            if options.pipeline is None:
                self._default()
            else:
                self._named(list(options.pipeline))
            if self._over_row_limit():
                self._maximize()
        if self._gate.best is not None:
            self._finish()

    def _adopt(self, may_add: bool) -> None:
        adopt = partial(resolve("construct.given:run"), rows=self._start, may_add=may_add)
        self._alone(self._task("from", adopt))

    def _choose(self) -> None:
        """`--from` with `--pipeline prune`: no row is added, and no cell is changed."""
        gate, limit = self._gate, self._options.rows
        self._adopt(may_add=False)
        if gate.best is not None:
            self._named(["prune"])
        if limit and (gate.best is None or self._over_row_limit()):
            shortlist = partial(resolve("reduce.prune:shortlist"), rows=self._start, limit=limit)
            self._alone(self._task("prune", shortlist))
            self._settle("prune")
        elif gate.best is None and not self._budget.cancelled:
            raise NoArrayError(
                "no array was found: the given rows do not meet the requirements even all together,"
                " and prune only chooses among them; leave out --pipeline to have rows added"
            )

    def _default(self) -> None:
        problem, budget, fresh = self._problem, self._budget, self._start is None
        name = paper_stage(problem) if fresh else None
        if name and not problem.tabulable:
            self._stream(self._task(name))
            return
        if name:
            self._alone(self._task(name))
        if fresh and problem.uniform and not self._reached():
            self._alone(self._task("orthogonal"))
        polish = self._may_fall_short()
        end = budget.limit * (1 - POLISH * polish)
        if not self._reached():
            greedy = self._task("greedy") if fresh else None
            entries = portfolio(self._gate, self._options, self._task, greedy)
            entries += self._cluster()
            self.crew.run(entries, lambda: self._reached() or self._late(end, leave=True))
        if self._gate.floor.basis == "solver-reported" and problem.legality.components:
            self._briefly("clique")  # it may put the bound on a footing that can be checked
        if polish and not self._over_row_limit() and not self._stopped_at():
            self._briefly("polish")

    def _stream(self, paper: Task) -> None:
        """With no table the paper's construction is slow, so the structured ones run beside it."""
        others = [Entry(self._task("structured")) for _ in range(self._options.lanes)]
        self.crew.run(
            [Entry(paper, lambda: math.inf), *others],
            lambda: self._reached() or (paper.finished and self._late(self._budget.limit)),
        )

    def _briefly(self, name: str) -> None:
        """Run a last stage, but never so long that it would hold up a run that ended early."""
        budget = self._budget
        stop = budget.spent() + min(budget.limit * POLISH, 0.05 + budget.spent() / 4)
        self._alone(self._task(name), lambda: budget.spent() >= stop)

    def _cluster(self) -> list[Entry]:
        """The search on a cluster, if there is one. Its turns only see that it is still running."""
        if not self._options.scheduler:
            return []
        stage = partial(resolve("pipeline.cluster:run"), address=self._options.scheduler)
        task = self._task("cluster", stage)
        return [Entry(task, lambda: 0.002, ready=lambda: task.best is not None)]

    def _named(self, names: list[str]) -> None:
        if self._options.prove and "prove" not in names:
            names.append("prove")
        objections = []
        for index, name in enumerate(names):
            about = method(name)
            if about.reduces and self._gate.best is None:
                objections.append(f"{name} needs an array: put a construction first, or use --from")
                continue
            now = self._budget.spent()
            share = about.share / sum(method(later).share for later in names[index:])
            end = now + (self._budget.limit - now) * share
            tasks = [self._task(name) for _ in range(self._options.lanes if about.parallel else 1)]
            self.crew.run(
                [Entry(task) for task in tasks] + (self._cluster() if name == "search" else []),
                partial(self._turn_is_over, end, early=about.reduces and name != "polish"),
            )
            if self._gate.best is None and self._gate.suggested():
                self._alone(self._task(name, resolve("construct.given:complete_suggestion")))
            if tasks[0].objection:
                objections.append(f"{name} does not apply: {tasks[0].objection}")
            elif self._gate.best is not None:
                tasks[0].record.rows = len(self._gate.best)
        if self._gate.best is None and not self._budget.cancelled:
            if objections:
                raise InputError("; ".join(objections), "--pipeline")
            raise NoArrayError("none of the named stages found an array, though one exists")
        self.warnings += objections

    def _turn_is_over(self, end: float, early: bool) -> bool:
        return self._stopped_at() or (early and self._reached()) or self._late(end, leave=True)

    def _maximize(self) -> None:
        options = self._options
        maximize = partial(
            resolve("reduce.climbing.maximize:run"), rows=options.rows, goal=options.maximize
        )
        entries = [Entry(self._task("maximize", maximize)) for _ in range(options.lanes)]
        self.crew.run(
            entries,
            lambda: (
                not self._over_row_limit()
                or (self._gate.fallback is not None and self._late(self._budget.limit))
            ),
        )
        if self._over_row_limit():
            self._settle("maximize")

    def _settle(self, name: str) -> None:
        if self._gate.fallback is not None:
            self._gate.settle()
            self.records[name].rows = len(self._gate.fallback)

    def _finish(self) -> None:
        """Arrange the array for its user. These are not stages: they leave no record."""
        options, uniform, steps = self._options, self._problem.uniform, []
        assert self._gate.best is not None
        if (
            uniform
            and not uniform.allowance
            and self._gate.met
            and len(self._gate.best) == uniform.m
        ):
            return  # no tuple is shown twice, so no cell is free and any order is as good
        if self._problem.tabulable and (options.dont_care or not self._only_choose):
            steps.append("finish.blank:run" if options.dont_care else "finish.fill:run")
        elif options.dont_care:
            self.warnings.append("--dont-care: this instance is too large to look for free cells")
        if options.reorder:
            steps.append("finish.order:run")
        for step in map(resolve, steps):
            self._alone(Task(step, Record("finish"), self._gate, self._budget, self._rng()))

    def _alone(self, task: Task, over: Callable[[], bool] = lambda: False) -> None:
        self.crew.run([Entry(task)], over)

    def _task(self, name: str, stage: Stage | None = None) -> Task:
        def steps(job: Job) -> Iterator[int]:  # a stage that never gets a turn is never imported
            return (stage or resolve(method(name).target))(job)

        record = self.records.setdefault(name, Record(name))
        return Task(steps, record, self._gate, self._budget, self._rng())

    def _rng(self) -> np.random.Generator:
        return np.random.default_rng(self._seeds.spawn(1)[0])

    def _may_fall_short(self) -> bool:
        return any(
            d.allowance or d.requirement.total or d.requirement.m or d.requirement.q
            for d in self._problem.demands
        )

    def _stopped_at(self) -> bool:
        best = self._gate.best
        return best is not None and len(best) <= (self._options.stop_at or -1)

    def _reached(self) -> bool:
        """Whether no smaller array is possible, or wanted."""
        best, floor = self._gate.best, self._gate.floor
        proved = floor.basis == "checked" or not self._options.prove
        return self._stopped_at() or (best is not None and len(best) <= floor.rows and proved)

    def _over_row_limit(self) -> bool:
        best, limit = self._gate.best, self._options.rows
        return limit is not None and best is not None and len(best) > limit

    def _late(self, end: float, leave: bool = False) -> bool:
        """Whether the time up to `end` is used; the first array is always finished."""
        best, limit = self._gate.best, self._options.rows
        if best is None:
            return False
        if leave and limit and len(best) > limit:  # keep time for `maximize`; most, if out of reach
            end *= 0.1 if self._gate.floor.rows > limit or len(best) > 1.2 * limit else 0.5
        budget = self._budget
        reserve = min(self.verifying + self._finishing, RESERVE * budget.limit)
        return budget.spent() >= min(end, budget.limit - (0 if budget.counted else reserve))
