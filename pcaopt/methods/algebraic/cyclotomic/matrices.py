"""Cyclotomic arrays: the cell (i, j) is the discrete logarithm of j - i in GF(q), modulo v.

For v = 2 they are Paley's matrices. Theory promises coverage only for huge q, so each candidate is
counted: by the sets through two columns, which stand for all; and if that fails and it is small,
column by column, passing over a column that spoils it.
"""

from collections.abc import Generator, Iterator
from itertools import combinations, islice
from math import comb

import numpy as np
from numpy.typing import NDArray

from pcaopt.galois import field, is_prime_power
from pcaopt.kernels.jit import lean
from pcaopt.methods.algebraic.cyclotomic import paley
from pcaopt.methods.algebraic.cyclotomic.last_columns import Anchored
from pcaopt.methods.algebraic.extra_rows import MAX_FLAGS, shown_tuples
from pcaopt.methods.algebraic.interleave import Candidate, interleave
from pcaopt.methods.algebraic.target import Cells, Goal, Target

MAX_ORDER = 512
MAX_WORK = 1_000_000_000  # to count one array that succeeds

Ints = NDArray[np.int32]


def obstacle(goal: Goal) -> str | None:
    """Why no cyclotomic array is tried, if there is a reason."""
    if goal.t < 2 or goal.v < 2:
        return "cyclotomy needs t and levels of 2 or more"
    if paley.applies(goal):
        return None
    if max(goal.k, goal.m // goal.v) > MAX_ORDER or goal.tuples > MAX_ORDER**2:
        return f"it would need a field of over {MAX_ORDER} elements"
    through_two = comb(goal.k, max(goal.t - 3, 0)) * goal.k * goal.m // 16
    work = min(2 * goal.sets * goal.m, through_two)
    return "there are too many column sets" if work > MAX_WORK else None


@lean
def _short_sets(
    columns: Ints, last: int, v: int, m: int, most: int, codes: Ints, picks: Ints, seen: Ints
) -> tuple[int, int]:
    """Count, up to most + 1, the short sets whose highest column is `last`; and all sets tried.

    `codes[d]` holds each row's tuple in the first d + 1 columns picked, which descend.
    """
    t, rows = codes.shape
    for row in range(rows):
        codes[0, row] = columns[last, row]
    for code in range(len(seen)):
        seen[code] = 0
    short = tried = 0
    depth = 1
    picks[1] = last
    while depth and short <= most:
        picks[depth] -= 1
        if picks[depth] < t - 1 - depth:
            depth -= 1
            continue
        column = picks[depth]
        for row in range(rows):
            codes[depth, row] = codes[depth - 1, row] * v + columns[column, row]
        if depth < t - 1:
            depth += 1
            picks[depth] = column
            continue
        tried += 1
        shown = 0
        for row in range(rows):
            shown += seen[np.uint32(codes[depth, row])] != tried
            seen[np.uint32(codes[depth, row])] = tried
        short += shown < m
    return short, tried


def choose_columns(goal: Goal, rows: Cells) -> Generator[int, None, Cells | None]:
    """The first k columns that meet the goal together, taken greedily, or None."""
    kept = np.zeros((goal.k, len(rows)), np.int32)
    codes, picks = np.zeros((goal.t, len(rows)), np.int32), np.zeros(goal.t, np.int32)
    seen = np.zeros(goal.tuples, np.int32)
    count = short = 0
    for index, column in enumerate(rows.T):
        if count + rows.shape[1] - index < goal.k or index - count > 8 + count // 2:
            break
        kept[count] = column
        most = goal.allowance - short
        found, tried = _short_sets(kept, count, goal.v, goal.m, most, codes, picks, seen)
        yield 4000 + 2 * tried * len(rows)
        if found <= most:
            count, short = count + 1, short + found
        if count == goal.k:
            return kept.T
    return None


def _variants(q: int, v: int) -> Iterator[tuple[Cells, list[int]]]:
    """The plain matrix, its shifts by every symbol, and its derived array; with constant rows.

    With each, if translations and v-th powers keep it, the column of 0 and one of every class.
    """
    gf = field(q)
    classes = gf.log % v
    order = np.argsort(classes, kind="stable")  # one class of columns can cover more than all do
    plain = classes[gf.add[gf.neg[:, None], order]]
    anchors = [0, *range(1, q, (q - 1) // v)]
    constant = np.repeat(np.arange(v)[:, None], q + 1, axis=1)
    yield plain[plain[:, 0] == 1, 1:], []
    yield plain, anchors
    yield np.vstack([plain, constant[1:, 1:]]), anchors
    bordered = np.column_stack([np.zeros(q, np.int64), plain])
    shifted = ((bordered + np.arange(v)[:, None, None]) % v).reshape(-1, q + 1)
    moved = [anchor + 1 for anchor in anchors]
    yield shifted, moved
    yield shifted[:, 1:], anchors
    yield np.vstack([shifted, (constant + (np.arange(q + 1) == 0)) % v]), moved


def _is_covering(target: Target, rows: Cells, anchors: list[int]) -> Generator[int, None, bool]:
    """Whether all the columns together leave no set short. A sample refutes most at once."""
    t, v, width = target.goal.t, target.goal.v, rows.shape[1]
    if t < 3 or not anchors or width < max(target.goal.k, t + 1):
        return False
    for anchor in anchors[1:]:
        if target.goal.m < target.goal.tuples:
            if not (yield from _shows_enough(target.goal, rows, [anchors[0], anchor])):
                return False
            continue
        sets = Anchored(rows, v, width, [anchors[0], anchor], t - 2)
        share, work = sets.short_share(40, target.rng)
        yield work + 3 * v * rows.size
        if share or comb(width, t - 3) * rows.size * v // 64 > MAX_WORK:
            return False
        if (yield from sets.short_sets(0)) is None:
            return False
    return True


def _shows_enough(goal: Goal, rows: Cells, pair: list[int]) -> Generator[int, None, bool]:
    """Whether each set through two columns shows m tuples."""
    others, size = np.delete(np.arange(rows.shape[1]), pair), 100
    if comb(len(others), goal.t - 2) * len(rows) > MAX_WORK // 2:
        return False
    tails = combinations(others.tolist(), goal.t - 2)
    while sets := [(*pair, *tail) for tail in islice(tails, size)]:
        shown = yield from shown_tuples(goal, rows, np.array(sets, np.int32))
        if shown.sum(axis=1).min() < goal.m:
            return False
        size = min(2 * size, MAX_FLAGS // goal.tuples // 8)
    return True


def _whole_matrices(target: Target) -> Iterator[int]:
    """Try each field that has v classes and enough columns, from the smallest: first the matrices
    as they are, which is quick, and then column by column."""
    goal = target.goal
    for by_columns in (False, True):
        for q in range(goal.v + 1, MAX_ORDER + 1, goal.v):
            most = min(target.limit, MAX_WORK // goal.sets) if by_columns else target.limit
            if q // goal.v >= most or target.settled or (not by_columns and q >= most):
                break
            if q + 1 < goal.k or (q + 1) * goal.v < goal.m or not is_prime_power(q):
                continue
            for rows, anchors in _variants(q, goal.v):
                if not goal.m <= len(rows) < min(most, target.limit):
                    continue
                if by_columns and (chosen := (yield from choose_columns(goal, rows))) is not None:
                    target.offer(chosen)
                elif not by_columns and (yield from _is_covering(target, rows, anchors)):
                    target.offer(rows)
            yield 200_000 + 20 * q * q * (goal.v + 2)


def cyclotomy(target: Target) -> Iterator[int]:
    """Whole matrices and, on two symbols, chosen columns with extra rows."""
    shares = [Candidate(_whole_matrices(target), 1, 200e6)]
    if paley.applies(target.goal):
        shares.append(Candidate(paley.paley(target), 3))
    return interleave(target, shares)
