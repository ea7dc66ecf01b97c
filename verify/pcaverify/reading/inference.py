"""Read an array whose parameters are not known: each column's values are those that it holds."""

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..core import limits
from ..core.claim import Claim
from ..core.limits import BadInput
from ..core.parameters import FREE, Ints, as_number
from . import doubts
from .arrays import Reading, first_readable
from .grid import grids
from .layout import is_blank, note_numbering, same_width, table_lines
from .lines import Grid, Line, folded, tidy
from .remarks import refuse_unsure, without_remarks
from .table import Table
from .text import Warn
from .values import suggestion, symbol

LABELS = {"", "#", "id", "no", "no.", "nr", "row", "run", "test", "case", "test case", "test id"}

Columns = dict[str, list[str]]


def infer_claim(
    path: str | Path,
    t: int | None = None,
    m: int | None = None,
    epsilon: str | float | None = None,
    v: int | None = None,
    *,
    header: bool | None = None,
    encoding: str | None = None,
    warn: Warn | None = None,
    ignore: Collection[str] = (),
) -> tuple[Claim, Ints]:
    """A claim about a bare table, by default complete pairwise coverage, and the table's cells.

    With `v`, every column has that many values, seen or not. `header` says whether the first line
    holds names, and `ignore` names columns that are no parameters. `warn` hears of everything that
    was guessed or left out.
    """
    requirement = {"t": t, "m": m, "epsilon": epsilon}
    reading = inferred(Path(path), requirement, v, header, encoding, ignore)
    if warn:
        for note in reading.notes:
            warn(note)
    return reading.claim, reading.cells


def inferred(
    path: Path,
    requirement: dict[str, Any],
    v: int | None,
    header: bool | None,
    encoding: str | None,
    ignore: Collection[str],
) -> Reading:
    notes: list[str] = []
    warn = notes.append
    if v is not None and not (isinstance(v, int | np.integer) and 1 <= v <= limits.VALUES):
        raise BadInput(f"v must be a whole number from 1 to {limits.VALUES:,}")
    ways = grids(path, (), encoding, warn)
    ignore = [ignore] if isinstance(ignore, str) else ignore
    columns, inexact = first_readable(
        ways, lambda grid, note: _columns(grid, header, ignore, note), warn
    )
    parameters, cells = _parameters(columns, v, str(path), warn)
    if requirement.get("t") is None:
        requirement = requirement | {"t": min(2, len(columns))}
    claim = Claim({"parameters": parameters, "requirements": [requirement]})
    return Reading(claim, cells, notes, inexact)


def further_columns(table: Table, ignore: Collection[str]) -> Columns:
    """The columns that a claim leaves out, but that would be parameters of a bare table."""
    ignored = set(map(folded, ignore))
    found = {tidy(name): _tidied(texts) for name, texts in table.other_columns()}
    return {
        name: texts
        for name, texts in found.items()
        if name and any(texts) and folded(name) not in ignored and not _is_label(name, texts)
    }


def widen(reading: Reading, columns: Columns) -> None:
    """Add columns to a reading, as parameters with the values that they hold."""
    parameters, cells = _parameters(columns, None, "", reading.notes.append)
    instance = reading.claim.instance
    reading.claim = Claim(instance | {"parameters": [*instance["parameters"], *parameters]})
    reading.cells = np.hstack([reading.cells, cells])


