"""Holds the whole process to its memory limit, where the estimates fall short.

Solvers grow as they work, and libraries take memory that no estimate counts. So the memory in use
is measured: stages that the run can do without do not start when it is short, and end when it
runs out.
"""

import threading
import time
from collections.abc import Sequence

from pcaopt import machine
from pcaopt.coverage import memory
from pcaopt.coverage.problem import Problem
from pcaopt.engines.choice import main_engine
from pcaopt.pipeline.scheduler import Entry
from pcaopt.pipeline.task import Task

_FULL = 0.92  # of the ceiling; the rest is for what is taken between two looks
_PAUSE = 0.1  # seconds between looks
_SETTLING = 1.0  # seconds that a stage needs to take its memory, or to give it back


class MemoryWatch:
    """Admits and dismisses the stages of one run."""

    def __init__(self, problem: Problem, ceiling: int | None) -> None:
        self.dismissed: set[str] = set()
        self.favourite: Task | None = None  # room is kept for it, and it is the last to go
        self._ceiling = ceiling
        engine = main_engine(problem)
        self._counters = engine.walker_bytes(problem) if engine else 0
        self._promised: list[tuple[float, int]] = []  # when a stage was admitted, and its need
        self._due = 0.0
        self._lock = threading.Lock()

    def admits(self, name: str) -> bool:
        """Whether there is room for one more worker of this stage."""
        if self._ceiling is None:
            return True
        need, now = memory.LOADS.get(name, self._counters), time.monotonic()
        with self._lock:
            promised = sum(size for at, size in self._promised if now < at + _SETTLING)
            if self._lacks(promised + need):
                self.dismissed.add(name)
                return False
            self._promised.append((now, need))
            return True

    def relieve(self, optional: Sequence[Entry]) -> None:
        """If memory has run out, dismiss the running task that has the least weight."""
        if self._ceiling is None or time.monotonic() < self._due:
            return
        self._due = time.monotonic() + _PAUSE
        running = [e for e in optional if _is_running(e.task)]
        if running and self._lacks(0):
            task = min(running, key=lambda e: (e.task is self.favourite, e.weight())).task
            task.dismissed, self._due = True, time.monotonic() + _SETTLING
            self.dismissed.add(task.record.name)

    def _lacks(self, need: int) -> bool:
        assert self._ceiling is not None
        if self.favourite and not self.favourite.started:
            need += self._counters
        if machine.used_memory() + need <= _FULL * self._ceiling:
            return False
        machine.release_freed_memory()
        return machine.used_memory() + need > _FULL * self._ceiling


def _is_running(task: Task) -> bool:
    return task.started and not (task.finished or task.dismissed)
