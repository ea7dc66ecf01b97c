"""Which questions to ask, and in what order.

To refute a size, try ever more columns: few columns refute quickly or not at all, and a solution
on all of them is an array. The time is shared between the floor and the best size less one.
"""

from collections import Counter
from collections.abc import Generator
from dataclasses import dataclass
from math import comb, prod
from typing import Any, NamedTuple

from pcaopt.methods.proofs.attempt import Answer, attempt
from pcaopt.methods.proofs.nogoods import Nogoods
from pcaverify import Claim
from pcaverify.bounds import needs
from pcaverify.bounds.errors import Clock
from pcaverify.bounds.plan import Plan
from pcaverify.bounds.reduction import reduced

MAX_PLACES = 300_000  # about rows times tuples: such a formula takes seconds to build
_UNANCHORED_ROWS = 16  # up to here, putting the closest rows first beats fixing one set's tuples
_REDUCED_COLUMNS = 100  # no refutation gets as far
_HEAD_START = 500_000_000  # work on the likeliest question before others get a turn
_NO_ANCHORS: dict[str, Any] = {"required": [], "sets": []}


class Anchors(NamedTuple):
    """Two cliques, as the verifier reads them."""

    largest: dict[str, Any]
    with_required: dict[str, Any]  # it has all the required rows


class Step(NamedTuple):
    """What one batch of work gave: perhaps a proof that `rows` is too few, or an array."""

    work: int
    rows: int = 0
    columns: tuple[str, ...] = ()
    proof: bytes | None = None
    cells: list[list[int]] | None = None


@dataclass
class _Question:
    steps: Generator[int, None, Answer]
    work: int = 0


class Ladder:
    """Each call does one batch of work, or returns None if there is nothing left to try."""

    def __init__(self, claim: Claim) -> None:
        self._claim = claim
        self._nogoods = Nogoods(self._claim)
        self._start(Anchors(_NO_ANCHORS, _NO_ANCHORS))

    def _start(self, anchors: Anchors) -> None:
        self._anchors = anchors
        self._order = _order(self._claim, anchors.largest)
        self._sizes = _widths(self._claim, self._order)
        self._settled: list[tuple[int, int]] = []  # no use in more rows on fewer columns
        self._open: dict[tuple[int, int], _Question] = {}  # by rows and width

    def __call__(self, low: int, high: int, anchors: Anchors | None = None) -> Step | None:
        """Work on refuting `low` rows or `high` rows, with new anchors if given."""
        if anchors:
            self._start(anchors)
        shares = self._shares(low, high)
        self._open = {key: self._open.get(key) or self._ask(*key) for key in shares}
        if not shares:
            return None
        lead = next(iter(shares))
        key = min(shares, key=lambda key: self._open[key].work / shares[key])
        rows, width = key = lead if self._open[lead].work < _HEAD_START else key
        try:
            work = next(self._open[key].steps)
        except StopIteration as finished:
            del self._open[key]
            return self._answered(rows, width, finished.value)
        self._open[key].work += work
        return Step(work)

    def _shares(self, low: int, high: int) -> dict[tuple[int, int], int]:
        """The questions worth asking now, the likeliest first, each with its share of the work."""
        shares: Counter[tuple[int, int]] = Counter()
        for rows, end, share in (low, 0, 6), (high, 0, 2), (low, -1, 1):
            widths = [
                width
                for width in self._sizes
                if self._places(rows, width) <= MAX_PLACES
                and not any(r <= rows and width <= w for r, w in self._settled)
            ]
            if widths:
                shares[rows, widths[end]] += share
        return shares

    def _places(self, rows: int, width: int) -> int:
        each_row, counters = self._sizes[width]
        return rows * each_row + counters

    def _ask(self, rows: int, width: int) -> _Question:
        """Building a formula is one long batch, so a question saves up its share for that."""
        steps = attempt(self._claim, self._plan(rows, width), self._nogoods)
        return _Question(steps, 15_000 * self._places(rows, width))

    def _plan(self, rows: int, width: int) -> Plan:
        claim, columns = self._claim, self._order[:width]
        first = claim.requirements[0]
        whole = width == len(self._order)
        alike = (
            len(claim.requirements) == 1
            and needs.is_plain(claim, first)
            and not needs.bystanders(first)
            and set(first.columns).issuperset(columns)
        )
        averaged = (
            alike
            and not whole
            and needs.waived(first)
            and len({claim.levels[column] for column in first.columns}) == 1
        )
        uniform = alike and len({claim.levels[column] for column in columns}) == 1
        anchors = self._anchors.with_required if whole else self._anchors.largest
        if averaged or (uniform and not claim.must_include and rows <= _UNANCHORED_ROWS):
            anchors = _NO_ANCHORS
        return {
            "rows": rows,
            "columns": [claim.names[column] for column in columns],
            "anchors": anchors,
            "averaged": 0 if averaged else None,
        }

    def _answered(self, rows: int, width: int, answer: Answer) -> Step:
        names = tuple(self._claim.names[column] for column in self._order[:width])
        if answer.proof:
            return Step(1_000_000, rows, names, answer.proof)
        self._settled.append((rows, width))
        if answer.cells is None or width < len(self._order):
            return Step(1_000_000)
        places = sorted(range(width), key=self._order.__getitem__)
        return Step(1_000_000, cells=[[row[place] for place in places] for row in answer.cells])


