"""One run: the stages work on other threads, and so does the verifier, while the caller's thread
reports progress, hands over results and listens for Ctrl-C."""

import math
import threading
import time
from collections.abc import Callable
from concurrent import futures
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from pcaopt import machine, thresholds
from pcaopt.bound.lower import LowerBound, best_of, lower_bounds
from pcaopt.coverage import memory
from pcaopt.coverage.problem import Problem
from pcaopt.engines.choice import bulk
from pcaopt.kernels import compiling, jit
from pcaopt.model.instance import Instance
from pcaopt.options import Options
from pcaopt.pipeline import compile_ahead, earlier, estimates, steps
from pcaopt.pipeline.budget import Budget, command_start
from pcaopt.pipeline.certify import Certifier
from pcaopt.pipeline.plan import Plan
from pcaopt.pipeline.scheduler import worker
from pcaopt.pipeline.stage_runner import Runner
from pcaopt.result import RESCUE, Interrupted, Progress, Result
from pcaopt.rows import Rows

CHECKPOINT = 2.0  # seconds between the results handed to `improved`, at least
_CHECKPOINT_SHARE = 0.1  # of the run, at most
_CHEAP = 0.5  # seconds that a first checkpoint may take in any case
_UNSOUND = "--from: the lower bound in its certificate does not pass the verifier, and is left out"
_WORTH_SAYING = 2.0  # seconds past the time limit
_TICK = 0.05
_GRACE = 0.4  # after Ctrl-C, how long workers get to stop
_QUIET = 0.6  # after Ctrl-C, how long the rescue may take before it is reported


