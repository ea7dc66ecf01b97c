"""The work of the two ways of counting on bit sets, in the unit of `pcaopt.rows.BATCH`."""

from math import comb


def head_cost(rows: float, lines: float, words: float) -> float:
    """One head of a pass, given the words of its tail."""
    return 40 + (0.5 * rows + 2 * lines) * (words + 0.8)


def scan_cost(k: int, t: int, sharing: float) -> float:
    """A scan that finds little, where `sharing` rows have the cell's level."""
    prefixes, size = comb(k - 1, max(t - 2, 0)), sharing / 64 + 1
    return 200 + sharing * (10 + k / 12) + prefixes * (6 + size + k / t * (0.1 + 0.04 * size))
