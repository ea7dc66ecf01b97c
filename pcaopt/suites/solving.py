"""The runs behind one call of `solve`."""

from dataclasses import replace

from pcaopt.model.instance import Instance
from pcaopt.result import Result
from pcaopt.suites import costly, packing
from pcaopt.suites.keeping import Keeping, is_unsearched
from pcaopt.suites.runs import Runs, on_interrupt, with_facts
from pcaopt.suites.starting import with_changes_counted

_WORTH_RESERVING = 0.5  # seconds; a suite that takes longer to save gets no checkpoints either


def solve(instance: Instance, runs: Runs, keeping: Keeping | None) -> Result:
    """The best array for `instance`, which holds any kept tests as required rows."""
    asked = runs.options

    def finish(result: Result) -> Result:
        if runs.options is not asked:
            options = result.certificate["run"]["options"] | {"time_limit": asked.time_limit}
            result = with_facts(result, options=options)
        if runs.start is not None:
            result = with_changes_counted(runs.start, result)
        return keeping.finish(result) if keeping else result

    if keeping and (improved := runs.improved):  # it may well save over the suite
        runs = replace(runs, improved=lambda x: None if is_unsearched(x) else improved(x))
    if keeping and (saving := keeping.continued.seconds_to_save()) > _WORTH_RESERVING:
        limit = runs.options.time_limit
        options = replace(runs.options, time_limit=max(limit - saving, limit / 2))
        runs = replace(runs, options=options, improved=None)
    method = costly.solve if instance.costly else packing.solve
    with on_interrupt(lambda result: result and finish(with_facts(result, interrupted=True))):
        result = method(instance, runs.finishing(finish))
    with on_interrupt(lambda _: finish(result)):
        return finish(result)
