"""A kept workbook loses nothing, and its references follow the rows."""

import io
import zipfile
from pathlib import Path

import openpyxl
import pytest
from openpyxl.chart import BarChart, Reference
from openpyxl.comments import Comment
from openpyxl.formatting.rule import FormulaRule
from openpyxl.styles import Font
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.table import Table

import pcaopt
from pcaopt.formats.tables.editing.book.references import Moves

MODEL = {"parameters": {"os": ["linux", "=A1"], "n": [1, 2], "new": ["=B2"]}}


@pytest.fixture
def path():
    book = openpyxl.Workbook()
    notes, sheet = book.active, book.create_sheet("Our tests")
    notes.append(["os", "='Our tests'!C4+SUM('Our tests'!C2:C5)+C4"])
    notes.append(["is the system"])
    for row in (
        ["id", "os", "n", "twice"],
        ["T1", "dos", 1, "=C2*2"],
        ["T2", "linux", 1, "=C3*2"],
        ["T3", "=A1", 2, "=C4*2"],
        ["T4", "dos", 2, "=C5*2"],
    ):
        sheet.append(row)
    sheet["B4"].data_type, sheet["B4"].font = "s", Font(italic=True)
    sheet["H1"].font = Font(bold=True)
    sheet["A2"].comment, sheet["A4"].comment = Comment("flaky", "qa"), Comment("slow", "qa")
    sheet["A2"].hyperlink = "docs/t1.html"
    sheet.row_dimensions[4].height, sheet.column_dimensions["A"].width = 40, 30
    sheet.add_table(Table(displayName="Tests", ref="A1:D5"))
    sheet.add_data_validation(DataValidation("whole", sqref="C2:C5", prompt="one\ntwo"))
    sheet.conditional_formatting.add("A2:D5", FormulaRule(["$C2=1"], font=Font(bold=True)))
    book.defined_names["third"] = DefinedName("third", attr_text="'Our tests'!$A$4")
    chart = BarChart()
    chart.add_data(Reference(sheet, min_col=3, min_row=3, max_row=4))
    notes.add_chart(chart)
    book.save("s.xlsx")
    # As Excel stores a column that was filled down, with the values that it last computed.
    changes = {
        b"<f>C2*2</f>": b'<f t="shared" ref="D2:D5" si="0">C2*2</f>',
        b"<f>C3*2</f><v />": b'<f t="shared" si="0"/><v>2</v>',
        b"<f>C3*2</f><v></v>": b'<f t="shared" si="0"/><v>2</v>',
    }
    old = zipfile.ZipFile(io.BytesIO(Path("s.xlsx").read_bytes()))
    with zipfile.ZipFile("s.xlsx", "w") as new:
        for name in old.namelist():
            data = old.read(name)
            for before, after in changes.items():
                data = data.replace(before, after)
            new.writestr(name, data)
    return Path("s.xlsx")


def test_text_stays_text_and_formulas_stay_formulas(path):
    styles = zipfile.ZipFile(path).read("xl/styles.xml")
    pcaopt.solve(MODEL, keep=path, effort=100).save(path)
    assert pcaopt.verify(path).ok and zipfile.ZipFile(path).read("xl/styles.xml") == styles
    book = openpyxl.load_workbook(path)
    sheet = book["Our tests"]
    assert [row[:5] for row in sheet.values][:3] == [
        ("id", "os", "n", "twice", "new"),
        ("T2", "linux", 1, "=C2*2", "=B2"),
        ("T3", "=A1", 2, "=C3*2", "=B2"),
    ]
    formulas = [cell.coordinate for row in sheet for cell in row if cell.data_type == "f"]
    assert formulas == ["D2", "D3", "D4", "D5"] and sheet.max_row == 5
    assert openpyxl.load_workbook(path, data_only=True)["Our tests"]["D2"].value == 2
    assert sheet["B3"].font.italic and sheet["B5"].font.italic and sheet["H1"].font.bold
    assert (sheet.row_dimensions[3].height, sheet.column_dimensions["A"].width) == (40, 30)
    assert [x.comment and x.comment.text for x in sheet["A"]] == [None, None, "slow", None, None]
    (validation,), (rules,) = sheet.data_validations.dataValidation, sheet.conditional_formatting
    assert (str(validation.sqref), validation.prompt) == ("C2:C5", "one\ntwo")
    assert (str(rules.sqref), rules.rules[0].formula) == ("A2:D5", ["$C2=1"])
    assert sheet.tables["Tests"].ref == "A1:E5" and not sheet["A2"].hyperlink
    assert book["Sheet"]["B1"].value == "='Our tests'!C3+SUM('Our tests'!C2:C5)+C4"
    assert book.defined_names["third"].attr_text == "'Our tests'!$A$3"
    assert b"$C$2:$C$3" in zipfile.ZipFile(path).read("xl/charts/chart1.xml")
    retired = Path("s.retired.csv").read_text().splitlines()[1]
    assert retired == "T1,dos,1,,os has no value 'dos',D2: =C2*2; A2: docs/t1.html; A2: flaky"
    complete = path.read_bytes()
    pcaopt.solve(MODEL, keep=path, effort=100).save(path)
    assert path.read_bytes() == complete


def test_new_tests_stand_beside_waiting_formulas_and_new_columns_beyond_stray_notes():
    book = openpyxl.Workbook()
    waiting = '=IF(A3="","",1)'
    for row in (["os", "n", "ok"], ["linux", 1, None, "a note"], [None, None, waiting]):
        book.active.append(row)
    book.save("s.xlsx")
    pcaopt.solve(MODEL, keep="s.xlsx", effort=100).save("s.xlsx")
    header, first, second, *rest = openpyxl.load_workbook("s.xlsx").active.values
    assert (header[3:], first[3:]) == ((None, "new"), ("a note", "=B2"))
    assert second[0] and second[2] == waiting and len(rest) == 2


def test_another_format_gets_the_columns_and_a_warning(path):
    with pytest.warns(UserWarning, match="no other sheets"):
        pcaopt.solve(MODEL, keep=path, effort=100).save("t.csv")
    assert Path("t.csv").read_text().startswith("id,os,n,twice,new\nT2,linux,1,2,=B2\n")


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("A2+$B$5+SUM(A3:A4,A3:A9,3:6,A:A)", "A2+$B$3+SUM(#REF!,A3:A7,3:4,A:A)"),
        ('LOG10(A5)&"A5"&Other!A5&tests!A5', 'LOG10(A3)&"A5"&Other!A5&tests!A3'),
        ("[1]Tests!A5+'Q5 x'!A5+T[Q5]+A5:A1048576", "[1]Tests!A5+'Q5 x'!A5+T[Q5]+A3:A1048576"),
    ],
)
def test_references_move_as_in_a_spreadsheet(before, after):
    assert Moves("Tests", [3, 4], range(2, 10), 7).formula(before, own_sheet=True) == after
