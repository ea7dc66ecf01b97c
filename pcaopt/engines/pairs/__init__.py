"""The pairs engine: bit matrices over the literals of simplified clauses."""
