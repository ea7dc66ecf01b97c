"""Read an array whose parameters are known."""

import codecs
import os
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ..core import limits
from ..core.claim import Claim
from ..core.limits import BadInput
from ..core.parameters import EMPTY, FREE, Ints
from . import large
from .columns import BadTest, Finder
from .grid import grids, most_names, text_grids
from .lines import Grid
from .table import Body, Table
from .text import Warn, decoded
from .values import values_of

LARGE = 2**20  # bytes, from which a text table is read in blocks
HEAD = 8  # lines that show its layout

Result = TypeVar("Result")


@dataclass
class Reading:
    """An array under some claim, and the certificate that the claim came from, if one did.

    `inexact` lists the texts that were forgiven. `lookalikes` gives the reason for each test that
    holds a text which only resembles a value: such a test is illegal, and its cells are free.
    """

    claim: Claim
    cells: Ints
    notes: list[str]
    inexact: list[str]
    lookalikes: dict[int, str] = field(default_factory=dict)
    path: Path | None = None
    stated: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, table: Table, claim: Claim) -> "Reading":
        """Raises BadInput if a text is unlike every value."""
        if not table.only_lookalikes:
            raise BadInput(table.unknown_message())
        reasons = {}
        if table.has_unknown:
            reasons = table.unknown_reasons()
            table.cells[table.unknown_rows()] = FREE
        return cls(claim, table.cells, table.notes, table.inexact, reasons)


class _Doubtful(BadInput):
    """The table holds unknown values, so another way to split the file may be the right one."""

    def __init__(self, table: Table) -> None:
        self.table = table

    def __str__(self) -> str:
        return self.table.unknown_message().partition("\n")[0]


class _DoubtfulTest(_Doubtful, BadTest):
    """The same, below the right header."""


def read_array(
    path: str | Path,
    claim: Claim,
    partial: bool = False,
    *,
    encoding: str | None = None,
    warn: Warn | None = None,
) -> Ints:
    """The cells of an array file. With `partial`, absent columns and blank cells are free.

    `warn` hears of everything that was guessed or left out.
    """
    table = read_table(Path(path), claim, partial, encoding)
    if warn:
        for note in table.notes:
            warn(note)
    if table.has_unknown:
        raise BadInput(table.unknown_message())
    cells = table.cells.astype(np.int32, order="C")
    if partial:
        cells[cells == EMPTY] = FREE
    return cells


def read_table(
    path: Path, claim: Claim, partial: bool = False, encoding: str | None = None
) -> Table:
    """The table, with its unknown values marked and not refused.

    `partial` is for tests to build on, on which no verdict rests: any column may be absent, a line
    may be short, and a value may be in another case.
    """

    def read(grid: Grid, warn: Warn) -> Table:
        values = values_of(claim.parameters, partial, grid.sheet is not None)
        notes: list[str] = []
        finder = Finder(grid, claim, values, partial, notes.append)
        columns, lines = finder.find()
        table = Table(grid, columns, Body.of(lines, columns.width), claim, values)
        table.notes[:0], table.remarks = notes, finder.remarks
        if table.has_unknown:
            raise (_DoubtfulTest if table.header else _Doubtful)(table)
        return table

    quick = _in_blocks(path, claim, partial, encoding)
    if quick and not quick.has_unknown:
        return quick
    notes: list[str] = []
    try:
        ways = grids(path, claim.parameters, encoding, notes.append)
        if partial and len(ways) > 1 and ways[0].sheet is not None:
            # One name makes a header here, and a sheet of notes may well hold one.
            ways.sort(key=lambda way: -most_names(way, claim.names))
        table = first_readable(ways, read, notes.append)
    except _Doubtful as doubt:
        table = doubt.table
    except limits.TooLarge:
        if quick is None:
            raise
        return quick
    table.notes[:0] = notes
    return table


def _in_blocks(path: Path, claim: Claim, partial: bool, encoding: str | None) -> Table | None:
    """A large UTF-8 table whose lines all go on as its first ones do. Any other gives None."""
    if not os.path.isfile(path) or os.path.getsize(path) < LARGE or path.suffix.lower() == ".json":
        return None
    values = values_of(claim.parameters, partial, in_sheet=False)
    notes: list[str] = []
    try:
        with path.open("rb") as file:
            head = list(islice(iter(lambda: file.readline(limits.LINE), b""), HEAD))
            text, encoding = decoded(b"".join(head), str(path), encoding or "utf-8")
            plain = codecs.lookup(encoding).name.startswith("utf-8")
            if not plain or "\r" in text.replace("\r\n", ""):
                return None
            grid = text_grids(text, path, claim.parameters)[0]
            columns, lines = Finder(grid, claim, values, partial, notes.append).find()
            if not lines or not grid.separator or (notes and not columns.header):
                return None
            first = lines[0].number
            marked = head[0].startswith(codecs.BOM_UTF8)
            file.seek(sum(map(len, head[: first - 1])) or marked * len(codecs.BOM_UTF8))
            body = large.read_body(file, grid.separator, columns.width, first, grid.place)
    except limits.TooLarge:
        raise
    except (OSError, BadInput, large.Irregular):
        return None
    grid = grid._replace(encoding="utf-8-sig" if marked else "utf-8")
    limits.at_most(len(body.numbers) * len(values), large.CELLS, "cells in the array")
    table = Table(grid, columns, body, claim, values)
    table.notes[:0] = notes
    # A line without a value may be blank or a comment, which the general reader tells.
    blank_is_a_value = any("" in values[column].names for column in columns.places)
    doubtful = table.cells.max(axis=1).min() < 0 or blank_is_a_value
    return None if doubtful and not table.has_unknown else table


def first_readable(ways: list[Grid], read: Callable[[Grid, Warn], Result], warn: Warn) -> Result:
    """Read the first grid that can be read, or else give the error of the likeliest."""
    errors: list[BadInput] = []
    several = len({way.part for way in ways}) > 1
    for grid in ways:
        notes: list[str] = []
        try:
            result = read(grid, notes.append)
        except limits.TooLarge:
            raise
        except BadInput as error:
            if several and isinstance(error, BadTest):
                raise
            errors.append(error)
            continue
        if several:
            kind = "sheets" if grid.sheet else "tables"
            notes.append(f"of several {kind}, only {grid.part} was read")
            notes += [f"passed over: {error}" for error in errors]
        for note in notes:
            warn(note)
        return result
    raise errors[0]
