"""Compile all the kernels that a kind of run needs, at once and on several cores.

A kernel is compiled for the types of its arguments. A rehearsal finds those: it solves a small
model of the same kind, with the kernels interpreted.
"""

import threading
from collections import deque
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from importlib import import_module
from typing import Any

from pcaopt import formats
from pcaopt.coverage.problem import Problem
from pcaopt.engines.choice import main_engine
from pcaopt.engines.pairs.scope import all_pairs
from pcaopt.engines.table.engine import TABLE
from pcaopt.errors import PcaoptError
from pcaopt.kernels import jit
from pcaopt.methods.proofs.child import Child, ChildFailed
from pcaopt.model.bulk import collector_paused
from pcaopt.options import Options
from pcaopt.pipeline import steps
from pcaopt.pipeline.budget import Budget
from pcaopt.pipeline.plan import Plan
from pcaopt.pipeline.stage_runner import Runner

Model = dict[str, Any]
Call = tuple[str, str, Any]  # a kernel's module and name, and the types of its arguments

MOST_COMPILERS = 4  # each must start Numba, and compile again the callees that kernels share
_WORTH_A_PROCESS = 5  # kernels
_EFFORT = 15_000

FULL: Model = {"t": 3, "k": 8, "v": 3}
PARTIAL = FULL | {"m": 24, "epsilon": 0.1}
RULED: Model = {"t": 3, "levels": [3, 3, 2, 2, 2, 2, 2], "constraints": ["c1 != 0 or c2 != 0"]}
# Rules on enough columns for the stages that work on bit matrices of pairs.
CHAIN: Model = {
    "k": 20,
    "v": 2,
    "constraints": [f"c{c} == 0 or c{c + 1} == 0" for c in range(1, 20)],
}
_ZEROS = {f"c{c}": 0 for c in range(1, 21)}
_STRUCTURED = [
    (FULL | {"k": 14}, "linear"),
    (FULL, "group"),
    ({"t": 4, "k": 17, "v": 2}, "cyclotomy"),
]
_TABLE = [(RULED, "greedy,search,clique,sat"), (RULED, "structured"), (FULL, "moser-tardos")]
KINDS = {
    "full": [*_TABLE, *_STRUCTURED],
    "partial": [
        (PARTIAL, "apca,search,greedy,circulant,polish"),
        *_TABLE[1:],
        (RULED, "greedy,clique,sat"),
    ]
    + _STRUCTURED,
    "pairs": [
        (CHAIN | {"must_include": [_ZEROS]}, "greedy,sat,search"),
        (CHAIN, "greedy,clique,lp"),
    ],
}


def kind_of(problem: Problem) -> str | None:
    """The entry of `KINDS` for `problem`. Runs without one compile each kernel as they need it."""
    if main_engine(problem) is TABLE:
        return "full" if problem.complete else "partial"
    return "pairs" if all_pairs(problem) else None


def is_cached(kind: str) -> bool:
    """Whether the kernels of this kind have been compiled."""
    from pcaopt.kernels import disk_cache

    return disk_cache.is_marked(kind)


def compile_kind(kind: str, cores: int) -> None:
    """Fill the cache for this kind of run. With nowhere to write, compiling ahead is no gain."""
    from pcaopt.kernels import disk_cache

    if disk_cache.writable_folder():
        with rehearsal() as calls:
            for model, stages in KINDS[kind]:
                _solve(model, Options(effort=_EFFORT, pipeline=stages.split(",")))
        compile_calls(list(calls), cores)
        disk_cache.mark(kind)


@contextmanager
def rehearsal() -> Iterator[dict[Call, None]]:
    """Within this, kernels are interpreted, and their calls are noted in order."""
    from numba import typeof

    calls: dict[Call, None] = {}

    def note(kernel: jit.Kernel, arguments: tuple[Any, ...]) -> None:
        function = kernel.__wrapped__
        calls[function.__module__, function.__name__, tuple(map(typeof, arguments))] = None

    with jit.interpreted(watcher=note):
        yield calls


def compile_calls(calls: list[Call], cores: int) -> None:
    """Compile those that are not cached. Numba compiles one kernel at a time, so child processes
    work through the list from its end."""
    waiting = deque(call for call in calls if not _Compiler.has(*call))
    children = min(cores, MOST_COMPILERS, len(waiting) // _WORTH_A_PROCESS) - 1
    threads = [threading.Thread(target=_help, args=[waiting], daemon=True) for _ in range(children)]
    for thread in threads:
        thread.start()
    try:
        while call := _take(waiting.popleft):
            _Compiler()(*call)
    finally:
        waiting.clear()
    for thread in threads:
        thread.join()


class _Compiler:
    def __call__(self, module: str, name: str, types: Any) -> None:
        with collector_paused():  # compiling makes many objects, and little garbage
            getattr(import_module(module), name).dispatcher.compile(types)

    @staticmethod
    def has(module: str, name: str, types: Any) -> bool:
        return bool(getattr(import_module(module), name).dispatcher.is_cached(types))


def _help(waiting: deque[Call]) -> None:
    """What a child fails to compile is compiled when it is called."""
    with suppress(ChildFailed), closing(Child(_Compiler)) as child:
        while call := _take(waiting.pop):
            child.call(*call)


def _take(pop: Any) -> Call | None:
    try:
        call: Call = pop()
    except IndexError:
        return None
    return call


def _solve(model: Model, options: Options) -> None:
    budget = Budget(options.time_limit, options.effort)
    runner = Runner(Plan(Problem(formats.load(model)), options), budget)
    with suppress(PcaoptError):  # a stage may find no array in so short a time
        steps.follow(runner, lambda: None)
