"""The default pipeline: the table of methods, phase by phase."""

from pcaopt.kernels import jit
from pcaopt.methods.policy import Default, Phase
from pcaopt.methods.registry import CLUSTER, METHODS
from pcaopt.pipeline.scheduler import Entry
from pcaopt.pipeline.stage_runner import Runner
from pcaopt.pipeline.task import Task

BRIEF = 0.04  # of the budget, for a stage of the last phase


def phase(which: Phase) -> dict[str, Default]:
    """The methods of one phase."""
    return {n: m.default for n, m in METHODS.items() if m.default and m.default.phase == which}


def construct(runner: Runner) -> None:
    """The first phase."""
    for name, part in phase(Phase.FIRST).items():
        if part.tasks(runner.state) and not runner.stopping.reached():
            runner.alone(runner.task(name))


def reduce(runner: Runner, seconds: float) -> None:
    """The main phase, until the run has had its share of `seconds`."""
    if not runner.stopping.reached():
        _side_by_side(runner, seconds * (1 - BRIEF * len(_last(runner))))


def conclude(runner: Runner) -> None:
    """Spend a moment on the last stages."""
    stopping = runner.stopping
    for name, part in phase(Phase.MAIN).items():
        if part.again(runner.state):
            _briefly(runner, name)
    for name in _last(runner):
        if not stopping.over_row_limit() and not stopping.stopped_at():
            _briefly(runner, name)


def _last(runner: Runner) -> list[str]:
    return [name for name, part in phase(Phase.LAST).items() if part.tasks(runner.state)]


def _side_by_side(runner: Runner, end: float) -> None:
    entries, leaders = list[Entry](), list[Task]()
    parts = phase(Phase.MAIN)
    for name, part in parts.items():
        tasks = part.tasks(runner.state)
        for _ in range(tasks if jit.slowdown() == 1 else min(tasks, part.opens)):
            entries.append(entry(runner, name, leaders))
            leaders += [entries[-1].task] * part.leads
    stopping, since = runner.stopping, None

    def over() -> bool:
        nonlocal since
        unbuilt, state = runner.gate.best is None, runner.state
        awaited = [e.task for e in entries if parts[e.task.record.name].awaited(state)]
        if leaders or not unbuilt:
            kept = awaited + leaders * unbuilt
            runner.memory.relieve([e for e in entries if e.task not in kept])
        if stopping.reached():
            return True
        if not all(task.finished for task in awaited):
            return False
        if since is None and _is_led(runner, leaders):
            since = runner.budget.elapsed()
        return stopping.late(end, leave=True) or (since is not None and stopping.stalled(since))

    runner.scheduler.run(entries, over)
    if runner.options.prove and not stopping.reached():
        for task in (e.task for e in entries if e.task.record.name == "prove"):
            if why := task.objection if task.started else "time ran out before its turn":
                runner.warnings.append(f"--prove: no proof was found: {why}")
    searches = [e.task for e in entries if METHODS[e.task.record.name].reduces]
    if jit.slowdown() == 1 or runner.opening.whole:
        runner.warn_if_unsearched(searches or [e.task for e in entries])


def entry(runner: Runner, name: str, leaders: list[Task]) -> Entry:
    """A new task of the main phase, and its claim on the workers."""
    method = METHODS[name]
    part = method.default or Default(Phase.MAIN)
    # Whatever the memory, something must make the first array, and one search is in the estimate.
    builds = part.leads or (runner.gate.best is None and not (method.reduces or leaders))
    favourite = name == "search" and runner.memory.favourite is None
    task = runner.task(name, optional=not (builds or favourite or name in ("truncated", CLUSTER)))
    if favourite:
        runner.memory.favourite = task
    fixed, delay = part.proving if runner.options.prove and part.proving else (None, part.delay)

    def ready() -> bool:
        return not method.reduces or _is_led(runner, leaders)

    return Entry(task, lambda: fixed or part.weight(runner.state), delay, ready)


def _is_led(runner: Runner, leaders: list[Task]) -> bool:
    """Whether there is an array that is worth reducing."""
    if runner.gate.best is None:
        return False
    return runner.state.structure_leads or all(task.finished for task in leaders)


def _briefly(runner: Runner, name: str) -> None:
    """Run a last stage, but never so long that it would hold up a run that ended early."""
    budget = runner.budget
    stop = budget.spent() + min(budget.limit * BRIEF, 0.05 + budget.spent() / 4)
    runner.alone(runner.task(name), lambda: budget.spent() >= stop)
