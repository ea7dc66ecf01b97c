"""The optimiser's bounds: the verifier grants each, and brute force beats none."""

import subprocess
import sys
from collections import Counter
from contextlib import closing, nullcontext
from functools import partial

import numpy as np
import psutil
import pytest

import naive
import pcaopt
import pcaverify
from pcaopt.bound.lower import LowerBound, best_of, lower_bounds
from pcaopt.coverage.problem import Problem
from pcaopt.engines.table.wanted import table_of
from pcaopt.kernels import compiling
from pcaopt.methods.cliques import clique, conflicts
from pcaopt.methods.pairwise import cliques as pair_cliques
from pcaopt.methods.pairwise import lift
from pcaopt.methods.proofs import nogoods, prove
from pcaopt.methods.proofs.child import Child, ChildFailed
from pcaopt.methods.stage import NotApplicable
from pcaopt.methods.starts import greedy
from pcaverify.bounds import check_lower_bound
from witnesses import certificate


class Job:
    """Has every bound and array verified as it is handed in."""

    def __init__(self, problem):
        self.problem, self.rng, self.best = problem, np.random.default_rng(0), None
        self.claim = pcaverify.Claim(problem.instance.to_json())
        self.bound, self.kinds, self.facts = best_of([]), set(), {}
        for bound in lower_bounds(problem).values():
            if isinstance(bound, LowerBound):
                self.raise_floor(bound)

    @property
    def floor(self):
        return self.bound.rows

    def raise_floor(self, bound):
        stated = certificate(bound.rows, bound.kind, dict(bound.witness), bound.basis)
        verdict = check_lower_bound(self.claim, stated, proof=bound.proof)
        assert verdict.basis == bound.basis, verdict.text
        self.bound = best_of([self.bound, bound])
        self.kinds.add(bound.kind)

    def offer(self, rows):
        assert pcaverify.check(self.claim, self.problem.cells_of(rows)).ok
        self.best = rows

    def note(self, **facts):
        self.facts |= facts

    def interruptible(self, stop):
        self.stop = stop
        return nullcontext()

    def run(self, stage):
        try:
            return sum(stage(self))
        except NotApplicable:
            return 0


class SameProcess:
    def __init__(self, kind, *arguments):
        self.call = kind(*arguments)

    def close(self):
        pass


@pytest.fixture
def in_process(monkeypatch):
    monkeypatch.setattr(prove, "Child", SameProcess)


def test_no_bound_exceeds_the_optimum_and_prove_reaches_it(in_process, monkeypatch):
    monkeypatch.setattr(clique, "_IDLE_ROUNDS", 1)
    decided = Counter()
    for seed in range(150):
        case = naive.random_case(seed, most_rows=36)
        model = naive.Model(case.claim)
        if model.refusal:
            continue
        monkeypatch.setattr(nogoods, "_SEARCHES", 1000 * (seed % 2))  # else all are learnt late
        job = Job(Problem(pcaopt.load(case.model)))
        job.run(clique.clique)
        work = 0
        for step in prove.prove(job):
            if (work := work + step) > 3e8:
                break
        else:
            assert not job.problem.exact or len(job.best) == job.floor, seed
        fewer = model.exists(job.floor - 1, limit=3000)
        assert not fewer, seed
        if fewer is False:
            decided.update(case.kinds | job.kinds)
    features = {"constraints", "when", "negative", "m", "q", "epsilon", "total", "tuples"}
    features |= {"involving", "several requirements", "required rows"}
    kinds = {"set", "count", "required", "collisions", "clique", "refutation"}
    assert all(decided[kind] >= 2 for kind in features | kinds), decided


@pytest.mark.parametrize(
    ("t", "k", "v", "m", "epsilon", "optimum"),
    [(2, 5, 3, 9, 0, 11), (2, 8, 3, 6, 0, 7), (3, 6, 2, 8, 0, 12), (2, 12, 2, 4, "0.05", 6)],
)
def test_known_optima(in_process, t, k, v, m, epsilon, optimum):
    job = Job(Problem(pcaopt.load(t=t, k=k, v=v, m=m, epsilon=epsilon)))
    job.run(prove.prove)
    assert (job.floor, len(job.best), job.bound.basis) == (optimum, optimum, "checked")


