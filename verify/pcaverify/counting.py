"""Count the valid and the covered tuples of every set of a requirement."""

from collections.abc import Iterator, Sequence
from math import prod
from typing import NamedTuple

import numpy as np

from .claim import Claim, Requirement
from .parameters import Bools, Ints
from .rows import as_cells, legality
from .tuples import Block, Holder, Shown, blocks, one_set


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
        self.faults, self._showing = legality(claim, self.cells)
        self._shown = Shown.by(self._showing, claim.validity.negatives)

    def set_counts(self, requirement: Requirement | int) -> Iterator[SetCounts]:
        """The counts of all sets, in batches and in no fixed order."""
        for block, valid, covered in self.counts(self._prepared(requirement)):
            valid = np.broadcast_to(valid, covered.shape)
            columns = np.sort(block.columns(), axis=1)
            yield SetCounts(columns, valid.ravel().astype(int), covered.ravel().astype(int))

    def missing(self, requirement: Requirement | int, columns: Sequence[int]) -> Ints:
        """The valid tuples that one set of the requirement lacks: a row of values for each."""
        requirement = self._prepared(requirement)
        ordered = sorted(columns, key=requirement.columns.index)
        table = self._lacking(requirement, one_set(self.claim.levels, ordered))
        return np.argwhere(table[..., 0, 0].transpose([ordered.index(c) for c in columns]))

    def all_missing(self, requirement: Requirement | int) -> Iterator[tuple[Ints, Ints]]:
        """Every valid tuple that is not shown, in batches: rows of columns, and of their values."""
        requirement = self._prepared(requirement)
        for block in self._blocks(requirement):
            table = self._lacking(requirement, block).reshape(prod(block.levels), -1).T
            columns = block.columns()
            for start in range(0, table.shape[1], 2**17):
                sets, codes = np.nonzero(table[:, start : start + 2**17])
                yield columns[sets], np.stack(np.unravel_index(start + codes, block.levels), axis=1)

    def first_shown(self, requirement: Requirement | int) -> Ints:
        """For each row, the number of tuples that it shows and no earlier row does."""
        requirement = self._prepared(requirement)
        holder, rows = Holder(self._showing, self.claim.levels), len(self.cells)
        negative = self.claim.validity.negatives.in_cells(self._showing)
        ordinary = ~negative.any(axis=1)
        gains = np.zeros(rows + 1, int)
        for block in self._blocks(requirement):
            first = np.full((prod(block.shape), prod(block.levels) + 1), rows)
            for start, code in holder.codes(block):
                run = slice(start, start + code.shape[-1])
                if not ordinary[run].all():
                    code *= ordinary[run] | (sum(negative.T[p, run] for p in block.places) > 0)
                numbers = np.broadcast_to(np.arange(run.start, run.stop), code.shape)
                np.minimum.at(first.ravel(), code.ravel(), numbers.ravel())
            counted = first[:, 1:]
            if requirement.tuples is not None:
                counted = counted[self._listed(requirement, block).reshape(-1, len(first)).T]
            gains += np.bincount(counted.ravel(), minlength=rows + 1)
        return gains[:rows]

    def counts(self, requirement: Requirement) -> Iterator[tuple[Block, Ints, Ints]]:
        """Each block with its valid and covered counts; the valid ones may need broadcasting."""
        self._prepared(requirement)
        for block in self._blocks(requirement):
            valid, shown = self._tables(requirement, block)
            everything = np.array([[prod(block.levels)]])
            yield block, everything if valid is None else block.count(valid), block.count(shown)

    def _prepared(self, requirement: Requirement | int) -> Requirement:
        if not isinstance(requirement, Requirement):
            requirement = self.claim.read_requirement({"t": int(requirement)})
        self.claim.validity.prepare(requirement.columns, requirement.t, self._showing)
        return requirement

    def _blocks(self, requirement: Requirement) -> Iterator[Block]:
        levels, columns = self.claim.levels, list(requirement.columns)
        if requirement.tuples is None:
            columns.sort(key=levels.__getitem__)  # fewer shapes of set, so larger blocks
        return blocks(levels, columns, requirement.t, requirement.involving)

    def _tables(self, requirement: Requirement, block: Block) -> tuple[Bools | None, Bools]:
        valid, shown = self.claim.validity.table(block), self._shown.table(block)
        if requirement.tuples is None:
            return valid, shown
        listed = self._listed(requirement, block)
        return listed if valid is None else listed & valid, listed & shown

    def _lacking(self, requirement: Requirement, block: Block) -> Bools:
        valid, shown = self._tables(requirement, block)
        return ~shown if valid is None else valid & ~shown

    def _listed(self, requirement: Requirement, block: Block) -> Bools:
        """The tuples of a block that the requirement lists."""
        table = np.zeros((*block.levels, prod(block.shape)), bool)
        columns = block.columns().T
        for names in requirement.tuples or ():
            values = np.array(
                [self.claim.cells_named(n)[c] for n, c in zip(names, columns, strict=True)]
            )
            sets = np.flatnonzero((values >= 0).all(axis=0))
            table[(*values[:, sets], sets)] = True
        return table.reshape(*block.levels, *block.shape)
