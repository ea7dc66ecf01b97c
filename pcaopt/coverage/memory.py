"""Estimates of memory and work, made before anything large is allocated."""

from collections import Counter
from collections.abc import Iterable
from heapq import nlargest
from math import comb, exp, log, log10, prod

from pcaopt import machine
from pcaopt.coverage.numbered import Demand, Numbered
from pcaopt.engines.bits.costs import head_cost, scan_cost
from pcaopt.errors import InputError

MAX_TUPLES = (1 << 31) - 1  # tuples are numbered in 32 bits
MAX_STREAM_STEPS = 10**12  # rows x sets: past this, building and verifying take hours
MAX_PASS_WORK = 10**13  # likewise for a pass over bit sets
MAX_SET = 1 << 26  # tuples of one set, in such a pass
# Past this a search makes few moves in a usual time limit, so the table is avoided where it can be.
LARGE_TABLE = 2 << 30
SEARCHES = 2  # count tables that the estimate allows for
SPARSE_SEARCH = 64 << 20  # about what a search on bit sets takes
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


def spare(problem: Numbered) -> int:
    """The bytes that the stages may take between them, beside the table if there is one."""
    table = table_bytes(problem) - SEARCHES * search_bytes(problem) if table_fits(problem) else 0
    return max(problem.memory_limit - table, 0)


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
    """The same for one demand."""

    def symmetric_sum(columns: Iterable[int], t: int) -> int:
        sums = [1] + [0] * t
        for level, count in Counter(int(problem.levels[c]) for c in columns).items():
            terms = [comb(count, i) * level**i for i in range(min(count, t) + 1)]
            sums = [
                sum(x * sums[j - i] for i, x in enumerate(terms[: j + 1])) for j in range(t + 1)
            ]
        return sums[t]

    return symmetric_sum(demand.columns, demand.t) - symmetric_sum(demand.bystanders, demand.t)


def search_bytes(problem: Numbered) -> int:
    """What each further search costs."""
    sets = sum(demand.sets for demand in problem.demands)
    return 8 * tuple_count(problem) + 16 * sets + 24 * likely_rows(problem) * problem.k


def table_bytes(problem: Numbered) -> int:
    """What the table costs, with its first searches."""
    width = max(demand.t for demand in problem.demands)
    per_set = sum(d.sets * (20 + 2 * width + d.t * (10 + 6 * width)) for d in problem.demands)
    return per_set + tuple_count(problem) + SEARCHES * search_bytes(problem)


def can_stream(problem: Numbered) -> bool:
    """Whether the paper's constructions apply without a table, and in reason."""
    rows = _rows(problem)
    return (
        problem.plain
        and not any(demand.requirement.total for demand in problem.demands)
        and 32 * rows * problem.k <= problem.memory_limit
        and rows * sum(demand.sets for demand in problem.demands) <= MAX_STREAM_STEPS
    )


def column_bytes(problem: Numbered, demand: Demand) -> int:
    """About what `ipog` takes: the tuples and sets that end in one column, and the rows."""
    share = min(2 * demand.t / len(demand.columns), 1)
    listed = demand_tuples(problem, demand) + 16 * (demand.t + 3) * demand.sets
    return int(share * listed) + 12 * likely_rows(problem) * problem.k


def pass_work(problem: Numbered, demand: Demand, rows: int) -> float:
    """The work of one pass over bit sets."""
    levels, t = problem.levels[list(demand.columns)], demand.t
    lines = demand_tuples(problem, demand) / max(demand.sets, 1) / levels.mean()
    return comb(len(levels) - 1, t - 1) * head_cost(rows, lines, levels.sum() / 64 / t)


def move_work(problem: Numbered, rows: int) -> float:
    """The work of one scan through a cell."""
    sharing = rows * float((1 / problem.levels).mean())
    return sum(scan_cost(len(demand.columns), demand.t, sharing) for demand in problem.demands)


def bits_fit(problem: Numbered) -> bool:
    """Whether the stages on bit sets apply, in memory and in reason."""
    demands, atoms = problem.demands, int(problem.levels.sum())
    if any(
        d.requirement.tuples is not None
        or d.sets > MAX_PASS_WORK
        or largest_set(problem, d) > MAX_SET
        for d in demands
    ):
        return False
    rows, ruled = likely_rows(problem), int(problem.levels[problem.legality.ruled].sum())
    lines = max(
        largest_set(problem, d) // int(problem.levels[list(d.columns)].min()) for d in demands
    )
    return (
        sum(pass_work(problem, demand, rows) for demand in demands) <= MAX_PASS_WORK
        and 32 * rows * problem.k + atoms * (3 * ruled + lines // 4) <= problem.memory_limit
    )


def table_fits(problem: Numbered) -> bool:
    """Whether to build the table."""
    limit = min(problem.memory_limit, LARGE_TABLE) if can_stream(problem) else problem.memory_limit
    return tuple_count(problem) <= MAX_TUPLES and table_bytes(problem) <= limit


def refusal(problem: Numbered, way_out: str = "") -> InputError:
    """The error for a problem that is too large."""
    largest = max(problem.demands, key=lambda demand: demand.sets * largest_set(problem, demand))
    return InputError(
        f"too large: counting its {_roughly(tuple_count(problem))} tuples would take an estimated "
        f"{_roughly((table_bytes(problem) >> 20) + 1)} MB; the limits are {MAX_TUPLES:,} tuples "
        f"and {problem.memory_limit >> 20:,} MB for data (--memory-limit). Lower t, the parameters "
        "or their values, or ask for the high strength on a few `columns` only"
        + (way_out and f". {way_out}"),
        largest.requirement.place,
    )


def least_rows(problem: Numbered) -> int:
    """The tuples of values in the largest set, valid or not, or the required rows if more."""
    values = [len(parameter.values) for parameter in problem.instance.parameters]
    demands = (demand for demand in problem.demands if not demand.single)
    sizes = (prod(nlargest(d.t, (values[c] for c in d.columns))) for d in demands)
    return max(len(problem.required), len(problem.singles), 1, *sizes)


def largest_set(problem: Numbered, demand: Demand) -> int:
    return prod(sorted(int(problem.levels[c]) for c in demand.columns)[-demand.t :])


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
        demand.need(largest_set(problem, demand)) * int(2 + log(demand.sets))
        or largest_set(problem, demand)
        for demand in problem.demands
    )


def _roughly(number: int) -> str:
    return f"{number:,}" if number < 10**12 else f"10^{log10(number):.0f}"
