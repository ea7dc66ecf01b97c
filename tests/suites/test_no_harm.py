"""What `--keep` writes, and what it will not write: renames, ids, notation and first arrays."""

import json
import shutil
from dataclasses import asdict, replace
from pathlib import Path

import pytest

import pcaopt
from pcaopt.cli.destination import Destination
from pcaopt.suites import packing

AB = {"a": ["x", "y"], "b": ["1", "2"]}
SWITCHES = dict.fromkeys("ab", [False, True])
RENAMED = "renamed.yaml --keep renamed.xlsx --rename math.strict=ieee --rename debug=debuginfo"
OTHERS = Path(__file__).parents[1] / "verify/reading/others"


def kept(parameters, text, name="s.csv", t=2, **options):
    """The suite after an update in place. Without `text`, it is the one that is there."""
    if text:
        Path(name).write_text(text, "utf-8")
    model = {"parameters": parameters, "t": t}
    pcaopt.solve(model, keep=name, effort=100, **options).save(name)
    assert pcaopt.verify(name).ok and pcaopt.verify(name, model).ok
    return Path(name).read_text("utf-8")


@pytest.fixture
def book():
    """A suite that needs more tests, and its bytes."""
    shutil.copytree(Path(__file__).parent / "books", ".", dirs_exist_ok=True)
    return Path("renamed.xlsx").read_bytes()


@pytest.mark.parametrize("budget", ["--effort 0", "--time-limit 0.001"])
def test_an_unsearched_array_goes_beside_the_suite(cli, book, budget):
    said = cli(f"solve renamed.yaml --keep renamed.xlsx -o renamed.xlsx {budget}")
    assert said.status == 0 and "before any search" in said.err and "renamed-1.xlsx" in said.err
    assert Path("renamed.xlsx").read_bytes() == book and not Path("renamed.retired.csv").exists()
    assert cli("verify renamed-1.xlsx").status == 0


def test_so_does_one_that_ctrl_c_leaves(cli, book, monkeypatch):
    def interrupted(instance, runs):
        result = replace(runs, options=replace(runs.options, effort=0)).main(instance)
        result.certificate["run"] |= {"options": asdict(runs.options), "seconds": 0}
        raise pcaopt.Interrupted(result)

    monkeypatch.setattr(packing, "solve", interrupted)
    assert "renamed-1.xlsx" in cli("solve renamed.yaml --keep renamed.xlsx -o renamed.xlsx").err
    assert Path("renamed.xlsx").read_bytes() == book


def test_python_refuses_to_save_it_there(book):
    result = pcaopt.solve("renamed.yaml", keep="renamed.xlsx", effort=0)
    with pytest.raises(pcaopt.InputError, match="before any search"):
        result.save("renamed.xlsx")
    assert Path("renamed.xlsx").read_bytes() == book


def test_an_array_that_adds_nothing_or_was_asked_for_needs_no_search(cli, book):
    for line in (f"{RENAMED} --effort 0", "same.yaml --keep merged-one-os.xlsx --pipeline greedy"):
        said = cli(f"solve {line} -o {line.split()[2]}")
        assert said.status == 0 and "-1.xlsx" not in said.err


def test_no_checkpoint_goes_over_the_suite_and_none_is_unsearched(cli, book, monkeypatch):
    def with_two_checkpoints(instance, runs):
        for effort in (0, 100):
            result = replace(
                runs, options=replace(runs.options, effort=effort), improved=None
            ).main(instance)
            if runs.improved:
                runs.improved(result)
        return result

    monkeypatch.setattr(packing, "solve", with_two_checkpoints)
    seen = []
    pcaopt.solve("renamed.yaml", keep="renamed.xlsx", improved=seen.append)
    assert [result.rows for result in seen] == [38]
    monkeypatch.setattr(Destination, "checkpoint", lambda *_: pytest.fail("a checkpoint"))
    said = cli("solve renamed.yaml --keep renamed.xlsx -o renamed.xlsx")
    assert said.status == 0 and "38 rows" in said.err
    assert Path("renamed.before.xlsx").read_bytes() == book  # to try again with --rename


