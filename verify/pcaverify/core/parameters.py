"""A parameter, and how its cells are written as numbers."""

import re
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

# A cell is the index of its value, or one of these.
EMPTY = -1
FREE = -2

Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
Words = NDArray[np.uint64]
Number = int | Fraction

NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,3})?")


@lru_cache(maxsize=2**17)
def as_number(text: str) -> Number | None:
    """The exact number that a text reads as, if any."""
    if len(text) > 100 or not NUMBER.fullmatch(text):
        return None
    number = Fraction(text)
    return number.numerator if number.denominator == 1 else number


@dataclass(frozen=True)
class Parameter:
    """One column. `negative` holds value indices; `when` is a condition as in the certificate."""

    name: str
    values: tuple[str, ...]
    negative: frozenset[int] = frozenset()
    aliases: dict[str, int] = field(default_factory=dict)
    when: Any = None
    result: bool = False

    @cached_property
    def numbers(self) -> list[Number | None]:
        return [as_number(value) for value in self.values]

    @cached_property
    def spellings(self) -> dict[str, int]:
        """The cell for each exact way to write one. A value's own name always wins."""
        names = self.aliases | {value: index for index, value in enumerate(self.values)}
        marked = {"~" + name: index for name, index in names.items() if index in self.negative}
        return {"": EMPTY} | ({"?": FREE} if self.result else {}) | marked | names
