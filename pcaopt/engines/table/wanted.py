"""The sets of all requirements in one list, with the tuples that each wants and needs."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import product
from math import ceil, prod
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pcaopt.coverage.numbered import Demand, Numbered
from pcaopt.coverage.problem import Problem, shared
from pcaopt.engines.pairs.scope import has_pairs
from pcaopt.engines.pairs.wanted import pairs_of
from pcaopt.engines.table.costs import refusal, table_fits
from pcaopt.errors import InputError
from pcaopt.kernels.bits import Bits, has
from pcaopt.kernels.jit import lean
from pcaopt.rules.flat import TRUE, Ints
from pcaopt.rules.levels import Kind
from pcaopt.rules.valid_tuples import projections, strike_invalid
from pcaopt.rules.witnesses import strike_impossible
from pcaopt.sets import Links, Sets, combinations, new_links, new_sets, spell

_LARGEST_SET = 5_000_000  # tuples, for `valid_in`


class Table(NamedTuple):
    """What must be covered. Read only, so all workers share it."""

    sets: Sets
    links: Links
    wanted: NDArray[np.uint8]  # [tuple] 1 if it is valid and counts
    valid: NDArray[np.int32]  # [set] its wanted tuples
    need: NDArray[np.int32]  # [set]
    demand: NDArray[np.int32]  # [set] the requirement that it belongs to
    first: NDArray[np.int64]  # demand d has sets first[d]..first[d+1]-1
    allowance: NDArray[np.int64]  # [demand] sets that may fall short
    total: NDArray[np.int64]  # [demand] tuples that must be shown in all


@shared
def table_of(problem: Problem) -> Table:
    """Tabulate `problem`. Its valid pairs, where those are found anyway, spare a search."""
    if not table_fits(problem):
        raise refusal(problem)
    pairs = pairs_of(problem) if has_pairs(problem) else None
    demands = problem.demands
    first = np.cumsum([0, *(demand.sets for demand in demands)])
    spans = [range(first[d], first[d + 1]) for d in range(len(demands))]
    columns = np.full((first[-1], max(demand.t for demand in demands)), -1, np.int16)
    for demand, span in zip(demands, spans, strict=True):
        columns[span.start : span.stop, : demand.t] = _sets_of(demand)
    sets = new_sets(problem.levels, columns)
    links = new_links(sets)

    wanted = np.ones(sets.offset[-1], np.uint8)
    for demand, span in zip(demands, spans, strict=True):
        _keep_listed(problem, demand, sets, wanted, span)
        if pairs and demand.all_pairs:
            rules = pairs.rules
            _keep_valid(
                sets, wanted, span.start, span.stop, rules.literal, rules.offset, pairs.valid
            )
            continue
        if pairs and any(component.tangled for component in problem.legality.components):
            strike_impossible(pairs.rules, sets, wanted, span)
            continue
        _keep_possible(problem, demand.columns, demand.t, sets, links, wanted, span)
    _keep_counted(problem, sets, wanted)

    valid = np.zeros(len(columns), np.int32)
    _count_wanted(sets, wanted, valid)
    parts = np.split(valid, first[1:-1])
    totals = [
        ceil(Fraction(d.requirement.total) * int(p.sum()))
        for d, p in zip(demands, parts, strict=True)
    ]
    return Table(
        sets,
        links,
        wanted,
        valid,
        np.concatenate([_needs(*pair) for pair in zip(demands, parts, strict=True)]),
        np.repeat(np.arange(len(demands), dtype=np.int32), np.diff(first)),
        first,
        np.array([demand.allowance for demand in demands], np.int64),
        np.array(totals, np.int64),
    )


def valid_in(problem: Numbered, columns: Sequence[int]) -> int | None:
    """The valid tuples of one set, unless it is too large to tabulate."""
    if prod(problem.levels[list(columns)].tolist()) > _LARGEST_SET:
        return None
    sets = new_sets(problem.levels, np.array([columns], np.int16))
    wanted = np.ones(sets.offset[-1], np.uint8)
    _keep_possible(problem, columns, len(columns), sets, new_links(sets), wanted, range(1))
    _keep_counted(problem, sets, wanted)
    return int(np.count_nonzero(wanted))


def _keep_possible(
    problem: Numbered,
    columns: Sequence[int],
    t: int,
    sets: Sets,
    links: Links,
    wanted: NDArray[np.uint8],
    span: range,
) -> None:
    for component in problem.legality.components:
        if shared := sorted(set(component.columns).intersection(columns)):
            for part in projections(problem.legality, component, shared, problem.levels, t):
                strike_invalid(sets, links, wanted, span, part)


def _keep_counted(problem: Numbered, sets: Sets, wanted: NDArray[np.uint8]) -> None:
    if any(max(column.kinds) > Kind.NEGATIVE for column in problem.columns):
        kinds = np.array([kind for column in problem.columns for kind in column.kinds], np.uint8)
        starts, scratch = np.cumsum(problem.levels) - problem.levels, np.zeros_like(sets.columns[0])
        _strike_uncounted(sets, wanted, kinds, starts, scratch)


def _sets_of(demand: Demand) -> NDArray[np.int16]:
    columns = np.array(sorted(demand.columns), np.int16)
    if demand.involving is None:
        return columns[combinations(len(columns), demand.t)]
    # Each set is listed under the first of the involved columns that it holds.
    blocks = []
    for column in demand.involving:
        columns = columns[columns != column]
        if len(columns) >= demand.t - 1:
            blocks.append(
                np.insert(columns[combinations(len(columns), demand.t - 1)], 0, column, 1)
            )
    return np.sort(np.concatenate(blocks), axis=1)


def _needs(demand: Demand, valid: NDArray[np.int32]) -> NDArray[np.int32]:
    m, most = demand.requirement.m, int(valid.max())
    if m is not None and m > most:
        cause = f"m = {m} is more than any set can show: the largest has {most} valid tuples"
        raise InputError(cause, demand.requirement.place)
    need_of = np.zeros(most + 1, np.int32)
    for size in np.flatnonzero(np.bincount(valid)):
        need_of[size] = demand.need(int(size))
    return need_of[valid]


def _keep_listed(
    problem: Numbered, demand: Demand, sets: Sets, wanted: NDArray[np.uint8], span: range
) -> None:
    """Apply `tuples`, which are read in the order in which the requirement names its columns."""
    if demand.requirement.tuples is None:
        return
    wanted[sets.offset[span.start] : sets.offset[span.stop]] = 0
    columns = sets.columns[span.start : span.stop, : demand.t]
    place = np.zeros(problem.k, np.int64)
    place[list(demand.columns)] = np.arange(len(demand.columns))
    order = np.argsort(place[columns], axis=1)
    radix = problem.levels[columns]
    strides = np.cumprod(radix[:, ::-1], axis=1)[:, ::-1] // radix
    columns, strides = (np.take_along_axis(x, order, 1) for x in (columns, strides))
    texts = {text for listed in demand.requirement.tuples for text in listed}
    level_of = {text: np.full((2, problem.k), -1) for text in texts}  # a value, and its shadow
    for c, column in enumerate(problem.columns):
        for level, kind in enumerate(column.kinds):
            if (text := column.text(level)) in texts:
                level_of[text][int(kind == Kind.SHADOW), c] = level
    # Either no value is a shadow, or all but a negative one are.
    shadows = [np.zeros(demand.t, int), *(1 - np.eye(demand.t, dtype=int))]
    for listed, shadow in product(demand.requirement.tuples, shadows):
        levels = np.stack(
            [level_of[text][shadow[i], columns[:, i]] for i, text in enumerate(listed)], axis=1
        )
        numbers = sets.offset[span.start : span.stop] + (levels * strides).sum(axis=1)
        wanted[numbers[(levels >= 0).all(axis=1)]] = 1


@lean
def _keep_valid(
    sets: Sets,
    wanted: NDArray[np.uint8],
    first: int,
    end: int,
    literal: Ints,
    cell: Ints,
    valid: Bits,
) -> None:
    """Copy the matrix of valid pairs into the sets first..end-1."""
    for s in range(first, end):
        a, b, number = sets.columns[s, 0], sets.columns[s, 1], sets.offset[s]
        for x in literal[cell[a] : cell[a + 1]]:
            for y in literal[cell[b] : cell[b + 1]]:
                wanted[number] = has(valid[x], y) or x == y != TRUE ^ 1
                number += 1


@lean
def _strike_uncounted(
    sets: Sets,
    wanted: NDArray[np.uint8],
    kinds: NDArray[np.uint8],
    first: NDArray[np.int64],
    levels: NDArray[np.int16],
) -> None:
    """Clear the tuples with an empty cell, and those with a shadow but no negative value."""
    for s in range(len(sets.columns)):
        for number in range(sets.offset[s], sets.offset[s + 1]):
            seen = 0
            for position in range(spell(sets, s, number, levels) if wanted[number] else 0):
                seen |= 1 << kinds[first[sets.columns[s, position]] + levels[position]]
            if seen >> Kind.EMPTY.value or (
                seen >> Kind.SHADOW.value and not seen & 1 << Kind.NEGATIVE.value
            ):
                wanted[number] = 0


@lean
def _count_wanted(sets: Sets, wanted: NDArray[np.uint8], valid: NDArray[np.int32]) -> None:
    for s in range(len(valid)):
        for number in range(sets.offset[s], sets.offset[s + 1]):
            valid[s] += wanted[number]
