"""The table engine: a counter for each tuple. It takes every kind of requirement."""
