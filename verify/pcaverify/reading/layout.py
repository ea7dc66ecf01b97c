"""Find the tests among the lines of a table, where no header of known names marks their start."""

import re
from collections import Counter
from collections.abc import Callable

from ..core import limits
from ..core.limits import BadInput
from .lines import BLANKS, SAMPLE, Line, tidy
from .text import Warn

SIZE = re.compile(r"(?:[A-Z]{0,2}CA ?\( ?)?(\d{1,9})(?:[ ,;]+\d+[ ,;]+(\d{1,9})[ ,;]+\d+)? ?\)?")
PACKED = re.compile(r"[0-9a-zA-Z*-]+")


def filled(line: Line) -> list[str]:
    return [cell for cell in line.cells if cell.strip(BLANKS)]


def is_blank(line: Line) -> bool:
    return not "".join(line.cells).strip(BLANKS)


def is_comment(line: Line, width: int) -> bool:
    """`#` may also begin a name or a value, but then the line is as wide as the table."""
    first = line.cells[0].lstrip(BLANKS)
    marked = first.startswith(("#", "```"))  # the fence of a table pasted from Markdown
    return marked and (len(line.cells) != width or len(filled(line)) == 1 < width)


def table_lines(
    lines: list[Line],
    place: str,
    warn: Warn,
    unpack: bool = True,
    keep: Callable[[Line], bool] = lambda line: False,
    titles: list[Line] | None = None,
) -> list[Line]:
    """The header, if any, and the tests: without blank lines, comments, a size line or a title.

    `keep` picks lines that are tests, however much they look like one of those. `titles` is given
    the lines that were read as such.
    """
    lines = [line for line in lines if not is_blank(line)]
    if not lines:
        return []
    width = _usual_width(lines)
    lines = [
        line
        for line in lines
        if not (is_comment(line, width) or line.cells[0][:2] == "# ") or keep(line)
    ]
    stated = None
    for _ in range(SAMPLE):
        if len(lines) < 2 or keep(lines[0]):
            break
        if size := _size_line(lines, width):
            stated = int(size[1]), lines[0].number
            warn(f"{place} {lines[0].number} was read as the size of the array: {size[0]}")
        elif _is_title(lines, width):
            warn(f"{place} {lines[0].number} was read as a title")
            if titles is not None:
                titles.append(lines[0])
        else:
            break
        del lines[0]
    if stated and stated[0] != len(lines):
        warn(f"{place} {stated[1]} announces {stated[0]} rows, but {len(lines)} follow")
    if unpack and width == 1 and _is_packed(lines):
        limits.at_most(
            sum(len(x.cells[0]) for x in lines), limits.CELLS, f"cells from {place} 1 on"
        )
        warn(f"{place} {lines[0].number} and those below were read as one symbol to a character")
        return [Line(line.number, list(tidy(line.cells[0]))) for line in lines]
    return lines


def note_numbering(line: Line, place: str, warn: Warn) -> None:
    """A first test `0,1,2` may be the header that a data frame gives to unnamed columns."""
    cells = [tidy(cell) for cell in line.cells]
    numbers = [str(number) for number in range(len(cells) + 1)]
    if len(cells) > 2 and cells in (numbers[:-1], numbers[1:]):
        warn(f"{place} {line.number} was read as a test; if it numbers the columns, remove it")


def _usual_width(lines: list[Line]) -> int:
    """On a tie the last line decides, since titles stand at the top."""
    rows = [line for line in lines[-SAMPLE:] if line.cells[0][:2] != "# "] or lines
    return Counter(len(line.cells) for line in reversed(rows)).most_common(1)[0][0]


def _size_line(lines: list[Line], width: int) -> re.Match[str] | None:
    """`N`, `N t k v` or `CA(N,t,k,v)`, unless it could as well be a test."""
    cells = [tidy(cell) for cell in filled(lines[0])]
    size = SIZE.fullmatch(" ".join(cells))
    if size and size[2] and cells[0].isdecimal() and width > 1 and int(size[2]) != width:
        return None  # a test of the wrong length, since k is not the table's
    if not size or len(cells) != width or not cells[0].isdecimal():
        return size
    if width == 1 and _is_packed(lines[1:]):
        return size if len(cells[0]) != len(tidy(lines[1].cells[0])) else None
    below = [tidy(line.cells[0]) for line in lines[1:]]
    beyond = all(len(cell) < 9 and cell.isdecimal() and int(cell) < int(size[1]) for cell in below)
    fits = int(size[1]) >= len(below) if width == 4 else int(size[1]) == len(below)
    return size if beyond and fits else None


def _is_title(lines: list[Line], width: int) -> bool:
    """A line of another shape that shares no cell with the tests."""
    first = lines[0]
    if width == 1 and len(first.cells) == 1:
        text = tidy(first.cells[0])
        symbols = set("".join(line.cells[0] for line in lines[1:SAMPLE]))
        foreign = 2 * sum(character in symbols for character in text) < len(text)
        return foreign and not PACKED.fullmatch(text) and _is_packed(lines[1:])
    if len(first.cells) == width and (len(filled(first)) > 1 or width == 2 and not first.cells[0]):
        return False
    below = {tidy(cell) for line in lines[1:SAMPLE] for cell in line.cells}
    own = [tidy(cell) for cell in filled(first)]
    return 2 * sum(cell in below for cell in own) < len(own)


def _is_packed(lines: list[Line]) -> bool:
    """Rows such as `01a2`. A column of words or of years is not that."""
    rows = [tidy(line.cells[0]) for line in lines]
    if not rows or not all(map(PACKED.fullmatch, rows)) or any(len(x.cells) > 1 for x in lines):
        return False
    usual, count = Counter(map(len, rows)).most_common(1)[0]
    return usual > 1 and 2 * count > len(rows) and any("0" in row or "1" in row for row in rows)


def same_width(lines: list[Line], place: str) -> list[Line]:
    """Pad or cut the lines to one width. Only blank cells may be added or lost."""
    width = max(_last_filled(line) for line in lines)
    first = _last_filled(lines[0])
    for line in lines:
        if len(line.cells) < min(first, width) or _last_filled(line) > len(lines[0].cells):
            raise BadInput(
                f"{place} {line.number} has {len(line.cells)} cells, "
                f"but the first of the table has {len(lines[0].cells)}"
            )
    return [
        line if len(line.cells) == width else Line(line.number, (line.cells + [""] * width)[:width])
        for line in lines
    ]


def _last_filled(line: Line) -> int:
    end = len(line.cells)
    while end and not line.cells[end - 1].strip(BLANKS):
        end -= 1
    return end
