"""Workbooks as teams keep them: each stays whole under `--keep`, or is refused by name."""

import io
import re
import shutil
import zipfile
from pathlib import Path

import openpyxl
import pytest
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.formula import ArrayFormula
from openpyxl.worksheet.pagebreak import Break
from openpyxl.worksheet.table import Table

import libre_office
import pcaopt

HEADER = ["id", "os", "browser", "method", "expected"]


@pytest.fixture
def keep(cli):
    """Solves with a kept book. Returns what was said, and the first sheet of the output."""
    shutil.copytree(Path(__file__).parent / "books", ".", dirs_exist_ok=True)

    def solve(book, model, more="", output="out.xlsx"):
        said = cli(f"solve {model}.yaml --keep {book} -o {output} --effort 100 {more}")
        if said.status:
            assert said.status == 2 and not list(Path().glob("out.*"))
            return said.err, None
        assert cli(f"verify {output}").status == 0
        return said.err, openpyxl.load_workbook(output).worksheets[0]

    return solve


def column(sheet, letter):
    return [cell.value for cell in sheet[letter][1:]]


def part(path, name):
    return zipfile.ZipFile(path).read(name).decode()


def rewrite(path, change, **more):
    """Pass the text of each XML part through `change`, and add more parts."""
    old = zipfile.ZipFile(io.BytesIO(Path(path).read_bytes()))
    with zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            is_xml = name.endswith((".xml", ".rels"))
            new.writestr(name, change(part(old.fp, name)) if is_xml else old.read(name))
        for name, data in more.items():
            new.writestr(name, data)


def changed(path, **cells):
    """A copy of a book, with some cells set."""
    book = openpyxl.load_workbook(path)
    for name, value in cells.items():
        book.worksheets[0][name] = value
    book.save("mine.xlsx")
    return book


def with_results(**results):
    """Store the results of some formulas in mine.xlsx, as a spreadsheet program would."""

    def stored(cell):
        return f'<c r="{cell[1]}" t="str">{cell[2]}<v>{results[cell[1]]}</v></c>'

    pattern = rf'<c r="({"|".join(results)})"[^>]*>(<f.*?</f>).*?</c>'
    rewrite("mine.xlsx", lambda xml: re.sub(pattern, stored, xml))


def test_a_merged_value_counts_in_all_its_rows(keep, cli):
    checked = cli("verify merged-one-os.xlsx --instance same.yaml")
    assert checked.status == 1 and "11 of 16 tuples" in checked.out
    said, sheet = keep("merged-one-os.xlsx", "same")
    assert "6 kept, 0 retired, 3 added\n" in said and str(sheet.merged_cells) == "B2:B7"
    assert column(sheet, "B") == ["linux", *[None] * 5, *["macos"] * 3]
    said, _ = keep("merged.xlsx", "same")
    assert "6 kept, 0 retired, 0 added\n" in said
    assert Path("out.xlsx").read_bytes() == Path("merged.xlsx").read_bytes()


def test_what_a_merge_hides_is_not_counted(keep, cli):
    hidden = '<c r="B3" t="inlineStr"><is><t>macos</t></is></c><c r="C3"'
    rewrite("merged-one-os.xlsx", lambda xml: re.sub(r'(<c r="B3"[^>]*/>)?<c r="C3"', hidden, xml))
    assert "11 of 16 tuples" in cli("verify merged-one-os.xlsx --instance same.yaml").out


def test_a_merged_note_outlives_its_first_row(keep):
    _, sheet = keep("merged-note.xlsx", "mac-safari")
    assert (sheet["A3"].value, sheet["E3"].value) == ("L3", "same for L2-L4")
    assert str(sheet.merged_cells) == "E3:E4"


def test_a_merge_is_split_where_its_cells_come_to_differ_and_ends_above_new_tests(keep):
    book = changed("footer.xlsx", B2=None, B3=None, A9=None)
    book.active.merge_cells("B2:B3")
    book.active.merge_cells("E7:E12")
    book.save("mine.xlsx")
    Path("m.yaml").write_text(
        Path("same.yaml").read_text().replace("edge]", "edge, opera]")
        + 'constraints: [\'browser != "chrome" or (os == "linux" and method == "password")'
        ' or (os == "macos" and method == "passkey")\']'
    )
    _, sheet = keep("mine.xlsx", "m")
    assert column(sheet, "B")[:2] == ["linux", "macos"] and not sheet.merged_cells.ranges


def test_a_value_that_came_from_a_retired_test_stays(keep):
    said, sheet = keep("ditto.xlsx", "nochrome")
    assert sheet["B2"].value == "linux" and "in place of formulas: B2" in said


