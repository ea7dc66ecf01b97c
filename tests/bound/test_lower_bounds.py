"""The cheap lower bounds of the optimiser and the verifier, against each other and brute force."""

import random
from collections import Counter
from itertools import combinations, product

import pytest

import naive
import pcaopt
from pcaopt.bound import lower, reduction, uniform
from pcaopt.bound.lower import LowerBound, best_of, lower_bounds
from pcaopt.coverage.problem import Problem
from pcaopt.engines.table.wanted import table_of
from pcaverify import Claim
from pcaverify.bounds import check_lower_bound
from pcaverify.bounds import reduction as checked_reduction
from pcaverify.bounds import uniform as checked
from witnesses import certificate, shown

ARGUMENTS = ("collisions", "distinct_columns", "set_pairs")


def verified(problem):
    """The best cheap bound, once the verifier has granted them all."""
    claim = Claim(problem.instance.to_json())
    bounds = [bound for bound in lower_bounds(problem).values() if isinstance(bound, LowerBound)]
    for bound in bounds:
        stated = certificate(bound.rows, bound.kind, dict(bound.witness), bound.basis)
        assert (verdict := check_lower_bound(claim, stated)).ok, (verdict.text, bound)
    return best_of(bounds)


def most_columns(t, rows, v, m):
    """By exhaustive search over the ways to split the rows. It needs m > v^(t-1)."""
    every = product(range(v), repeat=rows)
    splits = [s for s in every if all(x <= max(s[:i], default=-1) + 1 for i, x in enumerate(s))]

    def grow(chosen, fitting, record):
        record = max(record, len(chosen))
        for i, new in enumerate(fitting):
            if len(chosen) + len(fitting) - i <= record:
                break
            heads = [(*some, new) for some in combinations(chosen, t - 2)]
            later = fitting[i + 1 :]
            left = [x for x in later if all(len({*zip(*h, x, strict=True)}) >= m for h in heads)]
            record = grow([*chosen, new], left, record)
        return record

    return grow([], splits, t - 1)


@pytest.mark.parametrize(
    ("t", "v", "rows"), [(2, 2, 4), (2, 2, 6), (2, 3, 5), (3, 2, 6), (2, 3, 6)]
)
def test_no_argument_rules_out_an_array_that_exists(t, v, rows):
    for m in range(max(v ** (t - 1) + 1, rows * (v + rows > 8)), min(rows, v**t) + 1):
        k = most_columns(t, rows, v, m)
        assert k >= t and all(getattr(uniform, name)(t, k, v, m) <= rows for name in ARGUMENTS)
        if v == t == 2:  # here the bounds are exact
            assert max(getattr(uniform, name)(t, k + 1, v, m) for name in ARGUMENTS) > rows


def test_both_sides_compute_the_same():
    for t, k, v in product(range(1, 5), (4, 5, 7, 16, 50, 2000), (2, 3, 5)):
        for m in {1, v, v ** (t - 1) + 1, v**t - 1, v**t}:
            for name in ARGUMENTS[: 2 + ((t, m) == (2, v * v))]:
                ours = getattr(uniform, name)(t, k, v, m)
                assert ours == getattr(checked, name)(checked_reduction.Uniform(t, k, v, m))


@pytest.mark.parametrize(("t", "k"), [(1, 5), (2, 5), (3, 5), (2, 4), (4, 5)])
def test_enough_columns_avoid_any_short_sets(t, k):
    sets = [set(s) for s in combinations(range(k), t)]
    choices = [set(c) for size in range(k + 1) for c in combinations(range(k), size)]
    for short in range(len(sets) + 1):
        least = min(
            max(len(c) for c in choices if not any(s <= c for s in bad))
            for bad in combinations(sets, short)
        )
        ours = reduction._clean_columns(t, k, short)
        assert ours == checked_reduction._without_short_sets(t, k, short) <= least
        assert t > 2 or ours == least


