"""Where a workbook's references point once tests have left one sheet, and others have come."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass

LAST_ROW = 1_048_576
BROKEN = "#REF!"
_CELL = r"\$?[A-Z]{1,3}\$?\d+"
_QUOTED = "'(?:[^']|'')*'"
TOKEN = re.compile(
    rf"(?<![\w.$'\]!])(?:(?P<sheet>{_QUOTED}|[\w.]+)!)?"
    rf"(?P<range>{_CELL}(?::{_CELL})?|\$?\d+:\$?\d+|\$?[A-Z]{{1,3}}:\$?[A-Z]{{1,3}})(?![\w.(!\[])"
    rf'|"(?:[^"]|"")*"|{_QUOTED}|\[[^\]]*\]'  # text, and names that only look like cells
)


def references(formula: str) -> Iterator[tuple[str | None, str]]:
    """Each range in a formula, after the folded title of its sheet if it names one."""
    return ((_title(token), token["range"]) for token in TOKEN.finditer(formula) if token["range"])


def _title(token: re.Match[str]) -> str | None:
    return token["sheet"] and re.sub("^'|'$", "", token["sheet"]).replace("''", "'").lower()


@dataclass(frozen=True)
class Moves:
    """The tests of the sheet `title` stood in the rows `tests`, and the rows `dropped` go.

    `added` tests follow the last. If they `push`, all that stood below it moves down for them.
    """

    title: str
    dropped: list[int]
    tests: range
    added: int = 0
    push: bool = False

    @property
    def last(self) -> int:
        return self.tests.stop - 1

    @property
    def end(self) -> int:
        """The new row of the last test."""
        return self.bottom(self.last) + self.added

    def row(self, number: int) -> int:
        """The new number of a row; for a deleted one, that of the row which takes its place."""
        return self._pushed(number) - bisect_left(self.dropped, number)

    def bottom(self, number: int) -> int:
        """The same for the end of a range, where the row above takes a deleted one's place."""
        return self._pushed(number) - bisect_right(self.dropped, number)

    def drops(self, top: int, bottom: int) -> int:
        """How many rows of a range go."""
        return bisect_right(self.dropped, bottom) - bisect_left(self.dropped, top)

    def ranges(self, text: str, grow: bool = False) -> str:
        """What is left of some ranges. With `grow`, one over all tests takes in the new ones."""
        return " ".join(filter(None, (self._range(part, grow) for part in text.split())))

    def formula(
        self, text: str, own_sheet: bool, relative: bool = False, in_test: bool = False
    ) -> str:
        """A range over all tests grows, unless it is one that only reaches to its own test.

        A `relative` formula serves a whole range, so it outlives the first row of that.
        """

        def moved(token: re.Match[str]) -> str:
            old, title = token["range"], _title(token)
            if token[0].startswith('"#'):  # where HYPERLINK leads
                return f'"#{self.formula(token[0][2:-1], own_sheet)}"'
            if not old or not (title == self.title.lower() if title else own_sheet):
                return token[0]
            fixed = re.search(r"\$\d+$", old) or not (in_test or relative)
            new = self._range(old, len(set(re.findall(r"\d+", old))) > 1 and bool(fixed))
            if not new and relative:
                new = re.sub(r"\d+", lambda row: str(self.row(int(row[0]))), old)
            return token[0].removesuffix(old) + (new or BROKEN)

        return TOKEN.sub(moved, text)

    def _pushed(self, number: int) -> int:
        return number + self.added * (self.push and number > self.last)

    def _range(self, text: str, grow: bool) -> str:
        numbers = [int(number) for number in re.findall(r"\d+", text)]
        if not numbers:
            return text
        top, bottom = min(numbers), max(numbers)
        first, last = self.row(top), bottom if bottom == LAST_ROW else self.bottom(bottom)
        if grow and top <= self.tests.start and bottom >= self.last:
            last = max(last, self.end)
            text = text if ":" in text or first == last else f"{text}:{text}"
        rows = iter((first, min(last, LAST_ROW)))
        return re.sub(r"\d+", lambda _: str(next(rows)), text) if first <= last else ""