class Run:
    """Solves one instance."""

    def __init__(
        self,
        instance: Instance,
        options: Options,
        start: NDArray[np.int16] | None,
        progress: Callable[[Progress], None] | None,
        improved: Callable[[Result], None] | None,
        began: float,
        earlier_bound: LowerBound | None,
    ) -> None:
        self._options, self._progress, self._improved = options, progress, improved
        notes = _cluster_warnings(options)
        command = command_start()
        self._budget = Budget(options.time_limit, options.effort, command or began)
        ceiling = memory.ceiling(options.memory_limit, command is not None)
        problem = Problem(
            instance, memory.for_data(options.memory_limit, command is not None), options.lanes
        )
        notes += memory.warnings(options.memory_limit, problem)
        warnings = [*instance.warnings, *notes, *problem.legality.impossible_values()]
        rows = None if start is None else _legal_rows(problem, start, warnings)
        self._plan = Plan(problem, options, rows)
        self._runner = Runner(self._plan, self._budget, ceiling)
        self._runner.warnings[:0] = warnings
        self._gate = self._runner.gate
        self._certifier = Certifier(self._gate, self._runner, self._budget, options)
        self._failure: BaseException | None = None
        self._done = threading.Event()
        self._earlier = earlier_bound
        self._verifying = threading.Lock()
        self._latest: Result | None = None
        self._stopgap: Result | None = None  # what was delivered before the kernels compiled
        self._bounded = self._urgent = False
        self._estimate = _overrun(self._plan)

    def solve(self) -> Result:
        """The best array. Raises Interrupted on Ctrl-C."""
        try:
            worker(self._work).start()
            self._watch()
            if self._failure:
                raise self._failure
            rows = self._certifier.candidate()
            assert rows is not None
            self._report("verify")
            return self._certify(rows, lambda: self._report("verify"))
        except KeyboardInterrupt:
            raise Interrupted(self._rescue()) from None
        finally:
            self._budget.cancelled = True

    def _work(self) -> None:
        try:
            if self._runner.opening.wanted:
                with jit.interpreted():
                    self._set_floor()
            steps.follow(self._runner, self._prepare)
        except BaseException as failure:
            self._failure = failure
        finally:
            self._done.set()

    def _set_floor(self) -> None:
        if self._bounded:
            return
        gate, bound, self._bounded = self._gate, self._earlier, True
        gate.floor = best_of(lower_bounds(self._plan.problem).values())
        if bound and earlier.outranks(bound, gate.floor):
            if earlier.holds(bound, self._certifier.claim):
                gate.floor = bound
            else:
                self._runner.warnings.append(_UNSOUND)

    def _prepare(self) -> None:
        """Where kernels are not cached: deliver an array, and then compile them all."""
        options, problem = self._options, self._plan.problem
        kind = None if options.pipeline or jit.chosen() else compile_ahead.kind_of(problem)
        if kind and not compile_ahead.is_cached(kind):
            with compiling.under_way():
                # On counted work the array must not depend on what is cached.
                rows = 0 if self._runner.start is None else len(self._runner.start)
                quick = bulk(problem, rows) <= thresholds.STOPGAP
                if quick and not (self._budget.counted or self._bounded):
                    with jit.interpreted():
                        self._set_floor()
                    steps.stopgap(self._runner)
                self._await_checkpoint()
                if not (self._budget.cancelled or self._runner.stopping.reached()):
                    compile_ahead.compile_kind(kind, 1 if options.memory_limit else self._cores)
        self._set_floor()

    @property
    def _cores(self) -> int:
        return self._options.workers or machine.cores()

    def _await_checkpoint(self) -> None:
        self._urgent = self._gate.best is not None
        while self._urgent and not self._budget.cancelled:
            time.sleep(_TICK / 5)

    def _watch(self) -> None:
        budget, stopping, due = self._budget, self._runner.stopping, CHECKPOINT / 2
        overdue = False
        while not self._done.wait(_TICK):
            self._report_stage()
            rows, now = self._certifier.candidate(), budget.elapsed()
            if rows is None:
                continue
            if not (budget.counted or overdue) and now >= self._last_call():
                # The run should end before a checkpoint could. If it does not, they go on.
                overdue, due = True, max(due, now + CHECKPOINT / 2 + 2 * stopping.delivering)
            if self._urgent:  # the clock stands still, so this says nothing of what others cost
                result = self._certify(rows, self._report_stage)
                if self._improved:
                    self._improved(result)
                self._latest, self._stopgap, self._urgent = None, result, False
            elif now >= due and self._is_wanted(rows):
                result = self._certify(rows, self._report_stage)
                if self._improved:
                    self._improved(result)
                stopping.measured = cost = budget.elapsed() - now
                due = now + max(CHECKPOINT, cost / _CHECKPOINT_SHARE)

    def _last_call(self) -> float:
        """The latest time at which to begin a checkpoint. The first is worth a late end."""
        stopping = self._runner.stopping
        return stopping.deadline - (stopping.delivering if self._latest else 0)

    def _is_wanted(self, rows: Rows) -> bool:
        if self._latest is None:  # the first is also how the run learns what the last will cost
            budget, cost = self._budget, self._runner.stopping.delivering
            cheap = cost <= max(_CHECKPOINT_SHARE * budget.limit, _CHEAP)
            return cheap or budget.counted or budget.elapsed() >= cost / _CHECKPOINT_SHARE
        return self._improved is not None and (
            not self._certifier.has_verified(rows)
            or self._latest.lower_bound < self._gate.floor.rows
        )

    def _certify(self, rows: Rows, tick: Callable[[], None], interrupted: bool = False) -> Result:
        """Verify on another thread, so that Ctrl-C here does not undo the work."""
        check: futures.Future[Result] = futures.Future()

        def verify() -> None:
            try:
                with self._verifying:  # a checkpoint's may still be under way
                    self._latest = result = self._certifier.result(rows, interrupted)
                check.set_result(result)
            except BaseException as failure:
                check.set_exception(failure)

        thread = threading.Thread(target=verify, daemon=True)
        thread.start()
        while not futures.wait([check], _TICK).done:
            tick()
        thread.join()
        return check.result()

    def _rescue(self) -> Result | None:
        """Verify the best array, however long that takes. After a second Ctrl-C, the last one
        that was verified must do."""
        self._budget.cancelled, report_at = True, time.monotonic() + _QUIET

        def tick() -> None:
            nonlocal report_at
            if time.monotonic() >= report_at:
                report_at = math.inf
                with suppress(KeyboardInterrupt):  # a callback that ended the run may raise again
                    self._report(RESCUE)

        with suppress(KeyboardInterrupt):
            self._done.wait(_GRACE)
            if (rows := self._certifier.candidate()) is not None:
                return self._certify(rows, tick, interrupted=True)
        return self._latest or self._stopgap

    def _report_stage(self) -> None:
        self._report(self._runner.scheduler.active)

    def _report(self, stage: str) -> None:
        if self._progress:
            best, seconds = self._gate.best, self._budget.elapsed()
            best = self._gate.fallback if best is None else best
            rows = None if best is None else len(best)
            self._progress(
                Progress(
                    stage,
                    rows,
                    self._gate.floor.rows,
                    seconds,
                    compiling.active(),
                    self._estimate if rows is None else None,
                )
            )


def _overrun(plan: Plan) -> float | None:
    """The seconds that a first array may take, if that is well past the time limit."""
    options, rows = plan.options, memory.likely_rows(plan.problem)
    if options.effort is not None or options.rows:
        return None
    seconds = estimates.first_array(plan.problem) + estimates.verifying(plan.whole, rows)
    return seconds if seconds > 1.2 * options.time_limit + _WORTH_SAYING else None


def _cluster_warnings(options: Options) -> list[str]:
    """Try the cluster first, so that a wrong address never goes unnoticed."""
    if options.scheduler is None:
        return []
    from pcaopt.pipeline import cluster

    return cluster.check(options.scheduler)


def _legal_rows(problem: Problem, cells: NDArray[np.int16], warnings: list[str]) -> Rows:
    """The user's suite as levels. Tests that break a rule cannot be run, so they are left out."""
    if problem.plain:
        return np.maximum(cells, -1).astype(np.int16, order="C")
    found = [problem.levels_of(row) for row in cells.tolist()]
    if broken := [str(r) for r, (_, legal) in enumerate(found, start=1) if legal is None]:
        listed = ", ".join(broken[:10]) + (", ..." if len(broken) > 10 else "")
        warnings.append(f"--from: tests that break a rule are left out: test {listed}")
    rows = [row for row, legal in found if legal is not None]
    return np.array(rows, np.int16).reshape(len(rows), problem.k)
