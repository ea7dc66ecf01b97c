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
    return re.compile(rf"(?s)<(?:\w+:)?{name}((?:\s[^>]*?)?)(?:/>|>(.*?)</(?:\w+:)?{name}\s*>)")


_ROW, _CELL, _FORMULA, _VALUE = map(_element, ("row", "c", "f", "v"))
_DATA = re.compile(r"(?s)<(\w+:|)sheetData\s*(?:/>|>(.*)</\1sheetData\s*>)")
_ADDRESS = re.compile(r"""\sr\s*=\s*["']([A-Z]*)(\d+)["']""")
_ROW_OF_CELL = re.compile(r"""(<(?:\w+:)?c(?:\s[^>]*?)?\sr\s*=\s*["'][A-Z]+)\d+""")
_HAS_FORMULA = re.compile(r"<(?:\w+:)?f[\s/>]")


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
    """A cell without its address. The elements that it holds have no prefix."""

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
    """`skeleton` is the sheet without its rows. Filled-down formulas each get their own text."""

    def __init__(self, xml: str) -> None:
        data = _DATA.search(xml)
        if data is None:
            raise ValueError("a sheet has no cells")
        self._prefix = data[1]
        self._empty = f"<{self._prefix}sheetData/>"
        self.skeleton = xml[: data.start()] + self._empty + xml[data.end() :]
        self._rows: dict[int, tuple[str, str]] = {}
        number = 0
        for row in _ROW.finditer(xml, *data.span()):
            number = int(attribute(row[1], "r") or number + 1)
            self._rows[number] = _ADDRESS.sub("", row[1]), row[2] or ""
        self._unshare()

    def __iter__(self) -> Iterator[int]:
        return iter(sorted(self._rows))

    def cells(self, number: int) -> dict[int, Cell]:
        """The cells of a row, by their places."""
        return {place: self._cell(found) for place, found in self._matches(number)}

    def put(self, number: int, cells: dict[int, Cell], show: bool = False) -> None:
        """Replace some cells of a row, or add them."""
        attributes, body = self._rows.get(number, ("", ""))
        texts, end = {}, 0
        for place, found in self._matches(number):
            named = _ADDRESS.search(found[1])
            texts[place] = found[0] if named else self._xml(number, place, self._cell(found))
            end = found.end()
        texts |= {place: self._xml(number, place, cell) for place, cell in cells.items()}
        attributes = with_attributes(attributes, spans="", **({"hidden": ""} if show else {}))
        self._rows[number] = attributes, "".join(map(texts.__getitem__, sorted(texts))) + body[end:]

    def formulas(self) -> Iterator[tuple[int, int, Cell, Formula]]:
        """Each cell that has a formula, after its row and its place."""
        for number in [n for n in self if _HAS_FORMULA.search(self._rows[n][1])]:
            for place, found in list(self._matches(number)):
                if _HAS_FORMULA.search(found[0]):
                    cell = self._cell(found)
                    yield number, place, cell, cell.formula or Formula("")

    def move(self, new: Callable[[int], int], dropped: set[int]) -> None:
        old, self._rows = self._rows, {}
        for number in old.keys() - dropped:
            (attributes, body), to = old.pop(number), new(number)
            body = body if to == number else _ROW_OF_CELL.sub(rf"\g<1>{to}", body)
            self._rows[to] = attributes, body

    def within(self, skeleton: str) -> str:
        """The whole sheet, from what has become of its skeleton."""
        tag, (head, _, tail) = self._prefix, skeleton.partition(self._empty)
        rows = ('<{0}row r="{1}"{2}>{3}</{0}row>'.format(tag, n, *self._rows[n]) for n in self)
        return "".join([head, f"<{tag}sheetData>", *rows, f"</{tag}sheetData>", tail])

    def _matches(self, number: int) -> Iterator[tuple[int, re.Match[str]]]:
        """A writer may leave out the address of a cell that follows its neighbour."""
        place = -1
        for found in _CELL.finditer(self._rows.get(number, ("", ""))[1]):
            named = _ADDRESS.search(found[1])
            place = place_of(named[1]) if named else place + 1
            yield place, found

    def _cell(self, found: re.Match[str]) -> Cell:
        content = found[2] or ""
        if self._prefix:
            content = content.replace(f"<{self._prefix}", "<").replace(f"</{self._prefix}", "</")
        return Cell(_ADDRESS.sub("", found[1]).rstrip(), content)

    def _xml(self, number: int, place: int, cell: Cell) -> str:
        xml = f'<c r="{address(number, place)}"{cell.attributes}>{cell.content}</c>'
        return re.sub(r"<(/?)(?=\w+[\s/>])", rf"<\1{self._prefix}", xml) if self._prefix else xml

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
