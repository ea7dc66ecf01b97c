"""A recount that walks the sets of columns one by one, and so needs no table.

It holds only the array and one mark for each tuple of the current set. A set is left at the row
where it meets its need, which for random rows is long before the last.
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pcaopt.kernels.jit import lean
from pcaopt.rows import Rows

_SLICE = 10_000_000  # cells read between two yields
_CELL_WORK = 2
_MOST_MARKS = 1 << 22  # larger sets share a hash table of marks
_MOST_TUPLES = 1 << 42  # products stop here; with `_FINEST_SHARE`, that keeps needs within 63 bits
_FINEST_SHARE = 1 << 20
_PREFIX_ROWS = 64  # prefixes are extended this many rows at a time, only as far as they are read
_SET_COST = 12  # in cells read

_STAMP, _SHORT, _DONE = range(3)


class Need(NamedTuple):
    """A set of T tuples must show min(`most`, ⌈`share` T⌉) of them."""

    most: int = _MOST_TUPLES
    share: Fraction = Fraction(1)

    def of(self, tuples: int) -> int:
        """The need of a set of `tuples` tuples."""
        return min(self.most, math.ceil(self.share * tuples))


class _Cursor(NamedTuple):
    cells: NDArray[np.int16]  # one column a row, so that a set reads memory in order
    levels: NDArray[np.int64]
    leading: int  # each set holds one of the first `leading` columns
    most: int
    numerator: int
    denominator: int
    orbit: NDArray[np.int32]  # the class of each tuple; empty if each is its own
    chosen: NDArray[np.int64]  # the next set, ascending
    prefix: NDArray[np.int64]  # [d, row]: the row's tuple index in the first d chosen columns
    ready: NDArray[np.int64]  # [d]: how many rows of that prefix are up to date
    marks: NDArray[np.int32]  # the stamp of the last set that showed the tuple
    keys: NDArray[np.int64]  # the tuple under each mark; empty unless the marks are hashed
    met_at: NDArray[np.int64]
    taken: NDArray[np.bool_]
    state: NDArray[np.int64]


class Recount:
    """Counts the sets of `t` of `columns` that show fewer tuples than they need.

    With `involving`, only the sets that hold one of those columns are walked. With `orbit`, tuples
    are indexed in the order of `columns`, those of one class count once, and class 0 never counts.
    """

    def __init__(
        self,
        rows: Rows,
        levels: Sequence[int],
        t: int,
        need: Need,
        columns: Sequence[int] | None = None,
        involving: Sequence[int] | None = None,
        orbit: NDArray[np.int32] | None = None,
    ) -> None:
        order = list(range(len(levels)) if columns is None else columns)
        first = set(order if involving is None else involving).intersection(order)
        order.sort(key=lambda column: column not in first)
        self._order = np.array(order, dtype=np.int64)
        sizes = np.array(levels, dtype=np.int64)[self._order]
        largest = float(np.prod(np.sort(sizes)[-t:], dtype=np.float64))
        hashed = orbit is None and largest > _MOST_MARKS
        slots = 2 << len(rows).bit_length() if hashed else int(largest) + 1
        share = need.share
        if share.denominator > _FINEST_SHARE:  # rounded up, which can only ask for more
            share = Fraction(math.ceil(share * _FINEST_SHARE), _FINEST_SHARE)
        self._walk = _Cursor(
            cells=np.ascontiguousarray(rows.T[self._order], dtype=np.int16),
            levels=sizes,
            leading=len(first),
            most=min(int(need.most), _MOST_TUPLES),
            numerator=share.numerator,
            denominator=share.denominator,
            orbit=np.zeros(0, np.int32) if orbit is None else orbit,
            chosen=np.arange(t, dtype=np.int64),
            prefix=np.zeros((t, len(rows)), np.int64),
            ready=np.zeros(t, np.int64),
            marks=np.zeros(slots, np.int32),
            keys=np.zeros(slots if hashed else 0, np.int64),
            met_at=np.zeros(len(rows) + 1, np.int64),
            taken=np.zeros(len(order), np.bool_),
            state=np.array([0, 0, not first or len(order) < t], np.int64),
        )

    def run(self, allowance: int | None = None) -> Iterator[int]:
        """Walk in slices, yielding the work of each. Stops once over `allowance` sets are short."""
        walk = self._walk
        limit = np.iinfo(np.int64).max if allowance is None else allowance
        while not walk.state[_DONE] and self.short <= limit:
            if walk.state[_STAMP] > 1 << 30:
                walk.state[_STAMP] = 0
                walk.marks.fill(0)
            yield _CELL_WORK * int(_advance(walk, _SLICE, limit))

    @property
    def short(self) -> int:
        """The short sets so far."""
        return int(self._walk.state[_SHORT])

    @property
    def blamed(self) -> NDArray[np.int64]:
        """The columns of some disjoint short sets, among which every short set has a column."""
        return self._order[self._walk.taken]

    def rows_needed(self, allowance: int) -> int:
        """After a whole walk: the fewest leading rows that leave at most `allowance` sets short."""
        met = np.cumsum(self._walk.met_at)
        return int(np.searchsorted(met, met[-1] + self.short - allowance))


@lean
def _advance(walk: _Cursor, budget: int, allowance: int) -> int:
    """Count sets until the budget is spent or the allowance is passed."""
    cells, chosen, marks, keys, orbit = walk.cells, walk.chosen, walk.marks, walk.keys, walk.orbit
    levels, ready, prefix, met_at = walk.levels, walk.ready, walk.prefix, walk.met_at
    k, n = cells.shape
    last = len(chosen) - 1
    stamp, short = walk.state[_STAMP], walk.state[_SHORT]
    work, tuples, need = 0, 0, 0
    while work < budget and short <= allowance:
        before = 1
        for depth in range(last):
            before = min(before * levels[chosen[depth]], _MOST_TUPLES)
        column = chosen[last]
        stop = k if last else walk.leading
        while column < stop and work < budget and short <= allowance:
            level = levels[column]
            if tuples != min(before * level, _MOST_TUPLES):
                tuples = min(before * level, _MOST_TUPLES)
                need = (tuples * walk.numerator + walk.denominator - 1) // walk.denominator
                need = min(need, walk.most)
            stamp += 1
            shown, row = 0, 0
            while shown < need and row < n:
                if row == ready[last]:
                    end = min(n, row + _PREFIX_ROWS)
                    for depth in range(last):
                        source = chosen[depth]
                        for r in range(ready[depth + 1], end):
                            prefix[depth + 1, r] = prefix[depth, r] * levels[source]
                            prefix[depth + 1, r] += cells[source, r]
                        ready[depth + 1] = max(ready[depth + 1], end)
                    ready[last] = end
                end = ready[last]
                # Unsigned indices spare Numba's test for a negative index in the hot loops.
                if len(orbit):
                    marks[0] = stamp
                    while shown < need and row < end:
                        at = np.uint64(row)
                        index = prefix[last, at] * level + cells[column, at]
                        slot = np.uint64(orbit[np.uint64(index)])
                        shown += marks[slot] != stamp
                        marks[slot] = stamp
                        row += 1
                elif len(keys):
                    while shown < need and row < end:
                        # An index that wraps around can only make two tuples look alike.
                        index = prefix[last, row] * level + cells[column, row]
                        probe = (index * 0x2545F4914F6CDD1D >> 32) & (len(keys) - 1)
                        while marks[probe] == stamp and keys[probe] != index:
                            probe = (probe + 1) & (len(keys) - 1)
                        shown += marks[probe] != stamp
                        marks[probe] = stamp
                        keys[probe] = index
                        row += 1
                else:
                    while shown < need and row < end:
                        at = np.uint64(row)
                        slot = np.uint64(prefix[last, at] * level + cells[column, at])
                        shown += marks[slot] != stamp
                        marks[slot] = stamp
                        row += 1
            work += row + _SET_COST
            if shown >= need:
                met_at[row] += 1
            else:
                short += 1
                chosen[last] = column
                clear = True
                for depth in range(last + 1):
                    clear &= not walk.taken[chosen[depth]]
                if clear:
                    for depth in range(last + 1):
                        walk.taken[chosen[depth]] = True
            column += 1
        chosen[last] = column
        if column < stop:
            break
        depth = last - 1
        while depth >= 0 and chosen[depth] == k - 1 - (last - depth):
            depth -= 1
        if depth < 0 or (depth == 0 and chosen[0] + 1 >= walk.leading):
            walk.state[_DONE] = 1
            break
        chosen[depth] += 1
        for later in range(depth + 1, last + 1):
            chosen[later] = chosen[later - 1] + 1
            ready[later] = 0
    walk.state[_STAMP], walk.state[_SHORT] = stamp, short
    return work
