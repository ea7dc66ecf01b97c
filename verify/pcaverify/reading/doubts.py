"""Signs that a table without a model was misread. A guess must not turn a failure into a pass."""

import re
from collections import Counter

from ..core.limits import BadInput
from ..core.parameters import as_number
from .grid import ADVICE
from .layout import filled
from .lines import Grid, Line, folded
from .text import Warn
from .values import symbol


def refuse_lost_header(grid: Grid, titles: list[Line], columns: list[list[str]]) -> None:
    """A title of several cells, above a table without names, may be its header, split wrongly."""
    texts = set().union(*columns) - {"", "*", "-", "+"}
    if grid.separator == " " and all(symbol(x) is not None or as_number(x) for x in texts):
        return  # a symbol holds no space, so these cells are right whatever their names
    for title in titles[-1:]:
        if len(filled(title)) > 1:
            raise BadInput(
                f"{grid.place} {title.number} looks like a header, but has "
                f"{len(title.cells)} cells above tests of {len(columns)}; if it is a title, "
                f"give --no-header; otherwise {ADVICE}"
            )


def refuse_punctuation(grid: Grid, columns: list[list[str]], where: str, header: bool) -> None:
    """A column of one sign throughout is a separator that was not understood."""
    for own in columns if grid.form == "separated" else ():
        signs = set(own[header and grid.separator == " " :])
        if len(signs) == 1 < len(own) and not re.search(r"\w|^[*+?-]?$", sign := signs.pop()):
            raise BadInput(f"{where}: one column holds only {sign!r:.20}; {ADVICE}")


def refuse_second_header(columns: list[list[str]], lines: list[Line], place: str) -> None:
    """Under a line of group names, which has gaps, the real names would count as a test."""
    if len(lines) < 4 or all(own[0] for own in columns):
        return
    second, third = (any(own[i] in own[i + 1 :] for own in columns) for i in (1, 2))
    if third and not second:
        raise BadInput(
            f"{place} {lines[1].number} could be a second header, since none of its cells recurs; "
            "keep one line of names, or give --header if it is a test"
        )


def note_strays(columns: dict[str, list[str]], numbers: list[int], place: str, warn: Warn) -> None:
    """A slip of the pen, a second header or a row of totals would each pass for values."""
    for name, texts in columns.items():
        counts = Counter(texts)
        once = [text for text, count in counts.items() if count == 1 and text not in ("", "*", "-")]
        if once and 2 * len(once) <= len(counts) < len(texts) / 2:
            number = numbers[texts.index(once[0])]
            warn(f"{place} {number}: {once[0]!r:.80} occurs only once in {name}; is it a value?")


def note_twins(name: str, values: list[str], warn: Warn) -> None:
    """One value in two spellings would pass for two, and so hide that another never occurs."""
    first: dict[object, str] = {}
    for value in values:
        number = as_number(value)
        twin = first.setdefault(folded(value) if number is None else number, value)
        if twin != value:
            warn(f"{twin!r:.80} and {value!r:.80} in column {name} count as two values")
            return