def test_any_other_broken_reference_gets_a_warning_and_the_old_book_is_kept(keep):
    book = openpyxl.load_workbook("pictures.xlsx")
    book["Tests"]["E4"] = "=E2"
    book["Index"]["B1"], book["Index"]["B2"] = "=Tests!A3", '=HYPERLINK("#Tests!A5","L4")'
    book.defined_names["first"] = DefinedName("first", attr_text="Tests!$A$2")
    book.save("mine.xlsx")
    before = Path("mine.xlsx").read_bytes()
    said, sheet = keep("mine.xlsx", "nochrome", output="mine.xlsx")
    assert "are now #REF!: Tests!E2, Index!B1, the name first" in said
    assert sheet.parent["Index"]["B2"].value == '=HYPERLINK("#Tests!A3","L4")'
    assert "mine.before.xlsx" in said and Path("mine.before.xlsx").read_bytes() == before


@pytest.mark.parametrize(
    ("formula", "stays"),
    [
        *[("=B4", "=B2"), ("=LOWER(B4)", "=LOWER(B2)"), ('="linux"', '="linux"'), ("=G6", None)],
        *[('=IF(ROW()=6,"linux","macos")', None), ("=INDEX(B2:B5,3)", None), ("=B2", None)],
        *[("=OFFSET(B6,-2,0)", None), ('=INDIRECT("B4")', None), ("=INDEX(B:B,4)", None)],
    ],
)
def test_a_formula_gives_a_value_only_while_its_result_is_sure_to_stay(keep, formula, stays):
    changed("footer.xlsx", B6=formula, G6="=B2")
    with_results(B6="linux", G6="linux")
    assert keep("mine.xlsx", "nochrome")[1]["B4"].value == (stays or "linux")


def test_a_formula_without_a_sure_result_is_refused(keep, cli):
    assert "B4 holds a formula with no stored result" in keep("uncached.xlsx", "same")[0]
    for flags in ("--instance same.yaml", ""):
        checked = cli(f"verify uncached.xlsx {flags}")
        assert checked.status == 2 and "recalculate" in checked.err
    changed("footer.xlsx", B2='=IF(RAND()<0.5,"linux","macos")')
    with_results(B2="linux")
    assert "may differ each time" in keep("mine.xlsx", "same")[0]
    changed("footer.xlsx", B4="=B2")
    with_results(B4="0")  # what XlsxWriter stores
    assert "B4 holds a formula with no stored result" in keep("mine.xlsx", "same")[0]
    changed("footer.xlsx", B4="=#REF!")
    with_results(B4="linux")
    assert "or an outdated one" in keep("mine.xlsx", "same")[0]
    changed("footer.xlsx", B8="=B2", C8="=C4", D8="=D2")
    assert "B8 holds a formula with no stored result" in keep("mine.xlsx", "same")[0]


def test_an_array_formula_is_never_cut(keep):
    assert "the array formula in Tests!F2:F7" in keep("array-formula.xlsx", "mac-safari")[0]
    changed("footer.xlsx", F4=ArrayFormula("F4:F7", "=LEN(A4:A7)"))
    formula = keep("mine.xlsx", "nochrome")[1]["F2"].value
    assert (formula.ref, formula.text) == ("F2:F5", "=LEN(A2:A5)")


def test_a_totals_row_and_a_footer_stay_below_the_added_tests(keep, cli):
    ids = ["L1", "L2", "L3", "L4", "L7", "L8"]
    said, sheet = keep("totals.xlsx", "safari")
    assert "4 kept, 2 retired, 2 added" in said and column(sheet, "A") == [*ids, "Total"]
    assert [cell.value for cell in sheet[8]][1:] == [None] * 3 + ["=SUBTOTAL(103,[expected])"]
    assert (sheet.tables["Table1"].ref, sheet.tables["Table1"].autoFilter.ref) == ("A1:E8", "A1:E7")
    _, sheet = keep("footer.xlsx", "safari")
    assert column(sheet, "A") == [*ids, None, "Signed off by QA"] and not sheet["B9"].value
    for book in ("totals.xlsx", "footer.xlsx"):
        assert "6 rows" in cli(f"verify {book} --ignore expected").out


def test_a_summary_of_values_below_the_tests_is_no_test(keep):
    changed("footer.xlsx", B11="linux", C11="=COUNTIF(B2:B7,B11)")
    Path("m.yaml").write_text(Path("same.yaml").read_text().replace("edge]", "edge, opera]"))
    said, sheet = keep("mine.xlsx", "m")
    assert "6 kept, 0 retired, 2 added" in said and sheet["C13"].value == "=COUNTIF(B2:B9,B13)"


