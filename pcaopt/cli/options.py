"""The arguments that several commands take, and the model that they describe."""

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import pcaopt
from pcaopt.cli import console
from pcaopt.errors import InputError

_PICT_OPTIONS = {
    "o": "type -t {}",
    "d": "type --separator {}",
    "a": "type --alias-separator {}",
    "n": "type --negative-prefix {}",
    "c": "type --case-sensitive",
    "e": "name the file under `must_include` in the converted model",
    "r": "type --seed {}",
    "f": "type --format {}",
    "s": "the summary is always printed",
}


def option(names: str, metavar: str | None = None, help: str = "") -> Any:
    """A `typer.Option` with these space-separated names. Typer is not to refuse a file that cannot
    be read: it may be an output, and the readers have their own messages."""
    return Option(*names.split(), metavar=metavar, help=help, readable=False)


def argument(metavar: str, help: str) -> Any:
    """The same for a `typer.Argument`."""
    return Argument(metavar=metavar, help=help, readable=False)


Model = Annotated[
    Path | None, argument("INSTANCE", "A model, such as YAML, PICT, ACTS or UVL; or -k and -v.")
]
Array = Annotated[Path, argument("ARRAY", "A CSV, TSV, text, JSON or .xlsx table.")]
Claim = Annotated[Path | None, option("--instance", "FILE", "The model that states the claim.")]
Certificate = Annotated[
    Path | None, option("--certificate", "FILE", "A certificate that is not beside the array.")
]
Header = Annotated[
    bool | None,
    option("--header/--no-header", help="Whether a table without a model has a header."),
]
CheckTime = Annotated[
    float | None, option("--time-limit", "SECONDS", "Time for checking the lower bound.")
]

T = Annotated[int | None, option("-t --strength", "T", "Parameters in a set. [default: 2]")]
Strength = Annotated[
    str | None, option("-t --strength", "T", "Parameters in a set, or max for all. [default: 2]")
]
K = Annotated[int | None, option("-k", "K", "Parameters, in place of a model.")]
V = Annotated[int | None, option("-v", "V", "Values of each parameter, in place of a model.")]
M = Annotated[int | None, option("-m", "M", "Tuples that each set must show. [default: all]")]
Q = Annotated[str | None, option("--q", "SHARE", "Share of its tuples that each set must show.")]
Epsilon = Annotated[
    str | None,
    option("--epsilon", "SHARE", "Share of sets that may fall short: 0.05, 5% or 1/20."),
]
Total = Annotated[str | None, option("--total", "SHARE", "Share of all tuples to cover.")]
Encoding = Annotated[
    str | None, option("--encoding", "NAME", "Code page of input that is not Unicode.")
]
Separator = Annotated[
    str | None, option("--separator", "C", "In a PICT model, what separates values. [default: ,]")
]
AliasSeparator = Annotated[
    str | None,
    option("--alias-separator", "C", "In a PICT model, what separates aliases. [default: |]"),
]
NegativePrefix = Annotated[
    str | None,
    option("--negative-prefix", "C", "In a PICT model, what marks a negative value. [default: ~]"),
]
CaseSensitive = Annotated[
    bool, option("--case-sensitive", help="In a PICT model, mind the case of names and values.")
]
SkipHelpers = Annotated[
    bool, option("--skip-helpers", help="In a DIMACS model, do not cover generated variables.")
]

TimeLimit = Annotated[float, option("--time-limit", "SECONDS", "Time for the solver's work.")]
Seed = Annotated[int, option("--seed", "N", "Seed of the random choices.")]
Effort = Annotated[
    int | None,
    option("--effort", "N", "Counted work in place of the clock, so that a run repeats exactly."),
]
Workers = Annotated[int | None, option("--workers", "N", "Threads. [default: all cores]")]
MemoryLimit = Annotated[
    str | None,
    option(
        "--memory-limit",
        "SIZE",
        "For the whole process, such as 500M or 4G. [default: most of what is free]",
    ),
]
Scheduler = Annotated[
    str | None, option("--scheduler", "ADDRESS", "Use the workers of this Dask scheduler.")
]

Json = Annotated[bool, option("--json", help="Print the result as JSON.")]
Quiet = Annotated[bool, option("--quiet", help="Print only warnings and errors.")]


def load(path: Path | None, costly: bool = False, **flags: Any) -> pcaopt.Instance:
    """`pcaopt.load`, with the model's warnings shown. `costly`: whether --costly was given."""
    if path is None and None in (flags.get("k"), flags.get("v")):
        raise InputError("give a model file, or both -k (parameters) and -v (values of each)")
    instance = pcaopt.load(path, **flags)
    if costly:
        from pcaopt.formats.models.pict.pict_model import without_costly_advice

        instance = without_costly_advice(instance)
    console.warn(instance.warnings)
    return instance


def refuse_pict_options(arguments: Iterable[str]) -> None:
    """Say what to type in place of one of PICT's options, such as /o:3."""
    for argument in arguments:
        found = re.fullmatch(r"[/-]([odanerf]):(.*)|/([crs])", argument, re.IGNORECASE)
        if found and not os.path.exists(argument):
            value = found[2] or ""
            value = value if re.fullmatch(r"[\w./\\:-]*", value) else f'"{value}"'
            ours = _PICT_OPTIONS[(found[1] or found[3]).lower()].format(value or "N")
            other = "or run pcaopt pict, which takes PICT's options"
            raise InputError(f"this is PICT's option; here, {ours}; {other}", argument)


def check_output(output: str | None) -> None:
    """Refuse an `-o` that is PICT's order, or that a `Path` would turn into another name."""
    if output and output.startswith(":"):
        cause = f"this is PICT's option; here, type -t {output[1:] or 'N'}"
        raise InputError(f"{cause}, since -o names the output file", f"-o{output}")
    if output == "" or (output or "").endswith(("/", os.sep)):
        raise InputError(f"must name a file, not {output!r}", "-o")


def check_seconds(time_limit: float | None) -> None:
    """Refuse a `CheckTime` that is negative or not a number."""
    if time_limit is not None and not time_limit >= 0:
        raise InputError(f"must be a number of seconds, not {time_limit}", "--time-limit")


def size_in_bytes(text: str | None) -> int | None:
    """The value of `--memory-limit`. Units are powers of 1024."""
    if text is None:
        return None
    found = re.fullmatch(r"(\d{1,18}(?:\.\d{1,9})?) ?(?:([KMGT])I?)?B?", text.strip().upper())
    if not found:
        raise InputError(f"must be a size such as 500M or 4G, not {text!r}", "--memory-limit")
    return int(float(found[1]) * 1024 ** " KMGT".index(found[2] or " "))
