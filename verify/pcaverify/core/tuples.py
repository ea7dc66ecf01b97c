"""Which tuples do some rows show? Sets of columns are taken a block at a time, as bit tables."""

import os
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np

from .. import compiled
from ..search.schedule import schedule
from . import bitsets
from .limits import confirm
from .parameters import EMPTY, FREE, Bools, Ints, Parameter, Words

WIDE = 64  # a column with more values is not worth a bit for each in every row
ROW_WORDS = 2**18  # of the rows that are struck at once, so that they stay in the processor's cache


def packed(marks: Bools, words: int) -> Words:
    """Each row of marks as so many words."""
    found = np.zeros((len(marks), 8 * words), np.uint8)
    found[:, : (marks.shape[1] + 7) // 8] = np.packbits(marks, axis=1, bitorder="little")
    return found.view("<u8").astype(np.uint64, copy=False)


class Layout:
    """Numbers the atoms: the values of all columns, taking those with fewer values first.

    Column c's empty cell is in no tuple. Where it needs a number, that is `atoms + c`.
    """

    def __init__(self, parameters: Sequence[Parameter]) -> None:
        self.levels = np.array([len(p.values) for p in parameters], np.int32)
        self.order = np.argsort(self.levels, kind="stable").astype(np.int32)
        self.rank = np.argsort(self.order)
        self.owner = np.repeat(self.order, self.levels[self.order])  # by atom: its column
        self.starts = (self.levels[self.order].cumsum(dtype=np.int32))[self.rank] - self.levels
        self.atoms = len(self.owner)
        # Unused bits before the first atom, so that a short tail lies in one word.
        self.pad = -int(self.levels[self.levels <= WIDE].sum()) % 64
        self.negative = np.zeros(self.atoms + len(parameters), bool)
        for start, parameter in zip(self.starts.tolist(), parameters, strict=True):
            for value in parameter.negative:
                self.negative[start + value] = True

    def atoms_at(self, columns: Ints, cells: Ints) -> Ints:
        """The numbers of those cells that are not free."""
        atoms = np.where(cells == EMPTY, self.atoms + columns, self.starts[columns] + cells)
        return atoms[cells != FREE]

    def atoms_of(self, cells: Mapping[int, int]) -> Ints:
        return self.atoms_at(np.array(list(cells), int), np.array(list(cells.values()), int))


class Block:
    """Sets that join a head, which is all but their last column, to one of the `tail` columns.

    Heads come in `runs`, and `sets[i, j]` says whether those of run i form one with tail column j.
    A table of the block has a line for each tuple of each head, `lines[i]` being the first of head
    i, and in each line a bit for each atom from `offset` on. So a bit is a tuple of one set.
    """

    def __init__(self, layout: Layout, heads: Ints, tail: Ints, sets: Bools, runs: Ints) -> None:
        self.layout, self.heads, self.tail = layout, np.ascontiguousarray(heads), tail
        self._sets, self._runs = sets, runs
        self.lines = np.concatenate([[0], layout.levels[heads].prod(axis=1, dtype=int).cumsum()])
        self.offset = (int(layout.starts[tail[0]]) + layout.pad) // 64 * 64 - layout.pad
        end = int(layout.starts[tail[-1]] + layout.levels[tail[-1]])
        self.words = (end - self.offset + 63) // 64
        # By bit: its column's place in the tail, or the place after the last.
        place = np.full(len(layout.levels), len(tail), np.int32)
        place[tail] = np.arange(len(tail))
        self._owner = place[layout.owner.take(np.arange(self.offset, end), mode="clip")]
        self._owner[: max(0, -self.offset)] = len(tail)

    @cached_property
    def _numbers(self) -> Ints:
        return np.flatnonzero(self._sets.repeat(self._runs, axis=0))

    def columns(self, chosen: Ints | slice = slice(None)) -> Ints:
        """A row of columns for each set, or for those chosen by their number."""
        head, last = np.divmod(self._numbers[chosen], len(self.tail))
        return np.column_stack([self.heads[head], self.tail[last]]).astype(int)

    def all_tuples(self) -> Words:
        marks = np.zeros((len(self._sets), len(self.tail) + 1), bool)
        marks[:, :-1] = self._sets
        lines = np.diff(self.lines[self._runs.cumsum()], prepend=0)
        return packed(marks.take(self._owner, axis=1), self.words).repeat(lines, axis=0)

    def mark(self, table: Words, values: Ints) -> None:
        """Mark a tuple of each set, unless one of its values is negative."""
        known = np.flatnonzero((values >= 0).all(axis=1))
        head, last = np.divmod(self._numbers[known], len(self.tail))
        code = np.zeros(len(known), int)
        for i, columns in enumerate(self.heads[head].T):
            code = code * self.layout.levels[columns] + values[known, i]
        bit = self.layout.starts[self.tail[last]] + values[known, -1] - self.offset
        masks = np.uint64(1) << (bit % 64).astype(np.uint64)
        np.bitwise_or.at(table, (self.lines[head] + code, bit // 64), masks)

    def marked(self, table: Words) -> Iterator[tuple[Ints, Ints]]:
        """The marked tuples, in batches: rows of columns, and of their values."""
        flat = table.ravel().astype("<u8", copy=False)
        words = np.flatnonzero(flat)
        for start in range(0, len(words), 2**12):
            own = words[start : start + 2**12]
            bits = np.flatnonzero(np.unpackbits(flat[own].view(np.uint8), bitorder="little"))
            line, bit = np.divmod(own[bits // 64] * 64 + bits % 64, 64 * self.words)
            atoms = np.column_stack([self.head_atoms(line), self.offset + bit])
            columns = self.layout.owner[atoms].astype(int)
            yield columns, atoms - self.layout.starts[columns]

    def head_atoms(self, lines: Ints) -> Ints:
        """For each of these lines, the atoms of its head."""
        head = np.searchsorted(self.lines, lines, side="right") - 1
        columns, code = self.heads[head], (lines - self.lines[head]).astype(np.int32)
        atoms = self.layout.starts[columns]
        for i in reversed(range(columns.shape[1])):
            code, value = np.divmod(code, self.layout.levels[columns[:, i]])
            atoms[:, i] += value
        return atoms

    def count(self, table: Words, large: bool) -> Ints:
        """Two rows: the number of all tuples in each set, and of the marked ones."""
        counts = np.empty((2, self._runs @ self._sets.sum(axis=1)), np.int32)
        levels, sets = self.layout.levels[self.tail], self._sets.repeat(self._runs, axis=0)
        where = self.lines, self._owner, levels, sets.view(np.int8), np.zeros_like(levels)
        compiled.run(bitsets.tally, large, table, *where, counts)
        return counts


def one_set(layout: Layout, columns: Sequence[int]) -> Block:
    """The block of one set, whose columns must be in the layout's order."""
    own = np.array([columns], np.int32)
    return Block(layout, own[:, :-1], own[0, -1:], np.ones((1, 1), bool), np.ones(1, int))


def blocks(
    layout: Layout, columns: Sequence[int], t: int, involving: Collection[int] | None, rows: int
) -> Iterator[Block]:
    """Each set of t of the columns once; with `involving`, those that meet it.

    The schedule is not trusted. Each column gets a random weight, and the products of the weights
    of the sets visited must add up to their closed form, which a skipped or repeated set upsets.
    """
    own = layout.order[np.sort(layout.rank[list(columns)])]
    wanted = np.ones(len(own), bool) if involving is None else np.isin(own, list(involving))
    weights = np.frombuffer(os.urandom(8 * len(own)), np.uint64) | np.uint64(1)
    owed = sum_of_products(weights.tolist(), t) - sum_of_products(weights[~wanted].tolist(), t)
    wide = layout.levels[own] > WIDE
    where = layout.levels[own], layout.starts[own], wide.copy(), wanted.copy()
    for heads, tail, sets, runs in schedule(*where, t, rows):
        rising = (np.diff(layout.rank[own[tail]]) > 0).all()
        confirm(len(tail) == 1 or (rising and not wide[tail].any()), "the tail of a block")
        owed -= int(weights[heads].prod(axis=0) @ (sets @ weights[tail]).repeat(runs))
        yield Block(layout, own[heads].T, own[tail], sets, runs)
    confirm(owed % 2**64 == 0, "the sets that were visited")


def sum_of_products(numbers: Iterable[int], t: int) -> int:
    """Over all ways to choose t of the numbers."""
    sums = [1] + [0] * t
    for number in numbers:
        for size in range(t, 0, -1):
            sums[size] += sums[size - 1] * number
    return sums[t]


class Shown:
    """The tuples that legal rows show. The arguments are as in `rows.Legality`."""

    def __init__(self, layout: Layout, cells: Ints, silent: Bools, negative: Ints) -> None:
        self.rows = len(cells)
        self._layout, self._cells = layout, cells
        self._silent, self._negative = -silent.astype(np.int32), negative

    @cached_property
    def _lacks(self) -> Words:
        layout = self._layout
        atoms = np.arange(-layout.pad, layout.levels[layout.levels <= WIDE].sum(), dtype=np.int32)
        owner = layout.owner[atoms.clip(0)]
        values = atoms - layout.starts[owner]
        lacks = np.empty((self.rows, len(owner) // 64), np.uint64)
        step = max(64, 2**20 // (len(owner) + 1))
        for start in range(0, self.rows, step):
            marks = self._cells[start : start + step, owner] != values
            lacks[start : start + step] = packed(marks, lacks.shape[1])
        return lacks

    def first_rows(
        self, columns: Sequence[int], tuples: Collection[tuple[int, ...]]
    ) -> dict[tuple[int, ...], int]:
        """Those of one set's tuples that are shown, each with the first row to show it."""
        rows = np.flatnonzero((self._silent == 0) & np.isin(self._negative, [-1, *columns]))
        for place, column in enumerate(columns):
            if len(rows) <= len(tuples):  # looking these up costs no more than reading the list
                break
            rows = rows[np.isin(self._cells[rows, column], [own[place] for own in tuples])]
        held = map(tuple, self._cells[rows[::-1, None], list(columns)].tolist())
        return {own: row for own, row in zip(held, rows[::-1], strict=True) if own in tuples}

    def strike(self, block: Block, table: Words, large: bool, gains: Ints | None = None) -> None:
        """Clear them from a table. Each is added to the `gains` of the first row to show it."""
        layout, last = self._layout, int(block.tail[-1])
        wide = last if layout.levels[last] > WIDE else -1
        where = block.heads, block.lines, block.offset, wide
        gains = np.zeros(0, np.int64) if gains is None else gains
        first = (block.offset + layout.pad) // 64
        step = max(1, ROW_WORDS // (4 * block.words + 28))
        for start in range(0, self.rows, step):
            run, cells = slice(start, start + step), self._cells.T.reshape(-1)[start:]
            lacks = np.ascontiguousarray(self._lacks[run, first : first + block.words])
            own = layout.starts, layout.levels, cells, lacks, self._negative[run]
            fields = [compiled.prepared(x, large) for x in own]
            plain = block.words < 8 and wide < 0 and not len(gains) and bool(own[-1].max() < 0)
            rows = bitsets.Rows._make([*fields, self.rows, plain])
            codes = np.tile(self._silent[run], block.heads.shape[1] + 1)
            compiled.run(bitsets.strike, large, rows, *where, table, codes, gains[run])
