"""A user's table of tests, and which of its cells a new array changes."""

import json
import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

import pcaverify
from pcaopt.errors import InputError
from pcaopt.formats.source import as_input_error
from pcaopt.formats.tables.arrays import text_rows
from pcaopt.formats.tables.editing.edits import Edits, with_cells
from pcaopt.formats.tables.ids import Ids, find_ids
from pcaopt.formats.tables.notation import Notation
from pcaopt.formats.tables.renaming import Given, Renames, suspected
from pcaopt.formats.tables.retired import retired_path, retired_so_far
from pcaopt.model.instance import Instance
from pcaverify.reading.arrays import read_table
from pcaverify.reading.certificate import beside
from pcaverify.reading.lines import folded
from pcaverify.reading.table import Table
from pcaverify.reading.text import read_bytes


@dataclass(frozen=True, eq=False)
class KeptTable:
    """The tests that are not `retired` are the first rows of each array that continues it."""

    path: Path
    data: bytes
    table: Table
    claim: pcaverify.Claim
    instance: Instance
    renames: Renames = field(default_factory=Renames)
    retired: Mapping[int, str] = field(default_factory=dict)  # by row of the table: why
    # A column that names the tests, and what makes a missing name from a test's texts.
    naming: tuple[str, Callable[[list[str]], str]] | None = None

    @classmethod
    def read(
        cls, path: Path, instance: Instance, encoding: str | None, rename: Given | None = None
    ) -> "KeptTable":
        """The table at `path`, whatever values it holds."""
        if os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path)):
            raise InputError("a suite to keep must be a file, not a pipe or a device", str(path))
        with as_input_error():
            claim, data = pcaverify.Claim.from_json(instance.to_json()), read_bytes(path)
            if not rename:
                return cls(path, data, read_table(path, claim, True, encoding), claim, instance)
            table, renames = Renames.of(rename, instance).read(path, instance, encoding)
        return cls(path, data, table, claim, instance, renames)

    @cached_property
    def rows(self) -> list[int]:
        """The rows of the table that stay."""
        return [row for row in range(len(self.table.cells)) if row not in self.retired]

    @cached_property
    def header(self) -> list[str]:
        """Without the cells of a sheet that have no text in any row."""
        if self.table.header is None:
            return list(self.claim.names)
        header = list(self.table.header.cells)
        if self.table.sheet is not None:
            while header and self._is_unused(len(header) - 1):
                header.pop()
        return header

    @cached_property
    def notation(self) -> Notation:
        return Notation(self.table, self.claim)

    @cached_property
    def suspected(self) -> list[str]:
        """The renames that the user may have forgotten to give."""
        if self.naming:  # the pytest decorator has no such option
            return []
        ids = self.header[self.ids.place].strip() if self.ids else ""
        return suspected(self.table, self.instance, self.notation.values, ids)

    @cached_property
    def ids(self) -> Ids | None:
        """The ids to go on with. The certificate remembers the last, should its test be deleted."""
        ids = None if self.naming else find_ids(self.table)
        with suppress(pcaverify.BadInput, ValueError, LookupError, TypeError, RecursionError):
            if ids:
                stated = json.loads(read_bytes(beside(self.path)[0]))
                ids = ids.beyond([str(stated["run"]["keep"]["last_id"])])
        return self._beyond_retired(ids, self.path)

    def written(self, row: int) -> list[str]:
        return self.table.written(row)[: len(self.header)]

    def number(self, row: int) -> int:
        return int(self.table.numbers[row])

    def place_of(self, heading: str) -> int | None:
        """Where the column of this heading stands, if there is one."""
        return next((p for p, name in enumerate(self.header) if folded(name) == heading), None)

    def lacking(self, column: int, text: str) -> str:
        """Why a text is no value, and what a spreadsheet or a typist may have meant by it."""
        hint = self.notation.values[column].hint(text)
        return f"{self.claim.names[column]} has no value {text!r}{hint}"

    def respelt(self) -> list[str]:
        """The texts of kept tests that `verify` would not take for their values."""
        found = []
        for c, place in self.table.places.items():
            texts, former = self.table.column(place), self.renames.values.get(c, {})
            cells = self.table.cells[:, c].tolist()
            for text, cell in {texts[row]: cells[row] for row in self.rows}.items():
                renamed = cell >= 0 and self.claim.parameters[c].values[cell] in former
                if cell >= 0 and not renamed and self.notation.reads(c, text) != cell:
                    found.append(f"{text!r} of {self.claim.names[c]}")
        return found

    def edits(self, cells: ArrayLike, target: Path | None = None) -> Edits:
        """A kept cell is written only where `verify` would read another value from it."""
        array = np.asarray(cells).reshape(-1, len(self.claim.names))
        header, places, new = self._columns()
        renamed = {places[c]: self.header[places[c]] for c in self.renames.columns}
        naming = places.pop(len(self.claim.names), None)
        changes: dict[int, dict[int, str]] = {}
        if self.table.header and (new or renamed):
            changes[self.table.header.number] = {p: header[p] for p in (*renamed, *new)}
        tests, values, notation = text_rows(self.instance, array), array.tolist(), self.notation
        for row, test, own in zip(self.rows, tests, values, strict=False):
            written = self.written(row)
            texts = {
                place: notation.writes(c, own[c], test[c])
                for c, place in places.items()
                if place in new or notation.reads(c, written[place]) != own[c]
            }
            if self.naming and naming is not None and not "".join(written[naming : naming + 1]):
                texts[naming] = self.naming[1]([test[c] for c in sorted(self.table.places)])
            if texts:
                changes[self.number(row)] = texts
        ids = self._beyond_retired(self.ids, target)
        added: list[list[str]] = []
        for test, own in zip(tests[len(self.rows) :], values[len(self.rows) :], strict=True):
            texts = {place: notation.writes(c, own[c], test[c]) for c, place in places.items()}
            if self.naming and naming is not None:
                texts[naming] = self.naming[1](list(test))
            elif ids:
                texts[ids.place] = ids.text(len(added) + 1)
            added.append(with_cells([""] * len(header), texts))
        ours = {p for p in (*places.values(), naming, ids.place if ids else None) if p is not None}
        dropped = sorted(map(self.number, self.retired))
        return Edits(header, changes, dropped, added, ours, new, renamed)

    def _columns(self) -> tuple[list[str], dict[int, int], range]:
        """The new header; the place of each parameter, and then of the names; the new places."""
        names, places = list(self.claim.names), dict(self.table.places)
        if self.naming:
            names.append(self.naming[0])
            if (place := self.place_of(self.naming[0])) is not None:
                places[len(names) - 1] = place
        absent = [c for c in range(len(names)) if c not in places]
        new = self._room_for(len(absent))
        places |= zip(absent, new, strict=True)
        headings = {places[c]: names[c] for c in (*absent, *self.renames.columns)}
        return with_cells(self.header, headings), places, new

    def _room_for(self, count: int) -> range:
        """In a sheet: beside its table or filter if there is room, and under no merged cell."""
        layout, start = self.table.layout, len(self.header)
        rows = {self.table.header and self.table.header.number, *self.table.numbers.tolist()}
        merged = {p for box in layout.merges if box.top in rows for p in box.places}
        start = max([start, *(place + 1 for place in merged)])
        for box in self.table.sortable():
            room = range(box.right + 1, box.right + 1 + count)
            start = max(start, room.start)
            if merged.isdisjoint(room) and all(map(self._is_unused, room)):
                return room
        return range(start, start + count)

    def _is_unused(self, place: int) -> bool:
        header = self.table.header.cells if self.table.header else self.claim.names
        return place >= len(header) or not (header[place] or any(self.table.column(place)))

    def _beyond_retired(self, ids: Ids | None, suite: Path | None) -> Ids | None:
        if ids is None or suite is None:
            return ids
        heading = self.header[ids.place] or f"column {ids.place + 1}"
        return ids.beyond(test.get(heading, "") for test in retired_so_far(retired_path(suite))[1])
