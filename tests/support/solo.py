"""Runs one stage by itself, and recounts what it offers in the plainest possible way."""

from contextlib import nullcontext
from fractions import Fraction
from itertools import combinations
from math import prod

import numpy as np

from pcaopt.coverage.problem import Problem
from pcaopt.model.instance import Instance, Parameter, Requirement


def make_problem(levels, *requirements, memory_limit=None, **rest):
    parameters = tuple(
        Parameter(f"c{c}", tuple(map(str, range(level)))) for c, level in enumerate(levels)
    )
    return Problem(Instance(parameters, requirements, **rest), memory_limit)


def paper_problem(t, k, v, m=None, epsilon=0, **rest):
    return make_problem([v] * k, Requirement(t, m, epsilon=Fraction(str(epsilon))), **rest)


class SoloJob:
    def __init__(self, problem, best=None, seed=0):
        self.problem, self.best = problem, best
        self.rng = np.random.default_rng(seed)
        self.floor = max(1, len(problem.required))
        self.offers, self.bounds, self.notes = [], [], {}

    def offer(self, rows):
        assert rows.dtype == np.int16 and rows.flags.c_contiguous
        self.offers.append(rows.copy())
        better = self.best is None or len(rows) < len(self.best)
        if better:
            self.best = rows.copy()
        return better

    def raise_floor(self, bound):
        self.bounds.append(bound)
        self.floor = max(self.floor, bound.rows)

    def suggested(self, queue=0):
        return False

    def suggestion(self, queue=0):
        return None

    def note(self, **facts):
        self.notes.update(facts)

    def interruptible(self, stop):
        return nullcontext()

    def run(self, stage, work=10**10, enough=0):
        for done in stage(self):
            work -= done
            if work < 0 or (self.best is not None and len(self.best) <= enough):
                break
        return self


def meets_plain(problem, rows):
    """Whether `rows` meets a problem in which every tuple is valid."""
    if (rows < 0).any() or (rows >= problem.levels).any():
        return False
    for demand in problem.demands:
        short = 0
        for columns in combinations(demand.columns, demand.t):
            if demand.involving is None or set(columns) & set(demand.involving):
                tuples = prod(int(problem.levels[c]) for c in columns)
                short += len(set(map(tuple, rows[:, columns].tolist()))) < demand.need(tuples)
        if short > demand.allowance:
            return False
    return True
