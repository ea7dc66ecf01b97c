"""Runs the examples in the manual, and follows its links.

A `yaml` block is a whole instance, and a `python` block runs as it stands, under pytest if it
defines a test. A block that follows "`NAME`:" is that file. In a `console` block each `$ ` line
must succeed, unless it ends in `# exits N`, and must print the lines below it, but for their
figures. The blocks of a page run in order, in one folder.
"""

import os
import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from typer.main import get_command

import pcaopt
from pcaopt.cli import run
from pcaopt.cli.app import app

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
BLOCK = re.compile(r"(?ms)(?:`([\w/-]+\.\w+)`:\n\n)?^( *)```(\w+)\n(.*?)^\2```$")
COMMAND = re.compile(r"(?m)^\$ (.*)\n((?:(?!\$ ).*\n)*)")


def name(page):
    return page.name


def blocks(page):
    for file, indent, language, text in BLOCK.findall(page.read_text("utf-8")):
        if file or language in ("yaml", "python", "console"):
            yield file, language, re.sub(f"(?m)^{indent}", "", text)


def shell(command):
    """The exit status. A plain pcaopt command runs in this process, which saves its start-up."""
    if command.startswith("pcaopt ") and not re.search(r"[|<>&;$*`]", command):
        return run(shlex.split(command, comments=True)[1:])
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    return subprocess.run(command, shell=True, env=os.environ | {"PATH": path}).returncode


def wording(output):
    return {" ".join(re.sub(r"\d+([.,]\d+)*", "0", line).split()) for line in output.splitlines()}


@pytest.mark.parametrize("page", [page for page in PAGES if any(blocks(page))], ids=name)
def test_examples(page, capfd):
    for number, (file, language, text) in enumerate(blocks(page)):
        if language == "console":
            for command, quoted in COMMAND.findall(text.replace("\\\n", "")):
                expected = re.search(r"# exits (\d+)$", command)
                capfd.readouterr()
                assert shell(command) == (int(expected[1]) if expected else 0), command
                assert wording(quoted) <= wording("\n".join(capfd.readouterr())), command
            continue
        path = Path(file or f"example_{number}.{'py' if language == 'python' else language}")
        if file.startswith("instances/"):
            assert path.read_text("utf-8") == text
        path.write_text(text, "utf-8")
        if language == "yaml":
            assert pcaopt.load(path).parameters
        elif language == "python" and "def test_" in text:
            assert shell(f"python -m pytest -q {path}") == 0
        elif language == "python":
            runpy.run_path(str(path), run_name="__main__")


def test_the_workflow_hands_its_matrix_to_the_next_job(monkeypatch):
    found = BLOCK.findall((DOCS / "how-to/ci-matrix.md").read_text("utf-8"))
    texts = {file or language: text for file, _, language, text in found}
    Path("matrix.yaml").write_text(texts["matrix.yaml"])
    monkeypatch.setenv("GITHUB_OUTPUT", "output")
    assert shell(yaml.safe_load(texts["yml"])["jobs"]["plan"]["steps"][-1]["run"]) == 0
    (line,) = Path("output").read_text().splitlines()
    jobs = yaml.safe_load(line.removeprefix("matrix="))["include"]
    used = set(re.findall(r"\{\{ matrix\.(\w+)", texts["yml"]))
    assert len(jobs) == 10 and all(job.keys() == used for job in jobs)


def anchors(page):
    """Those that GitHub gives to the headings."""
    headings = re.findall(r"(?m)^#+ (.*)", BLOCK.sub("", page.read_text("utf-8")))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"(?s)```.*?```|`[^`\n]*`", "", page.read_text("utf-8"))
    for path, anchor in re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_readme_leads_to_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page for page in PAGES[1:] if page.relative_to(ROOT).as_posix() not in readme] == []


def test_the_pages_that_the_code_names_exist():
    for folder in ("pcaopt", "verify", "tools", "tests"):
        for source in (ROOT / folder).rglob("*.py"):
            for path in re.findall(r"docs/[\w/-]+\.md", source.read_text("utf-8")):
                assert (ROOT / path).exists(), source


def test_every_command_and_option_is_in_the_reference():
    pages = (DOCS / "reference").glob("*.md")
    words = set(re.findall(r"[\w-]+", " ".join(page.read_text("utf-8") for page in pages)))
    for title, command in get_command(app).commands.items():
        flags = [flag for option in command.params for flag in option.opts if flag[0] == "-"]
        assert [word for word in (title, *flags) if word not in words] == []