def _parameters(
    columns: Columns, v: int | None, source: str, warn: Warn
) -> tuple[list[dict[str, Any]], Ints]:
    seen = {name: set(texts) for name, texts in columns.items()}
    # A minus sign marks a free cell, unless the table is one of plus and minus signs.
    free = {"", "*"} if any("+" in own for own in seen.values()) else {"", "*", "-"}
    if marks := sorted(free & set().union(*seen.values())):
        warn(
            f"cells that hold {' or '.join(map(repr, marks))} were read as free: they cover nothing"
        )
    values = {name: sorted(own - free, key=_natural) for name, own in seen.items()}
    if v is None:
        warn("the values were inferred from the file, so one that never occurs is not missed")
    for name, own in values.items():
        doubts.note_twins(name, own, warn)
    parameters = [_parameter(*item) for item in _padded(values, v, source).items()]
    if any(parameter["negative"] for parameter in parameters):
        warn("values that start with ~ were read as negative ones")
    cells = []
    for parameter, texts in zip(parameters, columns.values(), strict=True):
        codes = {value: cell for cell, value in enumerate(parameter["values"])}
        cells.append([FREE if text in free else codes[text] for text in texts])
    return parameters, np.array(cells, np.int32).T


def _columns(
    grid: Grid, header: bool | None, ignore: Collection[str], warn: Warn
) -> tuple[Columns, list[str]]:
    """Each column's texts, and a line for each value that had to be put together from several."""
    lines = grid.read()
    titles: list[Line] = []
    if grid.has_header:
        lines, header = [line for line in lines if not is_blank(line)], True
    elif grid.sheet:
        lines = _in_sheet(grid, lines, warn)
    else:
        lines = table_lines(lines, grid.place, warn, titles=titles)
    if not lines:
        raise BadInput(f"{grid.place} 1: the table is empty")
    limits.at_most(
        len(lines[0].cells), limits.COLUMNS, f"columns at {grid.place} {lines[0].number}"
    )
    where = f"{grid.place} {lines[0].number}"
    raw = list(zip(*(line.cells for line in same_width(lines, grid.place)), strict=True))
    texts = list(map(_tidied, raw))
    if header is None:
        named = {folded(name) for name in ignore}.intersection(folded(own[0]) for own in texts)
        if header := bool(named) or _has_header(texts, where):
            doubts.refuse_second_header(texts, lines, grid.place)
            warn(f"{where} was read as the header")
        else:
            doubts.refuse_lost_header(grid, titles, texts)
            note_numbering(lines[0], grid.place, warn)
    if header and len(lines) == 1:
        raise BadInput(f"{where}: no test follows this header; if it is a test, give --no-header")
    doubts.refuse_punctuation(grid, texts, where, bool(header))
    columns: Columns = {}
    spelt: dict[str, set[str]] = {}
    unsure = [x for x in lines if x.number in grid.layout.unsure] if grid.sheet else []
    for place, (own, written) in enumerate(zip(texts, raw, strict=True)):
        name = own.pop(0) if header else ""
        for line in unsure if folded(name) not in map(folded, ignore) else ():
            refuse_unsure(grid, line, [place])
        if not any(own) or (header and _is_label(name, own) and len(texts) > 2):
            if name or any(own):
                warn(f"the column {name!r} was left out: it is blank, or only labels the tests")
            continue
        name = name or f"c{len(columns) + 1}"
        if columns.setdefault(name, own) is not own and name not in ignore:
            raise BadInput(f"{where}: the column {name!r} appears twice")
        spelt[name] = set(written[bool(header) :])
    names = [*columns, *(tidy(own[0]) for own in raw if header)]
    if dropped := [name for name in _ignored(ignore, names, where) if columns.pop(name, None)]:
        warn(f"these columns were ignored: {', '.join(dropped):.300}")
    if not columns:
        raise BadInput(f"{where}: the table holds no values")
    doubts.note_strays(columns, [line.number for line in lines[bool(header) :]], grid.place, warn)
    return columns, [line for name in columns for line in _merged(name, spelt[name])]


def _in_sheet(grid: Grid, lines: list[Line], warn: Warn) -> list[Line]:
    """A sheet's rows have no width of their own, and a merged title is one text."""
    width, layout = max((len(line.cells) for line in lines), default=0), grid.layout
    limits.at_most(width * len(lines), limits.CELLS, f"cells from {grid.place} 1 on")
    for line in lines:
        if line.number in layout.banners and width > 2:
            line.cells[1:], line.cells[0] = [], max(line.cells)
        line.cells.extend([""] * (width - len(line.cells)))
        if is_blank(line):
            refuse_unsure(grid, line)
    lines = table_lines(lines, grid.place, warn)
    return lines and without_remarks(grid, lines, warn)


