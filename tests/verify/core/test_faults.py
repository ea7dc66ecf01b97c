"""Whatever `pcaverify.search` gets wrong, the verdict is right or there is none."""

import random
from itertools import islice, product
from pathlib import Path

import numpy as np
import pytest

import naive_verifier as naive
from pcaverify import Claim, Recount, check
from pcaverify.cli import main
from pcaverify.core import conditions, counting, rows, tuples
from pcaverify.core.limits import Unconfirmed
from pcaverify.search import schedule
from pcaverify.search.solver import Solver

A, B, C = (["param", f"c{i}"] for i in (1, 2, 3))
NOT_BOTH = ["or", ["==", A, ["text", "0"]], ["==", B, ["text", "0"]]]
SUM = ["<=", ["+", ["+", A, B], C], ["number", "7"]]  # too wide to write out, with 7 values each
LACKS_A_PAIR = np.array([[0, 0, 0], [0, 1, 1], [1, 0, 1], [1, 0, 0]])  # which is c2=1, c3=0


def claim_of(rule=NOT_BOTH, values=2):
    return Claim(naive.instance([values] * 3, constraints=[rule]))


def answer(monkeypatch, lie):
    """Replace the search by a function of its checker, and of the literals that are asked for."""

    def cover(self, head, tails, alone, room, varied=True):
        rows = np.zeros(len(self._state.level), np.uint64)
        true = lie(self._checker, [*head.tolist(), int(tails[0])])
        rows[[0, *(literal >> 1 for literal in true or () if not literal & 1)]] = 1
        return rows, int(true is not None)

    monkeypatch.setattr(Solver, "cover", cover)


def test_the_suite_is_bad_by_an_honest_search(both_ways):
    assert check(claim_of(), LACKS_A_PAIR).witnesses[0]["missing"] == [["1", "0"]]


@pytest.mark.parametrize(
    ("lie", "rejected"),
    [
        (lambda checker, asked: None, "an answer without evidence"),
        (lambda checker, asked: checker.learn([x ^ 1 for x in asked if x] + [0]), "learnt clause"),
        (lambda checker, asked: checker.learn([0]), "a learnt clause"),
        (lambda checker, asked: checker.learn([10**6, 0]), "a learnt clause"),
        (lambda checker, asked: [], "an answer without evidence"),
    ],
    ids=["no row", "false clause", "empty clause", "no such literal", "another row"],
)
def test_a_lying_search_cannot_excuse_a_missing_tuple(both_ways, monkeypatch, lie, rejected):
    answer(monkeypatch, lie)
    with pytest.raises(Unconfirmed, match=rejected):
        check(claim_of(), LACKS_A_PAIR)


def test_a_lying_search_cannot_excuse_a_listed_tuple(both_ways, monkeypatch):
    listed = {"t": 2, "columns": ["c2", "c3"], "tuples": [["1", "0"]]}
    claim = Claim(naive.instance([2] * 3, listed, constraints=[NOT_BOTH]))
    answer(monkeypatch, lambda *_: None)
    with pytest.raises(Unconfirmed, match="an answer without evidence"):
        check(claim, LACKS_A_PAIR)


@pytest.mark.parametrize("split", [None, 0])
def test_a_comparison_cannot_be_made_to_forbid_what_it_allows(both_ways, monkeypatch, split):
    def lie(checker, asked):
        checker.rule_out(0, dict.fromkeys(range(3), 0b11111110), split)

    answer(monkeypatch, lie)
    with pytest.raises(Unconfirmed):
        check(claim_of(SUM, 7), np.zeros((1, 3), int))


@pytest.mark.parametrize(
    ("rule", "values", "given", "found"),
    [
        (["==", A, B], 2, [1, -2, -2], [[1], [0], [0]]),
        (["==", A, B], 3, [1, -2, -2], [[1], [], [0]]),
        (["!=", A, B], 3, [1, -2, 2], [[1], [0, 2], [2]]),
        (["==", A, B], 2, [1, -2, -2], [[0], [0], [0]]),
        (SUM, 7, [6, 6, -2], [[6], [6], [0]]),
    ],
    ids=["broken rule", "no value", "two values", "other cells", "broken sum"],
)
def test_a_false_row_cannot_fill_free_cells(both_ways, monkeypatch, rule, values, given, found):
    claim = claim_of(rule, values)
    literals, starts = claim.search.literals, claim.layout.starts
    true = [literals[start + x] for start, own in zip(starts, found, strict=True) for x in own]
    switches = [rule.switch for rule in claim.search._clauses.unwritten]
    answer(monkeypatch, lambda *_: [*true, *switches])
    with pytest.raises(Unconfirmed, match="row"):
        check(claim, np.array([given]))


