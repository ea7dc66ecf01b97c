"""Legality inside kernels: test a row, and change cells so that it stays legal.

Diagrams mend a row one broken rule at a time. Where rules are tangled, propagation goes first: a
changed cell brings all the cells that it implies, so that no diagram picks a way that must fail.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pcaopt.kernels.bits import Bits, lowest, rest
from pcaopt.kernels.dice import Dice, below
from pcaopt.kernels.jit import i64, inner
from pcaopt.rules.diagram import TRUE, Diagram

Row = NDArray[np.int16]
WIDE = 20_000  # edges; past this, the cheapest way to mend a row costs too much to find
_NEVER = 1 << 60


class Implications(NamedTuple):
    """What each cell implies, in the literals of simplified clauses."""

    literal: NDArray[np.int64]  # [column, level] -1 where the clauses do not speak of it
    implied: Bits  # [literal]
    cell: NDArray[np.int64]  # [literal] = column, level; -1 for a literal that names no level


NO_IMPLICATIONS = Implications(*[np.zeros((0, 0), np.int64)] * 3)


class Rules(NamedTuple):
    """All diagrams in one numbering, and one worker's scratch space."""

    node: NDArray[np.int32]  # [n] = column, first edge; nodes 0 and 1 are false and true
    child: NDArray[np.int32]  # [edge]
    span: NDArray[np.int32]  # diagram d is nodes span[d]..span[d+1]-1, and the last is its root
    start: NDArray[np.int32]  # column c is tested by diagrams testing[start[c]:start[c+1]]
    testing: NDArray[np.int32]
    held: NDArray[np.uint8]  # [c] the caller sets it for cells that `force` must not change
    price: NDArray[np.int64]  # [c] what `force` pays to change a cell; at least 1
    log: NDArray[np.int32]  # [i] = column, old level: what the last `force` changed
    cost: NDArray[np.int64]  # [n] scratch
    implications: Implications


def new_rules(
    diagrams: Sequence[Diagram], k: int, implications: Implications = NO_IMPLICATIONS
) -> Rules:
    """Pack `diagrams` for a row of `k` columns."""
    node, child, span = [(0, 0), (0, 0)], list[int](), [2]
    testing: list[list[int]] = [[] for _ in range(k)]
    for diagram in (d for d in diagrams if d.nodes):
        shift = len(node) - 2
        for column, children in diagram.nodes:
            node.append((column, len(child)))
            child += [c + shift if c > TRUE else c for c in children]
        for column in diagram.columns:
            testing[column].append(len(span) - 1)
        span.append(len(node))
    node.append((0, len(child)))
    return Rules(
        np.array(node, np.int32),
        np.array(child, np.int32),
        np.array(span, np.int32),
        np.cumsum([0, *map(len, testing)], dtype=np.int32),
        np.array([d for ds in testing for d in ds], np.int32),
        np.zeros(k, np.uint8),
        np.ones(k, np.int64),
        np.zeros((k, 2), np.int32),
        np.zeros(len(node), np.int64),
        implications,
    )


@inner
def _leads_to_true(rules: Rules, n: int, row: Row) -> bool:
    while n > TRUE:
        n = i64(rules.child[rules.node[n, 1] + row[rules.node[n, 0]]])
    return n == TRUE


@inner
def _holds(rules: Rules, diagram: int, row: Row) -> bool:
    return _leads_to_true(rules, i64(rules.span[diagram + 1] - 1), row)


@inner
def column_is_legal(rules: Rules, row: Row, column: int) -> bool:
    """Whether `row` obeys the rules that mention `column`."""
    for i in range(rules.start[column], rules.start[column + 1]):
        if not _holds(rules, i64(rules.testing[i]), row):
            return False
    return True


@inner
def _mend(rules: Rules, diagram: int, row: Row, changed: int, dice: Dice) -> int:
    """Satisfy one diagram by its cheapest path. Returns the log's new length, or -1."""
    node, child, cost = rules.node, rules.child, rules.cost
    root = rules.span[diagram + 1] - 1
    if node[root + 1, 1] - node[rules.span[diagram], 1] > WIDE:
        longer = _mend_one_cell(rules, diagram, row, changed, dice)
        return longer if longer >= 0 else _mend_anyhow(rules, diagram, row, changed)
    cost[0], cost[1] = _NEVER, 0
    for n in range(rules.span[diagram], root + 1):
        column, first = node[n, 0], node[n, 1]
        least = cost[child[first + row[column]]]
        if least > 0 and rules.held[column] == 0:
            other = _NEVER
            for edge in range(first, node[n + 1, 1]):
                other = min(other, cost[child[edge]])
            least = min(least, other + rules.price[column])
        cost[n] = least
    if cost[root] >= _NEVER:
        return -1
    n = root
    while n > TRUE:
        column, first = node[n, 0], node[n, 1]
        if cost[child[first + row[column]]] != cost[n]:
            levels = node[n + 1, 1] - first
            level = below(dice, levels)
            while cost[child[first + level]] + rules.price[column] != cost[n]:
                level = level + 1 if level + 1 < levels else 0
            rules.log[changed, 0], rules.log[changed, 1] = column, row[column]
            rules.held[column] += 1
            row[column] = level
            changed += 1
        n = child[first + row[column]]
    return changed


