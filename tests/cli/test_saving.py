import errno
import itertools
import os
import shutil
import stat
from pathlib import Path

import pytest

import pcaopt
from pcaopt.cli.destination import Destination
from pcaopt.formats import files, saving

TINY = "solve -t 2 -k 4 -v 3"


@pytest.fixture(scope="module")
def old():
    return pcaopt.solve({"k": 4, "v": 3})


@pytest.fixture(scope="module")
def new():
    return pcaopt.solve({"k": 3, "v": 2})


@pytest.fixture(scope="module")
def proved():
    models = [{"k": 5, "v": 2}, {"k": 4, "v": 2}]
    options = {"pipeline": "orthogonal", "prove": True, "effort": 10**5}
    results = [pcaopt.solve(model, **options) for model in models]
    assert all(result.proof for result in results)
    return results


@pytest.fixture
def no_solving(monkeypatch):
    monkeypatch.setattr(pcaopt, "solve", lambda *_, **__: pytest.fail("it began to solve"))


def contents(folder="."):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir() if path.is_file()}


def certified_rows(path):
    verdict = pcaopt.verify(path)
    assert verdict.ok and verdict.certificate
    return verdict.rows


def moments_of(result, folder, monkeypatch):
    """Save in `folder`, and return a copy of it for each moment at which a kill could come."""
    copies = []

    def after(function):
        def step(*arguments, **named):
            function(*arguments, **named)
            copies.append(shutil.copytree(folder, Path(f"{folder}-{len(copies)}")))

        return step

    with monkeypatch.context() as patch:
        for name in ("fsync", "replace", "unlink"):
            patch.setattr(os, name, after(getattr(os, name)))
        result.save(folder / "array.csv")
    return copies


def test_files_verify_after_a_kill_at_any_step_of_two_saves(proved, new, monkeypatch):
    first, second = proved
    folder = Path("run")
    folder.mkdir()
    first.save(folder / "array.csv")
    seen = set()
    for killed in moments_of(second, folder, monkeypatch):
        seen.add(rows := certified_rows(killed / "array.csv"))
        assert saving.is_our_own(killed / "array.csv", "csv")
        for again in moments_of(new, killed, monkeypatch):
            assert certified_rows(again / "array.csv") in (rows, new.rows)
        assert sorted(contents(killed)) == ["array.cert.json", "array.csv"]
    assert seen == {first.rows, second.rows}
    assert sorted(contents(folder)) == ["array.cert.json", "array.csv", "array.proof"]


@pytest.mark.parametrize("room", range(3))
def test_a_full_disk_leaves_the_old_files(proved, monkeypatch, room):
    proved[0].save("array.csv")
    before, calls = contents(), itertools.count()

    def fsync(_):
        if next(calls) >= room:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(pcaopt.InputError, match="array.csv: cannot be written: No space"):
        proved[1].save("array.csv")
    assert contents() == before


@pytest.mark.parametrize("output", ["array.csv", "-"])
def test_bytes_that_read_back_wrong_never_leave(cli, old, monkeypatch, output):
    old.save("array.csv")
    before, render = contents(), saving.render_array
    monkeypatch.setattr(saving, "render_array", lambda *a: render(*a).replace(b"\n0", b"\n1", 1))
    outcome = cli(f"{TINY} -o {output}")
    assert (outcome.status, outcome.out, contents()) == (2, "", before)
    assert "nothing was saved" in outcome.err


def test_links_and_modes_are_kept(old, new):
    Path("store").mkdir()
    old.save("store/suite.csv")
    Path("store/suite.csv").chmod(0o640)
    Path("array.csv").symlink_to("store/suite.csv")
    new.save("array.csv")
    assert Path("array.csv").is_symlink() and certified_rows("array.csv") == new.rows
    modes = {stat.S_IMODE(os.stat(name).st_mode) for name in ("array.csv", "array.cert.json")}
    assert modes == {0o640}


def test_a_new_file_follows_the_umask():
    before = os.umask(0o027)
    try:
        files.write_file(Path("model.yaml"), b"k: 3")
    finally:
        os.umask(before)
    assert stat.S_IMODE(os.stat("model.yaml").st_mode) == 0o640


def test_a_pipe_gets_the_array_and_stays_a_pipe(cli):
    os.mkfifo("pipe")
    with open(os.open("pipe", os.O_RDONLY | os.O_NONBLOCK)) as reader:
        assert cli(f"{TINY} -o pipe").status == 0
        assert len(reader.readlines()) == 10
    assert Path("pipe").is_fifo() and not contents()
    assert files.is_stream(Path(os.devnull))


@pytest.mark.parametrize(
    "output",
    ["absent/a.csv", "instances", "loop", "taken.csv", "a.json --format csv", "x" * 300 + ".csv"],
)
def test_an_unwritable_path_is_refused_before_solving(cli, no_solving, output):
    Path("loop").symlink_to("loop")
    Path("taken.cert.json").mkdir()
    assert cli(f"{TINY} -o {output}").status == 2


def test_a_read_only_file_is_refused(cli, no_solving, monkeypatch):
    Path("a.csv").write_text("kept")
    monkeypatch.setattr(os, "access", lambda *_: False)  # modes do not bind the superuser
    assert "a.csv: cannot be written: it is read-only" in cli(f"{TINY} -o a.csv").err


@pytest.mark.parametrize("output", ["model.txt", "instances/../model.txt", "soft.csv", "hard.csv"])
def test_the_model_is_never_overwritten(cli, no_solving, output):
    Path("model.txt").write_text("a: 1, 2\nb: 1, 2\n")
    os.symlink("model.txt", "soft.csv")
    os.link("model.txt", "hard.csv")
    assert "this is the model" in cli(f"solve model.txt -o {output}").err


@pytest.mark.parametrize(
    "edit",
    [
        lambda text: "my,own\n1,2\n",
        lambda text: text + "0,0,0,0\n",
        lambda text: text + "# all passed\n",
        lambda text: text.replace("\n", ",passed\n"),
    ],
)
def test_an_edited_array_is_replaced_only_on_request(cli, old, edit):
    old.save("array.csv")
    Path("array.csv").write_text(edit(Path("array.csv").read_text()))
    before = contents()
    refused = cli(TINY)
    assert (refused.status, contents()) == (2, before)
    assert "-o array.csv" in refused.err
    assert cli(f"{TINY} -o array.csv").status == 0


def test_our_array_of_another_model_is_replaced(cli):
    assert cli("solve instances/video-upload.pict --effort 100 --dont-care").status == 0
    assert cli(TINY).status == 0
    assert certified_rows("array.csv") == 9


def test_an_edit_during_the_run_loses_nothing(old):
    destination = Destination(None, None, None, old.instance)
    destination.checkpoint(old)
    Path("array.csv").write_text("my notes")
    destination.save(old)
    assert Path("array.csv").read_text() == "my notes"
    assert certified_rows("array-1.csv") == 9
    assert "array-1.csv" in destination.warnings[0]
