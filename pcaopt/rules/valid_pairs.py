"""Which pairs of literals some legal row holds, as a bit matrix, and which of them others imply."""

import numpy as np

from pcaopt.kernels.bits import Bits, has, lowest, rest, take
from pcaopt.kernels.jit import i64, lean
from pcaopt.rules.clause_set import ClauseSet
from pcaopt.rules.flat import TRUE
from pcaopt.rules.growing import Grower
from pcaopt.rules.propagation import negated, probe_all


def settle(rules: ClauseSet, pairs: Bits) -> Bits:
    """Take the invalid pairs out of the symmetric matrix `pairs`. Returns rows that hold all the
    others. Afterwards, for a pair (x, y) that was taken out, x is known to imply y ^ 1."""
    implied = rules.clauses.implied
    _strike_refuted(implied, pairs)
    grower = Grower(rules, pairs.copy(), np.random.default_rng(0), learn=True)
    rows = []
    while (row := grower.next_row()) is not None:
        rows.append(row)
    probe_all(rules.clauses)
    _strike_refuted(implied, pairs)
    return np.array(rows, np.int64).reshape(-1, pairs.shape[1])


def essential(rules: ClauseSet, pairs: Bits) -> Bits:
    """Those of the valid `pairs` that legal rows must be made to hold; the others come with them.

    A row with (x, y) also holds (z, y) for each z that x implies.
    """
    implied, kept = rules.clauses.implied, pairs.copy()
    _drop_implied(implied, pairs, kept)
    return kept


@lean
def _strike_refuted(implied: Bits, pairs: Bits) -> None:
    for x in range(len(pairs)):
        for w in range(pairs.shape[1]):
            pairs[x, w] &= ~negated(implied[x, w]) if x != TRUE ^ 1 else 0
        take(pairs[x], i64(TRUE ^ 1))


@lean
def _drop_implied(implied: Bits, pairs: Bits, kept: Bits) -> None:
    width = pairs.shape[1]
    for x in range(len(pairs)):
        for w in range(width):
            word = implied[x, w]
            while word:
                z = lowest(w, word)
                word = rest(word)
                if z != x and (x < z or not has(implied[z], x)):  # of equals, the first stays
                    source, target = pairs[x], kept[z]
                    for i in range(width):
                        target[i] &= ~source[i]
    for x in range(len(kept)):
        for w in range(width):
            word = kept[x, w]
            while word:
                y = lowest(w, word)
                word = rest(word)
                if not has(kept[y], x):
                    take(kept[x], y)
