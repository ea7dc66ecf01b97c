"""The plot of the bounds."""

from pathlib import Path

import pytest

import pcaopt
from pcaopt.bound.upper import NAMES
from pcaopt.report.figure import LABELS, UPPER, panels, papers_panels, plot_bounds

STACKED = {"k": 8, "v": 3, "require": [{"t": 3, "m": 20}, {"t": 3, "epsilon": "10%"}]}


def listed(instance):
    found = pcaopt.bounds(instance)
    return found["upper"] | found["lower"]


def test_the_papers_conclusions():
    by_m, by_k = papers_panels()
    assert list(by_m.xs) == list(range(4073, 4097))
    pairs = zip(by_m.xs, by_m.curves["lll"], by_m.curves["cyclic_partial"], strict=True)
    assert by_m.curves["cyclic_partial"][-1] == pytest.approx(79309.3)  # as printed, 71973.8
    assert [m for m, lll, cyclic in pairs if cyclic < lll] == [4096]
    pairs = list(zip(by_k.curves["lll"], by_k.curves["cyclic_partial"], strict=True))
    assert all(lll < cyclic for lll, cyclic in pairs)
    assert pairs[by_k.xs.index(20)] == pytest.approx((40312.381, 52396.882))


@pytest.mark.parametrize(
    ("model", "said"), [(None, True), ({"k": 4, "v": 2}, True), ({"levels": [3, 2, 2]}, False)]
)
def test_a_figure_with_the_corrected_formula_says_so(model, said):
    plot_bounds(model and pcaopt.load(model), "figure.svg")
    assert ("uses the corrected formula" in Path("figure.svg").read_text("utf-8")) == said


def test_every_bound_has_a_readable_name():
    assert set(UPPER) == set(NAMES)
    assert set(LABELS) == set().union(*pcaopt.bounds({"k": 4, "v": 2}).values())


@pytest.mark.parametrize(
    "model",
    [
        {"t": 3, "k": 20, "v": 3, "m": 2},
        {"t": 3, "k": 20, "v": 3, "epsilon": "10%"},
        {"t": 1, "k": 1, "v": 1},
        {"t": 3, "k": 4, "v": 2},
        STACKED,
    ],
)
def test_each_curve_passes_through_the_tables_value(model):
    bounds = listed(model)
    by_m, by_k = panels(pcaopt.load(model), list(bounds))
    for panel in by_m, by_k:
        at = panel.xs.index(panel.own)
        drawn = {name: values[at] for name, values in panel.curves.items()}
        assert drawn == pytest.approx({name: bound["value"] for name, bound in bounds.items()})


@pytest.mark.parametrize("model", [STACKED, {"levels": [3, 2, 2]}, "instances/database.yaml"])
def test_the_file_names_every_bound_of_the_table(model):
    plot_bounds(pcaopt.load(model), "figure.svg")
    drawing, bounds = Path("figure.svg").read_text("utf-8"), listed(model)
    assert {name for name, label in LABELS.items() if f"{label}  [" in drawing} == set(bounds)


def test_files_and_refusals():
    plot_bounds(None, "figure.png")
    assert Path("figure.png").read_bytes().startswith(b"\x89PNG")
    with pytest.raises(pcaopt.InputError, match=r"must end in \.png"):
        plot_bounds(None, "figure.doc")
