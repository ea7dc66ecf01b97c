"""Large arithmetic rules: their diagrams, and mending a row under them, against enumeration."""

import random
from itertools import product

import numpy as np
import pytest

import pcaopt
from pcaopt.coverage.problem import Problem
from pcaopt.engines.choice import main_engine
from pcaopt.engines.table.engine import TABLE
from pcaopt.kernels import jit
from pcaopt.kernels.dice import new_dice
from pcaopt.rules import conditions, moves
from pcaopt.rules.diagram import TRUE
from pcaopt.rules.levels import columns_of

VALUES = {"a": [-3, 0, 2, 7], "b": [0.5, 1, 4], "c": [1, 2, 3, 5, 8], "d": [0, 6]}
RULES = {
    "a + b + c + d <= 9": lambda a, b, c, d: a + b + c + d <= 9,
    "a - (b - c) > 2 * d + 1": lambda a, b, c, d: a - (b - c) > 2 * d + 1,
    "a * a + c % 3 == d + b / 2 + 0.5": lambda a, b, c, d: a * a + c % 3 == d + b / 2 + 0.5,
    "not (a + d != c)": lambda a, b, c, d: a + d == c,
    "a + b < 100": lambda a, b, c, d: True,
    "a * b >= c": lambda a, b, c, d: a * b >= c,  # no sum
    "6 / d + a > 1": lambda a, b, c, d: d != 0 and 6 / d + a > 1,  # undefined for one value
}


def allows(diagram, row):
    node = diagram.root
    while node > TRUE:
        column, children = diagram.nodes[node - 2]
        node = children[row[column]]
    return node == TRUE


@pytest.mark.parametrize("rule", RULES)
def test_the_quick_diagram_is_the_rule_and_as_small_as_the_general_one(rule, monkeypatch):
    instance = pcaopt.load({"parameters": VALUES, "constraints": [rule]})

    def built():
        found = conditions.Conditions(instance, columns_of(instance))
        tree = found.all[0].tree
        return found.atom(tree[1], False) if tree[0] == "not" else found.atom(tree)

    general = built()
    monkeypatch.setattr(conditions, "_FEW_SETTINGS", 0)
    quick = built()
    assert len(quick.nodes) == len(general.nodes)
    for row in product(*(range(len(values)) for values in VALUES.values())):
        values = [values[x] for values, x in zip(VALUES.values(), row, strict=True)]
        assert allows(quick, row) == RULES[rule](*values)


@pytest.mark.parametrize("rule", list(RULES)[:4])
def test_a_row_is_mended_under_a_wide_rule_whenever_it_can_be(rule, monkeypatch):
    problem = Problem(pcaopt.load({"parameters": VALUES, "constraints": [rule]}))
    (diagram,) = problem.legality.components[0].diagrams
    legal = [row for row in product(*map(range, problem.levels)) if allows(diagram, row)]
    monkeypatch.setattr(moves, "WIDE", 0)
    monkeypatch.setattr(moves, "_mend", jit.inner(moves._mend.__wrapped__))
    force = jit.inner(moves.force.__wrapped__)
    rules, rng, dice = problem.rules(), random.Random(0), new_dice(np.random.default_rng(0))
    for _ in range(300):
        before = rng.choice(legal)
        row, (asked, *held) = np.array(before, np.int16), rng.sample(range(4), rng.randint(1, 3))
        wish = {c: before[c] for c in held} | {asked: rng.randrange(problem.levels[asked])}
        rules.held[:] = [c in held for c in range(4)]
        with jit.interpreted():
            changed = force(rules, row, np.array([asked]), np.array([wish[asked]]), 1, dice)
        ways = [way for way in legal if all(way[c] == x for c, x in wish.items())]
        assert tuple(row) in (ways or [before]) and (changed >= 0) == bool(ways)
        assert max(changed, 0) == (row != before).sum()
        assert rules.held.tolist() == [c in held for c in range(4)]


def test_a_long_sum_over_many_values_keeps_its_diagram():
    rng = random.Random(0)
    values = {f"x{c}": rng.sample(range(400), 6) for c in range(12)}
    model = {"parameters": values, "constraints": [" + ".join(values) + " <= 1900"]}
    problem = Problem(pcaopt.load(model))
    assert main_engine(problem) is TABLE
    assert problem.legality.components[0].diagrams[0].edges > moves.WIDE
    assert pcaopt.solve(model, effort=300, pipeline="greedy").certificate["requirements_met"]
