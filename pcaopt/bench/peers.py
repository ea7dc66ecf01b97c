"""Other generators, each behind the same call.

Columns are called p0, p1, ... and values v0, v1, ..., so no peer's quoting rules come into play.
A peer is run in a scratch folder, where it may write what it likes.
"""

import hashlib
import math
import re
import shutil
import subprocess
import time
from collections.abc import Callable, Mapping
from importlib import metadata
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

from pcaopt.bench.call import SEED, Answer, Call, output_of
from pcaopt.bench.campactor import campactor, samplingca
from pcaopt.bench.clauses import Plain
from pcaopt.errors import InputError


class Peer(NamedTuple):
    """How to run a peer, and what it can do."""

    run: Callable[[Call], Answer]
    program: bool = False  # found by a path that the user gives, not as a package
    improves: bool = False
    row_limit: bool = False
    starts_from: str = ""  # the peer whose array it improves


class Found(NamedTuple):
    """A peer that is present. A program has no version to ask for, so its hash stands in."""

    version: str
    program: str = ""
    starter: str = ""


def installed(package: str) -> str | None:
    """Its version."""
    return next((found.version for found in metadata.distributions(name=package)), None)


def find(programs: Mapping[str, Path | None]) -> dict[str, Found]:
    """The peers that are installed, or among `programs`."""
    found: dict[str, Found] = {}
    for name, peer in PEERS.items():
        if not peer.program:
            found |= {name: Found(version)} if (version := installed(name)) else {}
        elif path := programs.get(name):
            file = shutil.which(path.absolute()) or shutil.which(path)
            if file is None:
                raise InputError(f"{path} is not a program that can be run", f"--{name}")
            digest = hashlib.sha256(Path(file).read_bytes()).hexdigest()
            found[name] = Found(f"sha256:{digest[:12]}", str(Path(file).absolute()))
            if first := peer.starts_from:
                if first not in found:
                    cause = f"it starts from the array of {first}, so give --{first} PATH too"
                    raise InputError(cause, f"--{name}")
                version = f"{found[name].version} after {found[first].version}"
                found[name] = Found(version, found[name].program, found[first].program)
    return found


def _pict(call: Call) -> Answer:
    model = call.model
    lines = [f"{name}: {', '.join(values)}" for name, values in _parameters(model).items()]
    lines += [
        " OR ".join(f'[p{c}] {"=" if equal else "<>"} "v{x}"' for c, x, equal in clause) + ";"
        for clause in model.clauses
    ]
    Path("model.pict").write_text("\n".join(lines) + "\n")
    output, seconds = output_of([call.program, "model.pict", f"/o:{model.t}"], call.cap)
    cells = [[int(cell[1:]) for cell in line.split()] for line in output.splitlines()[1:]]
    return Answer(cells[: call.rows], seconds)


def _tca(call: Call) -> Answer:
    model = call.model
    first = [0, *accumulate(model.levels)]
    sizes = " ".join(map(str, model.levels))
    Path("casa.model").write_text(f"{model.t}\n{len(model.levels)}\n{sizes}\n")
    lines = [str(len(model.clauses))]
    for clause in model.clauses:
        terms = (f"{'+' if equal else '-'} {first[c] + x}" for c, x, equal in clause)
        lines += [str(len(clause)), " ".join(terms)]
    Path("casa.constraints").write_text("\n".join(lines) + "\n")
    command = [call.program, "casa.model", "casa.constraints", str(math.ceil(call.time)), str(SEED)]
    try:
        output, late = output_of(command, call.cap)[0], False
    except subprocess.TimeoutExpired as cut:  # the sizes that it had printed by then still count
        output, late = (cut.stdout or b"").decode(errors="replace"), True
    if "wrong answer" in output:
        raise RuntimeError("it rejected its own array")
    gains = re.findall(r"^([0-9][0-9.e+-]*)\t([0-9]+)\t", output, re.MULTILINE)
    if not gains:
        raise TimeoutError if late else RuntimeError("it printed no size")
    rows, seconds = min((int(rows), float(seconds)) for seconds, rows in gains)
    return Answer(None, seconds, rows)


def _coverwise(call: Call) -> Answer:
    import coverwise

    parameters = _parameters(call.model)
    constraints = [
        " OR ".join(f"p{c} {'=' if equal else '!='} v{x}" for c, x, equal in clause)
        for clause in call.model.clauses
    ]
    started = time.perf_counter()
    made = coverwise.generate(
        parameters=parameters, constraints=constraints, strength=call.model.t, maxTests=call.rows
    )
    seconds = time.perf_counter() - started
    return Answer([[int(test[p][1:]) for p in parameters] for test in made["tests"]], seconds)


def _covertable(call: Call) -> Answer:
    """Its greedy construction, and then its annealer for the rest of the time."""
    from covertable.main import Controller

    parameters = _parameters(call.model)
    constraints = [
        {
            "operator": "or",
            "conditions": [
                {"operator": "eq" if equal else "ne", "left": f"p{c}", "value": f"v{x}"}
                for c, x, equal in clause
            ],
        }
        for clause in call.model.clauses
    ]
    started = time.perf_counter()
    controller = Controller(parameters, strength=call.model.t, constraints=constraints)
    tests = controller.make()
    reached = time.perf_counter() - started

    def gained(*_: object) -> None:
        nonlocal reached
        reached = time.perf_counter() - started

    if (left := call.time - reached) > 0:
        tests = controller.optimize(tests, {"budget_ms": 1000 * left, "on_progress": gained})
    return Answer([[int(test[p][1:]) for p in parameters] for test in tests], reached)


def _allpairspy(call: Call) -> Answer:
    from allpairspy import AllPairs

    model = call.model
    decided = [
        [clause for clause in model.clauses if max(x.column for x in clause) == column]
        for column in range(len(model.levels))
    ]

    def allowed(start: list[int]) -> bool:
        clauses = decided[len(start) - 1]
        return all(any((start[c] == x) == equal for c, x, equal in each) for each in clauses)

    started = time.perf_counter()
    cells = list(AllPairs([list(range(size)) for size in model.levels], allowed, n=model.t))
    return Answer(cells, time.perf_counter() - started)


def _parameters(model: Plain) -> dict[str, list[str]]:
    return {f"p{c}": [f"v{x}" for x in range(size)] for c, size in enumerate(model.levels)}


PEERS = {
    "tca": Peer(_tca, program=True, improves=True),
    "pict": Peer(_pict, program=True, row_limit=True),
    "samplingca": Peer(samplingca, program=True),
    "campactor": Peer(campactor, program=True, improves=True, starts_from="samplingca"),
    "coverwise": Peer(_coverwise, row_limit=True),
    "covertable": Peer(_covertable, improves=True),
    "allpairspy": Peer(_allpairspy),
}
