"""The decorator's `keep=`: cases in a file that is committed, and changes only on request."""

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from numpy.typing import NDArray

import pcaverify
from pcaopt.api import solve
from pcaopt.errors import InputError
from pcaopt.formats import files, saving
from pcaopt.formats.tables.arrays import format_of, render_table, text_rows
from pcaopt.formats.tables.kept import KeptTable
from pcaopt.formats.tables.retired import retired_path
from pcaopt.model.instance import FREE, Instance
from pcaopt.suites.keeping import Keeping

UPDATE = "PCAOPT_UPDATE"
_LOCK_SECONDS = 300.0  # to wait for another process that is writing the file


class Cases(NamedTuple):
    """The tests of a file, and the id of each; "" where the file gives none."""

    cells: NDArray[Any]
    ids: list[str]
    warnings: list[str]


def committed_cases(
    path: Path, instance: Instance, options: dict[str, Any], name: Callable[[list[str]], str]
) -> Cases:
    """The cases at `path`, once verified. `name` makes the id of a new one from its texts."""
    taken = {own.casefold() for own in instance.names}
    # The heading of the column of ids, which no parameter may have, and what fills that column.
    naming = next(x for x in ("id", "test id", "pytest id") if x not in taken), name
    notes = []
    asked = os.environ.get(UPDATE, "") not in ("", "0")
    if asked or not path.exists():
        with files.locked(path.parent, _LOCK_SECONDS):
            if not path.exists():
                notes = _create(path, instance, options, naming)
            elif asked and _faults(_read(path, instance), options["rows"]):
                notes = _update(replace(_read(path, instance), naming=naming), options)
    suite = _read(path, instance)
    if faults := _faults(suite, options["rows"]):
        raise InputError(
            "these cases no longer fit the model:\n  " + "\n  ".join(faults[:10]) + "\n"
            f"To keep those that are still legal and add what is missing, run pytest once with "
            f"{UPDATE}=1 in the environment, and commit the file",
            str(path),
        )
    place, table = suite.place_of(naming[0]), suite.table
    ids = ["" if place is None else table.written(row)[place] for row in suite.rows]
    return Cases(table.cells, ids, notes)


def _read(path: Path, instance: Instance) -> KeptTable:
    return KeptTable.read(path, instance, None)


def _faults(suite: KeptTable, most: int | None) -> list[str]:
    """Why the table cannot be run as it stands. One that has used up the row limit, `most`, may
    fall short of the requirements."""
    table, parameters = suite.table, suite.instance.parameters
    if table.has_unknown:
        return table.unknown_message().splitlines()
    unset = (table.cells == FREE).any(axis=0)
    if names := [p.name for p, x in zip(parameters, unset, strict=True) if x and not p.result]:
        return [f"they give no value for {', '.join(names)}"]
    verdict = pcaverify.check(suite.claim, table.cells)
    if most is not None and verdict.sound and len(table.cells) >= most:
        return [f"they are more than rows={most}"] * (len(table.cells) > most)
    return verdict.problems


def _create(
    path: Path, instance: Instance, options: dict[str, Any], naming: tuple[str, Any]
) -> list[str]:
    result = solve(instance, **options)
    tests = [[naming[1](list(test)), *test] for test in text_rows(instance, result.cells)]
    files.write_file(
        path, render_table(instance, [naming[0], *instance.names], tests, format_of(path))
    )
    return [*result.warnings, f"{path} was written, with {result.rows:,} cases; commit it"]


def _update(suite: KeptTable, options: dict[str, Any]) -> list[str]:
    """Keep the legal cases, retire the others, and add what is missing. Returns the warnings."""
    keeping = Keeping(suite)
    result, table = solve(keeping.instance, **options), keeping.table
    path, digest, new = table.path, result.certificate["digest"], keeping.continued
    data = saving.checked_bytes(table.instance, result.cells, format_of(path), digest, new, path)
    saving.save_side_files(path, new)
    files.write_file(path, data)
    retired = f"{len(table.retired):,} retired to {retired_path(path).name}, " * bool(table.retired)
    added = result.rows - len(table.rows)
    counts = f"{path}: {len(table.rows):,} kept, {retired}{added:,} added"
    return [*result.warnings, *new.notes, counts]
