"""The kernels that check the search. They propagate, and never guess or learn.

Literals and groups are as in `clauses.py`. `store` begins with the head of each literal's list of
watching clauses, and then holds the clauses: each is its size, the next clause in the list of its
first literal and of its second, whether it is one of the rules, and its literals.
"""

from typing import Any, NamedTuple

from ..compiled import lowest_bit

HEADER = 4  # entries of a clause before its literals
SLICE = 1_000_000  # steps between returns to Python

# The places in `State.now`.
BASE, TOP = range(2)  # on the trail: where the literals of every legal row end, and where all do
END, IMPOSSIBLE, ROWS = range(2, 5)  # where the clauses end; whether no row is legal; rows recorded
STEPS, OPEN = range(5, 7)  # the work of this call; the length of `State.open`
ORDINARY, FIELDS = range(7, 9)  # the literal for "the row has no negative value"


class State(NamedTuple):
    now: Any
    store: Any
    true: Any  # by literal
    trail: Any  # the true literals, in order
    first: Any  # by variable: the first of its group,
    last: Any  # the one after its last,
    component: Any  # and a number shared by all that rules link to it
    negative: Any  # by literal: whether it is a negative value
    witnesses: Any  # by literal, a bit for each recorded row: whether it is true there
    open: Any  # the last literals of the tuples that `sift` could not settle,
    alone: Any  # and their negative values, or else ORDINARY


def _set(s: State, literal: int) -> bool:
    """Make a literal true, unless it is false."""
    if not s.true[literal] and not s.true[literal ^ 1]:
        s.true[literal], s.trail[s.now[TOP]] = 1, literal
        s.now[TOP] += 1
    return s.true[literal] != 0


def _undo(s: State, top: int) -> None:
    for literal in s.trail[top : s.now[TOP]]:
        s.true[literal] = 0
    s.now[TOP] = top


def _propagate(s: State, done: int) -> bool:
    """Set all that follows from the trail after `done`. False means that it is contradictory."""
    store, true = s.store, s.true
    while done < s.now[TOP]:
        literal, done = s.trail[done], done + 1
        s.now[STEPS] += 1
        if not literal & 1:
            for sibling in range(2 * s.first[literal >> 1], 2 * s.last[literal >> 1], 2):
                if sibling != literal and not _set(s, sibling ^ 1):
                    return False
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
                if not _set(s, other):
                    return False
            link = clause + 1 + slot
    return not s.now[IMPOSSIBLE]


def _add(s: State, literals: Any, trusted: bool, rule: bool) -> bool:
    """Keep a clause if it is trusted, or if it is contradictory for all its literals to fail."""
    store, base, clause, size = s.store, s.now[BASE], s.now[END], 0
    _undo(s, base)
    for literal in literals:
        if s.true[literal]:
            return True
        if not s.true[literal ^ 1]:
            _set(s, literal ^ 1)
            store[clause + HEADER + size], size = literal, size + 1
    if not trusted and _propagate(s, base):
        return False
    _undo(s, base)
    if size < 2:
        if not (size and _set(s, store[clause + HEADER]) and _propagate(s, base)):
            s.now[IMPOSSIBLE] = 1
        s.now[BASE] = s.now[TOP]
        return True
    store[clause], store[clause + 3], s.now[END] = size, rule, clause + HEADER + size
    for slot in range(2):
        literal = store[clause + HEADER + slot]
        store[clause + 1 + slot], store[literal] = store[literal], clause
    return True


def admit(s: State, clauses: Any, trusted: bool, rules: bool) -> bool:
    """Add clauses, each of which ends with a 0. False means that one does not follow."""
    start = 0
    for end in range(len(clauses)):
        if not clauses[end]:
            if not _add(s, clauses[start:end], trusted, rules):
                return False
            start = end + 1
    return True


def forget(s: State, longest: int) -> None:
    """Drop the clauses that are longer than this, but for the rules."""
    for literal in range(len(s.true)):
        s.store[literal] = 0
    at, end, s.now[END] = len(s.true), s.now[END], len(s.true)
    while at < end:
        size, rule = s.store[at], s.store[at + 3] != 0
        at += HEADER + size
        if rule or size <= longest:
            _add(s, s.store[at - size : at], True, rule)


