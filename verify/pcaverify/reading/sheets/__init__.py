"""Workbooks: their parts, the text that a cell shows, and each sheet as a person sees it."""
