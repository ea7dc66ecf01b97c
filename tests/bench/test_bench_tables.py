"""The tables' arithmetic, on outcomes that are made up for it."""

from itertools import zip_longest

import pytest

import pcaopt
from pcaopt.bench.campaign import Campaign
from pcaopt.bench.markup import Table
from pcaopt.bench.output import write
from pcaopt.bench.peers import Found
from pcaopt.bench.store import Store
from pcaopt.bench.suite import Case, Suite
from pcaopt.bench.tables import tables


class Scripted:
    """A runner that answers from a function of the job and its number of columns."""

    machine = "no machine"

    def __init__(self, answer):
        self.answer, self.asked = answer, []

    def run(self, jobs):
        usual = {"outcome": "ok", "verified": True, "seconds": 1.0, "memory": 1, "valid_tuples": 99}
        usual |= {"lower_bound": 4, "basis": "checked", "bounds": {}, "stages": []}
        self.asked += jobs
        return [(job, usual | self.answer(job, len(job.instance.names))) for job in jobs]


def case(k, name=None, **more):
    return Case(name or f"k={k}", pcaopt.load(k=k, v=2), {"k": str(k)}, **more)


@pytest.fixture
def bench(tmp_path):
    def call(runner, *cases, **settings):
        suite = Suite("s", cases, **{"seeds": 1} | settings)
        results = Campaign(suite, {"pict": Found("1")}, runner, Store(tmp_path)).run()
        return results, tables(results)[0]

    return call


def line(table, start):
    return dict(zip_longest(table.header, next(x for x in table.rows if start in x[0])))


def test_medians_are_compared_and_invalid_arrays_are_not(bench):
    def answer(job, k):
        if job.tool == "pcaopt":
            return {"rows": [5, 10, 30][job.options["seed"]]}
        invalid = {"outcome": "invalid", "rows": 1, "reason": "it breaks a rule"}
        return {3: {"rows": 5}, 4: {"rows": 80}, 5: invalid}[k]

    cases = case(3, reference={"best": 8}), case(4), case(5)
    _, table = bench(Scripted(answer), *cases, seeds=3, references={"best": "a book"})
    row = line(table, "k=5")
    assert (row["pcaopt best"], row["pcaopt median"], row["pict"]) == ("5", "10", "invalid")
    assert (line(table, "mean")["pict"], line(table, "mean")["best"]) == ("0.500", "1.250")
    assert line(table, "smaller")["pict"] == "1/0/1" and "best: a book" in table.notes


def test_a_race_reuses_the_peers_run_and_owns_up_to_a_miss(bench, tmp_path):
    def answer(job, k):
        if job.tool == "pict":
            return {"rows": 10, "seconds": {3: 0.5, 4: 4, 5: 16, 6: 9}[k]}
        return {"rows": 11 if k == 6 else 9, "seconds": 2, "trace": [[0.1, 20], [1, 10], [1.5, 9]]}

    cases, runner = [case(k) for k in (3, 4, 5, 6)], Scripted(answer)
    bench(Scripted(answer), *cases)
    results, table = bench(runner, *cases, mode="speed", slower_than={"pict": 1})
    asked = [(x.tool, x.options["stop_at"], x.options["workers"], x.one_core) for x in runner.asked]
    assert asked == [("pcaopt", 10, 1, True)] * 3
    mean = line(table, "Geometric mean of 2")
    assert (mean["found ratio"], mean["certified ratio"]) == ("8.0", "4.0")
    assert line(table, "k=6")["found s"] == "missed: 11 rows" and "missed 1" in str(table)
    assert write(results, tmp_path)[-1].name == "s.png"


