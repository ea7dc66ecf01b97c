"""Suites from end to end, in real child processes."""

import csv
import json
import os
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import psutil
import pytest

import pcaopt
from pcaopt.bench.campaign import Campaign, Results, Slot
from pcaopt.bench.job import Job, checked, perform
from pcaopt.bench.output import document, write
from pcaopt.bench.runner import _workers_own, build, open_runner
from pcaopt.bench.store import Store
from pcaopt.bench.suite import Case, Suite, read_suite
from pcaopt.bench.summary import own_bound
from pcaopt.cli import run

SUITE = """
seeds: 2
options: {effort: 2000}
variants: {default: {}, greedy: {pipeline: greedy}}
peers: []
cases: [{k: [3, 4, 5], v: 2}]
"""


@pytest.fixture(scope="module")
def runner():
    with open_runner(None) as local:
        yield local


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("suite.yaml").write_text(SUITE)


def campaign(runner, forced=None, say=lambda line: None, **changes):
    suite = replace(read_suite("suite.yaml"), **changes)
    return Campaign(suite, {}, runner, Store(Path("out")), forced or {}, say=say).run()


def stored():
    return Path("out/runs.jsonl").read_text().splitlines()


def test_the_files_hold_the_known_sizes(runner):
    paths = write(campaign(runner), Path("out"))
    names = ["suite.md", "suite.csv", "suite-runs.csv", "suite.tex", "suite.png"]
    names += ["suite-constructions.png", "suite-constructions.pdf"]
    assert [path.name for path in paths if path.stat().st_size] == names
    assert paths[-1].read_bytes().startswith(b"%PDF")
    assert (
        paths[3].read_text().count(r"\begin{longtable}") == paths[0].read_text().count("###") == 3
    )
    cases = list(csv.DictReader(paths[1].read_text().splitlines()))
    assert [(x["best"], x["status"]) for x in cases] == [(n, "optimal") for n in "456"]
    assert all(int(x["bound:union"]) > int(x["best"]) and int(x["memory"]) for x in cases)
    runs = list(csv.DictReader(paths[2].read_text().splitlines()))
    assert [x["verified"] for x in runs] == ["True"] * 12


def test_each_construction_runs_alone(runner):
    case = read_suite("suite.yaml").cases[0]
    results = campaign(runner, cases=(case,), seeds=1, constructions=0.02)
    assert results.good(case, "construction", "orthogonal")[0]["rows"] == 4
    assert results.of(case, "construction", "apca")[0]["outcome"] == "skipped"
    assert "Each construction alone" in document(results) and not results.faults()


FULL, PARTIAL = {"t": 2, "k": 5, "v": 3}, {"t": 2, "k": 5, "v": 3, "epsilon": 0.2}


@pytest.mark.parametrize(
    ("stage", "model", "bound"),
    [
        ("moser-tardos", FULL, "lll"),
        ("moser-tardos", FULL | {"k": 3}, "union"),
        ("apca", PARTIAL, "almost_randomized"),
        ("cyclic", FULL, "cyclic_partial"),
        ("cyclic", PARTIAL, "cyclic"),
        ("frobenius", PARTIAL, "frobenius"),
        ("juxtapose", {"k": 5, "v": 3, "require": [{"m": 5}, {"epsilon": 0.2}]}, "juxtaposed"),
        ("derandomized", FULL, "exact_tail"),
        ("truncated", FULL, "cyclic_partial"),
    ],
)
def test_a_construction_keeps_to_its_own_bound(stage, model, bound):
    case = Case("c", pcaopt.load(model))
    job = Job("test", case.instance, "pcaopt", {"pipeline": [stage], "effort": 1})
    results = Results(Suite("s"), "", {})
    results.runs[Slot("c", "construction", stage)] = [(job, outcome := perform(job))]
    promised = pcaopt.bounds(case.instance)["upper"][bound]["rows"]
    assert own_bound(results, case, stage) == {bound: promised}
    assert outcome["rows"] <= promised


def test_a_stage_that_does_not_apply_is_skipped_by_the_command_too():
    job = Job("test", pcaopt.load(FULL), "pcaopt", {"pipeline": ["apca"]})
    skipped = {"outcome": "skipped", "reason": "apca does not apply: needs epsilon above 0"}
    assert perform(replace(job, whole_process=True)) == perform(job) == skipped


def test_a_suite_resumes_and_never_mixes_settings(runner, monkeypatch):
    def interrupt(line):
        if line.startswith("[2/"):
            raise KeyboardInterrupt

    one = {"seeds": 1, "variants": {"pcaopt": {}}}
    with pytest.raises(KeyboardInterrupt):
        campaign(runner, say=interrupt, **one)
    before = stored()
    Path("out/runs.jsonl").write_text(f"{before[0]}\n{before[1][:50]}")  # and a write cut short
    first = document(campaign(runner, **one))
    assert stored()[0] == before[0] and len(stored()) == 4
    assert document(campaign(runner, **one)) == first and len(stored()) == 4
    campaign(runner, {"effort": 1000}, **one)
    assert len(stored()) == 7
    monkeypatch.setattr("pcaopt.bench.campaign.build", lambda: "other code")
    campaign(runner, **one)
    assert len(stored()) == 10


