"""Multi-valued decision diagrams: a rule as a table that shares its repeated parts.

A diagram tests a row in one step a column, and stays small for rules, such as long sums, whose
list of forbidden tuples would not fit in memory.
"""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

FALSE, TRUE = 0, 1
_LEAF = 1 << 30  # the depth of a leaf: below every column

Operation = Callable[[Any, Any], Hashable]


class TooLarge(Exception):
    """Building a diagram took more steps than were allowed."""


@dataclass(frozen=True)
class Diagram:
    """`nodes[i]` is node i + 2: a column, and a child for each level. Children come first."""

    nodes: tuple[tuple[int, tuple[int, ...]], ...]
    root: int

    @property
    def columns(self) -> list[int]:
        """The columns that it tests."""
        return sorted({column for column, _ in self.nodes})

    @property
    def edges(self) -> int:
        """Its size."""
        return sum(len(children) for _, children in self.nodes)

    def holds(self, levels: Mapping[int, int]) -> bool:
        """Whether it is true where its columns have these levels."""
        n = self.root
        while n > TRUE:
            column, children = self.nodes[n - 2]
            n = children[levels[column]]
        return n == TRUE


class Forest:
    """Builds functions of the columns in `order`. A function is the number of its root node."""

    def __init__(self, order: Sequence[int], steps: int) -> None:
        self._order = order
        self._depth_of = {column: depth for depth, column in enumerate(order)}
        self._steps = steps
        self._nodes: list[tuple[int, Any]] = []  # (depth, children), or (_LEAF, value)
        self._numbers: dict[tuple[int, Any], int] = {}
        self.leaf(False)
        self.leaf(True)

    def leaf(self, value: Hashable) -> int:
        """A constant. Values must not be plain 0 or 1, which Python takes for False and True."""
        return self._number((_LEAF, value))

    def column(self, column: int, values: Iterable[Hashable]) -> int:
        """The function that gives, for each level of `column`, the matching item of `values`."""
        return self._branch(self._depth_of[column], tuple(self.leaf(value) for value in values))

    def map(self, operation: Callable[[Any], Hashable], function: int) -> int:
        """`operation` of a function."""
        return self.apply(lambda value, _: operation(value), function, TRUE)

    def apply(self, operation: Operation, left: int, right: int, neutral: int = -1) -> int:
        """`operation` of two functions. Give `neutral` as TRUE for *and*, and FALSE for *or*."""
        nodes = self._nodes
        done: dict[tuple[int, int], int] = {}
        # An explicit stack, since a rule may span more columns than Python has frames.
        stack: list[tuple[tuple[int, int], list[tuple[int, int]] | None]] = [((left, right), None)]
        while stack:
            pair, children = stack.pop()
            if pair in done:
                continue
            (depth_a, a), (depth_b, b) = nodes[pair[0]], nodes[pair[1]]
            depth = min(depth_a, depth_b)
            if children is not None:
                done[pair] = self._branch(depth, tuple([done[child] for child in children]))
            elif neutral >= 0 and min(pair) <= TRUE:
                done[pair] = 1 - neutral if 1 - neutral in pair else sum(pair) - neutral
            elif depth == _LEAF:
                done[pair] = self.leaf(operation(a, b))
            else:
                a = a if depth_a == depth else (pair[0],) * len(b)
                b = b if depth_b == depth else (pair[1],) * len(a)
                children = list(zip(a, b, strict=True))
                self._steps -= len(children)
                if self._steps < 0:
                    raise TooLarge
                stack.append((pair, children))
                stack += [(child, None) for child in children if child not in done]
        return done[left, right]

    def fold(self, operation: Operation, functions: Sequence[int], neutral: int = -1) -> int:
        """An associative `operation` of many functions, in halves so that the parts stay small."""
        if len(functions) < 2:
            return functions[0] if functions else neutral
        middle = len(functions) // 2
        left = self.fold(operation, functions[:middle], neutral)
        return self.apply(
            operation, left, self.fold(operation, functions[middle:], neutral), neutral
        )

    def diagram(self, root: int) -> Diagram:
        """A true-or-false function, on its own."""
        reached, stack = {FALSE, TRUE}, [root]
        while stack:
            node = stack.pop()
            if node not in reached:
                reached.add(node)
                stack += self._nodes[node][1]
        kept = sorted(reached)
        renamed = {node: number for number, node in enumerate(kept)}
        nodes = tuple(
            (self._order[depth], tuple(renamed[child] for child in children))
            for depth, children in (self._nodes[node] for node in kept[2:])
        )
        return Diagram(nodes, renamed[root])

    def _branch(self, depth: int, children: tuple[int, ...]) -> int:
        if children.count(children[0]) == len(children):
            return children[0]
        return self._number((depth, children))

    def _number(self, node: tuple[int, Any]) -> int:
        number = self._numbers.setdefault(node, len(self._nodes))
        if number == len(self._nodes):
            self._nodes.append(node)
        return number
