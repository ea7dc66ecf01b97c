"""A misread table could pass: no test may be lost, made up, or taken for another."""

import datetime
import json
import os
import zipfile
from pathlib import Path

import openpyxl
import pytest
from reading.test_tables import CELLS, CLEAN, MATRIX, NAMED, claim_of, save_workbook

from naive_verifier import instance
from pcaverify import BadInput, Claim, infer_claim, read_array, render, verify_file
from pcaverify.core import limits
from pcaverify.reading.text import read_bytes

BODY = CLEAN.split("\n", 1)[1]
ROWS = [line.split(",") for line in CLEAN.splitlines()]
PACKED = MATRIX.replace(" ", "")


@pytest.fixture
def read(tmp_path):
    """The tests of a table as texts, under a claim or else with inferred values."""

    def tests(content, claim=None, name="a.csv", **options):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        if claim is None:
            claim, cells = infer_claim(path, **options)
        else:
            cells = read_array(path, claim, **options)
        spellings = [[*parameter.values, "*", ""] for parameter in claim.parameters]
        return [",".join(own[x] for own, x in zip(spellings, row, strict=True)) for row in cells]

    return tests


def numeric(*levels):
    return Claim.from_json(instance(list(levels), {"t": 1}))


@pytest.mark.parametrize(
    ("first", "values"),
    [("z,,", "z"), (",,z", "z"), (" z ,,", "z"), ("4,,", "4"), ("#z,,", "#z"), ("# z,x,x", "# z")],
)
def test_a_first_test_is_no_title_size_or_comment(read, first, values):
    claim = claim_of({name: ["x", values] for name in "abc"})
    assert read(f"{first}\nx,x,x\nx,x,x\n", claim) == [first.replace(" z ", "z"), *["x,x,x"] * 2]


@pytest.mark.parametrize("claim", [None, numeric(*[2] * 5)], ids=["inferred", "known"])
def test_a_short_first_test_is_no_size_line(read, claim):
    with pytest.raises(BadInput, match="cells"):
        read("0 1 0 1\n0 0 0 0 0\n1 1 1 1 1\n", claim)


@pytest.mark.parametrize(
    "first", ["9,0,4,0\n9,0,0,0", "9,0,4,0\nx,0,0,0", "2,0,4,0\n0,0,0,0\n0,0,0,0", "7,0\n1,0"]
)
def test_a_test_that_only_resembles_a_size_line_is_kept(read, first):
    rows = [*first.split(), ",".join("0" * len(first.split()[0].split(",")))]
    assert read("\n".join(rows), header=False) == rows


@pytest.mark.parametrize(
    ("content", "tests"),
    [
        ("2\n0\n1\n", ["0", "1"]),
        ("3\n0\n1\n", ["3", "0", "1"]),
        ("2\n0\n2\n", ["2", "0", "2"]),
        ("22\n0\n1\n", ["22", "0", "1"]),
        ("5\n0 1\n", ["0,1"]),
        ("9 2 4 2\n0 1 0 1\n", ["0,1,0,1"]),
        ("CA(4,2,2,2)\n0\n1\n", ["0", "1"]),
        ("Suite,,\n0,1,1\n", ["0,1,1"]),
        ("Suite,\n0,1\n", ["0,1"]),
        (",,Suite\n0,1,1\n", ["0,1,1"]),
        (",b\n0,1\n", ["*,b", "0,1"]),
        ("x.y\nx\nx\n", ["x.y", "x", "x"]),
        ("Suite:\n00\n01\n", ["0,0", "0,1"]),
        ("# one two\n" * 3 + "a b,c\na b,d\n", ["a b,c", "a b,d"]),
        ("# x;y\n" * 3 + "a;b,c\nd,e\n", ["a;b,c", "d,e"]),
        ("zz\n00\n01\n", ["z,z", "0,0", "0,1"]),
        ("00?1\n0011\n0001\n", ["00?1", "0011", "0001"]),
        ("000???\n000111\n", ["000???", "000111"]),
        ("ab\ncd\n", ["ab", "cd"]),
        ("1.5\n2.0\n1.5\n", ["1.5", "2.0", "1.5"]),
        ("a1\n1.\n", ["a1", "1."]),
        ("a1\nb1\nlonger\nx\n", ["a1", "b1", "longer", "x"]),
        ("11\n21\n", ["1,1", "2,1"]),
        ("00\n00\n", ["0,0", "0,0"]),
        ("10,1\n11,0\n", ["10,1", "11,0"]),
        ("#a,b\n#a,c\n", ["#a,b", "#a,c"]),
        ("#a\nb\n", ["#a", "b"]),
        ("#note,\n0,1\n#x,y,z\n1,0\n", ["0,1", "1,0"]),
        ("0,1,\n1,0,\n", ["0,1", "1,0"]),
        ("(a) x\n(b) y\n(a) y\n", ["(a),x", "(b),y", "(a),y"]),
        ("[[0, 1], [1, 0]]", ["0,1", "1,0"]),
    ],
)
def test_the_tests_of_a_bare_table(read, content, tests):
    assert read(content, name="a.json" if content[0] == "[" else "a.csv", header=False) == tests


