"""What a stage works on: a numbered instance, and the tables that are built for it on demand."""

from __future__ import annotations

import sys
import threading
from enum import Enum
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from pcaopt.coverage import memory, pinning
from pcaopt.coverage.numbered import Numbered
from pcaopt.model.instance import Instance

if TYPE_CHECKING:  # a run may need none of them
    from pcaopt.engines.pairs.wanted import Pairs
    from pcaopt.engines.bits.forbidden import Forbidden
    from pcaopt.engines.bits.layout import Layout
    from pcaopt.engines.table.wanted import Table
    from pcaopt.rules.moves import Rules

TINY, SMALL = 1_300, 6_000  # as `Problem.bulk` measures a model
# From this many columns in rules, propagation on simplified clauses beats their diagrams.
CLAUSAL_COLUMNS = 12
_VARIABLES_PER_CELL = 20  # with more, the rules are long sums, which diagrams hold better
_CLAUSES_PER_STEP = 10  # a change to a row touches few of them
_WIDE = 1_000_000  # pairs; past this a table takes longer to build than it is worth
_COSTLY = 2_000_000  # tuples
_LINK_WORK = 2  # for each set that a change of a cell touches in the table
_LARGEST_SET = 20_000  # pairs; rows that are this many are made sooner from a table
# Tuples up to which a table is built only to finish an array; with weights, conditions or negative
# values it matters more.
_PLAIN_FINISH, _SPECIAL_FINISH = 20_000, 5_000_000


class Mode(Enum):
    """How the stages keep count."""

    TABLE = "a counter for each tuple"
    PAIRS = "bit matrices of pairs"
    BITS = "no table: bit sets over rows and atoms"
    STREAM = "not even a bit for each tuple of one set: the sets are walked one by one"
    SAMPLE = "no table: random tuples stand for all"