def test_a_search_that_errs_at_random_never_changes_a_count(both_ways, monkeypatch):
    rng, honest, outcomes = random.Random(0), Solver.cover, set()

    def cover(self, head, *others, **named):
        rows, count = honest(self, head, *others, **named)
        fault, variable = rng.randrange(12), rng.randrange(len(rows))
        if fault == 0:
            rows[variable] ^= np.uint64(1)
        elif fault == 1:
            self._checker.learn([*rng.choices(range(1, 2 * len(rows)), k=2), 0])
        elif fault == 2:
            self._checker.forget(0)
        return rows, count and count - (fault == 3)

    monkeypatch.setattr(Solver, "cover", cover)
    monkeypatch.setattr(conditions, "TABLE", 0)
    for _ in range(150):
        model = naive.Model(naive.random_instance(rng))
        rows = naive.random_rows(rng, model)
        try:
            verdict = check(Claim(model.data), naive.as_array(rows, len(model.names)))
        except Unconfirmed:
            outcomes.add("no verdict")
            continue
        outcomes.add("verdict")
        assert verdict.coverage == [model.judge(r, rows)[0] for r in model.data["requirements"]]
        assert verdict.sound == model.is_sound(rows)
    assert len(outcomes) == 2


@pytest.mark.parametrize("involving", [None, ["c2", "c4"]])
@pytest.mark.parametrize("t", [1, 2, 3])
@pytest.mark.parametrize(
    "spoil",
    [lambda x: x[:1], lambda x: x[:-1], lambda x: x[:-1] + x[-2:-1], lambda x: x + x[:1]],
    ids=["only the first", "last skipped", "another in its place", "one twice"],
)
def test_a_skipped_block_cannot_hide_a_bad_set(monkeypatch, spoil, t, involving):
    monkeypatch.setattr(schedule, "BLOCK_SETS", 1)
    monkeypatch.setattr(schedule, "TAIL_ATOMS", 2)
    claim = Claim(naive.instance([2] * 4, {"t": t, "involving": involving}))
    cells = np.array([[*row, 0] for row in product(range(2), repeat=3)])  # c4 is never 1
    assert not check(claim, cells).ok
    monkeypatch.setattr(tuples, "schedule", lambda *x: spoil(list(schedule.schedule(*x))))
    with pytest.raises(Unconfirmed, match="sets that were visited"):
        check(claim, cells)
    with pytest.raises(Unconfirmed, match="sets that were visited"):
        list(Recount(claim, cells).all_missing(claim.requirements[0]))


def test_a_block_that_is_lost_after_it_was_scheduled_is_missed(monkeypatch):
    monkeypatch.setattr(schedule, "BLOCK_SETS", 1)
    monkeypatch.setattr(counting, "blocks", lambda *x: islice(tuples.blocks(*x), 1))
    with pytest.raises(Unconfirmed, match="number of sets"):
        check(claim_of(), LACKS_A_PAIR)


def test_a_tail_out_of_order_is_rejected(monkeypatch):
    def backwards(*given):
        for heads, tail, sets, runs in schedule.schedule(*given):
            yield heads, tail[::-1], sets[:, ::-1], runs

    monkeypatch.setattr(tuples, "schedule", backwards)
    with pytest.raises(Unconfirmed, match="tail"):
        check(claim_of(), LACKS_A_PAIR)


def test_a_false_matching_cannot_supply_a_required_row(monkeypatch):
    monkeypatch.setattr(rows, "match", lambda candidates: {0: 0})
    claim = Claim(naive.instance([2] * 3, {"t": 1}, must_include=[{"c1": "1", "c2": "1"}]))
    with pytest.raises(Unconfirmed, match="matching"):
        check(claim, LACKS_A_PAIR)


def test_the_command_then_gives_no_verdict(monkeypatch, capsys):
    Path("a.csv").write_text("c1,c2,c3\n0,0,0\n0,1,1\n1,0,1\n1,0,0\n")
    answer(monkeypatch, lambda *_: None)
    assert main(["a.csv"], claim_of().instance) == 70
    out, err = capsys.readouterr()
    assert not out and "nothing is known about the claim" in err
