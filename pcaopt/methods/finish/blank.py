"""Show free cells as free, for `--dont-care`."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from pcaopt.engines.table.counter import recount
from pcaopt.engines.table.wanted import table_of
from pcaopt.kernels.jit import inner, lean
from pcaopt.methods.finish.free import Tally, is_free
from pcaopt.methods.stage import Job
from pcaopt.rows import BATCH, Rows
from pcaopt.rules.diagram import TRUE
from pcaopt.rules.levels import Column, Kind
from pcaopt.rules.moves import Row, Rules


def run(job: Job) -> Iterator[int]:
    """Set cells to -1 until no more can be: however all of them are filled, every row is legal and
    every covered tuple is still shown. The user asked for all, so the work has no bound."""
    problem = job.problem
    assert job.best is not None
    rows = job.best.copy()
    counts = yield from recount(table_of(problem), rows)
    links, rules = table_of(problem).links, problem.rules()
    tally = Tally(links, counts.times, counts.at)
    spans = np.array([_value_spans(column) for column in problem.columns], np.int64)
    cost = 4 * len(links.set) + 30 * problem.k
    step = BATCH // cost + 1
    for end in range(len(rows), 0, -step):  # constructions leave the most room in the last rows
        first = max(end - step, 0)
        _blank(tally, rules, rows[first:end], problem.required[first:end], spans)
        yield cost * (end - first)
    job.replace(rows)


def _value_spans(column: Column) -> list[int]:
    """A free cell stands for all the ordinary levels, 0..first-1, or all the shadows, from second
    to third-1. A negative value would cost its row's coverage, so such a column has neither."""
    if column.parameter.negative:
        return [0, 0, 0]
    levels = len(column.kinds)
    return [len(column.parameter.values), levels - column.kinds.count(Kind.SHADOW), levels]


@lean
def _blank(
    tally: Tally,
    rules: Rules,
    rows: Rows,
    pinned: Rows,
    spans: NDArray[np.int64],
) -> None:
    for r in range(len(rows) - 1, -1, -1):
        row = rows[r]
        for column in range(len(row)):
            level = row[column]
            ordinary = level < spans[column, 0]
            if not (ordinary or spans[column, 1] <= level < spans[column, 2]) or (
                r < len(pinned) and pinned[r, column] >= 0
            ):
                continue
            free, shown = is_free(tally, row, column)
            if not free:
                continue
            rules.log[column, 0] = 0 if ordinary else spans[column, 1]
            rules.log[column, 1] = spans[column, 0] if ordinary else spans[column, 2]
            row[column] = -1
            if not _always_legal(rules, row, column):
                row[column] = level
                continue
            for number in tally.at[:shown]:
                tally.times[number] -= 1


@inner
def _always_legal(rules: Rules, row: Row, column: int) -> bool:
    """Whether the rules on `column` hold with each free cell c at any level in `rules.log[c]`."""
    holds = rules.cost
    holds[0], holds[TRUE] = 0, 1
    for diagram in rules.testing[rules.start[column] : rules.start[column + 1]]:
        for n in range(rules.span[diagram], rules.span[diagram + 1]):
            c, first = rules.node[n, 0], rules.node[n, 1]
            low, high = (rules.log[c, 0], rules.log[c, 1]) if row[c] < 0 else (row[c], row[c] + 1)
            holds[n] = 1
            for level in range(low, high):
                holds[n] &= holds[rules.child[first + level]]
        if not holds[rules.span[diagram + 1] - 1]:
            return False
    return True
