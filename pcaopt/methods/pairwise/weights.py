"""How the stages share the workers where the pairs engine wants all pairs."""

from collections.abc import Callable

from pcaopt.methods.policy import State


def _has_clique(run: State) -> bool:
    from pcaopt.engines.pairs.wanted import pairs_of

    return len(pairs_of(run.problem).clique) > 0


def _clique(run: State) -> float:
    """A first clique is cheap, and often ends the run."""
    return 10.0 if not _has_clique(run) else 0.4 if run.near else 0.1


def _prove(run: State) -> float:
    if run.best is None or not _has_clique(run):
        return 0.01
    return 2.0 if len(run.best) <= run.floor.rows + 2 else 0.5 if run.near else 0.2


WEIGHTS: dict[str, Callable[[State], float]] = {
    "sat": lambda _: 0.1,
    "clique": _clique,
    "lp": lambda run: 0.2 if run.near else 0.05,
    "prove": _prove,
}
