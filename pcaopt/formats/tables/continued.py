"""The file of a kept suite once its tests are those of a new array, and what must be said of it."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from hashlib import sha256
from itertools import chain, count
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from pcaopt.errors import InputError
from pcaopt.formats.tables import arrays
from pcaopt.formats.tables.editing import separated
from pcaopt.formats.tables.editing.edits import Edits, with_cells
from pcaopt.formats.tables.editing.entries import edited_json, is_matrix
from pcaopt.formats.tables.kept import KeptTable
from pcaopt.formats.tables.retired import retired_path, with_tests
from pcaopt.inputs import same_file
from pcaopt.model.messages import quoted
from pcaverify.reading.sheets.package import Package

if TYPE_CHECKING:
    from pcaopt.formats.tables.editing.book.sheet import Book

_REASON, _ASIDES = "reason", "formulas and comments"
_TEXT_FORMATS = {"\t": "tsv", ",": "csv", ";": "csv"}
_LISTED = 6
_CELLS_A_SECOND = 140_000  # measured on 20,000 tests of 22 cells, which gained a column


@dataclass(frozen=True, eq=False)
class Continued:
    """An `unsearched` array is only the first that was built, and must not replace the suite."""

    kept: KeptTable
    unsearched: bool = False
    notes: list[str] = field(default_factory=list)  # about the file that was rendered last
    _losses: list[str] = field(default_factory=list)  # what that lacks, and no other file holds
    _rendered: set[bytes] = field(default_factory=set)  # hashes of what was made to replace it

    def render(self, cells: ArrayLike, path: Path | None, format: str) -> bytes:
        """The file `path`. In the table's own format it is the user's file, edited."""
        self.notes[:] = self._losses[:] = []
        edits = self.kept.edits(cells, path)
        own = self._keeps_layout(path, format)
        data = self._edited(edits) if own else self._converted(edits, format)
        if self.replaces(path):
            self._rendered.add(sha256(data).digest())
        return data

    def seconds_to_save(self) -> float:
        """A workbook is edited, packed and read back, which for a large one takes a while."""
        table = self.kept.table
        return 0.0 if table.sheet is None else len(table.cells) * table.width / _CELLS_A_SECOND

    def replaces(self, path: Path | None) -> bool:
        return path is not None and same_file(path, self.kept.path)

    def check_destination(self, path: Path, format: str) -> None:
        """Refuse what cannot hold all of the table, as far as is known without the new tests."""
        kept, own = self.kept, self._keeps_layout(path, format)
        if self.replaces(path) and not own:
            cause = f"as {format}, this suite would lose its own layout; give -o another name"
            raise InputError(cause, str(path))
        if kept.table.sheet is None or not own:
            return
        wanted, given = Package(kept.data, str(kept.path)).extension(), path.suffix.lower()
        if given != wanted and (wanted != ".xlsx" or given in arrays.OTHER_WORKBOOKS):
            cause = f"Excel opens a workbook like {kept.path} only under the extension {wanted}"
            raise InputError(f"{cause}; give -o such a name", str(path))

    def check_edits(self, path: Path, format: str) -> None:
        """Refuse before the run a workbook that the edits known so far would break."""
        if self.kept.table.sheet is not None and self._keeps_layout(path, format):
            edits = self.kept.edits(np.empty((0, len(self.kept.claim.names)), np.int16))
            if not edits.changes_nothing():
                self._book().check(edits)

    def was_changed(self, path: Path) -> bool:
        """Whether `path` is the table, and is neither as it was read nor as it was rendered."""
        if not self.replaces(path):
            return False
        data = path.read_bytes()
        return data != self.kept.data and sha256(data).digest() not in self._rendered

    def refuse_to_harm(self, path: Path) -> None:
        """Refuse to replace the table if someone has edited it since, or by a poor array."""
        if self.was_changed(path):
            cause = "this suite has changed since it was read, and those changes would be lost"
            raise InputError(f"{cause}; solve again, or save elsewhere", str(path))
        if self.unsearched and self.replaces(path):
            raise InputError(f"{self.too_early()}; solve for longer, or save elsewhere", str(path))

    def too_early(self) -> str:
        return (
            f"the run ended before any search, and {self.kept.path} would keep needless tests "
            "for good"
        )

    def side_files(self, path: Path) -> dict[Path, bytes]:
        """What must be on the disk before the file that was rendered takes the place of `path`."""
        kept, files = self.kept, {}
        if kept.retired:
            files[retired_path(path)] = self._retired_file(retired_path(path))
        if (self._losses or kept.suspected) and self.replaces(path):
            names = (path.with_stem(f"{path.stem}.before{f'-{n}' * bool(n)}") for n in count())
            copy = next(x for x in names if not x.exists() or x.read_bytes() == kept.data)
            files[copy] = kept.data
            self.notes.append(f"{path} as it was before this run is now {copy}")
        return files

    def _edited(self, edits: Edits) -> bytes:
        kept, table = self.kept, self.kept.table
        if edits.changes_nothing():
            return kept.data
        if table.sheet is None:
            text, encoding = separated.decoded(kept.data, table)
            if table.form == "json":
                return separated.encoded(edited_json(text, edits), encoding)
            return separated.encoded(separated.edited_text(text, table, edits), encoding)
        book = self._book()
        data = book.edited(edits)
        for names, what in (
            (book.frozen, "these cells now hold their values in place of formulas"),
            (book.broken, "these referred to a retired test, and are now #REF!"),
            (book.removed, "these went with their retired tests"),
        ):
            self._losses.extend([f"{kept.path}: {what}: {_listed(names)}"] * bool(names))
        self.notes.extend(self._losses)
        return data

    def _converted(self, edits: Edits, format: str) -> bytes:
        kept, rest = self.kept, ""
        tests = [
            with_cells(kept.written(row), edits.cells.get(kept.number(row), {}))
            for row in kept.rows
        ]
        if kept.table.sheet is not None:
            rest = "other sheets, formulas or formatting"
        elif kept.table.remarks or kept.table.form == "bars":
            rest = "other lines"
        elif kept.table.form != "json":
            text = separated.decoded(kept.data, kept.table)[0]
            rest = "comments" * bool(re.search(r"(?m)^\ufeff?\s*#", text))
        if rest:
            self.notes.append(
                f"the columns of {kept.path} come along, but in another format no {rest}"
            )
        if arrays.extension_of(format) in ("csv", "tsv"):
            others = (x for test in tests for p, x in enumerate(test) if p not in edits.own)
            self._announce_formulas(others, f"the other columns of {kept.path}")
        return arrays.render_table(kept.instance, edits.header, tests + edits.added, format)

    def _retired_file(self, path: Path) -> bytes:
        """The retired tests with their reasons, below those that the file has already."""
        kept = self.kept
        asides = {} if kept.table.sheet is None else self._book().asides()
        names, tests = arrays.distinct_names([*kept.header, _REASON, _ASIDES]), []
        for row, reason in kept.retired.items():
            texts = [*kept.written(row), reason, "; ".join(asides.get(kept.number(row), ()))]
            tests.append(dict(zip(names, texts, strict=True)))
        self._announce_formulas(chain(names, *(test.values() for test in tests)), str(path))
        return with_tests(path, names if any(x[names[-1]] for x in tests) else names[:-1], tests)

    def _announce_formulas(self, texts: Iterable[str], where: str) -> None:
        if text := next(filter(arrays.runs_as_formula, texts), None):
            self.notes.append(
                f"a spreadsheet would run {quoted(text)} in {where} as a formula; "
                "import the file with its columns as text"
            )

    def _book(self) -> "Book":
        from pcaopt.formats.tables.editing.book.sheet import Book

        return Book(self.kept.data, self.kept.table, str(self.kept.path))

    def _keeps_layout(self, path: Path | None, format: str) -> bool:
        kept, table = self.kept, self.kept.table
        if table.form in ("sheet", "blocks"):
            return table.form == "sheet" and format == "xlsx"
        suffix = path is not None and path.suffix.lower() == kept.path.suffix.lower()
        if table.form == "json":
            matrix = is_matrix(separated.decoded(kept.data, table)[0])
            return format == ("matrix" if matrix else "json") or (suffix and format == "json")
        own = _TEXT_FORMATS.get(table.separator or "", "")
        marked = own + "-bom" * (table.encoding == "utf-8-sig")
        return suffix and format in (own, marked, arrays.format_of(kept.path.name))


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - _LISTED:,} more" * (len(names) > _LISTED)
    return ", ".join(names[:_LISTED]) + more