def test_whole_processes_are_run_beside_the_race(bench):
    def answer(job, k):
        if job.tool == "pict":
            return {"rows": 10, "seconds": 40, "ran": 60}
        rows = 11 if k == 5 or (k == 4 and job.whole_process) else 10
        return {"rows": rows, "seconds": 4 if job.whole_process else 2, "trace": [[1, rows]]}

    cases, runner = [case(k) for k in (3, 4, 5)], Scripted(answer)
    _, before = bench(Scripted(answer), *cases, mode="speed")
    _, after = bench(runner, *cases, mode="speed", whole_process=True)
    assert [job.whole_process for job in runner.asked] == [True, True]
    assert "process s" not in str(before) and "stopped" not in str(before)
    assert [line(after, f"k={k}")["process s"] for k in (3, 4, 5)] == ["4.00", "missed", ""]
    assert line(after, "k=5")["found s"] == "missed: 11 rows" and "missed 2" in str(after)
    mean = line(after, "Geometric mean of 2")
    assert (mean["process ratio"], mean["stopped ratio"]) == ("10.0", "15.0")
    assert mean["certified ratio"] == line(before, "mean")["certified ratio"] == "20.0"


def test_whole_processes_replace_the_runs_of_the_size_mode(bench):
    runner = Scripted(lambda job, k: {"rows": 9, "seconds": 4, "memory": 3 << 20})
    results, _ = bench(runner, case(3), whole_process=True)
    assert {job.tool: job.whole_process for job in runner.asked} == {"pcaopt": True, "pict": False}
    runs = tables(results)[1]
    assert (line(runs, "k=3")["seconds"], line(runs, "k=3")["peak MiB"]) == ("4.00", "3")
    assert "from its start to its exit" in runs.notes[-1]


@pytest.mark.parametrize("whole", [False, True])
def test_a_construction_runs_on_the_terms_of_the_main_variant(bench, whole):
    runner = Scripted(lambda job, k: {"rows": 9})
    shared = {"workers": 1, "memory_limit": 1 << 30, "stop_at": 8}
    own = {"effort": 7, "pipeline": ["greedy", "search"], "prove": True}
    settings = {"seeds": 2, "constructions": 0.5, "whole_process": whole}
    bench(runner, case(3, options=shared), variants={"a": own, "b": {"workers": 2}}, **settings)
    jobs = [job for job in runner.asked if job.options.get("pipeline") == ["group"]]
    alone = {"pipeline": ["group"], "time_limit": 0.5, "effort": 50_000}
    alone |= {"prove": False, "reorder": False}
    assert [job.options for job in jobs] == [shared | alone | {"seed": seed} for seed in (0, 1)]
    assert [(job.whole_process, job.cap) for job in jobs] == [(whole, 3)] * 2


def constructed(job, k):
    """Sizes by stage and seed. None stands for a time-out."""
    sizes = {"": [59, 60, 64], "cyclic": [99] * 3, "truncated": [80, None, 70], "ipog": [None] * 3}
    sizes |= {"group": [51, 61, 60], "greedy": [59] * 3}
    stage = "".join(job.options.get("pipeline", []))
    if stage not in sizes:
        return {"outcome": "skipped", "reason": "it does not apply"}
    if (rows := sizes[stage][job.options["seed"]]) is None:
        return {"outcome": "timeout", "reason": "no array within 3 s"}
    return {"rows": rows + k - 3, "bounds": {"lll": 90, "cyclic_partial": 99, "exact_tail": 85}}


@pytest.mark.parametrize("pivot", [None, "k"])
def test_each_construction_stands_beside_its_bound_and_the_main_variant(bench, pivot):
    settings = {"seeds": 3, "constructions": 1, "peers": (), "pivot": pivot}
    table = tables(bench(Scripted(constructed), case(3), **settings)[0])[-1]
    assert [row[1:4] for row in table.rows] == [
        ["cyclic", "cyclic_partial 99", "99"],
        ["truncated", "lll 90", "75 (70-80), 2 of 3 seeds"],
        ["ipog", "", "timeout"],
        ["greedy", "", "59"],
        ["group", "", "*60 (51-61)"],
    ]
    assert {tuple(row[5:]) for row in table.rows} == {("60 (59-64)", "4")}
    assert "A star marks" in table.notes[-1]


