"""Tables between bars, as in Markdown, Gherkin and the output of database shells."""

import re
from functools import partial

from .lines import BLANKS, Grid, Line, text_lines

BARS = "|│┃║"
BORDERED = re.compile(rf"(?<![^\r\n])[ \t]*[{BARS}][^\r\n]*[{BARS}][ \t]*(?![^\r\n])")
_BAR = re.compile(rf"(?<!\\)[{BARS}]")
_RULE = re.compile(r"[ \t|+:=─-╿-]+")
_DASHES = re.compile(r"[-=─━═]{2}|:-|-:")


def tables(text: str, place: str, markdown: bool) -> list[Grid]:
    """Each table of a document. Those with the same header are one, as Gherkin's examples are."""
    lines = [line.strip(BLANKS) for line in text_lines(text, place)]
    found: dict[tuple[str, ...], list[Line]] = {}
    table: list[Line] | None = None
    apart, drawn, opened = True, False, 0
    for number, line in enumerate(lines, 1):
        if is_rule(line, markdown and number == opened + 1):
            continue
        underlined = _is_underlined(lines, number, markdown)
        # After a gap, a sentence that holds a bar is no further test of a table that is drawn.
        prose = apart and drawn and not underlined and not BORDERED.match(line)
        if prose or not _BAR.search(line) or (line.startswith("#") and not underlined):
            apart = True
            table = table if not line or line.startswith("#") else None
            continue
        cells = cells_of(line)
        if table is None or (apart and underlined):
            table, opened = found.setdefault(tuple(cells), [Line(number, cells)]), number
            drawn = underlined or bool(BORDERED.match(line))
        else:
            table.append(Line(number, cells))
        apart = False
    # A sentence may hold a bar too, so a lone line without borders counts only if it is all.
    real = [x for x in found.values() if len(x) > 1 or BORDERED.match(lines[x[0].number - 1])]
    return [
        Grid(place, partial(_copied, own), "bars", part=f"the table at line {own[0].number}")
        for own in real or found.values()
    ]


def is_rule(line: str, under_markdown_header: bool = False) -> bool:
    """Whether a line only draws. Anywhere else `| - | - |` is a test of free cells."""
    return bool(_RULE.fullmatch(line)) and bool(
        _DASHES.search(line) or (under_markdown_header and "-" in line)
    )


def pieces(line: str) -> list[str]:
    """All that stands before, between and after the bars of a line."""
    return _BAR.split(line)


def cells_of(line: str) -> list[str]:
    cells = pieces(line)
    if not cells[0]:
        cells = cells[1 : len(cells) - (not cells[-1])] or [""]
    return [cell.strip(BLANKS).replace("\\|", "|") for cell in cells]


def _is_underlined(lines: list[str], number: int, markdown: bool) -> bool:
    return any(is_rule(line, markdown) and "|" in line for line in lines[number : number + 1])


def _copied(lines: list[Line]) -> list[Line]:
    return [Line(number, list(cells)) for number, cells in lines]