def test_a_repeated_header_and_a_legend_are_no_tests(keep):
    book = changed("footer.xlsx", B11="linux", C11="means Debian 12")
    book.active.insert_rows(5)
    for place, name in enumerate(HEADER, 1):
        book.active.cell(5, place, name)
    book.save("mine.xlsx")
    said, sheet = keep("mine.xlsx", "theme")
    assert "6 kept, 0 retired, 0 added" in said and "row 5, 10, 12: read as a heading" in said
    assert [sheet[f"F{number}"].value for number in (5, 10, 12)] == [None] * 3


def test_tables_and_filters_take_in_a_new_column(keep):
    table = keep("table.xlsx", "theme")[1].tables["Table1"]
    assert (table.ref, table.autoFilter.ref) == ("A1:F7", "A1:F7")
    assert table.column_names == [*HEADER, "theme"]
    assert keep("filter.xlsx", "theme")[1].auto_filter.ref == "A1:F7"
    changed("filter.xlsx", G1="Legend")
    assert keep("mine.xlsx", "theme")[1]["F1"].value == "theme"


def test_a_filter_without_room_is_refused(keep):
    changed("filter.xlsx", F3="ask Ops")
    assert "insert one of that name after column E" in keep("mine.xlsx", "theme")[0]


def test_a_new_column_is_never_hidden(keep):
    book = changed("footer.xlsx")
    book.active.merge_cells("E2:F2")
    book.active.column_dimensions.group("G", "Z", hidden=True)
    book.active.print_area = "A1:F9"
    book.save("mine.xlsx")
    _, sheet = keep("mine.xlsx", "theme")
    assert sheet["G1"].value == "theme" and sheet.print_area.endswith("$A$1:$G$9")
    assert [(x.min, x.max) for x in sheet.column_dimensions.values() if x.hidden] == [(8, 26)]


def test_pictures_links_and_page_breaks_follow_their_rows(keep):
    said, sheet = keep("pictures.xlsx", "nochrome")
    drawing = part("out.xlsx", "xl/drawings/drawing1.xml")
    assert re.findall(r'<xdr:from>.*?row>(\d+).*?descr="shot of (\w+)', drawing)[0] == ("1", "L3")
    assert sheet.parent["Index"]["A1"].hyperlink.location == "Tests!A2"
    assert "shot of L1" in said and "shot of L1" in Path("out.retired.csv").read_text()
    book = changed("footer.xlsx")
    book.active["E7"].hyperlink = "#Tests!A5"
    for row in (2, 3, 5):
        book.active.row_breaks.append(Break(id=row))
    book.save("mine.xlsx")
    _, sheet = keep("mine.xlsx", "nochrome")
    assert [own.id for own in sheet.row_breaks.brk] == [1, 3]
    assert sheet["E5"].hyperlink.target == "#Tests!A3"


def test_a_book_with_macros_keeps_them_and_its_extension(keep):
    rewrite("macros.xlsm", str, **{"xl/vbaProject.bin": b"\xd0\xcf code"})
    assert "only under the extension .xlsm" in keep("macros.xlsm", "same")[0]
    assert "only under the extension .xlsx" in keep("table.xlsx", "same", output="out.xlsm")[0]
    assert "2 retired, 2 added" in keep("macros.xlsm", "safari", output="macros.xlsm")[0]
    assert zipfile.ZipFile("macros.xlsm").read("xl/vbaProject.bin") == b"\xd0\xcf code"


def test_a_signed_book_is_refused(keep):
    link = '<Relationship Id="s" Type="x/digital-signature/origin" Target="origin.sigs"/>'
    sign = lambda xml: xml.replace("</Relationships>", link + "</Relationships>")  # noqa: E731
    rewrite("table.xlsx", sign, **{"origin.sigs": b""})
    assert "digital signature" in keep("table.xlsx", "theme")[0]


def test_a_text_that_looks_like_an_escape_or_a_formula_stays_text(keep):
    assert keep("escape.xlsx", "escape")[0].startswith("4 rows, certified")
    said, _ = keep("formula-text.xlsx", "formula-text")
    assert "would run '=A1' in out.retired.csv as a formula" in said


def test_a_rename_is_suggested_and_then_keeps_every_test(keep):
    said, _ = keep("renamed.xlsx", "renamed")
    options = "--rename debug=debuginfo --rename math.strict=ieee"
    assert options in said and "20 retired" in said
    said, sheet = keep("renamed.xlsx", "renamed", options)
    assert "38 kept, 0 retired, 0 added\n" in said and "stale" not in said
    old = openpyxl.load_workbook("renamed.xlsx").active.values
    names = {"debug": "debuginfo", "strict": "ieee"}
    assert list(sheet.values) == [tuple(names.get(x, x) for x in row) for row in old]


