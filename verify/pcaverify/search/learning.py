"""The kernels of the search: unit propagation and clause learning.

Variable v has the literals 2v (true) and 2v + 1 (false). Variable 0 is always true. At most one
variable of a group is true.

`store` begins with the head of each literal's list of watching clauses, and then holds clauses:
each is its size, the next clause in the list of its first literal and of its second, its literals.
"""

from typing import Any, NamedTuple

TRUE = 0
HEADER = 3  # entries of a clause before its literals
SHORT = 8  # learnt clauses up to this size are kept for good
SLICE = 1_000_000  # steps between returns to Python
REFUTED, FOUND, PAUSED, FINISHED = range(4)

# The places in `State.now`.
LEVEL, TOP, PROPAGATED = range(3)  # decisions made; the trail's length; how much of it is done
GIVEN, WATCHED, END = range(3, 6)  # in `store`: where the given, watched and all clauses end
QUEUED, CURSOR, WISHES, WISHED = range(6, 10)  # the length of `queue` and `wishes`; places in them
IMPOSSIBLE, RANDOM = range(10, 12)  # whether no row is legal; a seed
STEPS, LOGGED = range(12, 14)  # in this call: literals propagated; the length of `log`
NEXT, ROWS, FIELDS = range(14, 17)  # how many tuples `cover` has dealt with, and with how many rows


class State(NamedTuple):
    now: Any
    store: Any
    true: Any  # by literal
    trail: Any  # the true literals, in order
    level: Any  # by variable: the number of decisions when it was set
    reason: Any  # by variable: the clause that set it, or ~x for a true literal x of its group
    seen: Any  # by variable: a mark while a conflict is analysed
    first: Any  # by variable: the first of its group,
    last: Any  # and the one after its last
    log: Any  # the clauses learnt in this call, each ending with a 0
    rows: Any  # by literal, a bit for each row found: whether it is true there
    decided: Any  # by level: its literal,
    starts: Any  # and where it starts on the trail
    # These steer the search, and cannot change its answer.
    queue: Any  # variables; those of the latest conflicts come last, and are decided first
    place: Any  # by variable: its last place in the queue
    phase: Any  # by group: the literal that was true last
    wishes: Any  # literals to try once each, before the queue


def _assign(s: State, literal: int, reason: int) -> None:
    s.true[literal] = 1
    s.level[literal >> 1] = s.now[LEVEL]
    s.reason[literal >> 1] = reason
    s.trail[s.now[TOP]] = literal
    s.now[TOP] += 1


def _backtrack(s: State, level: int) -> None:
    if level < s.now[LEVEL]:
        cursor = s.now[CURSOR]
        for literal in s.trail[s.starts[level] : s.now[TOP]]:
            variable = literal >> 1
            s.true[literal] = 0
            cursor = max(cursor, s.place[variable])
            if not literal & 1 or s.last[variable] == s.first[variable] + 1:
                s.phase[s.first[variable]] = literal
        s.now[CURSOR], s.now[LEVEL] = cursor, level
        s.now[TOP] = s.now[PROPAGATED] = s.starts[level]


def _watch(s: State, clause: int) -> None:
    for slot in range(2):
        literal = s.store[clause + HEADER + slot]
        s.store[clause + 1 + slot] = s.store[literal]
        s.store[literal] = clause


def _not_both(s: State, one: int, other: int) -> int:
    """The clause that two literals of a group are not both true, in a place kept for it."""
    clause = len(s.true)
    s.store[clause + HEADER], s.store[clause + HEADER + 1] = one ^ 1, other ^ 1
    return clause