def test_tests_that_gain_a_value_are_changed_and_stale(cli):
    Path("m.json").write_text(json.dumps({"parameters": AB, "t": 1}))
    Path("s.csv").write_text("a,b,result\nx,1,pass\ny,,pass\nx,,fail\n")
    said = cli("solve m.json --keep s.csv -o s.csv --json")
    assert "line 3-4: 2 of the kept tests gained a value for b, so their results are" in said.err
    assert "3 kept, 0 retired, 0 added; 2 of the kept changed" in said.err
    assert json.loads(said.out)["run"]["keep"]["changed"] == 2


@pytest.mark.parametrize(
    ("name", "before", "rename", "after"),
    [
        ("s.csv", "old,b\nw,1\ny,2\n", ["old=a", "a.w=x"], "a,b\nx,1\ny,2\n"),
        ("s.csv", "old,b\nw,1\ny,2\n", {"old.w": "x", "old": "a"}, "a,b\nx,1\ny,2\n"),
        ("s.csv", "a,b\nx,1\ny,2\n", ["a.x=y", "a.y=x"], "a,b\ny,1\nx,2\n"),
        ("s.csv", "a,b\n1,x\n2,y\n", ["a=b", "b=a"], "b,a\n1,x\n2,y\n"),
        ("s.csv", "a,b\nx,1\ny,2\n", ["old=a", "a.w=x"], "a,b\nx,1\ny,2\n"),
        ("s.csv", "a,b\n-std=c.9,1\ny,2\n", "a.-std=c.9=x", "a,b\nx,1\ny,2\n"),
        ("s.csv", "a,b\nw,1\nv,2\ny,1\n", ["a.w=x", "a.v=x"], None),
        (
            "s.json",
            '[{"a":"x","n":1},{"a":"y","n":2}]',
            "n=b",
            '[{"a":"x","b":1}, {"a":"y","b":2}]',
        ),
    ],
)
def test_renames(name, before, rename, after):
    if after is None:
        with pytest.raises(pcaopt.InputError, match="a second time"):
            kept(AB, before, name, t=1, rename=rename)
    else:
        assert kept(AB, before, name, t=1, rename=rename) == after


@pytest.mark.parametrize(
    ("rename", "cause"),
    [
        *[("a", "must be OLD=NEW"), ("old=bb", "no parameter 'bb'"), ("a.w=z", "no value 'z'")],
        *[("olt=b", "no column 'olt'.*'old'"), ("a.ww=x", "no test of s.csv has a=ww")],
        *[("old=a", "column 'a' beside 'old'"), ("a=b", "still a parameter")],
        ("a.y=x", "still a value"),
    ],
)
def test_a_wrong_rename_is_refused(rename, cause):
    with pytest.raises(pcaopt.InputError, match=cause):
        kept(AB, "a,old\nw,1\n", rename=rename)
    with pytest.raises(pcaopt.InputError, match="needs --keep"):
        pcaopt.solve({"parameters": AB}, rename=rename)


@pytest.mark.parametrize(
    ("text", "suggested"),
    [
        ("a,n\nx,1\ny,2\n", "--rename n=b"),
        ("a,b\nx,1\nwhy not,2\n", "--rename 'a.why not=y'"),
        ("a,note\nx,slow\ny,\n", None),
        ("a,b\nx,1\ny,2\nz,1\n", None),
        ("id,a\n1,x\n2,y\n", None),
    ],
)
def test_a_rename_is_suggested_only_for_a_like_column_or_value(text, suggested):
    Path("s.csv").write_text(text)
    said = pcaopt.solve({"parameters": AB}, keep="s.csv", effort=100).warnings
    assert [x[x.index("--rename") :] for x in said if "--rename" in x] == [suggested] * bool(
        suggested
    )


