"""The lines of a PICT model: parameters, then sub-models, then constraints."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from pcaopt import limits
from pcaopt.errors import InputError
from pcaopt.formats.models.common.declared import Declared, Value, content_lines, split_values
from pcaopt.formats.models.pict.settings import PictSettings
from pcaopt.model.expr import as_number
from pcaopt.model.messages import quoted

Line = tuple[str, str]  # the text and its place

_OPENING = r"(?:[\s(]|if|not)*+"
_RULE_START = re.compile(
    rf"{_OPENING}(?:$|\[(?![^\]]*\]\s*:)|is(?:negative|positive)\s*(?:\(|$))"
    r"|(?=[^:]*;$)if\b.*\bthen\b",
    re.IGNORECASE,
)
# A `;` inside a name or a text does not end a rule.
_RULE_PART = re.compile(r'(?:"(?:[^"\\]++|\\.)*+"?|\[(?:[^\]\\]++|\\.)*+\]?|[^";\[]++)++|;')
_CLOSED = re.compile(r'(?:"(?:[^"\\]++|\\.)*+"|\[(?:[^\]\\]++|\\.)*+\]|[^"\[]++)*+')
_LONGEST_WRAPPED = 10_000  # characters; beyond that, the quote was left open by mistake
_SUBMODEL = re.compile(r"\{([^}]*)\}\s*(?:@(.*))?")
_WEIGHTED = re.compile(r"(.*)\(([^()]*)\)")


class Sections(NamedTuple):
    """The lines by kind. Those of parameters are not trimmed, as a space may separate values."""

    parameters: list[Line]
    submodels: list[Line]
    rules: Iterable[Line]


def sections(text: str, path: Path, in_order: bool = False) -> Sections:
    """Sort the lines of a model. All from the first rule on belong to the rules."""
    parameters: list[Line] = []
    submodels: list[Line] = []
    lines = content_lines(text, path, "#", trim=False)
    for line, place in lines:
        if _RULE_START.match(line.strip()):
            return Sections(parameters, submodels, chain([(line, place)], lines))
        if line.lstrip().startswith("{"):
            submodels.append((line.strip(), place))
            limits.REQUIREMENTS.check(len(submodels), place)
        elif in_order and submodels:
            raise InputError("parameters must come before the sub-models", place)
        else:
            parameters.append((line, place))
            limits.PARAMETERS.check(len(parameters), place)
    return Sections(parameters, submodels, [])


def parameter_parts(line: str, place: str, settings: PictSettings) -> tuple[str, int | None, str]:
    """The name, the order if one is stated, and the list of values."""
    name, separator, listed = line.partition(":" if ":" in line else settings.between_values)
    if not separator:
        cause = f"cannot read {quoted(line.strip())} as a PICT parameter, such as `Name: a, b`"
        raise InputError(cause, place)
    before, _, after = name.partition("@")
    if as_number(after.strip()) is not None:
        name = before
    return name.strip(), _positive(after), listed


def listed_values(
    listed: str, place: str, declared: Declared, settings: PictSettings
) -> list[Value]:
    """The values in the list of one parameter."""
    values: list[Value] = []
    for item in split_values(listed, place, settings.between_values):
        values += _reused(item, declared) or [_value(item, place, settings)]
        limits.VALUES.check(len(values), place)
    return values


def submodel_parts(
    line: str, place: str, declared: Declared, settings: PictSettings
) -> tuple[list[str], int | None]:
    """The names as they were written, and the order if one is stated."""
    match = _SUBMODEL.fullmatch(line)
    if not match or not match[1].strip() or not (match[2] is None or _positive(match[2])):
        cause = f"cannot read {quoted(line)} as a sub-model, such as `{{ A, B, C }} @ 2`"
        raise InputError(cause, place)
    names = split_values(match[1], place)
    if not all(map(declared.lookup, names)) and settings.between_values in match[1].strip():
        names = split_values(match[1].strip(), place, settings.between_values)
    return names, _positive(match[2] or "")


def _positive(text: str) -> int | None:
    number = as_number(text.strip())
    return int(number) if number is not None and number >= 1 else None


def _reused(item: str, declared: Declared) -> list[Value]:
    """The values that `<Name>` copies. Where there is no such parameter, it is a plain value."""
    column = declared.lookup(item[1:-1]) if re.fullmatch("<.+>", item) else None
    return column.listed if column else []


def _value(item: str, place: str, settings: PictSettings) -> Value:
    limits.TEXT_LENGTH.check(len(item), place)
    weighted = _WEIGHTED.fullmatch(item)
    weight = _positive(weighted[2]) if weighted else None
    names = weighted[1] if weighted and weight else item
    first, *aliases = map(str.strip, names.strip().split(settings.alias_separator))
    weight = min(weight or 1, limits.WEIGHT.most)
    prefix = settings.negative_prefix
    return Value((first.removeprefix(prefix).strip(), *aliases), first.startswith(prefix), weight)


def rule_texts(lines: Iterable[Line]) -> Iterator[Line]:
    """Each rule, without its `;`, and the place where it starts."""
    parts: list[str] = []
    start, count, length = "", 0, 0
    for line, place in _with_texts_joined(lines):
        if not parts and re.match(r'[^"\[(]*:', line):
            raise InputError("parameters must come before the constraints", place)
        for match in _RULE_PART.finditer(line.strip()):
            part = match[0]
            if part == ";" and not parts:
                raise InputError("there is a `;` with no rule before it", place)
            if part == ";":
                count += 1
                limits.RULES.check(count, start)
                yield "".join(parts), start
                parts, length = [], 0
            elif parts or part.strip():
                start = start if parts else place
                parts.append(part)
                length += len(part)
                limits.RULE_LENGTH.check(length, start)
        if parts:
            parts.append("\n")
    if parts:
        raise InputError(_unended("".join(parts).strip()), start)


def _with_texts_joined(lines: Iterable[Line]) -> Iterator[Line]:
    """A text or a name may go on over a line's end, and PICT then puts nothing between."""
    pending, start = "", ""
    for line, place in lines:
        line, start = pending + line, start if pending else place
        is_open = not _CLOSED.fullmatch(line) and len(line) <= _LONGEST_WRAPPED
        pending = line if is_open and not line.rstrip().endswith(";") else ""
        if not pending:
            yield line, start
    if pending:
        yield pending, start


def _unended(text: str) -> str:
    if not _RULE_START.match(text):
        return f"{quoted(text)} is no rule; parameters and sub-models come before the rules"
    if text.endswith(";"):
        return f"a quote or bracket is left open in the rule {quoted(text)}"
    return f"the rule {quoted(text)} does not end with `;`"
