"""Rows as bit sets, and what each of their literals is worth, kept up to date as they change."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pcaopt.kernels.bits import Bits, count, has, lowest, put, rest, sizes, take, unpack, words
from pcaopt.kernels.jit import i64, inner, lean
from pcaopt.rules.flat import Ints

ROWS, MISSING, STEP, WORK = range(4)  # the entries of `Cover.now`
UNIT = 4  # a pair's weight, before it gains any
_LISTED = 1 << 15  # set in `extra` while a pair is in `missing`
_HEAVIEST = _LISTED - 1


class Cover(NamedTuple):
    """An array, and the pairs that it must hold."""

    pairs: Bits  # [x] symmetric
    rows: Bits  # [row] its literals
    holders: Bits  # [x] the rows that hold x
    uses: NDArray[np.int64]  # [x] how many; negative for a literal that is in no pair
    extra: NDArray[np.uint16]  # [pair] the weight that it has gained
    loss: NDArray[np.int32]  # [x, row] the weight of the pairs with x that only this row holds
    missing: NDArray[np.int32]  # [i] = x, y; pairs held again linger until `sweep`
    seen: Bits  # scratch: the literals of at least one other row, and of at least two
    now: NDArray[np.int64]


def new_cover(pairs: Bits, rows: Bits) -> Cover:
    """The cover of `rows`, which hold all `pairs`. Its large arrays are hardly touched."""
    size = len(pairs)
    cover = Cover(
        pairs,
        rows,
        np.zeros((size, words(len(rows))), np.int64),
        np.where(pairs.any(axis=1), 0, -len(rows) - 1),
        np.zeros(size * (size - 1) // 2, np.uint16),
        np.zeros((size, len(rows)), np.int32),
        np.empty((sizes(pairs).sum() // 2, 2), np.int32),
        np.zeros((2, rows.shape[1]), np.int64),
        np.array([len(rows), 0, 0, 0], np.int64),
    )
    _count(cover)
    return cover


def worths(cover: Cover) -> NDArray[np.float64]:
    """What rests on each row."""
    return cover.loss[:, : cover.now[ROWS]].sum(axis=0) + 1.0


def anchored(cover: Cover, clique: Ints) -> NDArray[np.bool_]:
    """The rows that alone hold a member of a `clique`. As many such rows are in any array."""
    holding = cover.holders[clique[:, 0]] & cover.holders[clique[:, 1]]
    return unpack(np.bitwise_or.reduce(holding[sizes(holding) == 1], axis=0), cover.now[ROWS])


def take_work(cover: Cover) -> int:
    """The work done since the last call."""
    work, cover.now[WORK] = int(cover.now[WORK]), 0
    return work


@lean
def _count(cover: Cover) -> None:
    for r in range(len(cover.rows)):
        for x in range(len(cover.pairs)):
            cover.holders[x, r >> 6] |= has(cover.rows[r], x) << (r & 63)
            cover.uses[x] += has(cover.rows[r], x)
    cover.now[WORK] += 2 * cover.loss.size
    for x in range(len(cover.pairs)):
        _gather(cover, x, cover.pairs[x])
        for w in range(cover.rows.shape[1]):
            word = cover.pairs[x, w] & cover.seen[0, w] & ~cover.seen[1, w]
            while word:
                cover.loss[x, owner(cover, x, lowest(w, word))] += UNIT
                word = rest(word)


@inner
def place(x: int, y: int) -> int:
    """A pair's index in `extra`."""
    high = max(x, y)
    return i64(high * (high - 1) // 2 + min(x, y))


@inner
def weight(cover: Cover, x: int, y: int) -> int:
    """What a pair is worth."""
    return UNIT + i64(cover.extra[np.uint64(place(x, y))] & _HEAVIEST)


@inner
def add_weight(cover: Cover, x: int, y: int, amount: int) -> None:
    """Make a missing pair heavier."""
    cover.extra[place(x, y)] += min(amount, _HEAVIEST - weight(cover, x, y))


@inner
def owner(cover: Cover, x: int, y: int) -> int:
    """The first row that holds both literals, or -1."""
    for w in range(cover.holders.shape[1]):
        if cover.holders[x, w] & cover.holders[y, w]:
            return lowest(w, cover.holders[x, w] & cover.holders[y, w])
    return -1


@inner
def _gather(cover: Cover, x: int, within: Bits) -> None:
    """Fill `seen` from the holders of `x`. It is exact for the pairs of x with `within`, and full
    elsewhere. Rows settle most pairs soon; once few are open, it is quicker to count each."""
    once, twice, pairs, holders = cover.seen[0], cover.seen[1], cover.pairs[x], cover.holders[x]
    for i in range(len(once)):
        once[i] = twice[i] = ~(pairs[i] & within[i])
    remaining, w = 0, 0
    for word in holders:
        remaining += count(word)
    while remaining:
        unsettled = 0
        for i in range(len(once)):
            unsettled += count(~twice[i])
        if unsettled * (len(holders) - w + 8) < min(remaining, 128) * (len(once) + 4):
            break
        word = holders[w]
        remaining -= count(word)
        cover.now[WORK] += (count(word) + 2) * (5 + len(once) // 3)
        while word:
            row = cover.rows[lowest(w, word)]
            word = rest(word)
            for i in range(len(once)):
                twice[i] |= once[i] & row[i]
                once[i] |= row[i]
        w += 1
    for i in range(len(once) if remaining else 0):
        word = ~twice[i]
        while word:
            bit = word ^ rest(word)
            others, times = cover.holders[lowest(i, word)], i64(once[i] & bit != 0)
            for j in range(np.uint64(w), np.uint64(len(holders))):
                times += count(holders[j] & others[j])
            once[i] |= bit * (times > 0)
            twice[i] |= bit * (times > 1)
            word ^= bit
            cover.now[WORK] += 8 + len(holders) // 2


@inner
def change(cover: Cover, r: int, x: int, sign: int) -> None:
    """Put literal `x` into row `r` (`sign` 1), or take it out (-1)."""
    row, loss, own = cover.rows[r], cover.loss, 0
    take(row, x)
    take(cover.holders[x], r)
    cover.uses[x] += sign
    if cover.uses[x] >= 0:
        _gather(cover, x, row)
    for w in range(len(row) if cover.uses[x] >= 0 else 0):
        word = ~cover.seen[1, w]
        while word:
            y = lowest(w, word)
            word = rest(word)
            amount = sign * weight(cover, x, y)
            if has(cover.seen[0], y):
                other = np.uint64(owner(cover, x, y))
                loss[np.uint64(x), other] -= amount
                loss[np.uint64(y), other] -= amount
            else:
                own += amount
                loss[np.uint64(y), np.uint64(r)] += amount
                if sign < 0 and not cover.extra[place(x, y)] & _LISTED:
                    cover.extra[place(x, y)] |= _LISTED
                    cover.missing[cover.now[MISSING], 0] = x
                    cover.missing[cover.now[MISSING], 1] = y
                    cover.now[MISSING] += 1
            cover.now[WORK] += 12
    loss[x, r] += own
    if sign > 0:
        put(row, x)
        put(cover.holders[x], r)


@lean
def rewrite(cover: Cover, r: int, row: Bits) -> None:
    """Make row `r` equal `row`, which may be empty."""
    for sign in range(-1, 2, 2):
        for w in range(len(row)):
            word = row[w] & ~cover.rows[r, w] if sign > 0 else cover.rows[r, w] & ~row[w]
            while word:
                change(cover, r, lowest(w, word), sign)
                word = rest(word)
    sweep(cover)


@lean
def drop_row(cover: Cover, r: int, empty: Bits) -> None:
    """Remove row `r`; the last row takes its place."""
    rewrite(cover, r, empty)
    last = cover.now[ROWS] - 1
    for x in range(len(cover.pairs) if r != last else 0):
        if has(cover.rows[last], x):
            take(cover.holders[x], last)
            put(cover.holders[x], r)
            put(cover.rows[r], x)
            cover.loss[x, r], cover.loss[x, last] = cover.loss[x, last], 0
    cover.now[ROWS] = last


@lean
def losses(cover: Cover, literals: Bits, score: NDArray[np.int32]) -> None:
    """For each row, the weight that rests on its literals that contradict `literals`."""
    for r in range(len(score)):
        score[r] = 0
    for w in range(len(literals)):
        word = literals[w]
        while word:
            x = lowest(w, word) ^ 1
            word = rest(word)
            loss = cover.loss[x]
            if 16 * cover.uses[x] > len(score):
                for r in range(len(score)):
                    score[r] += loss[r]
            elif cover.uses[x] > 0:
                for i in range(cover.holders.shape[1]):
                    rows = cover.holders[x, i]
                    while rows:
                        score[np.uint64(lowest(i, rows))] += loss[np.uint64(lowest(i, rows))]
                        rows = rest(rows)
            cover.now[WORK] += 8 + min(3 * max(cover.uses[x], 0), len(score) // 5)


@inner
def sweep(cover: Cover) -> None:
    """Take the pairs that are held again off the list."""
    kept = 0
    for i in range(cover.now[MISSING]):
        x, y = i64(cover.missing[i, 0]), i64(cover.missing[i, 1])
        if owner(cover, x, y) < 0:
            cover.missing[kept, 0], cover.missing[kept, 1] = x, y
            kept += 1
        else:
            cover.extra[place(x, y)] &= _HEAVIEST
    cover.now[WORK] += cover.now[MISSING] * (3 + cover.holders.shape[1])
    cover.now[MISSING] = kept
