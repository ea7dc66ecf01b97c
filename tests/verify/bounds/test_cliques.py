"""A clique passes exactly if enumeration finds no row for two of its members."""

import random
from itertools import combinations, product

import pytest

import naive_verifier as naive
from pcaverify import Claim
from pcaverify.bounds import check_lower_bound, clique
from pcaverify.bounds.errors import Clock, Rejected
from witnesses import certificate, claim, never


def test_random_cliques(both_ways):
    rng, outcomes = random.Random(both_ways), []
    while len(outcomes) < 300:
        data = naive.random_instance(rng)
        names = [parameter["name"] for parameter in data["parameters"]]
        data["requirements"] = [{"t": t, "columns": names} for t in (1, min(2, len(names)))]
        model, claim = naive.Model(data), Claim(data)
        showing = {}  # for each valid tuple, the rows that show it
        for number, requirement in enumerate(data["requirements"]):
            for row in model.legal:
                for columns, _, shown in model.sets(requirement, [list(row)]):
                    for values in shown:
                        showing.setdefault((number, tuple(columns), values), set()).add(row)
        holding = [
            {row for row in model.legal if all(row[c] == x for c, x in entry.items())}
            for entry in claim.must_include
        ]
        for _ in range(5 if len(showing) > 3 and len(model.legal) < 40 else 0):
            members = rng.sample(sorted(showing), rng.randint(1, 3))
            required = [entry for entry in range(len(holding)) if rng.random() < 0.5]
            rows = [showing[member] for member in members]
            pairs = [*combinations(rows, 2), *((holding[e], own) for e in required for own in rows)]
            sets = [
                {"requirement": n, "columns": [names[c] for c in own], "tuples": [list(values)]}
                for n, own, values in members
            ]
            size, witness = len(members) + len(required), {"required": required, "sets": sets}
            outcomes.append(check_lower_bound(claim, certificate(size, "clique", witness)).ok)
            assert outcomes[-1] == all(a.isdisjoint(b) for a, b in pairs), (data, witness)
    assert 50 < sum(outcomes) < 250


def weighted(rng, name):
    cell, factor = ["param", name], ["number", rng.choice(["1", "1", "2", "0.5", "-1"])]
    return rng.choice([cell, ["*", factor, cell], ["*", cell, cell]])


def test_a_limit_on_a_sum_parts_only_tuples_that_no_row_holds():
    rng, levels, parted = random.Random(0), [3, 2, 2, 2, 2, 2], 0
    for _ in range(40):
        total = weighted(rng, "a")
        for name in "bcdef":
            total = [rng.choice("+++-"), total, weighted(rng, name)]
        rule = [
            rng.choice(["<", "<=", ">", ">=", "==", "!="]),
            total,
            ["number", rng.choice("123")],
        ]
        rules = [rng.choice([rule, ["not", rule]]), never(b=1, c=0)]
        instance = claim(levels, rules)
        named = (
            {n: str(x) for n, x in zip("abcdef", r, strict=True)}
            for r in product(*map(range, levels))
        )
        legal = [row for row in named if all(naive.holds(rule, row) for rule in rules)]
        for _ in range(20 * bool(legal)):
            pair = [rng.sample(sorted(rng.choice(legal).items()), rng.randint(2, 3)) for _ in "ab"]
            members = [{instance.columns[n]: int(x) for n, x in own} for own in pair]
            if any(row.items() >= {*pair[0], *pair[1]} for row in legal):
                with pytest.raises(Rejected):
                    clique.require_apart(instance, members, 0, Clock())
            else:
                clique.require_apart(instance, members, 0, Clock())
                parted += 1
    assert parted > 100


def test_a_limit_on_a_sum_needs_no_search(monkeypatch):
    total = ["param", "a"]
    for name in "bcdefgh":
        total = ["+", total, ["param", name]]
    instance = claim([2] * 8, [["<", total, ["number", "3"]]])
    monkeypatch.setattr(instance.search, "fits", None)
    members = [{a: 1, b: 1} for a, b in combinations(range(8), 2)]
    clique.require_apart(instance, members, 0, Clock())
    with pytest.raises(TypeError):  # these two fit, which only the search can tell
        clique.require_apart(instance, [{0: 1, 1: 0}, {0: 1, 2: 1}], 0, Clock())
