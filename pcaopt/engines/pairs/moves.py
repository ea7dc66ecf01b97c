"""The cell search on simplified clauses.

A step takes a missing pair, and writes it with all that it implies into the row where that loses
least weight. Each clause that this breaks is mended by its cheapest literal. Pairs that stay
missing grow heavier, until holding them is worth any loss.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pcaopt.engines.pairs.counter import (
    MISSING,
    ROWS,
    STEP,
    WORK,
    Cover,
    add_weight,
    losses,
    rewrite,
    weight,
)
from pcaopt.kernels.bits import Bits, has, lowest, rest
from pcaopt.kernels.dice import Dice, below, new_dice
from pcaopt.kernels.jit import i64, inner, lean
from pcaopt.rules.propagation import Clauses, negated

_BARRED = 1 << 30
_TABU = 1 << 26  # the cost of changing a literal again too soon
_TENURE = 3  # steps
_MENDED = 4  # rows tried in full for one pair
_NEED, _HELD, _TRIAL, _BEST, _STAYS = range(5)  # the rows of `Mover.work`


class Mover(NamedTuple):
    """What the search keeps beside the cover."""

    pinned: Bits  # [row] the literals of a required row
    donors: Bits  # legal rows that hold every pair
    recent: Bits  # [i] the literals that one of the last moves brought, which must stay
    moved: NDArray[np.int64]  # [i] its row
    score: NDArray[np.int32]  # [row]
    work: Bits
    flipped: NDArray[np.int32]  # the literals that came into the trial row
    dice: Dice
    daring: int  # a move that loses this many times its pair's weight is never made


def new_mover(cover: Cover, pinned: Bits, rng: np.random.Generator) -> Mover:
    """For a cover that has nothing missing. No setting is best everywhere, so it draws its own."""
    (size, rows), width = cover.loss.shape, cover.rows.shape[1]
    return Mover(
        pinned,
        cover.rows.copy(),
        np.zeros((_TENURE, width), np.int64),
        np.full(_TENURE, -1, np.int64),
        np.zeros(rows, np.int32),
        np.zeros((5, width), np.int64),
        np.zeros(size, np.int32),
        new_dice(rng),
        1 << int(rng.integers(3)),
    )


@lean
def advance(clauses: Clauses, cover: Cover, mover: Mover, work: int) -> bool:
    """Search until `work` is done, or nothing is missing, which is returned."""
    now, best = cover.now, mover.work[_BEST]
    while now[MISSING] and now[WORK] < work:
        now[STEP] += 1
        pick, slot = below(mover.dice, now[MISSING]), now[STEP] % _TENURE
        x, y = i64(cover.missing[pick, 0]), i64(cover.missing[pick, 1])
        row, cost = _place(clauses, cover, mover, x, y)
        if cost > below(mover.dice, mover.daring * weight(cover, x, y)):
            add_weight(cover, x, y, 1 + cost // 8 if cost < _TABU // 2 else 0)
            row = -1
        mover.moved[slot] = row
        if row >= 0:
            for w in range(len(best)):
                mover.recent[slot, w] = best[w] & ~cover.rows[row, w]
            rewrite(cover, row, best)
        if cost >= 0 and now[MISSING]:
            pick = below(mover.dice, now[MISSING])
            add_weight(cover, i64(cover.missing[pick, 0]), i64(cover.missing[pick, 1]), i64(1))
        now[WORK] += 600
    return now[MISSING] == 0


@inner
def _place(clauses: Clauses, cover: Cover, mover: Mover, x: int, y: int) -> tuple[int, int]:
    """The best row for a pair and its cost, with the row as it would be in `work[_BEST]`; or -1.
    Only the rows that promise most are mended."""
    need, trial, score = mover.work[_NEED], mover.work[_TRIAL], mover.score[: cover.now[ROWS]]
    for w in range(len(need)):
        need[w] = clauses.implied[x, w] | clauses.implied[y, w]
    _estimate(cover, mover)
    best, least = -1, i64(_BARRED)
    for _ in range(_MENDED):
        lowest_score = np.int32(_BARRED)
        for r in range(len(score)):
            lowest_score = min(lowest_score, score[r])
        if lowest_score >= least:
            break
        r = below(mover.dice, len(score))
        while score[r] != lowest_score:
            r = r + 1 if r + 1 < len(score) else 0
        score[r] = _BARRED
        mended = _mend(clauses, cover, mover, r, need[:0])
        if not mended:
            for donor in mover.donors:
                if has(donor, x) and has(donor, y):
                    mended = _mend(clauses, cover, mover, r, donor)
                    break
        if mended:
            cost = _cost(cover, mover, r, trial, cover.rows[r], i64(_BARRED))
            for i in range(cover.now[MISSING]):
                a, b = i64(cover.missing[i, 0]), i64(cover.missing[i, 1])
                if has(trial, a) & has(trial, b):
                    cost -= weight(cover, a, b)
            cover.now[WORK] += 3 * cover.now[MISSING] + len(score)
            if cost < least:
                best, least = r, cost
                for w in range(len(trial)):
                    mover.work[_BEST, w] = trial[w]
    return best, least


@inner
def _estimate(cover: Cover, mover: Mover) -> None:
    """Score each row for taking `work[_NEED]`, leaving the longer clauses aside."""
    need, holders = mover.work[_NEED], cover.holders
    score = mover.score[: cover.now[ROWS]]
    losses(cover, need, score)
    for i in range(len(mover.moved)):
        undone = 0
        for w in range(len(need) if 0 <= mover.moved[i] < len(score) else 0):
            undone |= need[w] & negated(mover.recent[i, w])
        if undone:
            score[mover.moved[i]] += _TABU
    everywhere = 0
    for i in range(cover.now[MISSING]):
        a, b = i64(cover.missing[i, 0]), i64(cover.missing[i, 1])
        if has(need, b):
            a, b = b, a
        if not has(need, a) or has(need, b ^ 1):
            continue
        gain = weight(cover, a, b)
        everywhere += gain * has(need, b)
        for w in range(0 if has(need, b) else holders.shape[1]):
            word = holders[b, w]
            while word:
                mover.score[np.uint64(lowest(w, word))] -= gain
                word = rest(word)
                cover.now[WORK] += 2
    cover.now[WORK] += 4 * cover.now[MISSING]
    for r in range(cover.now[ROWS]):
        mover.score[r] -= everywhere
    for r in range(len(mover.pinned)):
        for w in range(len(need)):
            if need[w] & negated(mover.pinned[r, w]):
                mover.score[r] = _BARRED


@inner
def _mend(clauses: Clauses, cover: Cover, mover: Mover, r: int, donor: Bits) -> bool:
    """Make `work[_TRIAL]` a legal row near row `r` that holds `work[_NEED]`. No variable changes
    twice, so this may fail, unless the literals are taken from a `donor` that holds the need."""
    held, trial, flipped = mover.work[_HELD], mover.work[_TRIAL], mover.flipped
    for w in range(len(held)):
        held[w], trial[w] = mover.pinned[r, w] if r < len(mover.pinned) else 0, cover.rows[r, w]
        mover.work[_STAYS, w] = 0
    for i in range(len(mover.moved)):
        for w in range(len(held) if mover.moved[i] == r else 0):
            mover.work[_STAYS, w] |= mover.recent[i, w]
    size, implied, checked = _write(mover, mover.work[_NEED], i64(0)), 0, 0
    while checked < size:
        if implied < size:
            size = _write(mover, clauses.implied[flipped[implied]], size)
            implied += 1
            cover.now[WORK] += 10 + len(held)
            continue
        gone = flipped[checked] ^ 1
        checked += 1
        for c in clauses.occurs[clauses.first[gone] : clauses.first[gone + 1]]:
            clause, met = clauses.literal[clauses.start[c] : clauses.start[c + 1]], False
            cover.now[WORK] += 8
            for x in clause:
                if has(trial, i64(x)):
                    met = True
                    break
            if not met:
                x = _cheapest(clauses, cover, mover, r, clause, donor)
                size = -1 if x < 0 else _write(mover, clauses.implied[x], size)
                if size < 0:
                    break
    return size >= 0


@inner
def _write(mover: Mover, literals: Bits, size: int) -> int:
    """Put literals into the trial row and hold them. Returns the length of `flipped`, or -1."""
    held, trial = mover.work[_HELD], mover.work[_TRIAL]
    for w in range(len(held)):
        held[w] |= literals[w]
        if held[w] & negated(held[w]):
            return -1
        word = literals[w] & ~trial[w]
        trial[w] ^= word | negated(word)
        while word:
            mover.flipped[size] = lowest(w, word)
            size += 1
            word = rest(word)
    return size


@inner
def _cheapest(
    clauses: Clauses, cover: Cover, mover: Mover, r: int, clause: NDArray[np.int32], donor: Bits
) -> int:
    """The literal of a broken clause whose consequences lose least, or -1 if none is open."""
    held, trial, best, least = mover.work[_HELD], mover.work[_TRIAL], -1, i64(_BARRED)
    shift = below(mover.dice, len(clause))
    for i in range(len(clause)):
        x = i64(clause[(i + shift) % len(clause)])
        if has(held, x ^ 1) or (len(donor) and not has(donor, x)):
            continue
        clash = 0
        for w in range(len(held)):
            clash |= clauses.implied[x, w] & negated(held[w])
        cost = least if clash else _cost(cover, mover, r, clauses.implied[x], trial, least)
        if cost < least:
            best, least = x, cost
    return best


@inner
def _cost(cover: Cover, mover: Mover, r: int, literals: Bits, row: Bits, bar: int) -> int:
    """The weight that row `r`, standing as `row`, loses to `literals`, counted up to `bar`. A pair
    that rests on two of them counts twice."""
    cost, work = 0, 10 + len(row)
    for w in range(len(row)):
        word = literals[w] & ~row[w]
        if word and word & negated(mover.work[_STAYS, w]):
            cost = max(cost, _TABU)
        while word and cost < bar:
            cost += cover.loss[np.uint64(lowest(w, word) ^ 1), np.uint64(r)]
            word = rest(word)
            work += 4
    cover.now[WORK] += work
    return cost
