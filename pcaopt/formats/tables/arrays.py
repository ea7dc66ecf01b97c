"""Arrays of value indices to and from the tables that users keep."""

import codecs
import io
import json
import os
import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

import pcaverify
from pcaopt.errors import InputError
from pcaopt.formats.source import as_input_error, check_file_name
from pcaopt.formats.tables.matrix import matrix
from pcaopt.formats.tables.workbook import workbook
from pcaopt.model.expr import as_number
from pcaopt.model.instance import FREE, Instance, Parameter
from pcaopt.model.messages import quoted, suggestion

FORMATS = ("csv", "tsv", "json", "xlsx")
# With a byte-order mark, without which Excel takes UTF-8 for the local code page.
MARKED_FORMATS = ("csv-bom", "tsv-bom")
_BLOCK = 2**16  # cells that are rendered at a time
_PADDED = 16  # bytes, up to which padding the texts and removing it is faster than joining them
_SUFFIXES = {f".{name}": name for name in FORMATS} | {".tab": "tsv"}
OTHER_WORKBOOKS = (".xlsm", ".xltx", ".xltm")  # with macros, or templates; they are only edited
# A program that opens one of these by its extension would choke on CSV.
_UNSUPPORTED = (".xls", ".ods", ".yaml", ".yml", ".xml", ".html", ".parquet", ".jsonl")
# Text that a reader might take for a separator, a comment or padding.
_NEEDS_QUOTES = {
    "csv": re.compile(r'[,;"\t\r\n]|^[#\s]|\s$'),
    "tsv": re.compile(r'[\t\r\n]|^["#\s]'),
}


def format_of(
    path: str | os.PathLike[str], explicit: str | None = None, kept_workbook: bool = False
) -> str:
    """The format asked for, or else the one that the extension implies, or else CSV."""
    if explicit is not None:
        known = (*FORMATS, *MARKED_FORMATS, "matrix")
        if explicit.lower() not in known:
            raise InputError(f"unknown format {quoted(explicit)}{suggestion(explicit, known)}")
        return explicit.lower()
    suffix = Path(path).suffix.lower()
    if kept_workbook and suffix in OTHER_WORKBOOKS:
        return "xlsx"
    if suffix in _UNSUPPORTED or suffix in OTHER_WORKBOOKS:
        cause = f"cannot write {suffix} files; use .csv, .tsv, .json or .xlsx, or give --format"
        raise InputError(cause, os.fspath(path))
    return _SUFFIXES.get(suffix, "csv")


def extension_of(format: str) -> str:
    """The usual extension of a format, without its dot."""
    return "json" if format == "matrix" else format.removesuffix("-bom")


def text_rows(instance: Instance, cells: ArrayLike) -> list[tuple[str, ...]]:
    """The rows as text. Aliases take turns, `~` marks a negative value, and `*` a free cell."""
    texts, blocks = _spelt(instance, cells, lambda _, text: text)
    pool = np.array(texts, object)
    return [tuple(row) for block in blocks for row in pool.take(block).tolist()]


def render_array(instance: Instance, cells: ArrayLike, format: str) -> bytes:
    """The whole file, with a header. The same array always gives the same bytes."""
    format = format_of("", format)
    if format in ("xlsx", "matrix"):
        return render_table(instance, list(instance.names), text_rows(instance, cells), format)
    names, last = instance.names, len(instance.names) - 1
    file = io.BytesIO()
    if format == "json":

        def member(column: int, text: str) -> str:
            pair = json.dumps({names[column]: text}, ensure_ascii=False)[1:-1]
            return "  {" * (column == 0) + pair + ("},\n" if column == last else ", ")

        file.write(b"[\n")
        if not _write(file, *_spelt(instance, cells, member)):
            return b"[]\n"
        file.seek(-len(",\n"), io.SEEK_END)
        file.write(b"\n]\n")
        return file.getvalue()
    if format in MARKED_FORMATS:
        file.write(codecs.BOM_UTF8)
        format = format.removesuffix("-bom")
    separator = "," if format == "csv" else "\t"

    def field(column: int, text: str) -> str:
        alone = '""' * (last == 0)  # an empty line would be no test
        return (_field(text, format) or alone) + ("\n" if column == last else separator)

    file.write("".join(field(*item) for item in enumerate(names)).encode())
    _write(file, *_spelt(instance, cells, field))
    return file.getvalue()


def render_table(
    instance: Instance, header: list[str], rows: Sequence[Sequence[str]], format: str
) -> bytes:
    """The file of a table of texts, which may have more columns than `instance`."""
    if format == "xlsx":
        return workbook(header, rows)
    if format in ("json", "matrix"):
        names = distinct_names(header)
        tests = [dict(zip(names, row, strict=True)) for row in rows]
        if format == "json":
            lines = ",\n".join(f"  {json.dumps(test, ensure_ascii=False)}" for test in tests)
            return f"[\n{lines}\n]\n".encode()
        valued = {parameter.name for parameter in instance.parameters if "" in parameter.values}
        return matrix({n: x for n, x in test.items() if x or n in valued} for test in tests)
    plain = extension_of(format)
    separator = "," if plain == "csv" else "\t"
    text = "".join(separator.join(_field(x, plain) for x in row) + "\n" for row in (header, *rows))
    return text.encode("utf-8-sig" if format in MARKED_FORMATS else "utf-8")


