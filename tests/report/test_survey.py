"""The report's numbers against brute force."""

import random
from collections import Counter
from itertools import combinations

import numpy as np
import pytest

import naive
import pcaopt
from pcaopt.report.page import render
from pcaopt.report.survey import EXAMPLES, WEAKEST, Survey
from pcaverify import Claim, check


def surveyed(claim, cells, **settings):
    return Survey(check(Claim.from_json(claim), np.array(cells)), **settings)


@pytest.mark.parametrize("seed", range(40))
def test_every_count(seed):
    claim = naive.random_case(seed).claim
    model = naive.Model(claim)
    rows = random.Random(seed).choices(model.legal, k=5) if model.legal else []
    values = [{x: i for i, x in enumerate(p["values"])} | {"": -1} for p in model.parameters]
    cells = np.array([[values[c][x] for c, x in enumerate(row)] for row in rows], int)
    survey = surveyed(claim, cells.reshape(len(rows), len(values)))

    def shown(some, columns):
        return {model.shown(row, columns) for row in some} - {None}

    for strength in survey.strengths:
        sets = list(combinations(survey.columns, strength.t))
        counts = {s: (len(shown(rows, s)), len(shown(model.legal, s))) for s in sets}
        assert strength.sets == Counter(counts.values()) and not strength.sampled
        growth = [sum(len(shown(rows[: n + 1], s)) for s in sets) for n in range(len(rows))]
        assert np.cumsum(strength.gains).tolist() == growth
        shares = [covered / valid if valid else 1 for covered, valid in counts.values()]
        for q, reached in strength.completeness():
            assert reached == sum(share >= q for share in shares) / len(sets)
        for a, b in combinations(survey.columns, 2) if strength.t in (2, 3) else ():
            total = np.sum([counts[s] for s in sets if {a, b} <= set(s)], axis=0).tolist()
            assert strength.pairs[:, a, b].tolist() == strength.pairs[:, b, a].tolist() == total
    for requirement, demand in zip(survey.claim.requirements, model.demands, strict=True):
        lacking = {}
        for group in demand.groups:
            order = np.argsort(group.columns)
            missing = group.bits.keys() - shown(rows, group.columns)
            covered = len(group.bits) - len(missing)
            if missing:
                rank = covered >= group.need, covered / len(group.bits)
                cells = [[values[group.columns[i]][x[i]] for i in order] for x in missing]
                lacking[tuple(sorted(group.columns))] = rank, sorted(cells)[:EXAMPLES]
        weakest = survey.weakest(requirement)
        ranks = sorted(rank for rank, _ in lacking.values())[:WEAKEST]
        assert [(not x.short, x.covered / x.valid) for x in weakest] == ranks
        assert all(x.missing == lacking[x.columns][1] for x in weakest)


def test_a_costly_strength_is_sampled_or_left_out_and_the_page_says_so():
    claim = pcaopt.load(k=30, v=3, t=3).to_json()
    cells = np.random.default_rng(0).integers(3, size=(20, 30))
    exact = surveyed(claim, cells).strengths[2]
    survey = surveyed(claim, cells, work=50_000)
    sample = survey.strengths[2]
    assert [strength.sampled for strength in survey.strengths] == [False, False, True, True]
    assert sample.covered / sample.valid == pytest.approx(exact.covered / exact.valid, abs=0.02)
    page = render(survey, "a")
    assert f"sampled: {sample.sets.total()} of 4,060 sets" in page
    assert "only the worst is shown" in page
    assert render(surveyed(claim, cells, work=1), "a").count("left out: too costly") == 4
