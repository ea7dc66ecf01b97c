"""Which lines under a header are no tests, but headings, totals or notes?

A line that holds a value stays a test, and is checked, unless it plainly adds up the others.
"""

import re
from collections.abc import Container, Mapping
from itertools import dropwhile

from ..core.limits import BadInput
from ..core.parameters import as_number
from .layout import filled
from .lines import Grid, Line, listed, tidy
from .sheets.sheet import address
from .text import Warn
from .values import Values

_NO_TEST = "read as a heading, a total or a note, and not as a test"
_TOTAL = re.compile(r"(?i)(grand |sub-?)?totals?\b|sum\b|count\b")


class Remarks:
    """`values` has those of each parameter's place. A test has a text in each `needed` place."""

    def __init__(self, grid: Grid, values: Mapping[int, Values], needed: set[int]) -> None:
        self._grid, self._layout, self._values, self._needed = grid, grid.layout, values, needed

    def split(self, header: Line, lines: list[Line], warn: Warn) -> tuple[list[Line], list[Line]]:
        """The tests and the others. Raises BadInput if a formula hides what a test shows."""
        layout = self._layout
        marked = {*layout.totals, *layout.banners, *layout.sums}
        ends = (line.number for line in reversed(lines) if self._holds_a_value(line))
        last = next(ends, lines[-1].number if lines else 0)
        tests, left_out, before, apart = [], [], header, False
        for line in lines:
            follows = before.number + 1 + self._breaks(before) >= line.number
            apart = line.number > last and (apart or not follows)
            full = len(line.cells) >= len(header.cells) and "" not in line.cells
            plain = full and not apart and line.number not in marked
            if not plain and self._is_remark(line, line.number > last, apart):
                left_out.append(line)
                apart = line.number > last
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

    def _breaks(self, line: Line) -> int:
        """The further lines that a text table's quoted cells take, or its line of dashes."""
        if self._grid.form != "separated":
            return int(self._grid.form == "bars")
        return "".join(line.cells).count("\n")

    def _texts(self, line: Line) -> dict[int, str]:
        """The parameters' cells that hold something other than a sum."""
        unsure, sums = self._layout.unsure.get(line.number, ()), self._sums(line)
        cells = {place: "".join(line.cells[place : place + 1]) for place in self._values}
        cells = {p: x if x in self._values[p].exact else tidy(x) for p, x in cells.items()}
        return {
            place: text or "="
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

    def _holds_a_value(self, line: Line) -> bool:
        texts = self._texts(line)
        whole = self._needed <= texts.keys()
        extra = self._sums(line) or line.number in self._layout.covered
        return max(self._found(texts), default=-1) >= 0 and (whole or not extra)

    def _is_remark(self, line: Line, below: bool, apart: bool) -> bool:
        """`below`: under the last test. `apart`: and after a blank line or another remark."""
        layout, texts, words = self._layout, self._texts(line), filled(line)
        found, whole = self._found(texts), self._needed <= texts.keys()
        valued, in_sheet = max(found, default=-1) >= 0, self._grid.sheet is not None
        if line.number in layout.totals or line.number in layout.banners:
            return not (whole and valued and len(found) == len(texts))
        if not whole and below and (self._sums(line) or line.number in layout.covered):
            return True
        if valued or not self._needed:
            return False
        if not texts:
            return below or len(set(words)) == 1 or bool(self._sums(line))
        if words and _TOTAL.match(tidy(words[0])) and (below or self._sums(line)):
            return True
        if found or (whole and not (in_sheet and len(texts) > 1)):
            return False
        return (apart and "=" not in texts.values() if whole else apart) or (
            in_sheet and len(words) == len(texts) == 1 and "=" not in texts.values()
        )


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
