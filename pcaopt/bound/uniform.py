"""Lower bounds where every t of k columns of v values show m tuples, and no rule interferes.

docs/background/lower-bounds.md argues each of them.
"""

from itertools import count
from math import comb


def collisions(t: int, k: int, v: int, m: int) -> int:
    """Fewer rows must agree on more sets than leaves each set m different tuples."""

    def crowded(rows: int) -> bool:
        agreements, pairs = k * pairs_in_even_parts(rows, v), comb(rows, 2)
        if not agreements:
            return False
        # C(a, t) lies above its chord between the two whole numbers around the mean of a.
        a = agreements // pairs
        least = pairs * comb(a, t) + (agreements - a * pairs) * comb(a, t - 1)
        return least > comb(k, t) * comb(rows - m + 1, 2)

    too_few, enough = m - 1, m
    while crowded(enough):
        too_few, enough = enough, 2 * enough - m + 1
    while enough - too_few > 1:
        middle = (too_few + enough) // 2
        too_few, enough = (middle, enough) if crowded(middle) else (too_few, middle)
    return enough


def distinct_columns(t: int, k: int, v: int, m: int) -> int:
    """On the first few rows some columns repeat others, so a set that holds them starts slowly."""
    best, classes = m, {1: 1}  # the ways to split `first` rows, by the number of classes
    for first in count(1):
        repeats = min(k // sum(classes.values()), t - 1)
        if not repeats:
            break
        if (early := v ** (t - repeats)) < m:
            best = max(best, first + m - early)
        sizes = range(1, min(first + 1, v) + 1)
        classes = {n: n * classes.get(n, 0) + classes.get(n - 1, 0) for n in sizes}
    return best


def set_pairs(t: int, k: int, v: int, m: int) -> int:
    """For all pairs: Kleitman and Spencer's bound on binary columns, and Bollobás's on the two
    rarest values of each column. 0 for any other requirement."""
    if (t, m) != (2, v**2):
        return 0
    binary = next(n for n in count(4) if comb(n - 1, -(-n // 2)) >= k)
    rarest = next(n for n in count(2) if comb(n, n // 2) >= 2 * k)
    return max(binary, -(-rarest * v // 2))


def pairs_in_even_parts(items: int, parts: int) -> int:
    """The pairs of items that share a part, where the parts differ in size by at most one."""
    full = items // parts
    return full * items - parts * comb(full + 1, 2)