@pytest.mark.parametrize(
    ("model", "bound"),
    [
        ({"t": 2, "k": 30, "v": 2, "epsilon": "0.2"}, 6),  # five columns have no short pair
        ({"t": 3, "k": 300, "v": 2, "epsilon": "0.2"}, 12),
        ({"t": 3, "k": 6, "v": 3}, 33),
    ],
)
def test_a_refutation_of_a_reduction_bounds_the_whole(in_process, model, bound):
    job = Job(Problem(pcaopt.load(model), 100 << 20))
    job.best, job.bound = np.zeros((bound, job.problem.k), np.int16), best_of([])
    job.offer = lambda rows: None
    job.run(prove.prove)
    assert (job.floor, job.bound.kind) == (bound, "refutation")
    assert "reduction" in job.bound.witness
    assert (table_of in job.problem.built) == (job.problem.k < 300)


def flags(k, rule, **more):
    total = " + ".join(f"c{c + 1}" for c in range(k))
    return {"k": k, "v": 2, "constraints": [f"{total} {rule}"], **more}


@pytest.mark.parametrize("rule", ["<= 2", "< 3", ">= 12"])
def test_a_clique_of_pairs_sees_a_sum(rule):
    job = Job(Problem(pcaopt.load(flags(14, rule))))
    job.run(greedy)
    job.run(pair_cliques.clique)
    assert job.floor == len(job.best) == 14 * 13 // 2


def test_sums_are_left_out_of_a_clique_that_is_slow_to_check(monkeypatch):
    monkeypatch.setattr(pair_cliques, "_SEARCHES", 3)
    monkeypatch.setattr(pair_cliques, "_IDLE_ROUNDS", 2)
    job = Job(Problem(pcaopt.load(flags(14, "<= 2 or c1 > 1"))))
    job.run(greedy)
    job.run(pair_cliques.clique)
    assert 4 <= job.floor < 14 * 13 // 2


@pytest.fixture
def brief_lift(monkeypatch):
    monkeypatch.setattr(lift, "_ROUNDS", (0, 0))


@pytest.mark.parametrize(("t", "bound"), [(3, 12 * 4), (4, 12 * 8)])
def test_a_clique_of_pairs_grows_with_the_strength(brief_lift, t, bound):
    """Twelve features exclude each other, and each goes with any values of the other columns."""
    rules = [f"c{a} == 0 or c{b} == 0" for a in range(1, 13) for b in range(1, a)]
    job = Job(Problem(pcaopt.load({"t": t, "k": 20, "v": 2, "constraints": rules})))
    job.run(lift.lift)
    assert job.floor >= bound and job.bound.kind == "clique"


def test_no_lifted_bound_exceeds_the_optimum(brief_lift):
    decided = Counter()
    for seed in range(400):
        case = naive.random_case(seed, most_rows=36)
        if max(r["t"] for r in case.claim["requirements"]) < 3:
            continue
        if not (model := naive.Model(case.claim)).refusal:
            job = Job(Problem(pcaopt.load(case.model)))
            job.bound = best_of([])
            job.run(lift.lift)
            assert not (job.floor and model.exists(job.floor - 1, limit=2000)), seed
            decided[job.bound.kind] += 1
    assert decided["clique"] >= 10 and decided["subsets"] >= 3, decided


EITHER = {
    "parameters": {"a": [0, 1, 2], "b": [0, 1], "c": [0, 1]},
    "constraints": ["b == 0 or c == 0"],
}


def test_a_clique_finds_what_counting_misses():
    job = Job(Problem(pcaopt.load(EITHER)))
    assert job.floor == 6
    job.run(clique.clique)
    assert (job.floor, job.bound.kind) == (7, "clique")


