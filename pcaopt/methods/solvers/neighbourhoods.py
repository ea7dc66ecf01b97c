"""Which cells to free. Each kind keeps its own size, and is chosen by what it has lately paid."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from pcaopt.methods.solvers.draft import Draft
from pcaopt.methods.solvers.encoding import Ints, Mask
from pcaopt.methods.stage import NotApplicable

_MEMORY = 0.95  # how much of its record a kind keeps at each use
_LEAST_SHARE = 0.15  # of the best kind's time, which every other kind still gets


def _cheapest(stakes: NDArray[np.integer], count: int, rng: Generator) -> Ints:
    """The places of about the `count` least stakes, with enough noise to differ each time."""
    noisy = (stakes.ravel() + 1) * (1 + rng.random(stakes.size))
    return np.argsort(noisy, kind="stable")[: max(1, count)]


def _block(draft: Draft, columns: Ints, cells: int, rng: Generator) -> Mask:
    """These columns, in the rows that have least at stake there."""
    free = np.zeros(draft.rows.shape, np.bool_)
    rows = _cheapest(draft.stakes[:, columns].sum(axis=1), cells // len(columns), rng)
    free[rows[:, None], columns] = True
    return free


def _widened(target: Ints, width: int, pool: Ints, rng: Generator) -> Ints:
    """The target's columns in random order, and then others of the pool."""
    others = rng.permutation(pool[~np.isin(pool, target)])
    return np.concatenate([rng.permutation(target), others])[: max(1, width)]


def whole_columns(draft: Draft, target: Ints, cells: int, rng: Generator) -> Mask:
    """With one column free, each tuple is a plain clause, so hundreds of cells are easy."""
    rows, k = draft.rows.shape
    return _block(draft, _widened(target, -(-cells // rows), np.arange(k), rng), cells, rng)


def few_rows(draft: Draft, target: Ints, cells: int, rng: Generator) -> Mask:
    """The few tuples that only these rows show can be packed anew."""
    width = max(len(target), cells // 3)
    return _block(draft, _widened(target, width, np.arange(draft.problem.k), rng), cells, rng)


def flexible_cells(draft: Draft, target: Ints, cells: int, rng: Generator) -> Mask:
    """The cells on which least depends, and room for the target in a few rows."""
    free = _block(draft, target, cells // 4, rng)
    free.flat[_cheapest(draft.stakes, cells - cells // 4, rng)] = True
    return free


def tied_columns(draft: Draft, target: Ints, cells: int, rng: Generator) -> Mask:
    """Under tight rules a cell can change only together with those that the rules tie to it."""
    tied = set(target.tolist())
    for component in draft.problem.legality.components:
        for diagram in component.diagrams:
            if np.isin(target, diagram.columns).any():
                tied.update(diagram.columns)
    columns = _widened(target, max(len(target), cells // 2), np.array(sorted(tied)), rng)
    return _block(draft, columns, cells, rng)


@dataclass
class Kind:
    """One way to choose cells, with its present size and its record."""

    choose: Callable[[Draft, Ints, int, Generator], Mask]
    cells: float
    gain: float = 1.0
    work: float = 1.0
    turn: float = 0.0  # the work that it has had, over its share

    def resize(self, factor: float, most: int) -> None:
        """Grow or shrink, up to the `most` cells that there are."""
        self.cells = min(max(1.0, self.cells * factor), most)


class Neighbourhoods:
    """The kinds that suit a problem."""

    def __init__(self, draft: Draft, rng: Generator) -> None:
        self._rng = rng
        self._kinds = [
            Kind(whole_columns, min(len(draft.rows), 100)),
            Kind(few_rows, min(3 * draft.problem.k, 60)),
            Kind(flexible_cells, 40),
        ]
        if draft.problem.legality.components:
            self._kinds.append(Kind(tied_columns, 40))

    def next(self, draft: Draft) -> tuple[Kind, Mask]:
        """The kind whose turn it is, and its cells around one set that is in debt."""
        kind = min(self._kinds, key=lambda kind: kind.turn)
        table = draft.table
        owing = np.flatnonzero(draft.debts())
        if not len(owing):  # only a `total` is unmet
            behind = (draft.total_debts() > 0)[table.demand]
            owing = np.flatnonzero(behind & (draft.counts.shown < table.valid))
        columns = table.sets.columns[self._rng.choice(owing)].astype(np.int64)
        free = kind.choose(draft, columns[columns >= 0], round(kind.cells), self._rng)
        required = draft.problem.required
        free[: len(required)] &= required < 0
        return kind, free & draft.watch.open if draft.watch else free

    def overflow(self, kind: Kind, work: int) -> None:
        """Shrink a kind whose model was too large, or retire it if it cannot shrink."""
        self.record(kind, 0, work)
        if kind.cells <= 1:
            self._kinds.remove(kind)
        kind.cells = max(1.0, 0.7 * kind.cells)
        if not self._kinds:
            raise NotApplicable("even the smallest neighbourhood is too large for a solver to pay")

    def record(self, kind: Kind, gain: int, work: int) -> None:
        """Credit a kind with the debt that it paid off."""
        kind.gain = _MEMORY * kind.gain + gain + 0.01
        kind.work = _MEMORY * kind.work + work
        best = max(other.gain / other.work for other in self._kinds if other.work > 1)
        kind.turn += work / max(_LEAST_SHARE, kind.gain / kind.work / best)
