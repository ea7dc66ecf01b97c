"""The one table of methods. A new method is one file, and one entry here."""

from collections.abc import Callable, Iterator
from difflib import get_close_matches
from functools import partial
from importlib import import_module
from typing import Any, NamedTuple

from pcaopt.coverage.problem import Problem
from pcaopt.engines.choice import counting, engines_of, finishes_on_table, main_engine
from pcaopt.engines.pairs.engine import PAIRS
from pcaopt.engines.pairs.scope import all_pairs, only_pairs
from pcaopt.engines.table.costs import table_fits
from pcaopt.engines.table.engine import TABLE
from pcaopt.errors import InputError
from pcaopt.methods.pairwise import weights as pairwise
from pcaopt.methods.paper.choice import paper_stage
from pcaopt.methods.policy import (
    Default,
    Phase,
    State,
    can_prove,
    circulant_copies,
    circulant_weight,
    clique_weight,
    greedy_weight,
    has_solvers,
    lifts,
    may_fall_short,
    nearly_complete,
    on_table,
    owes_promise,
    prove_weight,
    sat_weight,
    search_weight,
    structured_copies,
    truncated_weight,
)
from pcaopt.methods.stage import Job, NotApplicable

_ALL_PAIRS = "it needs complete pairwise coverage, and rules on many parameters"
CLUSTER = "cluster"  # the one stage that the pipeline supplies itself


class Method(NamedTuple):
    """Where a stage is, and how it may be run."""

    target: str  # module:function, relative to this package; imported on first use
    default: Default | None = None  # its part in the default pipeline, if it has one
    pairs: str = ""  # the target that takes its place where the pairs engine wants all pairs
    needs: Callable[[Problem], str | None] = lambda _: None  # why `target` cannot work on a problem
    reduces: bool = False  # it needs an array to start from
    parallel: bool = False  # named in a pipeline, it runs on every worker
    share: float = 1.0  # named in a pipeline, its share of the time
    named: bool = True  # `--pipeline` may name it; the others run because of another option


def _weight(name: str, usual: Callable[[State], float]) -> Callable[[State], float]:
    return lambda r: (pairwise.WEIGHTS[name] if all_pairs(r.problem) else usual)(r)


def _needs_engine(problem: Problem) -> str | None:
    return None if engines_of(problem) else "the model is too large for any way of counting"


def _paper(name: str) -> Method:
    chosen = _first(lambda r: r.fresh and r.best is None and paper_stage(r.problem) == name)
    return Method(f".paper.theorems:{name.replace('-', '_')}", chosen)


