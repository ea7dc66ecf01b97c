"""The opening: a small model is first worked on with its kernels interpreted.

That often meets the lower bound before Numba would have loaded. For a tiny model it is the whole
run, unless more was asked for. On counted work, only the model and the options decide.
"""

from pcaopt import thresholds
from pcaopt.coverage.problem import Problem
from pcaopt.engines.choice import bulk, is_small
from pcaopt.kernels import jit
from pcaopt.options import Options
from pcaopt.pipeline.budget import Budget
from pcaopt.rows import Rows

BRIEF = 0.3  # seconds for an opening that compiled kernels will follow
_MODEST = 1.0  # seconds; a longer limit asks for all that can be had


class Opening:
    """Whether a run has one, how long it may take, and whether it is the `whole` run."""

    def __init__(
        self, problem: Problem, options: Options, budget: Budget, start: Rows | None
    ) -> None:
        paid = jit.loaded() and not (budget.counted or options.end_early)
        small = is_small(problem, 0 if start is None else len(start))
        self.wanted = small and not (paid or options.pipeline or jit.chosen())
        modest = (options.end_early and not budget.counted) or budget.limit <= _MODEST
        asked = options.prove or options.stop_at or options.scheduler
        most = thresholds.TINY_UNIFORM if problem.uniform else thresholds.TINY
        tiny = self.wanted and bulk(problem) <= most
        self.whole = tiny and modest and not asked
        if not self.whole:
            self.seconds = min(BRIEF, budget.limit)
        elif budget.counted:  # stretched, so that a small effort still buys something
            self.seconds = min(10 * budget.limit, _MODEST)
        else:
            self.seconds = budget.limit
