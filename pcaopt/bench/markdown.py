"""Tables as Markdown that also reads well in a terminal, and the figures in their cells."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import geometric_mean

from pcaverify.rendering import printable

_FIGURE = re.compile(r"[-<>0-9]|$")


@dataclass
class Table:
    """Rows of text under a header. Columns that are empty throughout are left out."""

    title: str
    header: list[str]
    rows: list[list[str]]
    notes: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        columns = [
            _aligned([escaped(cell) for cell in column])
            for column in zip(self.header, *self.rows, strict=True)
            if any(column[1:])
        ]
        lines = ["| " + " | ".join(row) + " |" for row in zip(*columns, strict=True)]
        notes = [f"- {escaped(note)}" for note in self.notes]
        parts = f"### {escaped(self.title)}", "\n".join(lines), "\n".join(notes)
        return "\n\n".join(filter(None, parts))


def _aligned(column: list[str]) -> list[str]:
    """The title, the rule under it, and the cells; figures go to the right."""
    width = max(3, *map(len, column))
    if 2 * sum(bool(_FIGURE.match(cell)) for cell in column[1:]) >= len(column):
        cells, rule = [cell.rjust(width) for cell in column], "-" * (width - 1) + ":"
    else:
        cells, rule = [cell.ljust(width) for cell in column], "-" * width
    return [cells[0], rule, *cells[1:]]


def escaped(text: str) -> str:
    """A user's text can neither end a cell nor start a tag."""
    return re.sub(r"\||<(?=[A-Za-z/!])", r"\\\g<0>", printable(text))


def number(value: float | None) -> str:
    """A size, or a median of sizes."""
    return "" if value is None else f"{value:.1f}".removesuffix(".0")


def seconds(value: float | None) -> str:
    """No more digits than a timing can bear."""
    return "" if value is None else f"{value:.{3 if value < 0.1 else 2 if value < 10 else 1}f}"


def mean(ratios: Sequence[float], digits: int = 3) -> str:
    """The geometric mean."""
    return f"{geometric_mean(ratios):.{digits}f}" if ratios else ""
