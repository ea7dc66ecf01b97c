"""Split the lines of a large, regular text table block by block, without a string for each cell."""

import csv
from collections import defaultdict
from collections.abc import Iterator
from itertools import chain, count
from typing import BinaryIO

import numpy as np

from ..core import limits
from ..core.parameters import Ints
from .lines import tidy
from .table import Body

CELLS = 500_000_000
BLOCK = 2**17  # bytes; the arrays made from one block stay in the processor's cache
TEXTS = 4_000_000  # that differ
# A text of up to eight bytes is one integer, which is looked up in a hash table.
MASKS = np.array([(1 << 8 * size) - 1 for size in range(9)], np.uint64)
SPREAD, SHIFT = np.uint64(0x9E3779B97F4A7C15), np.uint64(46)
SLOTS = 2**18


class Irregular(Exception):
    """The lines need the general reader: they differ in width, or are not plain UTF-8."""


def read_body(file: BinaryIO, separator: str, width: int, first: int, place: str) -> Body:
    """The rest of the file, which starts at line `first`. Each line is a test, unless empty."""
    splitter, blocks, numbers, rows = _Splitter(separator, width), [], [], 0
    for block in _blocks(file):
        try:
            ids = splitter.split(block)
            lines, kept = len(ids), np.arange(len(ids))
        except Irregular:  # empty lines are rare, so they are looked for only now
            own = block.split(b"\n")[:-1]
            ids = splitter.split(b"".join(line + b"\n" for line in own if line))
            lines, kept = len(own), np.flatnonzero([len(line) for line in own])
        numbers.append(first + kept)
        first += lines
        blocks.append(ids.astype(np.min_scalar_type(len(splitter.ids))))
        rows += len(ids)
        limits.at_most(rows, limits.ROWS, f"rows at {place} {first - 1}")
        limits.at_most(rows * width, CELLS, f"cells at {place} {first - 1}")
        limits.at_most(len(splitter.ids), TEXTS, f"different texts at {place} {first - 1}")
    if not rows:
        raise Irregular
    texts = list(splitter.ids)
    if separator == " " and any(tidy(text).split() != [text] or text == "#" for text in texts):
        raise Irregular
    return Body(np.concatenate(numbers), texts, _by_column(blocks, rows, width))


def _blocks(file: BinaryIO) -> Iterator[bytes]:
    """Whole lines, each ended by a line feed."""
    while block := file.read(BLOCK):
        rest = file.readline(limits.LINE)
        if len(rest) == limits.LINE:
            raise Irregular
        block += rest
        if not block.endswith(b"\n"):
            block += b"\n"
        if b"\r" in block:
            block = block.replace(b"\r\n", b"\n")
        if b"\r" in block or b"\0" in block:
            raise Irregular
        yield block


def _by_column(blocks: list[Ints], rows: int, width: int) -> Ints:
    """Transpose some hundred rows at a time, which is many times faster than all at once."""
    index, end = np.empty((width, rows), blocks[-1].dtype), rows
    while blocks:
        group = [blocks.pop()]
        while blocks and sum(map(len, group)) < 256:
            group.insert(0, blocks.pop())
        part = np.concatenate(group)
        index[:, end - len(part) : end] = part.T
        end -= len(part)
    return index


class _Splitter:
    """Gives each cell the number of its text in `ids`."""

    def __init__(self, separator: str, width: int) -> None:
        self.separator, self.width = separator, width
        self.ids: dict[str, int] = defaultdict(count().__next__)
        self._words = np.full(SLOTS, 1 << 63, np.uint64)  # no text, as it has zero bytes
        self._numbers = np.zeros(SLOTS, np.int32)

    def split(self, block: bytes) -> Ints:
        if self.separator == " ":
            block = block.replace(b" \n", b"\n")
            if b'"' in block:
                raise Irregular
        try:
            ids = None if b'"' in block or not block else self._short_texts(block)
            return self._any_texts(block) if ids is None else ids
        except (UnicodeDecodeError, csv.Error):
            raise Irregular from None

    def _short_texts(self, block: bytes) -> Ints | None:
        data = np.frombuffer(block, np.uint8)
        line_ends = data == ord("\n")
        ends = np.flatnonzero(line_ends | (data == ord(self.separator)))
        if (
            len(ends) != self.width * np.count_nonzero(line_ends)
            or not line_ends[ends[self.width - 1 :: self.width]].all()
        ):
            raise Irregular
        starts = np.zeros_like(ends)
        np.add(ends[:-1], 1, out=starts[1:])
        sizes = ends - starts
        if sizes.max() > 8:
            return None
        words = np.ndarray(len(block), "<u8", block + bytes(8), strides=1).take(starts)
        words &= MASKS.take(sizes)
        slots = ((words * SPREAD) >> SHIFT).view(np.int64)
        ids = self._numbers.take(slots)
        if (new := np.flatnonzero(self._words.take(slots) != words)).size:
            fresh, first, which = np.unique(words[new], return_index=True, return_inverse=True)
            texts = (word.to_bytes(8, "little").rstrip(b"\0").decode() for word in fresh.tolist())
            numbers = np.array([self.ids[text] for text in texts], np.int32)
            ids[new] = numbers[which]
            free, one = np.unique(slots[new[first]], return_index=True)
            self._words[free], self._numbers[free] = fresh[one], numbers[one]
        return ids.reshape(-1, self.width)

    def _any_texts(self, block: bytes) -> Ints:
        lines = block.decode().split("\n")[:-1]
        rows = list(csv.reader(lines, delimiter=self.separator, strict=True))
        if len(rows) != len(lines) or any(len(row) != self.width for row in rows):
            raise Irregular
        ids = np.fromiter(map(self.ids.__getitem__, chain.from_iterable(rows)), np.int32)
        return ids.reshape(-1, self.width)
