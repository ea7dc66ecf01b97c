"""Random Boolean models that are small enough to list, and large enough to be simplified."""

import random
from itertools import combinations, product

import numpy as np

import pcaopt
from pcaopt.coverage.problem import Problem
from pcaopt.engines.pairs.scope import has_pairs


def model_of(k, clauses, covered=None, **rest):
    """Clauses are lists of signed variables from 1."""
    rules = [" or ".join(f"c{abs(x)} == {int(x > 0)}" for x in clause) for clause in clauses]
    columns = [f"c{c + 1}" for c in covered or range(k)]
    return {"k": k, "v": 2, "constraints": rules, "require": [{"t": 2, "columns": columns} | rest]}


def legal_rows(k, clauses):
    rows = np.array(list(product([0, 1], repeat=k)), np.int16)
    for clause in clauses:
        rows = rows[np.any([rows[:, abs(x) - 1] == (x > 0) for x in clause], axis=0)]
    return rows


def random_formula(seed, k=13):
    """A problem with fixed, equal and uncovered variables, and all its legal rows."""
    rng = random.Random(seed)
    while True:
        clauses = [
            [v * rng.choice([1, -1]) for v in rng.sample(range(1, k + 1), rng.choice([2, 3, 3, 3]))]
            for _ in range(rng.randint(12, 34))
        ]
        a, b = rng.sample(range(1, k + 1), 2)
        clauses += [[a, b], [-a, -b]]
        legal = legal_rows(k, clauses)
        if len(legal) > 5:
            covered = sorted(rng.sample(range(k), rng.choice([5, 8, k])))
            problem = Problem(pcaopt.load(model_of(k, clauses, covered)))
            if has_pairs(problem):
                return problem, legal


def shown(problem, rows, t=2):
    """The tuples of the first requirement that `rows` show."""
    sets = combinations(problem.demands[0].columns, t)
    return {(s, values) for s in sets for values in map(tuple, np.asarray(rows)[:, s].tolist())}


def drain(steps):
    """What a generator returns."""
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return end.value
