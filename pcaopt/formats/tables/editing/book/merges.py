"""Merged cells show one text in several rows. Each test must go on showing its own."""

from pcaopt.formats.tables.editing.book import nodes
from pcaopt.formats.tables.editing.book.nodes import Node
from pcaopt.formats.tables.editing.book.references import Moves
from pcaopt.formats.tables.editing.book.rows import Cell, Rows
from pcaverify.reading.sheets.sheet import Box

Texts = dict[int, dict[int, str]]  # by row and place


def prepare(sheet: Node, rows: Rows, moves: Moves, texts: Texts) -> None:
    """Before any row moves: end each range above the new tests, hand its text to the first row
    that stays, and split it if its cells are to differ. `texts` loses what a range would hide."""
    dropped = set(moves.dropped)
    for node in nodes.named(sheet, "mergeCell"):
        box = Box.of(node.getAttribute("ref"))
        if box.top > moves.last:
            continue
        if moves.added or box.bottom <= moves.last:
            box = box._replace(bottom=min(box.bottom, moves.last))
            node.setAttribute("ref", str(box))
        spots = [(n, place) for n in box.rows if n not in dropped for place in box.places]
        new = {texts.get(number, {}).get(place) for number, place in spots}
        if box.bottom < moves.tests.start and (headings := new - {None}):  # a tall header
            for number, place in spots:
                texts.get(number, {}).pop(place, None)
            texts.setdefault(box.top, {})[box.left] = str(headings.pop())
            continue
        if not spots or (new == {None} and spots[0][0] == box.top):
            continue
        shown = rows.cell(box.top, box.left) or Cell()
        for number, place in spots if len(new) > 1 else spots[:1]:
            rows.put(number, {place: shown})
        if len(new) > 1:
            nodes.remove(node)
        elif new != {None}:
            for number, place in spots[1:]:
                del texts[number][place]


def repeat(sheet: Node, model: int, added: range, taken: set[int]) -> None:
    """Give the added rows the wide cells of the row `model`, where that hides no `taken` place."""
    for node in nodes.named(sheet, "mergeCell"):
        box = Box.of(node.getAttribute("ref"))
        if box.top == box.bottom == model and taken.isdisjoint(box.places[1:]):
            listing = node.parentNode
            for number in added:
                copy = listing.appendChild(node.cloneNode(False))
                copy.setAttribute("ref", str(box._replace(top=number, bottom=number)))
            listing.setAttribute("count", str(len(list(nodes.children(listing)))))
