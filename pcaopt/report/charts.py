"""The report's two curves, as SVG."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from pcaopt.report import style
from pcaopt.report.survey import Strength

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POINTS = 400

Points = tuple[Any, Any]


def completeness(strengths: Sequence[Strength]) -> bytes:
    """NIST's chart: how large a share of the sets shows at least a share q of its tuples."""

    def points(strength: Strength) -> Points:
        q, sets = np.array(strength.completeness()).T
        kept = _thinned(len(q))
        return 100 * np.append(0, sets[kept]), 100 * np.append(q[0], q[kept])

    def finish(axes: Axes) -> None:
        axes.set(xlabel="share of the sets", ylabel="q: share of its tuples shown", xlim=(0, 100))
        axes.xaxis.set_major_formatter("{x:g}%")

    return _chart(strengths, points, finish, "steps-pre")


def growth(strengths: Sequence[Strength], rows: int) -> bytes:
    """The share of the tuples that the first tests cover."""

    def points(strength: Strength) -> Points:
        assert strength.gains is not None
        covered = np.append(0, np.cumsum(strength.gains))
        kept = _thinned(len(covered))
        return kept, 100 * covered[kept] / max(strength.valid, 1)

    def finish(axes: Axes) -> None:
        axes.set(xlabel="tests run", ylabel="tuples covered", xlim=(0, max(rows, 1)))
        axes.locator_params(axis="x", integer=True)

    return _chart(strengths, points, finish, "default")


def _thinned(count: int) -> Any:
    """Evenly spaced places, and more near the start, where a curve bends most."""
    spread = np.append(np.linspace(1, count, _POINTS), np.geomspace(1, count, _POINTS))
    return np.unique(spread.round().astype(int)) - 1


def _chart(
    strengths: Sequence[Strength],
    points: Callable[[Strength], Points],
    finish: Callable[[Axes], None],
    drawstyle: str,
) -> bytes:
    with style.canvas(4.9, 3.3) as figure:
        axes = figure.subplots()
        for place, strength in enumerate(strengths):
            # Complete strengths lie on one another, so each is drawn thinner than the one before.
            axes.plot(
                *points(strength),
                drawstyle=drawstyle,
                linewidth=max(1.5, 3.6 - 1.2 * place) if drawstyle != "default" else 1.7,
                linestyle="--" if strength.sampled else "-",
                label=f"t={strength.t}" + " (sampled)" * strength.sampled,
            )
        axes.set_ylim(0, 103)
        axes.yaxis.set_major_formatter("{x:g}%")
        finish(axes)
        figure.legend(loc="outside upper center", ncols=4, columnspacing=1.2, handlelength=1.6)
        return style.rendered(figure, "svg")
