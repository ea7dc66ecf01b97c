"""The smaller problem has the same rows and the same arrays, by brute force."""

import random
from itertools import combinations, product

import numpy as np
import pytest

import naive
import pcaopt
from pcaopt.coverage.problem import Problem
from pcaopt.coverage.simplify import simplify

TIES = ["{a} == {b}", "{a} + {b} == 2", "{a} == ({b} + 1) % 3", "{a} == 1", "{a} < 2"]
OTHERS = ["{a} <= {b}", "{a} == 0 => {b} != {c}", "{a} + {b} + {c} < 5", "not ({a} in [0, 1])"]


def tied_model(seed):
    rng = random.Random(seed)
    names = list("uvwxyz")
    parameters = {name: list(range(rng.choice([2, 3, 3]))) for name in names}
    if rng.random() < 0.3:
        parameters["z"] = {"values": [0, 1], "when": "u != 0"}
    rules = [
        rng.choice(kinds).format(**dict(zip("abc", rng.sample(names, 3), strict=True)))
        for kinds in [TIES] * 3 + [OTHERS] * rng.randrange(3)
    ]
    require = [{"t": rng.choice([1, 2, 2, 3])}]
    if rng.random() < 0.4:
        extra = rng.choice([{"m": 2}, {"involving": ["x"]}, {}])
        require.append({"t": 2, "columns": ["x", *rng.sample("uvwyz", 2)], **extra})
    return {"parameters": parameters, "constraints": rules, "require": require}


def tied_problems(count):
    for seed in range(count):
        instance = pcaopt.load(tied_model(seed))
        if not (model := naive.Model(instance.to_json())).refusal:
            yield seed, model, Problem(instance)


def legal_rows(problem):
    every = product(*map(range, problem.levels))
    return np.array([row for row in every if problem.legality.extend(enumerate(row))], np.int16)


def is_met(model, problem, rows):
    tally = model.check(model.rows_of(problem.cells_of(rows)))
    assert not tally.faults
    return tally.met


def test_rows_and_arrays_correspond():
    removed = 0
    for seed, model, whole in tied_problems(60):
        small, rng = simplify(whole), np.random.default_rng(seed)
        rows = legal_rows(small.problem)
        assert sorted(small.lift(rows).tolist()) == legal_rows(whole).tolist(), seed
        assert np.array_equal(small.project(small.lift(rows)), rows), seed
        smaller = naive.Model(small.problem.instance.to_json())
        for size in rng.integers(1, len(rows) + 1, 6):
            some = rng.permutation(rows)[:size]
            assert is_met(smaller, small.problem, some) == is_met(model, whole, small.lift(some))
        removed += len(small.removed)
    assert removed > 50


def test_no_two_columns_that_stay_are_tied():
    for seed, _, whole in tied_problems(60):
        problem = simplify(whole).problem
        (first, *others), rows = problem.demands, legal_rows(problem)
        plain = [c for c in first.columns if not problem.columns[c].parameter.when]
        for pair in combinations(plain, 2) if len(plain) > first.t and not others else ():
            seen = [len(np.unique(rows[:, part], axis=0)) for part in (pair, pair[:1], pair[1:])]
            assert min(seen) > 1 and len(set(seen)) > 1, seed


def test_solving_it_gives_the_least_array_and_a_bound_that_holds_for_the_stated_model():
    for seed, model, whole in tied_problems(25):
        result = pcaopt.solve(whole.instance, effort=1500, seed=seed)
        if result.certificate["status"] == "optimal" and result.rows <= 6:
            assert not model.exists(result.rows - 1), seed
        assert model.check(model.rows_of(result.cells)).met, seed


def copies(switches, each, **rest):
    names = [[f"s{s}_{c}" for c in range(each)] for s in range(switches)]
    return {
        "parameters": {name: [0, 1] for own in names for name in own},
        "constraints": [f"{own[0]} == {name}" for own in names for name in own[1:]],
        **rest,
    }


def test_equal_copies_cost_no_rows():
    result = pcaopt.solve(copies(11, 4, t=3), effort=3000)
    assert result.rows == 12 and result.certificate["run"]["plan"]["columns"] == 11


def test_a_partial_requirement_keeps_its_columns():
    assert not simplify(Problem(pcaopt.load(copies(4, 3, t=2, epsilon=0.1)))).removed


@pytest.mark.parametrize("way", ["must_include", "must_cover", "start"])
def test_a_cell_that_is_given_for_a_removed_column_is_kept(way):
    given = [{"s0_2": 1, "s1_1": 1, "s2_2": 1, "s3_1": 1, "s4_1": 0}]
    if way == "start":
        whole = pcaopt.solve(copies(5, 3, t=2, must_include=given), effort=100)
        result = pcaopt.solve(copies(5, 3, t=2), start=whole, pipeline="prune", effort=100)
        assert {*map(bytes, result.cells)} <= {*map(bytes, whole.cells)}
    else:
        result = pcaopt.solve(copies(5, 3, t=2, **{way: given}), effort=500)
        assert [1] * 12 + [0] * 3 in result.cells.tolist()


def test_a_proof_found_on_it_is_about_the_stated_model():
    model = copies(5, 2, t=2)
    model["constraints"].append("s0_1 + s1_1 + s2_0 + s3_1 + s4_0 > 0")
    result = pcaopt.solve(model, prove=True, effort=300_000)
    assert (result.rows, result.lower_bound) == (6, 6)
    assert result.certificate["lower_bound_reason"]["kind"] == "refutation"
