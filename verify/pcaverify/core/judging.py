"""Whether an array meets its claim."""

from collections.abc import Callable
from math import ceil, floor
from typing import NamedTuple

import numpy as np

from .claim import Requirement
from .counting import Recount, Sets
from .limits import confirm
from .parameters import Ints
from .rows import unmatched

EXAMPLES = 10  # rows, sets, and tuples of a set, that a failure names

Progress = Callable[[int, int], None]  # takes the sets counted so far, and all, of a requirement


class WeakestSet(NamedTuple):
    names: tuple[str, ...]
    covered: int
    valid: int


class Tally:
    """The counts of one requirement, summed over its sets."""

    def __init__(self, recount: Recount, requirement: Requirement, progress: Progress | None):
        self.sets = self.sets_short = self.valid = self.covered = 0
        self.short: list[list[int]] = []  # the first few sets that fall short
        self.weakest: WeakestSet | None = None
        self._names = recount.claim.names
        least = []
        for batch, valid, covered in recount.counts(requirement):
            self.sets += len(valid)
            self.valid += int(valid.sum())
            self.covered += int(covered.sum())
            least.append(int(covered.min()))
            # A complete set is never short, and is the weakest only if all are complete.
            sets = np.flatnonzero(covered < valid)
            if not len(sets) and self.weakest is None:
                sets = np.flatnonzero(valid)[:1]
            sizes = valid[sets]  # they come in long runs, and one of each run is enough
            firsts = np.append(sizes[:1], sizes[1:][sizes[1:] != sizes[:-1]])
            for size in np.unique(firsts).tolist():
                own = sets[sizes == size]
                self._add(batch, own, covered[own], size, requirement.need(size))
            if progress:
                progress(self.sets, requirement.sets)
        confirm(self.sets == requirement.sets, "the number of sets that were counted")
        self.worst = min(least, default=0)
        self.allowed = floor(requirement.epsilon * self.sets)  # sets that may fall short
        self.wanted = ceil(requirement.total * self.valid)  # tuples that must be covered
        self.met = self.sets_short <= self.allowed and self.covered >= self.wanted

    def _add(self, batch: Sets, sets: Ints, covered: Ints, size: int, need: int) -> None:
        """Take in some sets of a batch that all have `size` valid tuples."""
        short, fewest, old = sets[covered < need], int(covered.min()), self.weakest
        self.sets_short += len(short)
        if len(short) and (room := EXAMPLES - len(self.short)):
            self.short += np.sort(batch(short[:room])).tolist()
        if old is None or fewest * old.valid < old.covered * size:
            columns = batch(sets[[covered.argmin()]])[0]
            self.weakest = WeakestSet(tuple(self._names[c] for c in sorted(columns)), fewest, size)

    def coverage(self) -> dict[str, int]:
        return {
            "sets": self.sets,
            "sets_met": self.sets - self.sets_short,
            "valid_tuples": self.valid,
            "covered_tuples": self.covered,
            "worst_set": self.worst,
        }


class Findings(NamedTuple):
    ok: bool
    sound: bool  # whether all rows are legal, and the required ones present
    absent: list[int]  # the required rows that are not
    tallies: list[Tally]  # by requirement


def judge(recount: Recount, progress: Progress | None) -> Findings:
    absent = unmatched(recount.claim, recount.cells)
    sound = not recount.faults and not absent
    tallies = [Tally(recount, requirement, progress) for requirement in recount.claim.requirements]
    return Findings(sound and all(tally.met for tally in tallies), sound, absent, tallies)
