"""For each cell, how many tuples rest on it alone. A second accumulator tells those shown once."""

from collections.abc import Generator

import numpy as np
from numpy.typing import NDArray

from pcaopt.engines.bits.heads import FIRST, LINES, Heads, Pass, advance, enter, spell_line
from pcaopt.engines.bits.layout import Layout, has_uncounted
from pcaopt.kernels.bits import count, lowest, rest
from pcaopt.kernels.jit import lean
from pcaopt.rows import Rows


def unique_tuples(
    layout: Layout, rows: Rows, threads: int
) -> Generator[int, None, NDArray[np.int32]]:
    """[column, row], summed over the aims."""
    total, special = np.zeros(rows.T.shape, np.int32), has_uncounted(layout)

    def batch(heads: Heads, number: int) -> NDArray[np.int32]:
        found = np.zeros_like(total)
        _credit(layout, heads, number, special, found)
        return found

    for aim in range(len(layout.aims)):
        for found, work in Pass(layout, aim, rows, threads).run(batch):
            total += found
            yield 2 * work + total.size
    return total


@lean
def _credit(
    layout: Layout, heads: Heads, number: int, special: bool, found: NDArray[np.int32]
) -> None:
    codes, once, twice = heads.codes[len(heads.head)], heads.once, heads.twice
    for _ in range(number):
        enter(layout, heads)
        lines = heads.now[LINES]
        for w in range(heads.now[FIRST], len(heads.tail)):
            bits, some = heads.bits[w], 0
            for code in range(lines + 1):
                once[code], twice[code] = 0, 0
            for r in range(len(codes)):
                own = np.uint32(codes[r])
                twice[own] |= once[own] & bits[r]
                once[own] |= bits[r]
            once[0] = 0
            for line in range(lines):
                alone = once[line + 1] & ~twice[line + 1] & heads.tail[w]
                if alone and special:
                    alone &= layout.counted[spell_line(layout, heads, line), w]
                once[line + 1], some = alone, some | alone
            for r in range(len(codes) if some else 0):
                word = once[np.uint32(codes[r])] & bits[r]
                if word:
                    for place in heads.head:
                        found[heads.columns[place], r] += count(word)
                    while word:
                        found[layout.column[lowest(w, word)], r] += 1
                        word = rest(word)
        advance(heads)
