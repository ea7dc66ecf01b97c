"""Both solvers against brute force, on tiny instances of every kind."""

import signal
from functools import cache
from itertools import combinations, product

import numpy as np
import pytest

from pcaopt.coverage.problem import Problem
from pcaopt.engines.table.wanted import table_of
from pcaopt.errors import PcaoptError
from pcaopt.formats import load
from pcaopt.methods.paper.theorems import moser_tardos
from pcaopt.methods.solvers.cpsat import CpSat, cpsat
from pcaopt.methods.solvers.draft import Draft
from pcaopt.methods.solvers.encoding import Encoding
from pcaopt.methods.solvers.formula import Formula
from pcaopt.methods.solvers.row_removal import solve_whole
from pcaopt.methods.solvers.sat import MiniCard, sat
from pcaopt.methods.stage import NotApplicable
from pcaverify import Claim, check
from solo import SoloJob, paper_problem

BACKENDS = [MiniCard, CpSat]
STAGES = [sat, cpsat]


def finish(steps, work=10**10):
    while True:
        try:
            work -= next(steps)
            assert work > 0, "the solver did not finish"
        except StopIteration as end:
            return end.value


def verified(problem, rows):
    return check(Claim.from_json(problem.instance.to_json()), problem.cells_of(rows)).ok


def random_model(rng):
    levels = [[2, 2, 2], [2, 2, 2, 2], [3, 2, 2], [2, 3, 1, 2], [3, 3], [2, 2, 3]][rng.integers(6)]
    names = list("abcd"[: len(levels)])
    values = {name: list("xyz"[:level]) for name, level in zip(names, levels, strict=True)}

    def pick(*options):
        return options[rng.integers(len(options))]

    def requirement():
        stated = {"t": pick(1, 2, 2, 2, min(3, len(names)))}
        stated |= pick({}, {}, {"m": pick(1, 2, 3)}, {"q": "3/4"}, {"total": pick("3/5", "9/10")})
        stated |= pick({}, {}, {"epsilon": pick("1/3", "1/2")})
        listed = [[pick("x", "y") for _ in range(stated["t"])] for _ in range(2)]
        narrowed = {"columns": names[::-1][:3]}, {"involving": ["b"]}, {"tuples": listed}
        return stated | pick({}, {}, {}, *narrowed)

    model = {"parameters": values, "require": [requirement() for _ in range(pick(1, 1, 2))]}
    model |= pick({}, {}, {"constraints": [pick('a == "x" => b == "y"', "a != b")]})
    if rng.random() < 0.2:
        values[names[-1]] = {"values": values[names[-1]], "when": 'a == "y"'}
    if rng.random() < 0.2:
        values["a"] = {"values": values["a"], "negative": values["a"][-1:]}
    if rng.random() < 0.4:
        model["must_include"] = [{pick("a", "b"): pick("x", "y")} for _ in range(pick(1, 2))]
    return model


@cache
def tiny_problem(seed):
    rng = np.random.default_rng(seed)
    while True:
        try:
            problem = Problem(load(random_model(rng)))
            if problem.exact and table_of(problem).valid.any() and len(legal_rows(problem)) <= 16:
                return problem
        except PcaoptError:
            continue


def legal_rows(problem):
    every = product(*map(range, problem.levels))
    return [row for row in every if problem.legality.extend(enumerate(row)) is not None]


def tuples_shown(problem, row):
    """The wanted tuples of a row, as the bits of an integer."""
    sets, shown = table_of(problem).sets, 0
    for columns, offset in zip(sets.columns, sets.offset, strict=False):
        columns = columns[columns >= 0]
        number = offset + np.ravel_multi_index(np.array(row)[columns], problem.levels[columns])
        shown |= int(table_of(problem).wanted[number]) << int(number)
    return shown


def enough(table, shown):
    ends = table.sets.offset.tolist()
    counts = [((shown % (1 << b)) >> a).bit_count() for a, b in zip(ends, ends[1:], strict=False)]
    for d, (first, end) in enumerate(zip(table.first, table.first[1:], strict=False)):
        short = sum(counts[s] < table.need[s] for s in range(first, end))
        if short > table.allowance[d] or sum(counts[first:end]) < table.total[d]:
            return False
    return True


@cache
def optimum(seed):
    """Grow every set of tuples that some rows can show, a row at a time."""
    problem = tiny_problem(seed)
    shown = {row: tuples_shown(problem, row) for row in legal_rows(problem)}
    reached, size = {0}, 0
    while size < max(1, len(problem.required)) or not any(
        enough(table_of(problem), x) for x in reached
    ):
        asked = problem.required[size] if size < len(problem.required) else [-1] * problem.k
        fitting = [r for r in shown if all(a in (-1, b) for a, b in zip(asked, r, strict=True))]
        reached, size = {x | shown[row] for x in reached for row in fitting}, size + 1
    return size


