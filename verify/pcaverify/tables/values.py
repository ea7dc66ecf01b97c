"""Which value of a parameter does a cell's text stand for?"""

from functools import cached_property

from ..parameters import EMPTY, FREE, Number, Parameter, as_number
from .grid import folded, tidy

FREE_MARKS = ("*", "-")
LETTERS = "abcdefghijklmnopqrstuvwxyz"  # the symbols from 10 on, in packed rows


class Values:
    """Exact spellings come first. Then what spreadsheets do is undone, if that leaves one value."""

    def __init__(self, parameter: Parameter) -> None:
        self.parameter = parameter
        self.exact = dict.fromkeys(FREE_MARKS, FREE) | parameter.spellings

    def candidates(self, text: str) -> set[int]:
        for spelling in (text, tidy(text)):
            if spelling in self.exact:
                return {self.exact[spelling]}
        for key in _loose_keys(text):
            if key in self._loose:
                return self._loose[key]
        return set()

    @cached_property
    def _loose(self) -> dict[tuple[int, str | Number], set[int]]:
        found: dict[tuple[int, str | Number], set[int]] = {}
        for spelling, cell in self.parameter.spellings.items():
            for key in _loose_keys(spelling) if cell != EMPTY else ():
                found.setdefault(key, set()).add(cell)
        return found


def _loose_keys(text: str) -> list[tuple[int, str | Number]]:
    """Without stray spaces; without case, as TRUE for true; as a number, as 7 for 007."""
    keys: list[tuple[int, str | Number]] = [(0, tidy(text)), (1, folded(text))]
    whole, comma, decimals = tidy(text).partition(",")
    # 1,5 has a decimal comma. 1,500 might have either kind, so it is left alone.
    number = as_number(f"{whole}.{decimals}" if comma and len(decimals) != 3 else tidy(text))
    return keys if number is None else [*keys, (2, number)]


def symbol(text: str) -> int | None:
    """The number that a digit string or a single letter stands for."""
    text = folded(text)
    if text.isascii() and text.isdecimal() and len(text) < 9:
        return int(text)
    return 10 + LETTERS.index(text) if len(text) == 1 and text in LETTERS else None
