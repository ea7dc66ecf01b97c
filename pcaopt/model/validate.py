"""Every check on an instance that needs no solver."""

import math
import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Mapping
from graphlib import CycleError, TopologicalSorter
from itertools import chain
from typing import TypeVar

from pcaopt import limits
from pcaopt.errors import InputError
from pcaopt.model.expr import names_in
from pcaopt.model.instance import Instance, Parameter, Requirement
from pcaopt.model.messages import no_parameter, no_value, place_of, quoted
from pcaopt.model.typecheck import RuleChecker

__all__ = ["check_costly", "validate"]

_Item = TypeVar("_Item")
# What UTF-8 or a workbook cannot hold, or a reader would take for a byte-order mark or line end.
_UNWRITABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff\ufeff\ufffe\uffff]")
_INVISIBLE = re.compile(r"[\s\u200b]+")


def validate(instance: Instance) -> None:
    """Raise InputError, with the place and the cause, for the first fault in `instance`."""
    _check_sizes(instance)
    by_name: dict[str, Parameter] = {}
    for parameter in instance.parameters:
        _check_parameter(parameter)
        if parameter.name in by_name:
            raise InputError(f"two parameters are named {quoted(parameter.name)}", parameter.place)
        by_name[parameter.name] = parameter
    _check_rows_are_visible(instance.parameters)
    checker = RuleChecker(instance.parameters)
    for rule in (*(p.when for p in instance.parameters if p.when), *instance.constraints):
        checker.check(rule)
    _check_when_order(by_name)
    for requirement in instance.requirements:
        columns = _check_columns(requirement, instance.columns_of(requirement), by_name)
        _check_shares(requirement)
        _check_tuples(requirement, columns)
        _check_m(requirement, columns)
    _check_required_rows(instance, by_name)
    check_costly(instance.costly, by_name)


def check_costly(names: tuple[str, ...], by_name: Mapping[str, Parameter], place: str = "") -> None:
    """The costly parameters exist, and are ones that a test sets."""
    for name in names:
        if name not in by_name:
            raise InputError(f"in `costly`: {no_parameter(name, by_name)}", place)
        if by_name[name].result:
            raise InputError(f"in `costly`: {quoted(name)} is a result, which nobody sets", place)
    if (twice := _repeated(names)) is not None:
        raise InputError(f"in `costly`: {quoted(twice)} is listed twice", place)


def _check_sizes(instance: Instance) -> None:
    if not instance.parameters:
        raise InputError("the model has no parameters")
    if not instance.requirements:
        raise InputError("the model has no requirement")
    for limit, items in (
        (limits.PARAMETERS, instance.parameters),
        (limits.REQUIREMENTS, instance.requirements),
        (limits.RULES, instance.constraints),
        (limits.REQUIRED_ROWS, instance.must_include),
    ):
        limit.check(len(items), items[-1].place if items else "")
    values = sum(len(p.values) + sum(map(len, p.aliases.values())) for p in instance.parameters)
    limits.ALL_VALUES.check(values, instance.parameters[-1].place)
    if _UNWRITABLE.search(instance.name):
        raise InputError(f"the model's name {quoted(instance.name)} holds a control character")


def _repeated(items: Iterable[_Item]) -> _Item | None:
    seen = set()
    for item in items:
        if item in seen:
            return item
        seen.add(item)
    return None


def _check_text(text: str, what: str, place: str) -> None:
    """A name or value must come back unchanged from any table that we write."""
    if not isinstance(text, str):
        raise InputError(f"{what} must be text, not {type(text).__name__}", place)
    limits.TEXT_LENGTH.check(len(text), place)
    if not text:
        raise InputError(f"{what} is blank", place)
    if _UNWRITABLE.search(text):
        raise InputError(f"{what}, {quoted(text)}, holds a control character", place)


def _check_parameter(parameter: Parameter) -> None:
    place = parameter.place
    _check_text(parameter.name, "the name of a parameter", place)
    name = quoted(parameter.name)
    if _INVISIBLE.fullmatch(parameter.name):
        raise InputError(f"the name of a parameter, {name}, is only spaces", place)
    if not parameter.values:
        raise InputError(f"{name} has no values", place)
    limits.VALUES.check(len(parameter.values), place)
    values = set(parameter.values)
    for value in (*sorted(parameter.negative), *parameter.aliases, *parameter.weights):
        if value not in values:
            raise InputError(no_value(parameter.name, value, parameter.values), place)
    _check_spellings(parameter)
    if parameter.negative == values:
        raise InputError(f"every value of {name} is negative; it needs an ordinary one", place)
    for value, weight in parameter.weights.items():
        if weight < 1:
            raise InputError(f"the weight of {quoted(value)} must be at least 1", place)
        limits.WEIGHT.check(weight, place)


def _check_spellings(parameter: Parameter) -> None:
    """No text in a table may stand for two things."""
    name, place = quoted(parameter.name), parameter.place
    what = f"a value of {name}"
    spellings: list[str] = []
    for value in parameter.values:
        names = (value, *parameter.aliases.get(value, ()))
        for text in names:
            if text != "":
                _check_text(text, what, place)
            elif parameter.when:
                cause = f"{what} is blank, like the cell where its `when` is false"
                raise InputError(f"{cause}; use a word such as 'empty'", place)
        spellings += names
        if value in parameter.negative:
            spellings += ("~" + text for text in names if "~" + text not in names)
    if (twice := _repeated(spellings)) is not None:
        raise InputError(f"{name} has the value {quoted(twice)} twice", place)
    if parameter.result and "?" in spellings:
        raise InputError(f"'?' marks an open result, so it cannot be a value of {name}", place)