def _propagate(s: State) -> int:
    """Set all that single clauses force. The result is a clause that is false, or else 0."""
    store, true, now = s.store, s.true, s.now
    while now[PROPAGATED] < now[TOP]:
        literal = s.trail[now[PROPAGATED]]
        now[PROPAGATED] += 1
        now[STEPS] += 1
        if not literal & 1:
            for sibling in range(2 * s.first[literal >> 1], 2 * s.last[literal >> 1], 2):
                if sibling != literal and not true[sibling ^ 1]:
                    if true[sibling]:
                        return _not_both(s, literal, sibling)
                    _assign(s, sibling ^ 1, ~literal)
        link = false = literal ^ 1
        while store[link]:
            clause = store[link]
            slot = 0 if store[clause + HEADER] == false else 1
            other = store[clause + HEADER + 1 - slot]
            if not true[other]:
                at, end = clause + HEADER + 2, clause + HEADER + store[clause]
                while at < end and true[store[at] ^ 1]:
                    at += 1
                if at < end:  # watch that literal instead
                    spare = store[at]
                    store[at], store[clause + HEADER + slot] = false, spare
                    store[link] = store[clause + 1 + slot]
                    store[clause + 1 + slot], store[spare] = store[spare], clause
                    continue
                if true[other ^ 1]:
                    return clause
                _assign(s, other, clause)
            link = clause + 1 + slot
    return 0


def _learn(s: State, clause: int) -> None:
    """Resolve a false clause until one literal of this level is left. Go back, and set that."""
    store, now = s.store, s.now
    learnt = now[END]
    body = learnt + HEADER
    size, pending, at, pivot = 1, 0, now[TOP], TRUE
    while True:
        for literal in store[clause + HEADER : clause + HEADER + store[clause]]:
            variable = literal >> 1
            if literal != pivot and not s.seen[variable] and s.level[variable]:
                s.seen[variable] = 1
                s.queue[now[QUEUED]], s.place[variable] = variable, now[QUEUED]
                now[QUEUED] += 1
                if s.level[variable] == now[LEVEL]:
                    pending += 1
                else:
                    store[body + size] = literal
                    size += 1
        at -= 1
        while not s.seen[s.trail[at] >> 1]:
            at -= 1
        pivot = s.trail[at]
        s.seen[pivot >> 1] = 0
        pending -= 1
        if not pending:
            break
        clause = s.reason[pivot >> 1]
        if clause < 0:
            clause = _not_both(s, ~clause, pivot ^ 1)
    level = 0
    for at in range(body + 1, body + size):
        s.seen[store[at] >> 1] = 0
        if s.level[store[at] >> 1] > level:
            level = s.level[store[at] >> 1]
            store[at], store[body + 1] = store[body + 1], store[at]
    store[learnt], store[body] = size, pivot ^ 1
    for at in range(size + 1):
        s.log[now[LOGGED] + at] = store[body + at] if at < size else 0
    now[LOGGED] += size + 1
    _backtrack(s, level)
    _assign(s, pivot ^ 1, learnt)
    if size > 1:
        _watch(s, learnt)
        now[WATCHED] = now[END] = body + size


def attach(s: State, forget: bool) -> None:
    """Watch the clauses that are not watched yet, without the literals that are always false."""
    store, now = s.store, s.now
    _backtrack(s, 0)
    at = clause = now[WATCHED]
    given = now[GIVEN]
    while at < now[END]:
        end, size = at + HEADER + store[at], 0
        needless = forget and at >= given and store[at] > SHORT
        for literal in store[at + HEADER : end]:
            needless = needless or s.true[literal] != 0
            if not s.true[literal ^ 1]:
                store[clause + HEADER + size] = literal
                size += 1
        if not needless:
            if size == 0:
                now[IMPOSSIBLE] = 1
            elif size == 1:
                _assign(s, store[clause + HEADER], clause)
            else:
                store[clause] = size
                _watch(s, clause)
                clause += HEADER + size
        if end == given:
            now[GIVEN] = clause
        at = end
    now[WATCHED] = now[END] = clause


def _random(s: State, limit: int) -> int:
    s.now[RANDOM] = (s.now[RANDOM] * 48271 + 1) % 2147483647
    return s.now[RANDOM] % limit


