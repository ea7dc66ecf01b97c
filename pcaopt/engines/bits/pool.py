"""Rows for a list of missing tuples, by the density method of Bryce and Colbourn.

A row starts from a tuple of the set that lacks most. Each other cell takes the legal level that is
expected to show the most tuples, were the cells still open drawn at random.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pcaopt.engines.bits.forbidden import (
    IMPOSSIBLE,
    LEARNT,
    UNDECIDED,
    Forbidden,
    is_forbidden,
    is_full,
    put_tuple,
)
from pcaopt.engines.bits.layout import Layout
from pcaopt.kernels.dice import Dice, below
from pcaopt.kernels.jit import i64, inner, lean
from pcaopt.rows import Rows
from pcaopt.rules.flat import Ints
from pcaopt.rules.moves import Row, Rules, force

SHORT, LACK, LIVE, UNDECIDED_SEED, _LENIENT, _VETTED, _WORK = range(7)  # the entries of `Pool.now`
_VETTING = 8  # the pool is searched for forbidden tuples after learning an eighth as many again


class Pool(NamedTuple):
    """Missing tuples of short sets, and a row being made."""

    tuples: NDArray[np.int32]  # [i] its atoms
    set: NDArray[np.int32]  # [i]
    lack: Ints  # [set]
    odds: NDArray[np.float32]  # [i] that a random row shows it; 0 once it is not wanted
    worth: NDArray[np.float32]  # [i] for this row; 0 once the row cannot show it
    first: Ints  # atom a stands in the tuples holding[first[a]:first[a+1]]
    holding: NDArray[np.uint32]
    score: NDArray[np.float64]  # [level]
    order: Row
    atoms: Ints
    spelt: Row
    now: Ints


def new_pool(
    layout: Layout,
    tuples: NDArray[np.int32],
    sizes: Ints | Sequence[int],
    lack: Ints | Sequence[int],
    lenient: bool,
) -> Pool:
    """Where some sets may stay short it is `lenient`, and favours those that lack least."""
    levels, t = np.diff(layout.offset), tuples.shape[1]
    needs = np.array(lack, np.int64)
    pool = Pool(
        tuples,
        np.repeat(np.arange(len(sizes), dtype=np.int32), sizes),
        needs,
        np.empty(len(tuples), np.float32),
        np.empty(len(tuples), np.float32),
        np.zeros(len(layout.column) + 2, np.int64),
        np.empty(tuples.size, np.uint32),
        np.zeros(levels.max()),
        np.arange(len(levels), dtype=np.int16),
        np.zeros(t, np.int64),
        np.zeros((2, t), np.int16),
        np.array([len(needs), needs.sum(), len(tuples), -1, lenient, 0, 8 * tuples.size], np.int64),
    )
    _index(layout, pool)
    return pool


def compacted(layout: Layout, pool: Pool) -> Pool:
    """The pool without the tuples that are no longer wanted, if those are many."""
    if 3 * pool.now[LIVE] >= 2 * len(pool.tuples):
        return pool
    (kept,) = np.nonzero((pool.odds > 0) & (pool.lack[pool.set] > 0))
    tuples = pool.tuples.take(kept, axis=0)
    shorter = pool._replace(
        tuples=tuples,
        set=pool.set[kept],
        odds=pool.odds[: len(kept)],
        worth=pool.worth[: len(kept)],
        first=np.zeros_like(pool.first),
    )
    pool.now[LIVE] = len(kept)
    pool.now[_WORK] += 8 * tuples.size
    _index(layout, shorter)
    return shorter


def take_work(pool: Pool) -> int:
    """The work since the last call."""
    work, pool.now[_WORK] = int(pool.now[_WORK]), 0
    return work


@lean
def _index(layout: Layout, pool: Pool) -> None:
    first = pool.first
    for i in range(len(pool.tuples)):
        settings = 1.0
        for atom in pool.tuples[i]:
            first[atom + 2] += 1
            settings *= layout.offset[layout.column[atom] + 1] - layout.offset[layout.column[atom]]
        pool.odds[i] = 1 / settings
    for atom in range(2, len(first)):
        first[atom] += first[atom - 1]
    for i in range(len(pool.tuples)):
        for atom in pool.tuples[i]:
            pool.holding[first[atom + 1]] = i
            first[atom + 1] += 1


@lean
def add_rows(
    layout: Layout,
    forbidden: Forbidden,
    rules: Rules,
    pool: Pool,
    row: Row,
    dice: Dice,
    out: Rows,
    until: Ints,
    work: int,
) -> int:
    """Write new rows to `out`, and return how many. It stops when entry `until[0]` of `now` is down
    to `until[1]`, or the lack to `until[2]`, or at a seed that only the solver can decide."""
    now, made, began = pool.now, 0, pool.now[LIVE]
    now[UNDECIDED_SEED] = -1
    while made < len(out) and now[_WORK] < work and 2 * now[LIVE] > began:
        if forbidden.now[LEARNT] > now[_VETTED] + now[_VETTED] // _VETTING:
            now[_VETTED], now[_WORK] = forbidden.now[LEARNT], now[_WORK] + 4 * pool.tuples.size
            for i in range(len(pool.odds)):
                if _load(pool, i) and is_forbidden(layout, forbidden, pool.atoms):
                    _settle(pool, i)
        if now[until[0]] <= until[1] or now[LACK] <= until[2]:
            break
        seed, verdict = _neediest(pool, dice), i64(IMPOSSIBLE)
        while verdict == IMPOSSIBLE and seed < len(pool.odds) and not is_full(forbidden):
            if _load(pool, seed):
                verdict = put_tuple(layout, forbidden, rules, row, pool.atoms, pool.spelt, dice)
                now[_WORK] += 300
                if verdict == IMPOSSIBLE:
                    _settle(pool, seed)
            seed += verdict == IMPOSSIBLE
        if verdict == UNDECIDED:
            now[UNDECIDED_SEED] = seed
        if verdict in (UNDECIDED, IMPOSSIBLE):
            break
        for atom in pool.atoms:
            rules.held[layout.column[atom]] = 1
        finish_row(layout, rules, pool, row, dice)
        for column in range(len(row)):
            out[made, column] = row[column]
        made += 1
    return made


@inner
def _load(pool: Pool, i: int) -> bool:
    """Copy a tuple to `atoms`, and say whether it is still wanted."""
    for position in range(len(pool.atoms)):
        pool.atoms[position] = pool.tuples[i, position]
    return bool(pool.odds[i] > 0 and pool.lack[pool.set[i]] > 0)


@inner
def _settle(pool: Pool, i: int) -> None:
    """Take a tuple off the list, since it is shown or impossible."""
    s, now = pool.set[i], pool.now
    pool.odds[i], now[LIVE] = 0, now[LIVE] - 1
    if pool.lack[s] > 0:
        pool.lack[s], now[LACK] = pool.lack[s] - 1, now[LACK] - 1
        now[SHORT] -= pool.lack[s] == 0


@inner
def _neediest(pool: Pool, dice: Dice) -> int:
    """A wanted tuple of the set that lacks most, among some that are drawn."""
    best, most, size = 0, 0, len(pool.odds)
    for _ in range(min(size, 8 + size // 16)):
        i = below(dice, size)
        lack = pool.lack[pool.set[i]] * (pool.odds[i] > 0)
        lack = (1 << 40) - lack if lack and pool.now[_LENIENT] else lack
        if lack > most:
            best, most = i, lack
    return best


@lean
def finish_row(layout: Layout, rules: Rules, pool: Pool, row: Row, dice: Dice) -> None:
    """Decide the cells that are not held, count the row, and release it."""
    worth, order, score, first = pool.worth, pool.order, pool.score, pool.first
    for i in range(len(worth)):
        lack = np.float32(pool.lack[np.uint32(pool.set[i])])
        if pool.now[_LENIENT]:
            worth[i] = pool.odds[i] / lack if lack else 0
        else:
            worth[i] = pool.odds[i] * lack
    for i in range(len(row)):
        j = below(dice, i + 1)
        order[i], order[j] = order[j], order[i]
        if rules.held[i]:
            _decide(layout, pool, i, i64(row[i]))
    for i in range(len(row)):
        column = i64(order[i])
        if rules.held[column]:
            continue
        atom, levels = layout.offset[column], layout.offset[column + 1] - layout.offset[column]
        for level in range(levels):
            total = 0.0
            for place in pool.holding[first[atom + level] : first[atom + level + 1]]:
                total += worth[place]
            score[level] = total
        for _ in range(levels):
            best = shift = below(dice, levels)
            for level in range(levels):
                if score[level] > score[best] or (score[level] == score[best] and best < shift):
                    best = level
            score[best], pool.spelt[1, 0] = -1, best
            if force(rules, row, order[i:], pool.spelt[1], i64(1), dice) >= 0:
                break
        rules.held[column] = 1
        _decide(layout, pool, column, i64(row[column]))
    for column in range(len(row)):
        rules.held[column] = 0
    for i in range(len(worth)):
        if worth[i] > 0:
            _settle(pool, i)
    pool.now[_WORK] += 3 * pool.tuples.size + 40 * len(row)


@inner
def _decide(layout: Layout, pool: Pool, column: int, level: int) -> None:
    worth, start, end = pool.worth, layout.offset[column], layout.offset[column + 1]
    for atom in range(start, end):
        factor = np.float32(end - start if atom - start == level else 0)
        for place in pool.holding[pool.first[atom] : pool.first[atom + 1]]:
            worth[place] *= factor
