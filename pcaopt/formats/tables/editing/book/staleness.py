"""Which formulas may give another result after an edit?

Nothing is calculated here. A formula counts as stale unless all that it reads is known to stay.
"""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from html import unescape

from pcaopt.formats.tables.editing.book.parts import Parts
from pcaopt.formats.tables.editing.book.references import TOKEN, Moves, references
from pcaverify.reading.sheets.sheet import Box, address

Spot = tuple[int, int]  # a row and a place

_FORMULAS = re.compile(r"<(?:\w+:)?f(?:\s[^>]*)?>([^<]+)")
_POSITIONAL = re.compile(r"(?i)\b(ROWS?|OFFSET|INDIRECT|CELL|SUBTOTAL|AGGREGATE|ANCHORARRAY)\(")
_NAME = re.compile(r"(?<![\w.#])(?!(?i:true|false)\b)[^\W\d][\w.]*+(?!\()")


class Staleness:
    """For the sheet of `moves`. `sheets` has the folded titles of the others that read from it."""

    def __init__(self, parts: Parts, moves: Moves, header: list[str]) -> None:
        self._moves, self._headings = moves, {x.lower(): p for p, x in enumerate(header)}
        defined = parts.package.book.iterfind("{*}definedNames/{*}definedName")
        self._defined: dict[str, str] = defaultdict(str)
        for entry in defined:  # each sheet may give a name its own meaning
            self._defined[entry.attrib["name"].lower()] += f" {entry.text or ''} "
        self._tables = {
            title.lower(): [
                parts.package.tree(table).get("displayName", "").lower()
                for table in parts.package.linked(part, "table")
            ]
            for title, part in parts.sheets.items()
        }
        self.sheets = self._readers(parts)
        self._written: dict[int, list[int]] = {}
        self._loose: dict[int, list[int]] = {}  # the formulas that are not held

    def stale(
        self, formulas: Mapping[Spot, str], written: Iterable[Spot], held: Callable[[Spot], bool]
    ) -> set[Spot]:
        """A cell that is `held` will keep its result one way or another, so it harms no other."""
        self._written = _by_place(written)
        self._loose = _by_place(spot for spot in formulas if not held(spot))
        readers: dict[Spot, list[Spot]] = defaultdict(list)
        stale = set()
        for spot, text in formulas.items():
            if (sources := self._sources(text, spot[0])) is None:
                stale.add(spot)
            for source in sources or ():
                readers[source].append(spot)
        pending = list(stale)
        while pending:
            if not held(spot := pending.pop()):
                pending += (fresh := [x for x in readers.pop(spot, ()) if x not in stale])
                stale.update(fresh)
        return stale

    def _sources(self, formula: str, number: int) -> list[Spot] | None:
        """The other formulas that one reads; None if it is stale whatever they give."""
        text, title = self._resolved(formula, number), self._moves.title.lower()
        bare = TOKEN.sub(lambda token: "[" if token[0].startswith("[") else " ", text)
        if not text or "[" in bare or _POSITIONAL.search(bare) or _NAME.search(bare):
            return None
        sources = []
        for sheet, cells in references(text):
            if sheet in self.sheets:
                return None
            if sheet in (None, title):
                box = Box.of(cells)
                loose = _inside(self._loose, box)
                if self._is_touched(box) or (loose and box.top < box.bottom):
                    return None
                sources += [(box.top, place) for place in loose]
        return sources

    def _resolved(self, formula: str, number: int) -> str:
        """With ranges in place of defined names, and of a table's cells in the same row."""

        def beside(found: re.Match[str]) -> str:
            place = self._headings.get(found[2].lower())
            ours = found[1].lower() in self._tables[self._moves.title.lower()]
            return address(number, place) if ours and place is not None else found[0]

        text = re.sub(r"([\w.]+)\[\[#This Row\],\[([^\]]*)\]\]", beside, formula)
        if not self._defined:
            return text
        return _NAME.sub(lambda name: self._defined.get(name[0].lower(), name[0]), text)

    def _is_touched(self, box: Box) -> bool:
        moves = self._moves
        reach = moves.last + (0 if moves.push else moves.added)
        grows = box.bottom >= moves.last + (box.top == box.bottom) and box.top <= reach
        return bool(
            moves.drops(box.top, box.bottom)
            or (moves.added and grows)
            or _inside(self._written, box)
        )

    def _readers(self, parts: Parts) -> set[str]:
        """A sheet reads from ours if its formulas mention that, its tables, or another reader."""
        texts = {
            title.lower(): unescape(" ".join(_FORMULAS.findall(parts.text(part)))).lower()
            for title, part in parts.sheets.items()
            if title != self._moves.title and part in parts.names
        }
        found, pending = set(), [self._moves.title.lower()]
        while pending:
            title = pending.pop()
            words = [title.replace("'", "''"), *self._tables[title]]
            words += [n for n, text in self._defined.items() if words[0] in text.lower()]
            words.append("indirect(")
            readers = [other for other, text in texts.items() if any(x in text for x in words)]
            pending += [other for other in readers if other not in found]
            found.update(readers)
        return found


def _by_place(spots: Iterable[Spot]) -> dict[int, list[int]]:
    rows: dict[int, list[int]] = defaultdict(list)
    for number, place in sorted(spots):
        rows[place].append(number)
    return rows


def _inside(rows: dict[int, list[int]], box: Box) -> list[int]:
    """The places in a box that have one of their rows in it."""
    return [
        place
        for place, own in rows.items()
        if place in box.places and bisect_left(own, box.top) < bisect_left(own, box.bottom + 1)
    ]
