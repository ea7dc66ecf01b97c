"""A claim: the resolved instance of a certificate, checked for form and turned into indices."""

import gc
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import ceil, comb, prod
from typing import Any

import numpy as np

from . import limits
from .checked_search import CheckedSearch
from .conditions import Condition, Junction, Reader
from .limits import BadInput
from .parameters import FREE, Ints, Parameter, as_number
from .tuples import Layout, Shown, sum_of_products


@dataclass(frozen=True)
class Requirement:
    """As in the certificate, with columns as indices. `tuples` holds the names of values."""

    t: int
    m: int | None
    q: Fraction | None
    epsilon: Fraction
    total: Fraction
    columns: tuple[int, ...]
    involving: frozenset[int] | None = None
    tuples: tuple[tuple[str, ...], ...] | None = None

    @cached_property
    def places(self) -> dict[int, int]:
        """Where each of its columns stands in `columns`."""
        return {column: place for place, column in enumerate(self.columns)}

    @cached_property
    def sets(self) -> int:
        """How many sets it has."""
        others = () if self.involving is None else set(self.columns) - self.involving
        return comb(len(self.columns), self.t) - comb(len(others), self.t)

    @property
    def is_list(self) -> bool:
        """Whether it has one set, and lists its tuples. It is then counted without a table."""
        return self.tuples is not None and self.t == len(self.columns) and self.sets == 1

    def need(self, valid: int) -> int:
        """How many tuples a set must show, if it has this many valid ones."""
        if self.m is not None:
            return min(self.m, valid)
        if self.q is not None:
            return ceil(self.q * valid)
        return 0 if self.total else valid


@contextmanager
def collector_paused() -> Iterator[None]:
    """Millions of new objects would have the garbage collector walk them all, many times."""
    running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if running:
            gc.enable()


class Claim:
    """Parameters, rules, requirements and required rows. It remembers which tuples are valid."""

    @collector_paused()
    def __init__(self, instance: dict[str, Any]) -> None:
        keys = ("name", "parameters", "constraints", "requirements", "must_include")
        self.instance = _fields(instance, keys)
        self.parameters = _each(instance, "parameters", _parameter, limits.COLUMNS)
        self.names = [parameter.name for parameter in self.parameters]
        self.levels = [len(parameter.values) for parameter in self.parameters]
        limits.at_most(sum(self.levels), limits.ALL_VALUES, "values in all")
        self.columns = {name: i for i, name in enumerate(_texts(self.names, "parameter names"))}
        self.layout = Layout(self.parameters)
        self.shown: Shown | None = None  # by the last array with rows, and so known to be valid
        self._named: dict[str, Ints] = {}
        # Each rule under the words that name it in a message. A `when` is a rule too.
        self.rules = self._rules(instance)
        self.requirements = _each(
            instance, "requirements", self.read_requirement, limits.REQUIREMENTS
        )
        self.must_include = _each(instance, "must_include", self._required_row)
        if not self.parameters or not self.requirements:
            raise BadInput("an instance needs parameters and requirements")

    @classmethod
    def from_json(cls, instance: dict[str, Any]) -> "Claim":
        """Read the `instance` of a certificate. Raises BadInput if it is malformed."""
        return cls(instance)

    def __reduce__(self) -> tuple[Any, ...]:
        return Claim, (self.instance,)

    @cached_property
    @collector_paused()
    def search(self) -> CheckedSearch:
        return CheckedSearch(self.parameters, self.rules.values(), self.layout)

    def complete(self, cells: Mapping[int, int], add_negative: bool = False) -> list[int] | None:
        """A legal row with these cells (column to cell), or None. See `CheckedSearch.complete`."""
        return self.search.complete(cells, add_negative)

    def cells_named(self, name: str) -> Ints:
        """For each column, the index of the value of this name, or a negative number."""
        if name not in self._named:
            self._named[name] = np.array([p.spellings.get(name, FREE) for p in self.parameters])
        return self._named[name]

    def _rules(self, instance: dict[str, Any]) -> dict[str, Condition]:
        reader = Reader(self.parameters)
        found = _each(instance, "constraints", reader.condition)
        rules = {f"constraint {number}": rule for number, rule in enumerate(found, 1)}
        for p in self.parameters:
            if p.when is not None:
                filled = ["==", ["param", p.name], ["param", p.name]]
                label = f"the `when` of {p.name}"
                ways = [["=>", p.when, filled], ["=>", filled, p.when]]
                try:
                    rules[label] = Junction(True, [reader.condition(way, depth=-1) for way in ways])
                except BadInput as error:
                    raise BadInput(f"{label}: {error}") from None
        return rules

    def _indices(self, names: Any) -> tuple[int, ...]:
        for name in _texts(names, "column names"):
            if name not in self.columns:
                raise BadInput(f"there is no parameter {name!r}")
        return tuple(self.columns[name] for name in names)

    def read_requirement(self, entry: Any) -> Requirement:
        """One entry of `requirements`, refused if it is malformed or too large to count."""
        _fields(entry, ("t", "m", "q", "epsilon", "total", "columns", "involving", "tuples"))
        given = {key: value for key, value in entry.items() if value is not None}
        columns = self._indices(given.get("columns", self.names))
        t, m = given.get("t", 2), given.get("m")
        if type(t) is not int or not 1 <= t <= len(columns):
            raise BadInput(f"t must be a whole number from 1 to {len(columns)}, the columns")
        requirement = Requirement(
            t,
            m,
            _share(given["q"], "q") if "q" in given else None,
            _share(given.get("epsilon", 0), "epsilon"),
            _share(given.get("total", 0), "total"),
            columns,
            frozenset(self._indices(given["involving"])) if "involving" in given else None,
            self._tuples(given["tuples"], t, columns) if "tuples" in given else None,
        )
        if requirement.epsilon == 1:
            raise BadInput("epsilon must be below 1")
        most = prod(sorted(self.levels[column] for column in columns)[-t:])
        if not requirement.is_list:
            limits.at_most(t, limits.STRENGTH, "columns in a set", "; lower t")
            limits.at_most(most, limits.SET_TUPLES, "tuples in one set", "; lower t")
            advice = "; lower t or the number of columns"
            limits.at_most(comb(len(columns), t), limits.SETS, "sets of columns", advice)
            limits.at_most(self.tuple_count(columns, t), limits.ALL_TUPLES, "tuples", advice)
        most = min(most, limits.SET_TUPLES)
        if m is not None and (type(m) is not int or not 1 <= m <= most or "q" in given):
            raise BadInput(f"m must be a whole number from 1 to {most}, and cannot go with q")
        return requirement

    def tuple_count(self, columns: Collection[int], t: int) -> int:
        """The tuples of t of the columns, valid or not."""
        return sum_of_products([self.levels[column] for column in columns], t)

    def _tuples(self, listed: Any, t: int, columns: tuple[int, ...]) -> tuple[tuple[str, ...], ...]:
        known = {name for column in columns for name in self.parameters[column].spellings}
        for item in _list(listed, "tuples"):
            if len(_list(item, "a tuple")) != t or not all(isinstance(x, str) for x in item):
                raise BadInput(f"each of `tuples` must list {t} values as text")
            if unknown := set(item) - known:
                raise BadInput(f"no column has the value {min(unknown)!r} of `tuples`")
        return tuple(map(tuple, listed))

    def _required_row(self, entry: Any) -> dict[int, int]:
        row = {}
        for name, text in _fields(entry, self.columns).items():
            column = self.columns[name]
            if not isinstance(text, str) or text not in self.parameters[column].spellings:
                raise BadInput(f"{name} has no value {text!r:.80}")
            row[column] = self.parameters[column].spellings[text]
        return {column: cell for column, cell in row.items() if cell != FREE}


