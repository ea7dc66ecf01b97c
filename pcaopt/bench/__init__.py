"""`pcaopt bench`: bounds, methods and peers side by side. docs/bench.md is its reference."""
