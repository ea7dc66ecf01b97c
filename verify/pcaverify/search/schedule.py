"""Divide the sets of a requirement into blocks that are quick to count."""

from collections.abc import Iterator
from math import comb
from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]

TAIL_ATOMS = 4096
BLOCK_WORDS = 2**18  # of a table: small enough to stay in the processor's cache
BLOCK_SETS = 2**18
BLOCK_STEPS = 2**27  # so that a kernel returns to Python within a fraction of a second
HEADS = 2**15  # that are listed at once


def schedule(
    levels: Ints, starts: Ints, wide: Bools, wanted: Bools, t: int, rows: int
) -> Iterator[tuple[Ints, Ints, Bools, Ints]]:
    """Each set of t places with a wanted one, once: as heads, tail, sets and runs of a `Block`."""
    # A tail is one wide column, or narrow ones that lie close together.
    kinds = np.where(wide, -1 - np.arange(len(levels)), starts // TAIL_ATOMS)
    cuts = (np.flatnonzero(np.diff(kinds)) + 1).tolist()
    for low, high in zip([0, *cuts], [*cuts, len(levels)], strict=True):
        for heads in _heads(high, t):
            meets = wanted[heads].sum(axis=0) > 0
            ends = heads[-1] if t > 1 else np.array([-1])
            if not wanted.all():
                used = meets | (np.flatnonzero(wanted[:high]).max(initial=-1) > ends.clip(low - 1))
                heads, ends, meets = heads[:, used], ends[used], meets[used]
            lines = np.concatenate([[0], levels[heads].prod(axis=0, dtype=int).cumsum()])
            at = 0
            while at < len(ends):
                tail = np.arange(max(low, ends[at] + 1), high)
                words = int(starts[high - 1] + levels[high - 1] - starts[tail[0]]) // 64 + 1
                most = min(BLOCK_SETS // len(tail), BLOCK_STEPS // (rows * (words + t) + 1))
                fit = int(np.searchsorted(lines, lines[at] + BLOCK_WORDS // words)) - 1
                part = slice(at, at := max(at + 1, min(at + most, fit)))
                new = np.flatnonzero(np.diff(2 * ends[part] + meets[part], prepend=-3))
                sets = (tail > ends[part][new, None]) & (meets[part][new, None] | wanted[tail])
                runs = np.diff(new, append=len(ends[part]))
                yield heads[:, part], tail, sets, runs


def _heads(count: int, t: int) -> Iterator[Ints]:
    """In batches, a column for each choice of t - 1 places that leaves a later one.

    They are ordered by their last place and then as in a dictionary, and found from their numbers.
    """
    ways = np.ones((t, count), int)  # to choose so many of so many places
    for size in range(1, t):
        ways[size] = ways[size - 1].cumsum() - ways[size - 1]
    for start in range(0, total := comb(count - 1, t - 1), HEADS):
        rest = np.arange(start, min(start + HEADS, total))
        heads = np.empty((t - 1, len(rest)), int)
        if t > 1:
            heads[-1] = ways[-1].searchsorted(rest, "right") - 1
            rest = ways[-1][heads[-1] + 1] - 1 - rest  # the later heads with that last place
        for i, own in enumerate(ways[-2:0:-1]):
            between = own.searchsorted(rest, "right") - 1
            heads[i], rest = heads[-1] - 1 - between, rest - own[between]
        yield heads
