"""The plots of a suite."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import cycle, pairwise
from math import ceil, nan
from pathlib import Path
from statistics import median
from typing import TYPE_CHECKING, Any

import numpy as np

from pcaopt.bench.campaign import Results
from pcaopt.bench.suite import Suite
from pcaopt.bench.summary import PAPER, Ratio, figures, own_bound, ratios
from pcaopt.formats.files import write_file
from pcaopt.report import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LINES = 80  # a plot with a place for each case is no help beyond this
_GAP = (nan,) * 4
_LOOKS: list[dict[str, Any]] = [
    {"fmt": "s--", "color": "black", "fillstyle": "none", "markersize": 7},
    {"fmt": "D-", "color": style.COLOURS[1], "markersize": 4.5},
    {"fmt": "o-", "color": style.COLOURS[0], "markersize": 3},
    {"fmt": "^:", "color": style.GREY},
]


def write_plots(results: Results, folder: Path) -> Iterator[Path]:
    """Draw each plot that the results have the points for."""
    suite, points = results.suite, ratios(results)
    lines = list(dict.fromkeys(line for _, line, _ in points))
    if 0 < len(lines) <= _MOST_LINES:
        yield _dots(folder / f"{suite.name}.png", suite, lines, points)
    if lines and suite.mode == "size" and len(suite.cases) <= _MOST_LINES:
        yield from _panels(folder / f"{suite.name}-constructions.png", results)


def _dots(path: Path, suite: Suite, lines: list[str], points: list[Ratio]) -> Path:
    ours = "as a whole process" if suite.whole_process else "to a certified array no larger"
    power, label = {
        "size": (-1, f"rows, over those of {suite.main} (right of 1: larger)"),
        "speed": (-1, f"the peer's time, over pcaopt's {ours}"),
        "budget": (1, f"tuples covered by {suite.main}, over the peer's"),
    }[suite.mode]
    names = dict.fromkeys(name for name, _, _ in points)
    with style.figure(path, 8.5, 1.3 + 0.22 * len(lines)) as figure:
        axes = figure.subplots()
        axes.axvline(1, color="black", linewidth=1)
        for name, marker in zip(names, cycle(style.MARKERS + ("*", "<"))):
            own = [(x**power, lines.index(line)) for rival, line, x in points if rival == name]
            axes.plot(*zip(*own, strict=True), marker, label=name, ms=5.5, alpha=0.85)
        axes.set_yticks(range(len(lines)), [line[:40] for line in lines])
        axes.set(xlabel=label, ylim=(len(lines) - 0.4, -0.6))
        low, high = axes.get_xlim()
        if high > 2 * low:
            style.logarithmic(axes, "x")
        figure.legend(loc="outside upper center", ncols=5)
    return path


def _panels(path: Path, results: Results) -> list[Path]:
    """A panel for each construction that gave an array; without any, one for the main variant."""
    cases, pdf = results.suite.cases, path.with_suffix(".pdf")
    every = results.names("construction")
    names = [x for x in every if any(results.good(c, "construction", x) for c in cases)] or [""]
    shared = [word for word in cases[0].name.split() if all(word in c.name.split() for c in cases)]
    labels = [" ".join(x for x in c.name.split() if x not in shared)[:30] for c in cases]
    across = max(1, min(len(names), 4, 60 // len(cases)))
    down, width = ceil(len(names) / across), max(7, across * max(2.6, 0.17 * len(cases)))
    with style.figure(path, width, 2 + 2 * down) as figure:
        grid = figure.subplots(down, across, sharey=True, squeeze=False).flatten()
        for place, (axes, name) in enumerate(zip(grid, names, strict=False)):
            _panel(axes, results, name)
            axes.set_xticks(range(len(cases)), labels, rotation=90)
            axes.tick_params(labelbottom=place >= len(names) - across)
            for label in axes.get_xticklabels():  # those above the last row hang into its gap
                label.set_in_layout(place >= (down - 1) * across)
        for axes in grid[len(names) :]:
            axes.remove()
        style.logarithmic(grid[0], "y")
        figure.supylabel("rows: median and range over the seeds", fontsize="medium")
        figure.suptitle(" ".join(shared) or results.suite.name)
        figure.legend(*grid[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
        write_file(pdf, style.rendered(figure, "pdf"))
    return [path, pdf]


def _panel(axes: Axes, results: Results, name: str) -> None:
    """A line joins neighbouring cases that differ in one number."""
    suite = results.suite
    series: dict[str, list[tuple[float, ...]]] = {}
    for x, (before, case) in enumerate(pairwise([suite.cases[0], *suite.cases])):
        changed = set(before.name.split()) ^ set(case.name.split())
        joined = len({word.partition("=")[0] for word in changed}) == 1
        for label, found in {
            "its own bound" if name else PAPER: [*own_bound(results, case, name).values()],
            "the construction": figures(results.of(case, "construction", name)),
            suite.main: figures(results.of(case, "variant", suite.main)),
            "lower bound": [results.lower_bound(case) or nan],
        }.items():
            point = (x, found[0], median(found), found[-1]) if found else _GAP
            series.setdefault(label, []).extend([point] if joined else [_GAP, point])
    for (label, points), look in zip(series.items(), _LOOKS, strict=False):
        xs, least, middle, most = np.array(points).T
        if name or not np.isnan(middle).all():
            axes.errorbar(xs, middle, [middle - least, most - middle], label=label, lw=1.2, **look)
    axes.set(title=name, xlim=(-0.5, len(suite.cases) - 0.5))
