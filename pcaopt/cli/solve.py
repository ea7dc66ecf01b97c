"""`pcaopt solve`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Exit

import pcaopt
from pcaopt.cli import console, options, signals
from pcaopt.cli.options import option
from pcaopt.errors import InputError

if TYPE_CHECKING:
    from pcaopt.cli.destination import Destination


def solve(
    model: options.Model = None,
    t: options.Strength = None,
    k: options.K = None,
    v: options.V = None,
    m: options.M = None,
    q: options.Q = None,
    epsilon: options.Epsilon = None,
    total: options.Total = None,
    output: Annotated[
        str | None,
        option("-o --output", "FILE", "The array; - is standard output. [default: array.csv]"),
    ] = None,
    format: Annotated[
        str | None,
        option(
            "--format",
            "NAME",
            "csv, csv-bom, tsv, tsv-bom, json, xlsx, or matrix for CI. [default: by extension]",
        ),
    ] = None,
    time_limit: Annotated[
        float | None,
        option("--time-limit", "SECONDS", "For the whole command. [default: up to 10]"),
    ] = None,
    stop_at: Annotated[
        int | None, option("--stop-at", "N", "Stop once the array has at most N rows.")
    ] = None,
    keep: Annotated[
        Path | None,
        option("--keep", "SUITE", "Keep its tests that are still legal, and add what is missing."),
    ] = None,
    rename: Annotated[
        list[str] | None,
        option(
            "--rename",
            "OLD=NEW",
            "With --keep: a parameter has a new name, or with NAME.OLD=NEW a value. Repeatable.",
        ),
    ] = None,
    costly: Annotated[
        str | None,
        option("--costly", "A,B", "Use as few settings of these parameters as possible."),
    ] = None,
    start: Annotated[
        Path | None, option("--from", "ARRAY", "Complete and shrink an existing suite.")
    ] = None,
    rows: Annotated[
        int | None, option("--rows", "N", "At most N rows, covering as much as they can.")
    ] = None,
    maximize: Annotated[
        str, option("--maximize", "GOAL", "If --rows is too few: tuples, sets or worst.")
    ] = "tuples",
    prove: Annotated[
        bool, option("--prove", help="Look for a checkable proof that the size is optimal.")
    ] = False,
    no_reorder: Annotated[
        bool, option("--no-reorder", help="Do not put the most useful tests first.")
    ] = False,
    dont_care: Annotated[
        bool, option("--dont-care", help="Print * in the cells where any value will do.")
    ] = False,
    seed: options.Seed = 0,
    effort: options.Effort = None,
    pipeline: Annotated[
        str | None, option("--pipeline", "A,B,C", "Run only these stages, in this order.")
    ] = None,
    workers: options.Workers = None,
    memory_limit: options.MemoryLimit = None,
    scheduler: options.Scheduler = None,
    encoding: options.Encoding = None,
    separator: options.Separator = None,
    alias_separator: options.AliasSeparator = None,
    negative_prefix: options.NegativePrefix = None,
    case_sensitive: options.CaseSensitive = False,
    skip_helpers: options.SkipHelpers = False,
    json: Annotated[bool, option("--json", help="Print the certificate.")] = False,
    quiet: options.Quiet = False,
) -> None:
    """Find a small array and certify it.

    Writes array.csv, and array.cert.json beside it. Ctrl-C saves the best array so far.
    """
    from pcaopt.cli.progress import Display
    from pcaopt.options import Options
    from pcaopt.pipeline.budget import whole_command

    if json and output == "-":
        raise InputError("cannot share standard output with the array; give -o FILE", "--json")
    if rows is None and maximize in ("sets", "worst"):
        console.warn(["--maximize has no effect without --rows"])
    limit = Options.time_limit if time_limit is None else time_limit
    result = destination = None
    try:
        with whole_command(), Display(None if effort is not None else limit, quiet) as display:
            from pcaopt.cli.destination import Destination
            from pcaopt.formats.tables.kept import KeptTable
            from pcaopt.suites.keeping import Keeping

            instance = options.load(
                model,
                costly=costly is not None,
                t=t,
                k=k,
                v=v,
                m=m,
                q=q,
                epsilon=epsilon,
                total=total,
                encoding=encoding,
                separator=separator,
                alias_separator=alias_separator,
                negative_prefix=negative_prefix,
                case_sensitive=case_sensitive,
                skip_helpers=skip_helpers,
            )
            keeping = None
            if keep is not None:
                keeping = Keeping(KeptTable.read(keep, instance, encoding, rename))
                console.warn(keeping.instance.warnings[len(instance.warnings) :])
            said = (keeping.instance if keeping else instance).warnings
            suite = keeping.continued if keeping else None
            destination = Destination(output, format, model, instance, suite)
            if start is not None:
                destination.protect(start, instance, encoding)
            result = pcaopt.solve(
                instance,
                time_limit=time_limit,
                seed=seed,
                effort=effort,
                workers=workers,
                pipeline=pipeline,
                start=start,
                rows=rows,
                maximize=maximize,
                stop_at=stop_at,
                prove=prove,
                reorder=not no_reorder,
                dont_care=dont_care,
                memory_limit=options.size_in_bytes(memory_limit),
                scheduler=scheduler,
                encoding=encoding,
                keep=keeping,
                rename=rename,
                costly=costly,
                progress=display.show,
                improved=destination.checkpoint if destination.takes_checkpoints else None,
            )
            signals.disarm()
    except KeyboardInterrupt as interruption:
        signals.disarm()
        saved = destination.latest if destination else None
        result = getattr(interruption, "result", None) or result or saved
    if result is None or destination is None:
        console.say("Interrupted before an array was verified; nothing was written.")
        raise Exit(signals.INTERRUPTED)
    result = destination.save(result)
    unsaid = [warning for warning in result.warnings if warning not in said]
    console.warn(unsaid + destination.warnings + destination.remarks(result, quiet))
    if output is None and not (json or quiet):
        console.note_empty_redirection()
    _report(result, destination, json, quiet)


def _report(result: pcaopt.Result, destination: "Destination", json: bool, quiet: bool) -> None:
    from pcaopt.cli.summary import summary
    from pcaopt.formats.saving import certificate_bytes

    if json:
        console.out(certificate_bytes(result.certificate))
    if not quiet:
        written, advice = destination.written(result), destination.advice(result.instance)
        console.say(summary(result, written, advice, signals.received()))
    elif not result.certificate["requirements_met"]:
        rows = result.certificate["run"]["options"]["rows"]
        console.warn([f"with --rows {rows}, the array does not meet the requirements"])
    if signals.received():
        raise Exit(signals.INTERRUPTED)
