"""Where jobs run: one at a time on this machine, or across a Dask cluster."""

import hashlib
import pickle
import platform
import subprocess
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import psutil

import pcaverify
from pcaopt.bench.job import Job, Outcome, checked, unfinished
from pcaopt.bench.peers import installed
from pcaopt.errors import InputError
from pcaopt.machine import own_process_group
from pcaopt.options import Options
from pcaopt.version import __version__

_LIBRARIES = ("numba", "numpy", "ortools", "python-sat")
_BYSTANDERS = ("bench", "cli", "report")  # editing these changes no result


class Local:
    """Talks to `pcaopt.bench.server`, which it starts when the first job comes."""

    def __init__(self) -> None:
        self.machine = machine()
        self._server: Any = None

    def run(self, jobs: Sequence[Job]) -> Iterator[tuple[Job, Outcome]]:
        """Each job with its outcome, in order."""
        return ((job, checked(job, self.perform(job))) for job in jobs)

    def perform(self, job: Job) -> Outcome:
        """One run, not yet checked."""
        # In its own process group, so that Ctrl-C reaches only this process, which then ends it.
        self._server = self._server or subprocess.Popen(
            [sys.executable, "-P", "-m", "pcaopt.bench.server"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            **own_process_group(),
        )
        try:
            pickle.dump(job, self._server.stdin)
            self._server.stdin.flush()
            outcome: Outcome = pickle.load(self._server.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            self.close()
            return unfinished("failed", "the process that starts the runs died")
        return outcome

    def close(self) -> None:
        """End the server, which first ends the run that is under way."""
        server, self._server = self._server, None
        if server:
            server.terminate()
            try:
                server.communicate(timeout=3)
            except subprocess.TimeoutExpired:
                server.kill()
                server.wait()


class Cluster:
    """One run at a time on each worker process, in a child of that worker."""

    def __init__(self, client: Any) -> None:
        workers = client.run(_describe)
        if not workers:
            raise InputError("the scheduler has no workers", "--scheduler")
        for address, (_, version) in workers.items():
            if version != build():
                cause = f"the worker {address} has pcaopt {version}, but this is {build()}"
                raise InputError(cause, "--scheduler")
        self.machine = "a cluster of " + "; ".join(sorted({kind for kind, _ in workers.values()}))
        self._client = client

    def run(self, jobs: Sequence[Job]) -> Iterator[tuple[Job, Outcome]]:
        """Each job with its outcome, as it ends."""
        from distributed import as_completed

        # Pickled here, or Dask would take the dataclass apart in search of futures.
        submit = self._client.submit
        futures = {submit(_on_worker, pickle.dumps(job), build(), pure=False): job for job in jobs}
        for future in as_completed(futures, loop=self._client.loop):
            job = futures.pop(future)
            if future.cancelled():
                cause = "the scheduler was lost; the finished runs are kept, and a rerun resumes"
                raise InputError(cause, "--scheduler")
            try:
                outcome = checked(job, future.result(), remote=True)
            except Exception as error:  # its workers died, or sent nonsense
                outcome = unfinished("failed", f"{type(error).__name__}: {error}")
            yield job, outcome


Runner = Local | Cluster  # each runs jobs, and gives back only what has been checked
_turn = threading.Lock()
_workers_own = cache(Local)


@contextmanager
def open_runner(scheduler: str | None) -> Iterator[Runner]:
    """The cluster at that address, or without one, this machine."""
    if scheduler is None:
        with closing(Local()) as local:
            yield local
    else:
        from pcaopt.pipeline.cluster import connect

        with connect(scheduler) as client:
            yield Cluster(client)


def _on_worker(job: bytes, version: str) -> Outcome:
    if version != build():  # it joined after the others were asked
        return unfinished("failed", f"a worker has pcaopt {build()}")
    with _turn:
        return _workers_own().perform(pickle.loads(job))


def _describe() -> tuple[str, str]:
    return machine(), build()


def machine() -> str:
    """The hardware and the interpreter, in words."""
    processor = platform.processor() or platform.machine()
    with suppress(OSError, StopIteration), open("/proc/cpuinfo") as lines:
        processor = next(x for x in lines if x.startswith("model name")).partition(":")[2].strip()
    memory = psutil.virtual_memory().total / 2**30
    return (
        f"{processor}, {Options().lanes} cores, {memory:.0f} GiB, "
        f"{platform.system()}, Python {platform.python_version()}"
    )


@cache
def build() -> str:
    """The version, with a hash of the solver's source and of its libraries' versions."""
    digest = hashlib.sha256(" ".join(installed(x) or "absent" for x in _LIBRARIES).encode())
    for root in (Path(__file__).parents[1], Path(pcaverify.__file__).parent):
        for file in sorted(root.rglob("*.py")):
            if file.relative_to(root).parts[0] not in _BYSTANDERS:
                digest.update(file.read_bytes())
    return f"{__version__}+{digest.hexdigest()[:10]}"
