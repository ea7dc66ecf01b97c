"""The stages that the default pipeline runs side by side, and their claims on the workers."""

from collections.abc import Callable

from pcaopt.coverage import memory
from pcaopt.pipeline.crew import Entry
from pcaopt.pipeline.gate import Gate
from pcaopt.pipeline.options import Options
from pcaopt.pipeline.task import Task


def portfolio(
    gate: Gate, options: Options, task: Callable[[str], Task], greedy: Task | None
) -> list[Entry]:
    """The entries. Stages that reduce wait for `greedy`, since a random array is a slow start.

    A stage with a delay d and a weight w gets its first turn once the search has gone d / w
    seconds without a gain. So a solver is not even imported while rows are still falling.
    """
    problem, lanes = gate.problem, options.lanes
    entries = [
        Entry(task("structured"), lambda: 2.5 if problem.uniform else 1.0)
        for _ in range(lanes if problem.uniform else 1)
    ]
    if greedy:
        entries.insert(0, Entry(greedy, lambda: 1.0 if problem.uniform else 1000.0))

    def add(name: str, weight: Callable[[], float], delay: float = 0.0, copies: int = 1) -> None:
        for _ in range(copies):
            entries.append(Entry(task(name), weight, delay, lambda: not greedy or greedy.finished))

    def near() -> bool:
        """Whether the gap is so narrow that a better lower bound might end the run."""
        return gate.best is not None and len(gate.best) <= 1.4 * gate.floor.rows + 2

    def sat() -> float:
        from pcaopt.reduce.solvers.descent import likely_settled

        return 2.0 if likely_settled(problem, gate.best) else 0.06

    spare = (problem.memory_limit - memory.table_bytes(problem)) // memory.search_bytes(problem)
    searches = max(min(lanes + 1, memory.SEARCHES + spare), 2)
    explorers = max(searches // 3, 1)
    add("search", lambda: 1.0, copies=searches - explorers)
    add("explore", lambda: 0.5, 0.02, explorers)
    add("sat", sat, 0.02)
    add("cpsat", lambda: 0.03, 0.025)
    if options.prove:
        add("clique", lambda: 4.0, 0.05)
        add("prove", lambda: 20.0, 2.0)
    else:
        add("clique", lambda: 0.3 if near() else 0.02 if problem.plain else 0.1, 0.001)
        add("prove", lambda: 0.3 if near() else 0.01, 0.12)
    return entries
