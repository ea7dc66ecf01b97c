"""The rows of a sheet, held as their XML. A tree would take a hundred times the memory."""

import re
from collections.abc import Callable, Iterator
from html import escape, unescape
from typing import NamedTuple

from openpyxl.formula.translate import Translator

from pcaopt.formats.tables.workbook import unmistakable
from pcaverify.reading.sheets.sheet import address, place_of


def _element(name: str) -> re.Pattern[str]:
    """Its groups are the attributes and the content."""
    return re.compile(rf"(?s)<{name}((?:\s[^>]*?)?)(?:/>|>(.*?)</{name}\s*>)")


_CELL, _FORMULA, _VALUE = map(_element, "cfv")
_DATA = re.compile(r"<(\w+:|)sheetData\s*(/?)>")
_ROW = re.compile(r"<row((?:\s[^>]*?)?)/?>")
_ADDRESS = re.compile(r"""\sr\s*=\s*["']([A-Z]*)\d+["']""")
_OPENING = re.compile(r'<c r="([A-Z]+)\d+"')
_OTHER_OPENING = re.compile(r'<c(?! r=")[\s/>]')
_HAS_FORMULA = re.compile(r"<f[\s/>]")


def attribute(attributes: str, name: str) -> str:
    found = re.search(rf"""\s{name}\s*=\s*(["'])(.*?)\1""", attributes)
    return found[2] if found else ""


def with_attributes(attributes: str, **values: str) -> str:
    """An empty value removes its attribute."""
    rest = re.sub(rf"""\s(?:{"|".join(values)})\s*=\s*(["']).*?\1""", "", attributes)
    return rest + "".join(f' {name}="{value}"' for name, value in values.items() if value)


class Formula(NamedTuple):
    text: str
    attributes: str = ""

    @property
    def spread(self) -> str:
        """The range that an array formula or a data table fills."""
        return attribute(self.attributes, "ref") if self.attributes else ""


class Cell(NamedTuple):
    """A cell without its address."""

    attributes: str = ""
    content: str = ""

    @property
    def kind(self) -> str:
        return attribute(self.attributes, "t") or "n"

    @property
    def stored(self) -> str:
        found = _VALUE.search(self.content)
        return unescape(found[2] or "") if found else ""

    @property
    def formula(self) -> Formula | None:
        found = _FORMULA.search(self.content)
        return Formula(unescape(found[2] or ""), found[1]) if found else None

    @property
    def is_filled(self) -> bool:
        """Whether it shows anything, as far as is stored."""
        return bool(re.sub("<[^>]*>", "", _FORMULA.sub("", self.content)))

    @property
    def has_result(self) -> bool:
        return self.is_filled or self.kind == "str"

    def blank(self) -> "Cell":
        """An empty cell of the same style."""
        style = attribute(self.attributes, "s")
        return Cell(f' s="{style}"' * bool(style))

    def holding(self, text: str, kind: str = "inlineStr") -> "Cell":
        """An inline string is never run as a formula, nor read as a number."""
        if not text:
            return self.blank()
        text = escape(unmistakable(text), quote=False).replace("\r", "&#13;")
        inline = f'<is><t xml:space="preserve">{text}</t></is>'
        content = inline if kind == "inlineStr" else f"<v>{text}</v>"
        return Cell(f'{self.blank().attributes} t="{kind}"', content)

    def computing(self, formula: Formula, stale: bool = False) -> "Cell":
        """Without its `stale` result, which some programs would go on showing."""
        own = f"<f{formula.attributes}>{escape(formula.text, quote=False)}</f>"
        if stale:
            return Cell(with_attributes(self.attributes, t="", vm=""), own)
        return Cell(self.attributes, own + _FORMULA.sub("", self.content))

    def frozen(self) -> "Cell":
        """The formula's result in its place."""
        if self.kind == "str":
            text = "".join(found[2] or "" for found in _VALUE.finditer(self.content))
            inline = f'<is><t xml:space="preserve">{text}</t></is>'
            return Cell(self.blank().attributes + ' t="inlineStr"', inline)
        return Cell(with_attributes(self.attributes, cm=""), _FORMULA.sub("", self.content))


