"""Lower bounds that take a search: cliques, and refutations with a checked proof."""
