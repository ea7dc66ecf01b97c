"""How lines are put together in a table between bars, and in a sample of signed variables."""

import re
from collections.abc import Collection

from pcaopt.errors import InputError
from pcaopt.formats.tables.editing.edits import Edits, with_cells
from pcaverify.reading import bars
from pcaverify.reading.samples import LITERALS


class Bars:
    """New cells are padded like those of the line `model`. The other cells keep their padding."""

    def __init__(self, model: str, edits: Edits) -> None:
        self._bar = next((sign for sign in model if sign in bars.BARS), "|")
        self._before, old, self._after = self._split(model)
        self._gap = " " * any(cell.startswith(" ") or cell.endswith(" ") for cell in old)
        self._widths = [len(cell) for cell in old]
        for place in range(len(old), len(edits.header)):
            texts = [own.get(place, "") for own in edits.cells.values()]
            texts += [test[place] for test in (edits.header, *edits.added)]
            self._widths.append(max(len(text) + text.count("|") for text in texts) + 2)
        self._new = edits.new

    def line(self, cells: list[str]) -> str:
        return self._joined(
            self._before, list(map(self._field, cells, range(len(cells)))), self._after
        )

    def changed(self, record: str, written: list[str], cells: dict[int, str]) -> str:
        before, fields, after = self._split(record)
        if after is None and max(cells) >= len(fields):
            fields[-1] = fields[-1].rstrip() + self._gap
        new = {place: self._field(text, place) for place, text in cells.items()}
        return self._joined(before, with_cells(fields, new), after)

    def redraw(self, lines: list[str], known: Collection[int]) -> int:
        """Draw the table's rules over the new columns. Returns the line that new tests follow.

        `known` has the numbers of the header and of the tests.
        """
        first, last = min(known), max(known)
        for index in range(max(first - 2, 0), min(last + 1, len(lines))):
            rule = lines[index].rstrip()
            if index + 1 not in known and bars.is_rule(rule.strip(), index == first):
                lines[index] = self._longer(rule) + lines[index][len(rule) :]
                last += index == last == first
        return last

    def _longer(self, rule: str) -> str:
        dash = max("-=─━═", key=rule.count)
        joint = next(iter(re.findall(r"[^\s:=─━═-]", rule.strip()[1:-1])), self._bar)
        gap = " " * (" " in rule.strip())
        new = "".join(
            joint + gap + dash * max(self._widths[place] - 2 * len(gap), 3) + gap
            for place in self._new
        )
        return rule + new.rstrip() if rule[-1] in ":" + dash else rule[:-1] + new + rule[-1]

    def _split(self, record: str) -> tuple[str | None, list[str], str | None]:
        """The cells, and what stands outside the outer bars, if there are such."""
        cells = bars.pieces(record)
        before = None if cells[0].strip() else cells.pop(0)
        return before, cells, None if before is None or cells[-1].strip() else cells.pop()

    def _joined(self, before: str | None, fields: list[str], after: str | None) -> str:
        if before is None and not fields[0].strip():  # or the blank cell would be a border
            before = after = ""
        line = self._bar.join(x for x in (before, *fields, after) if x is not None)
        return line.strip() if before is None else line

    def _field(self, text: str, place: int) -> str:
        if re.search(r"[\r\n]", text):
            raise InputError(f"a table between bars cannot hold the line break in {text!r}")
        text = text.replace("|", "\\|")
        if not self._gap:
            return text
        lead = " " * (place > 0 or self._before is not None)
        return f"{lead}{text} ".ljust(self._widths[place] if place < len(self._widths) else 0)


class Literals:
    """A test is the numbers of its variables, each with a minus sign if it is false."""

    def __init__(self, records: list[str]) -> None:
        found = [x for record in records if (x := LITERALS.fullmatch(record.strip()))]
        self._index = max((int(re.sub(r"\D", "", x[1])) for x in found if x[1]), default=None)
        self._end = found[-1][3] or ""

    def line(self, cells: list[str]) -> str:
        if self._index is None:
            return self._literals(cells)
        self._index += 1
        return f"{self._index},{self._literals(cells)}"

    def changed(self, record: str, written: list[str], cells: dict[int, str]) -> str:
        return record[: record.find(",") + 1] + self._literals(with_cells(written, cells))

    def _literals(self, cells: list[str]) -> str:
        signs = {"true": "", "false": "-"}
        if odd := [text for text in cells if text.lower() not in signs]:
            raise InputError(f"a line of signed variables cannot hold {odd[0]!r}")
        return " ".join(f"{signs[x.lower()]}{n}" for n, x in enumerate(cells, 1)) + self._end
