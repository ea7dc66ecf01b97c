"""Legal rows and valid tuples, against enumeration."""

from itertools import combinations, product

import numpy as np
import pytest

import naive
import pcaopt
import pcaverify
from pcaopt import sets
from pcaopt.coverage.problem import Problem
from pcaopt.engines.table.wanted import table_of
from pcaopt.rules import components


def problem_of(**model):
    return Problem(pcaopt.load(model))


@pytest.mark.parametrize("n, t", [(1, 1), (5, 1), (5, 5), (7, 3), (9, 4)])
def test_sets_come_in_colexicographic_order(n, t):
    expected = sorted(combinations(range(n), t), key=lambda subset: subset[::-1])
    assert [tuple(subset) for subset in sets.combinations(n, t)] == expected


@pytest.mark.parametrize("tabulated", [True, False], ids=["one diagram", "with the solver"])
def test_optimiser_verifier_and_enumeration_agree(tabulated, monkeypatch):
    if not tabulated:
        monkeypatch.setattr(components, "COMPONENT_EDGES", 0)
    compared = 0
    for seed in range(250):
        case = naive.random_case(seed)
        model = naive.Model(case.claim)
        if model.refusal:
            continue
        problem = Problem(pcaopt.load(case.model))
        table = table_of(problem)
        found = [
            (int(d), tuple(c for c in columns if c >= 0), valid, need)
            for d, columns, valid, need in zip(
                table.demand, table.sets.columns, table.valid, table.need, strict=True
            )
        ]
        expected = [
            (d, tuple(sorted(group.columns)), len(group.bits), group.need)
            for d, demand in enumerate(model.demands)
            for group in demand.groups
        ]
        assert sorted(found) == sorted(expected), seed
        never = [
            p["name"]
            for c, p in enumerate(model.parameters)
            if set(p["values"]) - {row[c] for row in model.legal}
        ]
        warned = [text.split("rules, ")[1] for text in problem.legality.impossible_values()]
        assert [text.split(" can never")[0] for text in warned] == never, seed
        no_rows = np.zeros((0, problem.k), np.int16)
        verdict = pcaverify.check(pcaverify.Claim.from_json(case.claim), no_rows)
        counted = [coverage["valid_tuples"] for coverage in verdict.coverage]
        assert counted == list(np.add.reduceat(table.valid, table.first[:-1])), seed
        compared += 1
    assert compared > 150


def test_a_long_sum_is_not_expanded():
    names = [f"x{i}" for i in range(12)]  # 10^12 rows
    problem = problem_of(
        parameters={name: list(range(10)) for name in names},
        constraints=[" + ".join(names) + " <= 12"],
    )
    pairs = sum(a + b <= 12 for a, b in product(range(10), repeat=2))
    assert set(table_of(problem).valid) == {pairs}


def test_a_component_too_large_to_tabulate_is_solved():
    names = [f"x{i}" for i in range(12)]  # a permutation, in which x0 and x1 take 0 and 1
    rules = [f"{a} != {b}" for a, b in combinations(names, 2)] + ["x0 < 2", "x1 < 2"]
    problem = problem_of(parameters={name: list(range(12)) for name in names}, constraints=rules)
    assert len(problem.legality.components[0].diagrams) > 1
    assert table_of(problem).valid.sum() == 2 + 20 * (2 * 10) + 45 * (10 * 9)
    assert pcaopt.solve(problem.instance, effort=2000).rows >= 90


def test_a_contradiction_names_a_minimal_set_of_rules(tmp_path):
    path = tmp_path / "m.yaml"
    path.write_text(
        "parameters: {a: [1, 2], b: [1, 2], c: [1, 2]}\n"
        "constraints:\n  - a == 1\n  - c == 1 => b == 1\n  - a == 1 => b == 2\n  - b < 2\n"
    )
    with pytest.raises(pcaopt.NoArrayError) as error:
        pcaopt.solve(path)
    assert [f"m.yaml:{line}" in str(error.value) for line in (3, 4, 5, 6)] == [1, 0, 1, 1]


def test_a_value_that_never_occurs_is_a_warning():
    model = {"parameters": {"a": [1, 2, 3], "b": [1, 2]}, "constraints": ["a <= b"]}
    result = pcaopt.solve(model, effort=100)
    assert result.rows == 3
    assert [warning.split("rules, ")[1] for warning in result.warnings] == ["a can never be '3'"]


def test_an_illegal_required_row_names_its_rule():
    with pytest.raises(pcaopt.InputError, match="(?s)breaks the rules.*a <= b"):
        problem_of(
            parameters={"a": [1, 2], "b": [1, 2]},
            constraints=["a <= b"],
            must_include=[{"a": 2, "b": 1}],
        )


def test_m_beyond_the_valid_tuples_is_an_error():
    with pytest.raises(pcaopt.InputError, match="the largest has 3 valid"):
        pcaopt.solve({"m": 4, "parameters": {"a": [1, 2], "b": [1, 2]}, "constraints": ["a <= b"]})
