"""Clauses, their simplification and the valid pairs, against enumeration."""

from collections import Counter
from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest

import pcaopt
from formulas import model_of, random_formula, shown
from pcaopt.coverage.problem import Problem
from pcaopt.engines.pairs.scope import has_pairs
from pcaopt.engines.pairs.wanted import pairs_of
from pcaopt.engines.table.wanted import table_of
from pcaopt.kernels.bits import pack, unpack
from pcaopt.rules import components
from pcaopt.rules.growing import Grower

SEEDS = range(40)


def solutions(rules):
    truth = np.array(list(product([False, True], repeat=rules.size // 2)))
    for clause in rules.lists:
        truth = truth[np.any([truth[:, abs(x) - 1] == (x > 0) for x in clause], axis=0)]
    return pack(np.stack([truth, ~truth], axis=2).reshape(len(truth), -1))


def test_solutions_stand_for_the_legal_rows():
    removed = 0
    for seed in SEEDS:
        problem, legal = random_formula(seed)
        rules, kept = pairs_of(problem).rules, pairs_of(problem).rules.kept
        lifted = rules.rows_of(solutions(rules))
        assert set(map(bytes, lifted)) <= set(map(bytes, legal)), seed
        assert set(map(bytes, lifted[:, kept])) == set(map(bytes, legal[:, kept])), seed
        assert (rules.rows_of(rules.bits_of(legal))[:, kept] == legal[:, kept]).all(), seed
        removed += problem.k + 1 - rules.size // 2
    assert removed > 3 * len(SEEDS)


def test_valid_pairs_are_those_of_the_legal_rows():
    for seed in SEEDS:
        problem, legal = random_formula(seed)
        pairs, valid = pairs_of(problem), shown(problem, legal)
        assert shown(problem, pairs.rules.rows_of(pairs.witnesses)) == valid, seed
        for columns in combinations(problem.demands[0].columns, 2):
            assert pairs.valid_in(*columns) == sum(s == columns for s, _ in valid), seed
        assert table_of(problem).wanted.sum() == len(valid), seed


@pytest.mark.parametrize("t", [3, 4])
def test_valid_tuples_are_those_of_the_legal_rows(t, monkeypatch):
    monkeypatch.setattr(components, "COMPONENT_EDGES", 0)
    for seed in range(12):
        problem, legal = random_formula(seed)
        requirement = replace(problem.instance.requirements[0], t=t)
        table = table_of(Problem(replace(problem.instance, requirements=(requirement,))))
        expected = Counter(columns for columns, _ in shown(problem, legal, t))
        found = zip(map(tuple, table.sets.columns.tolist()), table.valid, strict=True)
        assert dict(found) == expected, seed


def test_rows_with_the_essential_pairs_have_all():
    dropped = 0
    for seed in SEEDS:
        problem, legal = random_formula(seed)
        pairs = pairs_of(problem)
        grower = Grower(pairs.rules, pairs.essential.copy(), np.random.default_rng(seed))
        rows = []
        while (row := grower.next_row()) is not None:
            rows.append(row)
        assert shown(problem, pairs.rules.rows_of(np.array(rows))) == shown(problem, legal), seed
        dropped += unpack(pairs.valid & ~pairs.essential, pairs.rules.size).sum()
    assert dropped > 1000


def test_a_pair_that_only_search_refutes():
    """With c1 and c2, four pigeons must sit in three holes; propagation sees nothing."""
    seat = np.arange(3, 15).reshape(4, 3)
    clauses = [[-1, -2, *holes] for holes in seat.tolist()]
    clauses += [[-a, -b] for hole in seat.T.tolist() for a, b in combinations(hole, 2)]
    assert pairs_of(Problem(pcaopt.load(model_of(14, clauses)))).valid_in(0, 1) == 3


@pytest.mark.parametrize("values", [3, 41, 200])
def test_a_column_of_many_values_has_exactly_one(values):
    rules = [f"c{c} == 0 or c{c + 1} != {c % 2}" for c in range(1, 13)]
    problem = Problem(pcaopt.load({"levels": [values] + [2] * 12, "constraints": rules}))
    assert has_pairs(problem) and pairs_of(problem).valid_in(0, 1) == values + 1
    rows = pairs_of(problem).rules.rows_of(pairs_of(problem).witnesses)
    assert len({(row[0], row[1]) for row in rows.tolist()}) == values + 1


def test_many_impossible_values_are_one_line():
    problem = Problem(pcaopt.load(model_of(300, [[-c] for c in range(1, 201)])))
    (line,) = problem.legality.impossible_values()
    assert "200 parameters have impossible values: c1 is never '1'" in line and len(line) < 200
