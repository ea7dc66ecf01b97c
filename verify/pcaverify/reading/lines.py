"""A file as numbered lines of cells, whatever its format."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from ..core import limits
from .sheets.sheet import Layout, Sheet

SAMPLE = 200  # rows in which to look for the separator and the header
BLANKS = " \t\r\n\xa0\u200b\u202f\u3000\ufeff"
# Earlier releases kept the type and the default of a Kconfig option in its column's name.
_TYPED = re.compile(r"(\S+)\s+(?:\w+_)?(?:bool|nonbool|tristate|string|int|hex)(?:\s.*)?")


class Line(NamedTuple):
    number: int
    cells: list[str]


class Grid(NamedTuple):
    """Calling `lines` splits the file. `place` and a line's number name it in a message.

    `form` is "separated", "bars", "literals", "blocks", "json" or "sheet". With `has_header`,
    the first line holds names and all others are tests. `part` names one of several tables.
    """

    place: str
    lines: Callable[[], Iterable[Line]]
    form: str
    has_header: bool = False
    sheet: Sheet | None = None
    separator: str | None = None
    encoding: str | None = None
    part: str = ""

    @property
    def layout(self) -> Layout:
        return self.sheet.layout if self.sheet else Layout()

    def read(self) -> list[Line]:
        found, cells = [], 0
        for line in self.lines():
            found.append(line)
            cells += len(line.cells)
            if len(found) > limits.ROWS or cells > limits.CELLS:
                limits.at_most(len(found), limits.ROWS, f"rows at {self.place} {line.number}")
                limits.at_most(cells, limits.CELLS, f"cells at {self.place} {line.number}")
        return found


def tidy(text: str) -> str:
    return unicodedata.normalize("NFC", text.strip(BLANKS))


def folded(text: str) -> str:
    return tidy(text).casefold()


def untyped(text: str) -> str:
    """A folded heading without a Kconfig type: `config_log` for `CONFIG_LOG bool`."""
    typed = _TYPED.fullmatch(text := folded(text))
    return typed[1] if typed else text


def names_in(line: Line, wanted: set[str]) -> int:
    """How many of some folded names a line holds."""
    cells = set(map(folded, set(line.cells)))
    return len(wanted & (cells | {untyped(cell) for cell in cells - wanted if " " in cell}))


def text_lines(text: str, place: str) -> Iterator[str]:
    """The lines of a text, with their ends."""
    pattern = rf"(?=(?s:.))[^\r\n]{{0,{limits.LINE + 1}}}(?:\r\n?|\n)?"
    for number, found in enumerate(re.finditer(pattern, text), 1):
        if len(found[0]) > limits.LINE:
            raise limits.TooLarge(
                f"{place} {number} has too many characters: the limit is {limits.LINE:,}"
            )
        yield found[0]


def listed(numbers: Iterable[int], most: int = 8) -> str:
    """Ascending numbers for a message, such as `2-7, 9`."""
    runs: list[list[int]] = []
    for number in numbers:
        if runs and runs[-1][-1] == number - 1:
            runs[-1][1:] = [number]
        else:
            runs.append([number])
    return ", ".join("-".join(map(str, run)) for run in runs[:most]) + ", ..." * (len(runs) > most)
