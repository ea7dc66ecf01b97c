"""For full coverage: what each cell is worth, kept up to date so that scoring a move is a look-up.

The full walkers of the table and of the bit sets each keep a ledger, and `weighting` reads it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pcaopt.kernels.jit import inner
from pcaopt.rows import Rows

ROWS, MISSING, UNLISTED, STEP, WORK, FORGIVEN = range(6)  # the entries of `Ledger.now`


class Ledger(NamedTuple):
    """An array and its tallies."""

    rows: Rows  # [row, column]
    cells: Rows  # [column, row]: the same, for scoring all rows in one vector loop
    tally: NDArray[np.uint32]  # [tuple] 0 while it is missing
    weight: NDArray[np.int32]  # [tuple] negated while the tuple is listed in `missing`
    loss: NDArray[np.int32]  # [column, row] the weight of the tuples that rest on this cell alone
    missing: NDArray[np.int64]  # [i] a tuple; those shown again linger until `sweep`
    spelt: Rows  # [i] its columns, padded with -1, and its levels
    at: NDArray[np.uint32]  # scratch
    events: NDArray[np.uint32]  # scratch
    now: NDArray[np.int64]


@inner
def sweep(ledger: Ledger) -> int:
    """Take the tuples that are shown again off the list, and return its length."""
    size, i = ledger.now[MISSING], 0
    while i < size:
        number = ledger.missing[i]
        if ledger.tally[number] == 0:
            i += 1
            continue
        ledger.weight[number] = -ledger.weight[number]
        size -= 1
        ledger.missing[i] = ledger.missing[size]
        for position in range(ledger.spelt.shape[2]):
            ledger.spelt[i, 0, position] = ledger.spelt[size, 0, position]
            ledger.spelt[i, 1, position] = ledger.spelt[size, 1, position]
    ledger.now[MISSING] = size
    return int(size)
