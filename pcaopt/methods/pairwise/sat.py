"""The `sat` stage on pairs: take out d rows, and ask for d - 1 that hold what only they held."""

from collections.abc import Generator, Iterator
from contextlib import closing

import numpy as np

from pcaopt.engines.pairs.counter import (
    MISSING,
    ROWS,
    Cover,
    anchored,
    drop_row,
    losses,
    rewrite,
    take_work,
    worths,
)
from pcaopt.engines.pairs.pins import cover_of
from pcaopt.engines.pairs.wanted import pairs_of
from pcaopt.kernels.bits import Bits, has
from pcaopt.kernels.jit import lean
from pcaopt.methods.pairwise.copies import Copies
from pcaopt.methods.stage import Job
from pcaopt.rules.flat import Ints

_CONFLICTS = 3000
_MOST_ROWS = 60
_MOST_CLAUSES = 600_000  # over all the rows of a neighbourhood


def sat(job: Job) -> Iterator[int]:
    """Remove rows until the lower bound is met or the run ends."""
    with closing(Copies(pairs_of(job.problem).rules)) as copies:
        neighbourhoods, tried = _Neighbourhoods(job, copies), 0
        while job.best is not None:
            cover, pinned = cover_of(job.problem, pairs_of(job.problem).bits_of(job.best))
            while len(job.best) >= cover.now[ROWS]:
                if cover.now[ROWS] <= max(job.floor, len(pinned), 1):
                    return
                if (yield from neighbourhoods.attempt(cover, len(pinned))):
                    job.offer(pairs_of(job.problem).rows_of(cover.rows[: cover.now[ROWS]]))
                    yield 6 * job.best.size
                tried += 1
                job.note(neighbourhoods=tried)


class _Neighbourhoods:
    """They grow after a refutation, and shrink after a time-out."""

    def __init__(self, job: Job, copies: Copies) -> None:
        self._copies, self._rng, self._pairs = copies, job.rng, pairs_of(job.problem)
        self._implied = pairs_of(job.problem).rules.clauses.implied
        self._room = 200.0  # the pairs that one may have
        self._most = max(min(_MOST_ROWS, _MOST_CLAUSES // copies.size), 3)  # and the rows

    def attempt(self, cover: Cover, fixed: int) -> Generator[int, None, bool]:
        """Try one among the rows from `fixed` on; true if the cover has lost a row."""
        empty = np.zeros_like(cover.rows[0])
        taken = self._take_out(cover, fixed, empty)
        *places, last = taken
        pairs = cover.missing[: cover.now[MISSING]].astype(np.int64)
        anchors = _anchors(self._implied, pairs, self._pairs.clique, self._rng)
        yield take_work(cover) + 200_000 + (400 * len(pairs) + cover.loss.size // 50) * len(taken)
        rows, refuted = (list(taken.values())[:-1], False) if not len(pairs) else (None, True)
        if len(pairs) and len(anchors) <= len(places):
            found, refuted = yield from self._copies.solve(len(places), pairs, anchors, _CONFLICTS)
            rows = None if found is None else list(found)
        if rows is None:
            self._room = max(self._room * 1.1 if refuted else len(pairs) * 0.8, 20)
            self._room = min(self._room, 2 * len(pairs) + 20)
            for r, row in taken.items():
                rewrite(cover, r, row)
            return False
        for r, row in zip(places, rows, strict=True):
            rewrite(cover, r, row)
        drop_row(cover, last, empty)
        return True

    def _take_out(self, cover: Cover, fixed: int, empty: Bits) -> dict[int, Bits]:
        """Empty a row that holds little alone; then others like it, or that may take its pairs."""
        rng, rows = self._rng, int(cover.now[ROWS])
        worth = worths(cover)
        worth[:fixed] = np.inf
        score, taken = np.zeros(rows, np.int32), {}
        odds = worth * np.where(anchored(cover, self._pairs.clique), 1e6, 1)
        related = rng.random() < 0.8
        while True:
            r = int((odds * (1e-9 + rng.exponential(size=rows))).argmin())
            taken[r], worth[r] = cover.rows[r].copy(), np.inf
            rewrite(cover, r, empty)
            missing = int(cover.now[MISSING])
            full = missing > self._room and len(taken) > 1
            if full or not missing or len(taken) == min(self._most, rows - fixed):
                return taken
            odds = worth
            if related:
                # A pair that stands in the way is the one for which another row must make room.
                pairs = rng.permutation(cover.missing[:missing]).astype(np.int64)
                crowd = _exclusive(self._implied, pairs)
                x, y = pairs[rng.integers(crowd if crowd >= len(taken) else missing)]
                losses(cover, self._implied[x] | self._implied[y], score)
                odds = np.where(np.isinf(worth), np.inf, (score + 1.0) ** 3)


def _anchors(implied: Bits, pairs: Ints, clique: Ints, rng: np.random.Generator) -> Ints:
    """Pairs that exclude each other. Each gets a row of its own, which breaks symmetry."""
    key = np.array([1 << 32, 1])
    best = pairs[np.isin(np.sort(pairs) @ key, clique @ key)]
    for _ in range(4):
        order = rng.permutation(pairs)
        best = max(best, order[: _exclusive(implied, order)], key=len)
    return best


@lean
def _exclusive(implied: Bits, pairs: Ints) -> int:
    """Move such pairs to the front, and return how many. Each is the one of a few that excludes
    the most of those that are left."""
    size, end = 0, len(pairs)
    while size < end:
        best, most = size, -1
        for i in range(size, min(size + 8, end)):
            first, second, total = implied[pairs[i, 0]], implied[pairs[i, 1]], 0
            for j in range(size, end):
                x, y = pairs[j, 0] ^ 1, pairs[j, 1] ^ 1
                total += has(first, x) | has(first, y) | has(second, x) | has(second, y)
            if total > most:
                best, most = i, total
        a, b = pairs[best, 0], pairs[best, 1]
        pairs[best, 0], pairs[best, 1] = pairs[size, 0], pairs[size, 1]
        pairs[size, 0], pairs[size, 1] = a, b
        size += 1
        kept, first, second = size, implied[a], implied[b]
        for j in range(size, end):
            x, y = pairs[j, 0], pairs[j, 1]
            pairs[kept, 0], pairs[kept, 1] = x, y
            kept += has(first, x ^ 1) | has(first, y ^ 1) | has(second, x ^ 1) | has(second, y ^ 1)
        end = kept
    return size
