from fractions import Fraction

import numpy as np
import pytest

from pcaopt.bound.upper import upper_bounds
from pcaopt.methods.paper.choice import paper_stage
from pcaopt.methods.paper.derandomized import derandomized
from pcaopt.methods.paper.sampling import goals_of, resample
from pcaopt.methods.paper.theorems import apca, cyclic, frobenius, juxtapose, moser_tardos
from pcaopt.methods.paper.truncated import truncated
from pcaopt.methods.stage import NotApplicable
from pcaopt.model.instance import RequiredRow, Requirement, Rule
from solo import SoloJob, make_problem, meets_plain, paper_problem

TENTH = Fraction(1, 10)
EDGES = [(2, 6, 3, 1), (3, 3, 3, 27), (3, 4, 2, 7), (1, 4, 5, 5), (2, 5, 1, 1), (1, 1, 4, 3)]
CASES = [(3, 12, 3, 24), (2, 10, 4, 16), (2, 8, 6, 36), *EDGES]
COMBINED = make_problem([3] * 10, Requirement(2, epsilon=TENTH), Requirement(2, 7))
BEYOND_THE_PAPER = [
    make_problem([5, 4, 3, 3, 2, 1], Requirement(3, 20, epsilon=TENTH)),
    make_problem([4, 3, 3, 2, 2], Requirement(2), Requirement(3, q=Fraction(3, 4), epsilon=TENTH)),
    make_problem([3] * 7, Requirement(2, epsilon=TENTH, columns=("c5", "c1", "c2", "c6"))),
    make_problem([2] * 9, Requirement(3, epsilon=TENTH, involving=("c4",))),
    paper_problem(2, 6, 3, 9, 0.2, must_include=(RequiredRow({"c1": "2"}),)),
    COMBINED,
]


class WatchedDraws:
    """A generator that notes how many columns each draw has. Its first `spoilt` draws are zeros."""

    def __init__(self, seed, spoilt):
        self.rng, self.spoilt, self.widths = np.random.default_rng(seed), spoilt, []

    def integers(self, *arguments, **settings):
        cells = self.rng.integers(*arguments, **settings)
        self.widths.append(cells.shape[1])
        return cells * (len(self.widths) > self.spoilt)


def build(stage, problem, seed=0):
    job = SoloJob(problem, seed=seed).run(stage)
    assert meets_plain(problem, job.best)
    return job


@pytest.mark.parametrize(
    ("stage", "name", "case", "counter"),
    [
        (moser_tardos, "lll", (3, 20, 3, 24), "resamplings"),
        (moser_tardos, "lll", (2, 6, 3, 1), "resamplings"),
        (moser_tardos, "lll", (1, 4, 5, 5), "resamplings"),
        (moser_tardos, "union", (3, 3, 3, 27), "resamplings"),
        (moser_tardos, "union", (3, 5, 2, 7), "resamplings"),
        *((apca, "almost_randomized", (*case, 0.1), "retries") for case in CASES),
        (cyclic, "cyclic", (3, 12, 3, 27, 0.1), "retries"),
        (cyclic, "cyclic", (2, 3, 6, 36, 0.4), "retries"),
        (cyclic, "cyclic", (1, 3, 4, 4, 0.9), "retries"),
        (cyclic, "cyclic_partial", (3, 12, 3, 23), "resamplings"),
        (cyclic, "cyclic_partial", (2, 6, 3, 1), "resamplings"),
        (cyclic, "cyclic_partial", (2, 6, 1, 1), "resamplings"),
        *((frobenius, "frobenius", (2, 8, v, None, 0.1), "retries") for v in (2, 3, 4, 5, 8, 9)),
        (frobenius, "frobenius", (3, 8, 4, 64, 0.1), "retries"),
        (frobenius, "frobenius", (1, 3, 4, 4, 0.5), "retries"),
    ],
)
def test_each_stage_gives_the_size_of_its_bound_and_counts_its_draws(stage, name, case, counter):
    problem = paper_problem(*case)
    for seed in range(3):
        job = SoloJob(problem)
        job.rng = WatchedDraws(seed, spoilt=seed)  # at these sizes, a fair draw seldom fails
        assert meets_plain(problem, job.run(stage).best)
        assert len(job.best) == upper_bounds(problem)[name].rows
        # A retry draws all k columns again, and a resampling the t columns of one set.
        t, k = case[:2]
        assert job.notes[counter] * (k if counter == "retries" else t) == sum(job.rng.widths[1:])


