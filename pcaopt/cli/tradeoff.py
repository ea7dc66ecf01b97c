"""`pcaopt tradeoff`."""

import math
from fractions import Fraction
from pathlib import Path
from typing import Annotated, Any

from pcaopt.cli import console, options
from pcaopt.cli.options import option
from pcaopt.cli.progress import Display

_NOTE = (
    "Each figure is the best found for it alone, so a line may stand for three arrays.\n"
    "To get one: pcaopt solve --rows N --maximize tuples, sets or worst."
)


def tradeoff(
    model: options.Model = None,
    t: options.T = None,
    k: options.K = None,
    v: options.V = None,
    encoding: options.Encoding = None,
    skip_helpers: options.SkipHelpers = False,
    plot: Annotated[
        Path | None, option("-o --plot", "FILE", "Draw the table: .png, .svg or .pdf.")
    ] = None,
    time_limit: options.TimeLimit = 10.0,
    seed: options.Seed = 0,
    effort: options.Effort = None,
    workers: options.Workers = None,
    memory_limit: options.MemoryLimit = None,
    json: options.Json = False,
    quiet: options.Quiet = False,
) -> None:
    """Show the coverage that each number of tests can buy."""
    from pcaopt.formats.files import check_writable, refuse_to_overwrite
    from pcaopt.formats.source import as_input_error
    from pcaopt.options import Options
    from pcaopt.report import style
    from pcaopt.report import tradeoff as study

    instance = options.load(model, t=t, k=k, v=v, encoding=encoding, skip_helpers=skip_helpers)
    memory = options.size_in_bytes(memory_limit)
    settings = Options(time_limit, seed, effort, workers, memory_limit=memory)
    if plot is not None:
        refuse_to_overwrite(model, plot)
        style.check_path(plot)
        check_writable(plot)
    if len(instance.requirements) > 1:
        console.warn(["only the sets of the first requirement are studied; -t sets its strength"])
    with Display(time_limit if effort is None else None, quiet) as display, as_input_error():
        found = study.tradeoff(instance, settings, display.show)
    if json:
        console.out_json(found)
    else:
        console.out(_text(found))
    if plot is not None:
        study.plot(found, plot)
        if not quiet:
            console.say(f"Wrote {plot}")


def _text(found: dict[str, Any]) -> str:
    from pcaopt.report.tradeoff import share

    rows = [("rows", "tuples", "total", "complete sets", "epsilon", "worst set", "q")]
    rows += [
        (
            f"{point['rows']:,}",
            f"{point['covered_tuples']:,}",
            _percent(share(point, "tuples"), math.floor),
            f"{point['complete_sets']:,}",
            _percent(1 - share(point, "sets"), math.ceil),
            f"{point['weakest_covered']:,} of {point['weakest_valid']:,}",
            _percent(share(point, "worst"), math.floor),
        )
        for point in found["points"]
    ]
    last = found["points"][-1]
    title = f"At t = {found['t']}: {last['valid_tuples']:,} valid tuples in {last['sets']:,} sets"
    return "\n\n".join([title, console.table(rows, ">" * 7), _NOTE])


def _percent(share: Fraction, rounded: Any) -> str:
    """Rounded to the safe side, so that the figure can be asked for as it is printed."""
    return f"{rounded(share * 1000) / 10:.1f}%"
