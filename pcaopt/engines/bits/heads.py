"""A pass over all the sets of an aim, a head at a time, on threads.

A head is the first t - 1 columns of a set. It has a line for each of its tuples, and a line has a
bit for each atom of the later columns. Each row ORs its own atoms into the one line that it
matches, which settles every choice of the last column at once.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from math import comb, prod
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from pcaopt.engines.bits.costs import head_cost
from pcaopt.engines.bits.layout import INVOLVED, Layout, T
from pcaopt.kernels.bits import Bits, pack, words
from pcaopt.kernels.jit import i64, inner, slowdown
from pcaopt.rows import BATCH, Rows
from pcaopt.rules.flat import Ints

R = TypeVar("R")
STALE, LINES, FIRST = range(3)  # the entries of `Heads.now`


class Heads(NamedTuple):
    """An array, and one thread's place in a pass over it."""

    cells: Rows  # [column, row]
    bits: Bits  # [word, row] the row's atoms
    columns: Ints  # the aim's
    involved: Ints  # [place in `columns`]
    tails: Bits  # the atoms that may end a set, if its head has no involved column and if it has
    head: Ints  # places in `columns`, rising
    codes: NDArray[np.int32]  # [depth, row] 1 + its tuple on the head so far; 0 with a free cell
    tail: Bits  # the atoms that end a set with this head
    once: Bits  # [code], for one word; a caller that keeps all words has them one after another
    twice: Bits
    atoms: Ints  # a line's, and room for one more
    now: Ints  # the depth from which `codes` are out of date; the lines; the tail's first word


class Pass:
    """Splits the heads into batches."""

    def __init__(self, layout: Layout, aim: int, rows: Rows, threads: int) -> None:
        role, self._t = layout.role[aim], int(layout.aims[aim, T])
        columns, levels = np.flatnonzero(role), np.diff(layout.offset)
        size = words(int(layout.offset[columns[-1] + 1]))
        cells = np.ascontiguousarray(rows.T)
        bits = np.zeros((size, len(rows)), np.int64)
        for c in columns.tolist():
            (held,) = np.nonzero(cells[c] >= 0)
            atoms = layout.offset[c] + cells[c, held]
            bits[atoms >> 6, held] |= 1 << (atoms & 63)
        roles = role[layout.column]
        tails = np.ascontiguousarray(pack(np.array([roles == INVOLVED, roles > 0]))[:, :size])
        self._shared = cells, bits, columns, (role[columns] == INVOLVED).astype(np.int64), tails
        self._lines = 1 + prod(sorted(levels[columns].tolist(), reverse=True)[: self._t - 1])
        self._places = len(columns) - 1
        self.threads = threads if slowdown() == 1 else 1
        self.heads = comb(self._places, self._t - 1)
        lines = levels[columns].mean() ** (self._t - 1)
        self.cost = int(head_cost(len(rows), lines, size / self._t))

    def run(self, batch: Callable[[Heads, int], R], share: float = 1.0) -> Iterator[tuple[R, int]]:
        """Call `batch` with a first head and a number of heads, of which it visits `share`.
        Yields its results in order, each with the work done."""
        cost = self.cost * share + 4
        step = max(int(BATCH / slowdown() / cost), 1)
        firsts = range(0, self.heads, step)

        def one(first: int) -> tuple[R, int]:
            heads = min(step, self.heads - first)
            return batch(self._at(first), heads), int(heads * cost) + 30_000

        if self.threads == 1 or len(firsts) == 1:
            yield from map(one, firsts)
            return
        with ThreadPoolExecutor(self.threads) as pool:
            for wave in range(0, len(firsts), 4 * self.threads):
                yield from list(pool.map(one, firsts[wave : wave + 4 * self.threads]))

    def _at(self, rank: int) -> Heads:
        head, place = [], 0
        for left in range(self._t - 2, -1, -1):
            while rank >= (those := comb(self._places - place - 1, left)):
                rank, place = rank - those, place + 1
            head.append(place)
            place += 1
        size, rows = self._shared[1].shape
        return Heads(
            *self._shared,
            np.array(head, np.int64),
            np.ones((self._t, rows), np.int32),
            np.zeros(size, np.int64),
            np.empty(size * self._lines, np.int64),
            np.empty(self._lines, np.int64),
            np.zeros(self._t, np.int64),
            np.zeros(3, np.int64),
        )


@inner
def advance(heads: Heads) -> None:
    """Go to the next head."""
    head, depth = heads.head, len(heads.head) - 1
    while depth > 0 and head[depth] == len(heads.columns) - 1 - len(head) + depth:
        depth -= 1
    if depth >= 0:
        head[depth] += 1
        for later in range(depth + 1, len(head)):
            head[later] = head[later - 1] + 1
        heads.now[STALE] = min(heads.now[STALE], depth)


@inner
def enter(layout: Layout, heads: Heads) -> None:
    """Work out the rows' codes, the lines and the tail of this head."""
    lines, involved, first = 1, 0, 0
    for depth in range(len(heads.head)):
        column = heads.columns[heads.head[depth]]
        first = layout.offset[column + 1]
        level = np.int32(first - layout.offset[column])
        lines, involved = lines * i64(level), involved | heads.involved[heads.head[depth]]
        cells, before, after = heads.cells[column], heads.codes[depth], heads.codes[depth + 1]
        for r in range(len(cells) if depth >= heads.now[STALE] else 0):
            code = np.int32((before[r] - 1) * level + cells[r] + 1)
            after[r] = code if (before[r] > 0) & (cells[r] >= 0) else np.int32(0)
    for w in range(first >> 6, len(heads.tail)):
        heads.tail[w] = heads.tails[involved, w] & (i64(-1) << max(first - 64 * w, 0))
    heads.now[STALE], heads.now[LINES], heads.now[FIRST] = len(heads.head), lines, first >> 6


@inner
def spell_line(layout: Layout, heads: Heads, line: int) -> int:
    """Write the atoms of a line, and return their kinds."""
    kinds = 0
    for depth in range(len(heads.head) - 1, -1, -1):
        column = heads.columns[heads.head[depth]]
        level = layout.offset[column + 1] - layout.offset[column]
        earlier = i64(np.uint32(line) // np.uint32(level))
        heads.atoms[depth] = atom = layout.offset[column] + line - earlier * level
        line, kinds = earlier, kinds | layout.kind[atom]
    return kinds
