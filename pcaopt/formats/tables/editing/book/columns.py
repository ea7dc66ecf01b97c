"""Tables and filters take in new columns, since sorting moves only the columns inside them."""

import re

from pcaopt.formats.tables.editing.book import nodes
from pcaopt.formats.tables.editing.book.nodes import Node
from pcaopt.formats.tables.workbook import unmistakable
from pcaverify.reading.sheets.sheet import Box, letters_of


def widen(root: Node, old: Box, header: list[str], right: int) -> None:
    """Let the table or the filter over `old` reach to the place `right`."""
    for node in nodes.named(root, "*"):
        if node.localName in ("table", "autoFilter", "sortState") and node.hasAttribute("ref"):
            box = Box.of(node.getAttribute("ref"))
            if (box.left, box.right) == (old.left, old.right) and box.top in old.rows:
                node.setAttribute("ref", str(box._replace(right=right)))
                if node.localName == "table":
                    _add_columns(node, header[old.right + 1 : right + 1])


def _add_columns(table: Node, names: list[str]) -> None:
    listing = nodes.named(table, "tableColumns")[0]
    ids = [int(column.getAttribute("id")) for column in nodes.children(listing)]
    for number, name in enumerate(names, max(ids) + 1):
        column = listing.appendChild(nodes.new(listing, "tableColumn"))
        column.setAttribute("id", str(number))
        column.setAttribute("name", unmistakable(name))
    listing.setAttribute("count", str(len(ids) + len(names)))


def widen_names(book: Node, title: str, edge: int, right: int) -> None:
    """The sheet's print area, and the name of its filter, if they end at the place `edge`."""
    sheet = [x.getAttribute("name") for x in nodes.named(book, "sheet")].index(title)
    for node in nodes.named(book, "definedName"):
        built_in = node.getAttribute("name") in ("_xlnm._FilterDatabase", "_xlnm.Print_Area")
        if built_in and node.getAttribute("localSheetId") == str(sheet):
            end = rf"(?<=:\$){letters_of(edge)}(?![A-Z])"
            nodes.fill(node, re.sub(end, letters_of(right), nodes.text_of(node)))


def rename(table: Node, names: dict[int, str]) -> None:
    """A table lists the headings of its columns, and Excel refuses one that differs."""
    left = Box.of(table.documentElement.getAttribute("ref")).left
    for place, column in enumerate(nodes.named(table, "tableColumn"), left):
        if place in names:
            column.setAttribute("name", unmistakable(names[place]))


def with_headings(formula: str, tables: list[str], names: dict[str, str], own_sheet: bool) -> str:
    """A formula in which the columns of these tables have their new names."""

    def renamed(heading: re.Match[str]) -> str:
        new = names.get(re.sub("'(.)", r"\1", heading[1]).lower())
        return heading[0] if new is None else "[" + re.sub(r"[\[\]#']", r"'\g<0>", new) + "]"

    def reference(found: re.Match[str]) -> str:
        if found[1] is None or not (found[1].lower() in tables if found[1] else own_sheet):
            return found[0]
        return re.sub(r"\[((?:'.|[^\[\]'])*)\]", renamed, found[0])

    inner = r"(?:'.|[^\[\]'])"
    return re.sub(rf'"[^"]*"|([\w.]*)\[(?:{inner}|\[{inner}*\])*\]', reference, formula)


def show(sheet: Node, places: range) -> None:
    """People hide the columns that they do not use, and a new one must be seen."""
    for node in nodes.named(sheet, "col"):
        first, last = int(node.getAttribute("min")) - 1, int(node.getAttribute("max"))
        start, stop = max(first, places.start), min(last, places.stop)
        if start < stop and node.getAttribute("hidden") in ("1", "true"):
            for low, high in ((first, start), (stop, last)):
                if low < high:
                    piece = node.parentNode.insertBefore(node.cloneNode(False), node)
                    piece.setAttribute("min", str(low + 1))
                    piece.setAttribute("max", str(high))
            nodes.remove(node)
