"""The parts of a workbook's archive, and the links between them."""

import io
import posixpath
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from ...core import limits
from ...core.limits import BadInput


class Link(NamedTuple):
    """`target` is a part's name or an address. A link to an absent part has no `kind`."""

    kind: str
    target: str


class Package:
    """A workbook's file. `main` names the part that lists its sheets."""

    def __init__(self, data: bytes, source: str) -> None:
        self.source = source
        with self.readable():
            self.archive = zipfile.ZipFile(io.BytesIO(data))
            # zipfile never yields more than a member declares, so this also stops a zip bomb.
            unpacked = sum(item.file_size for item in self.archive.infolist())
            limits.at_most(unpacked, limits.FILE_BYTES, f"bytes in {source} once unpacked")
            self._names = {name.lower(): name for name in self.archive.namelist()}
            if not (found := self.linked("", "officeDocument")):
                raise ValueError("it lists no sheets")
            self.main = found[0]

    @cached_property
    def book(self) -> Element:
        return self.tree(self.main)

    @cached_property
    def sheets(self) -> list[tuple[Element, str]]:
        """The entry and the part of each sheet of cells, in order."""
        links, found = self.links(self.main), []
        for entry in self.book.iterfind("{*}sheets/{*}sheet"):
            link = next(links[x] for key, x in entry.items() if key.endswith("}id"))
            if link.kind in ("worksheet", ""):
                found.append((entry, link.target))
        return found

    def setting(self, element: str, name: str) -> bool:
        """Whether a switch of the whole workbook is on."""
        return any(is_on(x.get(name)) for x in self.book.iterfind("{*}" + element))

    def extension(self) -> str:
        """The one that goes with its content: a workbook may hold macros, or be a template."""
        with self.readable():
            types = self.tree("[Content_Types].xml")
        own = (x for x in types if x.get("PartName", "").lower() == f"/{self.main.lower()}")
        kind = next((x.get("ContentType", "") for x in own), "")
        return f".xl{'t' if 'template' in kind else 's'}{'m' if 'macroEnabled' in kind else 'x'}"

    def tree(self, part: str) -> Element:
        return ElementTree.fromstring(self.archive.read(part))

    def linked(self, part: str, kind: str) -> list[str]:
        return [link.target for link in self.links(part).values() if link.kind == kind]

    def links(self, part: str) -> dict[str, Link]:
        """What `part` links to, by id."""
        found = {}
        listing = self._names.get(listing_of(part).lower())
        for link in self.tree(listing) if listing else ():
            kind, target = link.get("Type", "").rpartition("/")[2], link.get("Target", "")
            if link.get("TargetMode") != "External":
                path = posixpath.join(posixpath.dirname(part), target)
                name = self._names.get(posixpath.normpath(path).lstrip("/").lower())
                kind, target = (kind, name) if name else ("", target)
            found[link.get("Id", "")] = Link(kind, target)
        return found

    @contextmanager
    def readable(self) -> Iterator[None]:
        """A damaged workbook can make a parser raise nearly anything."""
        try:
            yield
        except BadInput:
            raise
        except Exception as error:
            cause = f"not a readable .xlsx workbook ({error!s:.200})"
            raise BadInput(f"{self.source}: {cause}") from None


def listing_of(part: str) -> str:
    """The part that lists the links of another."""
    folder, name = posixpath.split(part)
    return posixpath.join(folder, "_rels", f"{name}.rels")


def is_on(switch: str | None) -> bool:
    return switch in ("1", "true")
