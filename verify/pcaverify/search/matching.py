"""Give as many required rows as possible a row of the array of their own."""

from collections import deque
from collections.abc import Sequence


def match(candidates: Sequence[int]) -> dict[int, int]:
    """A largest matching, from rows to entries. An entry's candidates are a bit for each row."""
    owner: dict[int, int] = {}
    taken = 0
    for entry in range(len(candidates)):
        taken |= _augment(candidates, owner, taken, entry)
    return owner


def _augment(candidates: Sequence[int], owner: dict[int, int], taken: int, entry: int) -> int:
    """Move entries along a path until this one has a row. The bit of the row newly taken, or 0."""
    # For each entry reached: the entry that wants its row, and that row.
    wanted_by: dict[int, tuple[int, int]] = {}
    queue, seen = deque([entry]), 0
    while queue:
        current = queue.popleft()
        if spare := candidates[current] & ~taken:
            owner[(spare & -spare).bit_length() - 1] = current
            while current != entry:
                current, row = wanted_by[current]
                owner[row] = current
            return spare & -spare
        rows = candidates[current] & ~seen
        seen |= rows
        while rows:
            row = (rows & -rows).bit_length() - 1
            rows &= rows - 1
            wanted_by[owner[row]] = (current, row)
            queue.append(owner[row])
    return 0
