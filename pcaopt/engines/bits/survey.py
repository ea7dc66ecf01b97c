"""What an array lacks: how many sets fall short, and the missing tuples of some or all of them."""

from collections.abc import Generator
from math import sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pcaopt.engines.bits.forbidden import LARGER, Forbidden, is_forbidden
from pcaopt.engines.bits.heads import FIRST, LINES, Heads, Pass, advance, enter, spell_line
from pcaopt.engines.bits.layout import COMPLETE, Layout, T, has_uncounted, need_of
from pcaopt.kernels.bits import count, lowest, rest
from pcaopt.kernels.dice import Dice, below, new_dice
from pcaopt.kernels.jit import i64, inner, lean
from pcaopt.rows import Rows
from pcaopt.rules.flat import Ints

_ALWAYS = 1 << 30
_SHORT, _MISSING, _VALID, _LISTED, _GROUPS, _OVERFLOW = range(6)  # the entries of `_Sheet.now`


class Survey(NamedTuple):
    """The figures are for the heads that were visited, and the lists for the sets kept."""

    visited: float  # the share of the heads
    kept: float  # the share of all short sets
    short: int
    missing: int  # tuples, in the short sets
    valid: int  # tuples; counted only for an aim that is not complete
    tuples: NDArray[np.int32]  # [i] the atoms of a missing tuple, set after set
    sizes: Ints  # [set] its missing tuples,
    lack: Ints  # and how many of them it needs


class _Sheet(NamedTuple):
    tuples: NDArray[np.int32]
    sets: Ints  # [set] = size, lack, lot
    tally: Ints  # [column] = missing, not shown, for the set that ends in it
    chances: Ints  # of a head, and of a set: the lot that it must draw less than
    now: Ints
    dice: Dice


def survey(
    layout: Layout,
    forbidden: Forbidden,
    aim: int,
    rows: Rows,
    rng: np.random.Generator,
    threads: int,
    room: int,
    share: float = 1.0,
    everywhere: bool = False,
) -> Generator[int, None, Survey]:
    """List `share` of the short sets, or fewer if that would pass `room` tuples. Unless it is to
    count `everywhere`, it leaves out some heads too."""
    walk, t = Pass(layout, aim, rows, threads), int(layout.aims[aim, T])
    visited = 1.0 if everywhere else min(max(sqrt(share), 300 / walk.heads), 1.0)
    chances = np.array([visited * _ALWAYS, min(share / visited, 1) * _ALWAYS], np.int64)
    room = max(room, 4 * int(np.sort(np.diff(layout.offset)[layout.role[aim] > 0])[-t:].prod()))
    special, seed = has_uncounted(layout), int(rng.integers(1 << 62))

    def batch(heads: Heads, number: int) -> _Sheet:
        first = heads.head.copy()
        lists = np.empty((room, t), np.int32), np.empty((room, 3), np.int64)
        while True:
            tally, now = np.zeros((len(heads.cells), 2), np.int64), np.zeros(6, np.int64)
            dice = new_dice(np.random.default_rng([seed, *first.tolist()]))
            sheet = _Sheet(*lists, tally, chances.copy(), now, dice)
            _look(layout, forbidden, layout.aims[aim], heads, number, special, sheet)
            if not now[_OVERFLOW]:
                tuples, sets = lists[0][: now[_LISTED]].copy(), lists[1][: now[_GROUPS]].copy()
                return sheet._replace(tuples=tuples, sets=sets)
            heads.head[:], heads.now[:], chances[1] = first, 0, sheet.chances[1] // 2

    sheets, totals, listed = list[_Sheet](), np.zeros(6, np.int64), 0
    for sheet, work in walk.run(batch, visited):
        sheets.append(sheet)
        totals, listed = totals + sheet.now, listed + len(sheet.tuples)
        while listed > room:
            chances[1] = chances[1] * 2 // 3
            sheets = [_thinned(sheet, chances[1]) for sheet in sheets]
            listed = sum(len(sheet.tuples) for sheet in sheets)
        yield work + 3 * int(sheet.now[_MISSING]) + 30 * len(sheet.tuples)
    chance = min(chances[1], *(sheet.chances[1] for sheet in sheets))
    sheets = [_thinned(sheet, chance) for sheet in sheets]
    sizes, lack, _ = np.concatenate([sheet.sets for sheet in sheets]).T.copy()
    tuples = np.concatenate([sheet.tuples for sheet in sheets])
    short, missing, valid = totals[:_LISTED].tolist()
    return Survey(visited, visited * chance / _ALWAYS, short, missing, valid, tuples, sizes, lack)


def _thinned(sheet: _Sheet, chance: int) -> _Sheet:
    kept = sheet.sets[:, 2] < chance
    if kept.all():
        return sheet
    tuples = sheet.tuples[np.repeat(kept, sheet.sets[:, 0])]
    return sheet._replace(tuples=tuples, sets=sheet.sets[kept])