@pytest.mark.parametrize(
    "content",
    [
        "0 x\n" + MATRIX,
        "0a1\n10,1\n11\n10\n",
        "10\n11\n10,1\n",
        "00\n" * 4 + "0\n" * 3,
        "011,1\n000\n011\n",
    ],
)
def test_a_line_of_another_width_is_not_cut_or_lost(read, content):
    with pytest.raises(BadInput, match="cells"):
        read(content, header=False)


@pytest.mark.parametrize("content", ["", "# only a comment\n", '[{"a": null}, {"a": null}]'])
def test_a_bare_table_without_values_is_refused(read, content):
    with pytest.raises(BadInput, match=r"is empty|no test follows"):
        read(content)


@pytest.mark.parametrize(
    ("content", "tests"),
    [
        ("1,2,3\n0,0,0\n1,1,1\n", 2),
        ("0,1,2\n0,0,0\n1,1,1\n", 2),
        ("1,2\n0,0\n0,0\n", 3),
        ("a,5\nx,0\ny,1\n", 2),
        ("x,x\n", 1),
        ("0,1\n", 1),
        ('[{"0": 0, "1": 1}, {"0": 1, "1": 0}]', 2),
    ],
)
def test_a_header_is_not_counted_as_a_test(read, content, tests):
    assert len(read(content)) == tests


@pytest.mark.parametrize("claim", [None, numeric(4, 4, 4)], ids=["inferred", "known"])
@pytest.mark.parametrize(("first", "noted"), [("0,1,2", True), ("1,2,3", True), ("0,2,2", False)])
def test_a_first_test_that_may_number_the_columns_is_noted(read, claim, first, noted):
    notes = []
    assert len(read(f"{first}\n0,2,3\n1,1,2\n", claim, warn=notes.append)) == 3
    assert any("numbers the columns" in note for note in notes) == noted


def test_a_second_header_is_not_counted_as_a_test(read):
    content = "Where,,How\n" + CLEAN
    with pytest.raises(BadInput, match="line 2 could be a second header"):
        read(content)
    assert read(content, header=True) == CLEAN.splitlines()
    assert read(content, claim_of(NAMED)) == BODY.splitlines()
    with pytest.raises(BadInput, match="second header"):
        read("Where,,How\nos,b,c\nx,0,0\nx,1,1\n")


@pytest.mark.parametrize("content", [",a,b\n0,x,x\n1,y,y\n2,z,z\n", ",a,b\n0,x,x\n1,x,y\n2,y,y\n"])
def test_an_unnamed_index_column_is_no_sign_of_a_second_header(read, content):
    assert read(content) == [line[2:] for line in content.splitlines()[1:]]


