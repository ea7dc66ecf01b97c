"""The one search for partial coverage. It works on a table of all sets, or of those at risk."""
