"""`pcaopt bounds`."""

from decimal import Decimal
from pathlib import Path
from typing import Annotated, Any

import pcaopt
from pcaopt.cli import console, options
from pcaopt.cli.options import option

_SEARCHED = "Lower bounds from cliques and refutations take a search: pcaopt solve --prove."


def bounds(
    model: options.Model = None,
    t: options.T = None,
    k: options.K = None,
    v: options.V = None,
    m: options.M = None,
    q: options.Q = None,
    epsilon: options.Epsilon = None,
    total: options.Total = None,
    encoding: options.Encoding = None,
    skip_helpers: options.SkipHelpers = False,
    plot: Annotated[
        Path | None, option("--plot", "FILE", "Draw the bounds: .png, .svg or .pdf.")
    ] = None,
    json: options.Json = False,
) -> None:
    """Show the known bounds on the number of tests.

    With --plot and nothing else, draws the paper's comparison of the bounds. It uses the
    corrected `cyclic_partial`, with the factor t that the printed equation omits.
    """
    from pcaopt.formats.files import refuse_to_overwrite

    if plot is not None and {model, t, k, v, m, q, epsilon, total} == {None} and not json:
        _plot(None, plot)
        return
    instance = options.load(
        model,
        t=t,
        k=k,
        v=v,
        m=m,
        q=q,
        epsilon=epsilon,
        total=total,
        encoding=encoding,
        skip_helpers=skip_helpers,
    )
    found = pcaopt.bounds(instance)
    if plot is not None:
        refuse_to_overwrite(model, plot)
        _plot(instance, plot)
    if json:
        console.out_json(found)
    else:
        console.out(_text(found))


def _plot(instance: pcaopt.Instance | None, path: Path) -> None:
    from pcaopt.report.figure import plot_bounds

    plot_bounds(instance, path)
    console.say(f"Wrote {path}")


def _text(found: dict[str, dict[str, Any]]) -> str:
    upper = sorted(found["upper"].items(), key=lambda entry: entry[1]["rows"])
    lower = sorted(found["lower"].items(), key=lambda entry: -entry[1]["rows"])
    tables = [
        [("Upper bound", "rows", "value", "source")]
        + [(name, _rows(b["rows"]), _value(b["value"]), b["source"]) for name, b in upper],
        [("Lower bound", "rows", "basis", "reason")]
        + [(name, _rows(b["rows"]), b["basis"], b["source"]) for name, b in lower],
    ]
    parts = [console.table(rows, "<>><") for rows in tables if len(rows) > 1]
    reasons: dict[str, list[str]] = {}
    for name, reason in found["not_applicable"].items():
        reasons.setdefault(reason, []).append(name)
    if reasons:
        lines = (f"  {', '.join(names)}: {reason}" for reason, names in reasons.items())
        parts.append("\n".join(["Not applicable", *lines]))
    return "\n\n".join([*parts, _SEARCHED])


def _rows(rows: int) -> str:
    return str(rows) if rows < 10**15 else f"{Decimal(rows):.3e}"


def _value(value: float) -> str:
    return f"{value:.3f}" if value < 10**15 else f"{Decimal(value):.3e}"