class Ladders:
    """The ladder of an instance, and that of a reduction of it. Each is set up on first use."""

    def __init__(self, instance: dict[str, Any], reduction: dict[str, Any] | None) -> None:
        self._claim, self._reduction = Claim.from_json(instance), reduction
        self._ladders: dict[bool, Ladder] = {}

    def __call__(self, reduce: bool, low: int, high: int, anchors: Anchors | None) -> Step | None:
        """A call to one of the two."""
        if reduce not in self._ladders:
            claim = self._claim
            if reduce:  # the verifier works out what the reduction leads to, and so checks it
                uniform, _ = reduced(claim, self._reduction, Clock())
                claim = uniform._replace(k=min(uniform.k, _REDUCED_COLUMNS)).claim()
            self._ladders[reduce] = Ladder(claim)
        return self._ladders[reduce](low, high, anchors)


def _order(claim: Claim, clique: dict[str, Any]) -> list[int]:
    """The columns, hardest first: those of the clique, then by values and by shared rules."""
    anchored: Counter[str] = Counter()
    for group in clique["sets"]:
        anchored.update(dict.fromkeys(group["columns"], len(group["tuples"])))
    combined = {column for requirement in claim.requirements for column in requirement.columns}
    linked: dict[int, set[int]] = {column: set() for column in range(len(claim.names))}
    for rule in claim.rules.values():
        for column in rule.columns:
            linked[column].update(rule.columns)
    score = {
        column: 1000.0 * anchored[claim.names[column]]
        + (claim.levels[column] + 0.4 * bool(others)) * (column in combined)
        for column, others in linked.items()
    }
    order = []
    while score:
        order.append(max(score, key=score.__getitem__))
        del score[order[-1]]
        for column in linked[order[-1]].intersection(score):
            score[column] += 0.5
    return order


def _widths(claim: Claim, order: list[int]) -> dict[int, tuple[int, int]]:
    """The numbers of columns to try, each with its `_size`."""
    found, width = {}, min(min(r.t for r in claim.requirements) + 1, len(order))
    while width not in found:
        found[width] = _size(claim, set(order[:width]))
        if sum(found[width]) <= MAX_PLACES:
            width = min(width + max(1, width // 6), len(order))
    return found


def _size(claim: Claim, columns: set[int]) -> tuple[int, int]:
    """Roughly the variables of a formula on `columns`: for each row, and in its counters."""
    each_row = sum(claim.levels[column] ** 2 for column in columns) // 4
    counters = 0
    for r in claim.requirements:
        own = columns.intersection(r.columns)
        tuples, sets = claim.tuple_count(own, r.t), comb(len(own), r.t)
        most = prod(sorted(claim.levels[column] for column in own)[-r.t :])
        each_row += tuples
        counters += tuples * min(r.need(most), most - r.need(most))
        counters += sets * min(needs.waived(r), sets) // 2
        counters += int(tuples**2 * r.total * (1 - r.total)) * (len(own) == len(r.columns))
    return each_row, counters


class Rung:
    """One question whose columns, anchors and likely nogoods the caller has found."""

    def __init__(self, instance: dict[str, Any], plan: Plan, known: list[list[Any]]) -> None:
        claim, self._plan = Claim.from_json(instance), plan
        nogoods = Nogoods(claim)
        nogoods.adopt([claim.names.index(name) for name in plan["columns"]], known)
        self._steps = attempt(claim, plan, nogoods)

    def __call__(self) -> Step | None:
        """One batch of work; the last has the proof, or is None."""
        try:
            return Step(next(self._steps))
        except StopIteration as finished:
            proof, plan = finished.value.proof, self._plan
            return proof and Step(1_000_000, plan["rows"], tuple(plan["columns"]), proof)
