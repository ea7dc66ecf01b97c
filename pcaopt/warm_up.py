"""Small runs that between them reach every kernel.

A new kernel needs a line in `SAMPLES`; a test says so if it has none.
"""

from typing import Any, NamedTuple

from pcaopt import api
from pcaopt.kernels import jit
from pcaopt.pipeline.compile_ahead import CHAIN, FULL, PARTIAL, RULED


class Sample(NamedTuple):
    """A model and options for `solve`. With `resumed`, a second run starts from the first."""

    model: dict[str, Any]
    options: dict[str, Any] = {}
    resumed: dict[str, Any] | None = None


EFFORT = 30_000
_SWITCHED = {"parameters": {"a": [0, 1], "b": [0, 1, 2], "c": {"values": [0, 1], "when": "a == 1"}}}
_STAR = {"t": 3, "k": 17, "v": 2, "constraints": [f"c1 == 0 or c{c} == 0" for c in range(2, 18)]}
_LEARNT = {"t": 3, "k": 9, "v": 2, "constraints": ["c1 == 0 or c2 == 0 or c3 == 0", "c4 == 0"]}
_NO_TABLE = {"memory_limit": 20_000, "effort": 3_000}


def _only(model: dict[str, Any], pipeline: str, **options: Any) -> Sample:
    return Sample(model, {"pipeline": pipeline, **options})


# What most runs need.
COMMON = [
    Sample(FULL),
    Sample(PARTIAL),
    Sample(RULED),
    Sample({"t": 2, "k": 6, "v": 3}, {"rows": 6}),
]
PROOF = _only({"t": 2, "k": 5, "v": 2}, "orthogonal", prove=True, effort=100_000)
SAMPLES = [
    *COMMON,
    PROOF,
    Sample(_SWITCHED, {"dont_care": True}),
    Sample(RULED, resumed={"pipeline": "prune", "rows": 5}),
    Sample(RULED, resumed={}),
    _only(RULED, "greedy,prune,search,explore,clique,sat"),
    _only(RULED, "structured"),
    Sample(CHAIN),
    _only(CHAIN, "greedy,sat,search,explore,prove"),
    _only(CHAIN, "greedy,clique,lp"),
    _only(_STAR, "greedy"),
    _only(CHAIN | {"epsilon": 0.1}, "pairs"),
    _only(_LEARNT, "greedy,search", **_NO_TABLE),
    _only(_LEARNT | {"m": 7}, "greedy,search", **_NO_TABLE),
    _only(_LEARNT | {"must_include": [{"c1": 1}]}, "ipog"),
    _only(PARTIAL, "moser-tardos,apca,search,explore,sat,polish"),
    _only(PARTIAL, "derandomized,truncated,circulant"),
    _only(PARTIAL | {"t": 2, "m": 8}, "circulant"),
    _only(FULL | {"epsilon": 0.1}, "cyclic,frobenius"),
    _only({"k": 8, "v": 3, "require": [{"t": 3, "m": 18}, {"t": 3, "epsilon": 0.1}]}, "juxtapose"),
    *(_only({"t": 3, "k": 14, "v": 3}, stage) for stage in ("linear", "group")),
    _only({"t": 3, "k": 19, "v": 2}, "greedy,cyclotomy"),
    _only({"t": 4, "k": 17, "v": 2}, "cyclotomy"),
    _only({"t": 3, "k": 14, "v": 2}, "cyclotomy"),
]
# Models without a table, which are too large to be rehearsed.
LARGE = [
    Sample({"t": 3, "k": 40, "v": 3, "epsilon": 0.05}, {"memory_limit": 1 << 20}),
    Sample(CHAIN | {"t": 4}, {"rows": 10, "memory_limit": 1 << 20}),
    _only(CHAIN | {"t": 7, "k": 22, "total": 0.2}, "greedy"),
]


def run(sample: Sample) -> None:
    """Solve a sample on counted work, so that it reaches the same kernels on any machine."""
    usual: dict[str, Any] = {"effort": EFFORT}
    with jit.compiled():
        result = api.solve(sample.model, **usual | sample.options)
        if sample.resumed is not None:
            api.solve(sample.model, start=result, **usual | sample.resumed)
