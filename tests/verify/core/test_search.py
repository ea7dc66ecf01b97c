"""Models too large to enumerate, where the search must learn and forget, against a SAT solver."""

import random
from itertools import combinations, product

import numpy as np
import pytest
from pysat.solvers import Minisat22

import naive_verifier as naive
from pcaverify import Claim, Recount, check
from pcaverify.search import solver


def equals(column, value):
    return ["==", ["param", f"c{column + 1}"], ["text", str(value)]]


def total(columns):
    terms = [["param", f"c{column + 1}"] for column in columns]
    while len(terms) > 1:
        terms = [*terms[2:], ["+", *terms[:2]]]
    return terms[0]


def valid_tuples(claim, rows=()):
    return check(claim, naive.as_array(rows, len(claim.names))).coverage[0]["valid_tuples"]


@pytest.mark.parametrize(("width", "level", "nogoods", "t"), [(40, 2, 158, 2), (12, 3, 230, 3)])
@pytest.mark.parametrize("room", [0, solver.ROOM])
def test_tight_random_rules(both_ways, monkeypatch, width, level, nogoods, t, room):
    monkeypatch.setattr(solver, "ROOM", room)
    rng = random.Random(width + room)
    for _ in range(2 if both_ways == "plain" else 6):
        forbidden = [
            [(column, rng.randrange(level)) for column in rng.sample(range(width), 3)]
            for _ in range(nogoods)
        ]
        clauses = [[-(c * level + x + 1) for c, x in own] for own in forbidden]
        clauses += [[c * level + x + 1 for x in range(level)] for c in range(width)]
        with Minisat22(bootstrap_with=clauses) as peer:
            expected = {
                tuple(zip(columns, values, strict=True))
                for columns in combinations(range(width), t)
                for values in product(range(level), repeat=t)
                if peer.solve([c * level + x + 1 for c, x in zip(columns, values, strict=True)])
            }
        rules = [["not", ["and", *(equals(*cell) for cell in own)]] for own in forbidden]
        claim = Claim(naive.instance([level] * width, {"t": t}, constraints=rules))
        found = {
            tuple(zip(*pair, strict=True))
            for columns, values in Recount(claim, np.zeros((0, width), int)).all_missing(t)
            for pair in zip(columns.tolist(), values.tolist(), strict=True)
        }
        assert found == expected
        assert valid_tuples(claim) == len(expected)


def halves(columns):
    """At most one of the columns is 1, as a tree."""
    if len(columns) < 2:
        return []
    sides = columns[: len(columns) // 2], columns[len(columns) // 2 :]
    rule = ["or", *(["and", *(equals(column, 0) for column in side)] for side in sides)]
    return [rule, *halves(sides[0]), *halves(sides[1])]


@pytest.mark.parametrize(
    "rules",
    [
        [["=>", equals(a, 1), equals(b, 0)] for a, b in combinations(range(20), 2)],
        halves(range(20)),
        [["<=", total(range(20)), ["number", "1"]]],
    ],
    ids=["pairs", "halves", "sum"],
)
def test_every_spelling_of_a_group_allows_the_same(both_ways, rules):
    data = naive.instance([2] * 20, constraints=rules)
    assert valid_tuples(Claim(data)) == 3 * 190
    assert check(Claim(data), np.eye(20, dtype=int)).ok


def test_an_exact_sum_agrees_with_enumeration(both_ways):
    every = np.array(list(product(range(4), repeat=6)))
    for goal in 1, 4, 16, 19:
        legal = every[every.sum(axis=1) == goal]
        pairs = {(a, b, row[a], row[b]) for row in legal for a, b in combinations(range(6), 2)}
        rule = ["==", total(range(6)), ["number", str(goal)]]
        assert valid_tuples(Claim(naive.instance([4] * 6, constraints=[rule]))) == len(pairs)


def test_columns_with_many_values(both_ways):
    rule = ["<=", ["param", "c1"], ["param", "c2"]]
    claim = Claim(naive.instance([70, 70, 3], constraints=[rule]))
    rows = [[a, b, (a + b) % 3] for a in range(70) for b in range(a, 70)]
    coverage = check(claim, np.array(rows)).coverage[0]
    assert coverage["valid_tuples"] == len(rows) + 2 * 210
    assert coverage["covered_tuples"] == sum(
        len({(row[a], row[b]) for row in rows}) for a, b in combinations(range(3), 2)
    )


def test_components_are_the_columns_that_rules_link():
    rules = [["or", equals(0, 1), equals(3, 2)], ["<", total([3, 4, 5, 6]), ["number", "5"]]]
    data = naive.instance([3] * 8, constraints=[*rules, equals(7, 0)])
    for parameter in data["parameters"][:2]:
        parameter["negative"] = ["0"]
    expected = [([0, 3, 4, 5, 6], True), ([1], False), ([2], False), ([7], True)]
    assert Claim(data).search.components == expected
