"""Free cells are those that no covered tuple depends on."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pcaopt.kernels.jit import inner
from pcaopt.rules.moves import Row
from pcaopt.sets import Links


class Tally(NamedTuple):
    """As much of a table and its counts as tells which cells are free."""

    links: Links
    times: NDArray[np.uint32]  # `Counts.count`
    at: NDArray[np.uint32]  # [link of one column] scratch


@inner
def is_free(tally: Tally, row: Row, column: int) -> tuple[bool, int]:
    """Whether other rows show all the tuples through this cell, and how many were looked at.

    Those are left in `tally.at`. Most cells are not free, so this stops at the first that says so.
    """
    links, looked = tally.links, 0
    for i in range(np.uint64(links.start[column]), np.uint64(links.start[column + 1])):
        number, whole = links.base[i] + row[column] * np.int64(links.stride[i]), True
        for j in range(len(links.other)):
            level, weight = row[links.other[j, i]], np.int64(links.weight[j, i])
            number += level * weight
            whole &= level * weight >= 0
        if whole:
            if tally.times[np.uint64(number)] == 1:
                return False, looked
            tally.at[looked] = number
            looked += 1
    return True, looked
