"""When a phase is over: nothing smaller is possible or wanted, or its time is used."""

from pcaopt.coverage import memory
from pcaopt.engines.bits.engine import BITS
from pcaopt.engines.choice import main_engine
from pcaopt.kernels import jit
from pcaopt.pipeline import estimates
from pcaopt.pipeline.budget import Budget
from pcaopt.pipeline.gate import Gate
from pcaopt.pipeline.plan import Plan

RESERVE = 0.5  # the most of a time limit that is kept back for finishing, verifying and saving
_FINISHING = 1e-7  # rough seconds a tuple
# A run that may end early waits this long for a gain: seconds, seconds a tuple, and a multiple of
# the time from the start of its search to its last gain.
_WAIT, _WAIT_PER_TUPLE, _WAIT_FACTOR = 0.6, 3e-5, 2.0


class Stopping:
    """The stopping rules of one run."""

    def __init__(self, gate: Gate, budget: Budget, plan: Plan) -> None:
        self._gate, self._budget, self._options = gate, budget, (options := plan.options)
        searched, tuples = (min(memory.tuple_count(p), 10**12) for p in (plan.problem, plan.whole))
        self.measured: float | None = None  # what the last checkpoint took
        self._guess = 0, 0.0  # rows, and what `delivering` would say of so many
        self.ended_early, most = False, 0.3 if main_engine(plan.whole) is BITS else 0.7
        self._finishing = min(tuples * _FINISHING, most, 0.2 * budget.limit)
        self._patience = _WAIT + searched * _WAIT_PER_TUPLE
        # Each of these options asks for something that may take long to show.
        asked = options.prove or options.stop_at or options.scheduler or options.pipeline
        self._may_end_early = options.end_early and not (asked or budget.counted)

    @property
    def delivering(self) -> float:
        """Seconds to verify and save an array: a guess, until a checkpoint has measured it."""
        if self.measured is not None:
            return self.measured
        rows = 0 if (best := self._gate.best) is None else len(best)
        if not rows <= self._guess[0] <= 1.1 * rows:
            self._guess = rows, estimates.verifying(self._gate.problem, rows)
        return self._guess[1]

    def stopped_at(self) -> bool:
        best = self._gate.best
        return best is not None and len(best) <= (self._options.stop_at or -1)

    def reached(self) -> bool:
        """Whether no smaller array is possible, or wanted."""
        best, floor = self._gate.best, self._gate.floor
        proved = floor.basis == "checked" or not self._options.prove
        return self.stopped_at() or (best is not None and len(best) <= floor.rows and proved)

    def over_row_limit(self) -> bool:
        best, limit = self._gate.best, self._options.rows
        return limit is not None and best is not None and len(best) > limit

    def late(self, end: float, leave: bool = False) -> bool:
        """Whether the time up to `end` is used; the first array is always finished."""
        best, limit = self._gate.best, self._options.rows
        if best is None:
            return self._gate.fallback is not None and self._budget.spent() >= self.deadline
        if leave and limit and len(best) > limit:  # keep time for `maximize`; most, if out of reach
            end *= 0.1 if self._gate.floor.rows > limit or len(best) > 1.2 * limit else 0.5
        return self._budget.spent() >= (end if self._budget.counted else min(end, self.deadline))

    @property
    def deadline(self) -> float:
        """When the search must end, so that the command ends on time."""
        budget = self._budget
        reserve = min(self.delivering + self._finishing, RESERVE * budget.limit)
        return budget.limit - (0 if budget.counted else reserve)

    def stalled(self, since: float) -> bool:
        """Whether a search that began at `since` has stopped gaining, and may therefore end."""
        if not self._may_end_early or self._gate.best is None:
            return False
        last = max(self._gate.gained_at, since)
        patience = self._patience * min(jit.slowdown(), 2)  # interpreted gains come further apart
        stalled = self._budget.elapsed() - last > patience + _WAIT_FACTOR * (last - since)
        self.ended_early |= stalled
        return stalled

    def turn_is_over(self, end: float, early: bool) -> bool:
        """For a named stage; an `early` one also ends at the lower bound."""
        return self.stopped_at() or (early and self.reached()) or self.late(end, leave=True)
