"""`--keep` and `--from` after the model has changed."""

import csv
import json
import random
import subprocess
from itertools import combinations, product
from pathlib import Path

import openpyxl
import pytest

import pcaopt

MODEL = {"parameters": {"a": ["x", "y"], "b": ["1", "2"]}}
WIDER = {"parameters": {"a": ["x", "é;z"], "b": ["1", "2"], "c": ["p"]}}


def kept(model, name, output=None, **options):
    result = pcaopt.solve(model, keep=name, effort=2000, **options)
    result.save(output or name)
    assert pcaopt.verify(output or name).ok and pcaopt.verify(output or name, model).ok
    return result


def test_kept_tests_stand_on_top_and_the_bound_says_whose_it_is(cli):
    said = cli("solve seeds.pict --keep seeds.tsv --effort 20000")
    lines = Path("array.csv").read_text().splitlines()
    assert lines[1:3] == ["a1,b1,c1", "a2,b2,c2"] and len(lines) == 6
    assert "5 rows, certified and optimal for a suite holding the kept tests" in said.err
    assert "2 kept, 0 retired, 3 added" in said.err
    checked = cli("verify array.csv --instance seeds.pict --certificate array.cert.json")
    assert checked.status == 0 and "for a suite holding the 2 required or kept" in checked.out


def test_a_removed_value_retires_its_tests_once_and_earlier_ones_stay(cli):
    Path("new.retired.csv").write_text("OS;why\nos2;gone\n")
    for _ in range(2):
        said = cli("solve evolved.pict --keep evolved-old.tsv -o new.tsv --effort 100")
        assert "4 kept, 2 retired, 0 added" in said.err and "new.retired.csv" in said.err
    assert Path("new.retired.csv").read_text().splitlines() == [
        "OS,why,DB,TLS,reason",
        "os2,gone,,,",
        "linux,,oracle,on,DB has no value 'oracle'",
        "windows,,oracle,off,DB has no value 'oracle'",
    ]
    assert "retired to" in cli("solve evolved.pict --keep evolved-old.tsv --quiet").err
    assert "line 6 is retired" in cli("solve evolved.pict --keep evolved-old.tsv -o -").err


def test_from_warns_of_a_removed_value_and_counts_its_changes(cli):
    said = cli("solve evolved.pict --from evolved-old.tsv --effort 100")
    assert said.status == 0 and "warning: evolved-old.tsv, line 7: the value 'oracle'" in said.err
    assert "2 of the 6 given tests changed" in said.err
    assert "--keep" in cli("solve evolved.pict --from evolved-old.tsv -o evolved-old.tsv").err


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("s.csv", '\ufeffid;b;a\r\n# ours\r\n1;"1";x\r\n2;2;x\r\n\r\n3;1;y\r\n4;2;y'.encode()),
        ("s.txt", "\ufeffa\tb\nx\t1\nx\t2\ny\t1\ny\t2\ny\t*\n".encode("utf-16-be")),
        ("s.json", b'[["x", 1], ["x", 2],\n["y", 1], ["y",2]]'),
    ],
)
def test_a_complete_suite_stays_byte_for_byte(name, data):
    Path(name).write_bytes(data)
    kept(MODEL, name)
    assert Path(name).read_bytes() == data


@pytest.mark.parametrize(
    ("name", "before", "after"),
    [
        (
            "s.csv",
            '\ufeffa;b;note\r\n"x";1;"two\nlines"\r\n# ours\r\ny;1;"a\r\nb"\r\nx;2\r\n"é;z";1;',
            '\ufeffa;b;note;c\r\n"x";1;"two\nlines";p\r\n# ours\r\nx;2;;p\r\n"é;z";1;;p\r\n'
            '"é;z";2;;p\r\n',
        ),
        ("s.txt", "x 1\ny 1\nX 2\né;z 1\n", "x 1 p\nx 2 p\né;z 1 p\né;z 2 p\n"),
        (
            "s.json",
            '[\n {"a":"x","b":1,"n":1.50},\n {"a":"y"},\n {"a":"x","b":2},\n {"a":"é;z","b":1}\n]',
            '[\n {"a":"x","b":1,"n":1.50, "c": "p"},\n {"a":"x","b":2, "c": "p"},\n'
            ' {"a":"é;z","b":1, "c": "p"},\n {"a": "é;z", "b": 2, "c": "p"}\n]',
        ),
    ],
)
def test_only_what_must_change_does(name, before, after):
    Path(name).write_bytes(before.encode())
    kept(WIDER, name)
    assert Path(name).read_bytes().decode() == after


def test_a_kept_test_serves_as_a_required_one_and_a_blank_cell_is_filled_where_it_applies():
    Path("s.csv").write_text("a,b\nx,\ny,\n")
    model = {
        "parameters": {"a": ["x", "y"], "b": {"values": [1], "when": 'a == "y"'}, "c": ["", "p"]},
        "t": 1,
        "must_include": [{"a": "y", "c": "p"}, {"a": "x"}],
    }
    kept(model, "s.csv")
    assert Path("s.csv").read_text() == "a,b,c\nx,,\ny,1,p\n"


def test_a_suite_that_is_edited_during_the_run_is_not_replaced():
    Path("s.csv").write_text("a,b\nx,1\n")
    result = pcaopt.solve(MODEL, keep="s.csv", effort=100)
    result.save("s.csv")
    result.save("s.csv")
    Path("s.csv").write_text("a,b,note\nx,1,mine\n")
    with pytest.raises(pcaopt.InputError, match="has changed since"):
        result.save("s.csv")


