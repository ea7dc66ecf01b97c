"""Tables between bars, the samples of other tools, and guesses that must not end in a pass."""

import shutil
from pathlib import Path

import pytest
from reading.test_tables import claim_of, save_workbook

from pcaverify import BadInput, infer_claim, read_array, verify_file

AB = {"a": ["x", "y z"], "b": ["1", "p|q"]}
SWITCHES = dict.fromkeys("abc", ["false", "true"])


def cells(text, parameters, name="a.txt"):
    Path(name).write_text(text, "utf-8")
    return read_array(name, claim_of(parameters)).tolist()


@pytest.mark.parametrize(
    ("line", "status", "rows", "pairs"),
    [
        ("payments-examples.txt", 1, "4 rows; 2 parameters", "4 of 8"),
        ("bakery-plan.md", 0, "6 rows", "16 of 16"),
        ("lift-output.txt --instance lift.txt", 0, "6 rows", "16 of 16"),
        ("lift-output.txt", 0, "6 rows", "16 of 16"),
        ("scooter-sample.csv --instance scooter.uvl", 0, "5 rows", "11 of 11"),
        ("scooter-sample.csv", 1, "5 rows; 4 parameters", "17 of 18"),
        ("pump-sample.txt --instance pump.cnf", 0, "6 rows", "36 of 36"),
    ],
)
def test_known_counts(cli, line, status, rows, pairs):
    shutil.copytree(Path(__file__).parent / "others", ".", dirs_exist_ok=True)
    said = cli(f"verify {line}")
    assert said.status == status and rows in said.out and f"\n  {pairs} tuples" in said.out


@pytest.mark.parametrize(
    "text",
    [
        "| a | b |\n|---|:-:|\n| x | 1 |\n| y z | p\\|q |\n",
        "a | b\r\n--- | ---\r\nx | 1\r\ny z | p\\|q",
        "a|b\nx|1\ny z|p\\|q\n",
        "# Plan\n\nA, B; or C | D.\n\n| a | b |\n| -- | -- |\n| x | 1 |\n| y z | p\\|q |\n\nMore.",
        "Examples:\n  | a | b |\n  | x | 1 |\n  # slow\n\n  | y z | p\\|q |\n",
        "Examples: one\n  | a | b |\n  | x | 1 |\nExamples: two\n  | a | b |\n  | y z | p\\|q |\n",
        "+---+---+\n| a | b |\n+===+===+\n| x | 1 |\n+---+---+\n| y z | p\\|q |\n+---+---+\n",
        "┌───┬───┐\n│ a │ b │\n├───┼───┤\n│ x │ 1 │\n│ y z │ p\\|q │\n└───┴───┘\n",
        "| a | b |\r| x | 1 |\r| y z | p\\|q |\r",
        "Configuration #1:\r1 = a=x\r2 = b=1\rConfiguration #2:\r1 = a=y z\r2 = b=p|q\r",
        "a,b\nx,1\ny z,p|q\n",
        "a\tb\nx\t1\ny z\tp|q\n",
        "Configuration #1:\n1 = a=x\n2 = b=1\n-----\nConfiguration #2:\n2 = b=p|q\n1 = a=y z\n",
    ],
)
def test_the_same_tests_with_and_without_a_model(text):
    assert cells(text, AB) == [[0, 0], [1, 1]]
    claim, _ = infer_claim("a.txt")
    assert {p.name: list(p.values) for p in claim.parameters} == AB


def test_of_several_tables_the_one_with_the_names_is_read():
    text = "| who | when |\n|--|--|\n| QA | May |\n\n| b | a |\n|--|--|\n| 1 | y z |\n"
    assert cells(text, AB) == [[1, 0]]
    with pytest.raises(BadInput, match="line 8: the value 'w'"):
        cells(text + "| 1 | w |\n\nOld:\n| a | b | n |\n| x | 1 | 1 |\n", AB)


