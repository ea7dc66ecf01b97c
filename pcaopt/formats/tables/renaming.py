"""`--rename`: a suite whose columns or values have other names in the model now."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from pathlib import Path
from shlex import quote

import numpy as np

import pcaverify
from pcaopt.errors import InputError
from pcaopt.model.instance import Instance, Parameter, Requirement, Rule
from pcaopt.model.messages import quoted, suggestion
from pcaverify.reading.arrays import read_table
from pcaverify.reading.lines import folded, tidy
from pcaverify.reading.table import Table
from pcaverify.reading.values import UNKNOWN, Values

Given = str | Sequence[str] | Mapping[str, str]
_OPTION = "--rename"


@dataclass(frozen=True)
class Renames:
    """The former names: of parameters by their index, and of values by that and their new name."""

    columns: dict[int, str] = field(default_factory=dict)
    values: dict[int, dict[str, str]] = field(default_factory=dict)

    @classmethod
    def of(cls, given: Given, instance: Instance) -> "Renames":
        """From texts `OLD=NEW` and `NAME.OLD=NEW`, in which a name may hold a dot or an `=`."""
        ways = _ways(given)
        index, found = {name: c for c, name in enumerate(instance.names)}, cls()
        others = []
        for text, splits in ways.items():
            if value := next(_values_named(splits, index, instance), None):
                found._add_value(*value)
            elif column := next(((old, index[new]) for old, new in splits if new in index), None):
                if column[1] in found.columns or column[0] in found.columns.values():
                    raise InputError(f"{quoted(text)} renames a column a second time", _OPTION)
                found.columns[column[1]] = column[0]
            else:
                others.append(text)
        former = {old: c for c, old in found.columns.items()}
        for text in others:
            if not (value := next(_values_named(ways[text], former, instance), None)):
                raise _unknown(text, ways[text], instance)
            found._add_value(*value)
        return found

    def _add_value(self, column: int, old: str, new: str) -> None:
        own = self.values.setdefault(column, {})
        if new in own or old in own.values():
            raise InputError(f"{quoted(old)} or {quoted(new)} is renamed a second time", _OPTION)
        own[new] = old

    def read(self, path: Path, instance: Instance, encoding: str | None) -> tuple[Table, "Renames"]:
        """The table, and the renames of columns that it has not had already."""
        try:
            table = read_table(path, self._claim(instance), True, encoding)
            absent = [c for c in self.columns if not _has_column(table, c)]
        except pcaverify.BadInput:
            if not self.columns:
                raise
            absent = list(self.columns)
        if not absent:
            self._check(table, instance, path)
            return table, self
        rest = replace(self, columns={c: x for c, x in self.columns.items() if c not in absent})
        table, rest = rest.read(path, instance, encoding)
        for c in absent:
            old, new = quoted(self.columns[c]), quoted(instance.names[c])
            if not _has_column(table, c):
                hint = suggestion(self.columns[c], table.header.cells if table.header else ())
                raise InputError(f"{path} has no column {old}{hint}", _OPTION)
            table.notes.append(f"{_OPTION}: {path} has the column {new} already, and no {old}")
        return table, rest

    def _claim(self, instance: Instance) -> pcaverify.Claim:
        """The parameters as the suite knows them. Reading needs no rules."""
        parameters = [self._former(c, p) for c, p in enumerate(instance.parameters)]
        names = [parameter.name for parameter in parameters]
        for old in (old for old in self.columns.values() if names.count(old) > 1):
            raise InputError(f"{quoted(old)} is still a parameter of the model", _OPTION)
        return pcaverify.Claim.from_json(Instance(tuple(parameters), (Requirement(1),)).to_json())

    def _former(self, column: int, parameter: Parameter) -> Parameter:
        own = self.values.get(column, {})
        values = tuple(own.get(value, value) for value in parameter.values)
        for old in (old for old in own.values() if values.count(old) > 1):
            raise InputError(f"{quoted(old)} is still a value of {parameter.name}", _OPTION)
        aliases = {
            old: tuple(x for x in (new, *parameter.aliases.get(new, ())) if x not in values)
            for old, new in zip(values, parameter.values, strict=True)
        }
        return Parameter(
            self.columns.get(column, parameter.name),
            values,
            parameter.when and Rule(("and",)),
            frozenset(own.get(value, value) for value in parameter.negative),
            {value: names for value, names in aliases.items() if names},
            result=parameter.result,
        )

    def _check(self, table: Table, instance: Instance, path: Path) -> None:
        others = {folded(name) for name, texts in table.other_columns() if any(texts)}
        for c, old in self.columns.items():
            if folded(instance.names[c]) in others:
                cause = f"{path} has a column {quoted(instance.names[c])} beside {quoted(old)}"
                raise InputError(f"{cause}; remove one of them", _OPTION)
        for c, own in self.values.items():
            parameter, texts = instance.parameters[c], _texts(table, c)
            for new, old in own.items():
                if not (table.cells[:, c] == parameter.values.index(new)).any():
                    cause = f"no test of {path} has {parameter.name}={old}{suggestion(old, texts)}"
                    if (table.cells[:, c] == UNKNOWN).any():  # a slip here would retire tests
                        raise InputError(cause, _OPTION)
                    table.notes.append(f"{_OPTION}: {cause}")


def suspected(table: Table, instance: Instance, values: list[Values], ids: str) -> list[str]:
    """The options to give, where a column or a value has gone and a like one has come.

    `ids` is the heading of the column that names the tests.
    """
    found, names = [], instance.names
    columns = ((tidy(name), texts) for name, texts in table.other_columns())
    others = {name: set(texts) - {""} for name, texts in columns if name and name != ids}
    for c in (c for c in range(len(names)) if not _has_column(table, c)):
        alike = get_close_matches(names[c], list(others), 3, 0.7)
        shares = {
            name: sum(values[c].cell(text) >= 0 for text in texts) / len(texts)
            for name, texts in others.items()
            if 0 < len(texts) <= 2 * len(values[c].names)
        }
        fitting = [name for name, share in shares.items() if share > 0.5 or name in alike]
        if fitting:
            old = max(fitting, key=lambda name: (name in alike, shares[name]))
            found.append(f"{old}={names[c]}")
            texts = others.pop(old)
            gone = sorted(text for text in texts if values[c].cell(text) == UNKNOWN)
            found += _paired(instance.parameters[c], gone, set(map(values[c].cell, texts)))
    for c in np.flatnonzero((table.cells == UNKNOWN).any(axis=0)).tolist():
        cells = dict(zip(table.column(table.places[c]), table.cells[:, c].tolist(), strict=True))
        gone = [text for text, cell in cells.items() if cell == UNKNOWN]
        found += _paired(instance.parameters[c], gone, set(cells.values()))
    return [f"{_OPTION} {quote(text)}" for text in found]


def _paired(parameter: Parameter, gone: list[str], seen: set[int]) -> Iterator[str]:
    """Values of like names; and the one that has gone with the one that has come."""
    come = [value for cell, value in enumerate(parameter.values) if cell not in seen][:200]
    gone, left = [tidy(text).removeprefix("~") for text in gone[:200]], []
    for old in gone:
        if close := get_close_matches(old, come, 1):
            come.remove(close[0])
            yield f"{parameter.name}.{old}={close[0]}"
        else:
            left.append(old)
    if len(left) == len(come) == 1:
        yield f"{parameter.name}.{left[0]}={come[0]}"


def _has_column(table: Table, column: int) -> bool:
    """A CI matrix leaves out blank cells, so its reader cannot tell an absent column."""
    return column in table.places and (table.form != "json" or any(_texts(table, column)))


def _texts(table: Table, column: int) -> list[str]:
    return list(dict.fromkeys(table.column(table.places[column]))) if column in table.places else []


def _ways(given: Given) -> dict[str, list[tuple[str, str]]]:
    """Each rename, and every way to split it into the old and the new."""
    if isinstance(given, Mapping):
        return {f"{old}={new}": [(str(old), str(new))] for old, new in given.items()}
    texts = [given] if isinstance(given, str) else list(map(str, given))
    return {text: list(_splits(text, "=")) for text in texts}


def _splits(text: str, sign: str) -> Iterator[tuple[str, str]]:
    return ((text[:at], text[at + 1 :]) for at in range(1, len(text)) if text[at] == sign)


def _values_named(
    splits: list[tuple[str, str]], index: dict[str, int], instance: Instance
) -> Iterator[tuple[int, str, str]]:
    for left, new in splits:
        for name, old in _splits(left, "."):
            if name in index and new in instance.parameters[index[name]].values:
                yield index[name], old, new


def _unknown(text: str, splits: list[tuple[str, str]], instance: Instance) -> InputError:
    if not splits:
        return InputError(f"must be OLD=NEW or NAME.OLD=NEW, not {quoted(text)}", _OPTION)
    left, new = splits[0]
    for parameter in (p for p in instance.parameters if left.startswith(p.name + ".")):
        hint = suggestion(new, parameter.values)
        return InputError(f"{parameter.name} has no value {quoted(new)}{hint}", _OPTION)
    hint = suggestion(new, instance.names) or "; for a value, write NAME.OLD=NEW"
    return InputError(f"the model has no parameter {quoted(new)}{hint}", _OPTION)