def test_the_default_output_is_replaced_only_while_it_holds_nothing_of_its_own(cli):
    Path("s.csv").write_text("id,A,B,C\nT1,a1,b1,c1\n")
    line = "solve seeds.pict --keep s.csv --effort 100"
    assert cli(line).status == cli(line).status == 0
    assert cli("solve seeds.pict").status == 2
    Path("array.csv").write_text(Path("array.csv").read_text().replace("T1", "T2"))
    assert cli(line).status == 2
    assert cli("solve seeds.pict --keep s.csv -o s.csv --format tsv").status == 2


def random_model(rng, names):
    parameters = {name: rng.sample(["0", "=A1", "b c", "é"], rng.randint(2, 3)) for name in names}
    (a, x), (b, y) = ((name, rng.choice(parameters[name])) for name in rng.sample(names, 2))
    return parameters, (a, x, b, y)


def edited(rng, parameters):
    parameters = {name: list(values) for name, values in parameters.items()}
    for _ in range(rng.randint(1, 3)):
        name, edit = rng.choice(list(parameters)), rng.randrange(4)
        if edit == 0 and "new" not in parameters[name]:
            parameters[name].insert(0, "new")
        elif edit == 1 and len(parameters[name]) > 2:
            parameters[name].pop(rng.randrange(2))
        elif edit == 2:
            parameters = {"n": ["0", "=A1"], **parameters}
        elif len(parameters) > 2 and name != "p":
            del parameters[name]
    (a, x), (b, y) = ((n, rng.choice(parameters[n])) for n in rng.sample(list(parameters), 2))
    return parameters, (a, x, b, y)


def as_model(parameters, rule):
    return {
        "parameters": parameters,
        "constraints": ['not ({} == "{}" and {} == "{}")'.format(*rule)],
    }


def legal_tests(parameters, rule):
    tests = (dict(zip(parameters, x, strict=True)) for x in product(*parameters.values()))
    return [test for test in tests if (test[rule[0]], test[rule[2]]) != (rule[1], rule[3])]


def write(path, tests):
    if path.suffix == ".json":
        path.write_text(json.dumps(tests))
    elif path.suffix == ".xlsx":
        book = openpyxl.Workbook()
        for row in (tests[0], *(test.values() for test in tests)):
            book.active.append(list(row))
        for cell in (cell for row in book.active for cell in row):
            cell.data_type = "s"
        book.save(path)
    else:
        with path.open("w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, tests[0], delimiter=",\t"[path.suffix == ".tsv"])
            writer.writeheader()
            writer.writerows(tests)


def read(path):
    if path.suffix == ".json":
        return json.loads(path.read_bytes())
    if path.suffix == ".xlsx":
        header, *rows = openpyxl.load_workbook(path, data_only=True).active.values
        return [dict(zip(header, row, strict=True)) for row in rows]
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file, delimiter=",\t"[path.suffix == ".tsv"]))


@pytest.mark.parametrize("seed", range(24))
def test_after_random_edits_of_the_model_no_test_and_no_cell_is_lost(seed):
    rng = random.Random(seed)
    parameters, rule = random_model(rng, ["p", "q", "r", "s"])
    tests = rng.sample(legal_tests(parameters, rule), 7)
    tests = [{"id": f"T{i}", **test, "note": f'a, "{i}"\nb'} for i, test in enumerate(tests)]
    path = Path("s." + ("csv", "tsv", "json", "xlsx")[seed % 4])
    write(path, tests)
    parameters, rule = edited(rng, parameters)
    legal = legal_tests(parameters, rule)
    stay = [t for t in tests if any(all(t.get(n, x) == x for n, x in y.items()) for y in legal)]
    kept(as_model(parameters, rule), path)
    gone = read(Path("s.retired.csv")) if len(stay) < len(tests) else []
    for found, wanted in ((read(path), stay), (gone, [t for t in tests if t not in stay])):
        assert [{name: row[name] for name in tests[0]} for row in found[: len(wanted)]] == wanted
    assert len(gone) == len(tests) - len(stay) and all(row["reason"] for row in gone)


def fewest_added(legal, partial):
    """By trying every way to fill the kept tests in, and to cover the first missing pair."""
    pairs = [frozenset(combinations(test.items(), 2)) for test in legal]

    def enough(missing, rows):
        first = min(missing, default=None)
        options = (own for own in pairs if first in own)
        return not missing or rows > 0 and any(enough(missing - own, rows - 1) for own in options)

    lacking = {frozenset().union(*pairs)}
    for test in partial:
        fillings = [own for own, x in zip(pairs, legal, strict=True) if test.items() <= x.items()]
        lacking = {missing - own for missing in lacking for own in fillings}
    return next(n for n in range(99) if any(enough(missing, n) for missing in lacking))


@pytest.mark.parametrize("seed", range(12))
def test_as_few_tests_are_added_as_brute_force_needs(seed):
    rng = random.Random(seed)
    parameters, rule = random_model(rng, ["p", "q", "r"])
    legal = legal_tests(parameters, rule)
    old = ["p", "q", "r"][: 2 + seed % 2]
    tests = [{name: test[name] for name in old} for test in rng.choices(legal, k=4)]
    write(Path("s.csv"), tests)
    result = pcaopt.solve(as_model(parameters, rule), keep="s.csv", effort=10_000)
    assert result.rows - 4 == fewest_added(legal, tests)


def test_from_reads_a_pipe_and_a_filled_in_test_is_unchanged(spawn):
    line = "-m pcaopt solve seeds.pict --from /dev/stdin --effort 0 -o -"
    _, said = spawn(*line.split(), stdin=subprocess.PIPE).communicate("A,B\na1,b1\na1,b9\n")
    assert "1 of the 2 given tests changed" in said
