"""The paper's figure: the local lemma's bound against the same bound on cyclic orbits."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from pcaopt.bound import upper_formulas as formulas
from pcaopt.bound.upper import paper_cases
from pcaopt.errors import InputError
from pcaopt.model.instance import Instance
from pcaopt.report import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POINTS = 120
_ORBITS = 6  # the first panel spans this many orbits of v tuples, as the paper's does


class Panel(NamedTuple):
    """Two bounds at each of `xs`. `own` is where the instance lies, if it does."""

    title: str
    axis: str
    xs: Sequence[int]
    lll: list[float]
    cyclic_partial: list[float]
    own: int | None


def plot_bounds(instance: Instance | None, path: str | os.PathLike[str]) -> None:
    """Draw rows against m and against k, around `instance`; with none, as in the paper."""
    drawn = panels(instance)
    with style.figure(Path(path), 10, 4) as figure:
        for axes, panel in zip(figure.subplots(1, 2), drawn, strict=True):
            _draw(axes, panel)
        handles, labels = figure.axes[0].get_legend_handles_labels()
        figure.legend(handles, labels, loc="outside lower center", ncols=3)


def panels(instance: Instance | None) -> tuple[Panel, Panel]:
    """The figure's numbers. The second panel is at the instance's m, or else at v^t - v."""
    t, given, v, m = (6, 20, 4, 4**6) if instance is None else _numbers(instance)
    k, full = max(given, 2 * t), v**t  # both bounds need 2t columns
    fixed = m if m < full else max(full - v, 1)
    ms = _spread(max(1, min(full - _ORBITS * v + 1, m - v)), full, m)
    ks = _spread(2 * t, max(5 * k, 100), k)
    ours = instance is not None and k == given
    title = f"(b) t={t}, v={v}, m={fixed}"
    return (
        _panel(f"(a) t={t}, k={k}, v={v}", "m", ms, lambda x: (t, k, v, x), m if ours else None),
        _panel(title, "k", ks, lambda x: (t, x, v, fixed), k if ours and fixed == m else None),
    )


def _numbers(instance: Instance) -> tuple[int, int, int, int]:
    from pcaopt.coverage.problem import Problem

    cases = paper_cases(Problem(instance))
    if isinstance(cases, str):
        raise InputError(f"the figure shows the paper's bounds, and so {cases}", "--plot")
    t, k, v, m, _ = cases[0]
    return t, k, v, m


def _spread(low: int, high: int, also: int) -> list[int]:
    """Every whole number of a short range, or evenly spaced ones of a long range."""
    return sorted({low + (high - low) * i // _POINTS for i in range(_POINTS + 1)} | {also})


def _panel(
    title: str,
    axis: str,
    xs: Sequence[int],
    numbers: Callable[[int], tuple[int, int, int, int]],
    own: int | None,
) -> Panel:
    curves = []
    for formula in (formulas.lll, formulas.cyclic_partial):
        bounds = [formula(*numbers(x)) for x in xs]
        curves.append([bound.value for bound in bounds if not isinstance(bound, str)])
    return Panel(title, axis, xs, curves[0], curves[1], own)


def _draw(axes: Axes, panel: Panel) -> None:
    dotted = len(panel.xs) <= 40
    xs = [float(x) for x in panel.xs]
    axes.plot(xs, panel.lll, "o-" if dotted else "-", label="lll (Theorem 2)")
    axes.plot(xs, panel.cyclic_partial, "s--" if dotted else "--", label="cyclic_partial")
    if panel.own is not None:
        axes.axvline(float(panel.own), color=style.GREY, linestyle=":", label="this instance")
    meaning = {"m": "m, tuples in each set", "k": "k, columns"}[panel.axis]
    axes.set(title=panel.title, xlabel=meaning, ylabel="rows that suffice")
    axes.locator_params(axis="x", integer=True)
