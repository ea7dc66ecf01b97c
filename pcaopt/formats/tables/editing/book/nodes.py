"""Small operations on the XML of a workbook's parts."""

import re
from collections.abc import Iterator
from typing import Any

Node = Any  # of minidom, which unlike ElementTree keeps the prefixes that `mc:Ignorable` names


def remove(node: Node) -> None:
    """Excel refuses a list that is empty or miscounted."""
    parent = node.parentNode
    if parent is None or parent.nodeType != parent.ELEMENT_NODE:
        return
    parent.removeChild(node)
    left = len(list(children(parent)))
    if parent.hasAttribute("count"):
        parent.setAttribute("count", str(left))
    if not left and parent.localName != "commentList":
        remove(parent)


def named(root: Node, name: str) -> list[Node]:
    return list(root.getElementsByTagNameNS("*", name))


def children(node: Node) -> Iterator[Node]:
    return (child for child in node.childNodes if child.nodeType == child.ELEMENT_NODE)


def is_leaf(node: Node) -> bool:
    return next(children(node), None) is None


def text_of(node: Node) -> str:
    return node.nodeValue or "".join(map(text_of, node.childNodes))


def fill(node: Node, text: str) -> None:
    node.childNodes[:] = [node.ownerDocument.createTextNode(text)]


def new(beside: Node, name: str) -> Node:
    prefixed = f"{beside.prefix}:{name}" if beside.prefix else name
    return beside.ownerDocument.createElementNS(beside.namespaceURI, prefixed)


def serialised(tree: Node) -> bytes:
    data = tree.toxml("UTF-8", standalone=True)
    return re.sub(rb'(?<=\s)[\w:]+="[^"<]*"(?=[^<>]*>)', _with_breaks_escaped, data)


def _with_breaks_escaped(attribute: re.Match[bytes]) -> bytes:
    """Before Python 3.13, minidom writes them bare, and they would be read back as spaces."""
    return re.sub(rb"[\t\n\r]", lambda found: b"&#%d;" % found[0][0], attribute[0])
