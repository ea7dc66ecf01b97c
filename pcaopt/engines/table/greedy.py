"""The row-by-row greedy on a table, for every kind of problem. It also completes given rows.

Each row starts from a missing tuple of the neediest set. Every other cell takes the level that is
expected to show the most missing tuples, were the cells still open drawn at random (the density
method of Bryce and Colbourn). Sets that have met their need drop out of the sweep for good.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pcaopt.coverage.problem import Problem
from pcaopt.engines.table.counter import Counts, new_counts, satisfied
from pcaopt.engines.table.wanted import Table, table_of
from pcaopt.kernels.dice import Dice, below, new_dice
from pcaopt.kernels.jit import i64, inner, lean, slowdown
from pcaopt.rows import BATCH, Rows
from pcaopt.rules.moves import Row, Rules, force
from pcaopt.sets import spell, tuple_in

FORESIGHT = 30_000_000  # look-ups for a whole run: with more to spare it looks further ahead
MIN_SAMPLE = 1500  # look-ups that a cell gets in any case
RUN = 32  # links are sampled in runs, which share cache lines
WORK, LOOKUPS, SETS, NEEDIEST, STUCK = range(5)  # the entries of `Greedy.now`


class Greedy(NamedTuple):
    """The row being made, and the links that still matter."""

    row: Row  # always legal; `rules.held` marks the cells that are decided
    live: NDArray[np.uint32]  # column c's links that matter are live[start[c]:end[c]]
    end: NDArray[np.int64]
    sets: NDArray[np.uint32]  # the first now[SETS] still lack something
    lack: NDArray[np.int32]  # [set] tuples still to be shown
    order: NDArray[np.int16]
    score: NDArray[np.float64]  # [level]
    reach: NDArray[np.int64]  # scratch: the tuples that a set's open cells can lead to
    seed: Row
    now: NDArray[np.int64]
    dice: Dice


def complete(problem: Problem, rng: np.random.Generator, start: Rows) -> Generator[int, None, Rows]:
    """Fill the free (negative) cells of `start`, then add rows until every requirement is met.

    Each row of `start` must be part of some legal row.
    """
    table, rules = table_of(problem), problem.rules()
    counts, state = new_counts(table), _new_state(problem, rng)
    _survey(table, counts, state)
    rows = start.copy()
    partial = rows.min(axis=1) < 0
    for r in np.argsort(partial, kind="stable"):  # whole rows first, so that the others add to them
        if partial[r]:
            state.row[:] = problem.legality.witness((c, x) for c, x in enumerate(rows[r]) if x >= 0)
            rules.held[:] = rows[r] >= 0
            _finish_row(table, counts, rules, state)
            rows[r] = state.row
        else:
            _count(table, counts, state, rows[r])
        if state.now[WORK] > BATCH:
            yield _take_work(state)
    parts = [rows]
    while not satisfied(table, counts):
        batch = np.empty((256, problem.k), np.int16)
        parts.append(batch[: _add_rows(table, counts, rules, state, batch, BATCH)])
        if state.now[STUCK]:  # the kernel found no legal row for its seed
            columns = [c for c in table.sets.columns[state.now[NEEDIEST]] if c >= 0]
            state.row[:] = problem.legality.witness(zip(columns, state.seed, strict=False))
            rules.held[columns] = 1
            _finish_row(table, counts, rules, state)
            parts.append(state.row[None].copy())
        yield _take_work(state)
    return np.concatenate(parts)


def _new_state(problem: Problem, rng: np.random.Generator) -> Greedy:
    table = table_of(problem)
    rows = 2 * max(int(table.need.max()), int(table.total.max()) // len(table.need), 1)
    # Open cells cannot bring a second negative value, so looking ahead to them would mislead.
    negatives = any(parameter.negative for parameter in problem.instance.parameters)
    foresight = 0 if negatives else FORESIGHT // slowdown() // rows
    return Greedy(
        np.array(problem.legality.example, np.int16),
        np.arange(len(table.links.set), dtype=np.uint32),
        table.links.start[1:].copy(),
        np.arange(len(table.need), dtype=np.uint32),
        np.zeros(len(table.need), np.int32),
        np.arange(problem.k, dtype=np.int16),
        np.zeros(problem.levels.max()),
        np.zeros(4096, np.int64),
        np.zeros(table.sets.columns.shape[1], np.int16),
        np.array([0, foresight, len(table.need), 0, 0], np.int64),
        new_dice(rng),
    )


def _take_work(state: Greedy) -> int:
    work, state.now[WORK] = int(state.now[WORK]), 0
    return work


@lean
def _add_rows(
    table: Table, counts: Counts, rules: Rules, state: Greedy, out: Rows, work: int
) -> int:
    """Write new rows to `out`, and return how many."""
    sets, made = table.sets, 0
    state.now[STUCK] = 0
    while made < len(out) and state.now[WORK] < work and not satisfied(table, counts):
        s = state.now[NEEDIEST]
        number = sets.offset[s] + below(state.dice, sets.offset[s + 1] - sets.offset[s])
        for attempt in range(1 << 30):
            if counts.times[number] == 0:
                break
            if attempt < 256:  # a scan alone would grow long runs of covered tuples
                number = sets.offset[s] + below(state.dice, sets.offset[s + 1] - sets.offset[s])
            else:
                number = number + 1 if number + 1 < sets.offset[s + 1] else sets.offset[s]
        size = spell(sets, s, number, state.seed)
        if force(rules, state.row, sets.columns[s], state.seed, size, state.dice) < 0:
            state.now[STUCK] = 1
            break
        for position in range(size):
            rules.held[sets.columns[s, position]] = 1
        _finish_row(table, counts, rules, state)
        for column in range(len(state.row)):
            out[made, column] = state.row[column]
        made += 1
    return made


@lean
def _count(table: Table, counts: Counts, state: Greedy, row: Row) -> None:
    """Count `row` in the sets that still lack something; the others' counts no longer matter."""
    for s in state.sets[: state.now[SETS]]:
        number = np.uint64(tuple_in(table.sets, i64(s), row))
        new = counts.times[number] == 0
        counts.times[number] += 1
        counts.shown[s] += new
        counts.covered[table.demand[s]] += new
        counts.short[table.demand[s]] -= new & (counts.shown[s] == table.need[s])
    state.now[WORK] += 8 * state.now[SETS]
    _survey(table, counts, state)


