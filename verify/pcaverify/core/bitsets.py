"""The kernels of the count. `tuples.Block` describes the tables that they work on."""

from typing import Any, NamedTuple

from ..compiled import index, lowest_bit

LOOK = 128  # rows between two looks at what is left


class Rows(NamedTuple):
    """A run of an array's rows, as `strike` reads them. Each field starts at the first of them."""

    starts: Any  # by column: its first atom,
    levels: Any  # and how many it has
    cells: Any  # column after column
    lacks: Any  # row after row: a line with a bit for each atom that the row does not hold
    negative: Any  # by row: the column of its negative value, or -1
    height: int  # of the whole array, and so the distance between columns in `cells`
    plain: bool  # whether lines are short, and no negative value, `wide` or `gains` is in play


def strike(
    rows: Rows, heads: Any, lines: Any, offset: int, wide: int, table: Any, codes: Any, gains: Any
) -> None:
    """Clear the tuples that the rows show: for each head, a row clears its atoms from one line.

    A row with a negative value outside the head clears that atom alone. `wide`, unless -1, is a
    tail of one column that has no bits in `lacks`. `gains`, unless empty, counts each row's tuples.
    Each row's line is summed in `codes`, a layer a column, from 0, or -1 if the row shows nothing.
    """
    count, size = len(rows.negative), len(heads) // (len(lines) - 1)
    words, lacks = len(table) // lines[len(lines) - 1], rows.lacks
    for head in range(len(lines) - 1):
        first, weight = lines[head] * words, lines[head + 1] - lines[head]
        same, end = head > 0 and weight == lines[head] - lines[head - 1], first + weight * words
        for i in range(size):  # the last column first, as it changes least from head to head
            at = head * size + (i if i else size) - 1
            same &= heads[at] == heads[at - size]
            weight //= rows.levels[heads[at]] if i else 1
            cells, factor, to = heads[at] * rows.height, weight if i else 1, (i + 1) * count
            for row in range(0 if same else count):
                code, cell = codes[index(i * count + row)], rows.cells[index(cells + row)]
                codes[index(to + row)] = -1 if code | cell < 0 else code + cell * factor
        if rows.plain:  # the same as below, and faster where lines are short
            for word in range(words):
                at = first + word
                for start in range(0, count, LOOK):
                    while at < end and not table[index(at)]:
                        at += words
                    if at >= end:  # nothing is left to clear in this word of any line
                        break
                    for row in range(start, min(start + LOOK, count)):
                        line = codes[index(size * count + row)] * words
                        if line >= 0:
                            table[index(first + word + line)] &= lacks[index(row * words + word)]
            continue
        for row in range(count):
            if codes[size * count + row] < 0:
                continue
            alone, at = rows.negative[row], first + codes[size * count + row] * words
            for i in range(size if alone >= 0 else 0):
                alone = -1 if alone == heads[head * size + i] else alone
            alone = wide if alone < 0 else alone
            if alone < 0:
                for word in range(words if len(gains) else 0):
                    new = table[at + word] & ~lacks[row * words + word]
                    while new:
                        new &= new - 1
                        gains[row] += 1
                for word in range(words):
                    table[index(at + word)] &= lacks[index(row * words + word)]
            elif rows.cells[alone * rows.height + row] >= 0:
                bit = rows.starts[alone] + rows.cells[alone * rows.height + row] - offset
                if 0 <= bit < 64 * words and table[at + (bit >> 6)] >> (bit & 63) & 1:
                    table[at + (bit >> 6)] ^= 1 << (bit & 63)
                    if len(gains):
                        gains[row] += 1


def tally(table: Any, lines: Any, owner: Any, levels: Any, sets: Any, found: Any, out: Any) -> None:
    """Count each set's tuples into the first half of `out`, and the marked ones into the second.

    `owner` gives each bit's place in the tail. `levels` and `found`, all zeros, go by that place.
    """
    words, tails, done = len(table) // lines[len(lines) - 1], len(levels), 0
    for head in range(len(lines) - 1):
        first, end = lines[head], lines[head + 1]
        for at in range(words):
            for line in range(first, end):
                word = table[index(line * words + at)]
                while word:
                    found[index(owner[index(64 * at + lowest_bit(word))])] += 1
                    word &= word - 1
        for place in range(tails):
            if sets[index(head * tails + place)]:
                out[index(done)] = (end - first) * levels[place]
                out[index(done + (len(out) >> 1))], found[place] = found[place], 0
                done += 1