@pytest.mark.parametrize(
    ("heading", "old", "new"),
    [
        ("id", ["TC-008", "TC-009"], "TC-010"),
        ("Test No.", ["10", "20"], "30"),
        ("name", ["login 2 (web)", "login 1 (web)"], "login 3 (web)"),
        ("id", ["smoke", "login"], ""),
        ("run", ["1", "1"], ""),
        ("ticket", ["BUG-4711", "BUG-17"], ""),
    ],
)
def test_ids_go_on_where_they_follow_a_pattern(heading, old, new):
    text = f"{heading},a\n{old[0]},x\n{old[1]},y\n"
    assert kept({"a": ["x", "y", "z"]}, text, t=1) == f"{text}{new},z\n"


@pytest.mark.parametrize("lost", ["s.retired.csv", "s.cert.json"])
def test_a_retired_id_is_never_used_again(lost):
    assert kept({"a": ["x"]}, "id,a\nT1,x\nT2,y\n", t=1) == "id,a\nT1,x\n"
    Path(lost).unlink()
    assert kept({"a": ["x", "z"]}, None, t=1) == "id,a\nT1,x\nT3,z\n"


@pytest.mark.parametrize(
    ("parameters", "before", "after"),
    [
        (SWITCHES, "a;b\n0;0\n", "a;b\n0;0\n1;1\n"),
        (SWITCHES, "a;b\n+;+\n", "a;b\n+;+\n-;-\n"),
        (SWITCHES, "a,b\nTRUE,1\n", "a,b\nTRUE,1\nFALSE,0\n"),
        (
            SWITCHES | {"c": [False]},
            "a,b\nTrue,True\n",
            "a,b,c\nTrue,True,False\nFalse,False,False\n",
        ),
        ({"a": ["1.5", "2.5"], "b": [1000]}, "a;b\n1,5;1000,0\n", "a;b\n1,5;1000,0\n2,5;1000,0\n"),
        (SWITCHES, "# ours\n0,1 -2\n", "# ours\n0,1 -2\n1,-1 2\n"),
        (AB, "a,b\nx,1\n\nChecked by QA\n", "a,b\nx,1\ny,2\n\nChecked by QA\n"),
        (AB, "n,a,b\n,x,1\nTotal,,\n", "n,a,b\n,x,1\n,y,2\nTotal,,\n"),
    ],
)
def test_new_tests_are_written_like_the_old_and_follow_them(parameters, before, after):
    assert kept(parameters, before, t=1) == after


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (
            "# Plan\n\n| a   | b |\n| :-- | - |\n| x   | 1 |\n| old | 1 |\n\nThe end | really.\n",
            "# Plan\n\n| a   | b | c    |\n| :-- | - | ---- |\n| x   | 1 | p\\|q |\n"
            "| y   | 2 | p\\|q |\n\nThe end | really.\n",
        ),
        ("a | b\n--|--\nx | 1\n", "a | b | c\n--|--|------\nx | 1 | p\\|q\ny | 2 | p\\|q\n"),
        ("a|b\nx|1\n", "a|b|c\nx|1|p\\|q\ny|2|p\\|q\n"),
        (
            "+---+---+\n| a | b |\n+---+---+\n| x | 1 |\n+---+---+\n",
            "+---+---+------+\n| a | b | c    |\n+---+---+------+\n| x | 1 | p\\|q |\n"
            "| y | 2 | p\\|q |\n+---+---+------+\n",
        ),
    ],
)
def test_a_table_between_bars_is_edited_where_it_stands(before, after):
    assert kept(AB | {"c": ["p|q"]}, before, "s.md", t=1) == after


def test_samples_of_other_tools_are_kept(cli):
    shutil.copytree(OTHERS, ".", dirs_exist_ok=True)
    assert "5 kept, 0 retired" in cli("solve kettle.uvl --keep kettle-sample.csv").err
    assert set("".join(Path("array.csv").read_text().split()[1:])) <= set("0123456789;")
    said = cli("solve decimals.yaml --keep decimals.csv -o new.csv --effort 100").err
    assert "4 kept, 1 retired" in said and "edge" in Path("new.retired.csv").read_text()
    assert "6 kept" in cli("solve lift.txt --keep lift-output.txt -o lift.csv").err
    assert "own layout" in cli("solve lift.txt --keep lift-output.txt -o lift-output.txt").err
