"""The `prove` stage: raise the floor by refutations that the verifier has checked."""

import hashlib
from collections.abc import Generator, Iterator
from contextlib import closing

import numpy as np

from pcaopt.bound.lower import LowerBound
from pcaopt.coverage.problem import Problem
from pcaopt.methods.cliques.clique import conflict_graph, hand_in
from pcaopt.methods.cliques.members import Candidates
from pcaopt.methods.proofs.child import Child, ChildFailed
from pcaopt.methods.proofs.ladder import Anchors, Ladder, Step
from pcaopt.methods.stage import Job, NotApplicable

MAX_ROWS = 400  # past this even t + 1 columns make too large a formula


def prove(job: Job) -> Iterator[int]:
    """Close the gap from both sides, or make a bound that already meets the best `checked`."""
    if job.floor > MAX_ROWS:
        raise NotApplicable("the formulas would be too large")
    anchors = yield from _anchors(job)
    if _targets(job) is None:
        return
    try:
        with closing(Child(Ladder, job.problem.stated.to_json())) as child:
            yield from _steps(job, child, anchors)
    except ChildFailed as failure:
        # The other stages lose nothing, so the run goes on.
        job.note(failure=str(failure))
        raise NotApplicable(f"the prover stopped: {failure}") from None


def _steps(job: Job, child: Child, anchors: Anchors) -> Iterator[int]:
    sent, stopped = None, False

    def stop() -> None:
        nonlocal stopped
        stopped = True
        child.kill()

    while targets := _targets(job):
        if (bound := job.bound).kind == "clique":
            anchors = anchors._replace(largest=dict(bound.witness))
        try:
            with job.interruptible(stop):
                step: Step | None = child.call(*targets, None if anchors == sent else anchors)
        except ChildFailed:
            if stopped:
                return
            raise
        if step is None:
            return
        sent = anchors
        if step.proof:
            job.raise_floor(refutation(job.problem, step, step.proof))
        if step.cells is not None:
            _offer(job, step.cells)
        yield step.work


def _targets(job: Job) -> tuple[int, int] | None:
    """The least and the greatest size that are worth refuting."""
    bound, best = job.bound, job.best
    if best is None:
        return bound.rows, bound.rows
    if len(best) <= bound.rows and bound.basis == "checked":
        return None
    return min(bound.rows, len(best) - 1), len(best) - 1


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


def refutation(problem: Problem, step: Step, proof: bytes) -> LowerBound:
    text = f"a clausal proof shows that {step.rows:,} rows are too few"
    if len(step.columns) < (k := len(problem.stated.parameters)):
        text += f", even for {len(step.columns)} of the {k} parameters"
    witness = {"sha256": hashlib.sha256(proof).hexdigest()}
    return LowerBound(step.rows + 1, "checked", "refutation", text, witness, proof)


def _offer(job: Job, cells: list[list[int]]) -> None:
    problem = job.problem
    own = ([row[column] for column in problem.stated_columns] for row in cells)
    rows = np.array([problem.levels_of(row)[1] for row in own], np.int16).reshape(-1, problem.k)
    # Where a required row took a negative value, the other stages could not go on from it.
    if ((rows[: len(problem.required)] == problem.required) | (problem.required < 0)).all():
        job.offer(rows)
