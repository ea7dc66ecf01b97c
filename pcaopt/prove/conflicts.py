"""Which partial rows cannot share a legal row? All pairs at once, as bits through the diagrams."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from pcaopt.model.diagram import FALSE, Diagram

Bools = NDArray[np.bool_]
_BLOCK_BYTES = 2**25  # for the bits of all nodes of one diagram


def conflicts(
    partial: NDArray[np.int16], levels: NDArray[np.int64], diagrams: Sequence[Diagram]
) -> tuple[Bools, int]:
    """A matrix that marks pairs of `partial` rows (-1 is free) in conflict, and the work done.

    A marked pair is certain. A pair is missed only where it takes several diagrams to see.
    """
    fit = np.ones((len(partial), len(partial)), bool)
    held = partial.max(axis=0, initial=-1) >= 0
    work = 0
    for column in np.flatnonzero(held):
        rows = np.flatnonzero(partial[:, column] >= 0)
        cells = partial[:, column]
        fit[rows] &= (cells[rows, None] == cells) | (cells < 0)
        work += len(rows) * len(partial)
    for diagram in diagrams:
        columns = diagram.columns
        if held[columns].any():
            kinds, kind_of = np.unique(partial[:, columns], axis=0, return_inverse=True)
            allowed = {
                column: (cells < 0) | (cells == np.arange(levels[column])[:, None])
                for column, cells in zip(columns, kinds.T, strict=True)
            }
            both = np.vstack(list(_joint_paths(diagram, allowed, len(kinds))))
            fit &= both[kind_of].take(kind_of, axis=1)
            work += 2 * fit.size + diagram.edges * (3000 + len(kinds) ** 2 // 30)
    return ~fit, work


def _joint_paths(diagram: Diagram, allowed: dict[int, Bools], size: int) -> Iterator[Bools]:
    """For blocks of partial rows against all: does some path of the diagram suit both?"""
    packed = {column: np.packbits(table, axis=1) for column, table in allowed.items()}
    width = -(-size // 8)
    step = max(1, _BLOCK_BYTES // (width * len(diagram.nodes)))
    for start in range(0, size, step):
        block = {column: table[:, start : start + step] for column, table in allowed.items()}
        shape = (min(step, size - start), width)
        reach = [np.zeros(shape, np.uint8), np.full(shape, 255, np.uint8)]  # FALSE and TRUE
        for column, children in diagram.nodes:
            bits = reach[FALSE].copy()
            for level, child in enumerate(children):
                if child != FALSE:
                    own = block[column][level]
                    bits[own] |= reach[child][own] & packed[column][level]
            reach.append(bits)
        yield np.unpackbits(reach[diagram.root], axis=1, count=size).view(bool)
