"""Suites that are no tables: the blocks that ACTS prints, and lines of signed variables."""

import re
from collections.abc import Iterator, Sequence
from functools import partial

from ..core import limits
from ..core.limits import BadInput
from ..core.parameters import Parameter
from .lines import BLANKS, Grid, Line, folded, text_lines

LITERALS = re.compile(r"(\d+\s*,\s*)?((?:-?[1-9]\d{0,8}[ \t]+)+-?[1-9]\d{0,8})([ \t]+0)?")
_OPENING = re.compile(r"(?<![^\r\n])[ \t]*Configuration #\d+:[ \t]*(?![^\r\n])")
_SETTING = re.compile(r"\d+\s*=\s*([^=]+?)\s*=\s*(.*)")
_DECORATION = re.compile(r"#.*|-{3,}[\w ]*-*|")


def sample(text: str, place: str, known: Sequence[Parameter]) -> Grid | None:
    """The suite, if the text is in one of these forms."""
    if "Configuration #" in text and _OPENING.search(text):
        return Grid(place, partial(_blocks, text, place), "blocks", True)
    if not all(set(map(folded, p.values)) == {"false", "true"} for p in known):
        return None
    width, signed = 0, False
    for _, literals in _literals(text, place):
        width = width or len(literals)
        if not width or sorted(map(abs, literals)) != list(range(1, width + 1)):
            if known and signed:
                break  # a damaged line among sound ones, which reading it will name
            return None
        signed |= min(literals) < 0
    if not signed:
        return None
    if len(known) < width and known:
        raise BadInput(f"{place} 1: the tests set {width:,} variables, of {len(known):,} in all")
    names = [p.name for p in known[:width]] or [f"x{number + 1}" for number in range(width)]
    return Grid(place, partial(_assignments, text, place, names), "literals", True)


def _literals(text: str, place: str) -> Iterator[tuple[int, list[int]]]:
    """The numbers of each line that is no comment; none if it holds anything else."""
    for number, line in enumerate(text_lines(text, place), 1):
        if (line := line.strip(BLANKS)) and not line.startswith(("#", "c ")):
            found = LITERALS.fullmatch(line)
            yield number, list(map(int, found[2].split())) if found else []


def _assignments(text: str, place: str, names: list[str]) -> Iterator[Line]:
    yield Line(0, list(names))
    for number, literals in _literals(text, place):
        literals.sort(key=abs)
        if list(map(abs, literals)) != list(range(1, len(names) + 1)):
            raise BadInput(f"{place} {number}: it must set each of {len(names):,} variables once")
        yield Line(number, ["true" if literal > 0 else "false" for literal in literals])


def _blocks(text: str, place: str) -> list[Line]:
    tests: list[tuple[int, dict[str, str]]] = []
    for number, line in enumerate(text_lines(text, place), 1):
        line = line.strip(BLANKS)
        if _OPENING.fullmatch(line):
            tests.append((number, {}))
        elif tests and (setting := _SETTING.fullmatch(line)):
            if tests[-1][1].setdefault(setting[1], setting[2]) != setting[2]:
                raise BadInput(f"{place} {number}: this test sets {setting[1]!r:.80} twice")
        elif (tests or _SETTING.fullmatch(line)) and not _DECORATION.fullmatch(line):
            raise BadInput(
                f"{place} {number}: expected `1 = name=value` below `Configuration #1:`, "
                f"but found {line!r:.80}"
            )
    names = list(dict.fromkeys(name for _, test in tests for name in test))
    limits.at_most(len(names) * len(tests), limits.CELLS, f"cells from {place} 1 on")
    for number, test in tests:
        if absent := [name for name in names if name not in test]:
            raise BadInput(f"{place} {number}: this test does not set {absent[0]!r:.80}")
    return [Line(0, names), *(Line(at, [test[name] for name in names]) for at, test in tests)]