@pytest.mark.parametrize(
    ("model", "rows"),
    [
        ({"t": 2, "k": 5, "v": 3}, 11),  # these five are the known optima
        ({"t": 2, "k": 12, "v": 2, "m": 3}, 5),
        ({"t": 2, "k": 6, "v": 3, "m": 8}, 10),
        ({"t": 2, "k": 50, "v": 2, "epsilon": "0.05"}, 7),
        ({"t": 3, "k": 7, "v": 2, "epsilon": "0.1"}, 12),
        ({"t": 2, "k": 2000, "v": 5}, 38),  # C(14, 7) < 4000 <= C(15, 7), and 15 * 5 / 2
        ({"t": 3, "k": 400, "v": 2, "m": 7}, 20),  # 2 * 10, since 2^8 <= 399 < 2^9
        ({"t": 3, "levels": [4] + [3] * 5}, 4 * 11),
        ({"t": 2, "levels": [5, 3, 2]}, 15),
        ({"t": 2, "k": 50, "v": 2, "total": "79/80"}, 7),  # as epsilon = 0.05
    ],
)
def test_values(model, rows):
    assert verified(Problem(pcaopt.load(model))).rows == rows


def test_asking_for_more_never_lowers_the_bound():
    def bound(t, k, v, q, epsilon):
        problem = Problem(pcaopt.load({"t": t, "k": k, "v": v, "q": q, "epsilon": epsilon}))
        return best_of(lower_bounds(problem).values()).rows

    steps = (2, 3, 4), (6, 40), (2, 3), ("0.6", "0.9", "1"), ("0.3", "0.05", "0")
    places = product(*(range(len(own)) for own in steps))
    found = {p: bound(*(own[i] for own, i in zip(steps, p, strict=True))) for p in places}
    for one, other in combinations(found, 2):
        assert found[one] <= found[other] or any(map(int.__gt__, one, other)), (one, other)


@pytest.mark.parametrize("table", [True, False])
def test_no_bound_exceeds_the_optimum_or_is_zero(table, monkeypatch):
    monkeypatch.setattr(lower, "is_costly", lambda problem: not table)
    decided = Counter()
    for seed in range(250):
        case = naive.random_case(seed, most_rows=36)
        if (model := naive.Model(case.claim)).refusal:
            continue
        problem = Problem(pcaopt.load(case.model))
        bound = verified(problem)
        assert table or "tuples" in case.kinds or table_of not in problem.built
        assert bound.rows or model.check([]).met or (not table and "when" in case.kinds), seed
        fewer = bound.rows > 0 and model.exists(bound.rows - 1, limit=2000)
        assert not fewer, seed
        decided[bound.kind] += fewer is False
    assert decided["collisions"] and decided["count" if table else "subsets"] > 3, decided


def test_the_verifier_grants_no_witness_more_than_the_optimum():
    rng, granted = random.Random(0), Counter()
    for seed in range(200):
        case = naive.random_case(seed, most_rows=36)
        if (model := naive.Model(case.claim)).refusal:
            continue
        claim, most = Claim(case.claim), 0
        for number, wish in enumerate(case.claim["requirements"]):
            witnesses = [("subsets", {"requirement": number, "t": t}) for t in (1, 2)]
            for kind in ("collisions", "distinct", "set-pairs") * 3:
                columns = rng.sample(wish["columns"], rng.randint(wish["t"], len(wish["columns"])))
                steps = {"missing": rng.choice([0, 0, 1, 2]), "derived": rng.randrange(wish["t"])}
                steps |= {"requirement": number, "columns": columns}
                witnesses.append((kind, {"reduction": steps}))
            for kind, witness in witnesses:
                most = max(most, rows := shown(claim, kind, witness))
                granted[kind] += rows > 1
        assert not (most and model.exists(most - 1, limit=2000)), seed
    assert min(granted.values()) >= 10, granted


@pytest.mark.parametrize("wish", [{"epsilon": "0.1"}, {"total": "0.9"}, {"total": "1"}, {"m": 7}])
@pytest.mark.parametrize("t", [2, 3])
def test_a_large_model_under_rules_is_bounded_without_a_table(t, wish, monkeypatch):
    monkeypatch.setattr(lower, "is_costly", lambda problem: True)
    rules = [f"c{c} == 0 or c{c + 1} == 0" for c in range(1, 14)]
    problem = Problem(pcaopt.load({"t": t, "k": 14, "v": 3, "constraints": rules, **wish}))
    assert verified(problem).rows >= 3 and table_of not in problem.built


def test_columns_that_may_all_be_empty_still_need_a_row(monkeypatch):
    monkeypatch.setattr(lower, "is_costly", lambda problem: True)
    switched = dict.fromkeys("abcd", {"values": [0, 1], "when": "on == 1"})
    model = {"parameters": {"on": [0, 1], **switched}, "t": 3}
    for wish, rows in ({"epsilon": "0.5"}, 1), ({"total": "0.1"}, 1):
        assert verified(Problem(pcaopt.load(model | wish))).rows == rows
