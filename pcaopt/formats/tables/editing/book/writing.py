"""New cells look like those around them, and are numbers or booleans where those are."""

import re

from openpyxl.formula.translate import Translator

from pcaopt.formats.tables.editing.book.references import BROKEN
from pcaopt.formats.tables.editing.book.rows import Cell, Formula, Rows
from pcaverify.reading.sheets.sheet import address
from pcaverify.reading.table import Table

_SAMPLES = 1000  # texts of a column
_WHOLE = re.compile(r"0|-?[1-9][0-9]{0,10}")  # a longer number would show rounded
_DECIMAL = re.compile(r"-?(0|[1-9][0-9]{0,4})\.[0-9]{0,3}[1-9]")


class Writer:
    """It learns the notation of some places from the tests, before any of them changes."""

    def __init__(self, rows: Rows, table: Table, places: set[int]) -> None:
        self._rows = rows
        self._known = {p for p in places if p < table.width and any(table.column(p))}
        self._samples: dict[tuple[int, str], Cell] = {}
        self._plain: dict[tuple[int | None, str], Cell] = {}  # by place, or for any; and by kind
        numbers, parameters = table.numbers.tolist(), set(table.places.values())
        for place in sorted(self._known):
            last = dict(zip(table.column(place), numbers, strict=True))
            for text, number in list(last.items())[-_SAMPLES:]:
                cell = rows.cell(number, place) or Cell()
                if cell.kind in ("n", "b", "d") and cell.stored:
                    self._samples[place, text] = cell.frozen()
                    if cell.kind == "b" or cell.stored == text:
                        self._plain[place, cell.kind] = cell
                        if place in parameters:
                            self._plain.setdefault((None, cell.kind), cell)

    def cell(self, text: str, place: int, like: Cell) -> Cell:
        if (place, text) in self._samples:
            return self._samples[place, text]
        column = place if place in self._known else None
        if text in ("true", "false") and (sample := self._plain.get((column, "b"))):
            return sample.holding(str(int(text == "true")), "b")
        sample = self._plain.get((column, "n"))
        if sample and (
            _WHOLE.fullmatch(text) or sample.blank() == Cell() and _DECIMAL.fullmatch(text)
        ):
            return sample.holding(text, "n")
        return like.holding(text)

    def change(self, number: int, texts: dict[int, str], header: bool) -> None:
        """A cell that was not there looks like its left neighbour."""
        rows = self._rows
        for place, text in sorted(texts.items()):
            like = rows.cell(number, place) or (place and rows.cell(number, place - 1)) or Cell()
            rows.put(
                number, {place: like.holding(text) if header else self.cell(text, place, like)}
            )

    def add(self, numbers: range, tests: list[list[str]], kept: list[int], own: set[int]) -> None:
        """New rows like the last of the rows `kept`. Only the places `own` are ours to fill."""
        model = self._rows.cells(kept[-1]) if kept else {}
        filled = self._filled_down(kept, own)
        for number, test in zip(numbers, tests, strict=True):
            there = self._rows.cells(number)
            cells = {place: cell.blank() for place, cell in model.items() if place not in there}
            for place, formula in filled.items():
                if not (place in there and there[place].formula):
                    text = formula.translate_formula(address(number, place))[1:]
                    cells[place] = model[place].blank().computing(Formula(text))
            for place in own:
                like = there.get(place) or model.get(place) or Cell()
                cells[place] = self.cell(test[place], place, like)
            self._rows.put(
                number, {p: x for p, x in cells.items() if x != Cell() or p in there}, True
            )

    def _filled_down(self, kept: list[int], own: set[int]) -> dict[int, Translator]:
        """The formulas that the first test and the last two share, each for its own row."""
        rows = {number: self._rows.cells(number) for number in (*kept[:1], *kept[-2:])}
        found = {}
        for place, cell in rows[kept[-1]].items() if len(rows) > 1 else ():
            formula = cell.formula
            if formula and not (place in own or formula.spread or BROKEN in formula.text):
                source = Translator("=" + formula.text, address(kept[-1], place))
                other = rows[kept[-2]].get(place, Cell()).formula
                if other and rows[kept[0]].get(place, Cell()).formula:
                    above = Translator("=" + other.text, address(kept[-2], place))
                    if above.translate_formula(address(kept[-1], place))[1:] == formula.text:
                        found[place] = source
        return found
