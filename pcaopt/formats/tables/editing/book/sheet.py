"""One edit of a kept workbook, step by step, and what it must refuse."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from xml.parsers.expat import ExpatError

from openpyxl.formula.tokenizer import TokenizerError
from openpyxl.formula.translate import TranslatorError

from pcaopt.errors import InputError
from pcaopt.formats.tables.editing.book import columns, drawings, merges, nodes, ranges
from pcaopt.formats.tables.editing.book.formulas import Formulas
from pcaopt.formats.tables.editing.book.parts import Parts
from pcaopt.formats.tables.editing.book.references import LAST_ROW, Moves
from pcaopt.formats.tables.editing.book.writing import Writer
from pcaopt.formats.tables.editing.edits import Edits
from pcaverify.reading.sheets.sheet import WIDTH, Box, address, letters_of
from pcaverify.reading.table import Table

_DAMAGE = (ExpatError, KeyError, IndexError, ValueError, TokenizerError, TranslatorError)
# Parts that vouch for the cells as they are, by the kind of link that leads to them.
_BINDING = {
    "origin": "its digital signature would no longer hold; remove that first",
    "revisionHeaders": "it tracks changes, and ours would be missing; stop sharing it first",
}


class Book:
    """The workbook from which `table` was read. It serves for one edit.

    Afterwards `frozen` names the formulas that gave way to values, `broken` what points to a
    deleted row, and `removed` the pictures of deleted rows.
    """

    def __init__(self, data: bytes, table: Table, source: str) -> None:
        self._table, self._source, self._title = table, source, table.sheet or ""
        self.frozen: list[str] = []
        self.broken: list[str] = []
        self.removed: list[str] = []
        with self._editable():
            self._parts = Parts(data, source)
            self._name = self._parts.sheets[self._title]
            self._rows, self._tree = self._parts.rows(self._name), self._parts.tree(self._name)
        self._tests: list[int] = table.numbers.tolist()
        self._top = table.header.number if table.header else 0

    def asides(self) -> dict[int, list[str]]:
        """By row, what its texts do not show: formulas, comments, links and pictures."""
        with self._editable():
            found = [(address(n, p), "=" + x.text) for n, p, _, x in self._rows.formulas()]
            links = self._parts.package.links(self._name)
            for link in nodes.named(self._tree, "hyperlink"):
                ids = [x.value for x in link.attributes.values() if x.localName == "id"]
                target = "".join(links[x].target for x in ids) or link.getAttribute("location")
                found.append((link.getAttribute("ref").partition(":")[0], target))
            for kind in ("comments", "threadedComment"):
                for part in self._linked(kind):
                    notes = nodes.named(self._parts.tree(part), kind.removesuffix("s"))
                    found += [(note.getAttribute("ref"), nodes.text_of(note)) for note in notes]
            rows: dict[int, list[str]] = defaultdict(list)
            for cell, text in found:
                rows[Box.of(cell).top].append(f"{cell}: {text}")
            for number, name, _ in self._pictures():
                rows[number].append(name)
        return rows

    def check(self, edits: Edits) -> None:
        """Raise InputError if the edits would break something that cannot be mended here."""
        with self._editable():
            for cause in self._obstacles(edits, self._moves(edits)):
                raise InputError(f"this workbook cannot be kept whole: {cause}", self._source)

    def edited(self, edits: Edits) -> bytes:
        """The file with the edits."""
        self.check(edits)
        with self._editable():
            moves, writer = self._moves(edits), Writer(self._rows, self._table, edits.own)
            texts = {number: dict(cells) for number, cells in edits.cells.items()}
            merges.prepare(self._tree, self._rows, moves, texts)
            formulas = Formulas(self._parts, self._table, moves, self._renaming(edits))
            formulas.follow(edits, texts)
            self.frozen, self.broken = formulas.frozen, formulas.broken
            for number, cells in texts.items():
                writer.change(number, cells, number <= self._top)
            self._change_columns(edits)
            for number, name, anchor in self._pictures():
                if moves.drops(number, number):
                    anchor.parentNode.removeChild(anchor)
                    self.removed.append(name)
            self._rows.move(moves.row, set(edits.dropped))
            self.broken += ranges.move_all(self._parts, moves, self._renaming(edits))
            kept = [moves.row(number) for number in self._tests if not moves.drops(number, number)]
            added = range(moves.end - moves.added + 1, moves.end + 1)
            writer.add(added, edits.added, kept, edits.own)
            for model in kept[-1:]:
                merges.repeat(self._tree, model, added, edits.own)
            for node in nodes.named(self._tree, "dimension"):
                right = max(Box.of(node.getAttribute("ref") or "A1").right, len(edits.header) - 1)
                node.setAttribute("ref", str(Box(1, 0, max(self._rows, default=1), right)))
            self._parts.ask_for_recalculation()
            return self._parts.packed()

    def _moves(self, edits: Edits) -> Moves:
        """New tests take the free rows below the last, unless anything stands further down."""
        first, last = (
            (self._tests[0], self._tests[-1]) if self._tests else (self._top + 1, self._top)
        )
        below = (self._rows.cells(number).items() for number in self._rows if number > last)
        layout = self._table.layout
        push = (
            any(x.is_filled or (p in edits.own and x.formula) for row in below for p, x in row)
            or any(box.bottom > last for box in layout.merges)
            or any(number > last for number in (*layout.totals, *layout.sums))
            or any(drawings.is_below(self._parts.tree(x), last) for x in self._linked("drawing"))
        )
        return Moves(self._title, edits.dropped, range(first, last + 1), len(edits.added), push)

    def _obstacles(self, edits: Edits, moves: Moves) -> Iterator[str]:
        package = self._parts.package
        for kind, cause in _BINDING.items():
            yield from [cause] * bool(package.linked("", kind) + package.linked(package.main, kind))
        for _, _, _, formula in self._rows.formulas():
            box = Box.of(formula.spread or "A1")
            cut = 0 < moves.drops(box.top, box.bottom) < len(box.rows)
            cut |= bool(moves.added) and box.top <= moves.last < box.bottom
            written = (place for number in box.rows for place in edits.cells.get(number, ()))
            if ":" in formula.spread and (cut or any(place in box.places for place in written)):
                yield (
                    f"the array formula in {self._title}!{box} would lose or gain a part; give "
                    "each row a formula of its own, or write another format with -o"
                )
        for box in self._sortable(edits):
            gap = [p for p in range(box.right + 1, edits.new[-1]) if not edits.header[p].strip()]
            if gap or any(box.right < x.left <= edits.new[-1] for x in self._table.layout.sortable):
                name = edits.header[edits.new[0]]
                yield (
                    f"the table or filter over {box} has no room for the column {name!r}; "
                    f"insert one of that name after column {letters_of(box.right)}"
                )
        if max(map(moves.row, self._rows), default=0) > LAST_ROW or moves.end > LAST_ROW:
            yield f"a sheet holds at most {LAST_ROW:,} rows"
        if len(edits.header) > WIDTH:
            yield f"a sheet holds at most {WIDTH:,} columns"

    def _change_columns(self, edits: Edits) -> None:
        tables = [self._parts.tree(part) for part in self._linked("table")]
        for table in tables:
            if Box.of(table.documentElement.getAttribute("ref")).top == self._top:
                columns.rename(table, {place: edits.header[place] for place in edits.renamed})
        for box in self._sortable(edits):
            for root in (self._tree, *tables):
                columns.widen(root, box, edits.header, edits.new[-1])
        if edits.new:
            columns.show(self._tree, edits.new)
            book = self._parts.tree(self._parts.package.main)
            for edge in {edits.new[0] - 1, *(box.right for box in self._sortable(edits))}:
                columns.widen_names(book, self._title, edge, edits.new[-1])

    def _sortable(self, edits: Edits) -> list[Box]:
        """The tables and filters over the tests that end before the new columns do."""
        over = self._table.sortable()
        return [box for box in over if edits.new and box.right < edits.new[-1]]

    def _renaming(self, edits: Edits) -> ranges.Renaming:
        names = {old.lower(): edits.header[place] for place, old in edits.renamed.items()}
        trees = (self._parts.package.tree(part) for part in self._linked("table"))
        tables = [tree.get("displayName", "").lower() for tree in trees]
        if not (names and tables):
            return lambda formula, _: formula
        return lambda formula, own_sheet: columns.with_headings(formula, tables, names, own_sheet)

    def _pictures(self) -> list[tuple[int, str, nodes.Node]]:
        trees = map(self._parts.tree, self._linked("drawing"))
        return [picture for tree in trees for picture in drawings.pictures(tree)]

    def _linked(self, kind: str) -> list[str]:
        return self._parts.package.linked(self._name, kind)

    @contextmanager
    def _editable(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except _DAMAGE as error:
            cause = f"this workbook is damaged, so it cannot be edited ({error!s:.200})"
            raise InputError(cause, self._source) from None
