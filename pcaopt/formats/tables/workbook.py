"""A one-sheet .xlsx workbook in which every cell is text.

The few parts are written directly: openpyxl stamps the time into each file, and is many times
slower on a large array. The tests read the result back with openpyxl.
"""

import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from html import escape
from itertools import chain

from pcaopt.errors import InputError
from pcaverify.reading.sheets.sheet import letters_of

_MOST_ROWS = 1_048_575  # a sheet's limit, less the header
_MOST_COLUMNS = 16_384
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_RELATIONS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_PARTS = {"worksheet": "worksheets/sheet1", "styles": "styles", "sharedStrings": "sharedStrings"}

# Style 1 is the Text format (49), so that a cell stays text when it is edited; 2 is also bold.
_STYLES = (
    f"<styleSheet {_MAIN}>"
    '<fonts count="2"><font><sz val="11"/><name val="Calibri"/></font>'
    '<font><b/><sz val="11"/><name val="Calibri"/></font></fonts>'
    '<fills count="2"><fill><patternFill patternType="none"/></fill>'
    '<fill><patternFill patternType="gray125"/></fill></fills>'
    '<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>'
    '<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>'
    '<cellXfs count="3"><xf numFmtId="0" fontId="0" xfId="0"/>'
    '<xf numFmtId="49" fontId="0" xfId="0" applyNumberFormat="1"/>'
    '<xf numFmtId="49" fontId="1" xfId="0" applyNumberFormat="1" applyFont="1"/></cellXfs>'
    '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>'
    "</styleSheet>"
)


def workbook(header: Sequence[str], rows: Sequence[Sequence[str]]) -> bytes:
    """The file, with a bold header that stays in view."""
    if len(rows) > _MOST_ROWS:
        raise InputError(f"a workbook holds at most {_MOST_ROWS:,} tests; write CSV instead")
    if len(header) > _MOST_COLUMNS:
        raise InputError(f"a workbook holds at most {_MOST_COLUMNS:,} columns; write CSV instead")
    texts = dict.fromkeys(chain(header, chain.from_iterable(rows)))
    shared = "".join(f'<si><t xml:space="preserve">{_escaped(text)}</t></si>' for text in texts)
    parts = {
        "[Content_Types].xml": _content_types(),
        "_rels/.rels": _relationships({"officeDocument": "xl/workbook"}),
        "xl/workbook.xml": f'<workbook {_MAIN} xmlns:r="{_RELATIONS}"><bookViews><workbookView/>'
        '</bookViews><sheets><sheet name="Tests" sheetId="1" r:id="rId1"/></sheets></workbook>',
        "xl/_rels/workbook.xml.rels": _relationships(_PARTS),
        "xl/styles.xml": _STYLES,
        "xl/sharedStrings.xml": f"<sst {_MAIN}>{shared}</sst>",
        "xl/worksheets/sheet1.xml": "".join(_sheet(header, rows, list(texts))),
    }
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, xml in parts.items():
            entry = zipfile.ZipInfo(name)  # dated 1980, so that the bytes repeat
            entry.create_system = 0
            content = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n' + xml
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED, compresslevel=3)
    return buffer.getvalue()


def unmistakable(text: str) -> str:
    """A workbook reads _x0041_ as the letter A, and holds control characters only in that way."""
    pattern = "_(?=x[0-9A-Fa-f]{4}_)|[\x00-\x08\x0b\x0c\x0e-\x1f]"
    return re.sub(pattern, lambda found: f"_x{ord(found[0]):04X}_", text)


def _escaped(text: str) -> str:
    return escape(unmistakable(text), quote=False)


def _content_types() -> str:
    kind = "application/vnd.openxmlformats-"
    overrides = "".join(
        f'<Override PartName="/xl/{path}.xml" '
        f'ContentType="{kind}officedocument.spreadsheetml.{name}+xml"/>'
        for name, path in {"sheet.main": "workbook", **_PARTS}.items()
    )
    return (
        f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        f'<Default Extension="rels" ContentType="{kind}package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{overrides}</Types>'
    )


def _relationships(targets: dict[str, str]) -> str:
    links = "".join(
        f'<Relationship Id="rId{number}" Type="{_RELATIONS}/{kind}" Target="{path}.xml"/>'
        for number, (kind, path) in enumerate(targets.items(), 1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{links}</Relationships>'


def _sheet(header: Sequence[str], rows: Sequence[Sequence[str]], texts: list[str]) -> Iterator[str]:
    letters = [letters_of(column) for column in range(len(header))]
    index = {text: str(number) for number, text in enumerate(texts)}
    yield (
        f'<worksheet {_MAIN}><dimension ref="A1:{letters[-1]}{len(rows) + 1}"/><sheetViews>'
        '<sheetView workbookViewId="0"><pane ySplit="1" topLeftCell="A2" state="frozen"/>'
        "</sheetView></sheetViews><cols>"
    )
    for column, sample in enumerate(zip(header, *rows[:200], strict=True), 1):
        width = min(60, 3 + max(map(len, sample)))
        yield f'<col min="{column}" max="{column}" width="{width}" customWidth="1"/>'
    yield "</cols><sheetData>"
    for number, row in enumerate(chain([header], rows), 1):
        tail = f'{number}" s="{1 if number > 1 else 2}" t="s"><v>'
        pairs = zip(letters, row, strict=True)
        cells = [f'<c r="{letter}{tail}{index[text]}</v></c>' for letter, text in pairs if text]
        yield f'<row r="{number}">{"".join(cells)}</row>'
    yield "</sheetData></worksheet>"
