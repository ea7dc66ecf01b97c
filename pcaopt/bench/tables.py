"""The tables of each mode."""

from collections import defaultdict
from itertools import product
from math import inf

from pcaopt.bench.campaign import Results
from pcaopt.bench.job import Outcome
from pcaopt.bench.markup import Table, mean, number, seconds
from pcaopt.bench.settings import AXES
from pcaopt.bench.suite import Case
from pcaopt.bench.summary import figures, middle, own_bound, race, ratios, rivals, summary

_MARKS = {"checked": "", "theorem": " (t)", "solver-reported": " (s)"}
_PROCESS = (
    "The process is all of `pcaopt solve --stop-at N --workers 1`, from its start to its exit. "
    "A stopped ratio sets it against the time at which the peer had to be stopped."
)


def tables(results: Results) -> list[Table]:
    """All that the suite's mode has to show."""
    suite = results.suite
    if suite.mode == "speed":
        return [_speed(results, peer) for peer in results.names("peer")]
    if suite.mode == "budget":
        return [_budget(results)]
    first = _pivot(results, suite.pivot) if suite.pivot else _sizes(results)
    more = [_lower_bounds(results), _runs(results)] * (not suite.pivot) + [_constructions(results)]
    return [first, *(x for x in more if any(any(row[1:]) for row in x.rows))]


def _cell(runs: list[Outcome], key: str = "rows") -> str:
    """The median, or in a word why there is none."""
    words = (run["outcome"] for run in runs if run["outcome"] != "skipped")
    return number(middle(runs, key)) or next(words, "")


def _caveats(results: Results, *kinds: str, about: str | None = None) -> list[str]:
    """Which runs of these kinds were not verified, and why others gave no array. With `about`,
    only those of that name."""
    unchecked, failed = defaultdict(set), defaultdict(set)
    for slot, runs in results.runs.items():
        for _, run in runs if slot.kind in kinds and about in (None, slot.name) else ():
            if run["outcome"] != "ok":
                failed[run["outcome"], run["reason"]].add(slot.name)
            elif not run["verified"]:
                unchecked[slot.name].add(slot.case)
    notes = [
        f"{name} gave no array on {len(cases)} of these, so those sizes are not verified."
        for name, cases in sorted(unchecked.items())
    ]
    for (outcome, reason), names in sorted(failed.items()):
        notes.append(f"{outcome}, for {', '.join(sorted(names))}: {reason}.")
    return notes


def _sizes(results: Results) -> Table:
    suite, several = results.suite, results.suite.seeds > 1
    main = [f"{suite.main} best", f"{suite.main} median" if several else suite.main]
    names = list(rivals(results, suite.cases[0]))
    table = Table("Rows", ["Instance", "lower bound", *main, *names])
    for case in suite.cases:
        runs = results.of(case, "variant", suite.main)
        row = [case.name, number(results.lower_bound(case))]
        row += [number(min(figures(runs), default=None)) * several, _cell(runs)]
        for name, size in rivals(results, case).items():
            runs = results.of(case, "variant", name) or results.of(case, "peer", name)
            row.append(_cell(runs) if runs else number(size))
        table.rows.append(row)
    _compare(results, table, names, "smaller/equal/larger")
    given = {name for case in suite.cases for name in case.reference}
    table.notes = [f"{name}: {text}" for name, text in suite.references.items() if name in given]
    table.notes += _caveats(results, "variant", "peer")
    return table


def _compare(results: Results, table: Table, names: list[str], words: str) -> None:
    """Sum up the ratios to `names`, which head the last columns."""
    main, every = results.suite.main, ratios(results)
    found = [[ratio for rival, _, ratio in every if rival == name] for name in names]
    counts = ((sum(x < 1 for x in own), own.count(1), sum(x > 1 for x in own)) for own in found)
    if any(found):
        table.add_footer(f"{main} / column, geometric mean", list(map(mean, found)))
        table.add_footer(f"{main} {words}", ["/".join(map(str, n)) * any(n) for n in counts])


def _lower_bounds(results: Results) -> Table:
    """Empty unless there are variants to compare."""
    names = list(results.suite.variants)
    rows = [
        [case.name, *(number(results.lower_bound(case, name)) for name in names)]
        for case in results.suite.cases
    ]
    return Table("Lower bounds", ["Instance", *names], rows if len(names) > 1 else [])


def _runs(results: Results) -> Table:
    rows, optimal = [], 0
    for case in results.suite.cases:
        if ours := summary(results, case):
            gained = ours.stages[:1] + [x for x in ours.stages[1:] if x["removed"]]
            stages = ", ".join(f"{x['name']} {x['rows']}" for x in gained)
            memory = f"{ours.memory / 2**20:.0f}" if ours.memory else ""
            row = [str(ours.best), str(ours.lower_bound), ours.basis, ours.status]
            rows.append([case.name, *row, seconds(ours.seconds), memory, stages])
            optimal += ours.status == "optimal"
    header = ["Instance", "rows", "lower bound", "basis", "status", "seconds", "peak MiB"]
    notes = [f"{optimal} of {len(results.suite.cases)} are optimal."]
    if results.suite.whole_process:
        notes.append("Time and memory are those of `pcaopt solve`, from its start to its exit.")
    return Table("Runs", [*header, "rows after each stage that gained"], rows, notes)


