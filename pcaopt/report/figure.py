"""The plot of `pcaopt bounds`: an instance's bounds, and how they change with m and with k."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from math import isnan, nan
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from pcaopt import api
from pcaopt.bound.lower import lower_bounds
from pcaopt.bound.upper import Case, paper_cases, upper_bound
from pcaopt.coverage.problem import Problem
from pcaopt.errors import InputError
from pcaopt.model.instance import Instance
from pcaopt.report import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Found = Mapping[str, Mapping[str, Any]]  # as `pcaopt.bounds` returns it

UPPER = {
    "lll": "Local lemma (Theorem 2)",
    "cyclic_partial": "Local lemma on cyclic orbits, corrected",
    "exact_tail": "Exact tail",
    "union": "Union bound (Theorem 1)",
    "almost": "Most sets (Theorem 3)",
    "almost_randomized": "Most sets, randomised (Algorithm 2)",
    "cyclic": "Cyclic group (Theorem 4)",
    "frobenius": "Frobenius group (Theorem 5)",
    "juxtaposed": "Two arrays stacked (Theorem 6)",
}
LOWER = {
    "count": "Lower bound: counting tuples",
    "required": "Lower bound: required rows",
    "derivation": "Lower bound: derivation from pairs",
    "collisions": "Lower bound: collisions",
    "distinct": "Lower bound: distinct columns",
}
LABELS = UPPER | LOWER

_COLOURS = dict(zip(UPPER, (*style.COLOURS[:6], "#8c510a", "#5e3c99", "#b2182b"), strict=True))
_MARKERS = dict(zip(LABELS, style.MARKERS * 2, strict=False))
_PAPERS_NAMES = ("lll", "cyclic_partial")
_CORRECTION = (
    "The bound on cyclic orbits uses the corrected formula, with ln(t C(k, t−1) ...) in place of "
    "ln(C(k, t−1) ...).\nThe equation that the paper prints after Theorem 5 omits the factor t "
    "that its derivation has, so its values are lower."
)
_POINTS = 24
_ORBITS = 6  # the first panel spans this many orbits of v tuples, as the paper's does
_MOST_COLUMNS = 2_000  # the second panel goes past this only to reach the instance


class Panel(NamedTuple):
    """Each bound's value at each of `xs`, or NaN. `own` is where the instance lies, if any."""

    title: str
    axis: str
    xs: Sequence[int]
    curves: dict[str, list[float]]
    own: int | None


def plot_bounds(instance: Instance | None, path: str | os.PathLike[str]) -> None:
    """Draw every bound on `instance`; with none, the paper's figure."""
    style.check_path(Path(path))
    found = None if instance is None else api.bounds(instance)
    rows = _rows(found) if found else {}
    if found and not rows:
        raise InputError("no bound applies to this model, so there is nothing to draw", "--plot")
    drawn = papers_panels() if instance is None else panels(instance, list(rows))
    heights = [0.9 + 0.28 * len(rows)] * bool(rows) + [4.2] * bool(drawn)
    with style.figure(Path(path), 10, sum(heights)) as figure:
        parts = figure.subfigures(len(heights), height_ratios=heights, squeeze=False)[:, 0]
        if rows:
            _draw_bars(parts[0].subplots(), rows)
        if drawn:
            for axes, panel in zip(parts[-1].subplots(1, 2), drawn, strict=True):
                _draw_curves(axes, panel)
            handles, labels = parts[-1].axes[0].get_legend_handles_labels()
            parts[-1].legend(handles, labels, loc="outside lower center", ncols=3)
        if instance is None or "cyclic_partial" in rows:
            figure.supxlabel(_CORRECTION, fontsize="small")


def _rows(found: Found) -> dict[str, int]:
    """The bounds that apply, from the highest."""
    rows = {name: bound["rows"] for name, bound in {**found["upper"], **found["lower"]}.items()}
    return dict(sorted(rows.items(), key=lambda entry: -entry[1]))