@pytest.mark.parametrize("first", ["-1 -1", "0.5 7", "7 7"])
def test_a_first_line_of_numbers_is_no_header(read, first):
    with pytest.raises(BadInput, match="line 1: the value"):
        read(f"{first}\n0 0\n1 1\n", numeric(2, 2))


def test_a_header_of_other_names_may_hold_a_number(read):
    assert read("x 7\n0 0\n", numeric(2, 2)) == ["0,0"]


@pytest.mark.parametrize("test", ["linux,007,true", "true,007,linux,1", "TRUE,,linux,1"])
def test_a_test_above_a_header_in_another_order_is_refused(read, test):
    with pytest.raises(BadInput, match="line 1: this test stands above"):
        read(f"{test}\ndebug,ville,os,id\ntrue,007,linux,2\n", claim_of(NAMED))


def test_other_lines_above_the_header_are_noted(read):
    notes = []
    content = "linus,007,true\n,,\n# a comment\nlinux\n" + CLEAN
    assert read(content, claim_of(NAMED), warn=notes.append) == BODY.splitlines()
    assert [note.split("line ")[1] for note in notes] == [
        f"{number} is above the header, and was left out" for number in (1, 4)
    ]


@pytest.mark.parametrize("entry", [{}, dict.fromkeys(NAMED)])
def test_an_empty_entry_of_json_is_a_test(read, entry):
    content = json.dumps([dict(zip(NAMED, ROWS[1], strict=True)), entry])
    assert read(content, claim_of(NAMED), "a.json") == ["linux,Zürich,true", ",,"]
    assert read(content, claim_of(NAMED), "a.json", partial=True) == ["linux,Zürich,true"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('[{"a": "#x", "b": null}]', "entry 1: the value '#x'"),
        ('[{"x": "a", "y": "b"}]', "no column 'a'"),
        ('[{"a": "0"}]', "no column 'b'"),
        ("0,1\n1,0\n", "not valid JSON"),
        ("[0, 1]", "must be a list of objects"),
    ],
)
def test_faulty_json_is_refused(read, content, message):
    with pytest.raises(BadInput, match=message):
        read(content, claim_of({"a": ["0", "1"], "b": ["0", "1"]}), "a.json")


@pytest.mark.parametrize("line", ["#linux,007,true", "#x"])
def test_a_faulty_test_is_no_comment(read, line):
    width = line.count(",") + 1
    claim = claim_of(dict(list(NAMED.items())[:width]))
    with pytest.raises(BadInput, match="is unknown"):
        read("\n".join([",".join(claim.names), line]), claim)


def test_a_first_test_may_hold_a_value_with_outer_spaces(read):
    claim = claim_of({name: ["x", " z"] for name in "abc"})
    assert read(" z,,\nx,x,x\n", claim) == [" z,,", "x,x,x"]


def test_letters_are_a_test_only_if_all_of_them_recur(read):
    assert read("a b\n0 a\n", numeric(12, 12)) == ["0,10"]


@pytest.mark.parametrize("content", [CLEAN.replace(",", ":"), "0?1\n011\n101\n", "0?\n01\n00\n"])
def test_a_table_that_was_not_split_does_not_pass_as_one_column(tmp_path, content):
    (tmp_path / "a.csv").write_text(content.replace(" ", ""), encoding="utf-8")
    with pytest.raises(BadInput, match="only one column"):
        verify_file(tmp_path / "a.csv", header=False)
    assert verify_file(tmp_path / "a.csv", t=1, header=False).ok


@pytest.mark.parametrize(("name", "first"), [("a.tsv", "a,b"), ("a.csv", "a")])
def test_the_suffix_decides_between_two_separators(tmp_path, name, first):
    (tmp_path / name).write_text("a,b\tc\n" * 2)
    assert infer_claim(tmp_path / name)[0].parameters[0].values == (first,)


@pytest.mark.parametrize("test", ["(a)\t", "\t(a)"])
def test_a_value_in_brackets_is_not_read_as_a_list(read, test):
    claim = claim_of({name: ["a", "(a)"] for name in "xy"})
    assert read("x\ty\n" + f"{test}\n" * 3, claim, "a.tsv") == [test.replace("\t", ",")] * 3


