"""Saves an array with its certificate and proof, so that the files verify at any moment.

All the files are first written in full under other names: the array, then `.proof.new` and
`.cert.json.new`. Renaming the array commits the save. Until then the old files hold; from then on
the verifier finds the `.new` files by their hashes, and the next save finishes renaming them.
"""

import json
import tempfile
from codecs import BOM_UTF8
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

import pcaverify
from pcaopt.errors import InputError
from pcaopt.formats import files
from pcaopt.formats.models.resolved import from_json
from pcaopt.formats.tables.arrays import FORMATS, extension_of, format_of, render_array
from pcaopt.formats.tables.continued import Continued
from pcaopt.formats.tables.retired import retired_path
from pcaopt.model.instance import Instance
from pcaverify.bounds.proof_file import HEADER, proof_path
from pcaverify.core.rows import digest
from pcaverify.reading.certificate import read_certificate

_encode = json.JSONEncoder(ensure_ascii=False, check_circular=False).encode


class LaidOut:
    """A certificate's `instance` as its text, for a run that saves many times."""

    def __init__(self, instance: dict[str, Any]) -> None:
        self.text = _laid_out(instance, "  ")


def save(
    path: Path,
    format: str | None,
    instance: Instance,
    cells: ArrayLike,
    certificate: dict[str, Any],
    proof: bytes | None,
    suite: Continued | None = None,
) -> None:
    """Write the files, or raise InputError and leave the old ones. A stream gets the array only."""
    format = format_of(path, format, bool(suite and suite.kept.table.sheet))
    check_destination(path, format, suite)
    if files.is_stream(path):
        files.write_file(path, checked_bytes(instance, cells, format, certificate["digest"], suite))
        return
    data = suite.render(cells, path, format) if suite else render_array(instance, cells, format)
    certificate_file, proof_file = companions(path)
    with files.writing(path), files.locked(path.parent):
        _settle(path)
        try:
            files.stage(_staged(path), data, like=path)
            _read_back(_staged(path), instance, certificate["digest"])
            # They hold the model, so they are no more public than the array.
            if proof is not None:
                files.stage(_new(proof_file), proof, like=path)
            files.stage(_new(certificate_file), certificate_bytes(certificate), like=path)
            if suite:
                save_side_files(path, suite)
            files.publish(_staged(path), path)
        finally:
            _settle(path)
        if proof is None:
            _remove_old_proof(proof_file)


def save_side_files(path: Path, suite: Continued) -> None:
    """Save what the suite at `path` is about to lose, such as its retired tests."""
    for target, data in suite.side_files(path).items():
        files.write_file(target, data, like=path)


def companions(path: Path) -> tuple[Path, Path]:
    """Where the certificate and the proof of the array at `path` stand."""
    certificate = path.parent / f"{path.stem}.cert.json"
    return certificate, proof_path(certificate)


def check_destination(path: Path, format: str, suite: Continued | None = None) -> None:
    """Raise InputError if `save` is bound to fail."""
    files.check_writable(path)
    if files.is_stream(path):
        return
    if path.suffix.lower() == ".json" and extension_of(format) != "json":
        raise InputError(f"a .json file is read as JSON, so it cannot hold {format}", str(path))
    if path.name.endswith((".cert.json", ".proof")):
        raise InputError("such names are kept for certificates and proofs", str(path))
    certificate = companions(path)[0]
    files.check_writable(certificate)
    files.check_writable(_new(certificate))
    if suite:
        suite.check_destination(path, format)
        if suite.kept.retired:
            files.check_writable(retired_path(path))


def checked_bytes(
    instance: Instance,
    cells: ArrayLike,
    format: str,
    expected: str,
    suite: Continued | None = None,
    path: Path | None = None,
) -> bytes:
    """The array's file, once the verifier has read the `expected` digest from it."""
    data = suite.render(cells, path, format) if suite else render_array(instance, cells, format)
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, path.name if path else f"array.{extension_of(format)}")
        with files.writing(copy):
            copy.write_bytes(data)
        _read_back(copy, instance, expected)
    return data


