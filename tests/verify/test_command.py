"""The flags, the first line and the exit statuses of the command."""

import io
import json
import sys
import threading
from pathlib import Path

import pytest

import pcaverify.cli

SUITE = "a,b,result,took\n0,0,ok,1\n0,1,ok,2\n1,0,ok,3\n1,1,bad,4\n"


def test_columns_can_be_ignored(cli):
    Path("a.csv").write_text(SUITE)
    assert cli("verify a.csv").status == cli("verify a.csv --ignore result").status == 1
    status, out, _ = cli("verify a.csv --ignore Result --ignore took --strict -v 2")
    assert status == 0 and "2 parameters" in out and "ignored: result, took" in out
    assert cli("report a.csv -t 2 --ignore result --ignore took").status == 0
    status, _, err = cli("verify a.csv --ignore reslt")
    assert status == 2 and "no column 'reslt' to ignore (the closest is 'result')" in err


def test_a_column_without_a_header_is_ignored_by_its_number():
    Path("a.csv").write_text("0,7,0\n0,7,1\n1,7,0\n1,8,1\n")
    verdict = pcaverify.verify_file("a.csv", ignore="c2")
    assert verdict.ok and verdict.claim.names == ["c1", "c3"]


def test_a_parameter_of_the_claim_cannot_be_ignored(cli):
    cli("solve -k 3 -v 2")
    status, _, err = cli("verify array.csv --ignore c3")
    assert status == 2 and "'c3' is a parameter of array.cert.json" in err


def test_strict_fails_two_spellings_of_an_inferred_value(cli):
    Path("a.csv").write_text("a,b\ntrue,0\nTRUE,1\nfalse,0\nfalse,1\n")
    assert cli("verify a.csv").status == 0
    status, out, _ = cli("verify a.csv --strict")
    assert status == 1 and "'TRUE' and 'true' in column a" in out


def test_a_strength_leaves_out_abstract_features_but_not_an_added_column(cli):
    groups = "".join(f"\t\t\t{x} {{abstract}}\n\t\t\t\toptional\n\t\t\t\t\t{x}1\n" for x in "AB")
    Path("m.uvl").write_text("features\n\tRoot {abstract}\n\t\toptional\n" + groups)
    assert cli("solve m.uvl").status == 0
    status, out, _ = cli("verify array.csv -t 2")
    assert status == 0 and "4 of 4 tuples" in out and "not counted: Root, A, B" in out
    header, *tests = Path("array.csv").read_text().splitlines()
    lines = [
        f"{header},os",
        *(f"{test},{os}" for test, os in zip(tests[::-1], "xyyy", strict=True)),
    ]
    Path("array.csv").write_text("\n".join(lines))
    status, out, _ = cli("verify array.csv -t 2")
    assert status == 1 and "10 of 12 tuples" in out


def test_an_optimum_on_a_solvers_word_says_so_first(cli):
    cli("solve -k 3 -v 2")
    status, out, _ = cli("verify array.csv --strict")
    assert status == 0 and out.startswith("OK: the claim holds\n")
    assert "worst" not in out and "weakest" not in out
    stated = json.loads(Path("array.cert.json").read_text())
    stated["lower_bound_reason"] = {"kind": "solver", "basis": "solver-reported"}
    Path("array.cert.json").write_text(json.dumps(stated))
    status, out, _ = cli("verify array.csv")
    assert status == 0 and "`optimal` is only solver-reported" in out.splitlines()[0]
    assert cli("verify array.csv --strict").status == 1


@pytest.mark.parametrize("broken", ["verify_file", "render"])
def test_an_internal_error_is_no_false_claim(monkeypatch, capsys, broken):
    Path("a.csv").write_text(SUITE)
    monkeypatch.setattr(pcaverify.cli, broken, lambda *_, **__: 1 // 0)
    assert pcaverify.cli.main(["a.csv"]) == 70
    assert "internal error" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("flags", "kept"),
    [
        ("--missing array.proof", "array.proof"),
        ("--certificate m.drat --export-proof m", "m.drat"),
        ("--certificate array.cert.json --instance m.cnf --export-proof m", "m.cnf"),
    ],
)
def test_no_export_overwrites_an_input(cli, flags, kept):
    cli("solve -k 3 -v 2")
    Path(kept).write_text("p cnf 3 1\n1 2 0\n")
    status, _, err = cli(f"verify array.csv {flags}")
    assert status == 2 and kept in err and ("overwrit" in err or "lost" in err), err
    assert Path(kept).read_text() == "p cnf 3 1\n1 2 0\n"


def test_a_certificate_has_a_limit_of_its_own(cli, monkeypatch):
    cli("solve -k 3 -v 2")
    monkeypatch.setattr("pcaverify.core.limits.JSON_BYTES", 10)
    assert cli("verify array.csv").status == 0
    monkeypatch.setattr("pcaverify.reading.certificate.BYTES", 10)
    assert "too many bytes in array.cert.json" in cli("verify array.csv").err


@pytest.mark.parametrize("terminal", [False, True])
def test_a_long_check_shows_progress(monkeypatch, terminal):
    line, shown = "s, 1,000 of 2,000 sets counted", threading.Event()

    class Stream(io.StringIO):
        def isatty(self):
            return terminal

        def flush(self):
            if line in self.getvalue():
                shown.set()

    def slow(*_, progress, **__):
        progress(1000, 2000)
        shown.wait(60)
        raise KeyboardInterrupt

    monkeypatch.setattr(sys, "stderr", stream := Stream())
    monkeypatch.setattr(pcaverify.cli, "verify_file", slow)
    monkeypatch.setattr(pcaverify.cli, "TERMINAL_SECONDS" if terminal else "LOG_SECONDS", 0.001)
    assert pcaverify.cli.main(["a.csv"]) == 130
    text = stream.getvalue()
    assert line in text and text.endswith(" \r" if terminal else line + "\n")
    assert ("\n" if terminal else "\r") not in text


@pytest.mark.parametrize("flag", ["--quiet", "--json"])
def test_progress_can_be_left_out(monkeypatch, capsys, flag):
    Path("a.csv").write_text(SUITE)
    monkeypatch.setattr(pcaverify.cli, "LOG_SECONDS", 0)
    assert pcaverify.cli.main(["a.csv", flag]) == 1
    assert not capsys.readouterr().err
