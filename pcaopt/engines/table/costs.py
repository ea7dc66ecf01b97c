"""What the table costs, and whether it fits."""

from pcaopt import thresholds
from pcaopt.coverage import memory
from pcaopt.coverage.problem import Problem, shared
from pcaopt.errors import InputError

MAX_TUPLES = (1 << 31) - 1  # tuples are numbered in 32 bits
WALKERS = 2  # that `table_bytes` allows for


def walker_bytes(problem: Problem) -> int:
    """What each walker costs."""
    sets = sum(demand.sets for demand in problem.demands)
    cells = memory.likely_rows(problem) * problem.k
    return 8 * memory.tuple_count(problem) + 16 * sets + 24 * cells


def searched_set_bytes(t: int, tuples: int) -> int:
    """What one set costs in a table of chosen sets, with the search for partial coverage on it."""
    return 5 * tuples + 50 + t * (12 + 6 * t)


@shared
def table_bytes(problem: Problem) -> int:
    """What the table costs, with its first walkers."""
    width = max(demand.t for demand in problem.demands)
    per_set = sum(d.sets * (20 + 2 * width + d.t * (10 + 6 * width)) for d in problem.demands)
    return per_set + memory.tuple_count(problem) + WALKERS * walker_bytes(problem)


@shared
def table_fits(problem: Problem) -> bool:
    """Whether the table may be built."""
    limit = problem.memory_limit
    if memory.can_stream(problem):
        limit = min(limit, thresholds.LARGE_TABLE)
    return memory.tuple_count(problem) <= MAX_TUPLES and table_bytes(problem) <= limit


@shared
def is_costly(problem: Problem) -> bool:
    """Whether the table takes so long to build that a first array should not wait for it."""
    return memory.tuple_count(problem) > thresholds.COSTLY_TABLE


def spare_bytes(problem: Problem) -> int:
    """The memory that the stages may take between them, beside the table if there is one."""
    table = table_bytes(problem) - WALKERS * walker_bytes(problem)
    return max(problem.memory_limit - table * table_fits(problem), 0)


def refusal(problem: Problem, way_out: str = "") -> InputError:
    """The error for a problem that is too large for every engine."""
    largest = max(problem.demands, key=lambda d: d.sets * d.largest)
    tuples, megabytes = memory.tuple_count(problem), (table_bytes(problem) >> 20) + 1
    return InputError(
        f"too large: counting its {memory.roughly(tuples)} tuples would take an estimated "
        f"{memory.roughly(megabytes)} MB; the limits are {MAX_TUPLES:,} tuples "
        f"and {problem.memory_limit >> 20:,} MB for data (--memory-limit). Lower t, the parameters "
        "or their values, or ask for the high strength on a few `columns` only"
        + (way_out and f". {way_out}"),
        largest.requirement.place,
    )
