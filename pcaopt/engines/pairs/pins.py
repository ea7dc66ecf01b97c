"""The literals that must stay in their rows: those of required rows, and of single tuples."""

import numpy as np

from pcaopt.coverage.problem import Problem
from pcaopt.engines.interface import NotApplicable
from pcaopt.engines.pairs.counter import Cover, new_cover
from pcaopt.engines.pairs.wanted import pairs_of
from pcaopt.kernels.bits import Bits, pack
from pcaopt.rules.flat import Ints


def pins_of(problem: Problem, rows: Bits) -> dict[int, Ints]:
    """The literals, by row."""
    literals_of = pairs_of(problem).rules.literals_of
    pins = dict(enumerate(map(literals_of, problem.required)))
    for literals in map(literals_of, problem.singles):
        holders = holding(rows, literals).tolist()
        for r in [r for r in holders if r in pins][:1] or holders[:1]:
            pins[r] = np.union1d(pins.get(r, literals), literals)
    return pins


def cover_of(problem: Problem, rows: Bits) -> tuple[Cover, Bits]:
    """A cover of `rows` with the pinned ones first, and the literals that are pinned in those."""
    pairs = pairs_of(problem)
    if (4 * len(rows) + pairs.rules.size) * pairs.rules.size > problem.memory_limit // 2:
        raise NotApplicable("the array is too large to search within the memory limit")
    pins = pins_of(problem, rows)
    pinned = np.zeros((len(pins), pairs.rules.size), np.bool_)
    for flags, literals in zip(pinned, pins.values(), strict=True):
        flags[literals] = True
    order = [*pins, *(r for r in range(len(rows)) if r not in pins)]
    return new_cover(pairs.essential, rows[order]), pack(pinned)


def holding(rows: Bits, literals: Ints) -> Ints:
    """The rows that hold all of `literals`."""
    return np.flatnonzero((rows[:, literals >> 6] >> (literals & 63) & 1).all(axis=1))
