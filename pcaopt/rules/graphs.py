"""Components and bipartite matchings.

A matching gives places their choices, which are numbers from 0. In its graph, choice x is the node
~x. Nodes are integers so that networkx's sets have the same order whatever PYTHONHASHSEED is.
"""

from collections.abc import Collection, Mapping, Sequence


def depth_first(neighbours: Mapping[int, Collection[int]], root: int) -> list[int]:
    """The component of `root`, in preorder. Every run with rules needs this, and importing
    networkx for it would take longer than solving a small model does."""
    seen, stack = {root: None}, [iter(neighbours[root])]
    while stack:
        node = next((node for node in stack[-1] if node not in seen), None)
        if node is None:
            stack.pop()
        else:
            seen[node] = None
            stack.append(iter(neighbours[node]))
    return list(seen)


def largest_matching(choices: Sequence[Sequence[int]]) -> dict[int, int]:
    """For as many places as can be, one of `choices[place]`, with none taken twice."""
    import networkx as nx

    graph = nx.from_dict_of_lists({place: [~x for x in some] for place, some in enumerate(choices)})
    places = range(len(choices))
    try:
        partners = nx.bipartite.hopcroft_karp_matching(graph, places)
    except RecursionError:  # it recurses once for each place on an augmenting path
        return cheapest_matching([dict.fromkeys(some, 0) for some in choices])
    return {place: ~partners[place] for place in places if place in partners}


def cheapest_matching(costs: Sequence[Mapping[int, int]]) -> dict[int, int]:
    """A largest matching of least cost, where `costs[place]` gives the cost of each choice."""
    import networkx as nx

    # Each place sends one unit to the sink: through a choice, or else directly, which costs more
    # than any matching does.
    sink, unmatched = len(costs), 1 + sum(max(own.values(), default=0) for own in costs)
    graph: nx.DiGraph[int] = nx.DiGraph()
    graph.add_node(sink, demand=len(costs))
    for place, own in enumerate(costs):
        graph.add_node(place, demand=-1)
        graph.add_edge(place, sink, weight=unmatched)
        graph.add_weighted_edges_from((place, ~x, cost) for x, cost in own.items())
    graph.add_edges_from([(node, sink) for node in graph if node < 0], capacity=1)
    flow = nx.min_cost_flow(graph)
    return {place: x for place, own in enumerate(costs) for x in own if flow[place][~x]}
