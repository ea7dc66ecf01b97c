"""The whole job: find the claim for an array file, recount it, and export what it lacks."""

import csv
import os
from collections.abc import Collection
from contextlib import suppress
from math import comb
from pathlib import Path
from typing import Any

import numpy as np

from . import compiled
from .core import bitsets, checkers
from .core.claim import Claim
from .core.counting import Recount
from .core.judging import Progress, Tally
from .core.limits import BadInput
from .core.parameters import FREE
from .reading.arrays import Reading, read_table
from .reading.certificate import find_certificate, find_model, under_certificate, with_names_of
from .reading.inference import inferred
from .search import learning
from .statements import compare, implies
from .verdict import Verdict, check

OVERVIEW_TUPLES = 2 * 10**9  # a strength that nobody asked for may take some seconds, no more


def verify_file(
    path: str | Path,
    instance: dict[str, Any] | Claim | None = None,
    certificate: str | Path | None = None,
    t: int | None = None,
    m: int | None = None,
    epsilon: str | float | None = None,
    v: int | None = None,
    *,
    header: bool | None = None,
    encoding: str | None = None,
    time_limit: float | None = None,
    strict: bool = False,
    ignore: Collection[str] = (),
    progress: Progress | None = None,
) -> Verdict:
    """Recount an array file. Raises BadInput if it or its claim cannot be read.

    The claim is `instance`, or else `t`, `m`, `epsilon` and `v`, or else the certificate, by
    default the one beside the array, or else complete pairwise coverage. `time_limit` is for the
    check of a certificate's lower bound. `strict` also fails a value that was not read exactly, a
    shortfall that the certificate admits, and a lower bound that is only solver-reported. `ignore`
    names columns that are no parameters. `progress` is as in `check`.
    """
    path = Path(path)
    flags = {key: x for key, x in {"t": t, "m": m, "epsilon": epsilon}.items() if x is not None}
    if v is not None and (instance is not None or certificate is not None):
        raise BadInput("-v cannot go with an instance or a certificate, which list the values")
    given = None if instance is None else _overridden(instance, flags)
    ignore = [ignore] if isinstance(ignore, str) else list(ignore)
    notes: list[str] = []
    reading = None
    if certificate is not None:
        reading = under_certificate(path, Path(certificate), encoding)
    elif given is not None:
        reading = Reading.of(read_table(path, given, encoding=encoding), given)
    elif v is None and flags:
        reading = find_model(path, encoding, ignore, notes.append)
    elif v is None:
        reading = find_certificate(path, encoding)
    if reading is None:
        reading = inferred(path, flags, v, header, encoding, ignore)
        if t is None and len(reading.claim.names) == 1:
            # Any table would pass as one column, which is how an unknown separator reads.
            raise BadInput(
                f"{path}: only one column was found, so there are no pairs to check; separate the "
                "cells with commas, semicolons, tabs or spaces, or give -t 1"
            )
        reading.notes[:0] = notes
        verdict = _checked(path, reading, progress)
        if not flags:
            _add_overview(verdict, progress)
    elif listed := [name for name in ignore if name in reading.claim.names]:
        source = reading.path or "the instance"
        raise BadInput(f"{listed[0]!r} is a parameter of {source}, so it cannot be ignored")
    elif reading.path is None:
        verdict = _checked(path, reading, progress)
    elif flags and given is None:
        verdict = _checked(path, _with_requirement(reading, flags), progress)
    else:
        verdict = _checked(path, reading, progress)
        verdict.certificate = reading.path
        compare(verdict, reading.stated, strict)
        if given is not None and not implies(with_names_of(given, reading.claim), given):
            verdict.fail("the certificate is for another instance than the one given")
        _check_bound(verdict, reading, time_limit)
    if strict:
        _be_strict(verdict, reading)
    return verdict


def _with_requirement(reading: Reading, flags: dict[str, Any]) -> Reading:
    """Ask another question of a certificate's model, about the parameters that it covers.

    Without its constraints, a sound array would seem to lack the tuples that they forbid.
    """
    claim = reading.claim
    requirement = {"t": claim.requirements[0].t} | flags
    reading.notes.append(f"the parameters and rules are those of {reading.path}")
    # A single test that must be there may name any parameter, without asking to cover it.
    covering = [each for each in claim.requirements if not each.is_list] or claim.requirements
    covered = {column for each in covering for column in each.columns}
    covered.update(range(len(reading.stated["instance"]["parameters"]), len(claim.names)))
    if others := [name for column, name in enumerate(claim.names) if column not in covered]:
        listed = ", ".join(others[:5]) + (f" and {len(others) - 5:,} more" if others[5:] else "")
        if isinstance(requirement["t"], int) and requirement["t"] > len(covered):
            note = "it covers too few parameters for this strength, so the others count too"
        else:
            requirement["columns"] = [claim.names[column] for column in sorted(covered)]
            note = "it does not ask to cover these parameters, so they are not counted"
        reading.notes.append(f"{note}: {listed}")
    reading.claim = Claim(claim.instance | {"requirements": [requirement]})
    return reading


