"""Plots, and the coverage report."""