@pytest.mark.parametrize("m", [None, 8])
def test_juxtapose(m):
    problem = make_problem([3] * 10, Requirement(2, m, epsilon=TENTH), Requirement(2, 7))
    assert len(build(juxtapose, problem).best) == upper_bounds(problem)["juxtaposed"].rows


@pytest.mark.parametrize("case", EDGES)
def test_cyclic_at_the_edges(case):
    assert len(build(cyclic, paper_problem(*case)).best) % case[2] == 0


@pytest.mark.parametrize("problem", BEYOND_THE_PAPER)
def test_resampling_mends_an_array_that_starts_short(problem):
    size = upper_bounds(problem)["exact_tail"].rows + 5
    resamplings = 0
    for seed in range(15):
        job = SoloJob(problem, seed=seed)

        def stage(job):
            job.offer((yield from resample(job, size, goals_of(problem))))

        assert meets_plain(problem, job.run(stage).best)
        resamplings += job.notes["resamplings"]
    assert resamplings > 0


@pytest.mark.parametrize("stage", [moser_tardos, apca, derandomized, truncated])
@pytest.mark.parametrize("problem", BEYOND_THE_PAPER)
def test_mixed_levels_and_other_requirements(stage, problem):
    rows = build(stage, problem).best
    required = problem.required
    assert ((rows[: len(required)] == required) | (required < 0)).all()


@pytest.mark.parametrize(
    "problem", [paper_problem(*case, e) for case in CASES for e in (0, 0.2)] + BEYOND_THE_PAPER
)
def test_derandomized_meets_the_exact_tail_whatever_the_seed(problem):
    first, second = (build(derandomized, problem, seed).best for seed in (0, 1))
    assert len(first) <= upper_bounds(problem)["exact_tail"].rows
    assert np.array_equal(first, second)


@pytest.mark.parametrize("epsilon", [0, 0.001, 0.2])
@pytest.mark.parametrize("case", [*CASES, (2, 90, 3, 7)])
def test_truncated_is_within_every_bound_of_the_paper(case, epsilon):
    problem = paper_problem(*case, epsilon)
    bounds = upper_bounds(problem)
    del bounds["exact_tail"]
    least = min(bound.rows for bound in bounds.values() if not isinstance(bound, str))
    assert len(build(truncated, problem).best) <= least


@pytest.mark.parametrize(
    ("stage", "problem", "word"),
    [
        (apca, paper_problem(2, 5, 3), "epsilon"),
        (frobenius, paper_problem(2, 5, 6, None, 0.1), "prime power"),
        (cyclic, BEYOND_THE_PAPER[0], "same number of values"),
        (juxtapose, paper_problem(2, 5, 3), "two requirements"),
        (moser_tardos, paper_problem(2, 3, 2, constraints=(Rule(("and",)),)), "constraints"),
        *(
            (stage, paper_problem(t, 1000, 11, None, 0.1), "memory|too")
            for stage in (moser_tardos, apca, cyclic, frobenius, derandomized, truncated)
            for t in (12, 400)
        ),
    ],
)
def test_a_stage_that_does_not_fit_says_why(stage, problem, word):
    with pytest.raises(NotApplicable, match=word):
        SoloJob(problem).run(stage)


@pytest.mark.parametrize(
    ("problem", "name"),
    [
        (paper_problem(3, 20, 3, 24), "moser-tardos"),
        (paper_problem(3, 4, 3, 24), "moser-tardos"),
        (paper_problem(3, 20, 3, 24, 0.05), "apca"),
        (paper_problem(2, 10, 3, 9), "cyclic"),
        (paper_problem(3, 20, 3, 27, 0.1), "frobenius"),
        (COMBINED, "juxtapose"),
        (paper_problem(2, 3, 2, constraints=(Rule(("and",)),)), None),
    ],
)
def test_the_default_begins_with_the_smallest_promise(problem, name):
    assert paper_stage(problem) == name
