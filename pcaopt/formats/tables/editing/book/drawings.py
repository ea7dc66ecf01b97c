"""Pictures, shapes, controls and comments follow their rows, which they count from 0."""

import re
from collections.abc import Iterator

from pcaopt.formats.tables.editing.book import nodes
from pcaopt.formats.tables.editing.book.nodes import Node
from pcaopt.formats.tables.editing.book.references import Moves


def pictures(drawing: Node) -> Iterator[tuple[int, str, Node]]:
    """The pictures, and the shapes of a single row: each with its row, its name and its anchor."""
    for anchor in _anchors(drawing):
        kinds = {child.localName for child in nodes.children(anchor)}
        top = _number(anchor, "from") + 1
        if "pic" in kinds or (kinds & {"sp", "cxnSp"} and _bottom(anchor) in (None, top)):
            labels = nodes.named(anchor, "cNvPr")[:1]
            names = [x.getAttribute("descr") or x.getAttribute("name") for x in labels]
            words = [nodes.text_of(run) for run in nodes.named(anchor, "t")]
            kind = "picture" if "pic" in kinds else "shape"
            yield top, " ".join(filter(None, (kind, *names, *words))), anchor


def is_below(drawing: Node, number: int) -> bool:
    """Whether anything starts below a row."""
    return any(_number(anchor, "from") >= number for anchor in _anchors(drawing))


def move_anchors(root: Node, moves: Moves) -> None:
    """Each keeps its height, unless it is set to change with its cells and some of those stay."""
    for anchor in _anchors(root):
        top, bottom = _number(anchor, "from") + 1, _bottom(anchor)
        shift = moves.row(top) - top
        _shift(anchor, "from", shift)
        if bottom is not None:
            elastic = anchor.getAttribute("editAs") in ("", "twoCell")
            if elastic and moves.bottom(bottom) >= moves.row(top):
                shift = moves.bottom(bottom) - bottom
            _shift(anchor, "to", shift)


def with_boxes_moved(drawing: bytes, moves: Moves) -> bytes:
    """The older kind of drawing, which need not be well-formed XML."""

    def moved(shape: re.Match[bytes]) -> bytes:
        text = shape[0].decode("latin-1")
        row = re.search(r"(?<=:Row>)\d+", text)
        corners = re.search(r"(?<=:Anchor>)\s*\d+(\s*,\s*\d+){7}", text)
        numbers = list(map(int, corners[0].split(","))) if corners else [0] * 8
        top = (int(row[0]) if row else numbers[2]) + 1
        if row and moves.drops(top, top):
            return b""
        shift = moves.row(top) - top
        numbers[2::4] = [max(number + shift, 0) for number in numbers[2::4]]
        text = text.replace(corners[0], ", ".join(map(str, numbers))) if corners else text
        text = re.sub(r"(?<=:Row>)\d+", str(top + shift - 1), text)
        text = re.sub(r"(:Fmla\w+>)([^<]+)", lambda x: x[1] + moves.formula(x[2], True), text)
        return text.encode("latin-1")

    return re.sub(rb"(?s)<(\w+:shape)[\s>].*?</\1>", moved, drawing)


def _anchors(root: Node) -> list[Node]:
    return [start.parentNode for start in nodes.named(root, "from") if nodes.named(start, "row")]


def _field(anchor: Node, corner: str, name: str) -> Node:
    return nodes.named(nodes.named(anchor, corner)[0], name)[0]


def _number(anchor: Node, corner: str, name: str = "row") -> int:
    return int(nodes.text_of(_field(anchor, corner, name)))


def _bottom(anchor: Node) -> int | None:
    """The last row that it reaches into, from 1; None if it states a size instead."""
    if not any(child.localName == "to" for child in nodes.children(anchor)):
        return None
    return _number(anchor, "to") + (_number(anchor, "to", "rowOff") > 0)


def _shift(anchor: Node, corner: str, rows: int) -> None:
    nodes.fill(_field(anchor, corner, "row"), str(_number(anchor, corner) + rows))
