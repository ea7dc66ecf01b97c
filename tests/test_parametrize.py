import enum
import itertools
import json
from pathlib import Path

import numpy as np
import pytest

import pcaopt
import pcaopt.testing.cache
import pcaverify

GRID = {name: [0, 1, 2] for name in "abcd"}


class Mode(enum.Enum):
    FAST = 1


@pytest.fixture(autouse=True)
def cache(monkeypatch, tmp_path):
    monkeypatch.setenv("PCAOPT_CACHE_DIR", str(tmp_path / "cache"))


def cases(model, **options):
    names, listed = pcaopt.parametrize(model, **{"effort": 500} | options).args
    return [dict(zip(names, case.values, strict=True)) for case in listed]


def pairs(tests):
    return {pair for test in tests for pair in itertools.combinations(test.items(), 2)}


def test_every_pair_is_covered():
    tests = cases(GRID)
    assert (len(tests), len(pairs(tests))) == (9, 54)


def test_objects_are_passed_as_they_are_under_readable_ids():
    values = [
        Mode.FAST,
        len,
        None,
        1,
        "1",
        1.5,
        "",
        " ",
        "*",
        "~x",
        b"\0",
        np.zeros(3),
        [],
        "y" * 99,
    ]
    listed = pcaopt.parametrize({"x": values}, effort=100).args[1]
    by_object = {id(case.values[0]): case.id for case in listed}
    assert [by_object[id(value)] for value in values] == [
        *("FAST", "len", "None", "1", "1_4", "1.5", "''", "' '", "*", "'~x'", r"'\x00'"),
        *("x11", "x12", "x13"),
    ]


def test_pytest_param_gives_an_id_and_marks():
    slow = pytest.param(object(), id="big", marks=pytest.mark.skip)
    listed = pcaopt.parametrize({"x": [slow, 1], "y": [2]}, effort=100).args[1]
    assert {case.id: len(case.marks) for case in listed} == {"big-2": 1, "1-2": 0}


def test_rules_conditions_negatives_and_required_rows():
    thing, bad = object(), object()
    model = {
        "x": {"values": [thing, 1, bad], "negative": [bad]},
        "on": [True, False],
        "size": {"values": [1, 20, 300], "when": 'on == "True"'},
    }
    tests = cases(
        model, constraints=["size > 100 => x != 1"], must_include=[{"x": thing, "size": 20}]
    )
    assert tests[0] == {"x": thing, "on": True, "size": 20}
    assert all((test["size"] is None) != test["on"] for test in tests)
    assert {test["x"] for test in tests if test["size"] == 300} == {thing, bad}


def test_a_file_gives_text_under_names_that_can_be_arguments():
    Path("model.txt").write_text("File system: NTFS, ~none\nclass: 1, 2\n")
    assert pairs(cases("model.txt")) == {
        (("File_system", system), ("class_", number))
        for system in ("NTFS", "none")
        for number in "12"
    }


def test_coverage_options():
    assert len(cases(GRID, t=1)) == 3
    assert len(cases(GRID, m=5)) == 5
    assert len(pairs(cases(GRID, rows=4))) == 24
    assert len(cases({"parameters": GRID, "t": 4})) == 81


@pytest.mark.parametrize(
    ("model", "options"),
    [
        ({"x": "abc"}, {}),
        ({"x": []}, {}),
        ({"x": {object(), object()}}, {}),
        (GRID, {"constraints": ["e == 1"]}),
        (GRID, {"effort": None}),
        ("instances/checkout.yaml", {"constraints": []}),
    ],
)
def test_bad_models_are_refused(model, options):
    with pytest.raises(pcaopt.InputError):
        cases(model, **options)


def test_the_cache_answers_only_the_same_question(monkeypatch):
    first = cases(GRID)
    monkeypatch.setattr(pcaopt.testing.cache, "solve", lambda *_, **__: 1 / 0)
    assert cases(GRID) == first
    for change in ({"seed": 1}, {"t": 3}, {"constraints": ["a != b"]}):
        with pytest.raises(ZeroDivisionError):
            cases(GRID, **change)


