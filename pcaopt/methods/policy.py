"""When a method applies in the default pipeline, and how much of the workers' time it claims."""

import math
from collections.abc import Callable
from enum import Enum
from typing import NamedTuple

from pcaopt import thresholds
from pcaopt.bound.lower import LowerBound
from pcaopt.bound.reduction import promising
from pcaopt.coverage import memory
from pcaopt.coverage.problem import Problem, shared
from pcaopt.engines.choice import main_engine
from pcaopt.engines.pairs.engine import PAIRS
from pcaopt.engines.pairs.scope import all_pairs, has_pairs, only_pairs
from pcaopt.engines.table.costs import WALKERS, is_costly, spare_bytes, table_bytes, table_fits
from pcaopt.engines.table.engine import TABLE
from pcaopt.kernels.jit import slowdown
from pcaopt.methods.paper.choice import least_promise
from pcaopt.options import Options
from pcaopt.rows import Rows
from pcaopt.rules.moves import WIDE

# FIRST: one at a time. MAIN: side by side. LAST: briefly. FINISH: after any pipeline, unrecorded.
Phase = Enum("Phase", "FIRST MAIN LAST FINISH")


def on_table(problem: Problem) -> bool:
    """Whether the table is the main engine."""
    return main_engine(problem) is TABLE


def has_solvers(problem: Problem) -> bool:
    """Whether the main engine has SAT models, cliques and proofs for `problem`."""
    return on_table(problem) or all_pairs(problem)


def can_prove(problem: Problem) -> bool:
    """Whether `prove` has the problem itself to work on, or a reduction of it."""
    return has_solvers(problem) or promising(problem) is not None


def lifts(problem: Problem) -> bool:
    """Whether pairs may give a bound that the higher strength is too large to find by itself."""
    higher = any(demand.t > 2 and demand.requirement.tuples is None for demand in problem.demands)
    return higher and bool(problem.legality.ruled) and (is_costly(problem) or has_pairs(problem))


class State(NamedTuple):
    """A run as it stands."""

    problem: Problem
    options: Options
    start: Rows | None  # the user's own rows
    best: Rows | None
    floor: LowerBound

    @property
    def fresh(self) -> bool:
        """Whether an array is to be made from nothing."""
        return self.start is None

    @property
    def only_chooses(self) -> bool:
        """`--from` with `--pipeline prune`: no row is added, and no cell is changed."""
        return not self.fresh and self.options.pipeline == ["prune"]

    @property
    def near(self) -> bool:
        """Whether the gap is so narrow that a better lower bound might end the run."""
        return self.best is not None and len(self.best) <= 1.4 * self.floor.rows + 2

    @property
    def structure_leads(self) -> bool:
        """Whether a construction is likely to be far sooner than a greedy array, and smaller than
        the search can make one."""
        return bool(self.problem.uniform) and is_costly(self.problem)

    def affords(self, name: str) -> bool:
        """Whether there is memory for a stage that loads a solver. On counted work only the
        estimates can say; on the clock the memory is measured when its turn comes."""
        return self.options.effort is None or memory.LOADS[name] <= spare_bytes(self.problem)

    @property
    def searches(self) -> int:
        """How many cell searches to run: one more than the workers, if their counters fit."""
        if not on_table(self.problem):
            return self.options.lanes + 1
        spare = self.problem.memory_limit - table_bytes(self.problem)
        fitting = WALKERS + spare // TABLE.walker_bytes(self.problem)
        return max(min(self.options.lanes + 1, fitting), 2)


