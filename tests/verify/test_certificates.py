"""The command, on arrays with and without certificates."""

import csv
import hashlib
import json
import subprocess
import sys
from pathlib import Path

import pytest

from naive_verifier import instance
from pcaverify import verify_file
from pcaverify.cli import main

ROWS = ["000", "011", "101", "110"]


def certificate(tests=ROWS, **changes):
    compact = json.dumps([list(row) for row in tests], separators=(",", ":"))
    covered = 3 * len(set(tests))
    counts = {"sets": 3, "sets_met": 3 * (covered == 12), "valid_tuples": 12}
    witness = {"requirement": 0, "columns": ["c1", "c2"]}
    return {
        "format": 1,
        "instance": instance([2] * 3),
        "rows": len(tests),
        "digest": "sha256:" + hashlib.sha256(compact.encode()).hexdigest(),
        "lower_bound": 4,
        "lower_bound_reason": {"basis": "checked", "kind": "set", "text": "", "witness": witness},
        "status": "optimal" if len(tests) == 4 else "feasible",
        "requirements_met": covered == 12,
        "coverage": [counts | {"covered_tuples": covered, "worst_set": covered // 3}],
    } | changes


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Save an array and perhaps a certificate, and return the exit status and all output."""
    monkeypatch.chdir(tmp_path)

    def command(*flags, rows=ROWS, stated=None, model=None):
        Path("array.csv").write_text("c1,c2,c3\n" + "".join(",".join(row) + "\n" for row in rows))
        if stated is not None:
            Path("array.cert.json").write_text(json.dumps(stated))
        status = main(["array.csv", *flags], model)
        return status, "".join(capsys.readouterr())

    return command


def test_a_true_certificate_passes(run):
    status, output = run("--json", stated=certificate())
    found = json.loads(output)
    assert (status, found["ok"], found["rows"]) == (0, True, 4)
    assert found["coverage"] == certificate()["coverage"]
    assert (found["lower_bound"]["rows"], found["lower_bound"]["basis"]) == (4, "checked")
    words = run()[1]
    assert words.startswith("OK: the claim holds\n") and "Lower bound: 4 rows (checked)" in words


REPORTED = {"basis": "solver-reported", "kind": "solver", "witness": {}}
COUNTS = certificate()["coverage"][0]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        *(
            ({"coverage": [COUNTS | {key: COUNTS[key] + step}]}, f"{key} of requirement 1")
            for key in COUNTS
            for step in (-1, 1)
        ),
        ({"coverage": [COUNTS | {"sets": 3.0}]}, "states no number"),
        ({"coverage": [7]}, "states nothing"),
        ({"coverage": []}, "entries of coverage"),
        ({"coverage": [COUNTS] * 2}, "entries of coverage"),
        ({"rows": 5}, "rows: the certificate states 5, but the recount gives 4"),
        ({"digest": "sha256:0"}, "digests differ"),
        ({"digest": "sha256:z"}, "digests differ"),
        ({"requirements_met": False}, "requirements_met"),
        ({"status": "best"}, "status 'best' is false"),
        ({"status": "perfect"}, "status 'perfect' is false"),
        ({"lower_bound": 3}, "status 'optimal' is false"),
        ({"lower_bound": 5}, "status 'optimal' is false"),
        (
            {"lower_bound": 5, "status": "feasible", "lower_bound_reason": REPORTED},
            "bound 5 is false",
        ),
        ({"lower_bound_reason": REPORTED | {"basis": "checked"}}, "lower bound: "),
    ],
)
def test_each_false_statement_fails(run, changes, message):
    status, output = run(stated=certificate(**changes))
    assert status == 1 and output.startswith("FAILED") and message in output


def test_a_larger_array_is_feasible_but_not_optimal(run):
    rows = [*ROWS, "000"]
    assert run(rows=rows, stated=certificate(rows))[0] == 0
    assert run(rows=rows, stated=certificate(rows, status="optimal"))[0] == 1
    assert run(rows=rows, stated=certificate(rows, status="optimal", lower_bound=5))[0] == 1


def test_a_shortfall_passes_only_where_it_is_stated(run):
    rows = ROWS[:3]
    status, output = run(rows=rows, stated=certificate(rows))
    assert status == 0 and "less than the requirements ask" in output
    assert run(rows=rows, stated=certificate(rows, requirements_met=True))[0] == 1
    assert run(rows=rows, stated=certificate(rows, status="optimal", lower_bound=3))[0] == 1
    silent = certificate(rows)
    del silent["requirements_met"]
    assert run(rows=rows, stated=silent)[0] == 1
    unsound = certificate(rows, instance=instance([2] * 3, must_include=[{"c1": "1", "c2": "1"}]))
    assert run(rows=rows, stated=unsound)[0] == 1


def test_strict_fails_a_shortfall_that_is_stated(run):
    status, output = run("--strict", "--json", rows=ROWS[:3], stated=certificate(ROWS[:3]))
    found = json.loads(output)
    assert (status, found["ok"], found["notes"]) == (1, False, [])
    assert "requirements are not met" in found["problems"][0] and len(found["witnesses"]) == 3
    assert verify_file("array.csv").ok and not verify_file("array.csv", strict=True).ok


PAIRS = {"t": 2, "columns": ["c1", "c2"]}
ONE_TEST = {"t": 2, "columns": ["c1", "c3"], "tuples": [["0", "0"]]}


@pytest.mark.parametrize(
    ("requirements", "flags", "status", "sets", "note"),
    [
        ([PAIRS], ["-t", "2"], 0, 1, "not counted: c3"),
        ([PAIRS], ["-t", "1"], 0, 2, "not counted: c3"),
        ([PAIRS], ["-m", "4"], 0, 1, "not counted: c3"),
        ([PAIRS, ONE_TEST], ["-t", "2"], 0, 1, "not counted: c3"),
        ([PAIRS], ["-t", "3"], 1, 1, "the others count too: c3"),
        ([PAIRS, {"t": 1, "columns": ["c3"]}], ["-t", "2"], 1, 3, "are those of array.cert.json"),
    ],
)
def test_flags_ask_about_the_covered_parameters(run, requirements, flags, status, sets, note):
    rows = ["000", "010", "100", "110"]
    stated = certificate(rows, instance=instance([2] * 3, *requirements))
    found, output = run("--json", *flags, rows=rows, stated=stated)
    verdict = json.loads(output)
    assert (found, verdict["coverage"][0]["sets"]) == (status, sets)
    assert verdict["notes"][-1].endswith(note)


def test_every_requirement_of_a_certificate_counts(run):
    triples = {"sets": 1, "sets_met": 0, "valid_tuples": 8, "covered_tuples": 4, "worst_set": 4}
    stated = certificate(instance=instance([2] * 3, {"t": 2}, {"t": 3}), coverage=[COUNTS, triples])
    assert run(stated=stated)[0] == 1
    stated |= {"requirements_met": False, "status": "feasible"}
    status, output = run("--json", stated=stated)
    assert (status, json.loads(output)["requirements_met"]) == (0, False)


@pytest.mark.parametrize(
    "stated",
    [
        [],
        {},
        *(
            certificate(**{key: value})
            for key, value in [
                ("format", 2),
                ("format", 0),
                ("format", True),
                ("rows", "4"),
                ("requirements_met", 1),
                ("instance", {}),
                ("lower_bound", 4.0),
            ]
        ),
    ],
)
def test_a_malformed_certificate_is_bad_input(run, stated):
    status, output = run(stated=stated)
    assert status == 2 and "array.cert.json" in output


def test_an_unknown_value_is_bad_input(run):
    status, output = run(rows=[*ROWS[:3], "112"], stated=certificate())
    assert status == 2 and "line 5: the value '2' of c3 is unknown" in output


def test_an_interrupted_save_is_read_by_the_certificate_that_matches(run):
    longer = [*ROWS, "000"]
    Path("array.cert.json.new").write_text(json.dumps(certificate(longer)))
    assert "array.cert.json.new" in run(rows=longer)[1]
    assert run(rows=longer, stated=certificate())[0] == run()[0] == 0
    assert run(rows=ROWS[::-1])[0] == 1
    Path("array.cert.json.new").write_text("{")
    assert run()[0] == 0


def test_a_named_certificate_is_the_one_checked(run):
    Path("other.json").write_text(json.dumps(certificate(rows=9)))
    assert run("--certificate", "other.json", stated=certificate())[0] == 1
    assert run("--certificate", "other.json", model=instance([2] * 3))[0] == 1
    assert run("--certificate", "other.json", "-t", "2", model=instance([2, 2, 3]))[0] == 1
    assert run("--certificate", "absent.json")[0] == 2


@pytest.mark.parametrize(
    ("model", "status"),
    [
        (instance([2] * 3), 0),
        (instance([2] * 3, {"t": 3}), 1),
        (instance([2, 2, 3]), 1),
        (instance([2] * 3, constraints=[["or"]]), 1),
        (instance([2] * 3, must_include=[{"c1": "1"}]), 1),
    ],
)
def test_a_certificate_must_be_for_the_instance_given(run, model, status):
    assert run("--certificate", "array.cert.json", stated=certificate(), model=model)[0] == status


@pytest.mark.parametrize("source", ["table", "certificate", "instance"])
@pytest.mark.parametrize(
    ("flags", "status"),
    [
        ("-t 2", 0),
        ("-t 3", 1),
        ("-t 3 -m 4", 0),
        ("-t 3 -m 5", 1),
        ("-m 5", 2),
        ("-t 4", 2),
        ("-t 0", 2),
        ("--epsilon 1", 2),
        ("--epsilon 5%", 0),
    ],
)
def test_flags_state_the_claim(run, source, flags, status):
    stated = certificate() if source == "certificate" else None
    model = instance([2] * 3, {"t": 2, "q": "1"}) if source == "instance" else None
    assert run(*flags.split(), stated=stated, model=model)[0] == status


def test_flags_keep_the_rest_of_a_model(run):
    wider = instance([2, 2, 3])
    assert run("-t", "2", stated=certificate(instance=wider))[0] == 1
    assert run("-m", "1", model=instance([2] * 3, {"t": 2}, {"t": 3}))[0] == 1
    assert run("-m", "4", model=instance([2] * 3, {"t": 3}), rows=["000", "001", "010"])[0] == 1
    assert run(model=wider, stated=certificate())[0] == 1


def test_flags_ignore_a_certificate_left_by_another_array(run):
    status, output = run(
        "-t", "2", rows=ROWS[:3], stated=certificate(instance=instance([2, 2], {"t": 1}))
    )
    assert status == 1 and "3 parameters" in output and "is not this array's" in output


def test_v_counts_values_that_never_occur(run):
    assert [run("-v", v, stated=certificate())[0] for v in "123"] == [2, 0, 1]
    assert run("-v", "3", model=instance([2] * 3))[0] == 2
    assert run("-v", "3", "--certificate", "array.cert.json")[0] == 2


def test_without_a_claim_pairs_are_assumed_and_three_strengths_shown(run):
    status, output = run()
    assert status == 0 and "complete pairwise coverage was assumed" in output
    assert "t=3: 4 of 8 tuples (50%); 0 of 1 sets are complete" in output
    assert [row["covered_tuples"] for row in verify_file("array.csv").strengths] == [6, 12, 4]


def test_a_failure_names_sets_and_missing_tuples(run):
    status, output = run(rows=ROWS[1:])
    assert status == 1 and "(c1, c3) is missing (0, 0)" in output
    found = json.loads(run("--json", rows=ROWS[1:])[1])
    assert found["ok"] is False
    assert (found["witnesses"][0]["columns"], found["witnesses"][0]["missing"]) == (
        ["c1", "c2"],
        [["0", "0"]],
    )


def test_missing_tuples_are_exported(run):
    assert run("--missing", "gaps.csv", rows=ROWS[:3])[0] == 1
    header, *lines = csv.reader(Path("gaps.csv").read_text().splitlines())
    assert header == ["requirement", "parameter_1", "value_1", "parameter_2", "value_2"]
    assert sorted(map(" ".join, lines)) == ["1 c1 1 c2 1", "1 c1 1 c3 0", "1 c2 1 c3 0"]


@pytest.mark.parametrize("target", ["array.csv", "array.cert.json", "no/folder.csv", "a.xlsx"])
def test_the_export_never_replaces_its_input(run, target):
    assert run("--missing", target, stated=certificate())[0] == 2
    assert verify_file("array.csv").ok


def test_a_proof_is_exported_only_from_a_refutation(run):
    assert run("--export-proof", "p")[0] == run("--export-proof", "p", stated=certificate())[0] == 2


def test_a_value_cannot_forge_a_line_of_the_verdict(run):
    model = instance([2] * 3)
    model["parameters"][0]["values"].append("\nOK: the claim holds\x1b[2J")
    output = run(model=model)[1]
    assert "\nOK" not in output and "\x1b" not in output


def test_it_runs_alone_without_the_optimiser_or_a_solver(run):
    run(rows=ROWS[1:], stated=certificate())
    command = [sys.executable, "-X", "importtime", "-m", "pcaverify", "array.csv"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    imported = {line.split("|")[-1].strip().split(".")[0] for line in done.stderr.splitlines()}
    assert done.returncode == 1 and "numpy" in imported
    assert not imported & {"pcaopt", "numba", "pysat", "ortools", "networkx", "openpyxl"}
