"""Estimates of memory and work, made before anything large is allocated."""

from collections import Counter
from collections.abc import Iterable
from heapq import nlargest
from math import comb, exp, log, log10, prod

from pcaopt import machine, thresholds
from pcaopt.coverage.numbered import Demand, Numbered

# The bytes that a stage's process or solver takes before it has done anything.
LOADS = {"prove": 230 << 20, "cpsat": 130 << 20, "lp": 100 << 20, "sat": 40 << 20}

_PYTHON = 64 << 20  # the interpreter, with pcaopt and a small model
_LIBRARIES = 192 << 20  # Numba, the kernels and the verifier, which load later
_LEAST = 16 << 20  # for data, where a limit cannot hold anyway


def available() -> int:
    """The default limit on data: most of the memory that this process can still take."""
    return max(int(machine.free_memory() * 0.8) - _LIBRARIES, _LEAST)


def for_data(limit: int | None, own_process: bool = False) -> int:
    """What `--memory-limit` leaves for tables and arrays: a problem's `memory_limit`.

    What the process holds already is counted only if it is pcaopt's own, and not a caller's.
    """
    if limit is None:
        return available()
    held = machine.used_memory() // _PYTHON * _PYTHON if own_process else 0  # coarse, so it repeats
    return max(limit - held - _PYTHON - _LIBRARIES, min(limit, _LEAST))


def ceiling(limit: int | None, own_process: bool) -> int | None:
    """The most that the process may hold. There is none under a limit that no run can keep."""
    if limit is None:
        return machine.used_memory() + machine.free_memory()
    if limit <= _PYTHON + _LIBRARIES:
        return None
    return limit if own_process else limit + machine.used_memory() - _PYTHON


def warnings(limit: int | None, problem: Numbered) -> list[str]:
    """Say so if `--memory-limit` is too low for any run."""
    if limit is None or problem.memory_limit > _LEAST:
        return []
    least = _PYTHON + _LIBRARIES >> 20
    return [f"--memory-limit may be exceeded: Python and its libraries take up to {least} MB"]


def tuple_count(problem: Numbered) -> int:
    """The number of tuples over all sets, valid or not."""
    return sum(demand_tuples(problem, demand) for demand in problem.demands)


def demand_tuples(problem: Numbered, demand: Demand) -> int:
    """The number of tuples of one demand, valid or not."""

    def symmetric_sum(columns: Iterable[int], t: int) -> int:
        sums = [1] + [0] * t
        for level, count in Counter(int(problem.levels[c]) for c in columns).items():
            terms = [comb(count, i) * level**i for i in range(min(count, t) + 1)]
            sums = [
                sum(x * sums[j - i] for i, x in enumerate(terms[: j + 1])) for j in range(t + 1)
            ]
        return sums[t]

    return symmetric_sum(demand.columns, demand.t) - symmetric_sum(demand.bystanders, demand.t)


def can_stream(problem: Numbered) -> bool:
    """Whether the paper's constructions apply without a table, and in reason."""
    rows = _rows(problem)
    return (
        problem.plain
        and not any(demand.requirement.total for demand in problem.demands)
        and 32 * rows * problem.k <= problem.memory_limit
        and rows * sum(demand.sets for demand in problem.demands) <= thresholds.LONGEST_STREAM
    )


def least_rows(problem: Numbered) -> int:
    """The tuples of values in the largest set, valid or not, or the required rows if more."""
    values = [len(parameter.values) for parameter in problem.instance.parameters]
    demands = (demand for demand in problem.demands if not demand.single)
    sizes = (prod(nlargest(d.t, (values[c] for c in d.columns))) for d in demands)
    return max(len(problem.required), len(problem.singles), 1, *sizes)


def likely_rows(problem: Numbered) -> int:
    """A guess at the size of a greedy array: the most that any of its largest columns need."""
    most = 1.0
    for demand in (d for d in problem.demands if not d.single and d.sets):
        levels = sorted(problem.levels[list(demand.columns)].tolist(), reverse=True)
        t, k = demand.t, len(levels)
        for width in {min(t << doubling, k) for doubling in range(k.bit_length() + 1)}:
            size = exp(min(t * sum(map(log, levels[:width])) / width, 100))
            asked = demand.need(round(size)) or demand.requirement.total * size
            odds = log(comb(width, t)) - log(1 + demand.requirement.epsilon * comb(width, t))
            spare = log((size + 1) / (max(size - asked, 0) + 1))
            most = max(most, asked, 0.5 * size * spare * (1 + odds / log(size + 1)) * (width > t))
    return len(problem.required) + int(most)


def _rows(problem: Numbered) -> int:
    """A generous guess at the size of a first array."""
    return len(problem.required) + max(
        demand.need(demand.largest) * int(2 + log(demand.sets)) or demand.largest
        for demand in problem.demands
    )


def roughly(number: int) -> str:
    """A number for a message, as a power of ten if it is huge."""
    return f"{number:,}" if number < 10**12 else f"10^{log10(number):.0f}"