def distinct_names(header: list[str]) -> list[str]:
    """A name of its own for each column of a user's table."""
    names: dict[str, None] = {}
    for number, name in enumerate(header, 1):
        name = name or f"column {number}"
        while name in names:
            name += f" {number}"
        names[name] = None
    return list(names)


def _field(text: str, format: str) -> str:
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES[format].search(text) else text


def runs_as_formula(text: str) -> bool:
    """Whether a spreadsheet would, on opening a text table."""
    return text.lstrip()[:1] in tuple("=+-@") and len(text) > 1 and as_number(text) is None


def formula_warning(instance: Instance) -> str | None:
    """A warning for CSV and TSV, if a spreadsheet would run one of the model's texts."""
    for parameter in instance.parameters:
        ordinary = (value for value in parameter.values if value not in parameter.negative)
        for text in (parameter.name, *(n for v in ordinary for n in _names(parameter, v))):
            if runs_as_formula(text):
                return (
                    f"a spreadsheet would run {quoted(text)} as a formula; "
                    "to open the tests in one, write an .xlsx file, where text stays text"
                )
    return None


def read_rows(
    path: str | os.PathLike[str],
    instance: Instance,
    partial: bool = False,
    *,
    encoding: str | None = None,
    warn: Callable[[str], None] | None = None,
) -> NDArray[Any]:
    """The tests in a table. With `partial`, missing columns and blank cells may be free."""
    check_file_name(path)
    with as_input_error():
        claim = pcaverify.Claim.from_json(instance.to_json())
        return pcaverify.read_array(
            Path(path), claim, partial=partial, encoding=encoding, warn=warn
        )


def _write(file: io.BytesIO, texts: list[str], blocks: Iterator[NDArray[np.intp]]) -> int:
    """Write the text of each cell, and return the number of bytes."""
    pieces = [text.encode() for text in texts]
    if max(map(len, pieces)) > _PADDED or b"\0" in b"".join(pieces):
        pool = np.array(texts, object)
        return sum(file.write("".join(pool.take(x.ravel()).tolist()).encode()) for x in blocks)
    pool = np.array(pieces, f"S{-(-max(map(len, pieces)) // 8) * 8}")
    return sum(file.write(pool.take(x).tobytes().translate(None, b"\0")) for x in blocks)


def _names(parameter: Parameter, value: str) -> list[str]:
    prefix = "~" if value in parameter.negative else ""
    return [prefix + name for name in (value, *filter(None, parameter.aliases.get(value, ())))]


def _spelt(
    instance: Instance, cells: ArrayLike, encode: Callable[[int, str], str]
) -> tuple[list[str], Iterator[NDArray[np.intp]]]:
    """`encode(column, text)` of each value, and the rows, some at a time, as indices of those."""
    table = np.asarray(cells).reshape(-1, len(instance.parameters))
    any_free = np.zeros(table.shape[1], bool)
    step = max(1, _BLOCK // table.shape[1])
    for start in range(0, len(table), step):
        any_free |= (table[start : start + step] == FREE).any(axis=0)
    texts: list[str] = []
    firsts, aliased = [], {}
    for column, parameter in enumerate(instance.parameters):
        names = [_names(parameter, value) for value in parameter.values]
        free = _free_mark(parameter, names) if any_free[column] else ""
        texts += [encode(column, free), encode(column, "")]  # FREE is -2, and EMPTY is -1
        firsts.append(len(texts))
        texts += [encode(column, own[0]) for own in names]
        if parameter.aliases:
            aliased[column] = _taking_turns(names, table[:, column])
            texts += [encode(column, alias) for own in names for alias in own[1:]]
    offsets = np.array(firsts)

    def block(start: int) -> NDArray[np.intp]:
        rows = table[start : start + step].astype(np.intp, order="C")
        for column, turns in aliased.items():
            rows[:, column] = turns[start : start + step]
        return rows + offsets

    return texts, map(block, range(0, len(table), step))


def _taking_turns(names: list[list[str]], cells: NDArray[Any]) -> NDArray[np.int32]:
    """The cells of a column in which the aliases, in order, count as further values."""
    turns, alias = cells.astype(np.int32), len(names)
    for value, own in enumerate(names):
        if len(own) > 1:
            rows = np.flatnonzero(cells == value)
            for turn in range(1, len(own)):
                turns[rows[turn :: len(own)]] = alias
                alias += 1
    return turns


def _free_mark(parameter: Parameter, names: list[list[str]]) -> str:
    taken = {text for own in names for text in own} | set(parameter.values)
    for mark in "?" if parameter.result else "*-":
        if mark not in taken:
            return mark
    raise InputError(f"{quoted(parameter.name)} has the values * and -, so no cell can be free")
