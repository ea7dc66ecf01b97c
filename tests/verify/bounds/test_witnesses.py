"""Each witness shows exactly its bound, and one that proves nothing is rejected."""

import random

import pytest

from pcaverify.bounds import check_lower_bound, clique
from witnesses import certificate, claim, equals, group, never, scrambled, shown

REJECTED = -1
NEGATIVE = {"a": {"negative": ["1"]}}
BOTH = [["0", "0"], ["0", "1"]]


@pytest.mark.parametrize(
    ("instance", "columns", "bound"),
    [
        (claim([3, 2, 4]), "ca", 12),
        (claim([3, 2, 4], m=7), "ac", 7),
        (claim([3, 2, 4], [never(a=0, b=0), never(b=1, c=0)]), "ac", 11),
        (claim([3, 3], tuples=BOTH), "ab", 2),
        (claim([2, 2], extra=NEGATIVE | {"b": {"negative": ["0"]}}), "ab", 3),
        (
            claim([2, 2], must=[{"a": 0, "b": 0}] * 3 + [{"a": 0, "b": 1}, {"a": 0}, {"a": 0}]),
            "ab",
            6,
        ),
        (claim([2, 2, 2], epsilon="1/4"), "ab", 4),
        (claim([2, 2, 2], epsilon="1/3"), "ab", REJECTED),
        (claim([2, 2, 2], epsilon="1/3", involving=["a"]), "ab", 4),
        (claim([2, 2, 2], epsilon="1/2", involving=["a"]), "ab", REJECTED),
        (claim([2, 2, 2], involving=["a"]), "bc", REJECTED),
        (claim([2, 2, 2], columns=["a", "b"]), "ac", REJECTED),
        (claim([2, 2, 2]), "abc", REJECTED),
        (claim([2, 2, 2]), "aa", REJECTED),
        (claim([2, 2, 2]), "az", REJECTED),
    ],
)
def test_set(instance, columns, bound):
    assert shown(instance, "set", {"requirement": 0, "columns": list(columns)}) == bound


@pytest.mark.parametrize(
    ("instance", "bound"),
    [
        (claim([2, 3, 4]), 12),
        (claim([2, 3, 4], epsilon="1/3"), 8),
        (claim([2, 3, 4], epsilon="2/3", q="1/2"), 3),
        (claim([2, 3, 4], involving=["a"]), 8),
        (claim([2, 3, 4], total="23/26"), 9),
        (claim([2, 3, 4], total="0.89"), 10),
        (claim([2, 2, 2, 3], t=3, epsilon="3/4"), 8),
        (claim([2, 2, 2, 3], t=3, epsilon="1/2"), 12),
        (claim([2, 2, 2], [never(a=0, b=0)], epsilon="1/3"), 4),
        (claim([2, 2, 2], [never(a=0, b=0)], epsilon="2/3"), 3),
        (claim([2, 2], [never(a=0), never(a=1)]), 0),
    ],
)
def test_count(instance, bound):
    assert shown(instance, "count", {"requirement": 0}) == bound


def test_required():
    assert shown(claim([2, 2], must=[{"a": 0}] * 3), "required", {}) == 3


@pytest.mark.parametrize(
    ("instance", "bound"),
    [
        *(
            (claim([2] * k), n)
            for k, n in [(2, 4), (3, 4), (4, 5), (5, 6), (10, 6), (11, 7), (16, 8)]
        ),
        (claim([2] * 11, t=3), 12),
        (claim([3] * 4), 9),
        (claim([3] * 5), 10),
        (claim([4] + [3] * 5, t=3), 40),
        (claim([4] + [3] * 5), 12),
        (claim([3] * 4 + [2]), 9),
        (claim([2, 1, 1, 1, 1]), 2),
        (claim([1, 1, 1, 1, 1]), 1),
        (claim([2] * 5, [never(a=0)]), 5),
        (claim([3] * 5, extra=NEGATIVE), 9),
        (claim([2] * 5, total="1", epsilon="1/2"), 6),
        (claim([2] * 5, m=3), REJECTED),
        (claim([2, 2, 3], m=5), REJECTED),
        (claim([2] * 5, epsilon="1/10"), REJECTED),
        (claim([2] * 5, total="9/10"), REJECTED),
        (claim([2] * 5, tuples=BOTH), REJECTED),
        (claim([2] * 5, involving=["a"]), REJECTED),
        (claim([2] * 5, t=1), REJECTED),
        (claim([2] * 3, [never(a=0, b=0)]), REJECTED),
        (claim([2] * 5, [never(a=0)], extra=NEGATIVE), REJECTED),
    ],
)
def test_derivation(instance, bound):
    assert shown(instance, "derivation", {"requirement": 0}) == bound