def _constructions(results: Results) -> Table:
    suite, rows = results.suite, []
    for case, name in product(suite.cases, results.names("construction")):
        runs, main = results.of(case, "construction", name), results.of(case, "variant", suite.main)
        if _cell(runs):
            ahead = min(figures(runs), default=inf) < min(figures(main), default=0)
            bound = "".join(f"{x} {n}" for x, n in own_bound(results, case, name).items())
            own = bound, "*" * ahead + _spread(runs), seconds(middle(runs, "seconds"))
            rows.append([case.name, name, *own, _spread(main), number(results.lower_bound(case))])
    notes = [
        "Sizes are medians over the seeds, with their range in brackets. Each construction that "
        f"applies ran alone, as {suite.main} did but with a limit of {suite.constructions:g} s."
    ]
    if any("*" in row[3] for row in rows):
        notes.append(
            f"A star marks an array smaller than any of {suite.main}'s. A construction alone has "
            "all the time; in a pipeline it gets a share, or none."
        )
    header = ["Instance", "construction", "its bound", "rows", "seconds", suite.main, "lower bound"]
    return Table("Each construction alone", header, rows, notes)


def _spread(runs: list[Outcome]) -> str:
    found = figures(runs)
    span = f" ({found[0]}-{found[-1]})" if len(set(found)) > 1 else ""
    some = f", {len(found)} of {len(runs)} seeds" if 0 < len(found) < len(runs) else ""
    return _cell(runs) + span + some


def _pivot(results: Results, axis: str) -> Table:
    """One cell for each case: a column for each value of `axis`, a row for the other numbers."""
    cases = results.suite.cases
    others = [x for x in AXES if x != axis and any(x in case.axes for case in cases)]
    columns = list(dict.fromkeys(case.axes.get(axis, "") for case in cases))
    cells: dict[tuple[str, ...], dict[str, str]] = {}
    for case in cases:
        title = " ".join(word for word in case.name.split() if "=" not in word)
        row = cells.setdefault((title, *(case.axes.get(x, "") for x in others)), {})
        row[case.axes.get(axis, "")] = _interval(results, case)
    rows = [[*key, *(row.get(x, "") for x in columns)] for key, row in cells.items()]
    note = (
        "A single number is the optimum; L-N is a lower bound and the smallest array found. "
        "The verifier has checked each bound, unless it is marked (t), a cited theorem, "
        "or (s), solver-reported. In brackets is the least of the paper's upper bounds."
    )
    header = ["Instance", *others, *(f"{axis}={x}" for x in columns)]
    return Table("Smallest arrays found", header, rows, [note, *_caveats(results, "variant")])


def _interval(results: Results, case: Case) -> str:
    ours = summary(results, case)
    if ours is None:
        return _cell(results.of(case, "variant", results.suite.main))
    span = str(ours.best) if ours.status == "optimal" else f"{ours.lower_bound}-{ours.best}"
    paper = min(own_bound(results, case).values(), default=None)
    return span + _MARKS[ours.basis] + (f" [{number(paper)}]" if paper else "")


def _speed(results: Results, peer: str) -> Table:
    whole, clocks = results.suite.whole_process, ("found", "certified", "process")
    header = ["Instance", "rows", *(f"{x} s" for x in (peer, *clocks, "stopped"))]
    table = Table(f"Speed against {peer}", header + [f"{x} ratio" for x in (*clocks, "stopped")])
    gains, missed, quick = [], 0, 0
    for case in results.suite.cases:
        theirs, pair = results.of(case, "peer", peer), race(results, case, peer)
        if pair is None and figures(theirs):
            quick += 1
        elif pair is None and _cell(theirs):
            table.rows.append([case.name, _cell(theirs)])
        elif pair:
            times, stopped = (pair.found, pair.certified, pair.process), pair.process and pair.ran
            pairs = [*((pair.theirs, time) for time in times), (stopped, pair.process)]
            gains.append([a / b if a and b else 0 for a, b in pairs])
            cells = [*map(seconds, (*times, stopped)), *(f"{x:.1f}" * bool(x) for x in gains[-1])]
            if not pair.found:
                cells[0] = f"missed: {pair.ours} rows" if pair.ours else "no array"
            elif whole and not pair.process:
                cells[2] = "missed"
            missed += not (pair.process if whole else pair.found)
            table.rows.append([case.name, str(pair.rows), seconds(pair.theirs), *cells])
    if reached := sum(map(any, gains)):
        means = [mean(list(filter(None, column)), 1) for column in zip(*gains, strict=True)]
        table.add_footer(f"Geometric mean of {reached}", means)
    table.notes = [
        f"One core each. The time at which {peer} reached its final size, against the times at "
        "which pcaopt had found and certified an array no larger. A ratio above 1 favours pcaopt.",
        *[_PROCESS] * whole,
    ]
    if missed:
        table.notes.append(f"pcaopt missed {missed} of these sizes; the means leave those out.")
    if quick:
        least = results.suite.slower_than[peer]
        table.notes.append(f"Left out: {quick} on which {peer} needed less than {least:g} s.")
    table.notes += _caveats(results, "peer", "race", "process", about=peer)
    return table


def _budget(results: Results) -> Table:
    main, names = results.suite.main, results.names("budget")
    header = ["Instance", "budget", "rows", "valid tuples", *names]
    table = Table("Tuples covered on a budget", header)
    for case in results.suite.cases:
        for share, limit in results.limits(case):
            whole = results.good(case, "variant", main)[0]["valid_tuples"]
            cells = [_cell(results.of(case, "budget", x, limit), "covered_tuples") for x in names]
            table.rows.append([case.name, f"{100 * share:g}%", str(limit), str(whole), *cells])
    _compare(results, table, names[1:], "fewer/equal/more")
    table.notes = [
        "The budget is a share of pcaopt's smallest whole array. pcaopt is run with --rows and "
        "coverwise with maxTests; for pict, the first rows of its whole array count.",
        *_caveats(results, "variant", "budget"),
    ]
    return table
