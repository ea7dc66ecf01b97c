"""The one table of methods. A new method is one file, and one entry here."""

from collections.abc import Callable, Iterator
from difflib import get_close_matches
from functools import partial
from importlib import import_module
from typing import Any, NamedTuple

from pcaopt.coverage.problem import Mode
from pcaopt.errors import InputError
from pcaopt.methods.pairwise import weights as pairwise
from pcaopt.methods.paper.choice import paper_stage
from pcaopt.methods.policy import (
    Default,
    Phase,
    State,
    clique_weight,
    greedy_weight,
    may_fall_short,
    owes_promise,
    prove_weight,
    sat_weight,
    search_weight,
    structured_copies,
    truncated_weight,
)
from pcaopt.engines.choice import ipog_pays
from pcaopt.methods.stage import Job


class Method(NamedTuple):
    """Where a stage is, and how it may be run."""

    target: str  # module:function, relative to this package; imported on first use
    default: Default | None = None  # its part in the default pipeline, if it has one
    pairs: str = ""  # the target that takes its place in Mode.PAIRS
    reduces: bool = False  # it needs an array to start from
    parallel: bool = False  # named in a pipeline, it runs on every worker
    share: float = 1.0  # named in a pipeline, its share of the time
    named: bool = True  # `--pipeline` may name it; the others run because of another option


def _weight(name: str, usual: Callable[[State], float]) -> Callable[[State], float]:
    return lambda r: (pairwise.WEIGHTS[name] if r.problem.mode == Mode.PAIRS else usual)(r)


def _paper(name: str) -> Method:
    chosen = _first(lambda r: r.fresh and r.best is None and paper_stage(r.problem) == name)
    return Method(f".paper.theorems:{name.replace('-', '_')}", chosen)


_first, _main, _last, _finish = (partial(Default, phase) for phase in Phase)
_both = partial(Default, Phase.MAIN, modes=[Mode.TABLE, Mode.PAIRS])
_counted = partial(Default, Phase.MAIN, modes=[Mode.TABLE, Mode.PAIRS, Mode.BITS])
_parallel = partial(Method, parallel=True)
_reducer = partial(Method, reduces=True, parallel=True)
_internal = partial(Method, named=False)