def _parameter(entry: Any) -> Parameter:
    _fields(entry, ("name", "values", "negative", "aliases", "weights", "when", "result"))
    name, values = entry.get("name"), _texts(entry.get("values"), "values")
    limits.at_most(len(values), limits.VALUES, "values")
    if not isinstance(name, str) or not values:
        raise BadInput("it needs a name and at least one value")
    index = {value: number for number, value in enumerate(values)}
    negative = _texts(entry.get("negative") or [], "negative values")
    if not index.keys() >= set(negative):
        raise BadInput("a negative value is not among its values")
    aliases: dict[str, int] = {}
    for value, others in _fields(entry.get("aliases") or {}, index).items():
        for alias in _texts(others, "aliases"):
            if aliases.setdefault(alias, index.get(alias, index[value])) != index[value]:
                raise BadInput(f"the alias {alias!r} stands for two values")
    marked = frozenset(index[value] for value in negative)
    return Parameter(
        name, tuple(values), marked, aliases, entry.get("when"), bool(entry.get("result"))
    )


def _share(given: Any, key: str) -> Fraction:
    """An exact share, written as 0.05, 5% or 1/20."""
    text = str(given).strip() if isinstance(given, str | int | float | Fraction) else ""
    above, slash, below = re.sub(r"\s*%$", "/100", text).partition("/")
    numerator, denominator = as_number(above.strip()), as_number(below.strip()) if slash else 1
    if numerator is None or not denominator or not 0 <= Fraction(numerator, denominator) <= 1:
        raise BadInput(f"{key} must be a share from 0 to 1, such as 0.05, 5% or 1/20")
    return Fraction(numerator, denominator)


def _each(instance: dict[str, Any], key: str, read: Any, limit: int = limits.ROWS) -> list[Any]:
    entries = [] if instance.get(key) is None else _list(instance[key], key)
    limits.at_most(len(entries), limit, key)
    found = []
    for number, entry in enumerate(entries, 1):
        try:
            found.append(read(entry))
        except BadInput as error:
            raise BadInput(f"{key}, entry {number}: {error}") from None
    return found


def _fields(entry: Any, keys: Collection[str]) -> dict[str, Any]:
    """An unknown key might carry a promise that would go unchecked, so it is refused."""
    if not isinstance(entry, dict):
        raise BadInput(f"expected an object, found {type(entry).__name__}")
    for key in entry:
        if key not in keys:
            raise BadInput(f"unknown key {key!r}")
    return entry


def _list(entry: Any, what: str) -> list[Any]:
    if not isinstance(entry, list | tuple):
        raise BadInput(f"{what} must be a list")
    return list(entry)


def _texts(entry: Any, what: str) -> list[str]:
    seen: set[str] = set()
    for text in _list(entry, what):
        if not isinstance(text, str) or text in seen:
            raise BadInput(f"{what} must be different texts, unlike {text!r:.80}")
        seen.add(text)
    return list(entry)
