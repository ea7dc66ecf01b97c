"""Which lines under a header are no tests, but headings, totals or notes?

A line that holds a value stays a test, and is checked, unless it is plainly something else.
"""

import re
from collections.abc import Container, Mapping
from itertools import compress, dropwhile
from operator import eq

from ..core.limits import BadInput
from ..core.parameters import as_number
from .layout import filled
from .lines import Grid, Line, listed, tidy
from .sheets.sheet import address
from .text import Warn
from .values import Values

_NO_TEST = "read as a heading, a total or a note, and not as a test"
_UNKNOWN_RESULT = "\0"  # of a formula; no text holds it
_TOTAL = re.compile(r"(?i)(grand |sub-?)?totals?\b|sum\b|count\b")


class Remarks:
    """`values` has those of each parameter's place. A test has a text in each `needed` place."""

    def __init__(
        self, grid: Grid, header: Line, values: Mapping[int, Values], needed: set[int]
    ) -> None:
        self._grid, self._header, self._values, self._needed = grid, header, values, needed
        self._layout, self._in_sheet = grid.layout, grid.sheet is not None

    def split(self, lines: list[Line], warn: Warn) -> tuple[list[Line], list[Line]]:
        """The tests and the others. Raises BadInput if a formula hides what a test shows."""
        layout = self._layout
        marked = {*layout.totals, *layout.banners, *layout.sums}
        ends = (line.number for line in reversed(lines) if self._is_surely_a_test(line))
        last = next(ends, lines[-1].number if lines else 0)
        tests, left_out, before, apart = [], [], self._header, False
        for line in lines:
            below = line.number > last
            apart = below and (apart or line.number > before.number + self._height(before))
            full = len(line.cells) >= len(self._header.cells) and "" not in line.cells
            plain = full and not (apart or line.number in marked or self._repeats_header(line))
            if not plain and self._is_remark(line, below, apart):
                left_out.append(line)
                apart = below
            else:
                tests.append(line)
                if line.number in layout.unsure:
                    refuse_unsure(self._grid, line, self._values)
            before = line
        if left_out:
            warn(f"{self._grid.place} {listed(line.number for line in left_out)}: {_NO_TEST}")
        if hidden := [line.number for line in tests if line.number in layout.hidden]:
            warn(f"{self._grid.place} {listed(hidden)}: hidden or filtered out, but counted")
        return tests, left_out

    def _is_remark(self, line: Line, below: bool, apart: bool) -> bool:
        """`below`: under the last test. `apart`: and after a blank line or another remark."""
        texts, words = self._texts(line), filled(line)
        found, whole = self._found(texts), self._needed <= texts.keys()
        valued, foreign = max(found, default=-1) >= 0, len(found) < len(texts)
        if line.number in self._layout.totals or line.number in self._layout.banners:
            return not (whole and valued) or foreign
        legend = self._in_sheet and apart and foreign
        if below and not whole and (self._is_derived(line) or legend):
            return True
        if valued or not self._needed:
            return False
        if not texts:
            return below or len(set(words)) == 1 or bool(self._sums(line))
        if words and _TOTAL.match(tidy(words[0])) and (below or self._sums(line)):
            return True
        if found or (_UNKNOWN_RESULT in texts.values() and (whole or not apart)):
            return False
        if not self._in_sheet:
            return apart and not whole
        alone = len(words) == 1 and not whole
        return alone or (len(texts) > 1 and apart) or self._repeats_header(line)

    def _is_surely_a_test(self, line: Line) -> bool:
        texts = self._texts(line)
        found, whole = self._found(texts), self._needed <= texts.keys()
        doubtful = self._is_derived(line) or (self._in_sheet and len(found) < len(texts))
        return max(found, default=-1) >= 0 and (whole or not doubtful)

    def _is_derived(self, line: Line) -> bool:
        """Whether it sums a column, or only shows merged cells from above."""
        return bool(self._sums(line)) or line.number in self._layout.covered

    def _repeats_header(self, line: Line) -> bool:
        """A sheet may have its header again over each section."""
        same = map(eq, line.cells, self._header.cells) if self._in_sheet else ()
        return 2 * sum(compress(same, line.cells)) > len(self._values)

    def _height(self, line: Line) -> int:
        """A quoted cell may take further lines, and dashes may follow a line between bars."""
        if self._grid.form != "separated":
            return 1 + (self._grid.form == "bars")
        return 1 + "".join(line.cells).count("\n")

    def _texts(self, line: Line) -> dict[int, str]:
        """The parameters' cells that hold something other than a sum."""
        unsure, sums = self._layout.unsure.get(line.number, ()), self._sums(line)
        cells = {place: "".join(line.cells[place : place + 1]) for place in self._values}
        cells = {p: x if x in self._values[p].exact else tidy(x) for p, x in cells.items()}
        return {
            place: text or _UNKNOWN_RESULT
            for place, text in cells.items()
            if (text or place in unsure)
            and not (place in sums and (not text or as_number(text) is not None))
        }

    def _sums(self, line: Line) -> set[int]:
        return self._layout.sums.get(line.number, set())

    def _found(self, texts: dict[int, str]) -> list[int]:
        """For each text that resembles a cell, the greatest such cell; a value is not negative."""
        alike = (self._values[place].resembling(text) for place, text in texts.items())
        return [max(cells) for cells in alike if cells]


def refuse_unsure(grid: Grid, line: Line, places: Container[int] | None = None) -> None:
    """Raise BadInput if a formula leaves open what a line shows, in some places or in any."""
    for place, cause in grid.layout.unsure.get(line.number, {}).items():
        if places is None or place in places:
            raise BadInput(f"{grid.place} {line.number}: {address(line.number, place)} {cause}")


def without_remarks(grid: Grid, lines: list[Line], warn: Warn) -> list[Line]:
    """The same for a sheet whose parameters are not known. The first line is its header."""
    layout, width = grid.layout, len(filled(lines[0]))
    lines = [lines[0], *dropwhile(lambda line: line.number in layout.covered, lines[1:])]
    end = len(lines)
    while end > 1 and (
        len(set(filled(lines[end - 1]))) == 1 < width - 1
        or layout.sums.get(lines[end - 1].number, set()) - layout.sums.get(lines[1].number, set())
    ):
        end -= 1
    out = {line.number for line in lines[end:]} | layout.totals
    out |= layout.banners if width > 2 else set()
    if left_out := [line.number for line in lines[1:] if line.number in out]:
        warn(f"{grid.place} {listed(left_out)}: {_NO_TEST}")
    return lines[:1] + [line for line in lines[1:] if line.number not in out]
