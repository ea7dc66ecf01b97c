"""`@pcaopt.parametrize`: run a pytest test on a certified array in place of the full product."""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from enum import Enum
from numbers import Number
from pathlib import Path, PurePath
from typing import TYPE_CHECKING, Any, NamedTuple

from pcaopt.api import load
from pcaopt.errors import InputError
from pcaopt.model.instance import Instance, Parameter

if TYPE_CHECKING:
    import pytest

    from pcaopt.api import File, Share

    Constraint = str | Callable[..., Any]

_LONGEST_LABEL = 60


class _Choice(NamedTuple):
    """One of the user's objects. The model knows it only by its label."""

    value: Any
    marks: tuple[Any, ...] = ()
    grouped: bool = False  # whether `value` is a tuple with an object for each name of "a,b"


def parametrize(
    model: Mapping[str, Any] | File | Instance,
    *,
    t: int | None = None,
    m: int | None = None,
    q: Share | None = None,
    epsilon: Share | None = None,
    total: Share | None = None,
    constraints: Constraint | Sequence[Constraint] | None = None,
    require: Sequence[Mapping[str, Any]] | None = None,
    must_include: Sequence[Mapping[str, Any]] | None = None,
    rows: int | None = None,
    maximize: str = "tuples",
    seed: int = 0,
    effort: int = 100_000,
    keep: File | None = None,
    indirect: bool | Sequence[str] = False,
    must_cover: Sequence[Mapping[str, Any]] | None = None,
    costly: Sequence[str] | None = None,
) -> pytest.MarkDecorator:
    """A `pytest.mark.parametrize` whose cases meet the coverage that is asked for.

    `model` maps each argument's name to its values, which may be any objects; or it is an instance,
    as a file or as a mapping with `parameters`. The other arguments are those of an instance and of
    `solve`. The cases depend on nothing else, so every pytest-xdist worker collects the same.
    `keep` names a file, beside the test's, that holds them. `indirect` is pytest's.
    """
    __tracebackhide__ = True
    import pytest

    from pcaopt.formats.source import as_path
    from pcaopt.formats.tables.arrays import text_rows
    from pcaopt.testing.cache import cached_solve
    from pcaopt.testing.committed import committed_cases

    if effort is None:
        raise InputError("must be a number, since a run on the clock does not repeat", "effort")
    home = Path(sys._getframe(1).f_globals.get("__file__") or "").parent
    flags: dict[str, Any] = {"t": t, "m": m, "q": q, "epsilon": epsilon, "total": total}
    keys: dict[str, Any] = {
        "constraints": constraints,
        "require": require,
        "must_include": must_include,
    }
    keys |= {"must_cover": must_cover, "costly": costly}
    keys = {key: value for key, value in keys.items() if value is not None}
    choices: dict[str, dict[str, _Choice]] = {}
    if isinstance(model, Mapping):
        document = model if isinstance(model.get("parameters"), Mapping) else {"parameters": model}
        instance = load(_labelled({**document, **keys}, choices), **flags)
    elif keys:
        raise InputError(f"{', '.join(keys)}: must be given in the instance itself")
    elif isinstance(model, Instance):
        if any(value is not None for value in flags.values()):
            raise InputError("an Instance has its own requirements; give these to `load`")
        instance = model
    else:
        path = as_path(model, "model", "a dict, a path or an Instance")
        instance = load(home / path if (home / path).exists() else path, **flags)
    groups = [_parts(name, choices.get(name, {})) for name in instance.names]
    arguments = _arguments([part for parts in groups for part in parts])

    folder = Path(os.environ.get("PCAOPT_CACHE_DIR") or home / "__pycache__")
    options = {"rows": rows, "maximize": maximize, "seed": seed, "effort": effort}
    if keep is None:
        cells, notes = cached_solve(instance, options, folder)
        ids = [""] * len(cells)
    else:
        cells, ids, notes = committed_cases(home / as_path(keep, "keep"), instance, options, _id)
    for note in dict.fromkeys((*instance.warnings, *notes)):
        warnings.warn(note, stacklevel=2)
    lookups = [_lookup(p, choices.get(p.name, {})) for p in instance.parameters]
    cases = []
    for row, given in zip(text_rows(instance, cells), ids, strict=True):
        # A parameter that does not apply, or a result that no rule decides, is None.
        chosen = [own.get(text, _Choice(None)) for own, text in zip(lookups, row, strict=True)]
        marks = [mark for choice in chosen for mark in choice.marks]
        values = [
            x for parts, choice in zip(groups, chosen, strict=True) for x in _spread(parts, choice)
        ]
        cases.append(pytest.param(*values, id=given or _id(row), marks=marks))
    if not indirect:
        return pytest.mark.parametrize(arguments, cases)
    return pytest.mark.parametrize(arguments, cases, indirect=indirect)


def _id(texts: Sequence[str]) -> str:
    return "-".join(text or "None" for text in texts)


def _parts(name: str, choices: dict[str, _Choice]) -> list[str]:
    """The names of a group such as "a,b", or else the one name."""
    grouped = any(choice.grouped for choice in choices.values())
    return _split(name) if grouped else [name]


