"""A table of only the sets that are at risk, for a problem whose whole table would be slow."""

from collections.abc import Generator

import numpy as np

from pcaopt import thresholds
from pcaopt.coverage import memory
from pcaopt.coverage.problem import Problem
from pcaopt.engines.bits.forbidden import Forbidden, forbidden_of, is_forbidden
from pcaopt.engines.bits.layout import Layout, aims_of, counts, layout_of, need_of, spell
from pcaopt.engines.bits.risks import DEEPEST, Risks, risks
from pcaopt.engines.table.costs import searched_set_bytes
from pcaopt.engines.table.counter import Counts
from pcaopt.engines.table.wanted import Table
from pcaopt.kernels.jit import lean
from pcaopt.rows import Rows
from pcaopt.rules.flat import Ints
from pcaopt.sets import new_links, new_sets


class Watch:
    """Follows one array. A set that is not watched may fall short unseen, so only `look` can say
    that the requirements are met. It then watches the sets that have come to matter."""

    _found: Risks

    def __init__(self, problem: Problem, rng: np.random.Generator, most: int | None = None) -> None:
        self._problem, self._rng, self._aims = problem, rng, aims_of(problem)
        tuples = memory.tuple_count(problem) // sum(demand.sets for demand in problem.demands)
        t = self._aims[0].demand.t
        space = min(thresholds.WATCHED_BYTES, max(problem.memory_limit // 4, 1 << 20))
        self._room = min(space // searched_set_bytes(t, tuples) + 1, most or space)
        self._blame, self._bar = np.zeros(problem.k, np.int64), problem.k + DEEPEST
        self.open = np.ones(problem.k, np.bool_)  # the columns whose changes are fully counted

    @property
    def met(self) -> bool:
        """Whether the array met the requirements at the last look."""
        return not self.excess

    @property
    def excess(self) -> int:
        """The short sets and missing tuples that it then had too many."""
        return sum(max(excess, 0) for excess in self._found.excess)

    def look(self, rows: Rows) -> Generator[int, None, Table]:
        """Count all sets, and tabulate those at risk, with a demand for each aim. What the table
        allows depends on the other sets, and is for `settle` to say."""
        problem = self._problem
        luck = (self._blame + 0.01) / self._rng.exponential(size=problem.k)
        rank = np.argsort(np.argsort(-luck))
        bar = self._bar + 1 if self._bar >= problem.k else 2 * self._bar
        given = layout_of(problem), forbidden_of(problem), self._aims, rows, rank
        self._found = found = yield from risks(*given, min(bar, problem.k + DEEPEST), self._room)
        self._blame, self._bar, self.open = found.blame, found.bar, rank < found.bar
        table = self._table()
        yield 25 * len(table.links.set) + len(table.wanted)
        return table

    def _table(self) -> Table:
        problem, layout, lists = self._problem, layout_of(self._problem), self._found.sets
        # A demand of a table has at least one set.
        lists = [
            own if len(own) else np.array([aim.demand.first_set], np.int16)
            for own, aim in zip(lists, self._aims, strict=True)
        ]
        width, first = lists[0].shape[1], np.cumsum([0, *map(len, lists)])
        padded = [np.pad(x, ((0, 0), (0, width - x.shape[1])), constant_values=-1) for x in lists]
        sets = new_sets(problem.levels, np.concatenate(padded))
        table = Table(
            sets,
            new_links(sets),
            np.ones(sets.offset[-1], np.uint8),
            np.diff(sets.offset).astype(np.int32),
            np.zeros(first[-1], np.int32),
            np.repeat(np.arange(len(lists), dtype=np.int32), np.diff(first)),
            first,
            np.zeros(len(lists), np.int64),
            np.array([not aim.has_needs for aim in self._aims], np.int64),
        )
        for d, aim in enumerate(self._aims):
            atoms = np.zeros(aim.demand.t, np.int64)
            _fill(layout, forbidden_of(problem), table, d, aim.has_needs, atoms)
        return table

    def settle(self, table: Table, counted: Counts) -> None:
        """Ask of the watched sets what the requirements lack, as far as those can give it.
        `counted` is their count at the last look."""
        for d, (aim, excess) in enumerate(zip(self._aims, self._found.excess, strict=True)):
            if aim.has_needs:
                table.allowance[d] = max(counted.short[d] - excess, 0)
            else:
                valid = table.valid[table.first[d] : table.first[d + 1]].sum()
                table.total[d] = min(max(counted.covered[d] + excess, 1), valid)


@lean
def _fill(
    layout: Layout, forbidden: Forbidden, table: Table, d: int, needs: bool, atoms: Ints
) -> None:
    """Strike the tuples of demand `d` that do not count or are invalid, and work out the needs."""
    offset = table.sets.offset
    for s in range(table.first[d], table.first[d + 1]):
        columns = table.sets.columns[s, : len(atoms)]
        ruled = False
        for column in columns:
            ruled |= forbidden.place[layout.offset[column]] > 0
        for code in range((offset[s + 1] - offset[s]) * ruled):
            kinds = spell(layout, columns, code, atoms)
            if not counts(kinds) or is_forbidden(layout, forbidden, atoms):
                table.wanted[offset[s] + code] = 0
                table.valid[s] -= 1
        table.need[s] = need_of(layout.aims[d], table.valid[s]) * needs
