"""One set with listed tuples, as `must_cover` gives, costs by its list and not by its levels."""

import random
from itertools import combinations

import numpy as np
import pytest

import naive_verifier as naive
from pcaverify import BadInput, Claim, Recount, check, write_missing
from pcaverify.bounds import check_lower_bound
from pcaverify.bounds.errors import Rejected
from pcaverify.core.claim import Requirement
from witnesses import certificate, encoding, equals, never, plan, proved, shown

SHAPES = [(9, 10), (31, 2), (200, 3)]


def wide(k, v, *tuples, rules=(), extra=None, **requirement):
    """Each value of k columns once, and then the tuples of all of them."""
    listed = {"t": k, "tuples": [list(map(str, own)) for own in tuples]}
    data = naive.instance([v] * k, {"t": 1}, listed | requirement)
    for column, fields in (extra or {}).items():
        data["parameters"][column] |= fields
    return Claim(data | {"constraints": list(rules)})


def random_lists(seed, count):
    rng = random.Random(seed)
    for _ in range(count):
        data = naive.random_instance(rng)
        own = rng.sample(data["parameters"], rng.randint(1, len(data["parameters"])))
        stated = naive.random_requirement(rng, own[:1])
        stated |= {"t": len(own), "columns": [p["name"] for p in own]}
        pools = [p["values"] for p in own]
        stated["tuples"] = [list(map(rng.choice, pools)) for _ in range(rng.randrange(6))]
        stated["tuples"] += [rng.choices(sum(pools, []), k=len(own))] * rng.randrange(3)
        data["requirements"] = [stated]
        yield rng, naive.Model(data), stated


def test_lists_against_brute_force(both_ways):
    outcomes = set()
    for rng, model, stated in random_lists(both_ways, 300):
        claim = Claim(model.data)
        (requirement,) = claim.requirements
        assert requirement.is_list
        for rows in naive.random_rows(rng, model), []:
            cells = naive.as_array(rows, len(model.names))
            verdict, recount = check(claim, cells), Recount(claim, cells)
            assert (*verdict.coverage, *verdict.met) == model.judge(stated, rows), model.data
            ((columns, valid, seen),) = model.sets(stated, rows)
            missing = recount.missing(requirement, columns[::-1]).tolist()
            assert missing == sorted(list(own[::-1]) for own in valid - seen)
            gains = recount.first_shown(requirement)
            for cut in range(len(rows) + 1) if rng.random() < 0.2 else [len(rows)]:
                assert gains[:cut].sum() == model.judge(stated, rows[:cut])[0]["covered_tuples"]
            outcomes.add((bool(seen), bool(missing)))
    assert len(outcomes) == 4


def test_a_list_gives_the_report_and_the_formula_that_a_table_gives(monkeypatch):
    def results(model, cells):
        claim = Claim(model.data)
        formula = encoding(claim, plan(3, model.names, repeats=True)).formula
        return check(claim, cells).to_json(), formula.literals

    for rng, model, _ in random_lists("table", 100):
        if model.legal:
            cells = naive.as_array(naive.random_rows(rng, model), len(model.names))
            listed = results(model, cells)
            with monkeypatch.context() as patch:
                patch.setattr(Requirement, "is_list", False)
                assert results(model, cells) == listed, model.data


@pytest.mark.parametrize(("k", "v"), SHAPES)
def test_a_wide_tuple_is_counted_and_named(k, v, tmp_path):
    wanted = [column % v for column in range(k)]
    claim, rows = wide(k, v, wanted), [[value] * k for value in range(v)]
    passed, failed = check(claim, np.array([*rows, wanted])), check(claim, np.array(rows))
    assert passed and set(passed.coverage[1].values()) == {1}
    assert not failed and failed.weakest[1] == (tuple(claim.names), 0, 1)
    (witness,) = failed.witnesses
    assert (witness["missing"], witness["missing_count"]) == ([list(map(str, wanted))], 1)
    path = tmp_path / "missing.csv"
    assert write_missing(passed, path) == 0 and write_missing(failed, path) == 1
    assert path.read_text().splitlines()[1].split(",")[2::2] == list(map(str, wanted))


