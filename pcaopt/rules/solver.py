"""An incremental SAT solver over the clauses of one row."""

import threading
import weakref
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray


class RowSolver:
    """Literals are signed variable numbers. Threads may share it."""

    def __init__(self, clauses: Iterable[Sequence[int]], variables: int) -> None:
        from pysat.solvers import Glucose42

        self.variables = variables
        self._lock = threading.RLock()
        self._solver = Glucose42(bootstrap_with=[[variables + 1]])  # so that all are declared
        self._solver.append_formula(clauses)
        weakref.finalize(self, self._solver.delete)  # at exit, before PySAT is torn down

    def solve(self, assumed: Sequence[int], phases: Sequence[int] = ()) -> NDArray[np.bool_] | None:
        """Each variable's value, variable 1 first, where `assumed` holds. `phases` are wishes."""
        with self._lock:
            if phases:
                self._solver.set_phases(phases)
            if not self._satisfiable(assumed):
                return None
            return np.array(self._solver.get_model()[: self.variables]) > 0

    def core(self, assumed: Sequence[int]) -> list[int] | None:
        """Some of `assumed`, in order, that cannot all hold; None if all can."""
        with self._lock:
            if self._satisfiable(assumed):
                return None
            blamed = set(self._solver.get_core() or ())
        return [literal for literal in assumed if literal in blamed]

    def minimal_core(self, given: Sequence[int], switches: Sequence[int]) -> list[int]:
        """Some of `switches` that cannot all hold beside `given`, none of which can be spared."""
        core = [x for x in self.core([*switches, *given]) or () if x not in given]
        for switch in reversed(core.copy()):
            rest = [other for other in core if other != switch]
            if self.core([*rest, *given]) is not None:
                core = rest
        return core

    def fixed(self) -> list[int]:
        """The literals that hold in every solution: the backbone. There must be a solution."""
        first = self.solve([])
        assert first is not None
        numbers = np.arange(1, self.variables + 1)
        literals, steady = np.where(first, numbers, -numbers), np.ones(self.variables, np.bool_)
        rng = np.random.default_rng(0)
        for index, literal in enumerate(literals.tolist()):
            if not steady[index] or self.core([-literal]) is not None:
                continue
            # Wish for what has not been seen, so that one solution settles many.
            turned = steady | (rng.random(self.variables) < 0.5)
            other = self.solve([-literal], np.where(turned, -literals, literals).tolist())
            steady &= other == first
        return list(literals[steady].tolist())

    def first_equals(self, literals: Sequence[int]) -> dict[int, int]:
        """For each of `literals`, the first that holds in just the same solutions."""
        listed, numbers = np.array(literals), np.arange(1, self.variables + 1)
        marks, rng = np.zeros(len(listed), np.int64), np.random.default_rng(0)

        def tells_apart(holding: int, failing: int) -> bool:
            """Literals that have held in the same solutions so far have the same mark."""
            if self.core([holding, -failing]) is not None:
                return False
            wishes = numbers * rng.choice([-1, 1], self.variables)  # so that it settles many more
            truth = self.solve([holding, -failing], wishes.tolist())
            assert truth is not None
            marks[truth[np.abs(listed) - 1] == (listed > 0)] ^= rng.integers(1, 1 << 62)
            return True

        first: dict[int, int] = {}
        for index, x in enumerate(literals):
            y = literals[int((marks == marks[index]).argmax())]
            while y != x and (tells_apart(x, y) or tells_apart(y, x)):
                y = literals[int((marks == marks[index]).argmax())]
            first[x] = first.get(y, y)
        return first

    def _satisfiable(self, assumed: Sequence[int]) -> bool:
        # Without `expect_interrupt`, PySAT would replace the program's SIGINT handler.
        return bool(self._solver.solve_limited(assumed, expect_interrupt=True))