def test_a_rename_reaches_a_table_its_formulas_and_a_merged_cell(keep):
    Path("m.yaml").write_text(Path("same.yaml").read_text().replace("os: [linux", "system: [tux"))
    changed("table.xlsx", G1='=COUNTIF(Table1[os],"[os]")')
    options = "--rename os=system --rename os.linux=tux"
    _, sheet = keep("mine.xlsx", "m", options)
    assert sheet.tables["Table1"].column_names[1] == sheet["B1"].value == "system"
    assert sheet["G1"].value == '=COUNTIF(Table1[system],"[os]")'
    _, sheet = keep("merged.xlsx", "m", options)
    assert sheet["B2"].value == "tux" and len(sheet.merged_cells.ranges) == 2


def test_a_header_of_two_rows_stays_one_through_several_changes(cli):
    book = openpyxl.Workbook()
    for row in (["a", "b"], [], ["x", "p"], ["y", "p"]):
        book.active.append(row)
    book.active.merge_cells("A1:A2")
    book.active.merge_cells("B1:B2")
    book.save("s.xlsx")
    assert "2 rows" in cli("verify s.xlsx").out
    model = {"a": ["x", "y"], "c": ["p"]}
    for parameters, rename in ((model | {"d": ["q"]}, "b=c"), (model, None)):
        result = pcaopt.solve({"parameters": parameters}, keep="s.xlsx", rename=rename)
        result.save("s.xlsx")
    rows = [("a", "c", None), (None, None, "d"), ("x", "p", "q"), ("y", "p", "q")]
    assert list(openpyxl.load_workbook("s.xlsx").active.values) == rows


def test_new_cells_are_numbers_and_booleans_where_the_old_ones_are():
    book = openpyxl.Workbook()
    for row in (["no", "size", "tls", "version"], [1, 8, True, "1"], [2, 8, True, "1"]):
        book.active.append(row)
    book.active.add_table(Table(displayName="T", ref="A1:D3"))
    book.save("s.xlsx")
    model = {"size": [8, 1.5], "tls": [True, False], "version": ["1", "2"], "new": [7]}
    pcaopt.solve({"parameters": model, "t": 1}, keep="s.xlsx", effort=100).save("s.xlsx")
    last = list(openpyxl.load_workbook("s.xlsx").active.values)[-1]
    assert repr(last) == "(3, 1.5, False, '2', 7)"


@pytest.mark.parametrize(
    "respell",
    [
        lambda xml: re.sub(r"<(/?)(?=\w+[ />])", r"<\1x:", xml).replace("xmlns=", "xmlns:x=", 1),
        lambda xml: re.sub(r'<c( r="\w+")([^>/]*)', r"<c\2\1", xml).replace('"', "'"),
        lambda xml: re.sub(r'(<c|<row) r="\w+"', r"\1", xml),
        lambda xml: xml.replace("<c ", "\n  <c ").replace("</row>", "\n</row>\n"),
    ],
    ids=["prefixes", "other order and quotes", "no addresses", "indented"],
)
def test_other_writers_of_the_same_xml_get_the_same_edit(keep, respell):
    wanted = list(keep("totals.xlsx", "nochrome")[1].values)
    rewrite("table.xlsx", lambda xml: respell(xml) if "<sheetData" in xml else xml)
    assert list(keep("table.xlsx", "nochrome")[1].values) == wanted[:-1]


def test_libreoffice_shows_what_was_certified_in_each_of_these_books(keep):
    models = {"merged-one-os": "same", "merged-note": "mac-safari", "ditto": "nochrome"}
    models |= {"totals": "safari", "table": "theme", "pictures": "nochrome", "escape": "escape"}
    rewrite("totals.xlsx", lambda xml: xml.replace(",[expected]", ",Table1[expected]"))
    for book, model in models.items():
        keep(f"{book}.xlsx", model, output=f"{book}.xlsx")
    shown = libre_office.shown([f"{book}.xlsx" for book in models], "shown")
    for book, sheets in zip(models, shown, strict=True):
        rows = next(iter(sheets.values())).rows
        Path(f"{book}.tsv").write_text("\n".join(map("\t".join, rows)))
        assert pcaopt.verify(f"{book}.tsv").ok
        assert book != "totals" or rows[-1] == ["Total", "", "", "", "4"]
