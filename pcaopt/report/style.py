"""The look that every plot shares.

Figures are made without pyplot, so plotting needs no display and leaves the caller's own
matplotlib settings as they were.
"""

from __future__ import annotations

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pcaopt.errors import InputError
from pcaopt.formats.files import check_writable, write_file

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#444444")
MARKERS = ("o", "s", "^", "D", "v", "P", "X")
GREY = "#777777"
FORMATS = ("png", "svg", "pdf")

_SETTINGS: dict[Any, Any] = {
    "font.size": 9.5,
    "axes.titlesize": 10.5,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e6e6e6",
    "legend.frameon": False,
    "lines.linewidth": 1.7,
    "lines.markersize": 4,
    "savefig.dpi": 130,
    "svg.hashsalt": "pcaopt",  # the same plot gives the same bytes
    "text.parse_math": False,  # a user's "$name$" is text
    "text.usetex": False,
}


def check_path(path: Path) -> None:
    """Refuse a plot's file name before the work for it is done."""
    if path.suffix[1:].lower() not in FORMATS:
        raise InputError("a plot's name must end in .png, .svg or .pdf", str(path))
    check_writable(path)


@contextmanager
def canvas(width: float, height: float) -> Iterator[Figure]:
    """A figure to draw on, in inches. The style holds only within the block."""
    import matplotlib
    from matplotlib.figure import Figure
    from matplotlib.rcsetup import cycler

    with matplotlib.rc_context({**_SETTINGS, "axes.prop_cycle": cycler(color=COLOURS)}):
        yield Figure(figsize=(width, height), layout="constrained")


def rendered(drawing: Figure, kind: str) -> bytes:
    """The figure in one of FORMATS, without a date."""
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
    with io.BytesIO() as data, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in another script
        drawing.savefig(data, format=kind, metadata=undated.get(kind))
        return data.getvalue()


@contextmanager
def figure(path: Path, width: float = 9.0, height: float = 3.6) -> Iterator[Figure]:
    """A `canvas` that is written to `path` when the block ends."""
    check_path(path)
    with canvas(width, height) as drawing:
        yield drawing
        write_file(path, rendered(drawing, path.suffix[1:].lower()))


def logarithmic(axes: Axes, which: str) -> None:
    """Put the `x` or `y` axis on a log scale, with plain numbers at its ticks."""
    from matplotlib.ticker import LogLocator, NullFormatter

    axis = axes.xaxis if which == "x" else axes.yaxis
    axes.set(**{f"{which}scale": "log"})
    low, high = axis.get_data_interval()
    steps = (1, 1.5, 2, 3, 5, 7) if high < 20 * low else (1, 2, 5) if high < 2000 * low else (1,)
    axis.set_major_locator(LogLocator(subs=steps, numticks=99))
    axis.set_major_formatter(lambda value, _: f"{value:,.10g}")
    axis.set_minor_formatter(NullFormatter())
