"""DIMACS CNF, with the comments that name variables and say which of them count."""

import re
from collections.abc import Iterator
from pathlib import Path

from pcaopt import limits
from pcaopt.errors import InputError
from pcaopt.formats.models.features.booleans import boolean, feature_instance, literal
from pcaopt.model.expr import Expr
from pcaopt.model.instance import Instance, Parameter, Rule
from pcaopt.model.messages import quoted

Lines = list[tuple[int, str]]

_HEADER = re.compile(r"p\s+cnf\s+([0-9]{1,18})\s+([0-9]{1,18})")
_NAME = re.compile(r"c\s+([0-9]{1,18})(\$?)\s+(\S.*)")
# From Kconfig, a type and perhaps a default follow the name.
_TYPED = re.compile(r"(\S+)\s+(?:\w+_)?(?:bool|nonbool|tristate|string|int|hex)(?:\s.*)?")
_GENERATED = re.compile(r"\$.+|k![0-9]+")
_SHOWN = re.compile(r"c\s+(?:p\s+show(?:\s|$)|ind(?=[\s0-9]*$))(.*)")
_INTEGER = re.compile(r"[+-]?[0-9]{1,18}")


def read_dimacs(text: str, path: Path, skip_helpers: bool = False) -> Instance:
    """The formula in `text`, with a parameter for each variable and a rule for each clause."""
    comments, lines = _split(text)
    number, line = lines[0] if lines else (1, "")
    header, place = _HEADER.fullmatch(line), f"{path}:{number}"
    if not header:
        found = quoted(line) if line else "only comments"
        raise InputError(f"expected DIMACS's `p cnf VARIABLES CLAUSES`, but found {found}", place)
    count, announced = int(header[1]), int(header[2])
    limits.PARAMETERS.check(count, place)
    limits.RULES.check(announced, place)
    warnings: list[str] = []
    features, helpers = _variables(comments, count, path, warnings)
    names = [feature.name for feature in features]
    rules = list(_clauses(lines[1:], names, str(path), warnings))
    mismatch = f"the header announces {announced:,} clauses, but the file has {len(rules):,}"
    if len(rules) < announced:
        raise InputError(f"{mismatch}; if it is not cut short, correct the header", place)
    if len(rules) > announced:
        warnings.append(f"{place}: {mismatch}; all are read")
    covered = _shown(comments, names, path)
    if skip_helpers:
        covered = [name for name in covered if name not in helpers]
        warnings += [f"{path}: --skip-helpers: no variable is marked as generated"] * (not helpers)
    elif found_helpers := [name for name in covered if name in helpers]:
        warnings.append(
            f"{path}: {len(found_helpers):,} of the variables, such as {quoted(found_helpers[0])}, "
            "are marked as generated, and are covered like features; --skip-helpers leaves them out"
        )
    return feature_instance(features, covered, rules, path, warnings)


def _split(text: str) -> tuple[Lines, Lines]:
    """The comments, and the other lines. SATLIB's files end at a `%`."""
    comments: Lines = []
    others: Lines = []
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if line == "%":
            break
        if line:
            (comments if line[0] in "c#" else others).append((number, line))
    return comments, others


def _variables(
    comments: Lines, count: int, path: Path, warnings: list[str]
) -> tuple[list[Parameter], set[str]]:
    """The variables, and the names of those that a converter has generated."""
    named: dict[int, tuple[str, str]] = {}
    generated = set()
    for number, line in comments:
        if (match := _NAME.fullmatch(line)) and 1 <= int(match[1]) <= count:
            variable, place = int(match[1]), f"{path}:{number}"
            if variable in named and named[variable][0] != match[3]:
                warnings.append(f"{place}: variable {variable} is named again; this name counts")
            named[variable] = match[3], place
            if match[2] or _GENERATED.fullmatch(match[3]):
                generated.add(variable)
    typed = {n: found[1] for n, (name, _) in named.items() if (found := _TYPED.fullmatch(name))}
    if 2 * len(typed.keys() - generated) <= len(named) - len(generated):
        typed = {}  # it is chance that a few names end in such a word
    features: dict[str, Parameter] = {}
    for variable in range(1, count + 1):
        name, place = named.get(variable) or (f"x{variable}", str(path))
        if (name := typed.get(variable, name)) in features:
            while name in features:
                name += f"_{variable}"
            warnings.append(f"{place}: variable {variable} repeats a name, so is {quoted(name)}")
        features[name] = boolean(name, place)
    helpers = {name for variable, name in enumerate(features, 1) if variable in generated}
    return list(features.values()), helpers


def _integer(word: str, count: int, place: str) -> int:
    if not _INTEGER.fullmatch(word):
        raise InputError(f"expected the number of a variable, but found {quoted(word)}", place)
    if abs(int(word)) > count:
        cause = f"there is no variable {abs(int(word))}; the header announces {count:,}"
        raise InputError(cause, place)
    return int(word)


def _shown(comments: Lines, names: list[str], path: Path) -> list[str]:
    lists = [(number, match[1]) for number, line in comments if (match := _SHOWN.fullmatch(line))]
    shown = {
        abs(_integer(word, len(names), f"{path}:{number}"))
        for number, listed in lists
        for word in listed.split()
    }
    return [name for variable, name in enumerate(names, 1) if variable in shown or not lists]


def _clauses(lines: Lines, names: list[str], file: str, warnings: list[str]) -> Iterator[Rule]:
    atoms: dict[str, Expr] = {}  # by the literal's plain spelling; all clauses share them
    texts: dict[str, str] = {}
    for variable, name in enumerate(names, 1):
        atoms[f"{variable}"], texts[f"{variable}"] = literal(name, True), name
        atoms[f"-{variable}"], texts[f"-{variable}"] = literal(name, False), f"not {name}"

    def clause(words: list[str], number: int) -> Rule:
        if len(words) == 1:
            return Rule(atoms[words[0]], texts[words[0]], f"{file}:{number}")
        text = " or ".join(map(texts.__getitem__, words)) or "false"
        return Rule(("or", *map(atoms.__getitem__, words)), text, f"{file}:{number}")

    pending: list[str] = []
    start = 0
    for number, line in lines:
        *words, last = line.split()
        if last == "0" and not pending and all(map(atoms.__contains__, words)):
            yield clause(words, number)
            continue
        for word in (*words, last):
            start = start if pending else number
            if value := _integer(word, len(names), f"{file}:{number}"):
                pending.append(str(value))
            else:
                yield clause(pending, start)
                pending = []
    if pending:
        warnings.append(f"{file}:{start}: the last clause does not end with 0; is it cut short?")
        yield clause(pending, start)
