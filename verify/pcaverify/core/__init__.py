"""From a claim and cells to whether the claim holds. Nothing here reads a file or makes a guess."""