def reduction(columns, missing=0, derived=0):
    steps = {"requirement": 0, "columns": list(columns), "missing": missing, "derived": derived}
    return {"reduction": steps}


@pytest.mark.parametrize(
    ("instance", "kind", "witness", "bound"),
    [
        (claim([3] * 5), "collisions", reduction("abcde"), 11),
        (claim([3] * 5), "collisions", reduction("abcd"), 9),
        (claim([3] * 5, m=8), "collisions", reduction("abcde", 1), 9),
        (claim([3] * 5, m=8), "collisions", reduction("abcde"), REJECTED),
        (claim([3] * 4 + [4], m=9), "collisions", reduction("abcde"), REJECTED),
        (claim([3] * 5, epsilon="1/10"), "collisions", reduction("abcde"), 9),
        (claim([3] * 5, total="89/90"), "collisions", reduction("abcde"), 9),
        (claim([3] * 5, total="89/90"), "collisions", reduction("abcde", 1), 9),
        (claim([3] * 5, extra=NEGATIVE), "collisions", reduction("abcde"), 5),
        (claim([3] * 5, involving=["a", "b"]), "collisions", reduction("abc"), REJECTED),
        (claim([3] * 5, columns=["a", "b"]), "collisions", reduction("abc"), REJECTED),
        (claim([3] * 5, tuples=BOTH), "collisions", reduction("abc"), REJECTED),
        (claim([3] * 5), "collisions", reduction("a"), REJECTED),
        (claim([3] * 5), "collisions", reduction("abc", 9), REJECTED),
        (claim([3] * 5), "collisions", reduction("abc", 0, 2), REJECTED),
        (claim([3] * 5), "collisions", {}, REJECTED),
        (claim([2, 2, 1]), "distinct", reduction("abc"), REJECTED),
        (claim([2] * 8, m=3), "distinct", reduction("abcdefg", 1), 4),
        (claim([2] * 8, m=3), "distinct", reduction("abcdefgh", 1), 5),
        (claim([2] * 8, m=3), "set-pairs", reduction("abcdefgh", 1), REJECTED),
        (claim([2] * 5 + [5], t=3), "set-pairs", reduction("abcdef", 0, 1), 5 * 6),
        (claim([2] * 5 + [5], t=3, epsilon="1/20"), "set-pairs", reduction("abcdef", 0, 1), 2 * 6),
        (claim([2] * 5, [never(a=0, b=0, c=0)]), "set-pairs", reduction("abcde"), 6),
        (claim([2] * 5, [never(a=0, b=0)]), "set-pairs", reduction("abcde"), REJECTED),
        (claim([2] * 5, [never(a=0, b=0)]), "set-pairs", reduction("bcde"), 5),
        (claim([2] * 5, [never(a=0)]), "set-pairs", reduction("abcde"), REJECTED),
        (claim([2] * 5, [never(a=0)], extra=NEGATIVE), "set-pairs", reduction("bcde"), REJECTED),
        # Any other witness may stand behind a reduction, and then names its columns c1, c2, ...
        (
            claim([2, 2, 3], t=3),
            "clique",
            reduction("abc", 0, 1) | {"required": [], "sets": [group(["c1", "c2"], "00", "01")]},
            3 * 2,
        ),
        (claim([3, 3, 3], [never(a=0, b=0)], t=3), "subsets", {"requirement": 0, "t": 1}, 9),
        (claim([3, 3, 3], [never(a=0, b=0)], t=3), "subsets", {"requirement": 0, "t": 2}, 24),
        (claim([3, 3], [never(a=0, b=0)]), "subsets", {"requirement": 0, "t": 0}, REJECTED),
        (claim([3, 3], [never(a=0, b=0)]), "subsets", {"requirement": 0, "t": 3}, REJECTED),
        (claim([3, 3], tuples=BOTH), "subsets", {"requirement": 0, "t": 1}, REJECTED),
        (claim([1, 3, 3], [never(a=0)]), "subsets", {"requirement": 0, "t": 1}, REJECTED),
    ],
)
def test_reductions_and_subsets(instance, kind, witness, bound):
    assert shown(instance, kind, witness) == bound


