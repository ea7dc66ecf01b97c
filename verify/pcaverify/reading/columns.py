"""Where do the header, the tests and each parameter's column stand, when the claim is known?"""

from functools import cached_property
from typing import NamedTuple

from ..core import limits
from ..core.claim import Claim
from ..core.limits import BadInput
from ..core.parameters import as_number
from .layout import is_blank, is_comment, note_numbering, table_lines
from .lines import SAMPLE, Grid, Line, folded, names_in, tidy, untyped
from .remarks import Remarks, refuse_unsure
from .text import Warn
from .values import Values, is_numbered, suggestion

LEFT_OUT = "columns that are not parameters were left out"


class BadTest(BadInput):
    """A fault below the right header: this is the table, so no other sheet may stand in for it."""


class Columns(NamedTuple):
    """`places` gives the position of each parameter that has a column. `header` is None if the
    parameters were not found by name."""

    header: Line | None
    places: dict[int, int]
    width: int


class Finder:
    """With `partial`, any column may be absent. Without, only one that no requirement covers."""

    def __init__(
        self, grid: Grid, claim: Claim, values: list[Values], partial: bool, warn: Warn
    ) -> None:
        self.grid, self.claim, self.values = grid, claim, values
        self.partial, self.warn = partial, warn
        self.width = len(claim.names)
        self.remarks: list[Line] = []

    def find(self) -> tuple[Columns, list[Line]]:
        """The columns, and the tests, each as wide as the table."""
        lines = self.grid.read()
        wanted = set(map(folded, self.claim.names))
        sample = lines[: 1 if self.grid.has_header else SAMPLE]
        top = max(range(len(sample)), key=lambda i: names_in(sample[i], wanted), default=0)
        named = self._named_columns(lines[top]) if lines else {}
        if self.grid.has_header or (named and self._is_header(lines, top, named)):
            if self.grid.sheet is not None:  # there, a note beside a test shifts no cell
                width = max(len(line.cells) for line in lines[top:])
                while self._goes_on(lines, top, named):
                    del lines[top]
                lines[top].cells.extend([""] * (width - len(lines[top].cells)))
                named = self._named_columns(lines[top])
                if len(named) < self.width:
                    refuse_unsure(self.grid, lines[top])
            columns = Columns(lines[top], self._places(lines[top], named), len(lines[top].cells))
            try:
                self._leave_out(lines[:top], columns.places)
                tests = self._tests(columns, lines[top + 1 :])
                if not self.grid.has_header:
                    tests, self.remarks = self._remarks(lines[top], columns).split(tests, self.warn)
                return columns, self._padded(tests, columns)
            except limits.TooLarge:
                raise
            except BadInput as error:
                raise BadTest(str(error)) from None
        columns = Columns(None, {column: column for column in range(self.width)}, self.width)
        for line in lines if self.grid.sheet else ():
            refuse_unsure(self.grid, line)
        lines = table_lines(lines, self.grid.place, self.warn, self.width > 1, self._starts_a_test)
        return columns, self._padded(self._without_other_names(lines), columns)

    def _named_columns(self, line: Line) -> dict[int, list[int]]:
        """For each parameter that a line names, where it does."""
        found: dict[int, list[int]] = {}
        unused = dict(enumerate(line.cells))
        for heading, key in ((str, str), (tidy, tidy), (folded, folded), (untyped, folded)):
            places: dict[str, list[int]] = {}
            for place, cell in unused.items():
                places.setdefault(heading(cell), []).append(place)
            for column, name in enumerate(self.claim.names):
                if column not in found and key(name) in places:
                    found[column] = places.pop(key(name))
                    for place in found[column]:
                        del unused[place]
        return found

    def _goes_on(self, lines: list[Line], top: int, named: dict[int, list[int]]) -> bool:
        """Whether the names in a sheet's line are merged with the cells below them."""
        number = lines[top].number
        tall = {x.left for x in self.grid.layout.merges if x.top <= number < x.bottom}
        return top + 1 < len(lines) and all(found[0] in tall for found in named.values())

    def _is_test(self, line: Line) -> bool:
        return (
            len(line.cells) == self.width
            and not is_blank(line)
            and all(v.resembling(cell) for v, cell in zip(self.values, line.cells, strict=True))
        )

    def _starts_a_test(self, line: Line) -> bool:
        for values, cell in zip(self.values, line.cells, strict=False):
            if tidy(cell):
                return any(found >= 0 for found in values.resembling(cell))
        return False

    def _is_header(self, lines: list[Line], top: int, named: dict[int, list[int]]) -> bool:
        """Values may be spelt like names, so a line of names may also be a test."""
        above = [line for line in lines[:top] if self._is_test(line)]
        if not self._is_test(lines[top]):
            for line in above[:1]:
                raise self._error(line, "this test stands above the header")
            return True
        if above or len(named) < self.width:
            return False
        self.warn(
            f"{self.grid.place} {lines[top].number} could be a test, but was read as the header"
        )
        return True

    def _places(self, header: Line, named: dict[int, list[int]]) -> dict[int, int]:
        covered = {c for requirement in self.claim.requirements for c in requirement.columns}
        absent = []
        for column, parameter in enumerate(self.claim.parameters):
            if len(named.get(column, ())) > 1:
                raise self._error(header, f"the column {parameter.name!r} appears twice")
            if column not in named and not (self.partial or parameter.result):
                if column in covered:
                    hint = suggestion(parameter.name, header.cells)
                    raise self._error(header, f"there is no column {parameter.name!r}{hint}")
                absent.append(parameter.name)
        if absent:
            self.warn(f"absent columns, which need no coverage, are free: {', '.join(absent):.300}")
        places = {column: found[0] for column, found in named.items()}
        used = set(places.values())
        if extra := [c for place, c in enumerate(header.cells) if place not in used and tidy(c)]:
            self.warn(f"{LEFT_OUT}: {', '.join(extra):.300}")
        return places

    def _leave_out(self, above: list[Line], places: dict[int, int]) -> None:
        """A title may stand above the header, but a test there would go unchecked."""
        for line in above:
            if is_blank(line):
                continue
            if all(
                place < len(line.cells) and self.values[column].resembling(line.cells[place])
                for column, place in places.items()
            ) and self._holds_a_value(line, places):
                raise self._error(line, "this test stands above the header")
            if not line.cells[0].startswith("#"):
                self.warn(f"{self.grid.place} {line.number} is above the header, and was left out")

    def _tests(self, columns: Columns, lines: list[Line]) -> list[Line]:
        if self.grid.has_header and not self.partial:
            return lines  # JSON has no comments and no blank lines
        valued = ["" in self.claim.parameters[column].values for column in columns.places]
        blanks_are_values = self.partial and valued and all(valued)
        unsure = self.grid.layout.unsure
        return [
            line
            for line in lines
            if (
                blanks_are_values or self._all_can_be_off
                if is_blank(line)
                else not is_comment(line, columns.width)
            )
            or self._holds_a_value(line, columns.places)
            or not unsure.get(line.number, {}).keys().isdisjoint(columns.places.values())
        ]

    def _remarks(self, header: Line, columns: Columns) -> Remarks:
        values = {place: self.values[column] for column, place in columns.places.items()}
        return Remarks(self.grid, header, values, self._needed(columns))

    def _needed(self, columns: Columns) -> set[int]:
        """The places that no legal test leaves blank."""
        own = ((place, self.claim.parameters[column]) for column, place in columns.places.items())
        return {place for place, p in own if p.when is None and "" not in p.values}

    @cached_property
    def _all_can_be_off(self) -> bool:
        """Only then is a line of blanks a test."""
        blanks = {column: values.exact[""] for column, values in enumerate(self.values)}
        if self.partial or any(
            p.when is None and "" not in p.values for p in self.claim.parameters
        ):
            return False
        return self.claim.complete(blanks) is not None

    def _holds_a_value(self, line: Line, places: dict[int, int]) -> bool:
        """Values may be spaces, or start with #."""
        cells = {column: line.cells[p] for column, p in places.items() if p < len(line.cells)}
        return any(cell and cell in self.values[column].exact for column, cell in cells.items())

    def _without_other_names(self, lines: list[Line]) -> list[Line]:
        """The tests of a table whose first line names no parameter."""
        if not lines:
            raise BadInput(f"{self.grid.place} 1: the table is empty")
        first = [(v, cell) for v, cell in zip(self.values, lines[0].cells, strict=False) if cell]
        if any(values.resembling(cell) for values, cell in first) or all(
            as_number(tidy(cell)) is not None for _, cell in first
        ):
            note_numbering(lines[0], self.grid.place, self.warn)
            return lines
        if not is_numbered(self.claim.names):
            names = ", ".join(self.claim.names)
            raise self._error(lines[0], f"this is no test, and no header of {names:.200}")
        if all(_recurs(cell, lines) for _, cell in first):
            return lines
        self.warn(f"{self.grid.place} {lines[0].number} was read as a header of other names")
        return lines[1:]

    def _padded(self, lines: list[Line], columns: Columns) -> list[Line]:
        width = columns.width
        limits.at_most(len(lines) * max(width, self.width), limits.CELLS, "cells in the array")
        least = 0 if self.partial else max(self._needed(columns), default=-1) + 1
        for line in lines:
            if len(line.cells) != width:
                if len(line.cells) < least or any(map(tidy, line.cells[width:])):
                    raise self._error(line, f"it has {len(line.cells)} cells, not {width}")
                line.cells[:] = (line.cells + [""] * width)[:width]
        return lines

    def _error(self, line: Line, cause: str) -> BadInput:
        return BadInput(f"{self.grid.place} {line.number}: {cause}")


def _recurs(cell: str, lines: list[Line]) -> bool:
    """A first row of letters, such as `a a a`, is a test if the letters are used below."""
    return any(cell in line.cells for line in lines[1:])
