"""The map of parameter pairs: an image with a pixel for each pair, under labels that are text."""

import io
import json
from collections.abc import Sequence
from math import ceil

import numpy as np
from numpy.typing import NDArray

from pcaopt.report.markup import Content, Markup, data_address, percent, table, tag, word
from pcaopt.report.survey import Strength, Survey

MOST_SHOWN = 250  # parameters
_LABELS = 40  # at most, until the map is enlarged
_LISTED = 8
_COMPLETE, _NOTHING = (0x9E, 0xCA, 0xE1), (0xE3, 0xE5, 0xE8)
_RAMP = (0x7F, 0x1D, 0x0A), (0xE3, 0x6A, 0x1E), (0xFD, 0xE7, 0xB8)  # from the worst to nearly all


def section(survey: Survey) -> Content:
    """A map for each strength that was counted in full; the first with a gap is on show."""
    mapped = [strength for strength in survey.strengths if strength.pairs is not None]
    if not mapped:
        one = len(survey.columns) < 2
        return tag("p", "There are no pairs." if one else "Left out: too costly to count in full.")
    first = next((s for s in mapped if s.covered < s.valid), mapped[0])
    choices = [
        tag(
            "label",
            tag(
                "input", type="radio", name="map", id=f"t{s.t}", checked="" if s is first else None
            ),
            "its own tuples (t=2)" if s.t == 2 else f"all the sets of {s.t} that hold it (t={s.t})",
        )
        for s in mapped
    ]
    if len(survey.columns) > _LABELS:
        choices.append(tag("label", tag("input", type="checkbox", id="zoom"), "enlarge"))
    controls = tag("p", "Colour a pair by:", choices, class_="controls")
    return tag("div", controls, (_view(survey, strength) for strength in mapped), class_="maps")


def _view(survey: Survey, strength: Strength) -> Markup:
    assert strength.pairs is not None
    names = survey.claim.names
    # A set is in t - 1 of the pairs of each of its columns.
    covered, valid = (strength.pairs.sum(axis=2) // (strength.t - 1)).tolist()
    ranked = sorted(survey.columns, key=lambda c: covered[c] / valid[c] if valid[c] else 1)
    shown = sorted(ranked[:MOST_SHOWN])
    counts = strength.pairs[:, shown][:, :, shown]
    image, least = _image(counts)
    lacking = [
        [word(names[c]), percent(covered[c], valid[c]), f"{valid[c] - covered[c]:,}"]
        for c in ranked[:_LISTED]
        if covered[c] < valid[c]
    ]
    cut = f"Of {len(ranked):,} parameters, the {MOST_SHOWN} with the least coverage are shown."
    aside = tag(
        "div",
        _legend(least),
        tag("p", "Point at a cell to see its counts.", class_="readout", aria_live="polite"),
        table(["Weakest parameters", "Covered", "Missing"], lacking, range(1, 3))
        if lacking
        else "",
        tag("p", cut, class_="hint") if len(ranked) > MOST_SHOWN else "",
    )
    lower = counts[:, *np.tril_indices(len(shown), -1)].tolist()
    data = Markup(json.dumps(lower, separators=(",", ":")))  # only numbers
    return tag(
        "div",
        _grid([names[c] for c in shown], image, strength.t),
        aside,
        tag("script", data, type="application/json"),
        class_=f"view t{strength.t}",
    )


def _grid(names: Sequence[str], image: str, t: int) -> Markup:
    step = ceil(len(names) / _LABELS)
    labels = [
        tag("div", tag("bdi", name, title=name), class_="minor" if place % step else None)
        for place, name in enumerate(names)
    ]
    grid = tag(
        "div",
        tag("div", class_="corner"),
        tag("div", labels, class_="across"),
        tag("div", labels, class_="down"),
        tag("img", src=image, alt=f"Coverage at t={t} for each pair of parameters"),
        class_="grid ruled" if step == 1 else "grid",
        style=f"--n:{len(names)}",
    )
    return tag("div", grid, class_="frame")


def _image(counts: NDArray[np.int64]) -> tuple[str, tuple[int, int] | None]:
    """The map, and the counts of the worst pair, at which its colours begin."""
    from matplotlib.image import imsave

    covered, valid = counts
    share = np.where(valid > 0, covered / np.maximum(valid, 1), 1)
    worst = np.unravel_index(share.argmin(), share.shape)
    stops = np.linspace(share[worst], 1, len(_RAMP))
    pixels = np.stack([np.interp(share, stops, channel) for channel in np.transpose(_RAMP)], axis=2)
    pixels[covered == valid] = _COMPLETE
    pixels[valid == 0] = _NOTHING
    with io.BytesIO() as data:
        imsave(data, pixels.round().astype(np.uint8), format="png")
        address = data_address("png", data.getvalue())
    return address, (int(covered[worst]), int(valid[worst])) if share[worst] < 1 else None


def _legend(least: tuple[int, int] | None) -> Markup:
    def swatch(background: str, kind: str = "swatch") -> Markup:
        return tag("span", class_=kind, style=f"background:{background}")

    ramp = f"linear-gradient(to right, {', '.join(f'rgb{colour}' for colour in _RAMP)})"
    return tag(
        "ul",
        tag("li", percent(*least), swatch(ramp, "swatch ramp"), "nearly all") if least else "",
        tag("li", swatch(f"rgb{_COMPLETE}"), "complete"),
        tag("li", swatch(f"rgb{_NOTHING}"), "nothing to cover"),
        class_="legend",
    )
