"""`--rows`, where the requirements do not fit: the array that covers most."""

from pcaopt.pipeline.gate import Record
from pcaopt.pipeline.scheduler import Entry
from pcaopt.pipeline.stage_runner import Runner


def maximize(runner: Runner) -> None:
    """Search at the limit for the time that is left."""
    options, stopping, gate = runner.options, runner.stopping, runner.gate
    assert runner.plan.at_limit
    since, (stage, view) = runner.budget.elapsed(), runner.plan.at_limit
    aim = {"rows": options.rows} | ({"goal": options.maximize} if stage == "maximize" else {})
    lanes = 1 if stage == "sampled" else options.lanes  # samples cannot rank two workers' arrays
    tasks = [runner.task(stage, None, n > 0, view, **aim) for n in range(lanes)]

    def fits() -> bool:
        return gate.best is not None and not stopping.over_row_limit()

    def late() -> bool:
        return stopping.late(runner.budget.limit) or stopping.stalled(since)

    runner.scheduler.run(
        list(map(Entry, tasks)), lambda: fits() or (gate.fallback is not None and late())
    )
    if not fits():
        gate.settle(tasks[0].record)


def shortlist(runner: Runner) -> None:
    """Choose among the user's rows."""
    assert runner.plan.at_limit and runner.start is not None
    record, view = runner.records.setdefault("prune", Record("prune")), runner.plan.at_limit.view
    rows, limit = view.project(runner.start), runner.options.rows
    runner.alone(runner.task("shortlist", record, view=view, rows=rows, limit=limit))
    runner.gate.settle(record)
