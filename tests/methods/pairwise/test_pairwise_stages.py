"""The stages on bit matrices: their arithmetic against a recount, and known answers."""

from itertools import combinations

import networkx as nx
import numpy as np
import pytest

import pcaopt
from formulas import drain, legal_rows, model_of, random_formula, shown
from pcaopt.coverage.problem import Problem
from pcaopt.engines.choice import main_engine
from pcaopt.engines.pairs import counter as covers
from pcaopt.engines.pairs.engine import PAIRS
from pcaopt.engines.pairs.moves import advance, new_mover
from pcaopt.engines.pairs.wanted import pairs_of
from pcaopt.engines.table.costs import table_fits
from pcaopt.kernels.bits import pack, unpack
from pcaopt.methods.cliques.local_search import largest_clique
from pcaopt.methods.pairwise.copies import Copies
from pcaopt.methods.pairwise.exclusion import closures_of, exclusion_graph, rare_pairs
from pcaopt.methods.pairwise.relaxation import Relaxation

# One of c1 to c5, and one of c6 to c9: the 20 pairs of those need a row each.
GROUPS = [[1, 2, 3, 4, 5], [6, 7, 8, 9]]
CHOICES = [*GROUPS, *([-a, -b] for group in GROUPS for a, b in combinations(group, 2))]
CHOICES += [[-10, 1, 2], [-11, 6, 12], [-12, -13]]


def listed(matrix):
    return np.argwhere(np.triu(unpack(matrix, len(matrix))))


def holding(rows, pairs, size):
    """[row, pair]"""
    return unpack(rows, size)[:, pairs].all(axis=2)


