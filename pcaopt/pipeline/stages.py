"""The stages by name. A new method is one file, and one line here."""

from collections.abc import Callable, Iterator
from difflib import get_close_matches
from importlib import import_module
from typing import NamedTuple

from pcaopt.errors import InputError


class Method(NamedTuple):
    """Where a stage is, and how it may be run."""

    target: str  # module:function, under pcaopt; imported on first use
    reduces: bool = False  # it needs an array to start from
    parallel: bool = False  # named in a pipeline, it runs on every worker
    share: float = 1.0  # named in a pipeline, its share of the time


STAGES = {
    "moser-tardos": Method("construct.moser_tardos:moser_tardos"),
    "apca": Method("construct.apca:apca"),
    "cyclic": Method("construct.cyclic:cyclic"),
    "frobenius": Method("construct.frobenius:frobenius"),
    "juxtapose": Method("construct.juxtapose:juxtapose"),
    "derandomized": Method("construct.derandomized:derandomized"),
    "truncated": Method("construct.truncated:truncated"),
    "greedy": Method("construct.greedy:run"),
    "orthogonal": Method("construct.structured.stages:orthogonal", share=0.1),
    "linear": Method("construct.structured.stages:linear", parallel=True),
    "product": Method("construct.structured.stages:product", parallel=True),
    "fusion": Method("construct.structured.stages:fusion", parallel=True),
    "replicate": Method("construct.structured.stages:replicate", parallel=True),
    "cyclotomy": Method("construct.structured.stages:cyclotomy", share=0.3),
    "group": Method("construct.structured.stages:group", parallel=True),
    "structured": Method("construct.structured.stages:structured", parallel=True),
    "prune": Method("reduce.prune:run", reduces=True, share=0.3),
    "search": Method("reduce.search.descent:search", reduces=True, parallel=True),
    "sat": Method("reduce.solvers.sat:sat", reduces=True, parallel=True),
    "cpsat": Method("reduce.solvers.cpsat:cpsat", reduces=True, parallel=True),
    "polish": Method("reduce.climbing.polish:run", reduces=True, share=0.1),
    "explore": Method("reduce.search.descent:explore", reduces=True, parallel=True),
    "clique": Method("prove.clique:clique", reduces=True, share=0.2),
    "prove": Method("prove.prove:prove", reduces=True, share=3),
}


def method(name: str) -> Method:
    """The method called `name`."""
    if name not in STAGES:
        close = get_close_matches(name, STAGES, 1)
        hint = f"did you mean {close[0]}?" if close else f"the stages are {', '.join(STAGES)}"
        raise InputError(f"unknown stage {name!r}; {hint}", "--pipeline")
    return STAGES[name]


def resolve(target: str) -> Callable[..., Iterator[int]]:
    """Import the stage at `target`."""
    module, function = target.split(":")
    found: Callable[..., Iterator[int]] = getattr(import_module(f"pcaopt.{module}"), function)
    return found
