"""What a peer is asked and what it answers, and running one that is a program."""

import math
import subprocess
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from pcaopt.bench.clauses import Plain

SEED = 1


@dataclass(frozen=True)
class Call:
    """What a peer is asked."""

    model: Plain
    program: str = ""
    cap: float = math.inf
    starter: str = ""  # the program whose array it starts from
    time: float = 0.0  # for a peer that goes on improving its array
    rows: int | None = None


class Answer(NamedTuple):
    """`seconds` is when the final size was reached."""

    cells: list[list[int]] | None  # None if it gave no array
    seconds: float
    rows: int | None = None  # the size that it logged, which counts in place of that of `cells`
    ran: float | None = None  # until it was stopped, for a program that would have gone on


class Failure(RuntimeError):
    """A program's exit status, with its last words."""

    def __init__(self, status: int, said: str) -> None:
        super().__init__(f"exit status {status}: {said.strip()[-200:]}")
        self.status, self.said = status, said


def output_of(command: Sequence[str], cap: float) -> tuple[str, float]:
    """What a program prints, and its seconds. Raises Failure, or TimeoutExpired at `cap`."""
    limit, started = None if cap == math.inf else cap, time.perf_counter()
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=limit)
    if done.returncode:
        raise Failure(done.returncode, (done.stderr or done.stdout).decode(errors="replace"))
    return done.stdout.decode(errors="replace"), time.perf_counter() - started
