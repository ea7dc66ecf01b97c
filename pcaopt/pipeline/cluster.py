"""The search on a Dask cluster: each worker thread gets the best array, and a round to shrink it.

Workers are not trusted with the result. What they send is recounted here, and a round that fails
or never returns costs only its own work.
"""

from __future__ import annotations

import json
import logging
import queue
import threading
import time
import uuid
import zlib
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent import futures
from contextlib import contextmanager, suppress
from importlib import metadata
from typing import TYPE_CHECKING, Any

import numpy as np

import pcaverify
from pcaopt.errors import InputError
from pcaopt.methods.stage import Job
from pcaopt.pipeline.remote import Order, search_round
from pcaopt.rows import Rows
from pcaopt.version import __version__

if TYPE_CHECKING:
    from distributed import Client, Future

_TICK = 0.05
_CENSUS = 1.0  # seconds between counts of the workers, which may come and go
_FAILURES = 20  # rounds that fail in a row before the cluster is given up


@contextmanager
def connect(address: str) -> Iterator[Client]:
    """A client of the scheduler at `address`. Raises InputError if there is none, or no Dask."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("needs Dask: pip install 'pcaopt[cluster]'", "--scheduler") from None
    if not address.strip():
        raise InputError("needs an address, such as tcp://127.0.0.1:8786", "--scheduler")
    with _silenced():
        try:
            client = _in_time(lambda: Client(address, timeout=_timeout(), set_as_default=False))
        except Exception as error:  # which kind depends on the protocol and on what answered
            cause = f"no Dask scheduler answers at {address} ({str(error) or 'timed out'})"
            raise InputError(cause, "--scheduler") from None
        try:
            yield client
        finally:
            with suppress(Exception):
                client.close(timeout=1)


def _timeout() -> float:
    """Seconds for an answer, by Dask's own setting."""
    import dask.config
    from dask.utils import parse_timedelta

    return float(parse_timedelta(dask.config.get("distributed.comm.timeouts.connect")))


def _in_time(opening: Callable[[], Client]) -> Client:
    """Dask's timeout leaves out the handshake, so on another service's port it waits for ever."""
    outcome: futures.Future[Client] = futures.Future()

    def attempt() -> None:
        try:
            outcome.set_result(opening())
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=attempt, daemon=True).start()
    return outcome.result(_timeout() + 1)


@contextmanager
def _silenced() -> Iterator[None]:
    """Dask logs tracebacks for faults that we survive, or report in our own words."""
    loggers = [logging.getLogger(name) for name in ("distributed", "distributed.client")]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)


def check(address: str) -> list[str]:
    """Raise InputError if the cluster cannot be used. Returns warnings."""
    with connect(address) as client:
        try:
            versions = client.run(
                metadata.version, "pcaopt", on_error="return", callback_timeout=_timeout()
            )
        except OSError:
            return ["--scheduler: a worker does not answer"]
    for worker, found in versions.items():
        if isinstance(found, ImportError | str) and found != __version__:
            has = f"pcaopt {found}" if isinstance(found, str) else "no pcaopt"
            raise InputError(f"the worker {worker} has {has}; install {__version__}", "--scheduler")
    return [] if versions else ["--scheduler: the cluster had no workers when the run began"]


def run(job: Job, address: str) -> Iterator[int]:
    """The stage. A thread of its own does the waiting, so that no local worker has to."""
    rounds = _Rounds(job)
    thread = threading.Thread(target=rounds.drive, args=(address,), daemon=True)
    thread.start()
    try:
        while thread.is_alive():
            thread.join(0.002)
            yield 0
    finally:
        rounds.stop()
        thread.join(0.2)


class _Rounds:
    """Keeps every thread of the cluster busy, and hands in what passes the verifier."""

    def __init__(self, job: Job) -> None:
        self._job = job
        resolved = job.problem.instance.to_json()
        self._claim = pcaverify.Claim.from_json(resolved)
        self._instance = zlib.compress(json.dumps(resolved).encode())
        self._run = uuid.uuid4().hex
        self._counts: Counter[str] = Counter(rounds=0)
        self._failures = 0
        self._stopped = False
        self._lock = threading.Lock()

    def stop(self) -> None:
        """Once this returns, nothing more is handed in."""
        with self._lock:
            self._stopped = True

    def drive(self, address: str) -> None:
        """Work until stopped. Without the cluster, the run goes on alone."""
        try:
            with connect(address) as client:
                self._serve(client)
        except Exception:  # the message may hold the address, which stays out of certificates
            self._note(lost="the scheduler")

    def _serve(self, client: Client) -> None:
        ended: queue.SimpleQueue[Future] = queue.SimpleQueue()
        running: set[Future] = set()
        threads, due = 0, 0.0
        while not self._stopped and len(self._best()) > self._job.floor:
            if time.monotonic() >= due:
                threads, due = sum(client.nthreads().values()), time.monotonic() + _CENSUS
                self._note(threads=threads, **self._counts)
            while len(running) < threads:
                running.add(future := client.submit(search_round, self._order(), pure=False))
                future.add_done_callback(ended.put)
            with suppress(queue.Empty):
                running.discard(future := ended.get(timeout=_TICK))
                self._collect(future)
            if self._failures >= _FAILURES:
                self._note(lost="the workers")
                return

    def _order(self) -> Order:
        seed = int(self._job.rng.integers(2**63))
        problem, best = self._job.problem, self._best()
        counted = {id(demand.requirement) for demand in problem.demands}
        left = tuple(n for n, r in enumerate(problem.instance.requirements) if id(r) not in counted)
        return Order(self._run, self._instance, best, self._job.floor, seed, left, problem.required)

    def _collect(self, future: Future) -> None:
        try:
            outcome = self.accept(future.result(timeout=_timeout()))
        except Exception:  # whatever went wrong on the worker
            outcome = "failed"
        self._failures = 0 if outcome == "rounds" else self._failures + 1
        self._counts[outcome] += 1
        self._note(**self._counts)

    def accept(self, rows: Any) -> str:
        """Hand in a worker's answer if it is news and sound. Returns what to count it under."""
        if rows is None or len(rows) >= len(self._best()):
            return "rounds"
        if not self._verified(rows):
            return "rejected"
        with self._lock:
            if not self._stopped:
                self._job.offer(rows)
        return "rounds"

    def _verified(self, rows: Any) -> bool:
        problem = self._job.problem
        required = problem.required
        return bool(
            isinstance(rows, np.ndarray)
            and rows.dtype == np.int16
            and rows.shape[1:] == (problem.k,)
            and len(rows) >= len(required)
            and ((rows >= 0) & (rows < problem.levels)).all()
            and ((rows[: len(required)] == required) | (required < 0)).all()
            and pcaverify.check(self._claim, problem.cells_of(rows)).ok
        )

    def _best(self) -> Rows:
        best = self._job.best
        assert best is not None
        return best

    def _note(self, **facts: int | str) -> None:
        with self._lock:
            if not self._stopped:
                self._job.note(**facts)
