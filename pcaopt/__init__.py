"""Find the smallest test suite that meets a coverage guarantee, and certify it."""
