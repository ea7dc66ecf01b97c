"""The look that every plot shares.

Figures are made without pyplot, so plotting needs no display and leaves the caller's own
matplotlib settings as they were.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pcaopt.errors import InputError

if TYPE_CHECKING:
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
    if not path.parent.is_dir():
        raise InputError(f"there is no folder {path.parent}", str(path))


@contextmanager
def figure(path: Path, width: float = 9.0, height: float = 3.6) -> Iterator[Figure]:
    """A figure to draw on, in inches, that is written to `path` when the block ends."""
    import matplotlib
    from matplotlib.figure import Figure
    from matplotlib.rcsetup import cycler

    check_path(path)
    with matplotlib.rc_context({**_SETTINGS, "axes.prop_cycle": cycler(color=COLOURS)}):
        drawing = Figure(figsize=(width, height), layout="constrained")
        yield drawing
        undated = {".svg": {"Date": None}, ".pdf": {"CreationDate": None}}
        try:
            drawing.savefig(path, metadata=undated.get(path.suffix.lower()))
        except OSError as error:
            raise InputError(f"cannot be written: {error.strerror}", str(path)) from None
