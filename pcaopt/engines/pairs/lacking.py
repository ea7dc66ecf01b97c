"""What rows lack for any requirements on pairs, by one pass over the sets and with no table."""

from collections.abc import Generator
from math import ceil
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pcaopt.coverage.problem import Problem
from pcaopt.engines.pairs.wanted import SHOWN, pairs_of
from pcaopt.kernels.bits import Bits, has
from pcaopt.kernels.dice import Dice, below
from pcaopt.kernels.jit import inner, lean
from pcaopt.rules.flat import TRUE, Ints

_SHORT, _SHOWN, _VALID, _LACKED = range(4)  # the entries of `Tally.sums`


class Tally(NamedTuple):
    """One requirement, and what a pass finds."""

    spans: Ints  # [column] its first cell and its end; each set holds one of the first `leads`
    leads: int
    need: Ints  # [valid pairs of a set]
    total: bool  # every pair that is not shown helps, and not only those of short sets
    lacked: NDArray[np.int32]  # [i] = x, y: an even sample of the pairs that would help
    sums: Ints


def lacking(
    problem: Problem, rows: Bits, most: int, dice: Dice
) -> Generator[int, None, NDArray[np.int32] | None]:
    """Up to `most` pairs for each requirement that `rows` do not meet; None if they meet all."""
    pairs, held, found = pairs_of(problem), np.zeros_like(pairs_of(problem).valid), []
    _mark_held(rows, held)
    yield len(rows) * held.size // 6
    largest = int(np.sort(problem.levels)[-2:].prod())
    cells = np.column_stack([pairs.rules.literal, pairs.kinds])
    for demand in (demand for demand in problem.demands if demand.all_pairs):
        order = np.array([*(demand.involving or demand.columns), *demand.bystanders])
        tally = Tally(
            pairs.rules.offset[np.column_stack([order, order + 1])],
            len(order) - len(demand.bystanders),
            np.array([demand.need(valid) for valid in range(largest + 1)]),
            demand.requirement.total > 0,
            np.empty((most, 2), np.int32),
            np.zeros(4, np.int64),
        )
        _count(pairs.valid, held, cells, SHOWN, tally, dice)
        short, shown, valid, lacked = tally.sums.tolist()
        yield 3 * valid + 10 * demand.sets + 10 * lacked
        if short > demand.allowance or shown < ceil(demand.requirement.total * valid):
            found.append(tally.lacked[:lacked])
    return np.concatenate(found) if found else None


@lean
def _mark_held(rows: Bits, held: Bits) -> None:
    for x in range(len(held)):
        others = held[x]
        for row in rows:
            for w in range(len(row) * has(row, x)):
                others[w] |= row[w]


@lean
def _count(
    valid: Bits, held: Bits, cells: Ints, counts: NDArray[np.bool_], tally: Tally, dice: Dice
) -> None:
    """A cell is a literal and a kind; `counts` says of two kinds whether their pairs count."""
    spans, sums = tally.spans, tally.sums
    for a in range(tally.leads):
        for b in range(a + 1, len(spans)):
            shown, size = 0, 0
            for i in range(spans[a, 0], spans[a, 1]):
                x = cells[i, 0]
                for j in range(spans[b, 0], spans[b, 1]):
                    if counts[cells[i, 1], cells[j, 1]]:
                        size += _is_valid(valid, x, cells[j, 0])
                        shown += has(held[x], cells[j, 0])
            short = shown < tally.need[size]
            sums[_SHORT] += short
            sums[_SHOWN] += shown
            sums[_VALID] += size
            if shown == size or not (short or tally.total):
                continue
            for i in range(spans[a, 0], spans[a, 1]):
                for j in range(spans[b, 0], spans[b, 1]):
                    x, y = cells[i, 0], cells[j, 0]
                    if counts[cells[i, 1], cells[j, 1]] and _is_valid(valid, x, y) > has(
                        held[x], y
                    ):
                        sums[_LACKED] += 1
                        at = sums[_LACKED] - 1
                        at = at if at < len(tally.lacked) else below(dice, sums[_LACKED])
                        if at < len(tally.lacked):
                            tally.lacked[at, 0], tally.lacked[at, 1] = x, y if x != y else TRUE


@inner
def _is_valid(valid: Bits, x: int, y: int) -> int:
    return has(valid[x], y) | ((x == y) & (x != TRUE ^ 1))