def _check_rows_are_visible(parameters: tuple[Parameter, ...]) -> None:
    """A value may be a space, but a test of nothing else would be read as a blank line."""
    spaces = None
    for parameter in parameters:
        texts = chain(parameter.values, *parameter.aliases.values())
        if any(map(_INVISIBLE.fullmatch, texts)):
            spaces = parameter
        elif parameter.when is None and "" not in parameter.values:
            return
    if spaces:
        cause = f"a value of {quoted(spaces.name)} is only spaces, so a whole test could be blank"
        raise InputError(f"{cause}; use a word such as 'space'", spaces.place)


def _check_when_order(by_name: Mapping[str, Parameter]) -> None:
    needs = {name: names_in(p.when.tree) for name, p in by_name.items() if p.when}
    try:
        TopologicalSorter(needs).prepare()
    except CycleError as error:
        cycle = error.args[1][::-1]
        steps = " needs ".join(map(quoted, cycle[:10])) + (" ..." if len(cycle) > 10 else "")
        cause = f"`when` conditions form a circle: {steps}"
        raise InputError(cause, by_name[cycle[0]].place) from None


def _check_columns(
    requirement: Requirement, names: tuple[str, ...], by_name: Mapping[str, Parameter]
) -> list[Parameter]:
    involving = requirement.involving
    for key, group in (("columns", names), ("involving", involving or ())):
        place = place_of(key, requirement.place)
        for name in group:
            if name not in by_name:
                raise InputError(no_parameter(name, by_name), place)
            if by_name[name].result:
                raise InputError(f"{quoted(name)} is a result, which is never combined", place)
        if (twice := _repeated(group)) is not None:
            raise InputError(f"{quoted(twice)} is listed twice", place)
    if not names:
        raise InputError("there is no parameter to combine", place)
    if involving is not None and not (involving and set(involving) <= set(names)):
        raise InputError("`involving` must name one or more of the requirement's columns", place)
    if not 1 <= requirement.t <= len(names):
        cause = f"t must be from 1 to the number of columns, {len(names)}, not {requirement.t}"
        raise InputError(cause, place_of("t", requirement.place))
    if requirement.tuples is None or requirement.t < len(names):
        limits.STRENGTH.check(requirement.t, place_of("t", requirement.place))
    return [by_name[name] for name in names]


def _check_shares(requirement: Requirement) -> None:
    q, epsilon, total = requirement.q, requirement.epsilon, requirement.total
    if q is not None and requirement.m is not None:
        raise InputError("give m or q, not both", place_of("q", requirement.place))
    for key, share, holds, rule in (
        ("q", q, q is None or 0 < q <= 1, "above 0 and at most 1"),
        ("epsilon", epsilon, 0 <= epsilon < 1, "at least 0 and below 1"),
        ("total", total, 0 <= total <= 1, "from 0 to 1"),
    ):
        if not holds:
            hint = "; for a percentage, add %" if share is not None and 1 < share <= 100 else ""
            raise InputError(f"{key} must be {rule}{hint}", place_of(key, requirement.place))


def _check_tuples(requirement: Requirement, columns: list[Parameter]) -> None:
    place = place_of("tuples", requirement.place)
    if requirement.tuples is None:
        return
    if not requirement.tuples:
        raise InputError("`tuples` is empty; leave it out to count every tuple", place)
    if (twice := _repeated(requirement.tuples)) is not None:
        raise InputError(f"the tuple {quoted(', '.join(twice))} is listed twice", place)
    holders = defaultdict(list)
    for position, column in enumerate(columns):
        for value in column.values:
            holders[value].append(position)
    for values in requirement.tuples:
        shown = f"the tuple {quoted(', '.join(values))}"
        if len(values) != requirement.t:
            raise InputError(f"{shown} must have t = {requirement.t} values", place)
        position = -1
        for value in values:
            if value not in holders:
                raise InputError(no_value("columns", value, holders), place)
            later = bisect_right(holders[value], position)
            if later == len(holders[value]):
                raise InputError(f"{shown} fits no set of columns, taken in their order", place)
            position = holders[value][later]


def _check_m(requirement: Requirement, columns: list[Parameter]) -> None:
    place = place_of("m", requirement.place)
    if requirement.m is None:
        return
    if requirement.m < 1:
        raise InputError(f"m must be at least 1, not {requirement.m}", place)
    sizes = {column.name: len(column.values) for column in columns}
    anchor = sizes.pop(max(requirement.involving or sizes, key=sizes.__getitem__))
    most = anchor * math.prod(sorted(sizes.values(), reverse=True)[: requirement.t - 1])
    if requirement.tuples is not None:
        most = min(most, len(requirement.tuples))
    if requirement.m > most:
        cause = f"m = {requirement.m}, but no set of {requirement.t} columns has more than {most}"
        raise InputError(f"{cause} tuples", place)


def _check_required_rows(instance: Instance, by_name: Mapping[str, Parameter]) -> None:
    if not instance.must_include:
        return
    values = {name: set(parameter.values) for name, parameter in by_name.items()}
    for row in instance.must_include:
        for name, value in row.cells.items():
            if name not in by_name:
                raise InputError(no_parameter(name, by_name), row.place)
            if value == "" and by_name[name].when is None and value not in values[name]:
                raise InputError(f"{quoted(name)} has no `when`, so it is never empty", row.place)
            if value != "" and value not in values[name]:
                raise InputError(no_value(name, value, by_name[name].values), row.place)
