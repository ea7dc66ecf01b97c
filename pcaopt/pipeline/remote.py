"""The worker's side of a search on a cluster.

A worker keeps its tables and its searches between the rounds of a run: starting over costs a
recount, and a search that is cut short every second would never get far.
"""

import json
import threading
import time
import zlib
from typing import NamedTuple

import numpy as np

from pcaopt.bound.lower import LowerBound
from pcaopt.coverage.problem import Problem
from pcaopt.formats import from_json
from pcaopt.methods.registry import stage
from pcaopt.pipeline.budget import Budget
from pcaopt.pipeline.gate import Gate, Record
from pcaopt.pipeline.task import Task
from pcaopt.rows import Rows

ROUND = 1.0  # seconds, if nothing is gained
_HARVEST = 0.2  # seconds, if something is: the next rows often follow at once
_LINGER = 10.0  # seconds without a round, after which a run's memory is released


class Order(NamedTuple):
    """All that a round needs, so that any worker can take it over."""

    run: str
    instance: bytes  # resolved, as compressed JSON
    best: Rows
    floor: int
    seed: int
    uncounted: tuple[int, ...] = ()  # the requirements that the plan left out, by number
    required: Rows | None = None  # the rows that then have to stay


class _Site:
    """What the threads of one worker share for one run."""

    def __init__(self, order: Order) -> None:
        problem = Problem(from_json(json.loads(zlib.decompress(order.instance))))
        if order.uncounted:
            problem = problem.without([problem.demands[n] for n in order.uncounted], order.required)
        self.budget = Budget(0, None)
        self.gate = Gate(problem, self.budget)
        self.idle: list[Task] = []
        self.busy = 0
        self.used = time.monotonic()

    def new_search(self, seed: int) -> Task:
        """As on one machine, a third of the searches explore starts of their own."""
        name = "explore" if self.busy % 3 == 0 else "search"
        return Task(stage(name), Record(name), self.gate, self.budget, np.random.default_rng(seed))


_sites: dict[str, _Site] = {}
_lock = threading.Lock()


def search_round(order: Order) -> Rows | None:
    """Search for a while. Returns an array with fewer rows than the order's, if there is one."""
    with _lock:
        if order.run not in _sites:
            _sites[order.run] = _Site(order)
            threading.Thread(target=_release, args=(order.run,), daemon=True).start()
        site = _sites[order.run]
        site.busy += 1
        task = site.idle.pop() if site.idle else None
    try:
        task = task or site.new_search(order.seed)
        site.gate.offer(order.best, Record("cluster"))
        site.gate.raise_floor(_told(order.floor))
        found = _advance(task, len(order.best))
        if not task.finished:
            site.idle.append(task)
        return found
    finally:
        with _lock:
            site.busy -= 1
            site.used = time.monotonic()


def _advance(task: Task, known: int) -> Rows | None:
    started = time.monotonic()
    while True:
        task.step()
        best = task.best
        gained = best is not None and len(best) < known
        if task.finished or time.monotonic() - started >= (_HARVEST if gained else ROUND):
            return best if gained else None


def _told(floor: int) -> LowerBound:
    return LowerBound(floor, "solver-reported", "solver", "as the client says")


def _release(run: str) -> None:
    while True:
        time.sleep(_LINGER / 2)
        with _lock:
            if not _sites[run].busy and time.monotonic() - _sites[run].used > _LINGER:
                del _sites[run]
                return
