"""A guess never turns a failure into a pass, unless it undoes what a spreadsheet does."""

import datetime
import json
import random
from itertools import product
from pathlib import Path

import openpyxl
import pytest
from reading.test_tables import claim_of

import pcaopt
from pcaverify import BadInput, read_array, verify_file
from pcaverify.reading.arrays import read_table
from pcaverify.reading.text import read_text
from pcaverify.reading.values import UNKNOWN

FAULTS = Path(__file__).parent / "faults"


@pytest.fixture
def verify(cli):
    for path in FAULTS.iterdir():
        Path(path.name).write_bytes(path.read_bytes())
    return lambda line: cli(f"verify {line}")


def cell_for(text, values, partial=False):
    Path("a.json").write_text(json.dumps([{"x": text}]))
    return read_table(Path("a.json"), claim_of({"x": values}), partial).cells[0, 0]


def test_a_longer_version_number_is_another_value(verify):
    status, out, _ = verify("version.csv --instance version.yaml")
    assert status == 1 and "is missing (3.1, linux), (3.1, mac)" in out
    assert "row 2: the value '3.10' of python is unknown" in out


@pytest.mark.parametrize("first_line", [0, 1])
def test_named_columns_do_not_count_from_the_other_end(verify, first_line):
    Path("a.csv").write_text("\n".join(Path("shift.csv").read_text().splitlines()[first_line:]))
    status, out, _ = verify("a.csv --instance shift.yaml")
    assert status == 1 and "(3, 1)" in out and "counts its symbols from 0" in out


def test_a_workbook_that_excel_retyped_passes_but_not_strictly(verify):
    status, out, _ = verify("excel-nodate.xlsx --instance excel.yaml")
    assert status == 0 and "'1.1' in column ver was read as '1.10'" in out and "pct" not in out
    status, out, _ = verify("excel-nodate.xlsx --instance excel.yaml --strict")
    assert status == 1 and out.count("'7' in column agent was read as '007'") == 1


def test_a_value_that_became_a_date_is_named(verify):
    status, _, err = verify("excel-date.csv --instance excel.yaml")
    assert status == 2 and "a spreadsheet seems to have turned '1-2' into a date" in err
    assert "turned '3-4'" in err and err.count("range has '1-2', '3-4'") == 1
    assert all(f"excel-date.csv, line {number}: " in err for number in range(2, 8))


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *[(date, "1-2") for date in ("Jan-02", "1/2/2024", "2024-02-01", "01. Feb", "02.janv")],
        *[("01-Mar", "MARCH1"), ("02-Jan", "1/2"), ("3/4/2021", "2021-03-04"), ("Oct-50", "10-50")],
    ],
)
def test_other_dates_are_recognised(text, value):
    Path("a.csv").write_text(f"x\n{text}\n")
    with pytest.raises(BadInput, match=f"turned '{value}' into a date"):
        read_array("a.csv", claim_of({"x": [value, "7-8", "word"]}))


@pytest.mark.parametrize(
    ("value", "text"),
    [
        *[("1.10", "1.1"), ("007", "7"), ("3.0", "3"), ("+5", "5"), (".5", "0.5"), ("1.5", "1,5")],
        *[("1.10", "1,10"), ("1e3", "1.00E+03"), ("1e3", "1000"), ("0.00001", "1e-05")],
        *[("1,000", "1000"), ("true", "TRUE"), ("False", "false"), ("12.5%", "12.50%")],
        *[("09:00", "9:00"), ("9:00", "09:00:00"), ("13:30", "1:30 PM"), ("16:9", "16:09")],
        *[("1000", "1000.0"), ("1000", "1,000"), ("1000", "1,000.00"), ("1000", "1 000")],
        *[("3", "3.0"), ("3", "3,0"), ("-2", "-2.00"), ("0", "0.0"), ("2000000", "2.000.000")],
        ("linux", " linux\xa0"),
    ],
)
def test_what_a_spreadsheet_does_is_undone(value, text):
    assert cell_for(text, ["other", value]) == 1