def assume(s: State, literals: Any) -> bool:
    """Set just these literals, and all that follows. False proves that no legal row holds them."""
    _undo(s, s.now[BASE])
    for literal in literals:
        if not _set(s, literal):
            return False
    return _propagate(s, s.now[BASE])


def _refutes(s: State, one: int, other: int) -> bool:
    """Whether these two literals contradict what is set."""
    top = s.now[TOP]
    fits = _set(s, one) and _set(s, other) and _propagate(s, top)
    _undo(s, top)
    return not fits


def are_legal(s: State, clauses: Any, rows: Any) -> bool:
    """Whether rows meet the clauses and the groups. By literal, `rows` has a bit for each row."""
    taken = some = 0
    for variable in range(len(s.first)):
        taken = 0 if s.first[variable] == variable else taken
        if taken & rows[2 * variable]:
            return False
        taken |= rows[2 * variable]
    for literal in clauses:
        if not literal and some != rows[0]:  # the literal 0 is true in every row
            return False
        some = some | rows[literal] if literal else 0
    return True


def _is_witnessed(s: State, head: Any, tail: int, negative: int) -> bool:
    """Whether witnesses show the tuple's part in each component: they then join to a legal row.

    `negative` is the tuple's negative value, or else ORDINARY. A witness may have no other.
    """
    seen, words, ordinary = s.witnesses, len(s.witnesses) // len(s.true), s.now[ORDINARY]
    for i in range(len(head) + 1):
        own = head[i - 1] if i else tail
        component, rows = s.component[own >> 1], 0
        if i and component == s.component[tail >> 1]:
            continue
        for word in range(min((s.now[ROWS] + 63) >> 6, words)):
            rows = seen[own * words + word]
            rows &= seen[ordinary * words + word] | seen[negative * words + word]
            for literal in head:
                if s.component[literal >> 1] == component:
                    rows &= seen[literal * words + word]
            s.now[STEPS] += 1
            if rows:
                break
        if not rows:
            return False
    return True


def sift(
    s: State, heads: Any, tails: Any, doubtful: Any, valid: Any, start: int, tries: int
) -> int:
    """Clear the doubtful tuples that are refuted, and move those that are witnessed to `valid`.

    A tuple is a line of `heads` and one of `tails`. Only `tries` of them are propagated one by one.
    The result is the line at which it stopped: one with `open` tuples, or any after much work.
    """
    now, words = s.now, len(tails) >> 6
    size = len(heads) // (len(doubtful) // words)
    for line in range(start, len(doubtful) // words):
        head, in_head = heads[line * size : (line + 1) * size], now[ORDINARY]
        for literal in head:
            in_head = literal if s.negative[literal] else in_head
        assumed = refuted = False  # the head is propagated only once a tuple lacks witnesses
        for at in range(line * words, (line + 1) * words):
            word = doubtful[at]
            while word and not refuted:
                if now[OPEN] == len(s.open) or (now[STEPS] > SLICE and not now[OPEN]):
                    return line
                bit, word = lowest_bit(word), word & (word - 1)
                tail = tails[64 * (at - line * words) + bit]
                negative = tail if s.negative[tail] else in_head
                excluded = assumed and s.true[tail ^ 1] != 0
                if not excluded and _is_witnessed(s, head, tail, negative):
                    valid[at] |= 1 << bit
                    doubtful[at] ^= 1 << bit
                    continue
                if not assumed:
                    assumed, refuted = True, not assume(s, head)
                if refuted or s.true[tail ^ 1]:
                    doubtful[at] ^= 1 << bit
                elif tries and _refutes(s, tail, negative):
                    doubtful[at] ^= 1 << bit
                    tries -= 1
                else:
                    s.open[now[OPEN]], s.alone[now[OPEN]], tries = tail, negative, 0
                    now[OPEN] += 1
        if now[OPEN]:
            return line
    return len(doubtful) // words