class Rows:
    """`skeleton` is the sheet without its rows.

    Whatever wrote them, the rows are held in one form: elements have no prefix, each cell starts
    with its address, and each filled-down formula has a text of its own.
    """

    def __init__(self, xml: str) -> None:
        if not (data := _DATA.search(xml)):
            raise ValueError("a sheet has no cells")
        self._prefix = prefix = data[1]
        self._empty = f"<{prefix}sheetData/>"
        stop = data.end() if data[2] else xml.rindex(f"</{prefix}sheetData")
        end = stop if data[2] else xml.index(">", stop) + 1
        self.skeleton, xml = xml[: data.start()] + self._empty + xml[end:], xml[data.end() : stop]
        if prefix:
            xml = xml.replace(f"<{prefix}", "<").replace(f"</{prefix}", "</")
        self._rows: dict[int, tuple[str, str]] = {}
        pieces, number = _ROW.split(xml), 0
        for attributes, rest in zip(pieces[1::2], pieces[2::2], strict=True):
            number, body = (
                int(attribute(attributes, "r") or number + 1),
                rest.rpartition("</row")[0],
            )
            body = _addressed(body, number) if _OTHER_OPENING.search(body) else body
            self._rows[number] = _ADDRESS.sub("", attributes), body
        self._unshare()

    def __iter__(self) -> Iterator[int]:
        return iter(sorted(self._rows))

    def cell(self, number: int, place: int) -> Cell | None:
        found = self._find(number, place)
        return _cell(found) if found else None

    def cells(self, number: int) -> dict[int, Cell]:
        """The cells of a row, by their places."""
        return {_place(found): _cell(found) for found in _CELL.finditer(self._body(number))}

    def put(self, number: int, cells: dict[int, Cell], show: bool = False) -> None:
        """Replace some cells of a row, or add them."""
        attributes = self._rows.get(number, ("", ""))[0]
        if show or "spans" in attributes:
            attributes = with_attributes(attributes, spans="", **({"hidden": ""} if show else {}))
        for place, cell in cells.items():
            body, found = self._body(number), self._find(number, place)
            start, end = found.span() if found else [_room(body, place)] * 2
            self._rows[number] = attributes, body[:start] + _xml(number, place, cell) + body[end:]

    def formulas(self) -> Iterator[tuple[int, int, Cell, Formula]]:
        """Each cell that has a formula, after its row and its place."""
        for number in self:
            body = self._body(number)
            for formula in _HAS_FORMULA.finditer(body):
                if found := _CELL.match(body, body.rfind('<c r="', 0, formula.start())):
                    cell = _cell(found)
                    yield number, _place(found), cell, cell.formula or Formula("")

    def move(self, new: Callable[[int], int], dropped: set[int]) -> None:
        old, self._rows = self._rows, {}
        for number in old.keys() - dropped:
            (attributes, body), to = old.pop(number), new(number)
            if to != number:
                pieces = _OPENING.split(body)
                pieces[1::2] = [f'<c r="{letters}{to}"' for letters in pieces[1::2]]
                body = "".join(pieces)
            self._rows[to] = attributes, body

    def within(self, skeleton: str) -> str:
        """The whole sheet, from what has become of its skeleton."""
        head, _, tail = skeleton.partition(self._empty)
        rows = ('<row r="{}"{}>{}</row>'.format(number, *self._rows[number]) for number in self)
        data = "".join(["<sheetData>", *rows, "</sheetData>"])
        if self._prefix:
            data = re.sub(r"<(/?)(?=\w+[\s/>])", rf"<\1{self._prefix}", data)
        return "".join((head, data, tail))

    def _body(self, number: int) -> str:
        return self._rows[number][1] if number in self._rows else ""

    def _find(self, number: int, place: int) -> re.Match[str] | None:
        start = (body := self._body(number)).find(f'<c r="{address(number, place)}"')
        return None if start < 0 else _CELL.match(body, start)

    def _unshare(self) -> None:
        """Filled-down formulas are stored once, in the first of their cells, which may go."""
        first: dict[str, Translator] = {}
        for number, place, cell, (text, attributes) in self.formulas():
            if attributes and attribute(attributes, "t") == "shared":
                group, at = attribute(attributes, "si"), address(number, place)
                if text:
                    first[group] = Translator("=" + text, at)
                elif group in first:
                    text = first[group].translate_formula(at)[1:]
                own = Formula(text, with_attributes(attributes, t="", si="", ref=""))
                self.put(number, {place: cell.computing(own)})


def _place(found: re.Match[str]) -> int:
    return place_of(found[1].split('"', 2)[1].rstrip("0123456789"))


def _cell(found: re.Match[str]) -> Cell:
    return Cell(found[1].split('"', 2)[2].rstrip(), found[2] or "")


def _xml(number: int, place: int, cell: Cell) -> str:
    return f'<c r="{address(number, place)}"{cell.attributes}>{cell.content}</c>'


def _room(body: str, place: int) -> int:
    """Where a new cell goes in a row. Mostly that is the end."""
    end = len(body)
    while (start := body.rfind('<c r="', 0, end)) >= 0 and (found := _CELL.match(body, start)):
        if _place(found) < place:
            return found.end()
        end = start
    return 0


def _addressed(body: str, number: int) -> str:
    """A writer may put a cell's address last, or leave it out where it follows its neighbour."""
    place = -1

    def opened(found: re.Match[str]) -> str:
        nonlocal place
        named = _ADDRESS.search(found[1])
        place = place_of(named[1]) if named else place + 1
        return _xml(number, place, Cell(_ADDRESS.sub("", found[1]), found[2] or ""))

    return _CELL.sub(opened, body)