# Within a phase, the order here is the order in which stages start.
METHODS = {
    **{n: _paper(n) for n in ("moser-tardos", "apca", "cyclic", "frobenius", "juxtapose")},
    "derandomized": Method(".paper.derandomized:derandomized"),
    "truncated": Method(
        ".paper.truncated:truncated",
        _main(
            lambda r: r.fresh and r.problem.plain,
            truncated_weight,
            0.2,
            modes=[Mode.BITS, Mode.STREAM],
            awaited=owes_promise,
        ),
    ),
    "ipog": Method(
        ".ipog:run",
        _counted(lambda r: r.fresh and ipog_pays(r.problem), greedy_weight, leads=True),
    ),
    "greedy": Method(
        ".starts:greedy",
        _counted(lambda r: r.fresh and not ipog_pays(r.problem), greedy_weight, leads=True),
        ".pairwise.starts:greedy",
    ),
    "orthogonal": Method(
        ".algebraic.stages:orthogonal",
        _first(lambda r: r.fresh and bool(r.problem.uniform), modes=[*Mode]),
        share=0.1,
    ),
    "linear": _parallel(".algebraic.stages:linear"),
    "product": _parallel(".algebraic.stages:product"),
    "fusion": _parallel(".algebraic.stages:fusion"),
    "replicate": _parallel(".algebraic.stages:replicate"),
    "cyclotomy": Method(".algebraic.stages:cyclotomy", share=0.3),
    "group": _parallel(".algebraic.stages:group"),
    "structured": _parallel(
        ".algebraic.stages:structured",
        _main(
            structured_copies,
            lambda r: 2.5 if r.problem.uniform else 1.0,
            modes=[Mode.TABLE, Mode.BITS, Mode.STREAM],
        ),
    ),
    "prune": Method(".prune:run", reduces=True, share=0.3),
    "search": _reducer(
        ".search.descent:search",
        _counted(lambda r: r.searches - max(r.searches // 3, 1), search_weight),
        ".pairwise.descent:search",
    ),
    "explore": _reducer(
        ".search.descent:explore",
        _counted(lambda r: max(r.searches // 3, 1), lambda r: search_weight(r) / 2, 0.02),
        ".pairwise.descent:explore",
    ),
    "sat": _reducer(
        ".solvers.sat:sat",
        _both(weight=_weight("sat", sat_weight), delay=0.02),
        ".pairwise.merge:sat",
    ),
    "cpsat": _reducer(
        ".solvers.cpsat:cpsat",
        _main(lambda r: r.affords("cpsat"), lambda _: 0.03, 0.025, opens=False),
    ),
    "clique": Method(
        ".cliques.clique:clique",
        _both(
            weight=_weight("clique", clique_weight),
            delay=0.001,
            proving=(4.0, 0.05),
            again=lambda r: (
                r.problem.mode == Mode.TABLE
                and r.floor.basis == "solver-reported"
                and bool(r.problem.legality.components)
            ),
        ),
        ".pairwise.cliques:clique",
        reduces=True,
        share=0.5,
    ),
    "lp": Method(
        ".pairwise.cliques:lp",
        _main(
            weight=pairwise.WEIGHTS["lp"],
            delay=0.05,
            proving=(2.0, 0.5),
            modes=[Mode.PAIRS],
            opens=False,
        ),
        reduces=True,
        share=0.5,
    ),
    "pairs": Method(
        ".pairwise.partial:run",
        _main(
            lambda r: (
                r.problem.within_pairs * (r.options.lanes if r.problem.mode == Mode.SAMPLE else 1)
            ),
            lambda _: 2.0,
            modes=[Mode.TABLE, Mode.SAMPLE],
        ),
        share=0.3,
    ),
    "prove": Method(
        ".proofs.prove:prove",
        _both(
            lambda r: r.affords("prove") or r.options.prove,
            _weight("prove", prove_weight),
            delay=0.12,
            proving=(20.0, 2.0),
            opens=False,
        ),
        ".pairwise.refute:prove",
        reduces=True,
        share=3,
    ),
    "polish": Method(".fixed_size.polish:run", _last(may_fall_short), reduces=True, share=0.1),
    # Its turns here only see that it is still running.
    "cluster": _internal(
        "..pipeline.cluster:run",
        _counted(lambda r: bool(r.options.scheduler), lambda _: 0.002, opens=False),
        reduces=True,
    ),
    "from": _internal(".given:run", pairs=".pairwise.starts:given"),
    "complete": _internal(".given:complete_suggestion"),
    "shortlist": _internal(".prune:shortlist"),
    "maximize": _internal(".fixed_size.maximize:run"),
    "leading": _internal(".starts:leading"),
    "sampled": _internal(".pairwise.sampled:run"),
    "blank": _internal(
        ".finish.blank:run",
        _finish(lambda r: r.options.dont_care and r.problem.tabulable, modes=[*Mode]),
    ),
    "fill": _internal(
        ".finish.fill:run",
        _finish(
            lambda r: r.problem.finishes_on_table and not (r.options.dont_care or r.only_chooses),
            modes=[Mode.TABLE, Mode.PAIRS, Mode.BITS],
        ),
    ),
    "vary": _internal(".finish.vary:run"),
    "order": _internal(".finish.order:run", _finish(lambda r: r.options.reorder, modes=[*Mode])),
}


def stage_names() -> list[str]:
    """What `--pipeline` may name."""
    return [name for name, method in METHODS.items() if method.named]


def check_name(name: str) -> None:
    """Refuse a name that `--pipeline` does not take."""
    if name not in (names := stage_names()):
        close = get_close_matches(name, names, 1)
        hint = f"did you mean {close[0]}?" if close else f"the stages are {', '.join(names)}"
        raise InputError(f"unknown stage {name!r}; {hint}", "--pipeline")


def stage(name: str) -> Callable[..., Iterator[int]]:
    """The stage called `name`."""
    method = METHODS[name]
    return partial(_either, method) if method.pairs else _imported(method.target)


def _either(method: Method, job: Job, **arguments: Any) -> Iterator[int]:
    target = method.pairs if job.problem.mode == Mode.PAIRS else method.target
    return _imported(target)(job, **arguments)


def _imported(target: str) -> Callable[..., Iterator[int]]:
    module, function = target.split(":")
    found: Callable[..., Iterator[int]] = getattr(import_module(module, __package__), function)
    return found
