"""Tests of `must_cover` that name many parameters."""

import pytest

import pcaopt
from pcaopt.coverage import memory
from pcaopt.coverage.problem import Problem
from pcaopt.pipeline.plan import simplified

NAMES = [f"c{c}" for c in range(1, 15)]
LEFT = dict.fromkeys(NAMES[:12], 2)
RIGHT = dict.fromkeys(NAMES[2:], 2)
OTHER = dict.fromkeys(NAMES[:12], 3)


def model(*wishes, **rest):
    return {"k": 14, "v": 5, "t": 2, "must_cover": list(wishes), **rest}


def planned(model):
    return simplified(Problem(pcaopt.load(model))).problem


def test_they_cost_no_counters_and_share_rows_where_they_can():
    problem = planned(model(LEFT, OTHER, RIGHT))
    assert memory.tuple_count(problem) == 91 * 25
    assert problem.required.tolist() == [[2] * 14, [3] * 12 + [-1] * 2]


def test_a_rule_can_keep_them_apart():
    problem = planned(model(LEFT, RIGHT, constraints=["c1 != 2 or c14 != 2"]))
    assert len(problem.required) == 2


def test_a_required_row_serves():
    problem = planned(model(LEFT, must_include=[{"c1": 1}, {"c1": 2, "c14": 0}]))
    assert problem.required.tolist() == [[1] + [-1] * 13, [2] * 12 + [-1, 0]]


@pytest.mark.parametrize(
    "options", [{}, {"dont_care": True}, {"pipeline": "greedy,clique,sat"}, {"rows": 8}]
)
def test_the_array_holds_them(options):
    wanted = model(LEFT, OTHER, RIGHT, must_include=[{"c1": 2}])
    result = pcaopt.solve(wanted, effort=2000, **options)
    assert result.lower_bound == 29  # by collisions
    assert result.certificate["requirements_met"] == ("rows" not in options)
    for wish in (LEFT, OTHER, RIGHT):
        columns, values = [NAMES.index(name) for name in wish], list(wish.values())
        assert (result.cells[:, columns] == values).all(axis=1).any()


def test_a_tuple_that_complete_coverage_implies_is_left_out():
    assert planned(model({"c1": 2, "c9": 0}, {"c3": 1})).uniform
    assert not planned(model({"c1": 2, "c9": 0}, m=20)).uniform


def test_a_tuple_is_not_implied_if_the_other_parameters_may_be_empty_beside_it():
    parameters = {"a": [0, 1], "b": {"values": [0, 1], "when": "a == 1"}}
    wanted = {"parameters": parameters, "t": 2, "must_cover": [{"a": 0}]}
    assert len(planned(wanted).demands) == 2
    assert pcaopt.solve(wanted, effort=100).rows == 3


def test_a_tuple_is_pinned_where_there_is_no_table():
    problem = planned({"t": 4, "k": 150, "v": 3, "m": 80, "must_cover": [{"c1": 2, "c9": 0}]})
    assert problem.plain and problem.required[:, [0, 8]].tolist() == [[2, 0]]


def test_a_tuple_may_name_more_parameters_than_any_strength():
    wish = {f"c{c}": 1 for c in range(1, 41)}
    result = pcaopt.solve({"k": 40, "v": 3, "t": 2, "must_cover": [wish]}, effort=500)
    assert (result.cells == 1).all(axis=1).any()


def test_a_single_tuple_may_be_named_through_involving():
    wish = {"t": 1, "columns": ["c2", "c3"], "involving": ["c3"], "tuples": [[2]]}
    result = pcaopt.solve({"levels": [2, 2, 3], "require": [wish]}, effort=10)
    assert result.cells[:, 2].tolist() == [2]
