"""What the requirements ask for, in terms of atoms. An atom is one level of one column."""

from fractions import Fraction
from math import ceil
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pcaopt.coverage.numbered import Demand, Numbered
from pcaopt.coverage.problem import Problem, shared
from pcaopt.kernels.bits import Bits, pack
from pcaopt.kernels.jit import i64, inner
from pcaopt.rules.flat import Ints
from pcaopt.rules.levels import Kind

MEMBER, INVOLVED = 1, 3  # a column's role in an aim; each set holds an involved column
T, MOST, NUMERATOR, DENOMINATOR, COMPLETE = range(5)  # the entries of `Layout.aims[a]`
_NEGATIVE, _SHADOW, _EMPTY = (1 << kind for kind in (Kind.NEGATIVE, Kind.SHADOW, Kind.EMPTY))
_UNLIMITED, _FINEST_SHARE = 1 << 40, 1 << 20


class Aim(NamedTuple):
    """One thing that a demand asks: that few sets fall short, or that few tuples are missing."""

    demand: Demand
    by_sets: bool

    @property
    def has_needs(self) -> bool:
        """Whether a set can fall short. Otherwise only the tuples in all matter."""
        return self.by_sets or self.demand.complete

    def allowance(self, valid: int) -> int:
        """How many sets, or how many of `valid` tuples, may be left."""
        if self.by_sets:
            return self.demand.allowance
        return 0 if self.demand.complete else valid - ceil(self.demand.requirement.total * valid)


class Layout(NamedTuple):
    """The atoms and the aims, for kernels. Read only."""

    offset: Ints  # column c has the atoms offset[c]..offset[c+1]-1
    column: Ints  # [atom]
    kind: Ints  # [atom] 1 << its Kind
    key: Ints  # [atom] a tuple is named by the XOR of its atoms' keys
    role: NDArray[np.uint8]  # [aim, column]
    aims: Ints  # [aim] a set of V valid tuples needs min(MOST, ⌈V NUMERATOR / DENOMINATOR⌉)
    counted: Bits  # [kinds] the atoms that make a tuple which counts, with atoms of those kinds


def aims_of(problem: Numbered) -> list[Aim]:
    """The aims, the strongest first. A list of tuples is none."""
    aims = []
    for demand in (d for d in problem.demands if d.sets and d.requirement.tuples is None):
        aims += [Aim(demand, True)] * (not demand.complete and demand.need(_UNLIMITED) > 0)
        aims += [Aim(demand, False)] * bool(demand.complete or demand.requirement.total)
    return sorted(aims, key=lambda aim: -aim.demand.t)


@shared
def layout_of(problem: Problem) -> Layout:
    """The layout of `aims_of(problem)`."""
    aims = aims_of(problem)
    kind = 1 << np.array([kind for column in problem.columns for kind in column.kinds], np.int64)
    role = np.zeros((len(aims), problem.k), np.uint8)
    for own, (demand, _) in zip(role, aims, strict=True):
        own[list(demand.columns)] = MEMBER
        own[list(demand.involving or demand.columns)] = INVOLVED
    kinds = np.arange(1 << len(Kind))[:, None] | kind
    return Layout(
        np.cumsum([0, *problem.levels.tolist()]),
        np.repeat(np.arange(problem.k), problem.levels),
        kind,
        np.random.default_rng(0).integers(1, 1 << 63, len(kind)),
        role,
        np.array([_figures(aim) for aim in aims], np.int64).reshape(-1, 5),
        pack((kinds & _EMPTY == 0) & (kinds & (_SHADOW | _NEGATIVE) != _SHADOW)),
    )


def has_uncounted(layout: Layout) -> bool:
    """Whether some tuples do not count, since they hold a shadow or an empty cell."""
    return bool(layout.kind.max() >> Kind.SHADOW)


def _figures(aim: Aim) -> tuple[int, ...]:
    asked, most, share = aim.demand.requirement, _UNLIMITED, Fraction(1)
    if aim.by_sets:
        most, share = min(asked.m or most, most), Fraction(asked.q or 1)
    if share.denominator > _FINEST_SHARE:  # rounded up, which can only ask for more
        share = Fraction(ceil(share * _FINEST_SHARE), _FINEST_SHARE)
    return asked.t, most, share.numerator, share.denominator, aim.demand.complete


@inner
def counts(kinds: int) -> bool:
    """Whether a tuple of atoms of these kinds counts."""
    return kinds & _EMPTY == 0 and kinds & (_SHADOW | _NEGATIVE) != _SHADOW


@inner
def spell(layout: Layout, columns: NDArray[np.integer], code: int, atoms: Ints) -> int:
    """Write the atoms of the tuple with this number on `columns`, and return their kinds."""
    kinds = 0
    for position in range(len(columns) - 1, -1, -1):
        first = layout.offset[columns[position]]
        level = layout.offset[columns[position] + 1] - first
        earlier = i64(np.uint32(code) // np.uint32(level))
        atoms[position] = atom = first + code - earlier * level
        code, kinds = earlier, kinds | layout.kind[atom]
    return kinds


@inner
def need_of(aim: Ints, valid: int) -> int:
    """The need of a set with `valid` valid tuples."""
    return int(min(aim[MOST], (valid * aim[NUMERATOR] + aim[DENOMINATOR] - 1) // aim[DENOMINATOR]))
