"""The sets that are at risk, found by a pass: those that fall short, or have little to spare.

If too many have nothing to spare, only those through some *open* columns are listed. Whatever then
changes in those columns alone is still counted in full.
"""

from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pcaopt.engines.bits.forbidden import Forbidden
from pcaopt.engines.bits.heads import LINES, Heads, Pass, advance
from pcaopt.engines.bits.layout import Aim, Layout, has_uncounted, need_of
from pcaopt.engines.bits.survey import tally_head
from pcaopt.kernels.bits import has
from pcaopt.kernels.jit import i64, lean
from pcaopt.rows import Rows
from pcaopt.rules.flat import Ints

DEEPEST = 4  # a set with more tuples to spare is never at risk
_LEFT, _VALID, _LISTED, _MISSING = range(4)  # the entries of `_Sheet.now`


class Risks(NamedTuple):
    """What a pass over all aims finds."""

    sets: list[NDArray[np.int16]]  # [aim][set] its columns
    excess: list[int]  # [aim] its short sets, or missing tuples, past those that it allows
    bar: int  # every set is listed whose turn is below this; see `risks`
    blame: Ints  # [column] the short sets that hold it


class _Sheet(NamedTuple):
    sets: NDArray[np.int16]  # [i] its columns, and its turn
    tally: Ints  # see `tally_head`
    blame: Ints
    now: Ints


def risks(
    layout: Layout,
    forbidden: Forbidden,
    aims: list[Aim],
    rows: Rows,
    rank: Ints,
    bar: int,
    room: int,
) -> Generator[int, None, Risks]:
    """List about `room` sets at most, those whose turn comes first, and none whose turn is `bar` or
    later. With nothing to spare, a set's turn is the least `rank` of its columns. With n tuples to
    spare it is k - 1 + n."""
    k, lists = len(rank), [list[NDArray[np.int16]]() for _ in aims]
    excess, blame, turns = [], np.zeros(k, np.int64), np.zeros(k + DEEPEST, np.int64)
    limit = np.array([bar])
    for number, aim in enumerate(aims):
        sums = np.zeros(4, np.int64)
        for sheet, work in _sheets(layout, forbidden, number, aim, rows, rank, limit):
            sums, blame = sums + sheet.now, blame + sheet.blame
            turns += np.bincount(sheet.sets[:, -1], minlength=len(turns))
            limit[0] = min(limit[0], max(np.searchsorted(turns.cumsum(), room, "right"), 1))
            if turns[0] - len(sheet.sets) <= 2 * room:  # else one column alone has too many
                lists[number].append(sheet.sets[sheet.sets[:, -1] < limit[0]])
            yield work + 4 * int(sheet.now[_MISSING]) + 20 * len(sheet.sets)
        excess.append(int(sums[_LEFT]) - aim.allowance(int(sums[_VALID])))
    found = [
        np.concatenate([np.zeros((0, aim.demand.t + 1), np.int16), *parts])
        for aim, parts in zip(aims, lists, strict=True)
    ]
    return Risks([own[own[:, -1] < limit[0], :-1] for own in found], excess, int(limit[0]), blame)


def _sheets(
    layout: Layout,
    forbidden: Forbidden,
    number: int,
    aim: Aim,
    rows: Rows,
    rank: Ints,
    limit: Ints,
) -> Iterator[tuple[_Sheet, int]]:
    special, k, t = has_uncounted(layout), len(rank), aim.demand.t
    walk = Pass(layout, number, rows, threads=1)  # each worker has a watch of its own
    walk.cost += 3 * k // t

    def batch(heads: Heads, count: int) -> _Sheet:
        sheet = _Sheet(
            np.empty((count * k, t + 1), np.int16),
            np.zeros((k, 2), np.int64),
            np.zeros(k, np.int64),
            np.zeros(4, np.int64),
        )
        given = layout, forbidden, layout.aims[number], heads, count, special
        _list(*given, aim.has_needs, rank, int(limit[0]), sheet)
        return sheet._replace(sets=sheet.sets[: sheet.now[_LISTED]].copy())

    return walk.run(batch)


@lean
def _list(
    layout: Layout,
    forbidden: Forbidden,
    aim: Ints,
    heads: Heads,
    count: int,
    special: bool,
    by_sets: bool,
    rank: Ints,
    bar: int,
    sheet: _Sheet,
) -> None:
    now, last, k = sheet.now, len(heads.head), len(rank)
    for _ in range(count):
        tally_head(layout, forbidden, aim, heads, special, sheet.tally)
        first, shorts, known, need = k, 0, -1, 0
        for place in heads.head:
            first = min(first, rank[heads.columns[place]])
        for column in heads.columns[heads.head[last - 1] + 1 if last else 0 :]:
            if not has(heads.tail, i64(layout.offset[column])):
                continue
            missing, absent = sheet.tally[column, 0], sheet.tally[column, 1]
            sheet.tally[column, 0], sheet.tally[column, 1] = 0, 0
            shown = heads.now[LINES] * (layout.offset[column + 1] - layout.offset[column]) - absent
            if shown + missing != known:
                known, need = shown + missing, need_of(aim, shown + missing)
            short = i64(shown < need)
            now[_LEFT] += short if by_sets else missing
            now[_VALID] += known
            now[_MISSING] += missing
            sheet.blame[column] += short
            shorts += short
            turn = min(first, rank[column]) if shown <= need else k - 1 + shown - need
            if turn < bar and shown + missing:
                own = sheet.sets[now[_LISTED]]
                for depth in range(last):
                    own[depth] = heads.columns[heads.head[depth]]
                own[last], own[last + 1] = column, turn
                now[_LISTED] += 1
        for place in heads.head:
            sheet.blame[heads.columns[place]] += shorts
        advance(heads)
