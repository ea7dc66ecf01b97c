"""Random workbooks, laid out in the ways that teams keep their tests."""

import io
import itertools
import zipfile

import openpyxl
from openpyxl.drawing.image import Image
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.hyperlink import Hyperlink
from openpyxl.worksheet.table import Table
from PIL import Image as Pixels

PARAMETERS = {
    "os": ["linux", "macos", "=bsd"],
    "browser": ["chrome", "fire & <fox>", "édge"],
    "threads": [1, 8, 1000],
    "tls": [True, False],
}
FEATURES = (
    *("title", "margin", "tall header", "section", "merged values", "merged notes", "ditto"),
    *("lookup", "by position", "counted ids", "length", "table", "filter", "totals", "footer"),
    *("pictures", "link", "hidden"),
)


class TeamBook:
    """`features` are those of this book, and `rows` has the row of each test."""

    def __init__(self, rng):
        self.rng, self.features = rng, {name for name in FEATURES if rng.random() < 0.4}
        if "table" in self.features:  # a spreadsheet allows none of these in a table
            self.features -= {"tall header", "section", "merged values", "merged notes", "filter"}
        if "pictures" in self.features:  # LibreOffice would push one out of a hidden row
            self.features -= {"hidden"}
        self.book = openpyxl.Workbook()
        self.sheet, self.lists = self.book.active, self.book.create_sheet("Lists")
        self.sheet.title = "Our tests"
        self.names = ["id", *rng.sample([*PARAMETERS, "expected", "length"], 6)]
        self.left = 1 + ("margin" in self.features)
        self.right = self.left + len(self.names) - 1
        self.top = 1 + 2 * ("title" in self.features) + ("tall header" in self.features)
        every = list(itertools.product(*PARAMETERS.values()))
        tests = sorted(rng.sample(every, rng.randint(4, 9)), key=lambda test: test[0])
        self.tests = [dict(zip(PARAMETERS, test, strict=True)) for test in tests]
        self.section = self.top + 3 if "section" in self.features else 99
        self.rows = [
            n + (n >= self.section) for n in range(self.top + 1, self.top + 1 + len(tests))
        ]
        self._fill()
        for name in (name for name in FEATURES if name in self.features):
            getattr(self, "_" + name.replace(" ", "_"), lambda: None)()

    def save(self, path):
        """With a description for each picture, which tells whose it is."""
        self.book.save(data := io.BytesIO())
        with zipfile.ZipFile(data) as old, zipfile.ZipFile(path, "w") as new:
            for name in old.namelist():
                part = old.read(name)
                for number in range(1, len(self.rows) + 1) if "drawings/" in name else ():
                    part = part.replace(b'descr="Picture"', b'descr="of T%02d"' % number, 1)
                new.writestr(name, part)

    def cell(self, row, name):
        return self.sheet.cell(row, self.left + self.names.index(name))

    def _range(self, top, bottom):
        return f"{get_column_letter(self.left)}{top}:{get_column_letter(self.right)}{bottom}"

    def _fill(self):
        for name in self.names:
            self.cell(self.top, name).value = name
        for number, (row, test) in enumerate(zip(self.rows, self.tests, strict=True), 1):
            for name, value in (test | {"id": f"T{number:02}", "expected": f"ok {number}"}).items():
                self.cell(row, name).value = value
                if isinstance(value, str):
                    self.cell(row, name).data_type = "s"

    def _banner(self, row, text):
        self.sheet.cell(row, self.left, text)
        self.sheet.merge_cells(self._range(row, row))

    def _title(self):
        self._banner(1, "Plan for release 7")

    def _section(self):
        self._banner(self.section, "Slow tests")

    def _tall_header(self):
        for name in self.names:
            above, below = self.cell(self.top - 1, name), self.cell(self.top, name)
            above.value = name
            self.sheet.merge_cells(f"{above.coordinate}:{below.coordinate}")

    def _merge(self, name, rows):
        if len(rows) > 1 and self.section not in range(rows[0], rows[-1]):
            first, last = self.cell(rows[0], name), self.cell(rows[-1], name)
            self.sheet.merge_cells(f"{first.coordinate}:{last.coordinate}")

    def _merged_values(self):
        pairs = zip(self.rows, self.tests, strict=True)
        for _, run in itertools.groupby(pairs, lambda pair: pair[1]["os"]):
            self._merge("os", [row for row, _ in run])

    def _merged_notes(self):
        start = self.rng.randrange(len(self.rows) - 1)
        self._merge("expected", self.rows[start : start + 3])

    def _ditto(self):
        for (above, old), (row, test) in itertools.combinations(
            zip(self.rows, self.tests, strict=True), 2
        ):
            if old["browser"] == test["browser"]:
                self.cell(row, "browser").value = "=" + self.cell(above, "browser").coordinate

    def _lookup(self):
        for number, (row, test) in enumerate(zip(self.rows, self.tests, strict=True), 1):
            self.lists.cell(number, 1, test["threads"])
            self.cell(row, "threads").value = f"=Lists!$A${number}"

    def _by_position(self):
        for row, test in zip(self.rows, self.tests, strict=True):
            self.cell(row, "tls").value = f"=ROW(){'=' if test['tls'] else '<>'}{row}"

    def _counted_ids(self):
        for number, row in enumerate(self.rows, 1):
            self.cell(row, "id").value = f'="T"&TEXT(ROW()-{row - number},"00")'

    def _length(self):
        for row in self.rows:
            self.cell(row, "length").value = f"=LEN({self.cell(row, 'browser').coordinate})"

    def _table(self):
        table = Table(displayName="Tests", ref=self._range(self.top, self.rows[-1]))
        self.sheet.add_table(table)
        if "totals" in self.features:
            table._initialise_columns()
            table.ref, table.totalsRowCount = self._range(self.top, self.rows[-1] + 1), 1
            for column, name in zip(table.tableColumns, self.names, strict=True):
                column.name = name

    def _filter(self):
        self.sheet.auto_filter.ref = self._range(self.top, self.rows[-1])

    def _totals(self):
        first, last = (
            self.cell(row, "threads").coordinate for row in (self.rows[0], self.rows[-1])
        )
        self.cell(self.rows[-1] + 1, "id").value = "Total"
        self.cell(self.rows[-1] + 1, "threads").value = f"=COUNT({first}:{last})"

    def _footer(self):
        self.cell(self.rows[-1] + 3, self.rng.choice(self.names)).value = "Signed off by QA"

    def _pictures(self):
        for row in self.rows:
            Pixels.new("RGB", (4, 4)).save(data := io.BytesIO(), "png")
            self.sheet.add_image(Image(data), self.cell(row, "expected").coordinate)

    def _link(self):
        self.lists["C1"] = "to T03"
        target = f"'Our tests'!{self.cell(self.rows[2], 'id').coordinate}"
        self.lists["C1"].hyperlink = Hyperlink("C1", location=target)

    def _hidden(self):
        self.sheet.row_dimensions[self.rows[-1]].hidden = True
