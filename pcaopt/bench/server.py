"""The process that runs jobs, each in a child of its own.

It loads the kernels once and then forks, so a run starts in milliseconds, inherits nothing from the
run before it, and can be measured and killed alone. Jobs and outcomes are pickled over the
standard streams of the process that started it; see `pcaopt.bench.runner`.
"""

import gc
import multiprocessing
import os
import pickle
import signal
import sys
import tempfile
import threading
import time
from contextlib import suppress
from typing import Any

import psutil

from pcaopt import warm_up
from pcaopt.bench.command import run_compile
from pcaopt.bench.job import OURS, Job, Outcome, perform, timed_out, unfinished
from pcaopt.kernels import compiling
from pcaopt.methods.registry import stage, stage_names

_FORKS = "fork" in multiprocessing.get_all_start_methods()
_TICK = 0.1
_GRACE = 0.5  # a peer's own time-out goes first, because it can keep what was printed
_NEGLIGIBLE = 0.02  # of a run's time: compiling for longer than this has it repeated
_REPEATS = 2


def main() -> None:
    """Serve until the input ends, or the parent does."""
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a solver prints must not reach the replies
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    parent, warm, cached = os.getppid(), not _FORKS, False
    with suppress(EOFError, BrokenPipeError):
        while job := pickle.load(sys.stdin.buffer):
            # Nothing is loaded for a command, whose peak memory starts at its parent's.
            if job.whole_process and not cached:
                with suppress(RuntimeError):  # the run that it matters to will report it
                    run_compile()
                cached = True
            elif job.tool == OURS and not (warm or job.whole_process):
                _warm_up(job.options.get("prove", False))
                warm = True
            pickle.dump(_measured(job, parent), replies)
            replies.flush()


def _warm_up(prove: bool) -> None:
    """Import every stage, and load the kernels that small runs of each kind reach."""
    for name in stage_names():
        with suppress(ImportError):
            stage(name)
    for sample in warm_up.COMMON + [warm_up.PROOF] * prove:
        with suppress(Exception):  # the run that it matters to will report it
            warm_up.run(sample)
    gc.freeze()  # or each child would copy every page that the collector looks at


def _measured(job: Job, parent: int) -> Outcome:
    """The clock stops while a kernel compiles, but other workers do not, and the compiler takes
    memory. So a run that compiled is repeated, now from the cache."""
    for _ in range(1 + _REPEATS):
        with tempfile.TemporaryDirectory(prefix="pcaopt-bench-") as folder:
            outcome, compiled = _in_child(job, folder, parent)
        if compiled <= _NEGLIGIBLE * outcome.get("seconds", float("inf")):
            break
    return outcome


def _in_child(job: Job, folder: str, parent: int) -> tuple[Outcome, float]:
    context: Any = multiprocessing.get_context("fork" if _FORKS else "spawn")
    receiver, sender = context.Pipe(duplex=False)
    compiled = context.RawValue("d", 0.0)
    child = context.Process(target=_child, args=(job, folder, sender, compiled))
    child.start()
    sender.close()
    end = time.monotonic() + (float("inf") if job.cap is None else job.cap + _GRACE)
    try:
        while not receiver.poll(_TICK):
            if os.getppid() != parent:
                sys.exit()
            if time.monotonic() > end + compiled.value:
                return timed_out(job), 0.0
        return receiver.recv(), compiled.value
    except EOFError:
        child.join(1)
        return unfinished("failed", f"the run died with exit status {child.exitcode}"), 0.0
    finally:
        with suppress(psutil.Error):
            for process in psutil.Process(child.pid).children(recursive=True):
                with suppress(psutil.Error):
                    process.kill()
        child.kill()
        child.join()
        receiver.close()


def _child(job: Job, folder: str, sender: Any, compiled: Any) -> None:
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    os.chdir(folder)
    before = time.monotonic() - compiling.clock()

    def account() -> None:
        compiled.value = time.monotonic() - compiling.clock() - before

    def keep_account() -> None:
        while True:
            time.sleep(_TICK)
            account()

    threading.Thread(target=keep_account, daemon=True).start()
    outcome = perform(job)
    account()
    sender.send(outcome)


if __name__ == "__main__":
    main()
