import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import pcaopt
from pcaopt.cli.options import size_in_bytes
from pcaopt.cli.progress import COMPILING, Display

TINY = "solve -t 2 -k 4 -v 3"


def test_solve_then_verify(cli):
    solved = cli(TINY)
    assert (solved.status, solved.out) == (0, "")
    assert solved.err.splitlines()[-1].split() == ["Wrote", "array.csv,", "array.cert.json"]
    assert "9 rows, certified and optimal" in solved.err
    assert Path("array.csv").read_text().splitlines()[0] == "c1,c2,c3,c4"
    verdict = json.loads(cli("verify array.csv --json").out)
    assert (verdict["ok"], verdict["rows"], verdict["lower_bound"]["rows"]) == (True, 9, 9)


def test_json_is_the_certificate_and_quiet_is_quiet(cli):
    assert cli(f"{TINY} --json --quiet") == (0, Path("array.cert.json").read_text(), "")


def test_options_reach_the_solver(cli):
    line = (
        "solve -t 3 -k 6 -v 2 -m 7 --epsilon 10% --effort 500 --seed 7 --workers 1 --rows 30 "
        "--maximize sets --stop-at 20 --no-reorder --dont-care --memory-limit 1.5G "
        "--pipeline greedy,prune --time-limit 3 --json"
    )
    certificate = json.loads(cli(line).out)
    requirement = certificate["instance"]["requirements"][0]
    assert (requirement["t"], requirement["m"], requirement["epsilon"]) == (3, 7, "1/10")
    assert certificate["run"]["seed"] == 7
    expected = {
        "effort": 500,
        "workers": 1,
        "rows": 30,
        "maximize": "sets",
        "stop_at": 20,
        "reorder": False,
        "dont_care": True,
        "memory_limit": 3 << 29,
        "pipeline": ["greedy", "prune"],
        "time_limit": 3,
    }
    assert expected.items() <= certificate["run"]["options"].items()


def test_standard_output_gets_the_array_and_no_file_is_made(cli):
    tests = json.loads(cli(f"{TINY} -o - --format json").out)
    assert len({(test["c1"], test["c4"]) for test in tests}) == len(tests) == 9
    assert [path.name for path in Path().iterdir()] == ["instances"]


@pytest.mark.parametrize("format", ["csv", "tsv", "json", "xlsx"])
def test_each_format_verifies_and_may_be_written_again(cli, format):
    assert [cli(f"{TINY} --format {format}").status for _ in range(2)] == [0, 0]
    assert "Certificate: array.cert.json" in cli(f"verify array.{format}").out


@pytest.mark.parametrize("quiet", ["", "--quiet"])
def test_too_few_rows_is_said_clearly(cli, quiet):
    solved = cli(f"{TINY} --rows 6 --effort 500 {quiet}")
    assert solved.status == 0
    assert "not meet the requirements" in solved.err.lower()
    assert cli("verify array.csv").status == 0


def test_from_keeps_to_the_given_rows_and_reads_their_encoding(cli):
    Path("model.yaml").write_text("parameters: {a: [да, нет], b: [0, 1]}\nt: 1", "cp1251")
    Path("old.csv").write_text("a,b\nда,1\nнет,0\nда,1\n", "cp1251")
    solved = cli("solve model.yaml --from old.csv --pipeline prune --encoding cp1251 -o -")
    assert sorted(solved.out.splitlines()) == ["a,b", "да,1", "нет,0"]


def test_verify_takes_any_model_and_exports_what_is_missing(cli):
    Path("model.txt").write_text("a: x, y\nb: 1, 2\n")
    Path("suite.csv").write_text("a,b\nx,1\nx,2\ny,1\n")
    assert cli("verify suite.csv --instance model.txt --missing lack.csv").status == 1
    assert Path("lack.csv").read_text().splitlines()[1:] == ["1,a,y,b,2"]
    assert cli("verify suite.csv --instance model.txt -t 1").status == 0
    assert cli("verify suite.csv --instance model.txt -m 3").status == 0
    assert cli("verify suite.csv --instance model.txt --missing model.txt").status == 2


def test_bounds_lists_values_and_reasons(cli):
    text = " ".join(cli("bounds instances/pca-3-20-3.yaml").out.split())
    assert "lll 107 106.762" in text
    assert "needs epsilon above 0" in text
    found = json.loads(cli("bounds -t 3 -k 20 -v 3 -m 24 --json").out)
    assert found == pcaopt.bounds("instances/pca-3-20-3.yaml")


def test_convert_keeps_the_model(cli):
    assert cli("convert instances/video-upload.pict -o model.yaml").status == 0
    assert pcaopt.load("model.yaml") == pcaopt.load("instances/video-upload.pict")
    assert cli("convert instances/video-upload.pict").out == Path("model.yaml").read_text()


