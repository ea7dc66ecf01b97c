import os
import random
from itertools import product

import networkx as nx

from pcaopt.rules.graphs import cheapest_matching, depth_first, largest_matching


def test_depth_first_is_the_usual_preorder():
    for seed in range(30):
        graph = nx.gnp_random_graph(12, 0.2, seed)
        assert depth_first(graph, 0) == list(nx.dfs_preorder_nodes(graph, 0))


def matchings(costs):
    for picks in product(*([None, *own] for own in costs)):
        taken = {place: x for place, x in enumerate(picks) if x is not None}
        if len(set(taken.values())) == len(taken):
            yield taken


def test_matchings_agree_with_brute_force():
    def rank(taken):
        return -len(taken), sum(costs[place][x] for place, x in taken.items())

    rng = random.Random(0)
    for _ in range(300):
        costs = [
            {x: rng.randint(0, 3) for x in rng.sample(range(6), rng.randrange(4))}
            for _ in range(rng.randrange(7))
        ]
        every = list(matchings(costs))
        best = min(map(rank, every))
        largest, cheapest = largest_matching(list(map(list, costs))), cheapest_matching(costs)
        assert largest in every and len(largest) == -best[0]
        assert cheapest in every and rank(cheapest) == best


def test_an_augmenting_path_may_pass_through_every_place():
    """Each place would rather take the next one's choice, and the last has no other."""
    choices = [[place + 1, place] for place in range(1500)] + [[1500]]
    assert largest_matching(choices) == {place: place for place in range(1501)}


def test_ties_do_not_depend_on_the_hash_seed(spawn):
    script = """
from pcaopt.rules.graphs import cheapest_matching, largest_matching
choices = [[place * step % 23 for step in (2, 3, 7)] for place in range(30)]
print(largest_matching(choices), cheapest_matching([dict.fromkeys(x, 1) for x in choices]))
"""
    runs = [spawn("-c", script, env=os.environ | {"PYTHONHASHSEED": seed}) for seed in "123"]
    ((out, err),) = {run.communicate() for run in runs}
    assert out and not err


def test_only_required_rows_bring_in_networkx(spawn):
    script = """
import sys, pcaopt, pcaopt.cli
assert pcaopt.cli.run("solve instances/checkout.yaml --quiet".split()) == 0
model = {"k": 5, "v": 3, "constraints": ["c1 != 0 or c2 != 0"]}
for required in [], [{"c1": 1}]:
    pcaopt.solve(model | {"must_include": required}, start="start.csv", effort=3000)
    print("networkx" in sys.modules)
"""
    with open("start.csv", "w") as file:
        file.write("c1,c2,c3,c4,c5\n1,1,1,1,1\n")
    assert spawn("-c", script).communicate() == ("False\nTrue\n", "")