def papers_panels() -> list[Panel]:
    """The paper's comparison, of the local lemma with the same bound on cyclic orbits."""
    cases = _cases(api.load(t=6, k=20, v=4, m=4**6 - 4))
    return [panel._replace(own=None) for panel in _panels(cases, _PAPERS_NAMES)]


def panels(instance: Instance, names: Sequence[str]) -> list[Panel]:
    """The named bounds against m and against k, if the paper's notation can hold the instance."""
    cases = _cases(instance)
    return _panels(cases, names) if cases else []


def _cases(instance: Instance) -> list[Case]:
    cases = paper_cases(Problem(instance))
    return [] if isinstance(cases, str) else cases


def _panels(cases: list[Case], names: Sequence[str]) -> list[Panel]:
    """Of several requirements, the one with the least epsilon has its m varied."""
    first, *others = cases
    t, k, v, m, epsilon = first
    ms = _spread(max(1, min(v**t - _ORBITS * v + 1, m - v)), v**t, m)
    least = min(k, 2 * max(case.t for case in cases))
    ks = _spread(least, min(max(5 * k, 100), _MOST_COLUMNS), k)
    rest = f", ε={float(epsilon):g}" * bool(epsilon) + ", other requirements fixed" * bool(others)

    def panel(
        title: str, axis: str, xs: list[int], own: int, at: Callable[[int], list[Case]]
    ) -> Panel:
        values = [_values(at(x), names) for x in xs]
        curves = {name: [point[name] for point in values] for name in names}
        return Panel(title + rest, axis, xs, curves, own)

    return [
        panel(f"(a) t={t}, k={k}, v={v}", "m", ms, m, lambda x: [first._replace(m=x), *others]),
        panel(f"(b) t={t}, v={v}, m={m}", "k", ks, k, lambda x: [c._replace(k=x) for c in cases]),
    ]


def _spread(low: int, high: int, also: int) -> list[int]:
    """Every whole number of a short range, or evenly spaced ones of a long range."""
    return sorted({low + (high - low) * i // _POINTS for i in range(_POINTS + 1)} | {also})


def _values(cases: list[Case], names: Sequence[str]) -> dict[str, float]:
    require = [{"t": case.t, "m": case.m, "epsilon": str(case.epsilon)} for case in cases]
    problem = Problem(api.load({"k": cases[0].k, "v": cases[0].v, "require": require}))
    values = dict.fromkeys(names, nan)
    for name in UPPER.keys() & names:
        if not isinstance(upper := upper_bound(problem, name), str):
            values[name] = upper.value
    for name, lower in lower_bounds(problem).items() if LOWER.keys() & names else ():
        if name in names and not isinstance(lower, str):
            values[name] = float(lower.rows)
    return values


def _colour(name: str) -> str:
    return _COLOURS.get(name, "#444444")


def _draw_bars(axes: Axes, rows: dict[str, int]) -> None:
    labels = [f"{LABELS[name]}  [{name}]" for name in rows]
    bars = axes.barh(labels, list(map(float, rows.values())), 0.7, color=list(map(_colour, rows)))
    axes.bar_label(bars, [f"{n:,}" if n < 10**9 else f"{n:.3e}" for n in rows.values()], padding=3)
    axes.set(title="The bounds on this instance", xlabel="rows")
    axes.invert_yaxis()
    axes.margins(x=0.1)
    axes.grid(False, axis="y")
    axes.locator_params(axis="x", integer=True)


def _draw_curves(axes: Axes, panel: Panel) -> None:
    xs = [float(x) for x in panel.xs]
    for name, values in panel.curves.items():
        alone = sum(not isnan(value) for value in values) == 1
        axes.plot(
            xs,
            values,
            color=_colour(name),
            linestyle="--" if name in LOWER else "-",
            marker=_MARKERS[name],
            markersize=6 if alone else 3,
            label=LABELS[name],
        )
    if panel.own is not None:
        axes.axvline(float(panel.own), color=style.GREY, linestyle=":", label="This instance")
    meaning = {"m": "m, tuples in each set", "k": "k, columns"}[panel.axis]
    axes.set(title=panel.title, xlabel=meaning, ylabel="rows")
    axes.locator_params(axis="x", integer=True)