class Problem(Numbered):
    """Everything that is derived from an instance once. Threads may share it."""

    def __init__(
        self, instance: Instance, memory_limit: int | None = None, threads: int = 1
    ) -> None:
        super().__init__(instance, memory_limit or memory.available())
        self.threads = threads  # that a pass over all sets may use
        self._forbidden: Forbidden | None = None
        self._table: Table | None = None
        self._pairs: Pairs | None = None
        self._building = threading.RLock()
        self.must_include = self.required  # without what pinning adds; lower bounds rest on these
        wide = [demand for demand in self.demands if pinning.is_wide(self, demand)]
        if wide and not self.only_pairs:  # the stages on pairs pin single tuples themselves
            self.required, self.exact = pinning.pinned(self, wide), False
            self.demands = tuple(pinning.emptied(d) if d in wide else d for d in self.demands)

    @cached_property
    def tabulable(self) -> bool:
        """Whether `table` may be built."""
        return memory.table_fits(self)

    @cached_property
    def costly(self) -> bool:
        """Whether the table takes so long to build that a first array should not wait for it."""
        return memory.tuple_count(self) > _COSTLY

    @cached_property
    def clausal(self) -> bool:
        """Whether the rules are large enough for `pairs` to pay, and it fits in memory."""
        formula = self.legality.formula
        variables = formula.variables + int(self.levels.sum()) // 8
        return (
            len(self.legality.ruled) >= CLAUSAL_COLUMNS
            and formula.variables <= _VARIABLES_PER_CELL * max(formula.cells, 100)
            and all(demand.t >= 2 or demand.single for demand in self.demands)
            and any(demand.requirement.tuples is None for demand in self.demands)
            and int(np.sort(self.levels)[-2:].prod()) <= _LARGEST_SET
            and 3 * variables**2 <= self.memory_limit
        )

    @cached_property
    def within_pairs(self) -> bool:
        """Whether an array with all of `pairs` and the `singles` meets every requirement."""
        return self.clausal and all(demand.all_pairs or demand.single for demand in self.demands)

    @cached_property
    def only_pairs(self) -> bool:
        """Whether it also takes all of them."""
        return self.within_pairs and all(demand.complete for demand in self.demands)

    @cached_property
    def mode(self) -> Mode:
        """The quickest way that fits."""
        if self.only_pairs:
            return Mode.PAIRS
        if self.within_pairs and memory.tuple_count(self) > _WIDE:
            return Mode.SAMPLE
        if self.tabulable and not self._is_better_without_table:
            return Mode.TABLE
        return Mode.BITS if memory.bits_fit(self) else Mode.SAMPLE if self.clausal else Mode.STREAM

    @property
    def searchable(self) -> bool:
        """Whether some greedy can complete a start, and some search can shrink it."""
        return self.tabulable or self.mode == Mode.BITS

    @property
    def _is_better_without_table(self) -> bool:
        if not self.costly or not memory.bits_fit(self):
            return False
        weighted = any(parameter.weights for parameter in self.instance.parameters)
        return not weighted and (memory.table_bytes(self) > memory.LARGE_TABLE or self.scans_faster)

    @cached_property
    def scans_faster(self) -> bool:
        """Whether all tuples are wanted, and a scan beats the table at changing a cell."""
        if not all(d.complete and d.requirement.tuples is None for d in self.demands):
            return False
        links = sum(demand.sets * demand.t for demand in self.demands) / self.k
        return memory.move_work(self, memory.likely_rows(self)) < _LINK_WORK * links

    @cached_property
    def finishes_on_table(self) -> bool:
        """Whether the finishing steps may count on the table. In Mode.PAIRS only they build it."""
        special = any(p.weights or p.when or p.negative for p in self.instance.parameters)
        most = _SPECIAL_FINISH if special else _PLAIN_FINISH
        return self.mode == Mode.TABLE or (self.tabulable and memory.tuple_count(self) <= most)

    def bulk(self, rows: int = 0) -> int:
        """Roughly the steps that it takes to check the least array, or one of `rows` rows."""
        rows = max(rows, memory.least_rows(self))
        rules = len(self.legality.formula.clauses) // _CLAUSES_PER_STEP
        steps = rows * (max(sum(demand.sets for demand in self.demands), self.k // 2) + rules)
        return steps if self.mode in (Mode.TABLE, Mode.PAIRS) else sys.maxsize

    def is_small(self, rows: int = 0) -> bool:
        """Whether an interpreted start on it takes less time than loading Numba."""
        return self.bulk(rows) <= (TINY if self.mode == Mode.PAIRS else SMALL)

    @property
    def pairs(self) -> Pairs:
        """The simplified rules and the valid pairs of a clausal problem, built on first use."""
        with self._building:
            if self._pairs is None:
                from pcaopt.engines.pairs.wanted import Pairs

                self._pairs = Pairs(self)
            return self._pairs

    @property
    def table(self) -> Table:
        """The sets and their wanted tuples, built on first use."""
        with self._building:
            if self._table is None:
                if not self.tabulable:
                    raise memory.refusal(self)
                from pcaopt.engines.table.wanted import new_table

                self._table = new_table(self, self.pairs if self.clausal else None)
            return self._table

    @cached_property
    def layout(self) -> Layout:
        """The atoms and the aims, for counting on bit sets."""
        from pcaopt.engines.bits.layout import new_layout

        return new_layout(self)

    @property
    def forbidden(self) -> Forbidden:
        """The invalid tuples that are known. A worker that has learnt more puts its own here."""
        with self._building:
            if self._forbidden is None:
                from pcaopt.engines.bits.forbidden import new_forbidden

                tangled = self.clausal and any(c.tangled for c in self.legality.components)
                self._forbidden = new_forbidden(self, self.layout, self.pairs if tangled else None)
            return self._forbidden

    @forbidden.setter
    def forbidden(self, known: Forbidden) -> None:
        self._forbidden = known

    def rules(self) -> Rules:
        """The rules for kernels, with scratch space for one worker."""
        from pcaopt.rules.moves import new_rules

        return new_rules([d for c in self.legality.components for d in c.diagrams], self.k)