def certificate_bytes(certificate: dict[str, Any]) -> bytes:
    """The certificate's file: a line for each field, parameter, rule and stage."""
    return (_laid_out(certificate, "") + "\n").encode("utf-8", "backslashreplace")


def is_our_own(path: Path, format: str, suite: Continued | None = None) -> bool:
    """Whether the file is just what a save wrote. The digest cannot tell that alone, as it ignores
    what a user may have added: comments, or a column of results."""
    certificate = companions(path)[0]
    for candidate in (certificate, _new(certificate)) if path.is_file() else ():
        with suppress(pcaverify.BadInput, InputError, OSError):
            stated, claim = read_certificate(candidate)
            cells = pcaverify.read_array(path, claim)
            if digest(claim, cells) == stated["digest"]:
                instance = from_json(stated["instance"])
                same = suite and suite.kept.instance.parameters == instance.parameters
                if suite and same and suite.render(cells, path, format) == path.read_bytes():
                    return True  # all that it holds beside its tests is in the kept suite too
                written = render_array(instance, cells, format)
                written, found = (x.removeprefix(BOM_UTF8) for x in (written, path.read_bytes()))
                return written in (found, found.replace(b"\r\n", b"\n"))  # Git may change line ends
    return False


def certified_namesakes(path: Path) -> dict[Path, str]:
    """The arrays of another extension that own the certificate beside `path`, and its digest."""
    others = [path.parent / f"{path.stem}.{extension}" for extension in (*FORMATS, "xlsm")]
    found = {}
    for other in (other for other in others if other != path and other.is_file()):
        with suppress(pcaverify.BadInput, OSError):
            stated, claim = read_certificate(companions(path)[0])
            if digest(claim, pcaverify.read_array(other, claim)) == stated["digest"]:
                found[other] = stated["digest"]
    return found


def _read_back(path: Path, instance: Instance, expected: str) -> None:
    # Reading needs no rules, and a large model has a million.
    claim = pcaverify.Claim.from_json(replace(instance, constraints=(), must_include=()).to_json())
    try:
        if digest(claim, pcaverify.read_array(path, claim)) == expected:
            return
        cause = "its cells are not those that were certified"
    except pcaverify.BadInput as error:
        cause = str(error)
    raise InputError(f"nothing was saved, as the verifier cannot read the array back: {cause}")


def _settle(path: Path) -> None:
    """Undo a save that has not renamed its array, and finish one that has."""
    committed = not _staged(path).exists()
    for file in companions(path):  # the certificate first: the old one needs the old proof
        if committed and _new(file).exists():
            files.publish(_new(file), file)
        _new(file).unlink(missing_ok=True)
    _staged(path).unlink(missing_ok=True)


def _staged(path: Path) -> Path:
    """On the array's own disk, and with its extension, which the reader goes by."""
    target = files.real(path)
    return target.with_name(f".{target.stem}.saving{path.suffix}")


def _new(path: Path) -> Path:
    return path.with_name(path.name + ".new")


def _remove_old_proof(path: Path) -> None:
    with suppress(OSError):
        with path.open("rb") as file:
            ours = file.read(len(HEADER)) == HEADER
        if ours:
            path.unlink()


def _laid_out(item: Any, indent: str) -> str:
    if isinstance(item, LaidOut):
        return item.text
    inner = indent + "  "
    if item and isinstance(item, dict) and len(indent) < 4:
        lines = [f"{json.dumps(key)}: {_laid_out(part, inner)}" for key, part in item.items()]
        return "{\n" + inner + f",\n{inner}".join(lines) + f"\n{indent}}}"
    if item and isinstance(item, list) and not isinstance(item[0], int | float | str):
        lines = [_encode(part) for part in item]
        return "[\n" + inner + f",\n{inner}".join(lines) + f"\n{indent}]"
    return _encode(item)
