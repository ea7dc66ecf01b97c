"""What is to change in a table."""

from typing import NamedTuple


class Edits(NamedTuple):
    """Lines go by the reader's numbers, and cells by their place in a line, from 0."""

    header: list[str]  # with any new columns
    cells: dict[int, dict[int, str]]  # by line; those of the header too
    dropped: list[int]  # in order
    added: list[list[str]]
    own: set[int]  # the places of the parameters and of the ids
    new: range  # the places of the new columns
    renamed: dict[int, str]  # the former headings, by place

    def changes_nothing(self) -> bool:
        return not (self.cells or self.dropped or self.added)


def with_cells(texts: list[str], cells: dict[int, str]) -> list[str]:
    """A line with some cells replaced, and made longer if need be."""
    width = max([len(texts), *(place + 1 for place in cells)])
    padded = texts + [""] * (width - len(texts))
    return [cells.get(place, text) for place, text in enumerate(padded)]