@pytest.mark.parametrize(
    ("value", "text"),
    [
        *[("3.1", "3.10"), ("7", "007"), ("3.5", "3.50"), ("5", "+5"), ("1000", "1e3")],
        *[("1", "1,000"), ("1", "1.000"), ("1000", "1.000"), ("10", "1.0"), ("7", "07.0")],
        *[("1.5", "1,500"), ("1.10", "1.100"), ("Mb", "MB"), ("10%", "0.1")],
        *[("0.1", "10%"), ("true", "1"), ("1", "TRUE"), ("9:00", "9:00 PM"), ("1", "1.00E+00")],
        ("12345678901234567", "1.23457E+16"),
    ],
)
def test_nothing_else_is(value, text):
    assert cell_for(text, ["other", value]) == UNKNOWN


def test_tests_to_build_on_may_be_in_another_case():
    assert cell_for("LINUX", ["mac", "linux"], partial=True) == 1
    assert cell_for("3.10", ["3.1"], partial=True) == UNKNOWN


@pytest.mark.parametrize(
    ("value", "form", "shown"),
    [
        *[(0.1, "0%", "10%"), (0.125, "0.00%", "12.50%"), (0.104, "0%", "10.4%")],
        *[(1, "0%", "100%"), (0.07, "0%", "7%"), (5, '0"%"', "5"), (5, "0\\%", "5")],
        (datetime.time(9), "h:mm", "9:00"),
        (datetime.time(9), "hh:mm:ss", "09:00:00"),
        (datetime.time(9, 0, 30), "h:mm", "9:00:30"),
        (datetime.time(0, 5), "[$-409]h:mm AM/PM;@", "12:05 AM"),
        (datetime.time(13, 5), "h:mm AM/PM", "1:05 PM"),
        (datetime.time(0, 1, 30), "mm:ss", "01:30"),
        (datetime.timedelta(hours=36), "[h]:mm:ss", "36:00:00"),
    ],
)
def test_percentages_and_times_are_read_as_they_show(value, form, shown):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["A2"] = "x", value
    book.active["A2"].number_format = form
    book.save("a.xlsx")
    assert read_table(Path("a.xlsx"), claim_of({"x": ["other"]})).written(0) == [shown]
    if value == 0.1:
        assert read_array("a.xlsx", claim_of({"x": ["0.5", "0.1"]})).tolist() == [[1]]


FAMILIES = [
    ["3.1", "3.10", "3.100", "3,1", "03.1", "3.9"],
    ["0", "1", "2", "3"],
    ["7", "007", "7.0", "+7", "7e0", "700%"],
    ["true", "TRUE", "True", "false", "1", "0"],
    ["mb", "Mb", "MB", "mb ", " mb"],
    ["1000", "1,000", "1.000", "1", "1e3"],
    ["9:00", "09:00", "9:00:00", "9:00 AM", "21:00"],
]


def test_deleting_all_rows_with_a_value_never_passes():
    """The other values get any spelling at all, also that of the deleted one. Where one value is
    spelt in several ways, none is a spelling that a spreadsheet would give the deleted one."""
    rng, statuses = random.Random(0), set()
    for _ in range(600):
        names = rng.choice([["c1", "c2"], ["a", "b"]])
        families = rng.choices(FAMILIES, k=2)
        values = [rng.sample(family, rng.randint(2, 3)) for family in families]
        values = rng.choice([values, [sorted(own) for own in values]])
        gone = rng.choice(values[0])
        spellings = [
            {value: [rng.choice([value, value, *family])] for value in own}
            for own, family in zip(values, families, strict=True)
        ]
        if rng.random() < 0.3:
            for value in values[0]:
                spellings[0][value] = [value, value + "0", "0" + value, value.swapcase() + "\t"]
                spellings[0][value] = [x for x in spellings[0][value] if x.strip() not in gone]
        rows = [row for row in product(*values) if row[0] != gone] * 2
        tests = [
            {n: rng.choice(s[x] or [x]) for n, s, x in zip(names, spellings, row, strict=True)}
            for row in rows
        ]
        Path("a.json").write_text(json.dumps(tests))
        parameters = [{"name": n, "values": v} for n, v in zip(names, values, strict=True)]
        try:
            verdict = verify_file("a.json", {"parameters": parameters, "requirements": [{"t": 2}]})
            assert not verdict.ok, (values, gone, tests)
            statuses.add(verdict.sound)
        except BadInput:
            statuses.add("refused")
    assert statuses == {True, False, "refused"}


