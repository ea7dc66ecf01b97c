"""The paper's figure."""

import pytest

import pcaopt
from pcaopt.report.figure import panels, plot_bounds


def test_the_papers_conclusions():
    by_m, by_k = panels(None)
    assert list(by_m.xs) == list(range(4073, 4097))
    pairs = zip(by_m.xs, by_m.lll, by_m.cyclic_partial, strict=True)
    assert [m for m, lll, cyclic in pairs if cyclic < lll] == [4096]
    assert all(lll < cyclic for lll, cyclic in zip(by_k.lll, by_k.cyclic_partial, strict=True))
    at = by_k.xs.index(20)
    assert (by_k.lll[at], by_k.cyclic_partial[at]) == pytest.approx((40312.381, 52396.882))


@pytest.mark.parametrize("m", [None, 4092])
def test_the_papers_instance_gives_the_papers_figure(m):
    ours = panels(pcaopt.load(t=6, k=20, v=4, m=m))
    assert tuple(panel._replace(own=None) for panel in ours) == panels(None)


@pytest.mark.parametrize(("t", "k", "v", "m"), [(3, 20, 3, 2), (1, 1, 1, 1), (3, 4, 2, 8)])
def test_the_panels_surround_any_instance(t, k, v, m):
    for panel in panels(pcaopt.load(t=t, k=k, v=v, m=m)):
        assert len(panel.xs) == len(panel.lll) == len(panel.cyclic_partial) > 0
        assert panel.own == ({"m": m, "k": k}[panel.axis] if k >= 2 * t else None)


def test_files_and_refusals(tmp_path):
    plot_bounds(None, tmp_path / "figure.png")
    assert (tmp_path / "figure.png").read_bytes().startswith(b"\x89PNG")
    with pytest.raises(pcaopt.InputError, match=r"must end in \.png"):
        plot_bounds(None, tmp_path / "figure.doc")
    with pytest.raises(pcaopt.InputError, match="same number of values"):
        plot_bounds(pcaopt.load({"levels": [3, 2, 2]}), tmp_path / "figure.svg")
