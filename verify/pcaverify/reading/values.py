"""Which value of a parameter does a cell's text stand for?"""

from collections.abc import Sequence
from difflib import get_close_matches
from fractions import Fraction
from functools import cached_property

from ..core.parameters import EMPTY, FREE, Parameter
from . import spreadsheet
from .lines import folded, tidy

UNKNOWN = -3
FREE_MARKS = ("*", "-")
LETTERS = "abcdefghijklmnopqrstuvwxyz"  # the symbols from 10 on, in packed rows
BITS = {"false": "0", "true": "1"}
SIGNS = {"false": "-", "true": "+"}
LISTED = 20  # values that a message names


class Values:
    """The values of one parameter. A text may resemble a value and still not be read as it."""

    def __init__(self, parameter: Parameter, any_case: bool, in_sheet: bool) -> None:
        self.names = parameter.values
        self.exact = dict.fromkeys(FREE_MARKS, FREE) | parameter.spellings
        self._any_case, self._in_sheet = any_case, in_sheet
        self.is_switch = len(self.names) == 2 and set(map(folded, self.names)) == BITS.keys()
        self._read = dict(self.exact)

    def cell(self, text: str) -> int:
        """The cell that a text is read as, or UNKNOWN."""
        if text not in self._read:
            alike = self._alike(text)
            sure = len(self.resembling(text)) == 1 and any(self._stands_for(text, x) for x in alike)
            self._read[text] = self.exact[alike[0]] if sure else UNKNOWN
        return self._read[text]

    def signed(self, text: str) -> int:
        """The cell of a switch in a table of plus and minus signs, where 0 leaves it open."""
        signs = {SIGNS[folded(name)]: cell for cell, name in enumerate(self.names)}
        return (signs | {"0": FREE, "*": FREE, "": EMPTY}).get(tidy(text), UNKNOWN)

    def resembling(self, text: str) -> set[int]:
        return {self.exact[spelling] for spelling in self._alike(text)}

    def name(self, cell: int) -> str:
        return {EMPTY: "", FREE: FREE_MARKS[0]}[cell] if cell < 0 else self.names[cell]

    def hint(self, text: str) -> str:
        """What an unknown text may have been meant as, to follow the word "unknown"."""
        if alike := [repr(self.name(cell)) for cell in sorted(self.resembling(text))]:
            if len(alike) > 1:
                return f": it could be {' or '.join(alike):.300}"
            return f": it resembles {alike[0]:.80}, but a spreadsheet would not write that so"
        if before := spreadsheet.before_it_was_a_date(tidy(text), self.names[:1000]):
            return (
                f": a spreadsheet seems to have turned {' or '.join(map(repr, before)):.300} into "
                "a date; format the column as text, or keep the tests in an .xlsx file"
            )
        return suggestion(text, self.names)

    def listed(self) -> str:
        more = f" and {len(self.names) - LISTED:,} more" if len(self.names) > LISTED else ""
        return ", ".join(f"{name!r:.80}" for name in self.names[:LISTED]) + more

    def _alike(self, text: str) -> list[str]:
        """The spellings that differ only in outer spaces, or else in case or in notation."""
        if text in self.exact:
            return [text]
        if tidy(text) in self._by_tidy:
            return self._by_tidy[tidy(text)]
        keys = [folded(text), *spreadsheet.meanings(folded(text))]
        alike = [spelling for key in keys for spelling in self._by_meaning.get(key, ())]
        return alike or [x for share in self._shares(text) for x in self._by_meaning.get(share, ())]

    def _stands_for(self, text: str, spelling: str) -> bool:
        found, value = folded(text), folded(spelling)
        return (
            tidy(text) == tidy(spelling)
            or (self._any_case and found == value)
            or (self.is_switch and found == BITS.get(value))
            or spreadsheet.rewrites(value, found)
            or any(share in spreadsheet.numbers(value) for share in self._shares(text))
        )

    def _shares(self, text: str) -> list[Fraction]:
        """A cell of a sheet that shows 10% holds 0.1."""
        if not (self._in_sheet and text.endswith("%")):
            return []
        return [Fraction(number, 100) for number in spreadsheet.numbers(text[:-1])]

    @cached_property
    def _by_tidy(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for spelling in self.exact:
            found.setdefault(tidy(spelling), []).append(spelling)
        return found

    @cached_property
    def _by_meaning(self) -> dict[object, list[str]]:
        found: dict[object, list[str]] = {}
        for spelling in self.exact:
            value = folded(spelling)
            bit = [BITS[value], SIGNS[value]] if self.is_switch and value in BITS else []
            for key in (value, *bit, *spreadsheet.meanings(value)):
                found.setdefault(key, []).append(spelling)
        return found


def values_of(parameters: Sequence[Parameter], any_case: bool, in_sheet: bool) -> list[Values]:
    """Parameters with the same spellings share the work, as thousands of features do."""
    made: dict[object, Values] = {}
    found = []
    for parameter in parameters:
        key = parameter.values, tuple(parameter.spellings.items())
        if key not in made:
            made[key] = Values(parameter, any_case, in_sheet)
        found.append(made[key])
    return found


def suggestion(text: str, known: Sequence[str]) -> str:
    close = get_close_matches(text[:100], [name for name in known[:1000] if len(name) < 200], 1)
    return f" (the closest is {close[0]!r})" if close else ""


def is_numbered(names: Sequence[str]) -> bool:
    """The names c1..ck say nothing of their columns."""
    return all(name == f"c{number}" for number, name in enumerate(names, 1))


def symbol(text: str) -> int | None:
    """The number that a digit string or a single letter stands for."""
    text = folded(text)
    if text.isascii() and text.isdecimal() and len(text) < 9:
        return int(text)
    return 10 + LETTERS.index(text) if len(text) == 1 and text in LETTERS else None


def counting_from(parameters: Sequence[Parameter], seen: dict[int, list[str]]) -> int | None:
    """If the values and each column's texts all just count, the texts' first symbol: 0 or 1."""
    start = int(parameters[0].values[0] == "1")
    if any(p.values != tuple(map(str, range(start, start + len(p.values)))) for p in parameters):
        return None
    if any(symbol(alias) is not None for p in parameters for alias in p.aliases):
        return None  # such an alias names its own value, not the one that it counts to
    for base in (start, 1 - start):
        if all(
            counted(text, base, len(parameters[column].values)) != UNKNOWN
            for column, texts in seen.items()
            for text in texts
        ):
            return base
    return None


def counted(text: str, base: int, size: int) -> int:
    if tidy(text) in FREE_MARKS:
        return FREE
    number = symbol(text)
    return number - base if number is not None and 0 <= number - base < size else UNKNOWN