def _wish(s: State, literals: Any) -> None:
    """The literals that no row has yet, then a random one of each group, each part shuffled."""
    count, wanted, first_random = 0, len(literals), -1
    for at in range(wanted + len(s.level)):
        if at < wanted:
            literal, start = literals[at], 0
            if s.rows[literal]:
                continue
        elif s.first[at - wanted] == at - wanted:
            size = s.last[at - wanted] - (at - wanted)
            literal = 2 * (at - wanted) + (
                2 * _random(s, size) if size > 1 else _random(s, size + 1)
            )
            start = first_random = count if first_random < 0 else first_random
        else:
            continue
        other = start + _random(s, count + 1 - start)
        s.wishes[count] = s.wishes[other]
        s.wishes[other] = literal
        count += 1
    s.now[WISHES], s.now[WISHED] = count, 0


def _choose(s: State) -> int:
    """A literal that is neither true nor false, or TRUE if there is none."""
    now, true = s.now, s.true
    while now[WISHED] < now[WISHES]:
        literal = s.wishes[now[WISHED]]
        now[WISHED] += 1
        if not true[literal] and not true[literal ^ 1]:
            return literal
    for cursor in range(now[CURSOR], -1, -1):
        variable = s.queue[cursor]
        if not true[2 * variable] and not true[2 * variable + 1]:
            now[CURSOR] = cursor
            literal = s.phase[s.first[variable]]
            return 2 * variable if true[literal] or true[literal ^ 1] else literal
    return TRUE


def _solve(s: State, assumed: Any, wanted: Any, varied: bool) -> int:
    """Seek values for all variables, with `assumed` true.

    A `varied` row holds what it can of `wanted`, and is random elsewhere.
    """
    now, count, kept = s.now, len(assumed), 0
    while kept < min(count, now[LEVEL]) and s.decided[kept] == assumed[kept]:
        kept += 1
    _backtrack(s, kept)
    while not now[IMPOSSIBLE]:
        clause, level = _propagate(s), now[LEVEL]
        if clause and not level:
            now[IMPOSSIBLE] = 1
        elif clause:
            _learn(s, clause)
            room = min(len(s.store) - now[END] - HEADER, len(s.queue) - now[QUEUED])
            if min(room, len(s.log) - now[LOGGED]) < len(s.level) or now[STEPS] > SLICE:
                return PAUSED
        else:
            if level < count:
                literal = assumed[level]
                if s.true[literal ^ 1]:
                    break
            else:
                if varied and not now[WISHES]:
                    _wish(s, wanted)
                literal = _choose(s)
                if literal == TRUE:
                    return FOUND
            s.decided[level], s.starts[level] = literal, now[TOP]
            now[LEVEL] += 1
            if not s.true[literal]:
                _assign(s, literal, clause)
    return REFUTED


def keep(s: State) -> None:
    """Add the row that was found to `rows`."""
    for literal in s.trail:
        s.rows[literal] |= 1 << s.now[ROWS]
    s.now[ROWS] += 1


def cover(
    s: State, assumed: Any, tails: Any, alone: Any, room: int, varied: bool, trust: bool
) -> int:
    """Refute or find a row for each of `tails` with its `alone`, which take the end of `assumed`.

    After PAUSED, make room and call again. Unless rows are taken on `trust`, it stops at each that
    is FOUND, to be looked at and kept.
    """
    now = s.now
    while now[NEXT] < len(tails) and now[ROWS] < room:
        at = now[NEXT]
        if not s.rows[tails[at]] & s.rows[alone[at]]:
            assumed[len(assumed) - 2], assumed[len(assumed) - 1] = tails[at], alone[at]
            outcome = _solve(s, assumed, tails[at + 1 :], varied)
            if outcome == FOUND and trust:
                keep(s)
            elif outcome != REFUTED:
                return outcome
        now[NEXT], now[WISHES] = at + 1, 0
        if now[STEPS] > SLICE:
            return PAUSED
    return FINISHED