def start(problem, size=None):
    """The required rows, and then every legal row, or any that make up `size`."""
    rows = [
        problem.legality.extend((c, x) for c, x in enumerate(row) if x >= 0)
        for row in problem.required.tolist()
    ]
    rest = legal_rows(problem) if size is None else [problem.legality.example] * (size - len(rows))
    return np.array(rows + rest, np.int16)


def draft_of(problem, rows):
    draft = Draft(problem, rows)
    finish(draft.count())
    return draft


@pytest.mark.parametrize("symmetry", [True, False])
@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("seed", range(60))
def test_the_whole_model_agrees_with_brute_force(seed, backend, symmetry):
    problem, size = tiny_problem(seed), optimum(seed)
    solver = backend(SoloJob(problem))
    rows = finish(solve_whole(draft_of(problem, start(problem, size)), solver, symmetry))
    assert len(rows) == size and verified(problem, rows)
    if size > max(1, len(problem.required)):
        fewer = draft_of(problem, start(problem, size - 1))
        assert finish(solve_whole(fewer, solver, symmetry)) is None


@pytest.mark.parametrize("stage", STAGES)
@pytest.mark.parametrize("seed", range(25))
def test_a_stage_ends_at_the_optimum_and_says_so(seed, stage):
    problem = tiny_problem(seed)
    job = SoloJob(problem, start(problem)).run(stage)
    assert len(job.best) == job.floor == optimum(seed)
    assert all(verified(problem, rows) for rows in job.offers)
    assert all((b.basis, b.kind) == ("solver-reported", "solver") for b in job.bounds)


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("seed", range(60))
def test_a_neighbourhood_stays_legal_and_pays_each_wish(seed, backend):
    problem, rng = tiny_problem(seed), np.random.default_rng(seed)
    draft = draft_of(
        problem, start(problem, max(1, len(problem.required), optimum(seed) - seed % 2))
    )
    legal = set(legal_rows(problem))
    for _ in range(3):
        free = rng.random(draft.rows.shape) < 0.5
        free[: len(problem.required)] &= problem.required < 0
        encoding = Encoding(draft, free, 10**6)
        truth, settled = finish(backend(SoloJob(problem)).improve(encoding.formula))
        rows, debt = encoding.decode(truth), draft.debt()
        assert settled and np.array_equal(rows[~free], draft.rows[~free])
        assert legal.issuperset(map(tuple, rows.tolist()))
        draft.become(rows)
        assert draft.debt() == draft_of(problem, rows).debt() <= debt
        if not table_of(problem).allowance.any():
            assert draft.debt() <= debt - truth[encoding.formula.wishes].sum()


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("method", ["improve", "decide"])
def test_guarded_quotas_by_counting(backend, method):
    solver = backend(SoloJob(paper_problem(1, 1, 2)))
    for least, guard in product(range(6), (5, -5)):
        for true in (c for n in range(5) for c in combinations((1, -2, 3, 4), n)):
            formula = Formula(5, clauses=[[x if x in true else -x] for x in (1, -2, 3, 4)])
            formula.clauses.append([guard])
            formula.at_least([1, -2, 3, 4], least, 5)
            answer = finish(getattr(solver, method)(formula))
            truth = answer.truth if method == "improve" else answer
            assert (truth is not None) == (guard < 0 or len(true) >= least)


@pytest.mark.parametrize("stage", STAGES)
@pytest.mark.parametrize(
    ("case", "rows"),
    [((2, 4, 2), 5), ((2, 4, 3), 9), ((3, 5, 2), 10), ((2, 11, 2), 7), ((1, 3, 12), 12)],
)
def test_published_covering_array_numbers(stage, case, rows):
    job = SoloJob(paper_problem(*case)).run(moser_tardos).run(stage)
    assert len(job.best) == job.floor == rows


@pytest.mark.parametrize("stage", STAGES)
def test_repair_removes_rows_and_repeats_exactly(stage):
    problem = paper_problem(3, 20, 3, 24)
    first, second = (SoloJob(problem).run(moser_tardos).run(stage, enough=60) for _ in range(2))
    assert len(first.best) <= 60 and verified(problem, first.best)
    assert np.array_equal(first.best, second.best)
    assert not first.bounds


@pytest.mark.parametrize("stage", STAGES)
def test_ctrl_c_still_reaches_python_after_a_solver_has_run(stage):
    caught = []
    previous = signal.signal(signal.SIGINT, lambda *_: caught.append(True))
    try:
        SoloJob(paper_problem(2, 5, 3, 6)).run(moser_tardos).run(stage)
        signal.raise_signal(signal.SIGINT)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert caught


@pytest.mark.parametrize("stage", STAGES)
def test_a_stage_refuses_what_it_cannot_help_with(stage):
    with pytest.raises(NotApplicable, match="array to start from"):
        SoloJob(paper_problem(2, 4, 2)).run(stage)
    with pytest.raises(NotApplicable, match="would take hours"):
        SoloJob(paper_problem(6, 3000, 2), np.zeros((60, 3000), np.int16)).run(stage)
