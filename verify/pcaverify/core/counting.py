"""Count the valid and the covered tuples of every set of a requirement.

A tuple that a legal row shows is valid, so only the others are put to the search.
"""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import islice
from math import comb, prod
from typing import NamedTuple, TypeVar

import numpy as np

from .. import compiled
from . import bitsets, limits
from .claim import Claim, Requirement
from .parameters import FREE, Bools, Ints, Words
from .rows import as_cells, legality
from .tuples import Block, Shown, blocks, one_set

T = TypeVar("T")
Sets = Callable[[Ints | slice], Ints]  # gives a row of columns for each set chosen by its number

THREADS = 8  # at most


class SetCounts(NamedTuple):
    """Some sets: a row of `columns`, in rising order, and two counts for each."""

    columns: Ints
    valid: Ints
    covered: Ints


class Recount:
    """An array under a claim. Illegal rows show nothing.

    Where a method takes a requirement, a bare strength t stands for all sets of t columns.
    """

    def __init__(self, claim: Claim, cells: Ints) -> None:
        self.claim = claim
        self.cells = as_cells(claim, cells)
        self.faults, silent, negative = legality(claim, self.cells)
        self._shown = Shown(claim.layout, self.cells, silent, negative)
        self._steps = 0  # spent on single sets
        if len(self.cells):
            claim.shown = self._shown

    def set_counts(self, requirement: Requirement | int) -> Iterator[SetCounts]:
        """The counts of all sets, in batches and in no fixed order."""
        for sets, valid, covered in self.counts(self._read(requirement)):
            yield SetCounts(np.sort(sets(slice(None))), valid.astype(int), covered.astype(int))

    def missing(self, requirement: Requirement | int, columns: Sequence[int]) -> Ints:
        """The valid tuples that one set of the requirement lacks: a row of values for each."""
        if (requirement := self._read(requirement)).is_list:
            return self._listed(requirement, columns)[1]
        return np.argwhere(self.lacking(requirement, columns))

    def lacking(self, requirement: Requirement | int, columns: Sequence[int]) -> Bools:
        """The same as a table, with an axis for each of the columns. A list may be too wide."""
        layout = self.claim.layout
        ordered = sorted(columns, key=layout.rank.__getitem__)
        block, shape = one_set(layout, ordered), [self.claim.levels[c] for c in ordered]
        limits.at_most(prod(shape), limits.SET_TUPLES, "tuples for a table")
        self._steps += 10 * self._rows_used() + prod(shape) // 10
        large = compiled.is_large(bitsets.strike, self._steps)
        table = self._lacking(self._read(requirement), block, large).astype("<u8", copy=False)
        first = layout.starts[ordered[-1]] - block.offset
        own = table.view(np.uint8)[:, first // 8 :]
        bits = np.unpackbits(own, axis=1, count=first % 8 + shape[-1], bitorder="little")
        found = bits[:, first % 8 :].view(bool).reshape(shape)
        return found.transpose([ordered.index(column) for column in columns])

    def all_missing(self, requirement: Requirement | int) -> Iterator[tuple[Ints, Ints]]:
        """Every valid tuple that is not shown, in batches: rows of columns, and of their values."""
        if (requirement := self._read(requirement)).is_list:
            values = self.missing(requirement, requirement.columns)
            yield np.tile(requirement.columns, (len(values), 1)), values
            return
        large = self._is_large(requirement)
        for block in self._blocks(requirement):
            yield from block.marked(self._lacking(requirement, block, large))

    def first_shown(self, requirement: Requirement | int) -> Ints:
        """For each row, the number of tuples that it shows and no earlier row does."""
        if (requirement := self._read(requirement)).is_list:
            rows = self._listed(requirement, requirement.columns)[0]
            return np.bincount(rows, minlength=len(self.cells))
        gains, large = np.zeros(len(self.cells), np.int64), self._is_large(requirement)
        for block in self._blocks(requirement):
            self._shown.strike(block, self._counted(requirement, block), large, gains)
        return gains

    def counts(self, requirement: Requirement) -> Iterator[tuple[Sets, Ints, Ints]]:
        """The sets in batches, with their valid and their covered counts."""
        if requirement.is_list:
            shown, missing = map(len, self._listed(requirement, requirement.columns))
            columns = np.array([requirement.columns])
            yield lambda chosen: columns[chosen], np.array([shown + missing]), np.array([shown])
            return
        large, search = self._is_large(requirement), self.claim.search
        search.expect(steps=self.claim.tuple_count(requirement.columns, requirement.t))

        def strike(block: Block) -> tuple[Block, Words, Ints, Ints]:
            table = self._counted(requirement, block)
            listed = None if requirement.tuples is None else block.count(table, large)[1]
            self._shown.strike(block, table, large)
            total, unseen = block.count(table, large)
            total = total if listed is None else listed
            return block, table, total, np.subtract(total, unseen, out=unseen)

        each = _in_threads if large else map
        for block, table, total, covered in each(strike, self._blocks(requirement)):
            if not search.allows_all:
                lacking = self._valid(block, table, large)
                total = covered + block.count(lacking, large)[1] if lacking.any() else covered
            yield block.columns, total, covered

    def _read(self, requirement: Requirement | int) -> Requirement:
        if isinstance(requirement, Requirement):
            return requirement
        return self.claim.read_requirement({"t": int(requirement)})

    def _listed(self, requirement: Requirement, columns: Sequence[int]) -> tuple[Ints, Ints]:
        """The first row of each tuple of a list that is shown; and the other valid ones, sorted."""
        claim, search = self.claim, self.claim.search
        readers = [(claim.parameters[c].spellings, requirement.places[c]) for c in columns]
        listed = {
            tuple(spellings.get(names[place], FREE) for spellings, place in readers)
            for names in requirement.tuples or ()
        }
        listed = {own for own in listed if min(own) >= 0}
        shown = self._shown.first_rows(columns, listed)
        known = shown
        if not len(self.cells) and claim.shown:  # the last array's rows spare the search
            known = claim.shown.first_rows(columns, listed)
        search.expect(rows=len(listed) - len(known))
        missing = [
            own
            for own in sorted(listed - shown.keys())
            if own in known or search.fits(claim.layout.atoms_at(np.array(columns), np.array(own)))
        ]
        return np.array([*shown.values()], int), np.array(missing, int).reshape(-1, len(columns))

    def _rows_used(self) -> int:
        return self.claim.shown.rows if self.claim.shown else 0

    def _is_large(self, requirement: Requirement) -> bool:
        columns, t = requirement.columns, requirement.t
        words = self.claim.tuple_count(columns, 1) // (64 * t)
        steps = comb(len(columns) - 1, t - 1) * self._rows_used() * (2 * t + 2 + words)
        return compiled.is_large(bitsets.strike, steps + self.claim.tuple_count(columns, t))

    def _blocks(self, requirement: Requirement) -> Iterator[Block]:
        columns, t, involving = requirement.columns, requirement.t, requirement.involving
        return blocks(self.claim.layout, columns, t, involving, self._rows_used())

    def _counted(self, requirement: Requirement, block: Block) -> Words:
        """The tuples of a block that count if they are valid."""
        if requirement.tuples is None:
            return block.all_tuples()
        table, columns = np.zeros((block.lines[-1], block.words), np.uint64), block.columns()
        places = np.zeros(len(self.claim.levels), int)
        places[list(requirement.columns)] = np.arange(len(requirement.columns))
        turn = places[columns].argsort().argsort()  # which name of a listed tuple each one takes
        for names in requirement.tuples:
            block.mark(table, np.array([self.claim.cells_named(n) for n in names])[turn, columns])
        return table

    def _valid(self, block: Block, unseen: Words, large: bool) -> Words:
        """Where this array has no rows, those of the last one spare the search."""
        if len(self.cells) or not self.claim.shown:
            return self.claim.search.valid(block, unseen)
        self.claim.shown.strike(block, doubtful := unseen.copy(), large)
        return unseen ^ doubtful | self.claim.search.valid(block, doubtful)

    def _lacking(self, requirement: Requirement, block: Block, large: bool) -> Words:
        table = self._counted(requirement, block)
        self._shown.strike(block, table, large)
        return table if self.claim.search.allows_all else self._valid(block, table, large)


def _in_threads(work: Callable[[Block], T], items: Iterable[Block]) -> Iterator[T]:
    """Like `map`. It works only a few items ahead, so it stops soon after its caller does."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    threads = min(THREADS, cores or 1)
    ahead: deque[Future[T]] = deque()
    items = iter(items)
    yield from map(work, islice(items, 2))  # a small count needs no threads
    with ThreadPoolExecutor(threads) as pool:
        for item in items:
            ahead.append(pool.submit(work, item))
            if len(ahead) > threads:
                yield ahead.popleft().result()
        while ahead:
            yield ahead.popleft().result()
