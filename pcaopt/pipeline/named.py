"""`--pipeline`: the named stages, one after another."""

from functools import partial

from pcaopt.errors import InputError, NoArrayError
from pcaopt.methods.registry import CLUSTER, METHODS
from pcaopt.pipeline.default import entry
from pcaopt.pipeline.scheduler import Entry
from pcaopt.pipeline.stage_runner import Runner


def run_named(runner: Runner, names: list[str]) -> None:
    """Give each stage its share of the time that is left."""
    gate, budget, options = runner.gate, runner.budget, runner.options
    if options.prove and "prove" not in names:
        names.append("prove")
    objections = []
    for index, name in enumerate(names):
        about = METHODS[name]
        if about.reduces and gate.best is None:
            objections.append(f"{name} needs an array: put a construction first, or use --from")
            continue
        now = budget.spent()
        share = about.share / sum(METHODS[later].share for later in names[index:])
        end = now + (budget.limit - now) * share
        tasks = [
            runner.task(name, optional=n > 0) for n in range(options.lanes if about.parallel else 1)
        ]
        remote = [entry(runner, CLUSTER, [])] if name == "search" and options.scheduler else []
        runner.scheduler.run(
            [*map(Entry, tasks), *remote],
            partial(runner.stopping.turn_is_over, end, early=about.reduces and name != "polish"),
        )
        if about.reduces:
            runner.warn_if_unsearched(tasks, f"`{name}`")
        if gate.best is None and gate.suggested():
            runner.alone(runner.task("complete", tasks[0].record))
        if tasks[0].objection:
            objections.append(f"{name} does not apply: {tasks[0].objection}")
        elif gate.best is not None:
            tasks[0].record.rows = len(gate.best)
    if gate.best is None and not budget.cancelled:
        if objections:
            raise InputError("; ".join(objections), "--pipeline")
        raise NoArrayError("none of the named stages found an array, though one exists")
    runner.warnings += objections
