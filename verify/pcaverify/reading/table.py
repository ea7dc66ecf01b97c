"""A table under a claim: its cells, the texts that they came from, and where those stand."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import chain, count, islice
from typing import NamedTuple

import numpy as np

from ..core.claim import Claim
from ..core.parameters import FREE, Ints
from .columns import Columns
from .lines import Grid, Line, folded, tidy
from .sheets.sheet import Box
from .values import UNKNOWN, Values, counted, counting_from, is_numbered

LISTED_TESTS = 10_000  # with an unknown value; more than that is a wrong file, not a changed model
LISTED_CELLS = 5  # of one test
HINTS = 200  # each is a search among the values


class Body(NamedTuple):
    """The tests as written. Test r stands at `numbers[r]`, and has `texts[ids[place, r]]`."""

    numbers: Ints
    texts: list[str]
    ids: Ints

    @classmethod
    def of(cls, lines: list[Line], width: int) -> "Body":
        ids: dict[str, int] = defaultdict(count().__next__)
        cells = chain.from_iterable(line.cells for line in lines)
        index = np.fromiter(map(ids.__getitem__, cells), np.int32, len(lines) * width)
        numbers = np.array([line.number for line in lines], np.int64)
        return cls(numbers, list(ids), index.reshape(-1, width).T)


class Table:
    """`cells` has the narrowest integer type, and holds UNKNOWN for a text that is no value.

    `notes` says what was guessed or left out, and `inexact` which texts were not a value's own.
    `only_lookalikes` is false if some unknown text does not even resemble exactly one value.
    """

    def __init__(
        self, grid: Grid, columns: Columns, body: Body, claim: Claim, values: list[Values]
    ) -> None:
        self.place, self.form, self.layout = grid.place, grid.form, grid.layout
        self.sheet = grid.sheet.title if grid.sheet else None
        self.separator, self.encoding = grid.separator, grid.encoding
        self.header, self.places, self.width = columns
        self.numbers = body.numbers
        self.notes: list[str] = []
        self.inexact: list[str] = []
        self.remarks: list[Line] = []  # the lines under the header that are no tests
        self.has_unknown, self.only_lookalikes = False, True
        self._body, self._claim, self._values = body, claim, values
        self._shift = ""
        self.signed = False  # whether its switches are + and -
        self.cells = self._decoded()
        for row in np.flatnonzero(self._holds_only(FREE))[:1]:
            self.notes.append(f"{self.where(row)} holds no value, but counts as a test")

    def where(self, row: int) -> str:
        return f"{self.place} {self.numbers[row]}"

    def written(self, row: int) -> list[str]:
        """A test's texts in the order of the file, with those of columns that are no parameters."""
        return [self._body.texts[i] for i in self._body.ids[:, row].tolist()]

    def column(self, place: int) -> list[str]:
        """Each test's text in one place."""
        return list(map(self._body.texts.__getitem__, self._body.ids[place].tolist()))

    def other_columns(self) -> Iterator[tuple[str, list[str]]]:
        """The heading and the texts of each column that is no parameter."""
        used = set(self.places.values())
        for place, name in enumerate(self.header.cells if self.header else ()):
            if place not in used:
                yield name, self.column(place)

    def sortable(self) -> list[Box]:
        """The tables and filters of a sheet that hold the first test, or else the header."""
        first = int(self.numbers[0]) if len(self.numbers) else self.header and self.header.number
        boxes = (box for box in self.layout.sortable if first in box.rows or first == box.top + 1)
        return [box for box in boxes if any(place in box.places for place in self.places.values())]

    def unknown_rows(self) -> list[int]:
        return np.flatnonzero(self.cells.min(axis=1) == UNKNOWN).tolist()

    def unknown(self, row: int) -> Iterator[tuple[int, str]]:
        """The parameter and the text of each unknown value of a test."""
        for column in np.flatnonzero(self.cells[row] == UNKNOWN).tolist():
            yield column, self._body.texts[self._body.ids[self.places[column], row]]

    def unknown_reasons(self) -> dict[int, str]:
        """What is unknown in each test. A hint, and a parameter's values, are given once."""
        hinted: set[tuple[int, str]] = set()
        listed: set[int] = set()

        def reason(column: int, text: str) -> str:
            values, name = self._values[column], self._claim.names[column]
            words = f"the value {text!r:.80} of {name} is unknown"
            if self._shift:
                words += "" if hinted else self._shift
            elif (column, text) not in hinted and len(hinted) < HINTS:
                words += values.hint(text)
            if column not in listed:
                words += f"; {name} has {values.listed()}"
            hinted.add((column, text))
            listed.add(column)
            return words

        reasons = {}
        for row in self.unknown_rows()[:LISTED_TESTS]:
            cells = self.unknown(row)
            own = [reason(*cell) for cell in islice(cells, LISTED_CELLS)]
            if more := int((self.cells[row] == UNKNOWN).sum()) - len(own):
                own.append(f"so are {more:,} more")
            reasons[row] = "; ".join(own)
        return reasons

    def unknown_message(self) -> str:
        lines = [f"{self.where(row)}: {reason}" for row, reason in self.unknown_reasons().items()]
        if (tests := len(self.unknown_rows())) > 1:
            lines.append(f"{tests:,} of the {len(self.cells):,} tests hold an unknown value")
        return "\n".join(lines)

    def _holds_only(self, cell: int) -> Ints:
        return (self.cells.max(axis=1) == cell) & (self.cells.min(axis=1) == cell)

    def _decoded(self) -> Ints:
        _, texts, ids_at = self._body
        ids = {c: _distinct(ids_at[place], len(texts)) for c, place in self.places.items()}
        codes = self._codes({column: [texts[i] for i in own] for column, own in ids.items()})
        kind = np.min_scalar_type(-max(self._claim.levels) - 1)
        cells = np.full((len(self._values), ids_at.shape[1]), FREE, kind)
        lookup = np.empty(len(texts), kind)
        for column, place in self.places.items():
            lookup[ids[column]] = codes[column]
            cells[column] = lookup.take(ids_at[place])
        return cells.T

    def _codes(self, seen: dict[int, list[str]]) -> dict[int, list[int]]:
        """The cell for each text that a column holds."""
        claim = self._claim
        if signs := self._signs(seen):
            self.signed = True
            self.notes.append("+ and - were read as true and false")
            self.inexact.append(self.notes[-1])
            seen = {column: texts for column, texts in seen.items() if column not in signs}
        exact = all(text in self._values[c].exact for c, texts in seen.items() for text in texts)
        base = None if exact else counting_from(claim.parameters, seen)
        start = claim.parameters[0].values[0]
        shifted = base is not None and str(base) != start
        if base is not None and is_numbered(claim.names):
            codes = {c: [counted(x, base, claim.levels[c]) for x in own] for c, own in seen.items()}
        else:
            codes = {c: list(map(self._values[c].cell, own)) for c, own in seen.items()}
        shift = f"the table counts its symbols from {base}, and the claim from {start}"
        if shifted and is_numbered(claim.names):
            self.notes.append(shift)
            self.inexact.append(shift)
        elif not exact:
            self._shift = f": {shift}, but named columns are never shifted" if shifted else ""
            self._account_for(seen, codes)
        return codes | signs

    def _signs(self, seen: dict[int, list[str]]) -> dict[int, list[int]]:
        """The cells of the switches, if all are written as signs. A minus is then no free cell."""
        switches = {c: texts for c, texts in seen.items() if self._values[c].is_switch}
        marks = set(map(tidy, set().union(*switches.values())))
        sampled = self.header and folded(self.header.cells[0]) == "configuration"
        if not ("+" in marks or sampled and marks == {"-"}) or marks - {"+", "-", "0", "*", ""}:
            return {}
        if any("+" in self._values[column].exact for column in switches):
            return {}  # the model says what its signs mean
        return {c: list(map(self._values[c].signed, texts)) for c, texts in switches.items()}

    def _account_for(self, seen: dict[int, list[str]], codes: dict[int, list[int]]) -> None:
        changes: dict[tuple[str, str], list[str]] = {}
        for column, texts in seen.items():
            values = self._values[column]
            for text, cell in zip(texts, codes[column], strict=True):
                if cell == UNKNOWN:
                    self.has_unknown = True
                    if self.only_lookalikes and not self._shift:
                        self.only_lookalikes = len(values.resembling(text)) == 1
                elif text not in values.exact:
                    names = changes.setdefault((text, values.name(cell)), [])
                    names.append(self._claim.names[column])
        for (text, value), names in changes.items():
            others = f" and {len(names) - 1:,} more" if len(names) > 1 else ""
            self.inexact.append(f"{text!r} in column {names[0]}{others} was read as {value!r}")
            if tidy(text) != value:
                self.notes.append(self.inexact[-1])


def _distinct(ids: Ints, bound: int) -> list[int]:
    found = np.flatnonzero(np.bincount(ids)) if bound <= len(ids) else np.unique(ids)
    return found.tolist()
