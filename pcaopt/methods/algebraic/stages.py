"""The structured methods as stages. The searches are imported late: most runs need none."""

from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module

from pcaopt.coverage.numbered import Uniform
from pcaopt.engines.choice import engines_of
from pcaopt.kernels.jit import slowdown
from pcaopt.methods.algebraic import products, recursion
from pcaopt.methods.algebraic.direct import smallest
from pcaopt.methods.algebraic.interleave import while_gaining
from pcaopt.methods.algebraic.mixed import mixed
from pcaopt.methods.algebraic.target import MAX_CELLS, Goal, Method, Target
from pcaopt.methods.stage import Job, NotApplicable
from pcaopt.rows import BATCH

MOST_IDLE_WORK = 8_000_000_000


def orthogonal(job: Job) -> Iterator[int]:
    """Closed forms and their products, with no search."""
    return _run(job, smallest.algebra, lambda goal: None)


def _searched(module: str, name: str, job: Job) -> Iterator[int]:
    method = import_module(module, __package__)
    return _run(job, getattr(method, name), method.obstacle)


linear = partial(_searched, ".cphf.linear", "linear")
cyclotomy = partial(_searched, ".cyclotomic.matrices", "cyclotomy")
group = partial(_searched, ".groups.starter_search", "group")


def circulant(job: Job) -> Iterator[int]:
    """Circulant blocks. Alone among these methods, it can aim at a `total`."""
    from pcaopt.methods.algebraic import circulant as method

    total = job.problem.demands[0].requirement.total
    if total and (alike := job.problem.alike):
        return _run(job, partial(method.circulant, total=total), method.obstacle, alike)
    return _run(job, method.circulant, method.obstacle)


def product(job: Job) -> Iterator[int]:
    """Products, Roux-type constructions and powers."""
    return _run(job, partial(products.product, solve=_portfolio), products.obstacle)


def fusion(job: Job) -> Iterator[int]:
    """Fusion and projection from the next prime power."""

    def method(target: Target) -> Iterator[int]:
        yield from smallest.offer_plans(target, smallest.fusions)
        yield from recursion.fusion(target, _portfolio)

    return _run(job, method, recursion.fusion_obstacle)


def replicate(job: Job) -> Iterator[int]:
    """Column replication."""
    return _run(job, partial(recursion.replicate, solve=_portfolio), recursion.replicate_obstacle)


def structured(job: Job) -> Iterator[int]:
    """Every method that fits."""
    return _run(job, _portfolio, lambda goal: None)


def _portfolio(target: Target) -> Iterator[int]:
    yield from smallest.algebra(target)
    if not target.settled:
        from pcaopt.methods.algebraic.portfolio import searches

        yield from searches(target)


def _run(
    job: Job, method: Method, obstacle: Callable[[Goal], str | None], uniform: Uniform | None = None
) -> Iterator[int]:
    """Run a method on a uniform problem, or on the uniform parts of another."""
    uniform = uniform or job.problem.uniform
    if uniform is None:
        yield from _batched(mixed(job, lambda t: iter(()) if obstacle(t.goal) else method(t)))
        if job.best is None and not job.suggested():
            raise NotApplicable("it has no array for any uniform part of this instance")
        return
    goal = Goal(uniform.t, uniform.k, uniform.v, uniform.m, uniform.allowance)
    if reason := obstacle(goal):
        raise NotApplicable(reason)
    target = Target(
        goal,
        job.rng,
        job.offer,
        lambda: MAX_CELLS if job.best is None else len(job.best),
        lambda: job.floor,
        job.suggest if engines_of(job.problem) else None,
    )
    patience = min(MOST_IDLE_WORK, 25_000_000 * goal.k * (goal.m or goal.tuples))
    yield from _batched(while_gaining(target, method(target), patience), target)
    if job.best is None:
        raise NotApplicable("it has no array for these parameters")


def _batched(steps: Iterator[int], target: Target | None = None) -> Iterator[int]:
    """Gather small steps into batches; a gain is reported at once, since the run may be over."""
    total, best = 0, None
    for work in steps:
        total += work
        if total * slowdown() >= BATCH or (target and target.best is not best):
            yield total
            total, best = 0, target.best if target else None
    yield total
