"""The steps of a run, in order."""

from collections.abc import Callable

from pcaopt.coverage.simplify import Simplified, unchanged
from pcaopt.errors import NoArrayError
from pcaopt.kernels import jit
from pcaopt.methods.policy import Phase
from pcaopt.pipeline import default, row_limit
from pcaopt.pipeline.gate import FINISH, Record
from pcaopt.pipeline.named import run_named
from pcaopt.pipeline.stage_runner import Runner
from pcaopt.rows import Rows


def follow(runner: Runner, prepare: Callable[[], None]) -> None:
    """Do all the work. `prepare` is called before the first stage that needs compiled kernels."""
    opening, budget, stopping = runner.opening, runner.budget, runner.stopping
    if not opening.wanted:
        prepare()
    with jit.interpreted(opening.wanted):
        _begin(runner)
        if opening.wanted:
            default.reduce(runner, opening.seconds + (0 if opening.whole else budget.spent()))
            budget.refund()
    settled = stopping.reached() and not stopping.over_row_limit()
    light = opening.wanted and (opening.whole or settled or budget.cancelled)
    if opening.wanted and not light:
        stopping.ended_early = False
        prepare()
    with jit.interpreted(light):
        _search(runner, reduced=light)
        _end(runner)


def stopgap(runner: Runner) -> None:
    """A first array that needs no compiler."""
    with jit.interpreted():
        if runner.start is not None:
            _take_over(runner, runner.start, may_add=True)
        elif runner.plan.problem.uniform:
            runner.alone(runner.task("orthogonal"))
        if runner.gate.best is None:
            runner.alone(runner.task("greedy"))


def _begin(runner: Runner) -> None:
    if runner.start is not None:
        _take_over(runner, runner.start, may_add=not runner.state.only_chooses)
    if runner.options.pipeline is None:
        default.construct(runner)


def _take_over(runner: Runner, start: Rows, may_add: bool) -> None:
    runner.alone(runner.task("from", rows=runner.plan.simplified.project(start), may_add=may_add))


def _search(runner: Runner, reduced: bool) -> None:
    if runner.state.only_chooses:
        _choose(runner)
    elif runner.plan.is_out_of_reach():
        row_limit.maximize(runner)
    else:
        if runner.options.pipeline is not None:
            run_named(runner, list(runner.options.pipeline))
        else:
            if not reduced:
                default.reduce(runner, runner.budget.limit)
            default.conclude(runner)
        if runner.stopping.over_row_limit():
            row_limit.maximize(runner)


def _end(runner: Runner) -> None:
    unmissed = {"sat", "cpsat", "clique", "lift", "lp", "" if runner.options.prove else "prove"}
    if cut := ", ".join(sorted(runner.memory.dismissed - unmissed)):
        runner.warnings.append(f"memory was short, so these stages had less or no time: {cut}")
    if runner.gate.best is not None:
        whole = unchanged(runner.plan.whole)
        _finish(runner, whole, len(runner.gate.best))
        if runner.start is None and runner.options.seed:
            runner.alone(runner.task("vary", Record(FINISH), view=whole, seed=runner.options.seed))


def _choose(runner: Runner) -> None:
    gate = runner.gate
    if gate.best is not None:
        run_named(runner, ["prune"])
    if runner.options.rows and (gate.best is None or runner.stopping.over_row_limit()):
        row_limit.shortlist(runner)
    elif gate.best is None and not runner.budget.cancelled:
        raise NoArrayError(
            "no array was found: the given rows do not meet the requirements even all together,"
            " and prune only chooses among them; leave out --pipeline to have rows added"
        )


def _finish(runner: Runner, whole: Simplified, rows: int) -> None:
    """Arrange the array for its user."""
    uniform, state = whole.problem.uniform, runner.state._replace(problem=whole.problem)
    if uniform and not uniform.allowance and runner.gate.met and rows == uniform.m:
        return  # no tuple is shown twice, so no cell is free and any order is as good
    for name, part in default.phase(Phase.FINISH).items():
        if part.tasks(state):
            runner.alone(runner.task(name, Record(FINISH), view=whole))
