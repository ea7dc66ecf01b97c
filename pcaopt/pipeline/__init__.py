"""Runs the stages within a budget, and keeps the best certified array."""
