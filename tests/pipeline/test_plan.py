"""Every option on every engine and fallback: it works, or a warning or a refusal names it."""

import numpy as np
import pytest

import pcaopt
from pcaopt import thresholds
from pcaopt.errors import InputError
from pcaopt.methods.registry import stage_names
from pcaopt.model.instance import FREE
from pcaopt.options import Options

CHAIN = [f"c{c} == 0 or c{c + 1} == 0" for c in range(1, 14)]
NO_TABLE = {"COSTLY_TABLE": 0}
# A small model for each, and the thresholds that make it take that path.
PATHS = {
    "table": ({"t": 3, "levels": [3] + [2] * 7, "constraints": CHAIN[:2]}, {}),
    "pairs": ({"t": 2, "k": 14, "v": 2, "constraints": CHAIN}, {}),
    "pairs, partial": (
        {"t": 2, "k": 14, "v": 2, "constraints": CHAIN, "total": 0.97},
        {"PAIRS_WITHOUT_TABLE": 0},
    ),
    "bits": ({"t": 3, "k": 14, "v": 2, "constraints": CHAIN}, NO_TABLE),
    "bits, partial": ({"t": 3, "k": 9, "v": 2, "constraints": CHAIN[:2], "total": 0.97}, NO_TABLE),
    "stream": ({"t": 3, "k": 9, "v": 2}, {"BITS_LARGEST_SET": 0}),
    "sample": ({"t": 3, "k": 14, "v": 2, "constraints": CHAIN}, {"BITS_LARGEST_SET": 0}),
}
WISH = {"c1": 1, "c3": 1, "c5": 1, "c7": 1}


def ran(result, name):
    return name in [stage["name"] for stage in result.certificate["stages"]]


def holds_wish(result):
    return (result.cells[:, [0, 2, 4, 6]] == 1).all(axis=1).any()


def is_proved(result):
    return ran(result, "prove") or result.lower_bound == result.rows


# By the name that a message must give: the options, changes to the model, and how to see it work.
ASKED = {
    "--prove": ({"prove": True, "effort": 400_000}, {}, is_proved),
    "--rows": ({"rows": 3}, {}, lambda result: result.rows == 3),
    "--maximize": ({"rows": 3, "maximize": "worst"}, {}, lambda result: ran(result, "maximize")),
    "--dont-care": (
        {"dont_care": True, "pipeline": None, "stop_at": 1000},
        {"must_include": [{"c1": 0}] * 30},
        lambda result: (result.cells == FREE).any(),
    ),
    "--stop-at": ({"stop_at": 1000}, {}, lambda result: not ran(result, "search")),
    "--no-reorder": ({"reorder": False}, {}, lambda result: result.rows),
    "--seed": ({"seed": 5}, {}, lambda result: result.certificate["run"]["seed"] == 5),
    "--from": ({"start": "zeros"}, {}, lambda result: "given" in str(result.certificate["stages"])),
    "must_cover": ({}, {"must_cover": [WISH]}, holds_wish),
    "must_include": ({}, {"must_include": [WISH]}, holds_wish),
}
# What does not work. All else must.
WARNED = {
    "--prove": {"pairs, partial", "bits", "bits, partial", "sample"},
    "--maximize": {"bits", "bits, partial", "sample"},
    "--dont-care": {"bits", "bits, partial", "stream", "sample"},
}
REFUSED = {"--rows": {"stream"}, "--maximize": {"stream"}, "--from": {"stream", "sample"}}


@pytest.fixture(params=PATHS)
def path(request, monkeypatch):
    model, limits = PATHS[request.param]
    for name, value in limits.items():
        monkeypatch.setattr(thresholds, name, value)
    if not request.param.startswith(("table", "pairs")):
        monkeypatch.setattr("pcaopt.engines.table.costs.MAX_TUPLES", 0)
    usual = {"effort": 1500} | ({"rows": 40} if request.param == "sample" else {})
    return request.param, model, usual


@pytest.mark.parametrize("option", ASKED)
def test_an_option_works_or_is_named(option, path, tmp_path):
    (name, model, usual), (options, changes, works) = path, ASKED[option]
    options, model = usual | options, model | changes
    if "start" in options:
        names = pcaopt.load(model).names
        options["start"] = tmp_path / "given.csv"
        np.savetxt(options["start"], [names, ["0"] * len(names)], "%s", ",")
    if name in REFUSED.get(option, ()):
        with pytest.raises(InputError, match="--rows" if "rows" in ASKED[option][0] else option):
            pcaopt.solve(model, **options)
        return
    result = pcaopt.solve(model, **options)
    assert result.certificate["run"]["plan"]["engine"] == name.split(",")[0]
    warned = any(warning.startswith(option) for warning in result.warnings)
    assert warned == (name in WARNED.get(option, ()))
    assert warned or works(result)


def test_a_named_stage_works_or_is_named(path):
    name, model, usual = path
    first = "truncated" if name == "stream" else "greedy"
    for stage in stage_names():
        try:
            result = pcaopt.solve(model, pipeline=[first, stage], **usual | {"effort": 150})
        except InputError as refusal:
            assert name == "sample" and "--pipeline" in str(refusal)
            continue
        said = any(warning.startswith(f"{stage} does not apply") for warning in result.warnings)
        assert said != ran(result, stage) or stage == first or result.rows == result.lower_bound
        assert not said or stage not in ("greedy", "search", "explore") or name == "stream"


def test_every_option_is_crossed_here_or_does_not_depend_on_the_engine():
    crossed = {key for options, *_ in ASKED.values() for key in options}
    # The cluster runs `search`; test_cluster.py has its warnings.
    everywhere = {"time_limit", "workers", "memory_limit", "end_early", "scheduler"}
    assert set(Options.__dataclass_fields__) <= crossed | everywhere