def test_an_open_quote_is_not_part_of_an_inferred_value(read):
    with pytest.raises(BadInput, match="never closed"):
        read(CLEAN + 'linux,007,"true\n')


def test_an_absent_result_column_is_free(read):
    claim = claim_of({"a": ["x"], "$r": ["pass"]}, **{"$r": {"result": True}})
    assert read("a\nx\n", claim) == ["x,*"]


def test_an_exact_name_is_not_replaced_by_a_loose_one(read):
    assert read("A,a\nx,y\n", claim_of({"a": ["x", "y"]})) == ["y"]


def test_one_known_column_is_not_unpacked(read):
    assert read("10\n11\n", numeric(12)) == ["10", "11"]


def test_an_alias_is_not_read_as_the_symbol_it_counts_to(read):
    claim = claim_of({"a": ["0", "1"], "b": ["0", "1"]}, a={"aliases": {"0": ["2"]}})
    with pytest.raises(BadInput, match="'2' of b is unknown"):
        read("a,b\n2,2\n1,1\n", claim)


@pytest.mark.parametrize("cell", ["ab", "٣", "!", "9" * 5000])
def test_only_digits_and_single_letters_are_symbols(read, cell):
    with pytest.raises(BadInput, match="is unknown"):
        read(f"c1,c2\n0,0\n{cell},1\n", numeric(12, 12))


def test_symbols_shift_by_one_at_most(read):
    claim, notes = claim_of({"c1": ["1", "2"], "c2": ["1", "2"]}), []
    assert read("0,1\n1,0\n", claim, warn=notes.append) == ["1,2", "2,1"]
    assert notes == ["the table counts its symbols from 0, and the claim from 1"]
    with pytest.raises(BadInput, match="is unknown"):
        read("2,3\n3,2\n", claim)


def test_inferred_spellings_of_one_symbol_stay_apart(read):
    with pytest.raises(BadInput, match="3 values, not 2"):
        read("0,0\n1,1\n01,0\n", v=2)


def test_two_different_cells_do_not_make_a_label_column(read):
    assert read("id,a,b\nx,0,0\ny,1,1\n") == ["x,0,0", "y,1,1"]


def test_the_claim_of_a_bare_table_is_pairwise(tmp_path):
    (tmp_path / "a.csv").write_text(MATRIX)
    assert infer_claim(tmp_path / "a.csv")[0].requirements[0].t == 2


@pytest.mark.parametrize(
    ("name", "content"), [("a.tsv", "x,y\n"), ("a.csv", "x\ty\n"), ("a.csv", "x y\n")]
)
def test_one_column_is_split_as_its_suffix_says(read, name, content):
    claim = claim_of({"a": ["x", "y", content.strip()]})
    assert read("a\n" + content, claim, name) == [content.strip()]


def test_values_with_spaces_are_not_split_beside_a_separator(read):
    content = "a b,c\n" * 3 + "a b,c,\n"
    assert read(content, header=False) == ["a b,c"] * 4


@pytest.mark.parametrize("last", ["x" * 200_000, "linux,007,\0"], ids=["long cell", "zero byte"])
def test_an_unreadable_line_does_not_end_the_table(read, last):
    with pytest.raises(BadInput, match=r"field limit|zero bytes"):
        read(f"{CLEAN}{last}\n{BODY}", claim_of(NAMED))


@pytest.mark.parametrize("entry", ["[0]", '{"a": 0}'])
def test_the_entries_of_json_are_counted_before_parsing(read, monkeypatch, entry):
    monkeypatch.setattr(limits, "ROWS", 3)
    assert read(f"[{entry},{entry}]", name="a.json") == ["0", "0"]
    with pytest.raises(BadInput, match="too many entries"):
        read("[" + f"{entry}," * 4, name="a.json")