def _ignored(ignore: Collection[str], names: list[str], where: str) -> list[str]:
    found = []
    for given in ignore:
        own = [given] if given in names else [x for x in names if folded(x) == folded(given)]
        if not own:
            raise BadInput(
                f"{where}: there is no column {given!r} to ignore{suggestion(given, names)}"
            )
        found += own
    return found


def _merged(name: str, texts: set[str]) -> list[str]:
    spellings: dict[str, list[str]] = {}
    for text in sorted(texts):
        spellings.setdefault(_clean(text), []).append(text)
    return [
        f"{' and '.join(map(repr, own)):.300} in column {name} were read as one value"
        for value, own in spellings.items()
        if value and len(own) > 1
    ]


def _tidied(texts: Sequence[str]) -> list[str]:
    clean = {text: _clean(text) for text in set(texts)}
    return [clean[text] for text in texts]


def _clean(text: str) -> str:
    """Without stray spaces, and with one spelling for a spreadsheet's TRUE and for true."""
    return folded(text) if folded(text) in ("true", "false") else tidy(text)


def _has_header(columns: list[list[str]], where: str) -> bool:
    """In a covering array every value recurs in its column, whereas a name does not."""
    columns = [own for own in columns if own[0] not in ("", "*", "-")]
    first = [own[0] for own in columns]
    recurs = [own[0] in own[1:] for own in columns]
    if all(recurs):
        return False
    numbers = [symbol(text) if text.isdecimal() else None for text in first]
    if all(as_number(text) is not None for text in first):
        # Numbers are names only where they number the columns, beyond any symbol of the table.
        counting = numbers in (list(range(len(first))), list(range(1, len(first) + 1)))
        return counting and len(first) > 2 and not any(first[-1] in own[1:] for own in columns)
    if len(set(first)) < len(first) and (any(recurs) or len(columns[0]) == 1):
        return False
    if not any(recurs):
        return True
    raise BadInput(
        f"{where} could be a header or a test, since {first[recurs.index(True)]!r:.80} recurs "
        f"and {first[recurs.index(False)]!r:.80} does not; give --header or --no-header"
    )


def _is_label(name: str, texts: list[str]) -> bool:
    """A column that only tells the tests apart."""
    numbered = folded(name) == "configuration" and all(map(str.isdecimal, texts))
    labelled = numbered or folded(name).replace("_", " ") in LABELS
    return labelled and len(set(texts)) == len(texts) > 2


def _natural(text: str) -> tuple[bool, Any, str]:
    number = as_number(text)
    return number is None, number or 0, text


def _padded(values: Columns, v: int | None, source: str) -> Columns:
    """Add the values that a column should have but never shows."""
    everything = set().union(*values.values())
    limits.at_most((v or 1) * len(values), limits.ALL_VALUES, "values in all")
    for base in (0, 1) if v else ():
        symbols = {symbol(text): text for text in everything}
        wanted = range(base, base + (v or 0))
        if len(symbols) == len(everything) and all(n is not None and n in wanted for n in symbols):
            return dict.fromkeys(values, [symbols.get(n, str(n)) for n in wanted])
    for name, own in values.items():
        if v and len(own) > v:
            listed = ", ".join(own)
            raise BadInput(f"{source}: column {name} has {len(own)} values, not {v}: {listed:.200}")
    return {
        name: own + [f"(unseen value {i + 1})" for i in range((v or 1) - len(own))]
        for name, own in values.items()
    }


def _parameter(name: str, values: list[str]) -> dict[str, Any]:
    negative = [value for value in values if value.startswith("~") and len(value) > 1]
    return {"name": name, "values": values, "negative": negative}
