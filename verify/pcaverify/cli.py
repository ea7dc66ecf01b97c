"""The command `python -m pcaverify`."""

import argparse
import json
import os
import sys
import time
import traceback
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from threading import Event, Thread
from typing import Any

from .api import verify_file, write_missing
from .core.claim import collector_paused
from .core.judging import Progress
from .core.limits import BadInput
from .reading.certificate import beside, read_certificate
from .rendering import printable, render
from .verdict import Verdict

__all__ = ["main"]

INTERNAL_ERROR = 70
TERMINAL_SECONDS = 1.0  # between two lines of progress, and before the first
LOG_SECONDS = 5.0


class _Ticker:
    """Shows progress from a thread of its own, so that it covers reading and compiling too.

    A terminal gets one line, which is rewritten and at last erased. Anything else gets plain lines.
    """

    def __init__(self, silent: bool) -> None:
        self._silent = silent or sys.stderr is None
        self._sets = 0, 0
        self._over = Event()
        self._thread = Thread(target=self._report, daemon=True)

    def __enter__(self) -> "_Ticker":
        if not self._silent:
            self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._over.set()
        if not self._silent:
            self._thread.join()

    def counted(self, done: int, total: int) -> None:
        """Take note of the sets that are counted."""
        self._sets = done, total

    def _line(self, seconds: float) -> str:
        done, total = self._sets
        count = f", {done:,} of {total:,} sets counted" if done < total else ""
        return f"verifying: {seconds:.0f} s{count}"

    def _report(self) -> None:
        start, width = time.monotonic(), 0
        with suppress(OSError, ValueError):  # the reader has gone, which must not spoil the check
            terminal = sys.stderr.isatty()
            while not self._over.wait(TERMINAL_SECONDS if terminal else LOG_SECONDS):
                line = self._line(time.monotonic() - start)
                if terminal:
                    width = max(width, len(line))
                    print(f"\r{line:{width}}", end="", file=sys.stderr, flush=True)
                else:
                    print(line, file=sys.stderr, flush=True)
            if width:
                print(f"\r{'':{width}}\r", end="", file=sys.stderr, flush=True)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m pcaverify",
        description="Recount a covering array. The claim comes from the flags, or else from the "
        "certificate beside the array; with neither, it is complete pairwise coverage.",
        epilog="Exit status: 0 the claim holds; 1 it does not; 2 bad input; 70 an internal error.",
    )
    add = parser.add_argument
    add("array", type=Path, metavar="ARRAY", help="a CSV, TSV, text, JSON or .xlsx table")
    add("-t", "--strength", dest="t", type=int, metavar="T", help="the columns in a set")
    add("-m", type=int, help="the tuples that each set must show (default: all)")
    add("--epsilon", metavar="E", help="the share of sets that may fall short: 0.05, 5%% or 1/20")
    add("-v", type=int, help="the values of every column (default: those that it holds)")
    add("--certificate", type=Path, metavar="FILE", help="the certificate to check")
    add("--json", action="store_true", help="print the verdict as JSON")
    add("-q", "--quiet", action="store_true", help="show no progress")
    add("--missing", type=Path, metavar="FILE", help="write all missing tuples to a CSV file")
    add("--encoding", metavar="NAME", help="the table's encoding (default: detect it)")
    add("--header", action=argparse.BooleanOptionalAction, help="does a bare table have a header?")
    add("--ignore", action="append", metavar="COLUMN", help="leave out a column of a bare table")
    add("--strict", action="store_true", help="fail on inexact values, shortfalls, unproved bounds")
    add("--time-limit", type=float, metavar="S", help="seconds for checking the lower bound")
    add("--export-proof", metavar="PREFIX", help="write the lower bound's formula and proof")
    return parser


@collector_paused()
def main(argv: Sequence[str] | None = None, instance: dict[str, Any] | None = None) -> int:
    """Run the command and return its exit status. `instance` is a resolved instance to check."""
    parser = _parser()
    options = parser.parse_args(argv)
    if options.time_limit is not None and not options.time_limit >= 0:
        parser.error("--time-limit must be 0 or more")
    try:
        with _Ticker(silent=options.quiet or options.json) as ticker:
            verdict = _run(options, instance, ticker.counted)
        _show(json.dumps(verdict.to_json(), indent=2) if options.json else render(verdict))
    except (BadInput, OSError, MemoryError) as error:
        lines = (str(error) or "there is not enough memory").split("\n")
        print("error:", "\n".join(map(printable, lines)), file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except Exception:  # Python's own status would be 1, which says that the claim is false
        traceback.print_exc()
        print("internal error: nothing is known about the claim; please report it", file=sys.stderr)
        return INTERNAL_ERROR
    return 0 if verdict.ok else 1


def _run(
    options: argparse.Namespace, instance: dict[str, Any] | None, progress: Progress
) -> Verdict:
    _refuse_to_overwrite(options)
    verdict = verify_file(
        options.array,
        instance,
        options.certificate,
        options.t,
        options.m,
        options.epsilon,
        options.v,
        header=options.header,
        encoding=options.encoding,
        time_limit=options.time_limit,
        strict=options.strict,
        ignore=options.ignore or (),
        progress=progress,
    )
    if options.missing:
        count = write_missing(verdict, options.missing)
        verdict.notes.append(f"missing tuples written to {options.missing}: {count:,}")
    if options.export_proof:
        from .bounds import export_proof

        if verdict.certificate is None:
            raise BadInput("--export-proof needs the claim of a certificate")
        stated, claim = read_certificate(verdict.certificate)
        formula, proof = export_proof(claim, stated, verdict.certificate, options.export_proof)
        verdict.notes.append(f"the formula was written to {formula}, and its proof to {proof}")
    return verdict


def _refuse_to_overwrite(options: argparse.Namespace) -> None:
    outputs = [options.missing] if options.missing else []
    outputs += [f"{options.export_proof}.{end}" for end in ("cnf", "drat") if options.export_proof]
    for output in filter(os.path.isfile, outputs):
        from .bounds import proof_path

        certificate = options.certificate or beside(options.array)[0]
        inputs = filter(os.path.isfile, (options.array, certificate, proof_path(certificate)))
        if any(os.path.samefile(output, source) for source in inputs):
            raise BadInput(f"{output}: the output would overwrite a file that is being checked")


def _show(text: str) -> None:
    """Print in whatever encoding the terminal has, and stay quiet if the reader has gone."""
    encoding = sys.stdout.encoding or "utf-8"
    try:
        print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
