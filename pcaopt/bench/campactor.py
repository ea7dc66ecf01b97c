"""SamplingCA, and CAmpactor, which shrinks its array. Both run with their simplifier off.

CAmpactor has no time limit, and writes nothing if it is stopped. It logs each size with the step
that reached it, and ends by itself after `--gamma` steps without a gain. So it is timed in a run
that only the clock ends. A second, untimed run with the same seed then gets the least gamma that
carries it through all those gains, and writes the array.
"""

import re
import subprocess
import threading
import time
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from pcaopt.bench.call import SEED, Answer, Call, Failure, output_of
from pcaopt.bench.clauses import Inexpressible, Plain

_MODEL, _SAMPLED, _COMPACTED = "model.cnf", "sampled.txt", "compacted.txt"
_ENDLESS = 2**31 - 1
_GAIN = re.compile(r"current PCA size: ([0-9]+), step #([0-9]+)")


class _Gain(NamedTuple):
    rows: int
    step: int
    seconds: float


def samplingca(call: Call) -> Answer:
    """The whole program."""
    _write_model(call.model)
    files = ["-input_cnf_path", _MODEL, "-output_testcase_path", _SAMPLED]
    command = [call.program, *files, "-seed", str(SEED), "-use_formula_simplification", "0"]
    _, seconds = output_of(command, call.cap)
    return Answer(_read_array(_SAMPLED), seconds)


def campactor(call: Call) -> Answer:
    """SamplingCA, and then CAmpactor for the rest of the time. The clock runs over both."""
    end = time.perf_counter() + call.cap
    start = samplingca(replace(call, program=call.starter))
    left = min(call.time - start.seconds, end - time.perf_counter())
    if left <= 0:
        return start._replace(ran=start.seconds)
    gains, seconds = _watch(_command(call, _ENDLESS), left)
    ran = start.seconds + seconds
    if not gains or gains[-1].rows >= len(start.cells or ()):
        return start._replace(ran=ran)
    rows = gains[-1].rows
    patience = 1 + max(b - a for a, b in pairwise([0, *(gain.step for gain in gains)]))
    try:
        output_of(_command(call, patience), end - time.perf_counter())
    except subprocess.TimeoutExpired:
        cells = None
    else:
        cells = _read_array(_COMPACTED)
        if len(cells) > rows:
            raise RuntimeError(f"it logged {rows} rows, but wrote {len(cells)} when run again")
    return Answer(cells, start.seconds + gains[-1].seconds, rows, ran)


def _command(call: Call, patience: int) -> list[str]:
    files = ["-i", _MODEL, "--init_PCA_path", _SAMPLED, "-o", _COMPACTED]
    return [call.program, *files, "--seed", str(SEED), "--gamma", str(patience), "--nosimplcnf"]


def _watch(command: list[str], limit: float) -> tuple[list[_Gain], float]:
    """The sizes that CAmpactor logs within `limit` seconds, and how long it ran."""
    gains, line, started = [], "", time.perf_counter()
    with subprocess.Popen(
        command,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        errors="replace",
    ) as process:
        timer = threading.Timer(limit, process.kill)
        timer.start()
        try:
            for line in process.stdout or ():
                if found := _GAIN.search(line):
                    gains.append(_Gain(int(found[1]), int(found[2]), time.perf_counter() - started))
            process.wait()
        finally:
            timer.cancel()
            process.kill()
    seconds = time.perf_counter() - started
    if process.returncode and seconds < limit:
        raise Failure(process.returncode, line)
    return gains, seconds


def _write_model(model: Plain) -> None:
    """A variable is true where its column holds the second value."""
    if set(model.levels) != {2}:
        raise Inexpressible("takes only Boolean parameters")
    if model.t != 2:
        raise Inexpressible("covers only pairs")
    lines = [f"p cnf {len(model.levels)} {len(model.clauses)}"]
    for clause in model.clauses:
        literals = (c + 1 if bool(x) == equal else -c - 1 for c, x, equal in clause)
        lines.append(" ".join(map(str, (*literals, 0))))
    Path(_MODEL).write_text("\n".join(lines) + "\n")


def _read_array(name: str) -> list[list[int]]:
    if not Path(name).exists():
        raise RuntimeError("it wrote no array")
    return [list(map(int, line.split())) for line in Path(name).read_text().splitlines() if line]