@inner
def _mend_one_cell(rules: Rules, diagram: int, row: Row, changed: int, dice: Dice) -> int:
    """As `_mend`, by changing only the cheapest cell that will do."""
    node, child = rules.node, rules.child
    n, best, best_level, least = rules.span[diagram + 1] - 1, -1, 0, _NEVER
    while n > TRUE:
        column, first = node[n, 0], node[n, 1]
        levels = node[n + 1, 1] - first
        price = rules.price[column] * 64 + below(dice, i64(64))
        shift = below(dice, levels)
        for step in range(levels if price < least and not rules.held[column] else 0):
            if _leads_to_true(rules, i64(child[first + (shift + step) % levels]), row):
                best, best_level, least = column, (shift + step) % levels, price
                break
        n = child[first + row[column]]
    if best < 0:
        return -1
    rules.log[changed, 0], rules.log[changed, 1] = best, row[best]
    rules.held[best] += 1
    row[best] = best_level
    return changed + 1


@inner
def _mend_anyhow(rules: Rules, diagram: int, row: Row, changed: int) -> int:
    """As `_mend`, by the first path that a depth-first search finds.

    Its stack, of a node and the levels tried there, is the unused end of the log. Nodes that lead
    nowhere are marked in `cost` with a number that is new for each call.
    """
    node, stack, dead = rules.node, rules.log, rules.cost
    dead[len(dead) - 1] -= 1
    mark, top, n = dead[len(dead) - 1], changed, i64(rules.span[diagram + 1] - 1)
    while n != TRUE:
        if n > TRUE and dead[n] != mark:
            if not rules.held[node[n, 0]]:
                stack[top, 0], stack[top, 1] = n, 0
                top += 1
            n = i64(rules.child[node[n, 1] + row[node[n, 0]]])
            continue
        if top == changed:
            return -1
        n = i64(stack[top - 1, 0])
        stack[top - 1, 1] += 1
        levels = node[n + 1, 1] - node[n, 1]
        if stack[top - 1, 1] == levels:
            dead[n] = mark
            top -= 1
        else:
            n = i64(rules.child[node[n, 1] + (row[node[n, 0]] + stack[top - 1, 1]) % levels])
    length = changed
    for i in range(changed, top):
        n, tried = i64(stack[i, 0]), stack[i, 1]
        if tried:
            column = node[n, 0]
            rules.log[length, 0], rules.log[length, 1] = column, row[column]
            rules.held[column] += 1
            row[column] = (row[column] + tried) % (node[n + 1, 1] - node[n, 1])
            length += 1
    return length


@inner
def _propagate(rules: Rules, row: Row, column: int, changed: int) -> int:
    """Write the cells that one cell implies. Returns the log's new length, negated less one if a
    held cell stands against them."""
    literal, implied, cell = rules.implications
    x = literal[column, row[column]] if len(literal) else -1
    for w in range(implied.shape[1] if x >= 0 else 0):
        word = implied[x, w]
        while word:
            other, level = cell[lowest(w, word), 0], cell[lowest(w, word), 1]
            word = rest(word)
            if other >= 0 and row[other] != level:
                if rules.held[other]:
                    return -1 - changed
                rules.log[changed, 0], rules.log[changed, 1] = other, row[other]
                rules.held[other] += 1
                row[other] = level
                changed += 1
    return changed


@inner
def undo(rules: Rules, row: Row, changed: int) -> None:
    """Take back the last `force`."""
    for i in range(changed):
        row[rules.log[i, 0]] = rules.log[i, 1]


@inner
def force(rules: Rules, row: Row, columns: Row, levels: Row, size: int, dice: Dice) -> int:
    """Put `size` cells into a legal row, and change the cheapest others to keep it legal.

    Returns how many cells changed (they are in `rules.log`), or -1 with the row as it was. No cell
    changes twice, so in a component of several diagrams -1 does not prove that there is no way.
    """
    for i in range(size):
        if rules.held[columns[i]] and row[columns[i]] != levels[i]:
            return -1
    changed = i64(0)
    for i in range(size):
        column = columns[i]
        rules.held[column] += 1
        if row[column] != levels[i]:
            rules.log[changed, 0], rules.log[changed, 1] = column, row[column]
            row[column] = levels[i]
            changed += 1
    asked, checked, propagated, failed = changed, 0, 0, False
    while checked < changed and not failed:
        if propagated < changed:
            changed = _propagate(rules, row, i64(rules.log[propagated, 0]), changed)
            propagated, failed = propagated + 1, changed < 0
            changed = -1 - changed if failed else changed
            continue
        column = rules.log[checked, 0]
        checked += 1
        for i in range(rules.start[column], rules.start[column + 1]):
            diagram = i64(rules.testing[i])
            if not _holds(rules, diagram, row):
                longer = _mend(rules, diagram, row, changed, dice)
                failed = longer < 0
                if failed:
                    break
                changed = longer
    for i in range(size):
        rules.held[columns[i]] -= 1
    for i in range(asked, changed):
        rules.held[rules.log[i, 0]] -= 1
    if failed:
        undo(rules, row, changed)
        return -1
    return int(changed)


@inner
def hold_pinned(rules: Rules, pinned: Row, r: int, hold: bool) -> None:
    """Hold or release the cells that are given in row `r`, if it is one of the required rows."""
    for column in range(len(rules.held) if r < len(pinned) else 0):
        rules.held[column] = hold and pinned[r, column] >= 0
