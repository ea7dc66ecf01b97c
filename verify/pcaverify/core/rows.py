"""What can be said of the rows themselves: are they legal, and are the required ones there?"""

import hashlib
import json
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from ..search.matching import match
from .claim import Claim
from .conditions import Comparison, Condition
from .limits import BadInput, confirm
from .parameters import EMPTY, FREE, Bools, Ints

CELLS_AT_ONCE = 2**18


class Legality(NamedTuple):
    faults: dict[int, str]  # the reason for each illegal row
    silent: Bools  # the rows that show nothing
    negative: Ints  # for each row, the column of its negative value, or -1


def as_cells(claim: Claim, cells: Ints) -> Ints:
    """A private copy, stored by column, after checking that each cell is one of its column's."""
    cells = np.asarray(cells)
    if cells.ndim != 2 or cells.shape[1] != len(claim.levels) or cells.dtype.kind not in "iu":
        raise BadInput(f"the array must be integers in {len(claim.levels)} columns")
    levels = claim.layout.levels
    if cells.min(initial=0) < FREE or (cells.max(axis=0, initial=0) >= levels).any():
        row, column = np.argwhere((cells < FREE) | (cells >= levels))[0]
        raise BadInput(f"row {row + 1}: {claim.names[column]} has no value {cells[row, column]}")
    copy = np.empty(cells.shape, np.int32, order="F")
    step = max(64, CELLS_AT_ONCE // len(levels))  # in parts that fit the processor's cache
    for start in range(0, len(cells), step):
        copy[start : start + step] = cells[start : start + step]
    return copy


def digest(claim: Claim, cells: Ints) -> str:
    """The hash that ties a certificate to its array: that of its cells as compact JSON."""
    quoted = json.JSONEncoder(ensure_ascii=False).encode
    texts = [["null", '""', *map(quoted, p.values)] for p in claim.parameters]
    texts[0] = ["[" + text for text in texts[0]]
    texts[-1] = [text + "]" for text in texts[-1]]
    starts = np.cumsum([-FREE, *map(len, texts[:-1])], dtype=np.int32)
    every = [f",{text}".encode("utf-8", "surrogatepass") for own in texts for text in own]
    # Short texts are quicker to pad to one length, with a zero byte that JSON never holds.
    short = max(map(len, every)) <= 32
    table = np.array(every, bytes if short else object)
    found, step = hashlib.sha256(b"["), max(16, CELLS_AT_ONCE // len(texts))
    for start in range(0, len(cells), step):
        part = table.take((cells[start : start + step] + starts).ravel())
        text = part.tobytes().translate(None, b"\0") if short else b"".join(part)
        found.update(text if start else text[1:])
    found.update(b"]")
    return "sha256:" + found.hexdigest()


def describe(claim: Claim, cells: dict[int, int]) -> str:
    """Some cells in words."""
    return ", ".join(
        f"{claim.names[column]}={[*claim.parameters[column].values, '*', '(empty)'][cell]}"
        for column, cell in cells.items()
    )


def legality(claim: Claim, cells: Ints) -> Legality:
    faults: dict[int, str] = {}
    least = cells.min(axis=0, initial=0)
    for column in np.flatnonzero(least < 0).tolist():
        if claim.parameters[column].when is None:
            for row in np.flatnonzero(cells[:, column] == EMPTY).tolist():
                faults.setdefault(row, f"has no value for {claim.names[column]}")
    negative = np.full(len(cells), -1, np.int32)
    for column, parameter in enumerate(claim.parameters):
        if parameter.negative:
            marked = np.isin(cells[:, column], list(parameter.negative))
            for row in np.flatnonzero(marked & (negative >= 0)).tolist():
                faults.setdefault(row, "has more than one negative value")
            negative[marked] = column
    _find_broken_rules(claim, cells, faults)
    silent = np.zeros(len(cells), bool)
    silent[list(faults)] = True
    if (least == FREE).any():
        for row, legal in _unfillable(claim, cells, np.flatnonzero(~silent)):
            # If it can be filled only with a negative value, the row is legal but shows nothing.
            silent[row] = True
            if not legal:
                faults[row] = "has free cells that cannot be filled legally"
    return Legality(dict(sorted(faults.items())), silent, negative)


def _bit_set(rows: Bools) -> int:
    return int.from_bytes(np.packbits(rows, bitorder="little").tobytes(), "little")


def _find_broken_rules(claim: Claim, cells: Ints, faults: dict[int, str]) -> None:
    """Evaluate each rule as it is written, in the rows that have no free cell in its columns."""
    everywhere = unbroken = (1 << len(cells)) - 1
    known: dict[Condition, int] = {}

    def holding(condition: Condition) -> int:
        if isinstance(condition, Comparison):
            rows = known[condition] = _bit_set(condition.holds(cells))
            return rows
        rows = everywhere if condition.every else 0
        for part in condition.parts:
            own = known[part] if part in known else holding(part)
            rows = rows & own if condition.every else rows | own
        return rows

    @cache
    def filled(column: int) -> int:
        return _bit_set(cells[:, column] != FREE)

    for label, rule in claim.rules.items() if len(cells) else ():
        if (rows := holding(rule)) != everywhere:
            broken, columns = unbroken & ~rows, rule.columns
            for column in columns:
                broken &= filled(column)
            unbroken ^= broken
            marks = np.frombuffer(broken.to_bytes(len(cells) // 8 + 1, "little"), np.uint8)
            for row in np.flatnonzero(np.unpackbits(marks, bitorder="little")).tolist():
                shown = {column: cells[row, column] for column in columns[:12]}
                faults.setdefault(row, f"breaks {label}: {describe(claim, shown)}")


def _unfillable(claim: Claim, cells: Ints, rows: Ints) -> Iterator[tuple[int, bool]]:
    """Rows whose free cells cannot be filled without a negative value, and whether with one."""
    search, columns = claim.search, np.array(claim.search.columns, int)
    alike: dict[bytes, list[int]] = {}
    own = cells[np.ix_(rows, columns)]
    for place in np.flatnonzero((own == FREE).any(axis=1)).tolist():
        alike.setdefault(own[place].tobytes(), []).append(place)
    search.expect(len(alike))
    for places in alike.values():
        atoms = claim.layout.atoms_at(columns, own[places[0]])
        if not search.fits(atoms):
            legal = search.fits(atoms, add_negative=True)
            yield from ((row, legal) for row in rows[places].tolist())


def unmatched(claim: Claim, cells: Ints) -> list[int]:
    """The required rows that are left over when as many as possible get a row of their own."""

    @cache
    def holding(column: int, cell: int) -> int:
        return _bit_set(cells[:, column] == cell)

    candidates = []
    for required in claim.must_include:
        rows = (1 << len(cells)) - 1
        for column, cell in required.items():
            rows &= holding(column, cell)
        candidates.append(rows)
    owner = match(tuple(candidates))
    confirm(all(candidates[entry] >> row & 1 for row, entry in owner.items()), "a matching")
    return sorted(set(range(len(candidates))).difference(owner.values()))
