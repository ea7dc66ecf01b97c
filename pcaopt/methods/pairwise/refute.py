"""The `prove` stage on pairs: show that the rows of a clique, or a few more, cannot hold the rest.

The solver gets only the pairs that its earlier answers missed. Once it refutes a size, the few
pairs that this takes name the columns on which the verifier's own formula is then refuted.
"""

from collections.abc import Generator, Iterator
from contextlib import closing
from itertools import combinations

import numpy as np

from pcaopt.bound.lower import LowerBound
from pcaopt.engines.pairs.wanted import pairs_of
from pcaopt.kernels.bits import Bits, pack, unpack
from pcaopt.methods.pairwise.cliques import Candidates, witness
from pcaopt.methods.pairwise.copies import Copies
from pcaopt.methods.pairwise.exclusion import closures_of, excluded_by
from pcaopt.methods.proofs.child import Child, ChildFailed
from pcaopt.methods.proofs.ladder import Rung
from pcaopt.methods.proofs.prove import refutation
from pcaopt.methods.stage import Job, NotApplicable
from pcaopt.rules.flat import Ints

_MOST_CLAUSES = 1_000_000  # over all rows
_MOST_PAIRS = 20_000
_MOST_PLACES = 1_200_000  # rows times tuples, in the verifier's formula
_NARROWING = 300  # questions
_CONFLICTS = 10_000  # for one question, at first


def prove(job: Job) -> Iterator[int]:
    """Raise the floor a row at a time, and have the last step checked when the solver slows."""
    candidates, pairs = Candidates(job), pairs_of(job.problem)
    if len(job.problem.required) or len(job.problem.singles):
        raise NotApplicable("on a model this large it takes no required rows")
    asked, conflicts = pairs.clique[:0], _CONFLICTS
    rows, refuted = 0, None
    with closing(Copies(pairs.rules)) as copies:
        while (yield from candidates.refresh()):
            assert job.best is not None
            anchors = pairs.clique
            rows = max(rows, min(job.floor, len(job.best) - 1), len(anchors))
            if rows * copies.size > _MOST_CLAUSES:
                raise NotApplicable("the formulas would be too large")
            found, too_few = None, False
            overdue = refuted and len(asked) > 3 * len(refuted[1]) + 100
            if rows < len(job.best) and len(asked) < _MOST_PAIRS and not overdue:
                found, too_few = yield from copies.solve(rows, asked, anchors, conflicts)
            if too_few:
                refuted, rows = (rows, asked, anchors), rows + 1
            elif found is not None and len(missed := _missed(job, candidates, found, asked)):
                asked = np.concatenate([asked, missed])
                yield 100 * len(candidates.pairs)
                continue
            elif found is not None:
                job.offer(pairs.rows_of(found))
                yield 6 * job.best.size
            elif refuted:
                yield from _check(job, copies, *refuted, conflicts)
                refuted = None
            elif rows >= len(job.best) or len(asked) >= _MOST_PAIRS:
                return
            else:
                conflicts *= 2


def _missed(job: Job, candidates: Candidates, rows: Bits, asked: Ints) -> Ints:
    """Some pairs that `rows` lack: those that fit beside few anchors, on variables already met."""
    pairs = pairs_of(job.problem)
    holders, pool = pack(unpack(rows, pairs.rules.size).T), candidates.pairs
    pool = pool[~(holders[pool[:, 0]] & holders[pool[:, 1]]).any(axis=1)]
    if not len(pool):
        left = pairs.essential.copy()
        for row in rows:
            left[unpack(row, len(left))] &= ~row
        lacking = np.flatnonzero(left.any(axis=1))[:200]
        x, y = np.nonzero(unpack(left[lacking], len(left)))
        pool = np.unique(np.sort(np.column_stack([lacking[x], y])), axis=0)
    met = np.zeros(pairs.rules.size // 2, np.bool_)
    met[np.concatenate([asked, pairs.clique]) >> 1] = True
    keys = 2.0 * (~met[pool >> 1]).sum(axis=1) + job.rng.random(len(pool))
    keys -= excluded_by(closures_of(pairs.rules.clauses, pairs.clique), pool)
    return pool[np.argsort(keys)[: 5 + len(asked) // 10]]


def _check(
    job: Job, copies: Copies, rows: int, asked: Ints, anchors: Ints, conflicts: int
) -> Generator[int, None, None]:
    """Raise the floor above `rows`, by a proof that the verifier accepts if that can be had."""
    problem, pairs = job.problem, pairs_of(job.problem)
    if rows + 1 < job.floor + (job.bound.basis == "checked"):
        return
    asked = yield from _narrowed(copies, rows, asked, anchors, conflicts)
    cells = [cell for pair in (*anchors, *asked) for cell in pairs.cells_of(*pair)[1:]]
    columns = np.unique(pairs.column[cells]).tolist()
    if rows * int(problem.levels[columns].sum()) ** 2 // 2 <= _MOST_PLACES:
        names = [problem.instance.names[column] for column in columns]
        plan = {
            "rows": rows,
            "columns": names,
            "anchors": witness(problem, anchors),
            "averaged": None,
        }
        known = _invalid_pairs(job, columns)
        try:
            with closing(Child(Rung, problem.stated.to_json(), plan, known)) as child:
                while True:
                    with job.interruptible(child.kill):
                        step = child.call()
                    if step is None:
                        break
                    if step.proof:
                        job.raise_floor(refutation(problem, step, step.proof))
                        return
                    yield step.work
        except ChildFailed as failure:
            job.note(failure=str(failure))
    text = f"MiniSat reports that no array has {rows} rows"
    job.raise_floor(LowerBound(rows + 1, "solver-reported", "solver", text))


def _narrowed(
    copies: Copies, rows: int, asked: Ints, anchors: Ints, conflicts: int
) -> Generator[int, None, Ints]:
    """A part of `asked` that is still refuted, on few variables beside those of the anchors."""
    free = np.setdiff1d(asked >> 1, anchors >> 1)
    spare = free[np.argsort(np.bincount((asked >> 1).ravel())[free], kind="stable")]
    chunks, tries = np.array_split(spare, 4), 0  # ever smaller ones are left out, rare ones first
    while chunks and tries < _NARROWING:
        chunk = np.intersect1d(chunks.pop(0), asked >> 1)
        if len(chunk):
            trial, tries = asked[~np.isin(asked >> 1, chunk).any(axis=1)], tries + 1
            if (yield from copies.solve(rows, trial, anchors, conflicts)).refuted:
                asked = trial
            elif len(chunk) > 1:
                chunks += np.array_split(chunk, 2)
    return asked


def _invalid_pairs(job: Job, columns: list[int]) -> list[list[tuple[int, int]]]:
    """The values and pairs of values on `columns` that the rules exclude."""
    pairs = pairs_of(job.problem)
    if pairs.shadowed:
        return []
    cells = np.flatnonzero(np.isin(pairs.column, columns))
    literals = pairs.rules.literal[cells]
    excluded = unpack(pairs.rules.clauses.implied[literals], pairs.rules.size)[:, literals ^ 1]
    values = [(job.problem.stated_columns[c], x) for c, x in map(pairs.value_of, cells.tolist())]
    dead = np.diag(excluded)
    return [[value] for value, never in zip(values, dead, strict=True) if never] + [
        [values[i], values[j]]
        for i, j in combinations(np.flatnonzero(~dead).tolist(), 2)
        if excluded[i, j] and values[i][0] != values[j][0]
    ]