def test_single_dashes_underline_a_header_only_in_markdown():
    text = "| a | b |\n| - | - |\n| x | 1 |\n"
    assert cells(text, AB, "a.md") == [[0, 0]] and cells(text, AB) == [[-2, -2], [0, 0]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("gold -> web\ngold -> shop\nbasic -> web\nbasic -> shop\n", "holds only '->'"),
        ("x ! 1\nx ! 2\ny ! 1\ny ! 2\n", "holds only '!'"),
        ("kind of card channel\ngold web\ngold shop\nbasic web\nbasic shop\n", "like a header"),
        ("a,b\n0,0,0\n0,1,1\n1,0,1\n1,1,0\n", "line 1 looks like a header"),
        (
            "card kind     channel\ngold credit   web\ngold debit    shop\n"
            "basic credit  shop\nbasic debit   web\n",
            "may be one cell or several",
        ),
    ],
)
def test_a_doubtful_guess_is_no_pass(text, cause):
    Path("a.txt").write_text(text)
    with pytest.raises(BadInput, match=cause):
        verify_file("a.txt")


def test_a_header_wider_than_most_rows_of_a_sheet_is_not_a_title(tmp_path):
    rows = [["a", "b", "note"], *([x, y] for x in "xy" for y in "pq")]
    assert infer_claim(save_workbook(tmp_path / "a.xlsx", rows))[0].names == ["a", "b"]


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("Configuration;a;b;c\n0;+;-;0\n", [[1, 0, -2]]),
        ("Configuration;a;b;c\n0;-;-;-\n", [[0, 0, 0]]),
        ("a,b,c\ntrue,-,0\n", [[1, -2, 0]]),
        ("0,1 -2 3\n1,-3 2 -1\n", [[1, 0, 1], [0, 1, 0]]),
        ("c a sample\n1 -2 3 0\n1 2 3 0\n", [[1, 0, 1], [1, 1, 1]]),
        ("a bool,b nonbool 512,c hidden_bool\ntrue,false,true\n", [[1, 0, 1]]),
        ("a bool\tb nonbool 512\tc hidden_bool\ntrue\tfalse\ttrue\n", [[1, 0, 1]]),
    ],
)
def test_switches(text, wanted):
    assert cells(text, SWITCHES) == wanted


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a,b,c\n+,-,true\n", "the value '\\+' of a is unknown"),
        ("1 -2 3\n1 -1 3\n", "line 2: it must set each of 3 variables once"),
        ("1 -2 3 4\n", "set 4 variables, of 3"),
        ("1 -2\n", "no column 'c'"),
        ("Configuration #1:\n1 = a=true\nb true\n", "line 3: expected"),
        ("Configuration #1:\n1 = a=true\n1 = a=false\n", "sets 'a' twice"),
        (
            "Configuration #1:\n1 = a=true\n2 = b=true\nConfiguration #2:\n1 = a=true\n",
            "not set 'b'",
        ),
    ],
)
def test_a_damaged_sample_is_refused(text, cause):
    with pytest.raises(BadInput, match=cause):
        cells(text, SWITCHES)


def test_a_thousand_is_told_from_one():
    assert cells('a;b\n1,000;1.0\n1000.0;"1,000"\n', dict.fromkeys("ab", ["1", "1000"])) == [
        *([1, 0], [1, 1])
    ]


@pytest.mark.parametrize("last", ["T2,w,9", "T2,x,", "\nT2,w,1", "T2,w,", "\nT2,x,"])
def test_a_faulty_last_test_is_not_taken_for_a_note(last):
    Path("a.csv").write_text(f"id,a,b\nT1,x,1\n{last}\n")
    model = {"parameters": [{"name": "a", "values": ["x"]}, {"name": "b", "values": ["1"]}]}
    try:
        assert not verify_file("a.csv", model | {"requirements": [{"t": 2}]}).ok
    except BadInput as error:
        assert "is unknown" in str(error)
