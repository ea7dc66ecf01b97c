"""Parameters as PICT, ACTS and CTWedge declare them: loosely, with repeats, and ignoring case."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from pcaopt import limits
from pcaopt.errors import InputError
from pcaopt.model.expr import as_number
from pcaopt.model.instance import Parameter
from pcaopt.model.messages import no_parameter, quoted

BLANK = "(empty)"  # stands for a blank name or value, which a table could not tell from none

Aliases = dict[str, tuple[str, ...]]


class Value(NamedTuple):
    """One value as it was written: its names, of which the first counts in rules."""

    names: tuple[str, ...]
    negative: bool = False
    weight: int = 1


@dataclass(frozen=True)
class Column:
    """A parameter, with what its rules need to look values up."""

    parameter: Parameter
    listed: list[Value]
    fold: Callable[[str], str]  # what a comparison sees of a text

    @cached_property
    def written(self) -> dict[str, str]:
        """Each value's text in the file, which may differ from its name, as BLANK does."""
        texts = (value.names[0] for value in self.listed)
        return dict(zip(self.parameter.values, texts, strict=True))

    @cached_property
    def by_text(self) -> dict[str, list[str]]:
        """The values, grouped by their folded text."""
        groups: dict[str, list[str]] = {}
        for value, text in self.written.items():
            groups.setdefault(self.fold(text), []).append(value)
        return groups

    @cached_property
    def numbers(self) -> dict[Fraction | None, list[str]]:
        """The values, grouped by the number that they read as, or None."""
        groups: dict[Fraction | None, list[str]] = {}
        for value in self.written:
            groups.setdefault(as_number(value), []).append(value)
        return groups


class Declared:
    """The parameters of one model, and the warnings about it."""

    def __init__(self, case_sensitive: bool = False) -> None:
        self._fold: Callable[[str], str] = str if case_sensitive else upper
        self.columns: dict[str, Column] = {}
        self.warnings: list[str] = []
        self._by_text: dict[str, list[Column]] = {}
        self._values = 0

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        """The parameters, in order."""
        return tuple(column.parameter for column in self.columns.values())

    def warn(self, cause: str, place: str) -> None:
        """Note something that was read in a way the user might not expect."""
        self.warnings.append(f"{place}: {cause}")

    def add(self, name: str, values: list[Value], place: str, result: bool = False) -> Column:
        """Declare a parameter. Repeated values count once."""
        self._values += sum(len(value.names) for value in values)
        limits.VALUES.check(len(values), place)
        limits.ALL_VALUES.check(self._values, place)
        limits.PARAMETERS.check(len(self.columns) + 1, place)
        if not name:
            self.warn(f"the parameter without a name is called {BLANK}", place)
        name = name or BLANK
        if name in self.columns:
            raise InputError(f"two parameters are named {quoted(name)}", place)
        kept, aliases = self.named(name, values, place)
        parameter = Parameter(
            name,
            tuple(kept),
            negative=frozenset(first for first, value in kept.items() if value.negative),
            aliases=aliases,
            weights={first: value.weight for first, value in kept.items() if value.weight > 1},
            result=result,
            place=place,
        )
        column = Column(parameter, list(kept.values()), self._fold)
        self.columns[name] = column
        self._by_text.setdefault(self._fold(name), []).append(column)
        return column

    def lookup(self, name: str) -> Column | None:
        """The parameter of that exact name, or else the only one of that name in any case."""
        name = name.strip() or BLANK
        alike = self._by_text.get(self._fold(name), [])
        return self.columns.get(name) or (alike[0] if len(alike) == 1 else None)

    def find(self, name: str, place: str) -> Column:
        """Like `lookup`, but a missing parameter is an error."""
        column = self.lookup(name)
        if column is None:
            raise InputError(no_parameter(name, self.columns), place)
        return column

    def named(self, name: str, values: list[Value], place: str) -> tuple[dict[str, Value], Aliases]:
        """The values of one parameter by the names that the instance knows them by."""
        kept: dict[str, Value] = {}
        taken = {value.names[0] for value in values}
        dropped: list[str] = []
        for value in values:
            first = value.names[0] or BLANK
            if first in kept:
                dropped.append(first)
                continue
            names = [value.names[0]]
            for alias in value.names[1:]:
                (dropped if alias in taken else names).append(alias)
                taken.add(alias)
            kept[first] = Value(tuple(names), value.negative, value.weight)
        if BLANK in kept and not kept[BLANK].names[0]:
            self.warn(f"the blank value of {quoted(name)} is written as {BLANK}", place)
        if dropped:
            shown = ", ".join(map(quoted, list(dict.fromkeys(dropped))[:5]))
            self.warn(f"repeated names in {quoted(name)} are left out: {shown}", place)
        return kept, {first: others for first, v in kept.items() if (others := _aliases(first, v))}

    def distinct_names(self, names: Iterable[str], place: str) -> tuple[str, ...]:
        """The parameters of a sub-model or relation, once each, and without results."""
        found = (self.find(name, place).parameter for name in names)
        return tuple(dict.fromkeys(parameter.name for parameter in found if not parameter.result))


def upper(text: str) -> str:
    """Letter by letter, as PICT and ACTS compare: ß is not SS."""
    if text.isascii():
        return text.upper()
    return "".join(big if len(big := letter.upper()) == 1 else letter for letter in text)


def _aliases(first: str, value: Value) -> tuple[str, ...]:
    """A blank value keeps its own spelling as an alias, so that PICT's tables can be read."""
    return value.names[1:] if first == value.names[0] else value.names


def content_lines(
    text: str, path: Path, comment: str, trim: bool = True
) -> Iterator[tuple[str, str]]:
    """The lines that are neither blank nor comments, each with its place."""
    number, position = 1, 0
    for match in re.finditer(rf"^[^\S\n]*+(?!{comment})(\S.*)", text, re.MULTILINE):
        number += text.count("\n", position, match.start())
        position = match.start()
        yield match[1].rstrip() if trim else match[0], f"{path}:{number}"


def split_values(text: str, place: str, separator: str = ",") -> list[str]:
    """The trimmed items of a list."""
    limits.VALUES.check(text.count(separator) + 1, place)
    return [item.strip() for item in text.split(separator)]
