"""Which partial rows does a legal row hold? The search offers evidence, and this file judges it.

"Yes" needs a whole row that meets every rule. "No" needs a contradiction by propagation, from the
rules and from clauses that were each shown to follow from them. Anything else is `Unconfirmed`.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from threading import RLock
from typing import Any, NamedTuple
from weakref import proxy

import numpy as np

from .. import compiled
from ..search.solver import Solver
from . import checkers
from .checkers import END, OPEN, ROWS, STEPS, State
from .clauses import FALSE, TRUE, Clauses, flattened
from .conditions import Condition
from .limits import confirm
from .parameters import EMPTY, FREE, Bools, Ints, Parameter, Words
from .tuples import Block, Layout, packed

WITNESSES = 2**14  # the most that are kept, as a doubtful tuple is sought in all of them
WITNESS_WORDS = 2**23  # and fewer where there are many variables
OPEN_TUPLES = 4096  # that are put to the search at once
TRIES = 4  # tuples refuted one by one, before the search is asked for clauses that refute many
PAIR_ATOMS = 2**15  # the most atoms for which a bit is kept for each pair


class Component(NamedTuple):
    """Columns that a chain of rules links."""

    columns: list[int]
    has_rules: bool


class CheckedSearch:
    """The legal rows of a model. `literals` has one for each atom, and then each empty cell."""

    def __init__(
        self, parameters: Sequence[Parameter], rules: Iterable[Condition], layout: Layout
    ) -> None:
        self._layout, self._clauses = layout, (clauses := Clauses(parameters, rules))
        self.columns = sorted(clauses.cells)  # a row may hold any value of any other column
        self.allows_all = not clauses.cells and not len(clauses.flat)
        self.literals = np.array([TRUE, FALSE], np.int32).repeat([layout.atoms, len(parameters)])
        for column, cells in clauses.cells.items():
            self.literals[layout.starts[column] :][: len(cells) - 1] = cells[:-1]
            self.literals[layout.atoms + column] = cells[EMPTY]
        self._state = _new_state(clauses, self.literals[layout.negative])
        self._views: dict[bool, State] = {}
        self._lock, self._large, self._steps = RLock(), False, 0
        self.expect(rows=100)
        self._admit(clauses.flat, trusted=True, rules=True)

    @property
    def components(self) -> list[Component]:
        """Every column is in exactly one."""
        found: dict[int, Component] = {}
        for column, atom in enumerate(self._layout.starts):
            number = self._clauses.components[self.literals[atom] >> 1] or ~column
            own = found.setdefault(number, Component([], column in self._clauses.ruled))
            own.columns.append(column)
        return list(found.values())

    def expect(self, rows: int = 0, steps: int = 0) -> None:
        """Say how many rows are about to be sought, and other work: much is worth compiling for."""
        if not self.allows_all and not self._large:
            size = 20 * len(self._clauses.first) + len(self._clauses.flat)
            self._large = compiled.is_large(checkers.sift, size * rows + steps)

    def complete(self, cells: Mapping[int, int], add_negative: bool = False) -> list[int] | None:
        """A legal row that holds the given cells (column to cell), or None if there is none.

        By default no negative value is added, so a tuple is valid exactly if this finds a row.
        """
        atoms = self._layout.atoms_of(cells)
        if (row := self._row(atoms, False)) is None and add_negative:
            row = self._row(atoms, True)
        if row is None:
            return None
        true, options = row.data, self._clauses.options
        found = {c: cell for c in self.columns for cell, x in options(c) if true[x]}
        columns = range(len(self._layout.levels))
        return [found.get(c, max(int(cells.get(c, FREE)), 0)) for c in columns]

    def fits(self, atoms: Ints, add_negative: bool = False) -> bool:
        """Whether some legal row holds these atoms, as in `complete`."""
        return self._row(atoms, add_negative) is not None

    def excluded(self, atoms: Ints) -> Bools:
        """Marks the atoms that no legal row holds beside these, as far as propagation shows."""
        with self._lock:
            if not self._run(checkers.assume, self.literals[atoms]):
                return np.ones(self._layout.atoms, bool)
            return self._state.true.take(self.literals[: self._layout.atoms] ^ 1).view(bool)

    def valid(self, block: Block, table: Words) -> Words:
        """Those of a block's marked tuples that some legal row shows."""
        lines, found = np.flatnonzero(table.any(axis=1)), np.zeros_like(table)
        if not len(lines):
            return found
        atoms, doubtful = block.head_atoms(lines), table[lines]
        heads, valid = self.literals[atoms], np.zeros_like(doubtful)
        tails = self.literals.take(block.offset + np.arange(64 * block.words), mode="clip")
        line, count, asked = 0, 0, None
        with self._lock:
            self._steps = 20 * int(np.bitwise_count(doubtful).sum())
            self._clear_pairs(block, atoms, doubtful)
            while line < len(lines):
                (s := self._state).now[OPEN] = 0
                line = self._run(checkers.sift, heads, tails, doubtful, valid, line, TRIES + count)
                if count := int(s.now[OPEN]):
                    confirm((question := (line, s.open[0])) != asked, "an answer without evidence")
                    asked = question
                    self._seek_witnesses(heads[line], s.open[:count], s.alone[:count])
        found[lines] = valid
        return found

    def _clear_pairs(self, block: Block, atoms: Ints, doubtful: Words) -> None:
        """Most invalid tuples hold an invalid pair, and these go 64 at a time."""
        layout = self._layout
        if atoms.shape[1] > 1 and layout.atoms <= PAIR_ATOMS:
            known, apart = self._pairs
            for atom in np.unique(atoms[~known[atoms]]):
                marks = np.append(np.zeros(layout.pad, bool), self.excluded(np.array([atom])))
                known[atom], apart[atom] = True, packed(marks[None], apart.shape[1])
            first = (block.offset + layout.pad) // 64
            for own in atoms.T:
                doubtful &= ~apart[own, first : first + block.words]

    @cached_property
    def _pairs(self) -> tuple[Bools, Words]:
        """By atom: whether it has been propagated, and a bit for each atom that it excludes."""
        atoms = self._layout.atoms
        return np.zeros(atoms, bool), np.zeros((atoms, atoms // 64 + 2), np.uint64)

    @cached_property
    def _solver(self) -> Solver:
        clauses = self._clauses
        return Solver(clauses.first, clauses.last, clauses.flat, clauses.unwritten, proxy(self))

    def _row(self, atoms: Ints, add_negative: bool) -> Words | None:
        """By literal: whether it is true in a legal row with these atoms."""
        free = add_negative or self._layout.negative[atoms].any()
        also = np.int32(TRUE if free else self._clauses.ordinary)
        literals = np.append(also, self.literals[atoms])
        with self._lock:
            self._steps = 0
            if (found := self._solver.solve(literals.copy())) is None:
                confirm(not self._run(checkers.assume, literals), "an answer without evidence")
                return None
            row = self._checked(found, 1)
        confirm(row[literals].all(), "a row without the cells that were asked for")
        return row

    def _seek_witnesses(self, head: Ints, tails: Ints, alone: Ints) -> None:
        """Ask about the tuples of a line, and keep the rows found. The oldest 64 make room."""
        word, used = divmod(int(self._state.now[ROWS]), 64)
        found, count = self._solver.cover(head.copy(), tails.copy(), alone.copy(), 64 - used)
        confirm(0 <= count <= 64 - used, "the number of rows")
        if count:
            s, rows = self._state, self._checked(found, count)
            own = s.witnesses[:, word % s.witnesses.shape[1]]
            own[:] = (own if used else 0) | rows << np.uint64(used)
            s.now[ROWS] += count

    def _checked(self, found: Words, count: int) -> Words:
        """Confirm rows that come as a bit each by variable, and give them by literal."""
        every, clauses = np.uint64(2**count - 1), self._clauses
        rows = np.column_stack([found & every, ~found & every]).ravel()
        confirm(len(rows) == len(self._state.true) and rows[TRUE] == every, "a row")
        confirm(self._run(checkers.are_legal, clauses.flat, rows), "an illegal row")
        for row in range(count if clauses.unwritten else 0):
            true = (rows >> np.uint64(row) & np.uint64(1)).data
            confirm(all(rule.allows(true) for rule in clauses.unwritten), "an illegal row")
        return rows

    # The search calls the next four while it works.

    def worked(self, steps: int) -> bool:
        """Count some work, and say whether there has been enough to run compiled."""
        self._steps += 3 * steps
        self.expect(steps=self._steps)
        return self._large

    def learn(self, clauses: Ints) -> None:
        """Take in clauses, each ending with a 0, if propagation shows that they follow."""
        own = np.array(clauses, np.int32)  # kernels do not check their indices
        confirm(((own >= 0) & (own < len(self._state.true))).all(), "a learnt clause")
        self._admit(own, trusted=False)

    def rule_out(self, number: int, domains: Mapping[int, int], split: int | None) -> Ints:
        """Take in and return a clause against an unwritten comparison. See `Unwritten.against`."""
        clause = flattened([self._clauses.unwritten[number].against(domains, split)])
        self._admit(clause, trusted=True)
        return clause

    def forget(self, longest: int) -> None:
        """Drop the learnt clauses that are longer than this, which can make no answer wrong."""
        self._run(checkers.forget, longest)

    def _admit(self, clauses: Ints, trusted: bool, rules: bool = False) -> None:
        s = self._state
        need = s.now[END] + (checkers.HEADER + 1) * len(clauses)
        need -= checkers.HEADER * np.count_nonzero(clauses)
        if need > len(s.store):
            self._state, self._views = s._replace(store=np.resize(s.store, need * 3 // 2)), {}
        confirm(self._run(checkers.admit, clauses, trusted, rules), "a learnt clause")

    def _run(self, kernel: Callable[..., Any], *arguments: Any) -> Any:
        now = self._state.now
        large, now[STEPS] = self.worked(int(now[STEPS])), 0
        if large not in self._views:
            self._views[large] = State._make(compiled.prepared(x, large) for x in self._state)
        return compiled.run(kernel, large, self._views[large], *arguments)


def _new_state(clauses: Clauses, negatives: Ints) -> State:
    count = len(clauses.first)
    words = max(1, min(WITNESSES // 64, WITNESS_WORDS // count))
    s = State(
        now=np.zeros(checkers.FIELDS, np.int64),
        store=np.zeros(2 * count, np.int32),
        true=np.zeros(2 * count, np.int8),
        trail=np.zeros(count, np.int32),
        first=np.array(clauses.first, np.int32),
        last=np.array(clauses.last, np.int32),
        component=clauses.components,
        negative=np.zeros(2 * count, np.int8),
        witnesses=np.zeros((2 * count, words), np.uint64),
        open=np.zeros(OPEN_TUPLES, np.int32),
        alone=np.zeros(OPEN_TUPLES, np.int32),
    )
    s.true[TRUE] = s.negative[negatives] = s.now[[checkers.BASE, checkers.TOP]] = 1
    s.now[[END, checkers.ORDINARY]] = 2 * count, clauses.ordinary
    return s
