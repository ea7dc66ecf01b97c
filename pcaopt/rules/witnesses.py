"""Which tuples of any size some legal row holds, by propagation on the simplified clauses.

A tuple is valid if a witness row holds it, which their bit sets show at once. Any other is
refuted by propagation, or grows into a new witness. Only a dead end goes to the SAT solver.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pcaopt.kernels.bits import Bits, has, put, take
from pcaopt.kernels.dice import Dice, below, new_dice
from pcaopt.kernels.jit import i64, inner, lean
from pcaopt.rows import BATCH
from pcaopt.rules.clause_set import ClauseSet
from pcaopt.rules.flat import TRUE, Ints
from pcaopt.rules.propagation import WORK, Clauses, Trail, assume, new_trail, retract
from pcaopt.sets import Sets, spell

_KEPT = 4096  # witnesses; a later one takes the place of one in the second half
_SET, _TUPLE, _MADE = range(3)  # the entries of `Search.now`


class Search(NamedTuple):
    """The witnesses so far, and the tuple that is next."""

    holders: Bits  # [x] the witnesses that hold x
    literal: Ints  # as in `ClauseSet`
    offset: Ints
    levels: NDArray[np.int16]  # [position] the tuple
    literals: Ints  # the same, padded with TRUE
    now: Ints
    dice: Dice


def strike_impossible(rules: ClauseSet, sets: Sets, wanted: NDArray[np.uint8], span: range) -> None:
    """In the sets of `span`, clear each tuple that no legal row holds."""
    width, trail = sets.columns.shape[1], new_trail(rules.clauses)
    search = Search(
        np.zeros((rules.size, _KEPT // 64), np.int64),
        rules.literal,
        rules.offset,
        np.zeros(width, np.int16),
        np.full(width, TRUE),
        np.array([span.start, sets.offset[span.start], 0]),
        new_dice(np.random.default_rng(0)),
    )
    while search.now[_SET] < span.stop:
        trail.now[WORK] = 0
        if _advance(rules.clauses, trail, sets, wanted, search, span.stop):
            literals = search.literals.tolist()
            if rules.allows(literals):
                _keep(search, rules.whole(literals))
            else:
                wanted[search.now[_TUPLE]] = 0


@lean
def _advance(
    clauses: Clauses, trail: Trail, sets: Sets, wanted: NDArray[np.uint8], search: Search, end: int
) -> bool:
    """Settle tuples for a while. True if the next one needs the solver."""
    now, literals = search.now, search.literals
    while now[_SET] < end and trail.now[WORK] < BATCH:
        s = now[_SET]
        for number in range(now[_TUPLE], sets.offset[s + 1]):
            now[_TUPLE], possible = number, wanted[number] != 0
            for i in range(spell(sets, s, number, search.levels) * possible):
                literals[i] = x = search.literal[
                    search.offset[sets.columns[s, i]] + search.levels[i]
                ]
                for j in range(i + 1):
                    possible &= not has(clauses.implied[x], literals[j] ^ 1)
            trail.now[WORK] += 20
            if possible and not _is_held(search):
                retract(trail, i64(1))
                for x in literals:
                    possible = possible and assume(clauses, trail, x)
                if possible and not _completes(clauses, trail, search.dice):
                    return True
                if possible:
                    _keep(search, trail.row)
            wanted[number] = possible
        now[_SET], now[_TUPLE] = s + 1, sets.offset[s + 1]
    return False


@inner
def _is_held(search: Search) -> bool:
    for w in range(min(search.now[_MADE] + 63, _KEPT) >> 6):
        word = -1
        for x in search.literals:
            word &= search.holders[x, w]
        if word:
            return True
    return False


@inner
def _completes(clauses: Clauses, trail: Trail, dice: Dice) -> bool:
    """Decide the other variables at random, from a random one on."""
    size = len(clauses.implied)
    shift = 2 * below(dice, size // 2)
    for i in range(0, size, 2):
        x = (i + shift) % size + below(dice, i64(2))
        if not (assume(clauses, trail, x) or assume(clauses, trail, x ^ 1)):
            return False
    return True


@lean
def _keep(search: Search, row: Bits) -> None:
    made = search.now[_MADE]
    slot = made if made < _KEPT else _KEPT // 2 + made % (_KEPT // 2)
    for x in range(len(search.holders)):
        if has(row, x):
            put(search.holders[x], slot)
        else:
            take(search.holders[x], slot)
    search.now[_MADE] += 1
