"""Bounds on a uniform claim, one argument to a function."""

from bisect import bisect_left
from math import comb

from pcaverify.bounds.errors import require
from pcaverify.bounds.reduction import Uniform, pairs_within


def collisions(claim: Uniform) -> int:
    """Count the pairs of rows that agree on a set, by sets and by pairs of rows."""
    t, k, v, m = claim

    def may_do(rows: int) -> bool:
        # A set that shows m tuples has the most such pairs if all its spare rows repeat one.
        most = comb(k, t) * comb(rows - m + 1, 2)
        # Two rows that agree in a columns agree on C(a, t) sets. That is convex, so its sum is
        # least if the columns are balanced, and their agreements are spread evenly over the pairs.
        pairs = comb(rows, 2)
        a, more = divmod(k * pairs_within(rows, v), max(pairs, 1))
        return (pairs - more) * comb(a, t) + more * comb(a + 1, t) <= most

    # The search ends just above a size that failed, and fewer rows than that cannot do either.
    return bisect_left(range(4 * v**t), True, m, key=may_do)


def distinct_columns(claim: Uniform) -> int:
    """With few rows, some columns split them alike, and so show few tuples in them.

    If r rows can be split in at most k / s ways, then s + 1 columns split the first r rows alike,
    or s do not split them at all. A set with those columns shows at most v^(t-s) tuples there.
    """
    t, k, v, m = claim
    rows = m
    for s in range(1, t):
        if m > v ** (t - s):
            r = 1
            while s * _splits(r + 1, v) <= k:
                r += 1
            rows = max(rows, r + m - v ** (t - s))
    return rows


def _splits(rows: int, v: int) -> int:
    """The ways to split the rows into at most v classes: a sum of Stirling numbers."""
    ways = [1] + [0] * min(v, rows)  # by the number of classes
    for _ in range(rows):
        ways = [0] + [ways[n - 1] + n * ways[n] for n in range(1, len(ways))]
    return sum(ways)


def set_pairs(claim: Uniform) -> int:
    """Where all pairs are shown, each value's rows meet those of every other column's values."""
    t, k, v, m = claim
    require(t == 2 and m == v * v, "the reduction does not end in all pairs")
    # A column's two rarest values take n <= 2 N / v rows. In both orders they give 2 k pairs of
    # disjoint sets, each meeting all others crosswise. Bollobás: 2 k <= C(n, floor(n / 2)).
    n = 2
    while comb(n, n // 2) < 2 * k:
        n += 1
    return max((v * n + 1) // 2, binary_rows(k))


def binary_rows(k: int) -> int:
    """Kleitman and Spencer: n rows show all pairs of at most C(n - 1, ceil(n / 2)) columns."""
    n = 4
    while comb(n - 1, (n + 1) // 2) < k:
        n += 1
    return n