@pytest.mark.parametrize("copies", [1, 30], ids=["short", "tall"])
def test_losses_and_missing_pairs_match_a_recount(copies):
    for seed in range(12):
        problem, legal = random_formula(seed)
        pairs, rng = pairs_of(problem), np.random.default_rng(seed)
        rules, wanted = pairs.rules, listed(pairs.essential)
        rows = np.concatenate([pairs.witnesses] + [pairs.witnesses[:3]] * copies)
        cover = covers.new_cover(pairs.essential, rows)
        walk = new_mover(cover, rows[:0], rng)
        for _ in range(min(5, len(rows) - 1)):
            covers.drop_row(cover, rng.integers(cover.now[covers.ROWS]), np.zeros_like(rows[0]))
            advance(rules.clauses, cover, walk, cover.now[covers.WORK] + 50_000)
            now = cover.rows[: cover.now[covers.ROWS]]
            assert set(map(bytes, rules.rows_of(now))) <= set(map(bytes, legal)), seed
            held, loss = holding(now, wanted, rules.size), np.zeros((rules.size, len(now)))
            for (x, y), by in zip(wanted, held.T, strict=True):
                gained = cover.extra[y * (y - 1) // 2 + x] & 0x7FFF
                loss[[x, y]] += by * (by.sum() == 1) * (covers.UNIT + gained)
            assert (cover.loss[:, : len(now)] == loss).all(), seed
            missing = np.sort(cover.missing[: cover.now[covers.MISSING]]).tolist()
            assert sorted(missing) == wanted[~held.any(axis=0)].tolist(), seed


def test_the_solver_agrees_with_brute_force_on_two_rows():
    answers = set()
    for seed in range(25):
        problem, legal = random_formula(seed)
        pairs, rng = pairs_of(problem), np.random.default_rng(seed)
        every, copies = np.unique(pairs.rules.bits_of(legal), axis=0), Copies(pairs.rules)
        for size in (3, 4, 6, 9):  # one solver takes all the questions
            asked = rng.choice(listed(pairs.essential), size)
            held = holding(every, asked, pairs.rules.size)
            possible = (held[:, None] | held).all(axis=2).any()
            rows, refuted = drain(copies.solve(2, asked[1:], asked[:1], 10**6))
            assert (rows is not None, not refuted) == (possible, possible), seed
            if possible:
                assert holding(rows, asked, pairs.rules.size).any(axis=0).all()
            answers.add(bool(possible))
    assert answers == {True, False}


def test_pairs_that_exclude_each_other_share_no_legal_row():
    for seed in range(15):
        problem, legal = random_formula(seed)
        pairs, wanted = pairs_of(problem), listed(pairs_of(problem).essential)
        graph = unpack(exclusion_graph(closures_of(pairs.rules.clauses, wanted)), len(wanted))
        held = holding(pairs.rules.bits_of(legal), wanted, pairs.rules.size).astype(int)
        assert graph.any() and not (graph & (held.T @ held > 0)).any(), seed
        times = holding(pairs.witnesses, wanted, pairs.rules.size).sum(axis=0)
        rare, counts = rare_pairs(pairs.essential, pairs.witnesses, 10_000)
        expected = np.column_stack([wanted, times])[times <= 2].tolist()
        assert sorted(np.column_stack([rare, counts]).tolist()) == expected, seed


@pytest.mark.parametrize("size", [1, 20, 64, 70])
def test_local_search_finds_the_largest_clique_of_a_small_graph(size):
    graph = nx.gnp_random_graph(size, 0.6, seed=size)
    matrix, rng = nx.to_numpy_array(graph, dtype=bool), np.random.default_rng(0)
    found = drain(largest_clique(pack(matrix), np.zeros(size, bool), 3000, rng))
    assert matrix[np.ix_(found, found)].sum() == found.sum() * (found.sum() - 1)
    assert found.sum() == max(map(len, nx.find_cliques(graph)))


def test_the_lp_reaches_the_fractional_bound_from_a_single_pair():
    pairs = pairs_of(Problem(pcaopt.load(model_of(13, CHOICES))))
    wanted, rng = listed(pairs.essential), np.random.default_rng(0)
    relaxation = Relaxation(pairs.rules.clauses, wanted[:1], pairs.witnesses, rng)
    for _ in range(100):
        drain(relaxation.advance(wanted))
        if relaxation.solved:
            break
    assert relaxation.solved and relaxation.value == pytest.approx(20, abs=0.1)


@pytest.mark.parametrize("pipeline", ["greedy,search,clique", "greedy,sat,lp"])
def test_each_pair_of_stages_closes_the_gap(pipeline):
    result = pcaopt.solve(model_of(13, CHOICES), pipeline=pipeline, effort=100_000)
    assert (result.rows, result.status) == (20, "optimal")
    assert result.certificate["lower_bound_reason"]["basis"] == "checked"


def test_a_refutation_beyond_the_clique_is_checked(tmp_path):
    # Four variables that are free under c1 take 5 rows, where a clique has only 4.
    clauses = [[1, -c] for c in (2, 3, 4, 5)] + [[-c, c + 1] for c in range(6, 14)] + [[6]]
    result = pcaopt.solve(model_of(14, clauses), effort=300_000, prove=True)
    reason = result.certificate["lower_bound_reason"]
    assert (result.rows, result.lower_bound, reason["kind"]) == (5, 5, "refutation")
    result.save(tmp_path / "a.csv")
    assert pcaopt.verify(tmp_path / "a.csv").ok


def test_required_and_partial_tests_survive_the_search():
    wishes = [{"c1": 1, "c6": 1, "c10": 0, "c11": 1}, {"c2": 1, "c10": 1, "c12": 1}]
    model = model_of(13, CHOICES) | {"must_include": [{"c3": 1, "c13": 1}], "must_cover": wishes}
    assert main_engine(Problem(pcaopt.load(model))) is PAIRS
    result = pcaopt.solve(model, effort=20_000)
    assert result.rows == 20 and (result.tests[0]["c3"], result.tests[0]["c13"]) == ("1", "1")
    for wish in wishes:
        assert any(all(test[c] == str(x) for c, x in wish.items()) for test in result.tests)


def test_a_partial_test_that_breaks_the_rules_is_refused():
    with pytest.raises(pcaopt.InputError, match="must_cover breaks the rules"):
        pcaopt.solve(model_of(13, CHOICES) | {"must_cover": [{"c1": 1, "c2": 1}]})


def test_effort_repeats():
    model = model_of(30, [[-c, c // 2] for c in range(2, 31)])
    first, second = (pcaopt.solve(model, effort=10_000, workers=n) for n in (1, 2))
    assert first.cells.tobytes() == second.cells.tobytes()


def test_a_row_limit_needs_no_table():
    model, options = model_of(13, CHOICES, t=4), {"memory_limit": 200_000, "effort": 60_000}
    problem = Problem(pcaopt.load(model), options["memory_limit"])
    assert not table_fits(problem)
    result, counted = (
        pcaopt.solve(model, rows=15, **options),
        pcaopt.solve(model, rows=15, effort=5000),
    )
    coverage = result.coverage[0]
    assert coverage["valid_tuples"] == len(shown(problem, legal_rows(13, CHOICES), 4))
    assert coverage["covered_tuples"] == len(shown(problem, result.cells, 4))
    assert coverage["covered_tuples"] > 0.97 * counted.coverage[0]["covered_tuples"]
