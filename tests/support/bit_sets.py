"""Small random problems that are made to count on bit sets, and helpers to drive their stages."""

import naive
import pcaopt
from pcaopt.coverage.problem import Problem
from pcaopt.engines.bits.engine import BITS
from pcaopt.engines.choice import Engines, engines_of


def drained(steps):
    """What a generator of work returns."""
    try:
        while True:
            next(steps)
    except StopIteration as end:
        return end.value


def without_table(model, threads=1):
    problem = Problem(pcaopt.load(model), threads=threads)
    problem.built[engines_of] = Engines(BITS, BITS, BITS, ipog=False)
    return problem


def random_problems(count, full=False):
    """Each with its seed, and the naive model that judges it."""
    for seed in range(count):
        claim = naive.random_case(seed).claim
        for requirement in claim["requirements"]:
            requirement["tuples"] = None
            if full:
                requirement.update(m=None, q=None, epsilon="0", total="0")
        if not (model := naive.Model(claim)).refusal:
            yield seed, model, without_table(naive.model_of(claim))


def judged(model, problem, rows):
    """The naive checker's faults, and whether the requirements are met."""
    tally = model.check(model.rows_of(problem.cells_of(rows)))
    return tally.faults, tally.met
