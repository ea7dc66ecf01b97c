"""Workbooks of random layouts, edited by `--keep`, and then opened in LibreOffice."""

import csv
import os
import random
import re
import shutil
import warnings

import libre_office
import pcaopt
import pcaverify
from team_books import FEATURES, PARAMETERS, TeamBook

BOOKS = int(os.environ.get("PCAOPT_BOOKS", 12))  # for a longer run
ID = re.compile(r"T\d\d")


def changed_model(rng):
    """The parameters after some edits, the renames among those, and the values that are gone."""
    parameters = {name: [str(x).lower() for x in own] for name, own in PARAMETERS.items()}
    rename, gone = {}, set()
    for name in ("os", "browser", "threads"):
        if rng.random() < 0.4:
            gone.add((name, parameters[name].pop(rng.randrange(3))))
    if rng.random() < 0.4:
        parameters["threads"].append("64")
    if rng.random() < 0.4:
        parameters["theme"] = ["light", "dark"]
    if rng.random() < 0.3:
        parameters["secure"], rename["tls"] = parameters.pop("tls"), "secure"
    return parameters, rename, gone


def split(sheet):
    """A sheet's tests by their ids, each with its row; and the texts of its other rows."""
    header = [row for row in sheet.rows if "id" in row][-1]
    tests, others = {}, []
    for number, row in enumerate(sheet.rows):
        if ID.fullmatch(name := row[header.index("id")]):
            assert name not in tests
            tests[name] = {key: x for key, x in zip(header, row, strict=True) if key}, number
        elif "id" not in row:
            others.append([text for text in row if text])
    return tests, others


def check(seed, before, after, gone, rename, said):
    (old, old_lines), (new, new_lines) = (split(book["Our tests"]) for book in (before, after))
    with open("shown.csv", "w", encoding="utf-8", newline="") as file:
        tests = [test for test, _ in new.values()]
        csv.writer(file).writerows([tests[0], *(test.values() for test in tests)])
    assert pcaverify.verify_file("shown.csv", certificate=f"new-{seed}.cert.json").ok

    leaving = [name for name, (test, _) in old.items() if gone & set(test.items())]
    staying = [name for name in old if name not in leaving]
    added = [f"T{len(old) + 1 + n:02}" for n in range(len(new) - len(staying))]
    assert list(new) == staying + added
    for name in staying:
        assert {rename.get(key, key): x for key, x in old[name][0].items()}.items() <= new[name][
            0
        ].items()
    if leaving:
        with open(f"new-{seed}.retired.csv", encoding="utf-8-sig", newline="") as file:
            for name, row in zip(leaving, csv.DictReader(file), strict=True):
                assert all(row[key].lower() == x.lower() for key, x in old[name][0].items())
    counted = [["Total", str(len(new))] if "Total" in line else line for line in old_lines]
    assert new_lines == counted
    assert after["Lists"].rows == before["Lists"].rows

    if before["Our tests"].pictures:
        assert after["Our tests"].pictures == {f"of {name}": new[name][1] for name in staying}
    for link in after["Lists"].links:
        assert "#REF!" in said if "T03" in leaving else link.endswith(str(new["T03"][1] + 1))
    for cells in after["Our tests"].sortable:
        right = chr(ord("A") + len(after["Our tests"].rows[0]) - 1)
        found = re.search(rf"\.{right}(\d+)$", cells)
        assert found and int(found[1]) > max(row for _, row in new.values())
    assert len(after["Our tests"].sortable) == len(before["Our tests"].sortable)


def test_what_libreoffice_shows_is_what_was_certified_and_no_cell_is_lost():
    """Books with formulas get their results from LibreOffice. The others stay as openpyxl's."""
    books = [TeamBook(random.Random(seed)) for seed in range(BOOKS)]
    assert set().union(*(book.features for book in books)) == set(FEATURES)
    old = [f"old-{seed}.xlsx" for seed in range(BOOKS)]
    for book, path in zip(books, old, strict=True):
        book.save(path)
    formulas = {"ditto", "lookup", "by position", "counted ids", "length"}
    computed = [path for book, path in zip(books, old, strict=True) if book.features & formulas]
    for path in libre_office.convert(computed, "xlsx", "computed"):
        shutil.copy(path, ".")
    changes = []
    for seed, path in enumerate(old):
        parameters, rename, gone = changed_model(random.Random(-seed))
        with warnings.catch_warnings(record=True, action="always") as said:
            result = pcaopt.solve({"parameters": parameters}, keep=path, rename=rename, effort=50)
            result.save(f"new-{seed}.xlsx")
        changes.append((gone, rename, " ".join(str(warning.message) for warning in said)))
    shown = libre_office.shown([*old, *(path.replace("old", "new") for path in old)], "shown")
    for seed, change in enumerate(changes):
        try:
            check(seed, shown[seed], shown[BOOKS + seed], *change)
        except AssertionError as error:
            error.add_note(f"in book {seed}, with {sorted(books[seed].features)}")
            raise
