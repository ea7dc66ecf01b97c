"""The formulas in cells follow their rows.

What is certified must not change when the workbook is next calculated. So a formula that gives a
test's value or its id stays only if its result is sure to; otherwise that result takes its place.
"""

from pcaopt.formats.tables.editing.book.merges import Texts
from pcaopt.formats.tables.editing.book.parts import Parts
from pcaopt.formats.tables.editing.book.ranges import Renaming
from pcaopt.formats.tables.editing.book.references import BROKEN, Moves
from pcaopt.formats.tables.editing.book.rows import Formula, with_attributes
from pcaopt.formats.tables.editing.book.staleness import Spot, Staleness
from pcaopt.formats.tables.editing.edits import Edits
from pcaverify.reading.sheets.sheet import Box, address
from pcaverify.reading.table import Table


class Formulas:
    """`frozen` names the cells that now hold a value, and `broken` those that lost a row."""

    def __init__(self, parts: Parts, table: Table, moves: Moves, renamed: Renaming) -> None:
        self._parts, self._moves, self._renamed = parts, moves, renamed
        self._tests = set(table.numbers.tolist())
        self._certified = self._tests | {table.header.number if table.header else 0}
        self._staleness = Staleness(parts, moves, table.header.cells if table.header else [])
        self.frozen: list[str] = []
        self.broken: list[str] = []

    def follow(self, edits: Edits, texts: Texts) -> None:
        """Before any row moves. The cells of `texts` are about to be written."""
        for title, part in self._parts.sheets.items():
            if title == self._moves.title:
                self._in_own_sheet(part, edits, texts)
            elif title.lower() in self._staleness.sheets:
                rows = self._parts.rows(part)
                for number, place, cell, formula in rows.formulas():
                    moved = self._moves.formula(formula.text, False)
                    text = self._noted(formula.text, moved, title, address(number, place))
                    rows.put(number, {place: cell.computing(formula._replace(text=text), True)})

    def _in_own_sheet(self, part: str, edits: Edits, texts: Texts) -> None:
        rows, moves = self._parts.rows(part), self._moves
        found = {(n, p): (cell, x) for n, p, cell, x in rows.formulas() if not moves.drops(n, n)}

        def is_ours(spot: Spot) -> bool:
            return spot[1] in edits.own and spot[0] in self._certified

        stale = self._staleness.stale(
            {spot: x.text for first, (_, x) in found.items() for spot in _filled_by(x, first)},
            [(number, place) for number, cells in edits.cells.items() for place in cells],
            is_ours,
        )
        for spot, (cell, formula) in found.items():
            number, place = spot
            at = address(moves.row(number), place)
            unsure = spot in stale and any(map(is_ours, _filled_by(formula, spot)))
            if place in texts.get(number, ()) or (unsure and cell.has_result):
                self.frozen.append(at)
                new = cell.frozen()
            else:
                moved = moves.formula(formula.text, True, in_test=number in self._tests)
                text, attributes = self._noted(formula.text, moved, moves.title, at), formula[1]
                if spread := formula.spread:
                    ref = moves.ranges(spread) if ":" in spread else at
                    attributes = with_attributes(attributes, ref=ref)
                new = cell.computing(Formula(text, attributes), spot in stale)
            if new != cell:
                rows.put(number, {place: new})

    def _noted(self, old: str, moved: str, title: str, at: str) -> str:
        if moved.count(BROKEN) > old.count(BROKEN):
            self.broken.append(f"{title}!{at}")
        return self._renamed(moved, title == self._moves.title)


def _filled_by(formula: Formula, spot: Spot) -> list[Spot]:
    if ":" not in formula.spread:
        return [spot]
    box = Box.of(formula.spread)
    return [(number, place) for number in box.rows for place in box.places]