def test_another_format_is_refused():
    Path("runs.jsonl").write_text(json.dumps({"format": 2}) + "\n")
    with pytest.raises(pcaopt.InputError, match="runs.jsonl:1: this is not a run in format 1"):
        Store(Path())


def test_a_budget_is_a_share_of_our_size(runner):
    case = read_suite("suite.yaml").cases[0]
    results = campaign(runner, cases=(case,), seeds=1, mode="budget")
    covered = [results.good(case, "budget", "default", n)[0]["covered_tuples"] for n in (1, 2, 3)]
    assert covered == [3, 6, 9]


@pytest.mark.parametrize("case", ["{model: free.cnf, t: 3}", "{t: 3, k: 3, v: 2}"])
def test_the_command_is_given_the_same_instance_and_options(case):
    Path("free.cnf").write_text("p cnf 3 0\n")
    Path("suite.yaml").write_text(f"cases: [{case}]")
    (read,) = read_suite("suite.yaml").cases
    options = {"pipeline": ["greedy", "search"], "effort": 10, "reorder": False, "prove": False}
    job = Job("test", read.instance, "pcaopt", options, whole_process=True, source=read.source)
    outcome = perform(job)
    assert outcome["certificate"]["run"]["options"]["effort"] == 10
    assert outcome["stages"][0]["name"] == "greedy"
    assert checked(job, outcome, remote=True)["rows"] == 8


def test_the_version_needs_no_or_tools(monkeypatch):
    monkeypatch.setattr("pcaopt.bench.runner._LIBRARIES", ("numpy", "no-such-library"))
    assert build.__wrapped__().startswith(f"{pcaopt.__version__}+")


def test_a_run_is_killed_at_its_cap(runner):
    job = Job("test", pcaopt.load(t=3, k=30, v=3), "pcaopt", {"time_limit": 600}, cap=0.01)
    assert [outcome["outcome"] for _, outcome in runner.run([job])] == ["timeout"]


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize(("signal", "status"), [(2, 130), (9, -9)])
def test_no_peer_outlives_the_command(signal, status):
    note = Path("pid").absolute()
    Path("pict").write_text(f"#!/bin/sh\necho $$ > '{note}'\nexec sleep 600\n")
    Path("pict").chmod(0o755)
    line = "bench suite.yaml --mode speed --peers pict --pict pict --peer-cap 600"
    command = [sys.executable, "-c", "from pcaopt.cli import main; main()", *line.split()]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as bench:
        while not (note.exists() and note.read_text()):
            assert bench.poll() is None
            time.sleep(0.02)
        peer = psutil.Process(int(note.read_text()))
        bench.send_signal(signal)
        assert "Traceback" not in bench.communicate(timeout=60)[1]
    assert bench.returncode == status
    try:
        assert peer.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        assert not peer.is_running()


@pytest.fixture
def cluster():
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(
        n_workers=2, processes=False, scheduler_kwargs={"dashboard": False}, **local
    ) as running:
        yield running
    _workers_own().close()


def test_a_lost_scheduler_ends_the_command(cluster, monkeypatch, capfd):
    def lose(job):
        cluster.sync(cluster.scheduler.close)
        return {}

    monkeypatch.setattr(_workers_own(), "perform", lose)
    assert run(["bench", "suite.yaml", "-o", "out", "--scheduler", cluster.scheduler_address]) == 2
    assert "the scheduler was lost" in capfd.readouterr().err and not stored()
    with pytest.importorskip("dask").config.set({"distributed.comm.timeouts.connect": "0.2s"}):
        cluster.close()  # which first tries to reach its scheduler


def test_runs_spread_over_a_cluster(cluster, capfd):
    assert run(["bench", "suite.yaml", "-o", "out", "--scheduler", cluster.scheduler_address]) == 0
    assert "3 of 3 are optimal" in capfd.readouterr().out
    records = [json.loads(line) for line in stored()]
    assert len(records) == 12 and all(x["result"]["verified"] for x in records)
    assert all(x["settings"]["machine"].startswith("a cluster") for x in records)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("absent.yaml", "the package ships quick"),
        ("suite.yaml --peers tca", "tca needs --tca PATH"),
        ("suite.yaml --peers acts", "unknown peer"),
        ("suite.yaml --mode speed", "needs a peer"),
        ("suite.yaml --peer-cap nan", "number of seconds"),
        ("suite.yaml -o suite.yaml", "cannot be written"),
    ],
)
def test_bad_usage(capfd, line, message):
    assert run(["bench", *line.split()]) == 2
    assert message in capfd.readouterr().err