def test_a_line_past_the_limit_is_named(read, monkeypatch):
    monkeypatch.setattr(limits, "LINE", 8)
    with pytest.raises(BadInput, match=r"a\.csv, line 5 has too many characters"):
        read(MATRIX + "0 " * 9)


def test_a_file_at_the_limit_is_read_whole(read, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", len("c1\n0\n11"))
    assert read("c1\n0\n11", numeric(12)) == ["0", "11"]


@pytest.mark.skipif(not os.path.isdir("/dev/fd"), reason="needs a path for a pipe")
def test_a_pipe_past_the_limit_is_not_cut_short():
    source, sink = os.pipe()
    with open(source, "rb"):
        with open(sink, "w") as pipe:
            pipe.write(MATRIX)
        with pytest.raises(BadInput, match="too many bytes"):
            read_bytes(Path(f"/dev/fd/{source}"), 6)


def test_another_sheet_does_not_stand_in_for_a_faulty_one(tmp_path):
    path = save_workbook(tmp_path / "a.xlsx", [*ROWS, ["linus", "007", "true"]], ROWS)
    with pytest.raises(BadInput, match="row 6: the value 'linus'"):
        read_array(path, claim_of(NAMED))


def test_sheets_that_were_passed_over_are_noted(tmp_path):
    path, notes = save_workbook(tmp_path / "a.xlsx", [["About"]], ROWS), []
    assert read_array(path, claim_of(NAMED), warn=notes.append).tolist() == CELLS
    assert "'Sheet1' was read" in notes[0] and "passed over" in notes[1]


def test_a_hidden_sheet_is_not_read(tmp_path):
    book = openpyxl.load_workbook(save_workbook(tmp_path / "a.xlsx", ROWS, ROWS[:2]))
    book.worksheets[0].sheet_state, book.active = "hidden", 1
    book.save(tmp_path / "a.xlsx")
    assert read_array(tmp_path / "a.xlsx", claim_of(NAMED)).tolist() == CELLS[:1]


def edited_sheet(path, old, new):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert any(old in part for part in parts.values())
    with zipfile.ZipFile(path, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part.replace(old, new))
    return path


def test_rows_past_the_stated_size_of_a_sheet_are_read(tmp_path):
    path = edited_sheet(save_workbook(tmp_path / "a.xlsx", ROWS), b'"A1:C5"', b'"A1:C2"')
    assert read_array(path, claim_of(NAMED)).tolist() == CELLS


def test_a_formula_is_read_by_its_result(tmp_path):
    path = save_workbook(tmp_path / "a.xlsx", [["a"], [7]])
    edited_sheet(path, b"<v>7</v>", b"<f>3+4</f><v>7</v>")
    assert read_array(path, claim_of({"a": ["=3+4", "7"]})).tolist() == [[1]]


def test_a_time_of_day_is_not_lost(tmp_path):
    days = [[datetime.datetime(2024, 1, 2, hour)] for hour in (0, 9)]
    path = save_workbook(tmp_path / "a.xlsx", [["day"], *days])
    claim = claim_of({"day": ["2024-01-02", "2024-01-02 09:00:00"]})
    assert read_array(path, claim).tolist() == [[0], [1]]


def test_the_words_of_a_verdict_state_each_outcome(tmp_path):
    (tmp_path / "a.csv").write_text(PACKED)
    model = instance([2] * 3) | {"requirements": [{"t": 2}, {"t": 3}]}
    verdict = verify_file(tmp_path / "a.csv", model)
    text = render(verdict)
    assert text.startswith("FAILED: the claim does not hold\n")
    assert "Requirement 1, met: t=2" in text and "Requirement 2, NOT met: t=3" in text
    assert "4 of 8 tuples (50%); 0 of 1 sets" in text
    assert verdict.problems and verdict.notes
    assert all(line in text for line in verdict.problems + verdict.notes)
    verdict.ok = True  # as under a certificate that states the shortfall
    assert "less than the requirements ask" in render(verdict).splitlines()[0]
