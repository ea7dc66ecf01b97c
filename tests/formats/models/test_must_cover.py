import pytest

from formats_support import DATA, read, refusal
from pcaopt.formats import dump_instance, from_json, load
from pcaopt.model.instance import Requirement
from pcaverify import Claim, Recount, check

BASE = """parameters:
  a: {values: [1, 2, 3], negative: [3], aliases: {1: [one]}}
  b: {values: [x, y, z], negative: [z], when: a != 2}
  r: {values: [ok], result: true}
"""


def test_partial_tests_may_share_a_row():
    instance = load(DATA / "packed.yaml", t=1)
    assert instance.requirements[1] == Requirement(1, columns=("os",), tuples=(("windows",),))
    assert [each.must_cover for each in instance.requirements] == [False, True, True, True]
    assert not instance.warnings and not instance.must_include
    assert check(Claim.from_json(instance.to_json()), [[1, 1, 1], [0, 0, 0]]).ok


def test_a_suite_without_the_partial_test_fails():
    claim = Claim.from_json(read("k: 2\nv: 2\nt: 1\nmust_cover: {c2: 0, c1: 1}").to_json())
    assert check(claim, [[1, 0], [0, 1]]).ok and not check(claim, [[0, 0], [1, 1]]).ok


def test_convert_writes_both_keys_back():
    instance = read(BASE + "must_cover: [{a: one, b: y}, {b: y, a: 1}, {b: ~z}]\ncostly: [b, a]")
    text = dump_instance(instance)
    assert text.endswith("must_cover:\n  - {a: 1, b: y}\n  - {b: z}\ncostly: [b, a]\n")
    assert read(text) == instance and instance.costly == ("b", "a")
    assert from_json(instance.to_json()).requirements == instance.requirements
    assert instance.to_json() == read(text.partition("costly")[0]).to_json()


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ("must_cover: [{c: 1}]", "no parameter 'c'"),
        ("must_cover: [{a: x}]", "'a' has no value 'x'"),
        ("must_cover: [{}]", "names no value"),
        ('must_cover: [{b: ""}]', "nothing to cover"),
        ("must_cover: [{a: 3, b: z}]", "two negative values"),
        ("must_cover: [{r: ok}]", "is a result"),
        ("must_cover: absent.csv", "in must_cover"),
        ("costly: [a, c]", "no parameter 'c'"),
        ("costly: [a, a]", "listed twice"),
        ("costly: r", "is a result"),
    ],
)
def test_errors(more, cause):
    message = refusal(BASE + more)
    assert message.startswith("model.txt:5:") and cause in message


def test_a_partial_test_may_name_more_parameters_than_any_strength():
    instance = read(f"k: 200\nv: 2\nt: 1\nmust_cover: [{[0, 1] * 100}]")
    assert read(dump_instance(instance)) == from_json(instance.to_json()) == instance
    claim = Claim.from_json(instance.to_json())
    assert check(claim, [[0, 1] * 100, [1, 0] * 100]) and not check(claim, [[0] * 200, [1] * 200])


@pytest.mark.parametrize(("model", "width"), [("k: 9\nv: 10", 9), ("k: 150\nv: 3\nt: 4", 2)])
def test_a_partial_test_is_one_set_with_one_tuple_on_any_model(model, width):
    cells = {f"c{column + 1}": 1 for column in range(width)}
    claim = Claim.from_json(read(f"{model}\nmust_cover: [{cells}]").to_json())
    for value in 0, 1:
        (counts,) = Recount(claim, [[value] * len(claim.names)]).set_counts(claim.requirements[1])
        assert (counts.valid.tolist(), counts.covered.tolist()) == ([1], [value])