def test_a_clique_that_is_slow_to_check_is_not_handed_in(monkeypatch):
    monkeypatch.setattr(clique, "_SURELY_QUICK", 0)
    monkeypatch.setattr(clique, "_SEARCHES", -5)
    job = Job(Problem(pcaopt.load(EITHER)))
    job.run(clique.clique)
    assert job.floor == 6


def test_conflicts_are_exact_for_one_diagram(monkeypatch):
    monkeypatch.setattr(conflicts, "_BLOCK_BYTES", 300)
    model = {"parameters": dict.fromkeys("abcde", [0, 1, 2]), "constraints": ["a + b + c + d == 5"]}
    problem = Problem(pcaopt.load(model))
    rng = np.random.default_rng(0)
    rows = np.maximum(rng.integers(-5, 3, (40, 5)), -1).astype(np.int16)
    rows = rows[[problem.levels_of(np.where(row < 0, -2, row))[1] is not None for row in rows]]
    steps = conflicts.conflicts(rows, problem.levels, problem.legality.components[0].diagrams)
    with pytest.raises(StopIteration) as finished:
        while True:
            next(steps)
    graph = finished.value.value
    cells = [[(c, x) for c, x in enumerate(row) if x >= 0] for row in rows.tolist()]
    for (i, j), marked in np.ndenumerate(graph):
        both = set(cells[i] + cells[j])
        assert marked == (len(dict(both)) < len(both) or not problem.legality.extend(both))


def test_huge_plain_problems_need_neither_numba_nor_the_table():
    code = (
        "import sys, pcaopt\n"
        "from pcaopt.bound.lower import lower_bounds\n"
        "from pcaopt.coverage.problem import Problem\n"
        "found = lower_bounds(Problem(pcaopt.load(t=3, k=1000, v=2)))\n"
        "print(found['count'].rows, found['derivation'].rows, 'numba' in sys.modules)"
    )
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert printed.split() == ["8", "28", "False"]


def test_a_run_repeats_through_the_child_and_leaves_no_process():
    before = psutil.Process().children()
    jobs = [Job(Problem(pcaopt.load(t=2, k=5, v=2, m=3))) for _ in range(2)]
    assert jobs[0].run(prove.prove) == jobs[1].run(prove.prove)
    assert jobs[0].bound == jobs[1].bound and jobs[0].bound.kind == "refutation"
    assert psutil.Process().children() == before


def test_an_interrupted_stage_ends_quietly_and_a_lost_child_is_reported():
    for interrupted in (True, False):
        job = Job(Problem(pcaopt.load(t=2, k=9, v=3)))
        before = set(psutil.Process().children())
        steps = prove.prove(job)
        next(steps)
        (child,) = set(psutil.Process().children()) - before
        job.stop() if interrupted else child.kill()
        with nullcontext() if interrupted else pytest.raises(NotApplicable, match="process ended"):
            list(steps)
        assert ("failure" in job.facts) != interrupted and not child.is_running()


def test_the_child_reports_errors_and_ends_when_its_pipe_closes():
    failing, orphan = Child(int, "x"), Child(type, "text")
    with pytest.raises(ChildFailed, match="ValueError"):
        failing.call()
    assert orphan.call(5) == "5"
    orphan._process.stdin.close()  # as when the parent dies
    assert orphan._process.wait(timeout=120) == 0
    failing.close()
    orphan.close()


def test_the_clock_stands_still_while_the_child_compiles(monkeypatch):
    calls = []
    monkeypatch.setattr(compiling, "begin", lambda: calls.append(1))
    monkeypatch.setattr(compiling, "end", lambda: calls.append(-1))
    code = (
        "import numba, pcaopt.methods.proofs.child as c; "
        "c.report_compilation(); numba.njit(lambda: 1)()"
    )
    with closing(Child(partial, exec)) as child:
        assert child.call(code, {}) is None
    assert calls[0] == 1 and sum(calls) == 0
