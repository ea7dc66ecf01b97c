"""The file of the tests that a suite no longer holds."""

import csv
import io
from collections import Counter
from pathlib import Path

from pcaopt.errors import InputError
from pcaopt.formats.source import as_input_error
from pcaopt.formats.tables.arrays import distinct_names
from pcaverify.reading.text import read_text

Test = dict[str, str]


def retired_path(path: Path) -> Path:
    """Where the tests go that the suite at `path` no longer holds."""
    return path.parent / f"{path.stem}.retired.csv"


def retired_so_far(path: Path) -> tuple[list[str], list[Test]]:
    """The header and the tests of the file at `path`, if there is one."""
    if not path.is_file():
        return [], []
    with as_input_error():
        text = read_text(path)
    first = text.partition("\n")[0]
    try:  # a spreadsheet may have saved it with its own separator
        reader = csv.reader(io.StringIO(text, ""), delimiter=max(",;\t", key=first.count))
        header, *lines = [line for line in reader if line] or [[]]
    except csv.Error as error:
        raise InputError(f"cannot be read, to add to it: {error}", str(path)) from None
    header = distinct_names(header + [""] * (max(map(len, lines), default=0) - len(header)))
    return header, [dict(zip(header, line, strict=False)) for line in lines]


def with_tests(path: Path, names: list[str], tests: list[Test]) -> bytes:
    """The file at `path`, with those of the tests that it does not hold yet."""
    header, old = retired_so_far(path)
    known = Counter(_filled(test) for test in old)
    for test in tests:
        known[_filled(test)] -= 1
        old += [test] * (known[_filled(test)] < 0)
    text = io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys(header + names)), extrasaction="ignore")
    writer.writeheader()
    writer.writerows(old)
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")


def _filled(test: Test) -> frozenset[tuple[str, str]]:
    return frozenset(item for item in test.items() if item[1])
