"""What Windows does differently, simulated."""

import errno
import os
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import pytest

import pcaopt
from pcaopt.formats import files
from pcaopt.methods.proofs.child import Child

TINY = "solve -t 2 -k 4 -v 3 -o suite.csv"


def hold(monkeypatch, function, times=10**9):
    """As if another program had suite.csv open, for so many calls of `function`."""
    real, left = getattr(os, function), iter(range(times))

    def call(*arguments, **named):
        if any(str(x).endswith("suite.csv") for x in arguments) and next(left, None) is not None:
            raise PermissionError(errno.EACCES, "Permission denied")
        return real(*arguments, **named)

    Path("suite.csv").write_text("open in Excel")
    monkeypatch.setattr(os, function, call)
    monkeypatch.setattr(files, "IN_USE_SECONDS", 0.1 if times > 9 else 60)


def test_a_file_that_is_open_elsewhere_is_refused_before_the_run(cli, monkeypatch):
    hold(monkeypatch, "open")
    monkeypatch.setattr(pcaopt, "solve", lambda *_, **__: pytest.fail("it began to solve"))
    outcome = cli(TINY)
    assert outcome.status == 2 and "such as Excel, may have it open" in outcome.err


def test_a_file_that_is_held_for_a_moment_is_waited_for(cli, monkeypatch):
    hold(monkeypatch, "replace", times=2)
    assert cli(TINY).status == 0 and pcaopt.verify("suite.csv").rows == 9


def test_a_file_that_is_opened_during_the_run_costs_nothing(cli, monkeypatch):
    hold(monkeypatch, "replace")
    outcome = cli(TINY)
    assert outcome.status == 0 and "the array went to suite-1.csv" in outcome.err
    assert Path("suite.csv").read_text() == "open in Excel"
    assert pcaopt.verify("suite-1.csv").certificate
    assert set(os.listdir()) == {"instances", "suite.csv", "suite-1.csv", "suite-1.cert.json"}


def test_a_folder_is_probed_without_tempfile(cli, monkeypatch):
    monkeypatch.setattr(tempfile, "_get_candidate_names", lambda: pytest.fail("it may spin"))
    assert cli(TINY).status == 0


def test_nothing_waits_on_the_standard_input_of_a_child():
    with closing(Child(eval, "__import__('os').fstat")) as child:
        assert os.path.samestat(child.call(0), os.stat(os.devnull))


def test_text_that_excel_would_garble(cli):
    Path("m.pict").write_text("miasto: Łódź, Kraków\nb: 1, 2\n", encoding="utf-8")
    assert "--format csv-bom" in cli("solve m.pict").err
    for _ in range(2):
        outcome = cli("solve m.pict --format csv-bom")
        assert outcome.status == 0 and "Excel" not in outcome.err
    assert Path("array.csv").read_bytes().startswith(b"\xef\xbb\xbfmiasto")


def test_without_ortools_only_cpsat_is_absent(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "ortools", None)
    outcome = cli("solve -k 6 -v 3 --pipeline greedy,cpsat --effort 1000")
    assert outcome.status == 0 and "cpsat does not apply: OR-Tools is not installed" in outcome.err