@pytest.fixture
def without_mac():
    """A saved suite, and its lines less those that test one value."""
    model = {"os": ["linux", "mac", "bsd"], "py": ["3.9", "3.10"], "db": ["a", "b"]}
    pcaopt.solve({"parameters": model}, pipeline="greedy").save("array.csv")
    return [line for line in Path("array.csv").read_text().splitlines() if "mac" not in line]


@pytest.mark.parametrize(
    ("change", "flags", "status"),
    [
        (lambda i, line: line, "", 1),
        (lambda i, line: line if i else "", "", 1),
        (lambda i, line: line.upper(), "", 1),
        (lambda i, line: line.replace("3.10", "3.1"), "", 1),
        (lambda i, line: line.replace("bsd", "bds"), "", 2),
        (lambda i, line: f"{i or 'id'},{line}", "", 1),
        (lambda i, line: f"{line},{'pass' if i else 'result'}", "", 1),
        (lambda i, line: f"{line},{i or 'took'}", "--ignore took", 1),
    ],
)
def test_flags_use_the_values_of_the_certificate(cli, without_mac, change, flags, status):
    Path("array.csv").write_text("\n".join(change(*line) for line in enumerate(without_mac)))
    outcome = cli(f"verify array.csv -t 2 {flags}")
    assert outcome.status == status and "mac" in outcome.out + outcome.err
    assert "took)" not in outcome.out


def test_polish_is_guessed():
    assert read_text(FAULTS / "polish-cp1250.pict").split() == [
        *("Płatność:", "gotówka,", "karta", "Miasto:", "Łódź,", "Kraków")
    ]


@pytest.mark.parametrize(
    ("encoding", "texts"),
    [
        (
            "cp1250",
            ["Kolor: żółty", "Język: polski", "Město: Brno", "Příliš: ano, ne", "Győr, Łuk"],
        ),
        ("cp1252", ["crème, Málaga, Zürich", "£5, 20°C, 3 m², µs", "¿Qué año?", "Århus, Tromsø"]),
        ("cp1252", ["São João, ação", "città, però, così", "Œuvre, français, l’été", "ÄÖÜ: Maß"]),  # noqa: RUF001
        ("cp950", ["作業系統: 視窗, 蘋果", "瀏覽器: A, B", "語言: 中文, 英文", "顏色: 紅, 綠, 藍"]),
        ("gb18030", ["操作系统: 视窗, 苹果", "浏览器: A, B", "语言: 中文, 英文"]),
        ("cp949", ["운영체제: 윈도우, 리눅스", "브라우저: 크롬, 엣지"]),
        ("cp932", ["言語: 日本語, 英語", "サイズ: 大, 小"]),
        ("cp1251", ["Цвет: красный, синий", "Мова: українська"]),
        ("cp1253", ["Χρώμα: κόκκινο, πράσινο"]),
        ("cp1254", ["Kapı: açık, kapalı"]),  # noqa: RUF001
    ],
)
def test_short_texts_in_other_code_pages(encoding, texts):
    for text in texts:
        Path("a.txt").write_bytes(text.encode(encoding))
        assert read_text("a.txt") == text


@pytest.mark.parametrize("twins", [("1", "1.0"), ("Mac", "mac")])
def test_inferred_values_that_may_be_one_are_noted(twins):
    Path("a.csv").write_text("a,b\n" + "".join(f"{x},{y}\n" for x in twins for y in "xy"))
    notes = verify_file("a.csv", v=2).notes
    assert f"{twins[0]!r} and {twins[1]!r} in column a count as two values" in notes


@pytest.mark.parametrize("text", ["about 1.5", "1.2", "5 users", "3-4"])
def test_other_texts_are_not_called_dates(text):
    Path("a.csv").write_text(f"x\n{text}\n")
    with pytest.raises(BadInput, match="is unknown") as caught:
        read_array("a.csv", claim_of({"x": ["1.5", "1-2"]}))
    assert "into a date" not in str(caught.value)
