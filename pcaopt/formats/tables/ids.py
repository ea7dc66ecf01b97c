"""The ids of a suite's tests, where they follow a pattern such as TC-007."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from pcaverify.reading.lines import folded, tidy
from pcaverify.reading.table import Table

_NUMBERED = re.compile(r"(?s)(.*?)([0-9]{1,15})([^0-9]*)")
_HEADING = re.compile(
    r"((test|tc|case|scenario|row|run|serial)[ _-]?)*(id|no\.?|nr\.?|num|number|#)?"
    r"|configuration|index|key"
)


class Ids(NamedTuple):
    """The column at `place`. `last` is the highest number that any test has had."""

    place: int
    prefix: str
    suffix: str
    digits: int
    step: int
    last: int

    def text(self, later: int = 0) -> str:
        """The last id, or one that many tests after it."""
        return f"{self.prefix}{self.last + later * self.step:0{self.digits}}{self.suffix}"

    def beyond(self, used: Iterable[str]) -> "Ids":
        """The same, but never giving one of these again."""
        parts = (found for text in used if (found := _NUMBERED.fullmatch(tidy(text))))
        numbers = [int(found[2]) for found in parts if found[1] == self.prefix]
        return self._replace(last=max([self.last, *numbers]))


def find_ids(table: Table) -> Ids | None:
    """A column that is named like ids; or else the first one, if it all but counts the tests."""
    header, taken = table.header.cells if table.header else [], set(table.places.values())
    others = [place for place, name in enumerate(header) if place not in taken]
    named = [p for p in others if tidy(header[p]) and _HEADING.fullmatch(folded(header[p]))]
    first = next((p for p in range(len(header)) if p in taken or any(table.column(p))), None)
    for place in named + [p for p in others if p == first]:
        texts = [text for text in map(tidy, table.column(place)) if text]
        if ids := _pattern(place, texts, place in named):
            # Rows below may have been numbered in advance.
            waiting = {"".join(line.cells[place : place + 1]) for line in table.remarks}
            while ids.text(1) in waiting:
                ids = ids._replace(last=ids.last + ids.step)
            return ids
    return None


def _pattern(place: int, texts: list[str], named: bool) -> Ids | None:
    parts = [found for text in texts if (found := _NUMBERED.fullmatch(text))]
    shapes = Counter((found[1], found[3]) for found in parts)
    for (prefix, suffix), count in shapes.most_common(1):
        digits = [found[2] for found in parts if (found[1], found[3]) == (prefix, suffix)]
        numbers = set(map(int, digits))
        step = 10 if len(numbers) > 1 and not any(number % 10 for number in numbers) else 1
        dense = 1 < len(numbers) == count and max(numbers) - min(numbers) < 2 * count * step
        if 2 * len(numbers) > len(texts) and (named or dense):
            padded = [len(own) for own in digits if own.startswith("0") and len(own) > 1]
            ids = Ids(place, prefix, suffix, max(padded, default=1), step, max(numbers))
            return ids.beyond(texts)
    return None
