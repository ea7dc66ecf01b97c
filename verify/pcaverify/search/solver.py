"""Find a legal row with some literals, or learn clauses until propagation refutes them.

Each clause goes to the checker as it is learnt, and is kept for the next question.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from .. import compiled
from . import learning as kernels
from .learning import FINISHED, FOUND, HEADER, LOGGED, NEXT, PAUSED, ROWS, TRUE, State

Ints = NDArray[np.integer[Any]]
Words = NDArray[np.uint64]
Domains = Mapping[int, int]  # by column: a bit for each cell that it may hold

ROOM = 200_000  # entries for learnt clauses, at first
WANTED = 4096  # the most tuples that are asked about at once
LOG = 20_000  # entries for the clauses that the checker has yet to see


class Checker(Protocol):
    """As `core.checked_search.CheckedSearch`."""

    def worked(self, steps: int) -> bool: ...
    def learn(self, clauses: Ints) -> None: ...
    def rule_out(self, number: int, domains: Domains, split: int | None) -> Ints: ...
    def forget(self, longest: int) -> None: ...


class Unwritten(Protocol):
    """As `core.clauses.Unwritten`."""

    @property
    def options(self) -> Mapping[int, Sequence[tuple[int, int]]]: ...
    def may_hold(self, domains: Domains) -> bool: ...
    def allows(self, true: Sequence[int]) -> bool: ...


class Solver:
    """`first` and `last` are the ends of each variable's group. Each clause ends with a 0."""

    def __init__(
        self,
        first: Sequence[int],
        last: Sequence[int],
        clauses: Ints,
        unwritten: Sequence[Unwritten],
        checker: Checker,
    ) -> None:
        self._unwritten, self._checker, self._room = unwritten, checker, ROOM
        self._state = _new_state(np.array(first, np.int32), np.array(last, np.int32))
        self._views: dict[bool, State] = {}
        self._add(clauses, given=True)

    def solve(self, assumed: Ints) -> Words | None:
        """By variable: whether it is true in a row with these literals, if there is one."""
        nothing = np.array([TRUE], np.int32)
        rows, count = self.cover(assumed, nothing, nothing, 1, varied=False)
        return rows if count else None

    def cover(
        self, head: Ints, tails: Ints, alone: Ints, room: int, varied: bool = True
    ) -> tuple[Words, int]:
        """Up to `room` rows with the head, as a bit each by variable, and their number.

        For the first of `tails` with its `alone`, and as many more as it comes to, either a row
        holds them or the checker's propagation can now refute them.
        """
        assumed = np.array([*dict.fromkeys(head.tolist()), TRUE, TRUE], np.int32)
        tails, alone = tails[:WANTED], alone[:WANTED]
        now, trust, outcome = self._state.now, not self._unwritten, PAUSED
        self._state.rows[:] = now[NEXT] = now[ROWS] = now[kernels.WISHES] = 0
        if varied:
            # Reading the clauses in order brings them back into the processor's cache. Random rows
            # visit nearly all of them, and on a large model this halves their time.
            self._state.store.max()
        # A refutation may rest on clauses that would be forgotten, so it is handed in first.
        while outcome != FINISHED and not (now[NEXT] and self._is_full()):
            self._make_room()
            s, now[LOGGED] = self._state, 0
            outcome = self._run(kernels.cover, assumed, tails, alone, room, varied, trust)
            if now[LOGGED]:
                self._checker.learn(s.log[: now[LOGGED]])
            if outcome == FOUND and (clauses := self._objections()):
                # The same choices again, so that the search goes on from where it failed.
                s.wishes[: len(s.trail)] = s.trail
                now[[kernels.WISHES, kernels.WISHED]] = len(s.trail), 0
                self._add(np.concatenate(clauses))
            elif outcome == FOUND:
                self._run(kernels.keep)
        return self._state.rows[::2], int(now[ROWS])

    def _run(self, kernel: Callable[..., Any], *arguments: Any) -> Any:
        now = self._state.now
        large, now[kernels.STEPS] = self._checker.worked(int(now[kernels.STEPS])), 0
        if large not in self._views:
            self._views[large] = State._make(compiled.prepared(x, large) for x in self._state)
        return compiled.run(kernel, large, self._views[large], *arguments)

    def _add(self, clauses: Ints, given: bool = False) -> None:
        ends, places = np.flatnonzero(clauses == 0), np.flatnonzero(clauses)
        sizes, length = np.diff(ends, prepend=-1) - 1, len(places) + HEADER * len(ends)
        now = self._state.now
        if now[kernels.END] + length > len(self._state.store):
            # Only the rules bring new room. Else it is left full, so that `_make_room` forgets.
            self._resize(length + given * (HEADER + len(self._state.level) + self._room))
        own, before = self._state.store[now[kernels.END] :], (HEADER - 1) * np.arange(len(ends))
        own[ends - sizes + before] = sizes
        own[places + HEADER + before.repeat(sizes)] = clauses[places]
        now[kernels.END] += length
        if given:
            now[kernels.GIVEN] = now[kernels.END]
        self._run(kernels.attach, False)

    def _resize(self, spare: int) -> None:
        s = self._state
        store = np.append(s.store[: s.now[kernels.END]], np.zeros(spare, np.int32))
        self._state, self._views = s._replace(store=store), {}

    def _is_full(self) -> bool:
        s = self._state
        return bool(s.now[kernels.END] + HEADER + len(s.level) > len(s.store))

    def _make_room(self) -> None:
        """Leave room for all that one conflict can add."""
        s = self._state
        count, now = len(s.level), s.now
        if len(s.queue) - now[kernels.QUEUED] < count:
            s.queue[:count] = np.argsort(s.place)
            s.place[s.queue[:count]] = np.arange(count)
            now[[kernels.QUEUED, kernels.CURSOR]] = count, count - 1
        if self._is_full():
            s.store[: len(s.true)] = 0
            now[kernels.WATCHED] = len(s.true) + HEADER + 2
            self._run(kernels.attach, True)
            self._checker.forget(kernels.SHORT)
            self._room += self._room // 20 + 1  # so that forgetting cannot go on for ever
            self._resize(HEADER + count + self._room)

    def _objections(self) -> list[Ints]:
        """Clauses against each unwritten comparison that the row which was found breaks."""
        return [
            self._checker.rule_out(number, domains, split)
            for number, rule in enumerate(self._unwritten)
            if not rule.allows(self._state.true.data)
            for domains, split in self._hopeless(rule)
        ]

    def _hopeless(self, rule: Unwritten) -> Iterator[tuple[Domains, int | None]]:
        """Find the first choice after which it could not hold, and all choices like it."""
        true, level, options = self._state.true.data, self._state.level.data, rule.options
        whole = {column: sum(cell for cell, _ in own) for column, own in options.items()}
        lost = [(level[x >> 1], c, cell) for c in options for cell, x in options[c] if true[x ^ 1]]
        lost.sort()

        def after(count: int) -> dict[int, int]:
            domains = whole.copy()
            for _, column, cell in lost[:count]:
                domains[column] ^= cell
            return domains

        count = bisect_left(range(len(lost)), True, key=lambda n: not rule.may_hold(after(n)))
        yield after(count), None
        if count:
            # Two values tell little of one another, so then the other columns are tried too.
            last = lost[count - 1][1]
            domains = after(count) | {last: whole[last]}
            for column in options if len(options[last]) == 2 else [last]:
                cells = [cell for cell, _ in options[column] if cell & domains[column]]
                if any(not rule.may_hold(domains | {column: cell}) for cell in cells):
                    yield domains, column


def _new_state(first: Ints, last: Ints) -> State:
    count = len(first)

    def zeros(size: int) -> Ints:
        return np.zeros(size, np.int32)

    s = State(
        now=np.zeros(kernels.FIELDS, np.int64),
        store=zeros(2 * count + HEADER + 2),
        true=np.zeros(2 * count, np.int8),
        trail=zeros(count),
        level=zeros(count),
        reason=zeros(count),
        seen=zeros(count),
        first=first,
        last=last,
        log=zeros(count + LOG),
        rows=np.zeros(2 * count, np.uint64),
        decided=zeros(2 * count + 2),
        starts=zeros(2 * count + 2),
        queue=np.resize(np.arange(count, dtype=np.int32), 4 * count + 1000),
        place=np.arange(count, dtype=np.int32),
        phase=2 * first + (last == first + 1).astype(np.int32),
        wishes=zeros(count + WANTED),
    )
    s.true[TRUE], s.store[2 * count] = 1, 2
    s.now[[kernels.TOP, kernels.QUEUED, kernels.CURSOR]] = 1, count, count - 1
    s.now[[kernels.GIVEN, kernels.WATCHED, kernels.END]] = len(s.store)
    return s