def test_warnings_are_shown_once_even_when_quiet(cli):
    Path("model.txt").write_text("a: =1+1, y, y\nb: 1, 2\n")
    lines = cli("solve model.txt --quiet --effort 100").err.splitlines()
    assert len(lines) == 2
    assert "repeated names" in lines[0] and "formula" in lines[1]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("solve", "-k"),
        ("solve absent.yaml", "absent.yaml"),
        ("solve instances", "instances"),
        ("solve -k 3 -v two", "-v"),
        ("solve -t 5 -k 3 -v 2", "t"),
        (f"{TINY} --epsilon lots", "epsilon"),
        (f"{TINY} --time-limit nan", "--time-limit"),
        (f"{TINY} --memory-limit plenty", "--memory-limit"),
        (f"{TINY} --pipeline serch", "search"),
        (f"{TINY} --format xls", "xlsx"),
        (f"{TINY} --from absent.csv", "absent.csv"),
        (f"{TINY} --json -o -", "--json"),
        (f"{TINY} -o folder/", "-o"),
        ("solve -t 12 -k 1000 -v 10", "too large"),
        ("solve -t 35 -k 36 -v 1", "limit of 30"),
        ("solve -t 29 -k 30 -v 2 -m 3", "too many tuples in one set"),
        ("verify absent.csv", "absent.csv"),
        ("verify absent.csv --time-limit -1", "--time-limit"),
        ("bounds -k 4 -v 3 --plot absent/plot.png", "absent"),
        ("convert instances/checkout.yaml -o instances/checkout.yaml", "the model"),
        ("convert instances/checkout.yaml -o model.json", "only YAML"),
        ("convert instances/checkout.yaml -o folder/", "-o"),
    ],
)
def test_bad_input_is_named(cli, line, cause):
    outcome = cli(line)
    assert (outcome.status, outcome.out) == (2, "")
    assert cause in outcome.err.splitlines()[-1]
    assert [path.name for path in Path().iterdir()] == ["instances"]


@pytest.mark.parametrize(
    ("text", "size"), [("4G", 4 << 30), ("500mb", 500 << 20), ("1.5 GiB", 3 << 29), ("99", 99)]
)
def test_sizes(text, size):
    assert size_in_bytes(text) == size


def test_compiling_is_announced_once_without_a_terminal(capfd):
    with Display(10, quiet=False) as display:
        for compiling in (False, True, False, True):
            display.show(pcaopt.Progress("search", 12, 9, 0.5, compiling))
    assert capfd.readouterr().err == COMPILING + "\n"


def test_a_terminal_gets_the_live_line_and_its_cursor_back(capfd, monkeypatch):
    monkeypatch.setattr("pcaopt.cli.progress._DELAY", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    for name, value in {"TERM": "xterm", "COLUMNS": "100", "TTY_INTERACTIVE": "1"}.items():
        monkeypatch.setenv(name, value)
    with Display(10, quiet=False) as display:
        display.show(pcaopt.Progress("search", 12, 9, 0.5, False))
    shown = capfd.readouterr().err
    assert all(part in shown for part in ("search", "12 rows", "lower bound 9", "0.5/10 s"))
    assert shown.rindex("\x1b[?25h") > shown.rindex("\x1b[?25l")


def test_a_file_that_cannot_be_read_can_still_be_replaced(cli, monkeypatch):
    cli(TINY)
    Path("page.html").touch()
    monkeypatch.setattr("os.access", lambda path, mode, **_: mode != os.R_OK)
    assert cli("report array.csv -o page.html").status == 0


def test_help_imports_nothing_slow():
    code = "import sys, pcaopt.cli; pcaopt.cli.run(['--help']); print(*sys.modules)"
    output = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    loaded = set(output.splitlines()[-1].split())
    assert "typer" in loaded
    slow = {"numpy", "numba", "networkx", "rich", "yaml", "lark", "pytest", "dask", "matplotlib"}
    assert not loaded & slow


def test_replacing_the_certificate_of_another_array_is_said(cli):
    assert cli(f"{TINY} -o a.csv --quiet").err == cli(f"{TINY} -o a.tsv --quiet").err == ""
    warnings = cli("solve -k 3 -v 2 -o a.csv --quiet").err.splitlines()
    assert len(warnings) == 1 and "a.cert.json was the certificate of a.tsv" in warnings[0]


def test_dead_features_are_named_and_mandatory_ones_are_not(cli):
    tree = "features\n  Root\n    mandatory\n      Core\n    optional\n      Dead\n      Free\n"
    Path("m.uvl").write_text(tree + "constraints\n  Dead => !Core\n")
    Path("m.cnf").write_text("c 1 Root\nc 2 Dead\nc 3 Free\np cnf 3 2\n1 0\n-2 0\n")
    for model in ("m.uvl", "m.cnf"):
        (warning,) = cli(f"solve {model} --quiet -o {model}.csv").err.splitlines()
        assert warning.endswith("Dead can never be 'true'")


def test_a_submodel_points_to_costly_only_if_that_was_not_given(cli):
    Path("m.pict").write_text("A: 1, 2\nB: 1, 2\nC: 1, 2\n{ A, B } @ 2\n")
    assert cli("solve m.pict --quiet").err.endswith("--costly A,B\n")
    (warning,) = cli("solve m.pict --quiet --costly A,B").err.splitlines()
    assert warning.endswith("a different guarantee")
    assert pcaopt.solve("m.pict", costly="A,B").warnings == (warning.removeprefix("warning: "),)


def test_maximize_without_rows_is_said_to_do_nothing(cli):
    assert "without --rows" in cli(f"{TINY} --maximize sets --quiet").err


def test_report_replaces_only_its_own_page_unless_told_to(cli):
    cli(TINY)
    for name in ("report.html", "array.proof"):
        Path(name).write_text("someone's work")
    assert cli("report array.csv").status == cli("report array.csv -o array.proof").status == 2
    assert Path("report.html").read_text() == Path("array.proof").read_text() == "someone's work"
    assert cli("report array.csv -o report.html").status == cli("report array.csv").status == 0
