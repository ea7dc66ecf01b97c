"""The walker for partial coverage, with counters only for the sets at risk."""

from collections.abc import Generator, Iterator

from pcaopt.engines.bits.watch import Watch
from pcaopt.engines.interface import metered
from pcaopt.engines.table.partial.walker import PartialWalker
from pcaopt.rows import BATCH, Rows

_SEARCH_PER_LOOK = 4  # work, before the sets at risk are found anew
_LONGEST_STRIDE = 1 / 32  # of the rows


class WatchingWalker(PartialWalker):
    """While mending takes less time than finding the sets at risk, each `drop` takes twice as many
    rows as the last."""

    @property
    def rows(self) -> Rows:
        return self.mender.rows if hasattr(self, "mender") else self._start

    def count(self) -> Iterator[int]:
        self.watch, self._stride = Watch(self._problem, self._rng), 1
        self._steps: Iterator[int] = iter(())
        return self._look()

    def drop(self) -> None:
        self._steps = self._mend()

    def advance(self, work: int) -> tuple[bool, int]:
        done = next(self._steps, None)
        return done is None, done or 0

    def round(self) -> Generator[int, None, int]:
        """Search for a while, and then look at all sets again. Returns the search's work."""
        searched, state = 0, self.mender.state
        while searched < _SEARCH_PER_LOOK * max(self._looking, BATCH) and not self.mender.met:
            searched += (work := self.mender.advance(BATCH))
            yield work
        self._start = self.rows
        del self.mender  # before the next one takes its memory
        yield from self._look()
        if state.open.all():  # else each round stays cool, or columns would be left as if melted
            self.mender.state.climate[:] = state.climate
        return searched

    def _mend(self) -> Iterator[int]:
        """Drop rows, and end when the requirements are met again."""
        most = int(_LONGEST_STRIDE * (len(self.rows) - self.fixed))
        self._stride = max(min(self._stride, most), 1)
        yield self.mender.drop(self._stride)
        searched = yield from self.round()
        while not self.watch.met:
            searched += yield from self.round()
        self._stride = 2 * self._stride if searched < 2 * self._looking else self._stride // 2

    def _look(self) -> Iterator[int]:
        _, self._looking = yield from metered(self._tabulate(self._start))

    def _tabulate(self, rows: Rows) -> Generator[int, None, None]:
        table = yield from self.watch.look(rows)
        yield from self._begin(table, rows)
        self.watch.settle(self.mender.table, self.mender.counts)
        self.mender.state.open[:] = self.watch.open
        yield self.mender.reappraise()
