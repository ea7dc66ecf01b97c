import pytest

from pcaverify import compiled


@pytest.fixture(params=["plain", "compiled"])
def both_ways(request, monkeypatch):
    """Run the kernels as plain Python, and again compiled, whatever the size of the work."""
    monkeypatch.setattr(compiled, "is_large", lambda *_: request.param == "compiled")
    return request.param
