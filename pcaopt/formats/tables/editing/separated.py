"""Edits a text table. Its encoding, line ends, quoting and comments stay."""

import codecs
import re
from collections import Counter

from pcaopt.formats.tables.editing.edits import Edits, with_cells
from pcaopt.formats.tables.editing.styles import Bars, Literals
from pcaverify.reading.table import Table

_BREAK = re.compile(r"\r\n?|\n")
# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKED = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be", "utf-8")


def decoded(data: bytes, table: Table) -> tuple[str, str]:
    """The text with any byte-order mark, and the encoding that gives the same bytes again."""
    marked = (name for name in _MARKED if data.startswith("\ufeff".encode(name)))
    encoding = next(marked, None) or (table.encoding or "utf-8").removesuffix("-sig")
    return data.decode(encoding), encoding


def encoded(text: str, encoding: str) -> bytes:
    """Where the code page lacks a character, UTF-8 with the mark that spreadsheets go by."""
    try:
        return text.encode(encoding)
    except UnicodeEncodeError:
        return codecs.BOM_UTF8 + text.encode()


def edited_text(text: str, table: Table, edits: Edits) -> str:
    """`text`, from which `table` was read, with the edits. New tests follow the last old one."""
    body = text.lstrip("\ufeff")
    lines = re.findall(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+", body)
    end = Counter(_BREAK.findall(body) or ["\n"]).most_common(1)[0][0]
    written = {int(number): table.written(row) for row, number in enumerate(table.numbers)}
    if table.header and table.header.number:
        written[table.header.number] = table.header.cells

    def span(number: int) -> slice:
        breaks = sum(len(_BREAK.findall(cell)) for cell in written[number])
        return slice(number - 1, number + breaks)

    records = [("".join(lines[span(n)]).rstrip("\r\n"), written[n]) for n in written]
    last = span(max(written)).stop
    style: _Style | Bars | Literals
    if table.form == "bars":
        style = Bars(records[-1][0], edits)
        last = style.redraw(lines, written)
    elif table.form == "literals":
        style = Literals([record for record, _ in records])
    else:
        style = _Style(table.separator or ",", records)
    for number in (*edits.dropped, *(edits.cells.keys() & written)):
        old = lines[span(number)]
        new = ""
        if number in edits.cells:
            record = "".join(old).rstrip("\r\n")
            new = style.changed(record, written[number], edits.cells[number])
            new += "".join(old)[len(record) :]
        lines[span(number)] = [new] + [""] * (len(old) - 1)
    head = "".join(lines[:last])
    if edits.added and head[-1:] not in "\r\n":
        head += end
    added = "".join(style.line(test) + end for test in edits.added)
    return text[: len(text) - len(body)] + head + added + "".join(lines[last:])


class _Style:
    """How the lines of one table are put together."""

    def __init__(self, separator: str, records: list[tuple[str, list[str]]]) -> None:
        self._separator = self._joint = separator
        self._around = "", ""
        # PICT writes quotes as ordinary characters.
        self._bare = separator == "\t" and any(
            cell.startswith('"') and cell in record.split("\t")
            for record, cells in records
            for cell in cells
        )
        for record, cells in records[:1]:
            if len(cells) > 1 and record.strip() == "".join(cells):
                self._joint = ""
            elif separator == " " and (found := re.match(r"\s*([\[({]).*([\])}],?)\s*$", record)):
                self._joint, self._around = ", ", (found[1], found[2])

    def line(self, cells: list[str]) -> str:
        return self._joint.join(map(self._field, cells)).join(self._around) or '""'

    def changed(self, record: str, written: list[str], cells: dict[int, str]) -> str:
        """The other cells keep their quotes and padding."""
        if self._joint != self._separator or self._separator == " ":
            return self.line(with_cells(written, cells))
        mark = self._separator
        quoted = "" if self._bare else '(?: *"(?:[^"]|"")*")?'
        fields = re.findall(f"({quoted}[^{mark}]*){mark}", record + mark)
        if mark.join(fields) != record or any(map(str.strip, fields[len(written) :])):
            return self.line(with_cells(written, cells))
        return mark.join(with_cells(fields, {p: self._field(x) for p, x in cells.items()}))

    def _field(self, text: str) -> str:
        odd = re.search(f'[{self._separator}"\r\n]|^[#\\s]|\\s$', text)
        if self._bare or not (odd or (self._separator == " " and not text)):
            return text
        return '"' + text.replace('"', '""') + '"'
