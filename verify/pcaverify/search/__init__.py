"""Clever work that is not trusted: `core` checks each result before a verdict rests on it."""
