"""Each test works in a scratch folder that holds a copy of instances/."""

import shutil
import signal
import subprocess
import sys
import threading
from pathlib import Path
from typing import NamedTuple

import pytest

from pcaopt import machine
from pcaopt.cli import run

INSTANCES = Path(__file__).parents[1] / "instances"


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """pytest-xdist's own count ignores a container's CPU quota."""
    return machine.cores()


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    shutil.copytree(INSTANCES, tmp_path / "instances")
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def cli(capfd):
    """Runs a command line in this process."""

    def call(line):
        status = run(line.split())
        return Outcome(status, *capfd.readouterr())

    return call


@pytest.fixture
def spawn():
    """Starts Python with some arguments; whatever still runs after the test is killed."""
    started = []

    def start(*arguments, **settings):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        started.append(subprocess.Popen([sys.executable, *arguments], **pipes | settings))
        return started[-1]

    yield start
    for process in started:
        with process:
            process.kill()


@pytest.fixture(autouse=True, scope="session")
def ctrl_c_is_heard():
    """A shell's background job ignores SIGINT, and a test that sends one would wait for ever.
    Off the main thread pcaopt handles no signals, and the tests would pass over that code."""
    assert threading.current_thread() is threading.main_thread()
    if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)
