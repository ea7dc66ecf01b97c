"""What LibreOffice shows of a workbook, once it has calculated every formula anew."""

import shutil
import subprocess
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import pytest

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_ALWAYS_RECALCULATE = """<?xml version="1.0"?>
<oor:items xmlns:oor="http://openoffice.org/2001/registry">
<item oor:path="/org.openoffice.Office.Calc/Formula/Load">
<prop oor:name="OOXMLRecalcMode" oor:op="fuse"><value>0</value></prop></item>
</oor:items>"""
_MOST = 200  # an empty row or cell is repeated to the edge of the sheet


class Shown(NamedTuple):
    """A sheet. A merged range shows its text in each of its cells. All count from 0."""

    rows: list[list[str]]
    pictures: dict[str, int]  # the row of each, by its description
    links: list[str]
    sortable: list[str]


def convert(paths, format, folder):
    """Have LibreOffice save these workbooks into `folder`, all in one run."""
    if not shutil.which("soffice"):
        pytest.skip("LibreOffice is not installed")
    profile = Path(folder).absolute().parent / "profile"
    if not profile.exists():
        (profile / "user").mkdir(parents=True)
        (profile / "user/registrymodifications.xcu").write_text(_ALWAYS_RECALCULATE)
    options = [f"-env:UserInstallation={profile.as_uri()}", "--headless", "--convert-to", format]
    subprocess.run(
        ["soffice", *options, "--outdir", folder, *paths], check=True, capture_output=True
    )
    return [Path(folder, f"{Path(path).stem}.{format}") for path in paths]


def shown(paths, folder):
    """For each workbook, its sheets by their titles."""
    return [_sheets(ElementTree.parse(path)) for path in convert(paths, "fods", folder)]


def _sheets(book):
    sortable = [
        x.get(_TABLE + "target-range-address") for x in book.iter(_TABLE + "database-range")
    ]
    return {x.get(_TABLE + "name"): _sheet(x, sortable) for x in book.iter(_TABLE + "table")}


def _count(node, name):
    return min(int(node.get(_TABLE + name, 1)), _MOST)


def _sheet(table, sortable):
    texts, pictures, number = {}, {}, 0
    for row in table.iter(_TABLE + "table-row"):
        for _ in range(_count(row, "number-rows-repeated")):
            place = 0
            for cell in row:
                repeats = _count(cell, "number-columns-repeated")
                text = "\n".join("".join(line.itertext()) for line in cell.findall("{*}p"))
                if text and cell.tag == _TABLE + "table-cell":
                    for down in range(_count(cell, "number-rows-spanned")):
                        for across in range(repeats * _count(cell, "number-columns-spanned")):
                            texts[number + down, place + across] = text
                pictures |= {x.text: number for x in cell.findall("{*}frame/{*}desc")}
                place += repeats
            number += 1
    height, width = (max(own, default=-1) + 1 for own in zip(*texts, (-1, -1), strict=True))
    rows = [[texts.get((r, c), "") for c in range(width)] for r in range(height)]
    links = [x.get("{http://www.w3.org/1999/xlink}href") for x in table.findall(".//{*}a")]
    return Shown(rows, pictures, links, sortable)