SPLIT = claim([2, 2, 2], [never(b=1, c=1)], must=[{"a": 0, "b": 1}, {"a": 0}, {"a": 0}])
FIVE = [group("ab", "01", "11"), group("ac", "01", "11"), group("bc", "00")]
TRIPLE = claim([2] * 4, [never(a=1, b=1, c=1)])
NEEDY = claim(
    [2] * 4, [["=>", ["and", equals("b", 1), equals("d", 1)], equals("a", 1)]], extra=NEGATIVE
)


@pytest.mark.parametrize(
    ("instance", "required", "sets", "bound"),
    [
        (SPLIT, [], FIVE, 5),
        (SPLIT, [], [*FIVE, group("ab", "00")], REJECTED),
        (SPLIT, [], [group("ab", "00"), *FIVE], REJECTED),
        (SPLIT, [], [group("ab", "01", "01")], REJECTED),
        (SPLIT, [], [group("bc", "11")], REJECTED),
        (SPLIT, [], [group("ab", "02")], REJECTED),
        (SPLIT, [], [group("ab", "0")], REJECTED),
        (SPLIT, [], [group("abc", "000")], REJECTED),
        (SPLIT, [], [group("ab", "00", requirement=1)], REJECTED),
        (SPLIT, [], [group("ab", "00", requirement=-1)], REJECTED),
        (SPLIT, [], [group("ab", "00", requirement=False)], REJECTED),
        (SPLIT, [0, 1, 2], [group("ab", "10", "11")], 5),
        (SPLIT, [0], [group("bc", "01", "00")], 3),
        (SPLIT, [0], [group("ac", "01")], 2),
        (SPLIT, [1], [group("ac", "01")], REJECTED),
        (SPLIT, [0, 0], [], REJECTED),
        (SPLIT, [3], [], REJECTED),
        (claim([2] * 3, m=3), [], [group("ab", "00")], REJECTED),
        (claim([2] * 3, [never(a=1, b=1)], m=3), [], [group("ab", "00")], 1),
        (claim([2] * 3, epsilon="1/3"), [], [group("ab", "00")], REJECTED),
        (claim([2] * 3, tuples=BOTH), [], [group("ba", "10")], 1),
        (claim([2] * 3, tuples=BOTH), [], [group("ab", "10")], REJECTED),
        # One learnt conflict must excuse only the pairs that hold all of it.
        (TRIPLE, [], [group("ab", "11"), group("bc", "11"), group("ac", "11")], 3),
        (TRIPLE, [], [group("ab", "11"), group("cd", "11", "10")], 3),
        (TRIPLE, [], [group("ab", "11"), group("cd", "11"), group("bd", "10")], REJECTED),
        (TRIPLE, [], [group("ab", "11"), group("cd", "10"), group("ad", "11")], REJECTED),
        (TRIPLE, [], [group("ab", "11"), group("bc", "11"), group("cd", "10")], REJECTED),
        # A row with a negative value shows only the tuples that hold it.
        (NEEDY, [], [group("ab", "10"), group("cd", "00")], 2),
        (NEEDY, [], [group("cd", "00"), group("ab", "10")], 2),
        (NEEDY, [], [group("ab", "10"), group("ac", "10")], REJECTED),
        (NEEDY, [], [group("bc", "10"), group("cd", "01")], 2),
        (claim([2] * 3, must=[{"a": 1}], extra=NEGATIVE), [0], [group("bc", "00")], 2),
        (claim([2] * 3, must=[{"c": 1}], extra=NEGATIVE), [0], [group("ab", "10")], REJECTED),
    ],
)
def test_clique(instance, required, sets, bound):
    assert shown(instance, "clique", {"required": required, "sets": sets}) == bound


