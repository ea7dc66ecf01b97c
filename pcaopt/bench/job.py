"""One run of one tool on one instance: what is asked, doing it, and checking what comes back."""

import math
import os
import subprocess
import sys
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import psutil

import pcaverify
from pcaopt import api
from pcaopt.bench.call import Call
from pcaopt.bench.clauses import Inexpressible, plain
from pcaopt.bench.command import run_solve
from pcaopt.bench.peers import PEERS
from pcaopt.errors import InputError, NoArrayError
from pcaopt.model.instance import Instance
from pcaverify.bounds import check_lower_bound

OURS = "pcaopt"

# The `result` of a stored run, as docs/reference/bench.md lists it. Until `checked` has seen
# it, it also holds the evidence: `cells`, `certificate` and `proof`.
Outcome = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Job:
    """`options` are those of `pcaopt.solve`, or for a peer, of `Call`."""

    label: str
    instance: Instance
    tool: str
    options: Mapping[str, Any]
    cap: float | None = None  # seconds until the run is killed
    one_core: bool = False
    program: str = ""
    starter: str = ""
    whole_process: bool = False  # run by the command, with `source` to name the instance
    source: tuple[str, ...] = ()


def unfinished(outcome: str, reason: str) -> Outcome:
    """A run that gave no array: `skipped`, `timeout` or `failed`."""
    return {"outcome": outcome, "reason": " ".join(reason.split())}


def timed_out(job: Job) -> Outcome:
    """A run that met its cap."""
    return unfinished("timeout", f"no array within {job.cap:g} s")


def perform(job: Job) -> Outcome:
    """Do the run in this process, which is its own."""
    if job.one_core and hasattr(os, "sched_setaffinity"):
        with suppress(OSError):
            os.sched_setaffinity(0, {psutil.Process().cpu_num()})
    try:
        return _solve(job) if job.tool == OURS else _ask_peer(job)
    except (Inexpressible, InputError, NoArrayError) as reason:
        return unfinished("skipped", str(reason).removeprefix("--pipeline: "))
    except (TimeoutError, subprocess.TimeoutExpired):
        return timed_out(job)
    except Exception as error:  # one crash must not cost the rest of a long suite
        return unfinished("failed", f"{type(error).__name__}: {error}")


def _solve(job: Job) -> Outcome:
    if job.whole_process:
        cap = job.cap or math.inf
        seconds, cells, certificate, proof = run_solve(job.instance, job.source, job.options, cap)
    else:
        result = api.solve(job.instance, **job.options)
        cells, certificate, proof = result.cells, result.certificate, result.proof
        seconds = certificate["run"]["seconds"]
    return {
        "outcome": "ok",
        "rows": len(cells),
        "seconds": round(seconds, 4),
        "memory": _peak_memory(own=not job.whole_process),
        "trace": certificate["run"]["trace"],
        "stages": certificate["stages"],
        "bounds": {name: bound["rows"] for name, bound in certificate["bounds"].items()},
        "cells": cells,
        "certificate": certificate,
        "proof": proof,
    }


def _ask_peer(job: Job) -> Outcome:
    end = time.monotonic() + (job.cap or math.inf)
    model = plain(job.instance)
    call = Call(model, job.program, end - time.monotonic(), job.starter, **job.options)
    cells, seconds, logged, ran = PEERS[job.tool].run(call)
    rows = logged or len(cells or ())
    outcome = {"outcome": "ok", "rows": rows, "seconds": round(seconds, 4), "cells": cells}
    return outcome if ran is None else outcome | {"ran": round(ran, 4)}


def _peak_memory(own: bool) -> int:
    """The most bytes that a child has had resident, or with `own`, this process. 0 if unknown."""
    if sys.platform == "win32":
        return int(psutil.Process().memory_info().peak_wset) if own else 0
    import resource

    whose = [resource.RUSAGE_CHILDREN] + [resource.RUSAGE_SELF] * own
    peak = max(resource.getrusage(who).ru_maxrss for who in whose)
    return peak if sys.platform == "darwin" else peak * 1024


def checked(job: Job, outcome: Outcome, remote: bool = False) -> Outcome:
    """`outcome` with the verifier's counts in place of the evidence.

    `solve` has verified its own array and bound. That is done again only if it ran elsewhere.
    """
    kept = dict(outcome)
    cells, certificate, proof = (kept.pop(key, None) for key in ("cells", "certificate", "proof"))
    if kept["outcome"] != "ok":
        return kept
    try:
        if job.tool == OURS and not remote:
            kept |= _counts(certificate["coverage"], certificate["digest"])
        elif job.tool == OURS or cells is not None:
            kept |= _recount(job, cells, certificate, proof)
            if job.tool != OURS and kept["rows"] < outcome["rows"]:  # it gained after its time
                kept |= {"rows": outcome["rows"], "recounted_rows": kept["rows"]}
    except ValueError as error:
        return kept | unfinished("invalid", str(error))
    if job.tool == OURS:
        kept["lower_bound"] = certificate["lower_bound"]
        kept["basis"] = certificate["lower_bound_reason"]["basis"]
    return {"verified": False} | kept


def _recount(job: Job, cells: Any, certificate: Any, proof: bytes | None) -> Outcome:
    """Raises ValueError unless the array, and any lower bound, stand."""
    claim = pcaverify.Claim.from_json(job.instance.to_json())
    array = np.array(cells, np.int64).reshape(len(cells), len(claim.levels))
    verdict, limit = pcaverify.check(claim, array), job.options.get("rows")
    if not (verdict.sound if limit else verdict.ok):
        raise ValueError("it breaks a rule" if not verdict.sound else "it leaves tuples uncovered")
    if limit and verdict.rows > limit:
        raise ValueError(f"it has more than {limit} rows")
    if job.tool == OURS:
        stated = certificate | {"rows": verdict.rows, "requirements_met": verdict.ok}
        if not (bound := check_lower_bound(claim, stated, proof=proof)).ok:
            raise ValueError(bound.text)
    return {"rows": verdict.rows} | _counts(verdict.coverage, verdict.digest)


def _counts(coverage: list[dict[str, int]], digest: str) -> Outcome:
    totals = {key: sum(x[key] for x in coverage) for key in ("covered_tuples", "valid_tuples")}
    return {"verified": True, "digest": digest} | totals
