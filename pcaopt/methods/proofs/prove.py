"""The `prove` stage: raise the floor by refutations that the verifier has checked."""

import hashlib
from collections.abc import Generator, Iterator
from contextlib import closing

import numpy as np

from pcaopt.bound.lower import LowerBound
from pcaopt.bound.reduction import Reduction, promising
from pcaopt.coverage.problem import Problem
from pcaopt.engines.choice import main_engine
from pcaopt.engines.table.costs import table_fits
from pcaopt.engines.table.engine import TABLE
from pcaopt.methods.cliques.clique import conflict_graph, hand_in
from pcaopt.methods.cliques.members import Candidates
from pcaopt.methods.proofs.child import Child, ChildFailed
from pcaopt.methods.proofs.ladder import Anchors, Ladders, Step
from pcaopt.methods.stage import Job, NotApplicable

MAX_ROWS = 400  # past this even t + 1 columns make too large a formula


def prove(job: Job) -> Iterator[int]:
    """Close the gap from both sides, or make a bound that already meets the best `checked`."""
    problem, reduction = job.problem, promising(job.problem)
    direct = table_fits(problem) and (main_engine(problem) is TABLE or not reduction)
    if reduction and job.floor > MAX_ROWS * reduction.copies:
        reduction = None
    anchors = None
    if direct and job.floor <= MAX_ROWS:
        anchors = yield from _anchors(job)
    elif not reduction:
        raise NotApplicable("the formulas would be too large")
    if _targets(job, 1) is None:
        return
    try:
        witness = reduction and reduction.witness["reduction"]
        with closing(Child(Ladders, problem.stated.to_json(), witness)) as child:
            yield from _steps(job, child, anchors, reduction)
    except ChildFailed as failure:
        # The other stages lose nothing, so the run goes on.
        job.note(failure=str(failure))
        raise NotApplicable(f"the prover stopped: {failure}") from None


def _steps(
    job: Job, child: Child, anchors: Anchors | None, reduction: Reduction | None
) -> Iterator[int]:
    """Take turns between the reduction, if there is one, and the problem, if it has anchors."""
    sent, stopped = None, False
    work = {reduced: 0 for reduced, given in ((True, reduction), (False, anchors)) if given}
    # For uniform pairs the reduction loses nothing, so the problem itself can only give an array.
    lossless = job.problem.uniform is not None and job.problem.uniform.t == 2

    def stop() -> None:
        nonlocal stopped
        stopped = True
        child.kill()

    while work:
        reduced = max(work) if lossless else min(work, key=work.__getitem__)
        subject = reduction if reduced else None
        if not (targets := _targets(job, subject.copies if subject else 1)):
            return
        if anchors and (bound := job.bound).kind == "clique":
            anchors = anchors._replace(largest=dict(bound.witness))
        fresh = None if reduced or anchors == sent else anchors
        try:
            with job.interruptible(stop):
                step: Step | None = child.call(reduced, *targets, fresh)
        except ChildFailed:
            if stopped:
                return
            raise
        if step is None:
            del work[reduced]
            continue
        sent = fresh or sent
        if step.proof:
            job.raise_floor(refutation(job.problem, step, step.proof, subject))
        if step.cells is not None and not reduced:
            _offer(job, step.cells)
        work[reduced] += step.work
        yield step.work


def _targets(job: Job, copies: int) -> tuple[int, int] | None:
    """The least and the greatest size that are worth refuting, for one of so many copies."""
    bound, best = job.bound, job.best
    low = bound.rows // copies
    if best is None:
        return low, low
    if len(best) <= bound.rows and bound.basis == "checked":
        return None
    high = (len(best) - 1) // copies
    return min(low, high), high


def _anchors(job: Job) -> Generator[int, None, Anchors]:
    """The plainest cliques; the `clique` stage may hand in a larger one later."""
    candidates = Candidates(job.problem)
    tuples, required = candidates.largest_set(), candidates.required
    with_required = tuples
    if len(required):
        pool = np.concatenate([required, tuples])
        graph = yield from conflict_graph(candidates, pool)
        with_required = pool[(pool < 0) | graph[: len(required)].all(axis=0)]
    largest = max(with_required, tuples, key=len)
    hand_in(job, candidates, largest)
    return Anchors(candidates.witness(largest), candidates.witness(with_required))


def refutation(
    problem: Problem, step: Step, proof: bytes, reduction: Reduction | None = None
) -> LowerBound:
    """The bound that a proof gives, about the problem itself or about a reduction of it."""
    rows, witness = step.rows + 1, {"sha256": hashlib.sha256(proof).hexdigest()}
    if reduction:
        text = reduction.text(rows, f"a clausal proof on {len(step.columns)} of them")
        rows, witness = rows * reduction.copies, witness | reduction.witness
    else:
        text = f"a clausal proof shows that {step.rows:,} rows are too few"
        if len(step.columns) < (k := len(problem.stated.parameters)):
            text += f", even for {len(step.columns)} of the {k} parameters"
    return LowerBound(rows, "checked", "refutation", text, witness, proof)


def _offer(job: Job, cells: list[list[int]]) -> None:
    problem = job.problem
    own = ([row[column] for column in problem.stated_columns] for row in cells)
    rows = np.array([problem.levels_of(row)[1] for row in own], np.int16).reshape(-1, problem.k)
    # Where a required row took a negative value, the other stages could not go on from it.
    if ((rows[: len(problem.required)] == problem.required) | (problem.required < 0)).all():
        job.offer(rows)
