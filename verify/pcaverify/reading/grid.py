"""Split a file into rows of text. Where it can be split in several ways, the likeliest is first."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import chain, dropwhile, islice
from pathlib import Path
from typing import Any

from ..core import limits
from ..core.limits import BadInput
from ..core.parameters import Parameter
from . import bars, samples
from .lines import BLANKS, SAMPLE, Grid, Line, folded, names_in, text_lines
from .sheets.sheet import sheets
from .text import Warn, decoded, parse_json, read_bytes

ADVICE = "put commas, tabs or bars between the cells, or give the model with --instance"
END = "\0"  # no text holds it, so it marks the end even inside an open quote
_JSON = re.compile(r'\s*\[\s*(\{\s*"|\]\s*$)')
_UNDERLINE = re.compile(r"[-=]{2,}( +[-=]{2,})+")  # of the names in an aligned table
_MATRIX = re.compile(r'\s*\{\s*"include"\s*:')  # of a CI service


def grids(path: Path, known: Sequence[Parameter], encoding: str | None, warn: Warn) -> list[Grid]:
    """The ways to split a file whose columns may be the `known` parameters."""
    names = [parameter.name for parameter in known]
    data = read_bytes(path)
    if data.startswith(b"PK\3\4"):
        return [
            Grid(f"{part}, row", partial(_numbered, sheet.rows), "sheet", sheet=sheet, part=part)
            for sheet in sheets(data, str(path))
            for part in [f"{path}, sheet {sheet.title!r}"]
        ]
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise BadInput(f"{path}: this is an old or encrypted workbook; save it as .xlsx or CSV")
    expected = chain(names, *(p.values for p in known))
    text, encoding = decoded(data, str(path), encoding, warn, expected)
    return [way._replace(encoding=encoding) for way in text_grids(text, path, known)]


def text_grids(text: str, path: Path, known: Sequence[Parameter]) -> list[Grid]:
    names = [parameter.name for parameter in known]
    if path.suffix.lower() == ".json" or _JSON.match(text) or _MATRIX.match(text):
        return [_from_json(text, str(path), names)]
    place = f"{path}, line"
    limits.at_most(max(map(text.count, "\r\n")), limits.ROWS, f"lines in {path}")
    limits.at_most(max(map(text.count, ",;\t |")), limits.CELLS, f"cells in {path}")
    if sample := samples.sample(text, place, known):
        return [sample]
    return _from_text(text, path, place, names)


def _numbered(rows: Callable[[], Iterable[list[str]]], start: int = 1) -> Iterator[Line]:
    return (Line(number, cells or [""]) for number, cells in enumerate(rows(), start))


def _from_json(text: str, source: str, names: list[str]) -> Grid:
    limits.at_most(text.count(","), limits.CELLS, f"cells in {source}")
    # Parsing is slow, so what is plainly too long or of the wrong shape is refused before it.
    limits.at_most(max(text.count("[") - 1, text.count("{")), limits.ROWS, f"entries in {source}")
    tests: Any = None
    matrix = _MATRIX.match(text)
    if matrix or not re.match(r'\s*(\{|\[\s*[-"0-9])', text):
        tests = parse_json(text, source, parse_int=str, parse_float=str, parse_constant=str)
    if matrix and len(tests) == 1:
        tests = tests["include"]
    kinds = set(map(type, tests)) if isinstance(tests, list) else {str}
    if not (kinds <= {dict} or kinds == {list}):
        raise BadInput(f"{source}: a JSON array file must be a list of objects, one for each test")
    if named := kinds <= {dict}:
        keys = list(dict.fromkeys(chain.from_iterable(tests))) or names
        if matrix:  # it leaves empty cells out, and so may a whole column
            present = set(map(folded, keys))
            keys += [name for name in names if folded(name) not in present]
        limits.at_most(len(keys) * len(tests), limits.CELLS, f"cells in {source}")
        tests = [keys, *([test.get(key) for key in keys] for test in tests)]

    def cell(value: Any) -> str:
        if isinstance(value, list | dict):
            raise BadInput(f"{source}: a cell holds a list or an object, which is not a value")
        return value if isinstance(value, str) else "" if value is None else str(value).lower()

    rows = [[cell(value) for value in test] for test in tests]
    lines = partial(_numbered, lambda: rows, 0 if named else 1)
    return Grid(f"{source}, entry", lines, "json", named)


def _from_text(text: str, path: Path, place: str, names: list[str]) -> list[Grid]:
    marks = "\t,;" if path.suffix.lower() == ".tsv" else ",\t;"
    ways = {
        mark: Grid(place, partial(_separated, text, place, mark), "separated", separator=mark)
        for mark in marks
    }
    ways[" "] = Grid(place, partial(_spaced, text, place), "separated", separator=" ")
    if tables := _between_bars(text, path, names, ways):
        return tables
    best = marks[0] if len(names) == 1 else _likeliest(ways, names, _is_bracketed(text, place))
    if best == " " and not names:
        _refuse_aligned(text, place)
    found = [ways[best]]
    if best != " ":
        again = partial(_separated, text, place, best)
        # People type a space before a quote, and PICT writes quotes as ordinary characters.
        padded = ways[best]._replace(lines=partial(again, skipinitialspace=True))
        raw = [ways[best]._replace(lines=partial(again, quoting=csv.QUOTE_NONE))] * (best == "\t")
        found = [*found, padded, *raw] if names else [padded, *raw]
    # The name of a single column does not show the separator.
    return found + list(ways.values()) if len(names) == 1 else found


def _between_bars(text: str, path: Path, names: list[str], ways: dict[str, Grid]) -> list[Grid]:
    """The tables between bars, unless the bars are only signs in the values of another table."""
    if not any(bar in text for bar in bars.BARS):
        return []
    place = ways[" "].place
    tables = bars.tables(text, place, path.suffix.lower() in (".md", ".markdown"))
    if names:
        tables.sort(key=lambda table: -most_names(table, names))
    if not tables:
        return []
    named = most_names(tables[0], names)
    others = {mark: most_names(way, names) for mark, way in ways.items()} if names else {" ": 0}
    if max(found for mark, found in others.items() if mark != " " or not named) > named:
        return []
    lines = [line.strip(BLANKS) for line in islice(text_lines(text, place), SAMPLE)]
    lines = [line for line in lines if line and not line.startswith("#")]
    drawn = len(bars.BORDERED.findall(text)) > 1 or any(
        bars.is_rule(line) and re.search("[|+]", line) for line in lines
    )
    if named > 1 or (named and bars.BORDERED.search(text)) or (drawn and len(names) != 1):
        return tables
    # Bars alone separate only where no comma, semicolon or tab does.
    throughout = len(names) != 1 and 2 * sum("|" in line for line in lines) > len(lines)
    if throughout and _likeliest(ways | {"|": tables[0]}, names, False) == "|":
        return tables
    return []


def _likeliest(ways: dict[str, Grid], names: list[str], bracketed: bool) -> str:
    """The separator that finds the most names, else the one that gives lines of one width."""
    wanted = set(map(folded, names))
    header, regular = {}, {}
    for mark, way in ways.items():
        sample: list[Line] = []
        with suppress(BadInput):
            sample.extend(islice(way.lines(), SAMPLE))
        widest = max((len(line.cells) for line in sample if mark != " "), default=0)
        limits.at_most(widest, limits.COLUMNS, f"columns at {way.place} 1 or below")
        hits = [(names_in(line, wanted), -line.number) for line in sample if names]
        header[mark] = max((hit for hit in hits if hit[0] >= min(2, len(wanted))), default=(0, 0))
        rows = [line.cells for line in sample if any(line.cells) and line.cells[0][:2] != "# "]
        widths = Counter(len(cells) for cells in rows if len(cells) > 1)
        regular[mark] = max(widths.values(), default=0) / (len(rows) or 1)
    # Under names between tabs, `(a)` beside blank cells is a value and not a list.
    if bracketed and not header["\t"][0]:
        regular[" "] = 2
    elif any(share > 0.5 for mark, share in regular.items() if mark != " "):
        regular[" "] = -1  # values hold spaces, so those separate only where nothing else does
    return max(ways, key=lambda mark: (header[mark], regular[mark]))


def most_names(grid: Grid, names: Sequence[str]) -> int:
    """The most of these names that one of the first lines holds."""
    wanted = set(map(folded, names))
    most = 0
    with suppress(BadInput):  # reading it says why
        for line in islice(grid.lines(), SAMPLE):
            most = max(most, names_in(line, wanted))
    return most


def _separated(text: str, place: str, separator: str, **options: Any) -> Iterator[Line]:
    reader = csv.reader(chain(text_lines(text, place), [END]), delimiter=separator, **options)
    number = 1
    try:
        for cells in reader:
            if cells and cells[-1].endswith(END):
                if cells != [END]:
                    raise BadInput(f"{place} {number}: a quote is never closed")
            elif cells:
                yield Line(number, cells)
            number = reader.line_num + 1
    except csv.Error as error:
        raise BadInput(f"{place} {number}: {error}") from None


def _refuse_aligned(text: str, place: str) -> None:
    """Where wide gaps make a regular table too, single spaces may be inside its values."""
    lines = [line.strip(BLANKS) for line in islice(text_lines(text, place), SAMPLE)]
    lines = [line for line in lines if re.search(r"\w", line) and not line.startswith("#")]
    wide = list(dropwhile(lambda cells: len(cells) < 2, (re.split(r"\s{2,}", x) for x in lines)))
    if len(wide) < 2 or len({len(cells) for cells in wide}) > 1:
        return
    for cell in (cell for cells in wide for cell in cells if '"' not in cell):
        if re.search(r"[^\W\d]{2} \w|\w [^\W\d]{2}", cell):
            raise BadInput(
                f"{place} 1 and below: {cell!r:.80} may be one cell or several; {ADVICE}"
            )


def _is_bracketed(text: str, place: str) -> bool:
    ends = [
        line.strip(BLANKS + ",") for line in islice(text_lines(text, place), SAMPLE) if line.strip()
    ]
    inner = [line for line in ends if line[:1] + line[-1:] in ("[]", "()", "{}")]
    return 2 * sum(not re.search(r"[\])}]\s*[,;\t]", line[:-1]) for line in inner) > len(ends)


def _spaced(text: str, place: str) -> Iterator[Line]:
    """Cells between spaces, or in a bracketed list."""
    bracketed = _is_bracketed(text, place)
    for number, line in enumerate(text_lines(text, place), 1):
        line = line.strip(BLANKS)
        if _UNDERLINE.fullmatch(line):
            continue
        if bracketed and line[:1] in "[](){}":
            cells = [cell.strip("'\"") for cell in _words(line.strip("[](){}, "), ",")]
        else:
            cells = [line] if line[:2] in ("#", "# ") else _words(line, "")
        if cells:
            yield Line(number, cells)


def _words(line: str, also: str) -> list[str]:
    if '"' not in line:
        return (line.replace(also, " ") if also else line).split()
    return [a or b for a, b in re.findall(rf'"([^"]*)"|([^\s{also}]+)', line)]