@pytest.mark.parametrize(
    ("start", "valid"),
    [("00000", 1), ("11000", 0), ("00100", 0), ("00020", 1), ("00022", 0)],
    ids=["plain", "a rule", "a false when", "one negative", "two negatives"],
)
def test_validity_of_a_wide_tuple(start, valid):
    names = wide(200, 3).names
    extra = {5: {"when": equals(names[2], 0)}, 3: {"negative": ["2"]}, 4: {"negative": ["2"]}}
    row = [*map(int, start), *[0] * 195]
    claim = wide(200, 3, row, rules=[never(**dict.fromkeys(names[:2], 1))], extra=extra)
    for cells, covered in (np.zeros((0, 200), int), 0), (np.array([row]), valid):
        counts = check(claim, cells).coverage[1]
        assert (counts["valid_tuples"], counts["covered_tuples"]) == (valid, covered)


def test_the_limits_still_hold_for_sets_that_need_a_table():
    for k, v, message in (10, 10, "tuples in one set"), (40, 2, "columns in a set"):
        for requirement in {"t": k}, {"t": k - 1, "tuples": [["0"] * (k - 1)]}:
            with pytest.raises(BadInput, match=message):
                Claim(naive.instance([v] * k, requirement))
    with pytest.raises(BadInput, match="m must be"):
        wide(5000, 10, [0] * 5000, m=0)
    claim = wide(9, 10, [0] * 9)
    with pytest.raises(BadInput, match="for a table"):
        Recount(claim, np.zeros((1, 9), int)).lacking(claim.requirements[1], range(9))


@pytest.mark.parametrize(("k", "v"), SHAPES)
def test_bounds_by_counting_wide_tuples(k, v):
    tuples = [[0] * k, [1] * k, [1] * k, [0] * (k - 1) + [1], [0] + [1] * (k - 1)]
    first, second = wide(k, v).names[:2]
    claim = wide(k, v, *tuples, rules=[never(**{first: 0, second: 1})])
    witness = {"requirement": 1, "columns": claim.names}
    assert shown(claim, "set", witness) == shown(claim, "count", witness) == 3
    assert shown(claim, "derivation", witness) == -1


@pytest.mark.parametrize(("k", "v"), SHAPES)
def test_cliques_of_wide_and_narrow_tuples(k, v):
    claim = wide(k, v, [0] * k, [0] * (k - 1) + [1])
    zeros, other, unlisted = (
        {"requirement": 1, "columns": claim.names, "tuples": [[0] * (k - 2) + end]}
        for end in ([0, 0], [0, 1], [1, 1])
    )
    apart, within = (
        {"requirement": 0, "columns": claim.names[:1], "tuples": [[x]]} for x in (1, 0)
    )
    for members in combinations([zeros, apart, other, within, unlisted, zeros], 3):
        fine = all(member in members for member in (zeros, apart, other))
        for sets in members, members[::-1]:
            found = shown(claim, "clique", {"required": [], "sets": list(sets)})
            assert found == (3 if fine else -1)


@pytest.mark.parametrize(("k", "v"), [(9, 10), (200, 2)])
def test_a_refutation_on_a_wide_set(k, v):
    claim = wide(k, v, [0] * k, [1] * k, [0] * (k - 1) + [1])
    witness, proof = proved(claim, plan(2, claim.names))
    assert check_lower_bound(claim, certificate(3, "refutation", witness), proof=proof).ok
    assert encoding(claim, plan(2, claim.names[:-1])).sketch.goals[1].groups == ()
    with pytest.raises(Rejected, match="too large"):
        encoding(claim, plan(100_000, claim.names))