def test_a_conflict_for_want_of_a_negative_value_is_not_generalised():
    rule = ["=>", ["and", equals("b", 1), equals("d", 1)], equals("a", 1)]
    needy = claim([2] * 4, [rule], extra=NEGATIVE, more=[{"t": 3}])
    sets = [group("bc", "10"), group("cd", "01")]
    sets += [group("abc", "110", requirement=1), group("acd", "101", requirement=1)]
    assert shown(needy, "clique", {"required": [], "sets": sets[:3]}) == 3
    assert shown(needy, "clique", {"required": [], "sets": sets}) == REJECTED


def test_a_clique_has_a_size_limit(monkeypatch):
    monkeypatch.setattr(clique, "MAX_MEMBERS", 5)
    assert shown(SPLIT, "clique", {"required": [], "sets": FIVE}) == 5
    monkeypatch.setattr(clique, "MAX_MEMBERS", 4)
    assert shown(SPLIT, "clique", {"required": [], "sets": FIVE}) == REJECTED


@pytest.mark.parametrize(
    ("kind", "stated", "basis"),
    [
        ("count", "checked", "checked"),
        ("count", "solver-reported", "checked"),
        ("derivation", "theorem", "theorem"),
        ("derivation", "checked", "rejected"),
        ("solver", "solver-reported", "solver-reported"),
        ("solver", "theorem", "rejected"),
        ("solver", "checked", "rejected"),
        ([], "checked", "rejected"),
        ("refutation", "solver-reported", "rejected"),
        ("count", "obvious", "rejected"),
    ],
)
def test_the_basis_is_what_was_checked(kind, stated, basis):
    verdict = check_lower_bound(claim([2, 2]), certificate(4, kind, {"requirement": 0}, stated))
    assert (verdict.ok, verdict.rows, verdict.basis) == (basis != "rejected", 4, basis)


def test_no_bound_exceeds_a_passing_array():
    word, square = certificate(5, "solver", {}), claim([2, 2])
    assert check_lower_bound(square, word | {"rows": 5}).ok
    assert not check_lower_bound(square, word | {"rows": 4}).ok
    assert not check_lower_bound(square, word | {"rows": 4, "requirements_met": True}).ok
    assert check_lower_bound(square, word | {"rows": 4, "requirements_met": False}).ok


def test_only_zero_needs_no_witness():
    assert (
        check_lower_bound(claim([2, 2]), certificate(0, "none", {}, "checked")).basis == "checked"
    )
    for rows in (1, -1, 0.0, False, "0", None):
        assert not check_lower_bound(claim([2, 2]), certificate(rows, "none", {}, "checked")).ok


def test_a_negative_bound_is_malformed():
    assert not check_lower_bound(SPLIT, certificate(-1, "required", {})).ok


@pytest.mark.parametrize(
    ("instance", "kind", "witness"),
    [
        (SPLIT, "clique", {"required": [], "sets": FIVE[:1]}),
        (SPLIT, "count", {"requirement": 0}),
        (claim([2, 2]), "count", {"requirement": 0}),
    ],
)
def test_a_check_without_time_is_no_pass(instance, kind, witness):
    stated = certificate(2, kind, witness)
    verdict = check_lower_bound(instance, stated, None, 0)
    assert (verdict.ok, verdict.basis) == (False, "unfinished")
    assert check_lower_bound(instance, stated, None, 1000).ok


def test_no_scrambled_witness_crashes_or_shows_a_false_bound():
    rng, five = random.Random(0), claim([2, 2, 2], [never(b=1, c=1)])  # five rows are enough
    witness = {"required": [], "sets": [*FIVE, group("ab", "00")], "requirement": 0}
    reduced = ["collisions", "distinct", "set-pairs"]
    for kind in ["clique"] * 300 + [
        "set",
        "count",
        "derivation",
        "required",
        "subsets",
        *reduced,
    ] * 50:
        own = reduction("ab") if kind in reduced else witness | {"columns": ["a", "b"], "t": 2}
        stated = certificate(6, kind, own, "theorem")
        stated["lower_bound_reason"] = scrambled(stated["lower_bound_reason"], rng)
        assert not check_lower_bound(five, stated).ok
