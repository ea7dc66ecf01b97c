"""Read a certificate, find the one beside an array, and read the array under it."""

import os
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..core.claim import Claim
from ..core.limits import BadInput
from ..core.rows import digest
from .arrays import Reading, read_table
from .columns import LEFT_OUT, BadTest
from .inference import further_columns, widen
from .lines import folded, untyped
from .text import Warn, decoded, parse_json, read_bytes

FORMAT = 1
BYTES = 512 * 2**20  # half a million clauses, over long names
FIELDS = {
    "instance": dict,
    "rows": int,
    "digest": str,
    "lower_bound": int,
    "status": str,
    "coverage": list,
}


def read_certificate(path: Path) -> tuple[dict[str, Any], Claim]:
    """The certificate's fields, which have the right types, and the claim of its instance."""
    stated = parse_json(decoded(read_bytes(path, BYTES), str(path))[0], str(path), BYTES)
    if not isinstance(stated, dict) or type(stated.get("format")) is not int:
        raise BadInput(f"{path}: this is not a certificate, as it has no `format` number")
    if stated["format"] != FORMAT:
        raise BadInput(f"{path}: format {stated['format']} is unknown; this version reads {FORMAT}")
    stated.setdefault("requirements_met", True)
    for key, kind in (FIELDS | {"requirements_met": bool}).items():
        if type(stated.get(key)) is not kind:
            raise BadInput(f"{path}: `{key}` is missing, or is not of type {kind.__name__}")
    try:
        return stated, Claim(stated["instance"])
    except BadInput as error:
        raise BadInput(f"{path}: instance: {error}") from None


def under_certificate(array: Path, path: Path, encoding: str | None) -> Reading:
    stated, claim = read_certificate(path)
    try:
        reading = Reading.of(read_table(array, claim, encoding=encoding), claim)
    except BadInput as error:
        raise _naming(path, error) from None
    reading.path, reading.stated = path, stated
    return reading


def find_certificate(array: Path, encoding: str | None) -> Reading | None:
    """The array under the certificate beside it. A save that was cut short leaves two of them."""
    usual, newer = beside(array)
    for path in (usual, newer) if os.path.exists(newer) else ():
        with suppress(BadInput):
            reading = under_certificate(array, path, encoding)
            if reading.stated["digest"] == digest(reading.claim, reading.cells):
                return reading
    return under_certificate(array, usual, encoding) if os.path.exists(usual) else None


def find_model(
    array: Path, encoding: str | None, ignore: Collection[str], warn: Warn
) -> Reading | None:
    """The array under the certificate beside it, if that is about the same parameters.

    The array may have been edited since: inferring its values would then hide a deleted one.
    """
    usual, newer = beside(array)
    if os.path.exists(newer):
        with suppress(BadInput):
            return find_certificate(array, encoding)
    if not os.path.exists(usual):
        return None
    try:
        if reading := _under_its_parameters(array, usual, encoding, ignore):
            return reading
    except BadTest as error:
        raise _naming(usual, error, "; if that is out of date, remove it or give -v") from None
    except BadInput:
        pass
    warn(f"{usual} is not this array's, so its rules were not used; --certificate uses them")
    return None


def _under_its_parameters(
    array: Path, path: Path, encoding: str | None, ignore: Collection[str]
) -> Reading | None:
    stated, claim = read_certificate(path)
    table = read_table(array, claim, encoding=encoding)
    further = further_columns(table, ignore)
    if not table.only_lookalikes:
        if further or not table.header:
            return None
        raise BadTest(table.unknown_message())
    reading = replace(Reading.of(table, claim), path=path, stated=stated)
    if further and stated["digest"] != digest(claim, reading.cells):
        reading.notes[:] = [note for note in reading.notes if not note.startswith(LEFT_OUT)]
        reading.notes.append(
            f"{path} is not this array's, so these columns count as further parameters, unless "
            f"given to --ignore: {', '.join(further):.300}"
        )
        widen(reading, further)
    return reading


def with_names_of(given: Claim, stated: Claim) -> Claim:
    """`stated`, but named as `given` is where a name only lost its Kconfig type."""
    pairs = zip(stated.names, given.names, strict=False)
    names = {old: new for old, new in pairs if folded(old) != untyped(old) == folded(new)}

    def renamed(item: Any) -> Any:
        if isinstance(item, dict):
            return {renamed(key): renamed(part) for key, part in item.items()}
        return list(map(renamed, item)) if isinstance(item, list) else names.get(item, item)

    return Claim(renamed(stated.instance)) if names else stated


def beside(array: Path) -> tuple[Path, Path]:
    """Where an array's certificate stands, and where it does during a save."""
    return array.parent / f"{array.stem}.cert.json", array.parent / f"{array.stem}.cert.json.new"


def _naming(path: Path, error: BadInput, advice: str = "") -> BadInput:
    return BadInput(f"{error}\n(the array was read for the claim in {path}{advice})")