@lean
def _survey(table: Table, counts: Counts, state: Greedy) -> None:
    """Bring `lack` up to date, drop the sets that lack nothing, and note the neediest."""
    kept, most = 0, 0
    for s in state.sets[: state.now[SETS]]:
        d, lack = table.demand[s], 0
        if counts.covered[d] < table.total[d]:
            lack = table.valid[s] - counts.shown[s]
        elif counts.short[d] > table.allowance[d]:
            lack = max(table.need[s] - counts.shown[s], 0)
        state.lack[s], state.sets[kept] = lack, s
        kept += lack > 0
        if lack > most:
            state.now[NEEDIEST], most = s, lack
    state.now[SETS] = kept


@lean
def _finish_row(table: Table, counts: Counts, rules: Rules, state: Greedy) -> None:
    """Decide the cells that are not held, count the row, and release it."""
    order, score, k = state.order, state.score, len(state.row)
    live = 1
    for i in range(k):
        j = below(state.dice, i + 1)
        order[i], order[j] = order[j], order[i]
        live += (state.end[i] - table.links.start[i]) * table.sets.levels[i]
    horizon = min(max(state.now[LOOKUPS] // live, 1), len(state.reach))
    sparsity = max(live // max(state.now[LOOKUPS], MIN_SAMPLE * k), 1)
    for i in range(k):
        column = i64(order[i])
        if rules.held[column]:
            continue
        levels = table.sets.levels[column]
        _score_levels(table, counts, rules, state, column, horizon, sparsity)
        for _ in range(levels):
            shift = below(state.dice, levels)
            best = shift
            for level in range(levels):
                if score[level] > score[best] or (score[level] == score[best] and best < shift):
                    best = level
            score[best], state.seed[0] = -1, best
            if force(rules, state.row, order[i:], state.seed, i64(1), state.dice) >= 0:
                break
        rules.held[column] = 1
    for column in range(k):
        rules.held[column] = 0
    _count(table, counts, state, state.row)
    state.now[WORK] += 30 * k


@inner
def _score_levels(
    table: Table,
    counts: Counts,
    rules: Rules,
    state: Greedy,
    column: int,
    horizon: int,
    sparsity: int,
) -> None:
    """Score each level of `column` over one in `sparsity` of the live sets, skipping those whose
    open cells allow more than `horizon` tuples."""
    links, levels, row, reach = table.links, table.sets.levels, state.row, state.reach
    count, score = counts.times, state.score[: levels[column]]
    for level in range(len(score)):
        score[level] = 0
    live = state.live[links.start[column] : state.end[column]]
    kept, looked = np.uint64(0), 0
    for i in live:
        live[kept] = i
        kept += np.uint64(state.lack[links.set[i]] > 0)
    n = below(state.dice, sparsity) * RUN - 1
    while True:
        n += 1 if (n + 1) % RUN or looked == 0 else 1 + (sparsity - 1) * RUN
        if n >= i64(kept):
            break
        i = live[n]
        lack = state.lack[links.set[i]]
        looked += 5
        base, ways = i64(links.base[i]), 1
        for j in range(len(links.other)):
            other = links.other[j, i]
            decided = rules.held[other] | (links.weight[j, i] == 0)
            base += decided * row[other] * i64(links.weight[j, i])
            ways *= 1 if decided else levels[other]
        if ways > horizon:
            continue
        reach[0], size = base, 1
        for j in range(len(links.other) if ways > 1 else 0):
            other = links.other[j, i]
            if links.weight[j, i] and not rules.held[other]:
                for place in range(size, size * levels[other]):
                    reach[place] = reach[place - size] + links.weight[j, i]
                size *= levels[other]
        worth, stride = lack / ways, i64(links.stride[i])
        for level in range(len(score)):
            missing = 0
            for place in range(ways):
                missing += count[np.uint64(reach[place] + level * stride)] == 0
            score[level] += worth * missing
        looked += ways * len(score)
    state.now[WORK] += 2 * len(live) + 3 * looked
    state.end[column] = links.start[column] + i64(kept)
