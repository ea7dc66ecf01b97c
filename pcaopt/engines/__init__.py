"""The ways of counting tuples. Each has a counter, a greedy and walkers; see `interface`."""
