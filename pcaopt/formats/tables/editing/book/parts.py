"""A workbook's parts while they are edited, and the file that they make."""

import io
import posixpath
import re
import zipfile
from xml.dom import minidom

from pcaopt.formats.tables.editing.book import nodes
from pcaopt.formats.tables.editing.book.nodes import Node
from pcaopt.formats.tables.editing.book.rows import Rows
from pcaverify.reading.sheets.package import Package, listing_of

_TYPES = "[Content_Types].xml"
# What follows `calcPr` in the part that lists the sheets. Excel insists on the order.
_AFTER_CALCULATION = (
    *("oleSize", "customWorkbookViews", "pivotCaches", "smartTagPr", "smartTagTypes"),
    *("webPublishing", "fileRecoveryPr", "webPublishObjects", "extLst"),
)


class Parts:
    """A part is written anew only if its tree or its rows were asked for."""

    def __init__(self, data: bytes, source: str) -> None:
        self.package = Package(data, source)
        self.names = self.package.archive.namelist()
        self.sheets = {entry.attrib["name"]: part for entry, part in self.package.sheets}
        self.replaced: dict[str, bytes] = {}
        self._trees: dict[str, Node] = {}
        self._rows: dict[str, Rows] = {}

    def read(self, part: str) -> bytes:
        return self.replaced.get(part) or self.package.archive.read(part)

    def text(self, part: str) -> str:
        data = self.read(part)
        if data[:2] in (b"\xff\xfe", b"\xfe\xff"):
            return re.sub(r"\A<\?xml[^>]*>", "", data.decode("utf-16"))
        return data.decode("utf-8-sig")

    def rows(self, part: str) -> Rows:
        if part not in self._rows:
            self._rows[part] = Rows(self.text(part))
        return self._rows[part]

    def tree(self, part: str) -> Node:
        """For a sheet, all but its rows."""
        if part not in self._trees:
            is_sheet = part in self.sheets.values()
            xml = self.rows(part).skeleton if is_sheet else self.read(part)
            self._trees[part] = minidom.parseString(xml)
        return self._trees[part]

    def ask_for_recalculation(self) -> None:
        """The stored order of calculation names cells that may be gone. Excel makes a new one."""
        main = self.package.main
        root = self.tree(main).documentElement
        if not nodes.named(root, "calcPr"):
            later = (x for x in nodes.children(root) if x.localName in _AFTER_CALCULATION)
            root.insertBefore(nodes.new(root, "calcPr"), next(later, None))
        nodes.named(root, "calcPr")[0].setAttribute("fullCalcOnLoad", "1")
        for part in self.package.linked(main, "calcChain"):
            self.names.remove(part)
            for listing in (_TYPES, listing_of(main)):
                for node in list(nodes.children(self.tree(listing).documentElement)):
                    target = node.getAttribute("PartName") or node.getAttribute("Target")
                    if posixpath.basename(target) == posixpath.basename(part):
                        node.parentNode.removeChild(node)

    def packed(self) -> bytes:
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as archive:
            for name in self.names:
                entry = zipfile.ZipInfo(name)
                archive.writestr(entry, self._final(name), zipfile.ZIP_DEFLATED, compresslevel=3)
        return buffer.getvalue()

    def _final(self, part: str) -> bytes:
        if part in self._rows:
            return self._rows[part].within(nodes.serialised(self.tree(part)).decode()).encode()
        return nodes.serialised(self._trees[part]) if part in self._trees else self.read(part)
