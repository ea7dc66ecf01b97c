"""How a user's table writes its values, so that new cells are written in the same way."""

import re
from collections import Counter
from functools import cached_property

import pcaverify
from pcaverify.reading.lines import folded, tidy
from pcaverify.reading.table import Table
from pcaverify.reading.values import counted, counting_from, is_numbered, values_of

_SWITCHES = (("0", "1"), ("-", "+"), ("FALSE", "TRUE"), ("False", "True"), ("false", "true"))


class Notation:
    """`reads` tells what `verify` would make of a text, and `writes` chooses one."""

    def __init__(self, table: Table, claim: pcaverify.Claim) -> None:
        self._table, self._claim = table, claim
        self.values = values_of(claim.parameters, False, table.sheet is not None)
        self._seen = {c: Counter(table.column(place)) for c, place in table.places.items()}
        self._written: dict[tuple[int, str], str] = {}

    def reads(self, column: int, text: str) -> int:
        values = self.values[column]
        if self._table.signed and values.is_switch:
            return values.signed(text)
        if self._base is None:
            return values.cell(text)
        return counted(text, self._base, self._claim.levels[column])

    def writes(self, column: int, cell: int, usual: str) -> str:
        """The text for a cell that the model writes as `usual`."""
        if (column, usual) not in self._written:
            fitting = (x for x in self._ways(column, cell, usual) if self.reads(column, x) == cell)
            self._written[column, usual] = next(fitting, usual)
        return self._written[column, usual]

    def _ways(self, column: int, cell: int, usual: str) -> list[str]:
        """The likeliest first: as this column does, then as the table's other columns do."""
        values = self.values[column]
        if cell < 0 or self._claim.parameters[column].aliases:
            return []
        if self._base is not None:
            return [str(cell + self._base)]
        seen = [tidy(text) for text, _ in self._seen.get(column, Counter()).most_common()]
        if values.is_switch:
            on = folded(usual) == "true"
            own = [pair[on] for pair in _SWITCHES if set(pair) & set(seen)]
            return [*own, *(pair[on] for pair in self._switches)]
        # A negative value keeps its mark, though it is read without one too.
        seen = [text for text in seen if text == usual or text not in values.exact]
        return seen + [usual.replace(".", ",")] * (self._has_decimal_commas and usual[:1].isdigit())

    @cached_property
    def _switches(self) -> list[tuple[str, str]]:
        texts: Counter[str] = Counter()
        for column, seen in self._seen.items():
            texts.update(seen if self.values[column].is_switch else ())
        used = [pair for pair in _SWITCHES if texts[pair[0]] + texts[pair[1]]]
        return sorted(used, key=lambda pair: -texts[pair[0]] - texts[pair[1]])

    @cached_property
    def _has_decimal_commas(self) -> bool:
        return any(
            re.fullmatch(r"-?\d+,\d+", text) and text.replace(",", ".") in self.values[c].exact
            for c, seen in self._seen.items()
            for text in seen
        )

    @cached_property
    def _base(self) -> int | None:
        """The first symbol of a table of numbered columns, if that is not the model's."""
        if not is_numbered(self._claim.names):
            return None
        base = counting_from(self._claim.parameters, {c: list(x) for c, x in self._seen.items()})
        return None if str(base) == self._claim.parameters[0].values[0] else base
