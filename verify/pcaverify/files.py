"""The whole job: find the claim for an array file, recount it, and export what it lacks."""

import csv
import os
from contextlib import suppress
from dataclasses import dataclass, field
from math import comb
from pathlib import Path
from typing import Any

from .certificate import check_bound, compare, read_certificate
from .claim import Claim
from .counting import Recount
from .limits import BadInput
from .parameters import Ints
from .rows import digest
from .tables.inference import infer_claim
from .tables.reading import read_array
from .text import Warn
from .verdict import Tally, Verdict, check

OVERVIEW_TUPLES = 2 * 10**9  # a strength that nobody asked for may take some seconds, no more


@dataclass
class Reading:
    """An array under some claim, and the certificate that the claim came from, if one did."""

    claim: Claim
    cells: Ints
    notes: list[str]
    path: Path | None = None
    stated: dict[str, Any] = field(default_factory=dict)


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
) -> Verdict:
    """Recount an array file. Raises BadInput if it or its claim cannot be read.

    The claim is `instance`, or else `t`, `m`, `epsilon` and `v`, or else the certificate, by
    default the one beside the array, or else complete pairwise coverage. `time_limit` is for the
    check of a certificate's lower bound.
    """
    path = Path(path)
    flags = {key: x for key, x in {"t": t, "m": m, "epsilon": epsilon}.items() if x is not None}
    if v is not None and (instance is not None or certificate is not None):
        raise BadInput("-v cannot go with an instance or a certificate, which list the values")
    given = None if instance is None else _overridden(instance, flags)
    notes: list[str] = []
    reading = None
    if certificate is not None:
        reading = _under_certificate(path, Path(certificate), encoding)
    elif given is not None:
        reading = Reading(
            given, read_array(path, given, encoding=encoding, warn=notes.append), notes
        )
    elif v is None:
        reading = _beside(path, encoding, bool(flags), notes.append)
    if reading is None:
        claim, cells = infer_claim(
            path, t, m, epsilon, v, header=header, encoding=encoding, warn=notes.append
        )
        if t is None and len(claim.names) == 1:
            # Any table would pass as one column, which is how an unknown separator reads.
            raise BadInput(
                f"{path}: only one column was found, so there are no pairs to check; separate the "
                "cells with commas, semicolons, tabs or spaces, or give -t 1"
            )
        verdict = _checked(path, Reading(claim, cells, notes))
        if not flags:
            _add_overview(verdict)
        return verdict
    if reading.path is None:
        return _checked(path, reading)
    if flags and given is None:
        # Without its constraints, a sound array would seem to lack the tuples that they forbid.
        requirement = {"t": reading.claim.requirements[0].t} | flags
        reading.claim = Claim(reading.claim.instance | {"requirements": [requirement]})
        reading.notes.append(f"the parameters and rules are those of {reading.path}")
        return _checked(path, reading)
    verdict = _checked(path, reading)
    verdict.certificate = reading.path
    compare(verdict, reading.stated)
    if given is not None and _meaning(given) != _meaning(reading.claim):
        verdict.fail("the certificate is for another instance than the one given")
    check_bound(verdict, reading.stated, reading.path, time_limit)
    return verdict


def _checked(path: Path, reading: Reading) -> Verdict:
    verdict = check(reading.claim, reading.cells)
    verdict.notes += reading.notes
    verdict.path = path
    return verdict


def _meaning(claim: Claim) -> tuple[Any, ...]:
    constraints = claim.instance.get("constraints") or []
    return claim.parameters, constraints, claim.requirements, claim.must_include


def _overridden(instance: dict[str, Any] | Claim, flags: dict[str, Any]) -> Claim:
    """Flags change an instance's first requirement."""
    claim = instance if isinstance(instance, Claim) else Claim(instance)
    if not flags:
        return claim
    first, *others = claim.instance["requirements"]
    first = first | ({"q": None} if "m" in flags else {}) | flags
    return Claim(claim.instance | {"requirements": [first, *others]})


def _under_certificate(array: Path, path: Path, encoding: str | None) -> Reading:
    stated, claim = read_certificate(path)
    notes: list[str] = []
    try:
        cells = read_array(array, claim, encoding=encoding, warn=notes.append)
    except BadInput as error:
        raise BadInput(f"{error}\n(the array was read for the claim in {path})") from None
    return Reading(claim, cells, notes, path, stated)


def _beside(array: Path, encoding: str | None, only_its_own: bool, warn: Warn) -> Reading | None:
    """The array under the certificate beside it. A save that was cut short leaves two of them."""
    usual, newer = (array.parent / f"{array.stem}.cert.json{end}" for end in ("", ".new"))
    for path in (usual, newer) if only_its_own or os.path.exists(newer) else ():
        with suppress(BadInput):
            reading = _under_certificate(array, path, encoding)
            if reading.stated["digest"] == digest(reading.claim, reading.cells):
                return reading
    if not os.path.exists(usual):
        return None
    if only_its_own:
        warn(f"{usual} is not this array's, so its rules were not used; --certificate uses them")
        return None
    return _under_certificate(array, usual, encoding)


def _add_overview(verdict: Verdict) -> None:
    claim = verdict.claim
    verdict.notes.append(
        "no claim was given, so complete pairwise coverage was assumed; -t, -m and -v state another"
    )
    recount, columns = Recount(claim, verdict.cells), range(len(claim.names))
    for t in range(1, min(3, len(columns)) + 1):
        with suppress(BadInput):
            if claim.tuple_count(columns, t) <= OVERVIEW_TUPLES:
                tally = Tally(recount, claim.read_requirement({"t": t}))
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