_first, _main, _last, _finish = (partial(Default, phase) for phase in Phase)
_solver = partial(Default, Phase.MAIN, suits=has_solvers)
_counted = partial(Default, Phase.MAIN, suits=engines_of)
_parallel = partial(Method, parallel=True)
_walking = partial(Method, needs=_needs_engine, reduces=True, parallel=True)
_on_table = partial(Method, needs=TABLE.objection, reduces=True)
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
            suits=lambda problem: not on_table(problem),
            awaited=owes_promise,
        ),
    ),
    "ipog": Method(
        ".ipog:run",
        _counted(lambda r: r.fresh and counting(r.problem).ipog, greedy_weight, leads=True),
        needs=_needs_engine,
    ),
    "greedy": Method(
        ".starts:greedy",
        _counted(lambda r: r.fresh and not counting(r.problem).ipog, greedy_weight, leads=True),
        needs=_needs_engine,
    ),
    "orthogonal": Method(
        ".algebraic.stages:orthogonal",
        _first(lambda r: r.fresh, suits=lambda problem: problem.uniform),
        share=0.1,
    ),
    "linear": _parallel(".algebraic.stages:linear"),
    "product": _parallel(".algebraic.stages:product"),
    "fusion": _parallel(".algebraic.stages:fusion"),
    "replicate": _parallel(".algebraic.stages:replicate"),
    "cyclotomy": Method(".algebraic.stages:cyclotomy", share=0.3),
    "group": _parallel(".algebraic.stages:group"),
    "circulant": _parallel(
        ".algebraic.stages:circulant",
        _main(circulant_copies, circulant_weight, suits=lambda _: True, opens=False),
    ),
    "structured": _parallel(
        ".algebraic.stages:structured",
        _main(
            structured_copies,
            lambda r: 2.5 if r.problem.uniform or nearly_complete(r.problem) else 1.0,
            suits=lambda problem: main_engine(problem) is not PAIRS,
        ),
    ),
    "prune": _on_table(".prune:run", share=0.3),
    "search": _walking(
        ".descent:search",
        _counted(lambda r: r.searches - max(r.searches // 3, 1), search_weight),
    ),
    "explore": _walking(
        ".descent:explore",
        _counted(lambda r: max(r.searches // 3, 1), lambda r: search_weight(r) / 2, 0.02),
    ),
    "stronger": Method(
        ".stronger:run",
        _main(
            lambda r: max(r.options.lanes, 2), lambda r: 3 * search_weight(r), suits=nearly_complete
        ),
        needs=_needs_engine,
        parallel=True,
    ),
    "sat": _walking(
        ".solvers.sat:sat",
        _solver(weight=_weight("sat", sat_weight), delay=0.02),
        ".pairwise.sat:sat",
    ),
    "cpsat": _walking(
        ".solvers.cpsat:cpsat",
        _main(lambda r: r.affords("cpsat"), lambda _: 0.03, 0.025, opens=False),
    ),
    "clique": _on_table(
        ".cliques.clique:clique",
        _solver(
            weight=_weight("clique", clique_weight),
            delay=0.001,
            proving=(4.0, 0.05),
            again=lambda r: (
                on_table(r.problem)
                and r.floor.basis == "solver-reported"
                and bool(r.problem.legality.components)
            ),
        ),
        ".pairwise.cliques:clique",
        share=0.5,
    ),
    "lift": _internal(
        ".pairwise.lift:lift", _main(weight=lambda _: 10.0, suits=lifts, opens=False)
    ),
    "lp": Method(
        ".pairwise.cliques:lp",
        _main(
            weight=pairwise.WEIGHTS["lp"],
            delay=0.05,
            proving=(2.0, 0.5),
            suits=all_pairs,
            opens=False,
        ),
        needs=lambda problem: None if all_pairs(problem) else _ALL_PAIRS,
        reduces=True,
        share=0.5,
    ),
    "pairs": Method(
        ".pairwise.partial:run",
        _main(weight=lambda _: 2.0, suits=lambda p: only_pairs(p) and not p.complete),
        needs=PAIRS.objection,
        share=0.3,
    ),
    "prove": _on_table(
        ".proofs.prove:prove",
        _solver(
            lambda r: (r.affords("prove") and has_solvers(r.problem)) or r.options.prove,
            _weight("prove", prove_weight),
            delay=0.12,
            proving=(20.0, 2.0),
            suits=can_prove,
            opens=False,
        ),
        ".pairwise.refute:prove",
        needs=lambda problem: None if can_prove(problem) else TABLE.objection(problem),
        share=3,
    ),
    "polish": _on_table(".fixed_size.polish:run", _last(may_fall_short), share=0.1),
    # Its turns here only see that it is still running.
    CLUSTER: _internal(
        "",
        _counted(lambda r: bool(r.options.scheduler), lambda _: 0.002, opens=False),
        reduces=True,
    ),
    "from": _internal(".given:run"),
    "complete": _internal(".given:complete_suggestion"),
    "shortlist": _internal(".prune:shortlist"),
    "maximize": _internal(".fixed_size.maximize:run"),
    "leading": _internal(".fixed_size.watched:run"),
    "sampled": _internal(".fixed_size.sampled:run"),
    "blank": _internal(
        ".finish.blank:run",
        _finish(lambda r: r.options.dont_care, suits=table_fits),
    ),
    "fill": _internal(
        ".finish.fill:run",
        _finish(lambda r: not (r.options.dont_care or r.only_chooses), suits=finishes_on_table),
    ),
    "vary": _internal(".finish.vary:run"),
    "order": _internal(
        ".finish.order:run", _finish(lambda r: r.options.reorder, suits=lambda _: True)
    ),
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


def objection(name: str, problem: Problem) -> str | None:
    """Why no engine of `problem` can run this stage. The stage itself may still object."""
    method = METHODS[name]
    return None if method.pairs and all_pairs(problem) else method.needs(problem)


def stage(name: str) -> Callable[..., Iterator[int]]:
    """The stage called `name`."""
    return partial(_start, name)


def _start(name: str, job: Job, **arguments: Any) -> Iterator[int]:
    if reason := objection(name, job.problem):
        raise NotApplicable(reason)
    method = METHODS[name]
    target = method.pairs if method.pairs and all_pairs(job.problem) else method.target
    module, function = target.split(":")
    steps: Iterator[int] = getattr(import_module(module, __package__), function)(job, **arguments)
    return steps
