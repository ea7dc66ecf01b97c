"""Columns that have one value in all legal rows, and columns whose values decide each other."""

from collections.abc import Sequence
from typing import NamedTuple

from pcaopt.rules.legality import Legality


class Tie(NamedTuple):
    """Where column `source` has level x, this column has `levels[x]`, which is -1 if no legal row
    has x. A fixed column has no source, and one level."""

    source: int | None
    levels: list[int]


def ties_of(legality: Legality, columns: Sequence[int], levels: Sequence[int]) -> dict[int, Tie]:
    """A tie for each of `columns`. Its source is the first column of its class, or itself."""
    literal, fixed, ruled = legality.formula.literal, set(legality.fixed), set(legality.ruled)
    possible = {c: [x for x in range(levels[c]) if -literal(c, x) not in fixed] for c in columns}
    varying = [c for c in columns if c in ruled and len(possible[c]) > 1]
    least = legality.equal_literals([literal(c, x) for c in varying for x in possible[c]])
    sources: dict[frozenset[int], tuple[int, list[int]]] = {}
    ties = {}
    for c in columns:
        if len(possible[c]) == 1:
            ties[c] = Tie(None, possible[c])
        elif c not in ruled:
            ties[c] = Tie(c, possible[c])
        else:
            classes = [least.get(literal(c, x), 0) for x in range(levels[c])]
            source, theirs = sources.setdefault(frozenset(classes) - {0}, (c, classes))
            own = {name: x for x, name in enumerate(classes) if name}
            ties[c] = Tie(source, [own.get(name, -1) for name in theirs])
    return ties
