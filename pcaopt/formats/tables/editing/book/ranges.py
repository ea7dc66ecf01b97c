"""All that names rows of the edited sheet, outside its cells: in it, and anywhere else."""

import re
from collections.abc import Callable

from pcaopt.formats.tables.editing.book import drawings, nodes
from pcaopt.formats.tables.editing.book.nodes import Node
from pcaopt.formats.tables.editing.book.parts import Parts
from pcaopt.formats.tables.editing.book.references import BROKEN, Moves
from pcaverify.reading.sheets.package import listing_of

# Gives a formula, which is on the edited sheet or is not, the new headings of its tables.
Renaming = Callable[[str, bool], str]

_FORMULAS = ("f", "definedName", "calculatedColumnFormula", "totalsRowFormula")
_RANGE_FORMULAS = ("formula", "formula1", "formula2")
_IN_ATTRIBUTES = ("location", "fmlaLink", "fmlaRange", "linkedCell", "listFillRange", "textlink")
_GROWING = (
    *("table", "autoFilter", "sortState", "sortCondition", "dataValidation"),
    *("conditionalFormatting", "protectedRange", "ignoredError"),
)
_OWN = ("table", "comments", "threadedComment", "ctrlProp", "pivotTable")
_NAMES_A_SHEET = re.compile(
    rb"<(\w+:)?(f|formula\d?|definedName|\w+Formula)\b[^>]*>[^<]*[!\[]"
    rb"""|\b(location|fmla\w+|textlink)=["'][^<>]*!|Target=["']#|worksheetSource"""
)


def move_all(parts: Parts, moves: Moves, renamed: Renaming) -> list[str]:
    """Returns what now points to a deleted row."""
    sheet, package = parts.sheets[moves.title], parts.package
    own = [sheet, *(part for kind in _OWN for part in package.linked(sheet, kind))]
    for part in own:
        _move_ranges(parts.tree(part), moves)
    _move_breaks(parts.tree(sheet), moves)
    for part in (sheet, *package.linked(sheet, "drawing")):
        drawings.move_anchors(parts.tree(part), moves)
    for part in package.linked(sheet, "vmlDrawing"):
        parts.replaced[part] = drawings.with_boxes_moved(parts.read(part), moves)
    titles = {part: title for title, part in parts.sheets.items()}
    broken = []
    for part in parts.names:
        ours = part in own or part == listing_of(sheet)
        if part in own or (part.endswith((".xml", ".rels")) and _mentions(parts, part, moves)):
            for node in nodes.named(parts.tree(part), "*"):
                if _follow(node, moves, ours, renamed):
                    broken.append(_label(node, titles.get(part)))
    return broken


def _mentions(parts: Parts, part: str, moves: Moves) -> bool:
    data = parts.read(part)
    if part == listing_of(parts.sheets[moves.title]):
        return b'"#' in data
    if part in parts.sheets.values():  # its cells are followed apart from this
        data = data.rpartition(b"sheetData")[2]
    return bool(_NAMES_A_SHEET.search(data))


def _follow(node: Node, moves: Moves, ours: bool, renamed: Renaming) -> bool:
    """Move the references of one element, and say whether one has lost its row."""
    name, pairs = node.localName, []
    if (name in _RANGE_FORMULAS or name in _FORMULAS) and nodes.is_leaf(node):
        old = nodes.text_of(node)
        relative = ours and name != "totalsRowFormula"
        pairs.append((old, renamed(moves.formula(old, ours, relative), ours)))
        nodes.fill(node, pairs[-1][1])
    is_source = name == "worksheetSource" and node.getAttribute("sheet") == moves.title
    if is_source and node.hasAttribute("ref"):
        node.setAttribute("ref", moves.ranges(node.getAttribute("ref"), grow=True))
    for key in filter(node.hasAttribute, (*_IN_ATTRIBUTES, "Target")):
        old = node.getAttribute(key)
        # A link that leaves the workbook has an id, and its location is in the other file.
        leaves = any(x.localName == "id" for x in node.attributes.values()) and key == "location"
        if old and not leaves and (key != "Target" or old.startswith("#")):
            pairs.append((old, moves.formula(old, ours)))
            node.setAttribute(key, pairs[-1][1])
    return any(new.count(BROKEN) > old.count(BROKEN) for old, new in pairs)


def _label(node: Node, sheet: str | None) -> str:
    if node.localName == "definedName":
        return f"the name {node.getAttribute('name')}"
    if node.localName == "hyperlink":
        return f"the link in {sheet}!{node.getAttribute('ref')}"
    if node.localName == "Relationship":
        return "a link"
    return f"a rule of {sheet}" if sheet else "a chart or a control"


def _move_ranges(root: Node, moves: Moves) -> None:
    """Merged cells, links, comments, filters, validations and conditional formats."""
    for node in nodes.named(root, "*"):
        if node.localName == "sqref":
            nodes.fill(node, moves.ranges(nodes.text_of(node), grow=True))
            if not nodes.text_of(node):
                nodes.remove(node.parentNode)
        elif node.localName not in ("selection", "dimension"):
            for name in filter(node.hasAttribute, ("ref", "sqref")):
                ranges = moves.ranges(node.getAttribute(name), node.localName in _GROWING)
                node.setAttribute(name, ranges)
                if not ranges or node.localName == "mergeCell" and len(set(ranges.split(":"))) < 2:
                    nodes.remove(node)


def _move_breaks(sheet: Node, moves: Moves) -> None:
    """A page break names the row above it. One below the last test stays below the new ones."""
    for listing in nodes.named(sheet, "rowBreaks"):
        seen = {0}
        for node in list(nodes.children(listing)):
            old = int(node.getAttribute("id") or 0)
            number = moves.end if old == moves.last else moves.bottom(old)
            node.setAttribute("id", str(number))
            if number in seen:
                nodes.remove(node)
            seen.add(number)
        manual = [x for x in nodes.children(listing) if x.getAttribute("man") in ("1", "true")]
        listing.setAttribute("manualBreakCount", str(len(manual)))