def test_the_plot_shows_the_tables_figures(bench, tmp_path, monkeypatch):
    drawn = []
    monkeypatch.setattr("pcaopt.report.style.rendered", lambda x, kind: drawn.append(x) or b"")
    cases = case(3), case(4), case(5, "other")
    write(bench(Scripted(constructed), *cases, seeds=3, constructions=1, peers=())[0], tmp_path)
    panels = {axes.get_title("left"): axes for axes in drawn[-1].axes}
    assert list(panels) == ["cyclic", "truncated", "greedy", "group"]
    series = {x.get_label(): x for x in panels["truncated"].containers}
    lines = {name: " ".join(f"{y:g}" for y in x[0].get_ydata()) for name, x in series.items()}
    assert lines == {
        "its own bound": "nan 90 90 nan 90",
        "the construction": "nan 75 76 nan 77",
        "pcaopt": "nan 60 61 nan 62",
        "lower bound": "nan 4 4 nan 4",
    }
    assert series["pcaopt"][2][0].get_segments()[1].tolist() == [[0, 59], [0, 64]]


def test_latex_takes_no_text_for_a_command():
    rows = [["[a] 5% & \\input{x}", "", "1"], ["é_ε--中\n"]]
    lines = Table("#1", ["name", "empty", "n"], rows, ["$^~"]).latex().splitlines()
    assert lines[:3] == [r"\begin{longtable}{lr}", r"\caption{\#1} \\ \toprule", r"name & n \\"]
    assert lines[4] == r"{[}a] 5\% \& \textbackslash{}input\{x\} & 1 \\"
    assert lines[5] == r"é\_$\varepsilon${-}{-}<U+4E2D>\textbackslash{}n &  \\"
    assert lines[-1] == r"\$\^{}\~{}"


def test_variants_show_their_lower_bounds(bench):
    runner = Scripted(lambda job, k: {"rows": 9, "lower_bound": 4 + 3 * ("prove" in job.options)})
    results, _ = bench(runner, case(3), variants={"a": {}, "b": {"prove": True}}, peers=())
    assert line(tables(results)[1], "k=3") == {"Instance": "k=3", "a": "4", "b": "7"}


def test_a_budget_gives_every_tool_the_same_rows(bench):
    def answer(job, k):
        rows = job.options.get("rows", 10)
        return {"rows": rows, "covered_tuples": rows * (3 if job.tool == "pcaopt" else 2)}

    _, table = bench(Scripted(answer), case(3), mode="budget")
    assert [row[2:] for row in table.rows[:3]] == [
        [str(n), "99", str(3 * n), str(2 * n)] for n in (3, 5, 8)
    ]
    assert (line(table, "mean")["pict"], line(table, "fewer")["pict"]) == ("1.500", "0/0/3")


def test_a_pivot_shows_the_gap_and_the_basis(bench):
    runner = Scripted(lambda job, k: {"rows": k, "basis": "theorem" if k == 6 else "checked"})
    _, table = bench(runner, case(4), case(5), case(6), pivot="k", peers=())
    assert table.rows == [["", "4", "4-5", "4-6 (t)"]]


def test_a_pivot_shows_the_least_of_the_papers_bounds(bench):
    bounds = {"exact_tail": 7, "one": 12, "other": 9}
    _, table = bench(Scripted(lambda job, k: {"rows": 5, "bounds": bounds}), case(4), pivot="k")
    assert table.rows == [["", "4-5 [9]"]]


def test_a_crash_is_reported_and_tried_again(bench):
    runner = Scripted(lambda job, k: {"outcome": "failed", "reason": "it died"})
    for _ in range(2):
        results, table = bench(runner, case(3, "a|<b>\n"), peers=())
    assert len(runner.asked) == 2 and len(results.faults()) == 1
    assert r"| a\|\<b>\n | failed |" in str(table)