def short_but_consistent(entry):
    cells = entry["cells"][1:]
    claim = pcaverify.Claim.from_json(pcaopt.load({"parameters": GRID}).to_json())
    return entry | {"cells": cells, "digest": pcaverify.check(claim, np.array(cells)).digest}


@pytest.mark.parametrize(
    "damage",
    [
        short_but_consistent,
        lambda entry: [],
        lambda entry: entry | {"cells": 7},
        lambda entry: entry | {"cells": [[9, 9, 9, 9]]},
        lambda entry: entry | {"cells": [[10**9], []]},
        lambda entry: entry | {"cells": entry["cells"][::-1]},
    ],
)
def test_a_damaged_cache_changes_nothing(damage):
    first = cases(GRID)
    (path,) = Path("cache").iterdir()
    path.write_text(json.dumps(damage(json.loads(path.read_text()))))
    assert cases(GRID) == first


def test_it_works_where_no_cache_can_be_written():
    Path("cache").write_text("a file is in the way")
    assert len(cases(GRID)) == 9


def test_xdist_workers_collect_the_same_cases(spawn, monkeypatch):
    monkeypatch.delenv("PCAOPT_CACHE_DIR")
    Path("test_user.py").write_text(
        "import pcaopt\n"
        "@pcaopt.parametrize({'a': {'x', 'y', 'z'}, 'b': [object(), object()], 'c': range(2)})\n"
        "def test_it(a, b, c): assert a in 'xyz' and type(b) is object and c in (0, 1)\n"
    )
    output = spawn("-m", "pytest", "-q", "-n", "2", "test_user.py").communicate()[0]
    assert "6 passed" in output.splitlines()[-1]
    assert len(list(Path("__pycache__").glob("pcaopt-*.json"))) == 1


def test_a_value_that_is_never_tested_is_a_warning_also_from_the_cache():
    for _ in range(2):
        with pytest.warns(UserWarning, match="a can never be"):
            cases(GRID, constraints=["a != 2"])


def test_two_names_for_one_argument_are_refused():
    with pytest.raises(pcaopt.InputError, match="'page size' and 'page-size'"):
        cases({"page size": [1, 2], "page-size": [1, 2]})


def ids_of(model, **options):
    return [case.id for case in pcaopt.parametrize(model, effort=500, **options).args[1]]


def test_kept_cases_and_their_ids_outlive_the_model(tmp_path, monkeypatch):
    path, model = tmp_path / "cases.csv", {"a": [1, 2], "b": ["x", "y", "z"], "c": [True, None]}
    with pytest.warns(UserWarning, match="commit it"):
        first = ids_of(model, keep=path)
    written = path.read_bytes()
    assert ids_of(model, keep=path, seed=5) == first
    changed = {"d": [0, 1], **model, "a": [1, 2, 3], "b": ["x", "y"]}
    for stale in (changed, model | {"a": [1, 2, 3]}, model | {"d": [0]}):
        with pytest.raises(pcaopt.InputError, match="PCAOPT_UPDATE=1"):
            ids_of(stale, keep=path)
    assert path.read_bytes() == written
    monkeypatch.setenv("PCAOPT_UPDATE", "1")
    with pytest.warns(UserWarning, match="4 kept, 2 retired to cases.retired.csv"):
        second = ids_of(changed, keep=path)
    assert second[:4] == [name for name in first if "z" not in name]
    assert ids_of(changed, keep=path) == second and len(set(second)) == len(second)


def test_grouped_names_functions_and_indirect():
    big = object()
    mark = pcaopt.parametrize(
        {"a, b": [(1, big), [2, "x"], pytest.param(3, "y", id="last")], "c": [1, 2]},
        constraints=[lambda b, c: b is not big or c == 2],
        indirect=["b"],
    )
    assert (mark.args[0], mark.kwargs) == (["a", "b", "c"], {"indirect": ["b"]})
    assert {case.id: case.values for case in mark.args[1]} == {
        "a-b0-2": (1, big, 2),
        "2-x-1": (2, "x", 1),
        "2-x-2": (2, "x", 2),
        "last-1": (3, "y", 1),
        "last-2": (3, "y", 2),
    }
    with pytest.raises(pcaopt.InputError, match="tuple of 2"):
        pcaopt.parametrize({"a,b": [(1, 2), (3,)]})
