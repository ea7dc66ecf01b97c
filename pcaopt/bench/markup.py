"""A table, as LaTeX and as Markdown that also reads well in a terminal; and its figures."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from statistics import geometric_mean

from pcaverify.rendering import printable

_FIGURE = re.compile(r"[-*<>0-9]|$")
_WIDEST = 36  # characters; LaTeX wraps a column of text that is wider
_TEX = {x: "\\" + x for x in "#$%&_{}"} | {x: "{" + x + "}" for x in "[*-`"}
_TEX |= {"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}", "ε": r"$\varepsilon$"}
_PREAMBLE = r"""\documentclass{article}
\usepackage[T1]{fontenc}
\usepackage[landscape,margin=15mm]{geometry}
\usepackage{booktabs,longtable}
\begin{document}\footnotesize\raggedright"""


@dataclass
class Table:
    """Rows of text under a header. Columns that are empty throughout are left out."""

    title: str
    header: list[str]
    rows: list[list[str]] = field(default_factory=list)  # each may end early
    notes: list[str] = field(default_factory=list)

    def add_footer(self, title: str, cells: Sequence[str]) -> None:
        """A row with `cells` in the last columns."""
        self.rows.append([title, *[""] * (len(self.header) - len(cells) - 1), *cells])

    def __str__(self) -> str:
        columns = [_aligned([escaped(cell) for cell in column]) for column in self._columns()]
        lines = ["| " + " | ".join(row) + " |" for row in zip(*columns, strict=True)]
        notes = [f"- {escaped(note)}" for note in self.notes]
        parts = f"### {escaped(self.title)}", "\n".join(lines), "\n".join(notes)
        return "\n\n".join(filter(None, parts))

    def latex(self) -> str:
        """A `longtable`, with the notes under it."""
        columns = self._columns() or [self.header[:1]]
        kinds = "".join(
            "r" if _is_figures(x) else "p{20em}" if max(map(len, x)) > _WIDEST else "l"
            for x in columns
        )
        header, *rows = (" & ".join(map(_tex, row)) + r" \\" for row in zip(*columns, strict=True))
        top = rf"\begin{{longtable}}{{{kinds}}}", rf"\caption{{{_tex(self.title)}}} \\ \toprule"
        body = [*top, header, r"\midrule \endhead \bottomrule \endfoot", *rows, r"\end{longtable}"]
        return "\n\n".join(["\n".join(body), *map(_tex, self.notes)])

    def _columns(self) -> list[Sequence[str]]:
        return [x for x in zip_longest(self.header, *self.rows, fillvalue="") if any(x[1:])]


def markdown(title: str, paragraphs: Iterable[str], tables: Iterable[Table]) -> str:
    """A whole document."""
    return "\n\n".join([*map(escaped, [f"## {title}", *paragraphs]), *map(str, tables)]) + "\n"


def latex(title: str, paragraphs: Iterable[str], tables: Iterable[Table]) -> str:
    """A whole document, for pdflatex."""
    parts = rf"\section*{{{_tex(title)}}}", *map(_tex, paragraphs), *map(Table.latex, tables)
    return "\n\n".join([_PREAMBLE, *parts, "\\end{document}\n"])


def _is_figures(column: Sequence[str]) -> bool:
    return 2 * sum(bool(_FIGURE.match(cell)) for cell in column[1:]) >= len(column)


def _aligned(column: list[str]) -> list[str]:
    """The title, the rule under it, and the cells; figures go to the right."""
    width, right = max(3, *map(len, column)), _is_figures(column)
    cells = [cell.rjust(width) if right else cell.ljust(width) for cell in column]
    return [cells[0], "-" * (width - 1) + (":" if right else "-"), *cells[1:]]


def escaped(text: str) -> str:
    """A user's text can neither end a cell nor start a tag."""
    return re.sub(r"\||<(?=[A-Za-z/!])", r"\\\g<0>", printable(text))


def _tex(text: str) -> str:
    """A user's text is never a command. A character that pdflatex may lack is given by number."""
    plain = (x if x <= "ÿ" or x in _TEX else f"<U+{ord(x):04X}>" for x in printable(text))
    return "".join(_TEX.get(x, x) for x in plain)


def number(value: float | None) -> str:
    """A size, or a median of sizes."""
    return "" if value is None else f"{value:.1f}".removesuffix(".0")


def seconds(value: float | None) -> str:
    """No more digits than a timing can bear."""
    return "" if value is None else f"{value:.{3 if value < 0.1 else 2 if value < 10 else 1}f}"


def mean(ratios: Sequence[float], digits: int = 3) -> str:
    """The geometric mean."""
    return f"{geometric_mean(ratios):.{digits}f}" if ratios else ""