class Default(NamedTuple):
    """A method's part in the default pipeline.

    A stage with a delay d and a weight w gets its first turn once the others have gone d / w
    seconds without a gain. So a solver is not even imported while rows are still falling.
    """

    phase: Phase
    copies: Callable[[State], int] = lambda _: 1  # 0 or False where it does not apply
    weight: Callable[[State], float] = lambda _: 1.0
    delay: float = 0.0
    proving: tuple[float, float] | None = None  # its weight and delay under `--prove`
    suits: Callable[[Problem], object] = on_table  # true of the problems that it is for
    leads: bool = False  # stages that reduce wait for it, but see `State.structure_leads`
    awaited: Callable[[State], bool] = lambda _: False  # the run does not end before it has
    opens: bool = True  # it takes part in the opening, which loads no large library
    again: Callable[[State], bool] = lambda _: False  # whether it also runs in the LAST phase

    def tasks(self, run: State) -> int:
        """How many workers run it."""
        return self.copies(run) if self.suits(run.problem) else 0


def may_fall_short(run: State) -> bool:
    """Whether an array can cover more than it has to."""
    asked = [(d.allowance, d.requirement) for d in run.problem.demands]
    return any(allowance or r.total or r.m or r.q for allowance, r in asked)


@shared
def nearly_complete(problem: Problem) -> bool:
    """Whether it is partial, but the search for full coverage may well end lower. Where columns are
    alike, circulants win unless very little may be lacking."""
    if problem.complete or main_engine(problem) in (None, PAIRS) or only_pairs(problem):
        return False
    demand, most = max(problem.demands, key=lambda demand: demand.largest), thresholds.NEARLY_ALL
    most *= 1 if problem.alike else thresholds.NEARLY_ALL_UNLIKE
    asked, need = demand.requirement, demand.need(demand.largest)
    by_sets = asked.epsilon <= min(most, 0.05) and need >= (1 - most) * demand.largest
    return by_sets or asked.total >= 1 - most / 20


def circulant_copies(run: State) -> int:
    """All workers try circulants for a partial requirement on equal levels."""
    return run.options.lanes * bool(run.problem.alike and not run.problem.complete)


def circulant_weight(run: State) -> float:
    """On a small problem circulants soon stop gaining, and other groups go further."""
    return 2.5 if is_costly(run.problem) else 0.3


def structured_copies(run: State) -> int:
    """How many workers try constructions. Under a very large rule none does: making their rows
    legal is slow, and leaves little of the structure."""
    problem = run.problem
    if problem.uniform or not table_fits(problem):
        return run.options.lanes
    return all(d.edges <= WIDE for c in problem.legality.components for d in c.diagrams)


def owes_promise(run: State) -> bool:
    """Whether only `truncated` is sure to bring the array within the paper's bounds."""
    if not main_engine(run.problem):
        return True
    return run.best is not None and len(run.best) > least_promise(run.problem)[0]


def truncated_weight(run: State) -> float:
    """High while the array is above the paper's bounds. Where all tuples are wanted, other stages
    mostly pass those bounds sooner, so it is lower there."""
    if not main_engine(run.problem):
        return math.inf
    return (10.0 if may_fall_short(run) else 0.5) if owes_promise(run) else 1e-9


def greedy_weight(run: State) -> float:
    """The greedy goes first, unless the problem is uniform: there a construction is likely to be
    sooner, and smaller."""
    return search_weight(run) if run.problem.uniform else 1000


def search_weight(run: State) -> float:
    """Low where a construction is likely to win. A weight only shares out the time that passes
    without a gain, so a search that is removing rows keeps its worker anyway."""
    return 0.3 if run.structure_leads else 1.0


def clique_weight(run: State) -> float:
    """High where a larger clique may end the run, and higher while kernels are interpreted, since
    the searches then soon stall."""
    if run.near and slowdown() > 1:
        return 0.6
    return 0.3 if run.near else 0.02 if run.problem.plain else 0.1


def prove_weight(run: State) -> float:
    """High where the gap is so narrow that a refutation may end the run."""
    return 0.3 if run.near else 0.01


def sat_weight(run: State) -> float:
    """High where the model of the whole array is small enough to settle the question."""
    from pcaopt.methods.solvers.row_removal import likely_settled

    return 2.0 if likely_settled(run.problem, run.best) else 0.06
