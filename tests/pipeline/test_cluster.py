"""A real scheduler and real workers, all on the loopback interface."""

import json
import socket
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import dask.config
import numpy as np
import pytest

import pcaopt
from pcaopt.coverage.problem import Problem
from pcaopt.pipeline import cluster


def waiting(job):
    """In place of the local search, so that every row that goes is the cluster's doing."""
    while True:
        time.sleep(0.01)
        yield 0


@pytest.fixture
def impatient():
    with dask.config.set({"distributed.comm.timeouts.connect": "200ms"}):
        assert cluster._timeout() == 0.2
        yield


@pytest.fixture
def running(spawn):
    """The address of a scheduler, and its two worker processes."""

    def dask(program, *arguments):
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        return spawn("-m", f"distributed.cli.dask_{program}", *local, *arguments, **quiet)

    scheduler = dask("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
    settings = ["--scheduler-file", "scheduler.json", "--no-nanny", "--nthreads", "1"]
    workers = [dask("worker", *settings, "--local-directory", "spill") for _ in range(2)]
    while not (Path("scheduler.json").exists() and Path("scheduler.json").read_text()):
        assert scheduler.poll() is None
        time.sleep(0.05)
    address = json.loads(Path("scheduler.json").read_text())["address"]
    with cluster.connect(address) as client:
        client.wait_for_workers(2, timeout=300)
    return address, workers


def test_a_run_survives_the_death_of_a_worker(running, monkeypatch):
    address, workers = running
    monkeypatch.setattr("pcaopt.methods.descent.search", waiting)
    accept, answers = cluster._Rounds.accept, []

    def kill_then_accept(self, rows):
        """The first answers are dropped, so the gain has to come after the death."""
        answers.append(rows)
        if len(answers) == 1:
            workers[0].kill()
            workers[0].wait()
        return accept(self, rows if len(answers) > 2 else None)

    monkeypatch.setattr(cluster._Rounds, "accept", kill_then_accept)
    result = pcaopt.solve(
        "instances/pca-3-20-3.yaml",
        pipeline="moser-tardos,search",
        stop_at=60,
        time_limit=180,
        scheduler=address,
    )
    (stage,) = (stage for stage in result.certificate["stages"] if stage["name"] == "cluster")
    assert result.rows <= 60 and stage["removed"] == 107 - result.rows
    assert pcaopt.verify(result).ok
    assert address not in json.dumps(result.certificate)


def test_only_sound_answers_are_kept():
    problem = Problem(pcaopt.load({"k": 3, "v": 2, "must_include": [[0, 0, 0]]}))
    good = np.array([[0, 0, 0], [0, 1, 1], [1, 0, 1], [1, 1, 0]], np.int16)
    offered = []
    job = SimpleNamespace(problem=problem, best=np.vstack([good, good]), offer=offered.append)
    rounds = cluster._Rounds(job)
    for bad in (good[:3], good[::-1], good * 2, good[:, :2], good.astype(float), good.tolist()):
        assert rounds.accept(bad) == "rejected"
    assert rounds.accept(good) == "rounds"
    assert len(offered) == 1 and offered[0] is good


def test_an_unreachable_scheduler_is_an_error_even_for_an_instant_run(cli, impatient):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
    outcome = cli(f"solve -k 3 -v 2 --scheduler {address}")
    assert outcome.status == 2
    assert outcome.err.startswith(f"error: --scheduler: no Dask scheduler answers at {address}")


def test_a_port_that_never_answers_is_an_error(impatient):
    with (
        socket.create_server(("127.0.0.1", 0)) as silent,
        pytest.raises(pcaopt.InputError, match="no Dask scheduler answers"),
    ):
        cluster.check(f"tcp://127.0.0.1:{silent.getsockname()[1]}")


def test_missing_dask_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(pcaopt.InputError, match=r"pcaopt\[cluster\]"):
        cluster.check("unused")