def _split(name: str) -> list[str]:
    return [part.strip() for part in name.split(",") if part.strip()]


def _spread(parts: list[str], choice: _Choice) -> Sequence[Any]:
    """The object that each argument in `parts` gets from this choice."""
    return choice.value if choice.grouped else [choice.value] * len(parts)


def _labelled(document: dict[str, Any], choices: dict[str, dict[str, _Choice]]) -> dict[str, Any]:
    """The model with a text label in place of each of the user's objects, since an instance holds
    only text. Fills `choices` with the object behind each label, by parameter."""
    from pcaopt.formats.models.native.predicates import Label

    def carrying(name: str, text: str) -> Label:
        carrier, parts = Label(text), _parts(name, choices[name])
        carrier.objects = dict(zip(parts, _spread(parts, choices[name][text]), strict=True))
        return carrier

    def label(name: str, item: Any) -> Any:
        own = choices.get(name, {}).items()
        same = [text for text, choice in own if choice.value is item]
        alike = (text for text, choice in own if _equal(choice.value, item))
        return same[0] if same else next(alike, item)

    parameters = {}
    for key, entry in document["parameters"].items():
        name = ",".join(key) if isinstance(key, tuple) else key
        fields = dict(entry) if isinstance(entry, Mapping) else {"values": entry}
        choices[name] = _choices(name, fields.get("values"))
        fields["values"] = [carrying(name, text) for text in choices[name]]
        if isinstance(fields.get("negative"), list | tuple):
            fields["negative"] = [label(name, item) for item in fields["negative"]]
        parameters[name] = fields
    for key in ("must_include", "must_cover"):
        if isinstance(document.get(key), list | tuple):
            document[key] = [
                {n: label(n, item) for n, item in row.items()} if isinstance(row, Mapping) else row
                for row in document[key]
            ]
    return document | {"parameters": parameters}


def _equal(one: Any, other: Any) -> bool:
    """Equal and of one type, so True is not 1. An `==` that gives an array counts as unequal."""
    return type(one) is type(other) and (one == other) is True


def _choices(name: str, values: Any) -> dict[str, _Choice]:
    """The values of one parameter, each under a distinct label."""
    import pytest

    if isinstance(values, str | bytes) or not isinstance(values, Iterable):
        raise InputError(f"needs a list of values, not {type(values).__name__}", name)
    unordered, values = isinstance(values, set | frozenset), list(values)
    names = _split(str(name))
    grouped = "," in str(name) and any(isinstance(value, tuple | list) for value in values)

    def text_of(value: Any) -> str:
        if not grouped:
            return _text(value)
        if not isinstance(value, tuple | list) or len(value) != len(names):
            raise InputError(f"each value must be a tuple of {len(names)}, one for each name", name)
        texts = list(map(_text, value))
        return "-".join(texts) if all(texts) else ""

    if unordered:  # their order differs from process to process
        if not all(map(text_of, values)):
            raise InputError("a set of objects has no fixed order; give a list", name)
        values.sort(key=lambda value: (text_of(value), type(value).__name__))
    found: dict[str, _Choice] = {}
    for index, value in enumerate(values):
        choice, given = _Choice(value, (), grouped), None
        if isinstance(value, type(pytest.param())):
            if len(value.values) != 1 and not grouped:
                raise InputError("each `pytest.param` must hold one value", name)
            inner = tuple(value.values) if grouped else value.values[0]
            choice, given = _Choice(inner, tuple(value.marks), grouped), value.id
        own = text_of(choice.value)
        label = _text(given) if isinstance(given, str) else own
        label = label or f"{'-'.join(names) if grouped else name}{index}"
        while label in found:
            label += f"_{index}"
        found[label] = choice
    return found


def _text(value: Any) -> str:
    """A short name for `value`, or "" if it has none. Not `repr`, which may hold an address and so
    differ between pytest-xdist workers."""
    if isinstance(value, Enum):
        text = str(value.name)
    elif value is None or isinstance(value, str | bytes | Number | PurePath):
        text = value.decode("latin-1") if isinstance(value, bytes) else str(value)
    else:
        name = getattr(value, "__name__", None)
        return _text(name) if isinstance(name, str) else ""
    if not text or text != text.strip() or text[0] == "~" or not text.isprintable():
        text = ascii(text)
    return text if len(text) <= _LONGEST_LABEL else ""


def _lookup(parameter: Parameter, choices: dict[str, _Choice]) -> dict[str, _Choice]:
    """For each text that a cell may hold, what the test gets: an object, or else the text."""
    return {
        ("~" if value in parameter.negative else "") + name: choices.get(value, _Choice(name))
        for value in parameter.values
        for name in (value, *parameter.aliases.get(value, ()))
    }


def _arguments(names: Sequence[str]) -> list[str]:
    """The name of the test function's argument for each parameter."""
    from pcaopt.formats.models.native.predicates import argument_name

    owners: dict[str, str] = {}
    for name in names:
        if (argument := argument_name(name)) in owners:
            both = f"{owners[argument]!r} and {name!r}"
            raise InputError(f"{both} would both be the argument {argument}; rename one")
        owners[argument] = name
    return list(owners)
