"""One sheet as a person sees it: rows of text, and what its layout says about them."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from ...core import limits
from ...core.limits import BadInput
from .package import Package, is_on
from .shown import Texts, string_of

BLOCK = 2**14  # bytes; so little is alive at a time that the garbage collector has no work
WIDTH = 16_384  # columns; all that the format allows
_UNCOMPUTED = (
    "holds a formula with no stored result, or an outdated one; open the workbook in a "
    "spreadsheet program, recalculate it and save it"
)
_RANDOM = "holds a formula whose result may differ each time the workbook is opened"
_CHANGING = re.compile(r"(?i)\b(RAND|RANDBETWEEN|RANDARRAY|NOW|TODAY)\(")
_SUM = re.compile(
    r"(?i)\b(?:SUBTOTAL|AGGREGATE|SUM\w*|COUNT\w*|AVERAGE\w*|MIN|MAX|ROWS)\((?:\d+, ?)*"
    r"(?:\$?[A-Z]+\$?(\d+):\$?[A-Z]+\$?(?!\1\b)\d|\$?[A-Z]+:|\w*\[(?![@\[]))"
)


class Box(NamedTuple):
    """A range of cells. Rows count from 1 and places from 0, and both ends are inside."""

    top: int
    left: int
    bottom: int
    right: int

    @classmethod
    def of(cls, text: str) -> "Box":
        """From `B2`, `$B$2:$C$7`, `B:C` or `2:7`."""
        ends = re.findall(r"([A-Z]*)(\d*)(?::|$)", text.replace("$", "").upper())[:-1]
        rows = [int(row) for _, row in ends if row] or [1, limits.SHEET_ROWS]
        places = [place_of(column) for column, _ in ends if column] or [0, WIDTH - 1]
        return cls(min(rows), min(places), max(rows), max(places))

    @property
    def rows(self) -> range:
        return range(self.top, self.bottom + 1)

    @property
    def places(self) -> range:
        return range(self.left, self.right + 1)

    def __str__(self) -> str:
        first, last = address(self.top, self.left), address(self.bottom, self.right)
        return first if first == last else f"{first}:{last}"


@lru_cache(maxsize=WIDTH)
def place_of(letters: str) -> int:
    """0 for the column A."""
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise ValueError(f"there is no column {letters!r}")
    return sum((ord(x) - ord("@")) * 26**i for i, x in enumerate(reversed(letters))) - 1


@lru_cache(maxsize=WIDTH)
def letters_of(place: int) -> str:
    return (letters_of(place // 26 - 1) if place >= 26 else "") + chr(ord("A") + place % 26)


def address(number: int, place: int) -> str:
    return f"{letters_of(place)}{number}"


@dataclass
class Layout:
    """What a sheet says about its rows beside their texts. Rows go by their numbers."""

    merges: list[Box] = field(default_factory=list)
    sortable: list[Box] = field(default_factory=list)  # tables and filters
    totals: set[int] = field(default_factory=set)  # the rows that tables mark so
    banners: set[int] = field(default_factory=set)  # rows of one text, merged across columns
    covered: set[int] = field(default_factory=set)  # rows that only show merged cells from above
    hidden: set[int] = field(default_factory=set)
    # The places of formulas that add up a column; and of those whose result is not known, with why.
    sums: dict[int, set[int]] = field(default_factory=lambda: defaultdict(set))
    unsure: dict[int, dict[int, str]] = field(default_factory=lambda: defaultdict(dict))


class Sheet:
    """It is read when it is first asked for."""

    def __init__(self, package: Package, texts: Texts, title: str, part: str) -> None:
        self.title, self._package, self._texts, self._part = title, package, texts, part
        self._source, self._cells = package.source, 0
        self._shared: dict[str | None, str] = {}

    @property
    def layout(self) -> Layout:
        return self._read[1]

    def rows(self) -> Iterator[list[str]]:
        """Every row from the first on. A merged range shows its first cell in all of them."""
        rows = self._read[0]
        return (list(rows.get(number, ())) for number in range(1, max(rows, default=0) + 1))

    @cached_property
    def _read(self) -> tuple[dict[int, list[str]], Layout]:
        rows: dict[int, list[str]] = {}
        layout, number = Layout(), 0
        with self._package.readable():
            for node in self._elements():
                if node.tag.endswith("}row"):
                    number = int(node.get("r") or number + 1)
                    limits.at_most(number, limits.SHEET_ROWS, f"rows in a sheet of {self._source}")
                    rows[number] = self._row(node, number, layout)
                else:
                    merges = node.iterfind("{*}mergeCells/{*}mergeCell")
                    layout.merges += [Box.of(own.attrib["ref"]) for own in merges]
                    filters = node.iterfind("{*}autoFilter[@ref]")
                    layout.sortable += [Box.of(own.attrib["ref"]) for own in filters]
            for table in map(self._package.tree, self._package.linked(self._part, "table")):
                layout.sortable.append(box := Box.of(table.attrib["ref"]))
                if table.get("totalsRowCount", "0") != "0":
                    layout.totals.add(box.bottom)
            self._spread(rows, layout)
        return rows, layout

    def _elements(self) -> Iterator[Element]:
        """Each row as soon as it is complete, and at last the sheet without its rows."""
        builder = ElementTree.TreeBuilder()
        holder = builder.start("holder", {})  # through it, the tree is seen while it grows
        parser, file = ElementTree.XMLParser(target=builder), self._package.archive.open(self._part)
        while block := file.read(BLOCK):
            parser.feed(block)
            for rows in holder.iterfind("*/{*}sheetData"):
                yield from rows[:-1]
                del rows[:-1]
        parser.close()
        yield from holder.iterfind("*/{*}sheetData/*")
        yield holder[0]

    def _row(self, row: Element, number: int, layout: Layout) -> list[str]:
        texts: list[str] = []
        space, place = row.tag.removesuffix("row"), -1
        value, string, formula = space + "v", space + "is", space + "f"
        for cell in row.findall(space + "c"):
            name, kind = cell.get("r"), cell.get("t", "n")
            place = place_of(name.rstrip("0123456789")) if name else place + 1
            inline = cell.find(string)
            stored = cell.findtext(value) if inline is None else string_of(inline)
            if len(cell) > (stored is not None) and (node := cell.find(formula)) is not None:
                self._note_formula(node, kind, stored, number, place, layout)
            if stored:
                text = self._texts.of(kind, cell.get("s", "0"), stored)
                if place == len(texts):
                    texts.append(text)
                else:
                    texts += [""] * (place + 1 - len(texts))
                    texts[place] = text
        if is_on(row.get("hidden")):
            layout.hidden.add(number)
        self._count(len(texts))
        return texts

    def _note_formula(
        self, node: Element, kind: str, stored: str | None, number: int, place: int, layout: Layout
    ) -> None:
        text = node.text or ""
        if node.get("t") == "shared":  # only the first cell of a filled range has the text
            text = self._shared.setdefault(node.get("si"), text) or text
        if _SUM.search(text):
            layout.sums[number].add(place)
        known = stored or (stored is not None and kind in ("str", "inlineStr"))
        outdated = "#REF!" in text and kind != "e" and "ERR" not in text.upper()
        if not known or outdated or (stored == "0" and self._never_computed):
            cause = _UNCOMPUTED
        elif _CHANGING.search(text):
            cause = _RANDOM
        else:
            return
        box = Box(number, place, number, place)
        if node.get("t") == "array":
            box = Box.of(node.get("ref") or str(box))
            self._count(len(box.rows) * len(box.places))
        for row in box.rows:
            layout.unsure[row] |= dict.fromkeys(box.places, cause)

    def _spread(self, rows: dict[int, list[str]], layout: Layout) -> None:
        """Show each merged range. One that only widens a column does not make a second one."""
        last, width = max(rows, default=0), max(map(len, rows.values()), default=0)
        shown = []
        for box in layout.merges:
            text = "".join(rows.get(box.top, [])[box.left : box.left + 1])
            box = box._replace(bottom=min(box.bottom, last), right=min(box.right, width - 1))
            self._count(len(box.rows) * (box.right + 1))
            for number in box.rows:
                row = rows.setdefault(number, [])
                row += [""] * (box.right + 1 - len(row))
                row[box.left : box.right + 1] = [""] * len(box.places)
            if text:
                rows[box.top][box.left] = text
                shown.append((box, text))
            if cause := layout.unsure.get(box.top, {}).get(box.left):
                for number in box.rows:
                    layout.unsure[number] |= dict.fromkeys(box.places, cause)
        if not shown:
            return
        own = {place for row in rows.values() for place, text in enumerate(row) if text}
        counts = {number: sum(map(bool, row)) for number, row in rows.items()}
        for box, text in shown:
            places = [place for place in box.places if place in own]
            if len(places) > 1 and counts[box.top] == 1:
                layout.banners.update(number for number in box.rows if counts[number] < 2)
            layout.covered.update(number for number in box.rows if not counts[number])
            for number in box.rows:
                for place in places:
                    rows[number][place] = text

    def _count(self, cells: int) -> None:
        self._cells += cells
        if self._cells > limits.CELLS:
            limits.at_most(self._cells, limits.CELLS, f"cells in a sheet of {self._source}")

    @cached_property
    def _never_computed(self) -> bool:
        """XlsxWriter marks its files so, and stores 0 in place of each result."""
        settings = self._package.book.iterfind("{*}calcPr[@calcId='124519']")
        return any(is_on(own.get("fullCalcOnLoad")) for own in settings)


def sheets(data: bytes, source: str) -> list[Sheet]:
    """The visible sheets of a workbook."""
    package = Package(data, source)
    texts = Texts(package)
    with package.readable():
        visible = [
            Sheet(package, texts, entry.attrib["name"], part)
            for entry, part in package.sheets
            if entry.get("state", "visible") == "visible"
        ]
    if not visible:
        raise BadInput(f"{source}: the workbook has no visible sheet")
    return visible
