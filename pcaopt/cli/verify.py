"""`pcaopt verify`: the independent verifier's own command, with our readers for `--instance`."""

from pathlib import Path
from typing import Annotated

from typer import Exit

from pcaopt.cli import options
from pcaopt.cli.options import option

Ignore = Annotated[
    list[str] | None,
    option("--ignore", "COLUMN", "Leave a column out of a table without a model. Repeatable."),
]


def verify(
    array: options.Array,
    instance: options.Claim = None,
    t: options.T = None,
    m: options.M = None,
    epsilon: options.Epsilon = None,
    v: options.V = None,
    certificate: options.Certificate = None,
    header: options.Header = None,
    ignore: Ignore = None,
    encoding: options.Encoding = None,
    skip_helpers: options.SkipHelpers = False,
    strict: Annotated[
        bool,
        option(
            "--strict",
            help="Also fail on a value that was not read exactly, on a shortfall that the "
            "certificate admits, and on a lower bound that is only solver-reported.",
        ),
    ] = False,
    missing: Annotated[
        Path | None, option("--missing", "FILE", "Write all missing tuples to a CSV file.")
    ] = None,
    export_proof: Annotated[
        str | None,
        option("--export-proof", "PREFIX", "Write the lower bound's PREFIX.cnf and PREFIX.drat."),
    ] = None,
    time_limit: options.CheckTime = None,
    json: options.Json = False,
    quiet: Annotated[bool, option("--quiet", help="Print no progress.")] = False,
) -> None:
    """Recount an array from scratch.

    The claim comes from --instance, or else from -t, -m, --epsilon and -v, or else from the
    certificate beside the array. With none of these, it is complete pairwise coverage.
    """
    from pcaopt.formats.files import refuse_to_overwrite
    from pcaverify.cli import main

    options.check_seconds(time_limit)
    claim = None
    if instance is not None:
        claim = options.load(
            instance, t=t, m=m, epsilon=epsilon, encoding=encoding, skip_helpers=skip_helpers
        ).to_json()
        t = m = epsilon = None
        exported = [Path(f"{export_proof}.{end}") for end in ("cnf", "drat") if export_proof]
        for output in filter(None, [missing, *exported]):
            refuse_to_overwrite(instance, output)
    values = {
        "-t": t,
        "-m": m,
        "-v": v,
        "--epsilon": epsilon,
        "--certificate": certificate,
        "--encoding": encoding,
        "--missing": missing,
        "--export-proof": export_proof,
        "--time-limit": time_limit,
    }
    switches = {"--header": header is True, "--no-header": header is False}
    switches |= {"--json": json, "--strict": strict, "--quiet": quiet}
    arguments = [f"{name}={value}" for name, value in values.items() if value is not None]
    arguments += [f"--ignore={name}" for name in ignore or ()]
    arguments += [name for name, on in switches.items() if on]
    raise Exit(main([*arguments, "--", str(array)], claim))