def _checked(path: Path, reading: Reading, progress: Progress | None) -> Verdict:
    verdict = check(reading.claim, reading.cells, progress)
    verdict.notes += reading.notes
    verdict.path = path
    if reasons := reading.lookalikes.items():
        verdict.ok = verdict.sound = False
        verdict.problems[:0] = [f"row {row + 1}: {reason}" for row, reason in reasons]
        verdict.witnesses[:0] = [
            {"kind": "illegal_row", "row": row + 1, "reason": reason} for row, reason in reasons
        ]
    return verdict


def _be_strict(verdict: Verdict, reading: Reading) -> None:
    forgiven = set(reading.inexact)
    verdict.notes = [note for note in verdict.notes if note not in forgiven]
    for note in reading.inexact:
        verdict.fail(f"strict: {note}")
    if verdict.lower_bound and verdict.lower_bound["basis"] == "solver-reported":
        verdict.fail("strict: the lower bound is only solver-reported")


def _check_bound(verdict: Verdict, reading: Reading, seconds: float | None) -> None:
    """Check the reason that the certificate gives for its lower bound."""
    from .bounds import check_lower_bound

    found = check_lower_bound(verdict.claim, reading.stated, reading.path, seconds)
    verdict.lower_bound = {"rows": found.rows, "basis": found.basis, "text": found.text}
    if not found.ok:
        verdict.fail(f"lower bound: {found.text}")


def _overridden(instance: dict[str, Any] | Claim, flags: dict[str, Any]) -> Claim:
    """Flags change an instance's first requirement."""
    claim = instance if isinstance(instance, Claim) else Claim(instance)
    if not flags:
        return claim
    first, *others = claim.instance["requirements"]
    first = first | ({"q": None} if "m" in flags else {}) | flags
    return Claim(claim.instance | {"requirements": [first, *others]})


def _add_overview(verdict: Verdict, progress: Progress | None) -> None:
    claim = verdict.claim
    verdict.notes.append(
        "no claim was given, so complete pairwise coverage was assumed; -t, -m and -v state another"
    )
    recount, columns = Recount(claim, verdict.cells), range(len(claim.names))
    for t in range(1, min(3, len(columns)) + 1):
        with suppress(BadInput):
            if claim.tuple_count(columns, t) <= OVERVIEW_TUPLES:
                tally = Tally(recount, claim.read_requirement({"t": t}), progress)
                verdict.strengths.append({"t": t} | tally.coverage())
                continue
        verdict.notes.append(f"t={t} has {comb(len(columns), t):,} sets; -t {t} counts them")


def write_missing(verdict: Verdict, path: str | Path) -> int:
    """Write each valid tuple that the array lacks to a CSV file, and return how many there are.

    A line holds the requirement's number, and then pairs of a parameter and its value.
    """
    for source in filter(None, (verdict.path, verdict.certificate)):
        if os.path.exists(path) and os.path.samefile(path, source):
            raise BadInput(
                f"{path}: the missing tuples would overwrite a file that is being checked"
            )
    if Path(path).suffix.lower() in (".json", ".xlsx"):
        raise BadInput(f"{path}: missing tuples are written only as .csv or .tsv")
    claim, written = verdict.claim, 0
    recount = Recount(claim, verdict.cells)
    most = max(requirement.t for requirement in claim.requirements)
    titles = [f"{word}_{i + 1}" for i in range(most) for word in ("parameter", "value")]
    separator = "\t" if Path(path).suffix.lower() == ".tsv" else ","
    try:
        with open(path, "w", encoding="utf-8", errors="backslashreplace", newline="") as file:
            writer = csv.writer(file, delimiter=separator)
            writer.writerow(["requirement", *titles])
            for number, requirement in enumerate(claim.requirements, 1):
                padding = [""] * (2 * (most - requirement.t))
                for columns, values in recount.all_missing(requirement):
                    for own in zip(columns.tolist(), values.tolist(), strict=True):
                        writer.writerow([number, *_pairs(claim, *own), *padding])
                    written += len(columns)
    except OSError as error:
        raise BadInput(f"{path}: cannot be written: {error.strerror or error}") from None
    return written


def _pairs(claim: Claim, columns: list[int], values: list[int]) -> list[str]:
    return [
        text
        for column, value in sorted(zip(columns, values, strict=True))
        for text in (claim.names[column], claim.parameters[column].values[value])
    ]


def compile_kernels() -> None:
    """Compile all the verifier's kernels and store them, so that no later check waits for that."""
    from .bounds import cnf, drat, rup

    for kernel in bitsets.strike, checkers.sift, learning.cover, rup.advance:
        compiled.jitted(kernel)  # from now on even the least work is compiled
    a, b, c = (["param", name] for name in "abc")
    claim = Claim(
        {
            "parameters": [{"name": name, "values": list("0123456")} for name in "abc"],
            "constraints": [["<", ["+", a, b], c]],
            "requirements": [{"t": 1}],
        }
    )
    check(claim, np.array([[0, 0, FREE]]))
    claim.search.excluded(np.array([0]))
    claim.search.forget(0)
    formula = cnf.Formula()
    formula.add(-cnf.TRUE)
    list(drat.check(formula, b""))
