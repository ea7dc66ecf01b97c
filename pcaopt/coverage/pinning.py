"""Single tuples, as `must_cover` lists them, where an engine cannot count them or need not.

Some follow from a complete requirement. The others are written into rows that stages must keep,
sharing a row where they can. That narrows the problem: the choice of which tuples share a row is
made here, once.
"""

from math import prod

import numpy as np

from pcaopt import thresholds
from pcaopt.coverage.numbered import Demand, Numbered
from pcaopt.rows import Rows


def is_wide(problem: Numbered, demand: Demand) -> bool:
    """Whether a single tuple would take too many counters in a table."""
    return prod(problem.levels[list(demand.columns)].tolist()) > thresholds.COUNTED_SETTINGS


def implied(problem: Numbered) -> list[Demand]:
    """The single tuples that every array shows if it meets the other requirements."""
    parameters = problem.instance.parameters
    if any(parameter.negative for parameter in parameters):
        return []

    def implies(wider: Demand, single: Demand) -> bool:
        # The row that holds the tuple must have values in enough further columns to fill a set.
        usable = {c for c in wider.columns if c in single.columns or not parameters[c].when}
        return (
            usable.issuperset(single.columns)
            and single.t <= wider.t <= len(usable)
            and not set(wider.bystanders).issuperset(single.columns)
        )

    complete = [d for d in problem.demands if d.complete and d.requirement.tuples is None]
    return [d for d in problem.demands if d.single and any(implies(w, d) for w in complete)]


def pinned(problem: Numbered, demands: list[Demand]) -> Rows:
    """The required rows and more, such that each of `demands` is in one."""
    rows = list(problem.required)
    for single in (problem.single_tuple(demand) for demand in demands):
        if single is None:
            continue
        wish = np.array(single, np.int16)
        fitting = [
            r for r, row in enumerate(rows) if ((row == wish) | (row < 0) | (wish < 0)).all()
        ]
        for r in sorted(fitting, key=lambda r: np.count_nonzero(rows[r] < wish)):
            merged = np.maximum(rows[r], wish)
            if problem.legality.extend((c, x) for c, x in enumerate(merged) if x >= 0):
                rows[r] = merged
                break
        else:
            rows.append(wish)
    return np.array(rows, np.int16).reshape(-1, problem.k)
