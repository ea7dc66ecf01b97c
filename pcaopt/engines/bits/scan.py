"""The tuples through one cell that no other row shows, or only one does.

Only the rows that share the cell's level matter. Each other column gets a bit set of those among
them that agree with the row there, and the rows that show a tuple are the intersection of its
columns' sets. Vector instructions try eight last columns at once.
"""

from math import comb
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pcaopt.engines.bits.layout import INVOLVED, Layout, T, counts
from pcaopt.kernels.bits import Bits, lowest, rest, words
from pcaopt.kernels.jit import i64, inner
from pcaopt.kernels.lanes import LANES, aligned, next_scarce
from pcaopt.rows import Rows
from pcaopt.rules.flat import Ints

_MOST_FOUND = 1 << 21


class Scan(NamedTuple):
    """One worker's scratch space, and what its last scan found."""

    sharing: Ints  # the rows that share the cell's level
    columns: Ints  # the other columns of the aim that are not free in the row, from place 1 on
    agree: Bits  # [word, place in `columns`]; place 0 has all the rows
    by_column: Bits  # one word of it
    masks: Bits  # [depth] the rows that agree in the chosen columns so far
    chosen: Ints
    found: NDArray[np.int16]  # [i] the columns of a tuple, the cell's own last
    other: Ints  # [i] the one other row that shows it, or -1
    key: Ints  # [i]


def new_scan(layout: Layout, rows: int) -> Scan:
    """Scratch space for an array of up to `rows` rows."""
    k, width = layout.role.shape[1], int(layout.aims[:, T].max())
    room = min(max(comb(k - 1, t - 1) for t in layout.aims[:, T].tolist()), _MOST_FOUND)
    return Scan(
        np.zeros(rows, np.int64),
        np.zeros(k + 1, np.int64),
        aligned(words(rows), k + 1),
        np.zeros(k, np.int64),
        np.full((width, words(rows) + 1), -1, np.int64),
        np.zeros(width, np.int64),
        np.empty((room, width), np.int16),
        np.empty(room, np.int64),
        np.empty(room, np.int64),
    )


@inner
def through(
    layout: Layout, scan: Scan, aim: int, rows: Rows, cells: Rows, r: int, column: int, most: int
) -> int:
    """List the aim's tuples through a cell that at most `most` other rows show, which is 0 or 1.
    Returns how many they are, or -1 if there is no room for them."""
    role, row, t = layout.role[aim], rows[r], layout.aims[aim, T]
    if not role[column]:
        return 0
    size, places = _compare(scan, role, rows, cells, r, column)
    if t == 1:
        other = scan.sharing[0] if size else -1
        return _note(layout, scan, aim, row, column, other, i64(0)) if size <= most else 0
    agree, masks, chosen = scan.agree, scan.masks, scan.chosen
    outer, length, found, depth = max(t - 3, 0), max((size + 127) >> 7, 1) * 2, i64(0), 0
    for d in range(outer):
        chosen[d] = d + 1
    while places >= t:
        for d in range(depth, outer):
            for w in range(length):
                masks[d + 1, w] = masks[d, w] & agree[w, chosen[d]]
        i = chosen[outer - 1] + 1 if outer else t - 2  # for pairs, only the set of all rows
        mask, at, firsts = masks[outer], i << 32 | ((i + 1) & -LANES) << 8, places - 1 if i else 1
        while True:
            at = next_scarce(agree, mask, length, most, at, firsts, places)
            if at < 0:
                break
            i, lanes = at >> 32, at & 255
            while lanes:
                j, other, lanes = ((at >> 8) & 0xFFFFFF) + lowest(i64(0), lanes), -1, rest(lanes)
                if i < j < places:
                    if found == len(scan.other):
                        return -1
                    chosen[outer], chosen[t - 2] = i, j
                    for w in range(length * most):
                        word = mask[w] & agree[w, i] & agree[w, j]
                        other = scan.sharing[lowest(w, word)] if word else other
                    found = _note(layout, scan, aim, row, column, other, found)
            at = (at & -256) + (LANES << 8)
        depth = outer - 1
        while depth >= 0 and chosen[depth] == places - 2 - outer + depth:
            depth -= 1
        if depth < 0:
            break
        chosen[depth] += 1
        for d in range(depth + 1, outer):
            chosen[d] = chosen[d - 1] + 1
    return found


@inner
def _compare(
    scan: Scan, role: NDArray[np.uint8], rows: Rows, cells: Rows, r: int, column: int
) -> tuple[int, int]:
    """Fill `sharing`, `columns` and `agree`, and return the lengths of the first two."""
    row, own, size, places = rows[r], cells[column], 0, 1
    for other in range(len(rows)):
        scan.sharing[size] = other
        size += (own[other] == row[column]) & (other != r)
    for c in range(len(row)):
        scan.columns[places] = c
        places += (role[c] > 0) & (row[c] >= 0) & (c != column)
    for w in range(max((size + 127) >> 7, 1) * 2):
        agree, line = scan.by_column, scan.agree[w]
        for c in range(len(row)):
            agree[c] = 0
        for i in range(64 * w, min(64 * w + 64, size)):
            twin, bit = rows[scan.sharing[i]], i64(1) << (i & 63)
            for c in range(len(row)):
                agree[c] |= bit if twin[c] == row[c] else 0
        line[0] = agree[column]
        for place in range(1, places):
            line[place] = agree[np.uint64(scan.columns[place])]
        for place in range(places, (places + LANES - 1) & -LANES):
            line[place] = -1
    return size, places


@inner
def _note(
    layout: Layout, scan: Scan, aim: int, row: Rows, column: int, other: int, found: int
) -> int:
    """Add the tuple on the chosen columns and `column` to the list, if it counts."""
    t, key, kinds, roles = layout.aims[aim, T], 0, 0, 0
    for i in range(t):
        c = scan.columns[scan.chosen[i]] if i < t - 1 else column
        atom = np.uint64(layout.offset[c] + row[c])
        key, kinds = key ^ layout.key[atom], kinds | layout.kind[atom]
        scan.found[found, i], roles = c, roles | layout.role[aim, c]
    scan.other[found], scan.key[found] = other, key
    return found + (roles == INVOLVED and counts(kinds))
