"""On random small instances, every answer equals the one that enumeration gives."""

import random
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest

import naive_verifier as naive
from pcaverify import Claim, Recount, check
from pcaverify.core import checked_search, conditions, tuples
from pcaverify.search import schedule, solver


def cases(seed, count):
    rng = random.Random(seed)
    while count:
        model = naive.Model(naive.random_instance(rng))
        if model.legal or rng.random() < 0.1:
            count -= 1
            yield rng, model, Claim.from_json(model.data)


@pytest.fixture(params=["usual", "cramped"])
def seed(request, monkeypatch, both_ways):
    """Also take the paths that only large inputs would."""
    if "cramped" in request.param:
        sizes = {"BLOCK_WORDS": 70, "BLOCK_SETS": 4, "HEADS": 5, "TAIL_ATOMS": 4}
        for name, value in sizes.items():
            monkeypatch.setattr(schedule, name, value)
        monkeypatch.setattr(tuples, "WIDE", 2)
        monkeypatch.setattr(tuples, "ROW_WORDS", 70)
        monkeypatch.setattr(conditions, "TABLE", 0)
        monkeypatch.setattr(conditions, "PAIR_TABLE", 0)
        monkeypatch.setattr(solver, "ROOM", 0)
        monkeypatch.setattr(solver, "LOG", 0)
        monkeypatch.setattr(checked_search, "WITNESS_WORDS", 0)
        monkeypatch.setattr(checked_search, "OPEN_TUPLES", 2)
    return f"{request.param} {both_ways}"


def test_verdicts(seed, count=120):
    outcomes = set()
    for rng, model, claim in cases(seed, count):
        for _ in range(2):  # the second array meets what the claim remembers of the first
            rows = naive.random_rows(rng, model)
            verdict = check(claim, naive.as_array(rows, len(model.names)))
            judged = [model.judge(r, rows) for r in model.data["requirements"]]
            assert verdict.coverage == [coverage for coverage, _ in judged], (model.data, rows)
            assert verdict.met == [met for _, met in judged]
            assert verdict.sound == model.is_sound(rows), (model.data, rows)
            assert verdict.ok == (verdict.sound and all(verdict.met)) == (not verdict.problems)
            outcomes.add((verdict.sound, all(verdict.met)))
    assert len(outcomes) == 4


def test_sets_their_missing_tuples_and_the_gain_of_each_row(seed, count=30):
    for rng, model, claim in cases(seed + " sets", count):
        rows = naive.random_rows(rng, model)
        cells = naive.as_array(rows, len(model.names))
        recount, requirement = Recount(claim, cells), claim.requirements[0]
        stated = model.data["requirements"][0]
        sets = list(model.sets(stated, rows))
        counted = [
            (columns.tolist(), valid, covered)
            for batch in recount.set_counts(requirement)
            for columns, valid, covered in zip(*batch, strict=True)
        ]
        assert sorted(counted) == sorted((sorted(c), len(v), len(s)) for c, v, s in sets)
        for columns, valid, shown in sets:
            missing = recount.missing(requirement, columns[::-1]).tolist()
            assert {tuple(values[::-1]) for values in missing} == valid - shown
        exported = [
            sorted(zip(*pair, strict=True))
            for columns, values in recount.all_missing(requirement)
            for pair in zip(columns.tolist(), values.tolist(), strict=True)
        ]
        expected = [sorted(zip(c, x, strict=True)) for c, v, s in sets for x in v - s]
        assert sorted(exported) == sorted(expected)
        cut = rng.randint(0, len(rows))
        covered = model.judge(stated, rows[:cut])[0]["covered_tuples"]
        assert recount.first_shown(requirement)[:cut].sum() == covered
        shares = [Fraction(len(s), len(v)) for _, v, s in sets if v]
        weakest = check(claim, cells).weakest[0]
        assert (weakest and Fraction(weakest.covered, weakest.valid)) == min(shares, default=None)


def test_completion(seed, count=60):
    for rng, model, claim in cases(seed + " completion", count):
        for _ in range(6):
            row = [rng.choice([-2, rng.randrange(-2, size)]) for size in claim.levels]
            fillings = model.fillings(row)
            plain = [full for full in fillings if model.negatives(full) == model.negatives(row)]
            for allowed, add_negative in ((plain, False), (fillings, True)):
                found = claim.complete(dict(enumerate(row)), add_negative)
                assert tuple(found) in allowed if found else not allowed, (model.data, row)


def test_arithmetic_ranges_never_lose_a_row(count=200):
    rng = random.Random(1)
    for _ in range(count):
        values = [*naive.POOLS[3], "0", "-4", *rng.choice([[], [], ["x"]])]
        parameters = [{"name": name, "values": rng.sample(values, 3)} for name in "abc"]
        a, b, c = (["param", name] for name in "abc")
        left = [rng.choice("+-*/%"), a, rng.choice([b, ["number", "3"], ["number", "-2"]])]
        rule = [rng.choice(list(naive.ORDER)), *rng.sample([left, rng.choice([c, ["-", c, b]])], 2)]
        rule = rng.choice([rule, ["not", rule]])
        data = {"parameters": parameters, "constraints": [rule], "requirements": [{"t": 2}]}
        found = check(Claim.from_json(data), np.zeros((0, 3), int))
        assert found.coverage == [naive.Model(data).judge({"t": 2}, [])[0]], data


@pytest.mark.parametrize(
    ("levels", "t", "rows"),
    [
        ([3] * 7, 4, 63),
        ([3] * 7, 4, 64),
        ([4] * 6, 3, 129),
        ([16] * 3, 2, 3000),
        ([5, 9] * 3, 4, 700),
    ],
)
def test_many_rows(seed, levels, t, rows):
    cells = np.random.default_rng(rows).integers(-2, levels, (rows, len(levels)))
    cells[cells == -1] = 0
    recount = Recount(Claim.from_json(naive.instance(levels)), cells)
    total = 0
    for batch in recount.set_counts(t):
        for columns, covered in zip(batch.columns, batch.covered, strict=True):
            assert covered == len({tuple(x) for x in cells[:, columns].tolist() if min(x) >= 0})
            total += covered
    assert recount.first_shown(t).sum() == total


@pytest.mark.parametrize(("levels", "t"), [([2] * 9, 5), ([2] * 70, 2), ([1, 2, 3, 40, 50], 3)])
def test_a_tuple_that_only_the_last_row_shows(both_ways, levels, t):
    """Counting stops early where all is shown, and must go on everywhere else."""
    cells = np.random.default_rng(t).integers(0, levels, (600, len(levels)))
    cells[:-1, -1] = np.where(cells[:-1, 1] == cells[-1, 1], 0, cells[:-1, -1])
    cells[-1, -1] = 1
    claim = Claim(naive.instance(levels, {"t": t}))
    sets = combinations(range(len(levels)), t)
    weights = 64 ** np.arange(t)
    shown = sum(len(np.unique(cells[:, columns] @ weights)) for columns in sets)
    assert check(claim, cells).coverage[0]["covered_tuples"] == shown
    assert check(claim, cells[:-1]).coverage[0]["covered_tuples"] < shown


def test_progress_counts_up_to_all_sets(seed):
    requirements = [{"t": 3}, {"t": 3, "involving": ["c2", "c7"]}]
    claim, calls = Claim(naive.instance([2, 3] * 4, *requirements)), []
    check(claim, np.zeros((1, 8), int), lambda *call: calls.append(call))
    assert [call for call in calls if call[0] >= call[1]] == [(56, 56), (36, 36)]
