"""`pcaopt report`."""

import os
from pathlib import Path
from typing import Annotated

from typer import Exit

from pcaopt.cli import console, options
from pcaopt.cli.options import option
from pcaopt.cli.verify import Ignore
from pcaopt.errors import InputError


def report(
    array: options.Array,
    output: Annotated[
        Path | None,
        option("-o --output", "FILE", "The page; - is standard output. [default: report.html]"),
    ] = None,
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
    time_limit: options.CheckTime = None,
) -> None:
    """Chart an array's coverage on one HTML page.

    The claim is found as `verify` finds it. If a claim was given and does not hold, the page is
    still written, and the exit status is 1.
    """
    from pcaopt.formats.files import check_writable, not_ours, refuse_to_overwrite, write_file
    from pcaopt.formats.saving import companions
    from pcaopt.formats.source import as_input_error
    from pcaopt.report.page import is_a_report, render
    from pcaopt.report.survey import Survey
    from pcaverify import verify_file
    from pcaverify.bounds import proof_path

    options.check_seconds(time_limit)
    if output is None:
        output = Path("report.html")
        if output.is_file() and not is_a_report(output):
            raise not_ours(output)
    piped = str(output) == "-"
    if not piped:
        certificate_file = certificate or companions(array)[0]
        _refuse_to_lose(output, array, certificate_file, proof_path(certificate_file))
        check_writable(output)
    stated = (instance, t, m, epsilon) != (None,) * 4
    claim = None
    if instance is not None:
        claim = options.load(
            instance, t=t, m=m, epsilon=epsilon, encoding=encoding, skip_helpers=skip_helpers
        ).to_json()
        t = m = epsilon = None
        if not piped:
            refuse_to_overwrite(instance, output)
    with as_input_error():
        verdict = verify_file(
            array,
            claim,
            certificate,
            t,
            m,
            epsilon,
            v,
            header=header,
            encoding=encoding,
            time_limit=time_limit,
            ignore=ignore or (),
        )
        assumed = not stated and verdict.certificate is None
        page = render(Survey(verdict), array.name, assumed).encode()
    holds = verdict.ok or assumed
    if piped:
        console.out(page)
    else:
        write_file(output, page)
        console.say(f"Wrote {output}" + ("" if holds else ". The claim does not hold."))
    raise Exit(0 if holds else 1)


def _refuse_to_lose(output: Path, *inputs: Path) -> None:
    if any(os.path.isfile(output) and os.path.isfile(x) and output.samefile(x) for x in inputs):
        raise InputError("this file is being reported on, and would be lost", str(output))