@lean
def _look(
    layout: Layout,
    forbidden: Forbidden,
    aim: Ints,
    heads: Heads,
    number: int,
    special: bool,
    sheet: _Sheet,
) -> None:
    for _ in range(number):
        if below(sheet.dice, i64(_ALWAYS)) < sheet.chances[0] and not sheet.now[_OVERFLOW]:
            if tally_head(layout, forbidden, aim, heads, special, sheet.tally):
                _list_short(layout, aim, heads, sheet)
            for word in heads.tail[heads.now[FIRST] :]:
                sheet.now[_VALID] += heads.now[LINES] * count(word)
        advance(heads)


@inner
def tally_head(
    layout: Layout, forbidden: Forbidden, aim: Ints, heads: Heads, special: bool, tally: Ints
) -> bool:
    """Enter a head. For the set that ends in each column, add its missing tuples and those that are
    not shown to `tally`. False if there is none. With `special`, some tuples do not count."""
    enter(layout, heads)
    codes, lines, unseen = heads.codes[len(heads.head)], heads.now[LINES], 0
    for w in range(heads.now[FIRST], len(heads.tail)):
        once, bits, seen = heads.once[w * (lines + 1) :], heads.bits[w], -1
        for code in range(lines + 1):
            once[code] = 0
        for r in range(len(codes)):
            once[np.uint32(codes[r])] |= bits[r]
        for code in range(lines):
            seen &= once[code + 1]
        unseen |= heads.tail[w] & ~seen
    if unseen or special:
        _mark_missing(layout, forbidden, aim, heads, special, tally)
    return unseen != 0 or special


@inner
def _mark_missing(
    layout: Layout, forbidden: Forbidden, aim: Ints, heads: Heads, special: bool, tally: Ints
) -> None:
    """Turn `once` into the tuples that are wanted and missing, and tally them by set."""
    lines, last, atoms = heads.now[LINES], len(heads.head), heads.atoms
    for line in range(lines):
        kinds, possible = -1, True
        for w in range(heads.now[FIRST], len(heads.tail)):
            at = w * (lines + 1) + line + 1
            absent = missing = heads.tail[w] & ~heads.once[at]
            if missing or special:
                if kinds < 0:
                    kinds = spell_line(layout, heads, line)
                    possible = not is_forbidden(layout, forbidden, atoms[:last])
                absent |= heads.tail[w] & ~layout.counted[kinds, w]
                missing &= layout.counted[kinds, w] & forbidden.partners[0, w] * possible
                for depth in range(last):
                    missing &= forbidden.partners[forbidden.place[atoms[depth]], w]
            word = missing if aim[COMPLETE] else absent
            while word:
                atoms[last] = atom = lowest(w, word)
                word, bit = rest(word), missing & i64(1) << (atom & 63)
                if bit and forbidden.now[LARGER] and is_forbidden(layout, forbidden, atoms):
                    missing, bit = missing ^ bit, 0
                tally[layout.column[atom], 0] += bit != 0
                tally[layout.column[atom], 1] += 1
            heads.once[at] = missing


@inner
def _list_short(layout: Layout, aim: Ints, heads: Heads, sheet: _Sheet) -> None:
    lines, last, now = heads.now[LINES], len(heads.head), sheet.now
    for column in heads.columns[heads.head[last - 1] + 1 if last else 0 :]:
        missing, absent = sheet.tally[column, 0], sheet.tally[column, 1]
        if not absent:
            continue
        sheet.tally[column, 0], sheet.tally[column, 1] = 0, 0
        first, end = layout.offset[column], layout.offset[column + 1]
        shown = lines * (end - first) - absent
        lack = need_of(aim, shown + missing) - shown
        now[_VALID] -= absent - missing
        if lack <= 0:
            continue
        now[_SHORT], now[_MISSING] = now[_SHORT] + 1, now[_MISSING] + missing
        lot = below(sheet.dice, i64(_ALWAYS))
        if lot >= sheet.chances[1]:
            continue
        if now[_LISTED] + missing > len(sheet.tuples):
            now[_OVERFLOW] = 1
            return
        own = sheet.sets[now[_GROUPS]]
        own[0], own[1], own[2], now[_GROUPS] = missing, lack, lot, now[_GROUPS] + 1
        for line in range(lines):
            for atom in range(first, end):
                if (heads.once[(atom >> 6) * (lines + 1) + line + 1] >> (atom & 63)) & 1:
                    spell_line(layout, heads, line)
                    heads.atoms[last] = atom
                    for depth in range(last + 1):
                        sheet.tuples[now[_LISTED], depth] = heads.atoms[depth]
                    now[_LISTED] += 1
