"""The files that a suite leaves: Markdown, LaTeX, CSV and plots."""

import csv
import io
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from pcaopt.bench.campaign import Results
from pcaopt.bench.job import OURS
from pcaopt.bench.markup import latex, markdown
from pcaopt.bench.plots import write_plots
from pcaopt.bench.settings import AXES
from pcaopt.bench.suite import Case
from pcaopt.bench.summary import middle, race, summary
from pcaopt.bench.tables import tables
from pcaopt.formats.files import write_file

_RUN_FIELDS = (
    *("outcome", "rows", "seconds", "memory", "lower_bound", "basis"),
    *("covered_tuples", "valid_tuples", "verified", "digest", "reason"),
)


def document(results: Results, markup: Callable[..., str] = markdown) -> str:
    """The tables, under how they were measured."""
    paragraphs = " ".join(results.suite.description.split()), _method(results)
    return markup(results.suite.name, filter(None, paragraphs), tables(results))


def _method(results: Results) -> str:
    jobs = [
        job
        for slot, runs in results.runs.items()
        for job, outcome in runs
        if slot.kind != "construction" and (job.tool == OURS or outcome["outcome"] != "skipped")
    ]
    tools = []
    for tool in dict.fromkeys(job.tool for job in jobs):
        own = [job for job in jobs if job.tool == tool]
        terms = set()
        for job in own:
            limit = job.options.get("time_limit", job.options.get("time"))
            effort, workers = job.options.get("effort"), job.options.get("workers")
            terms.add(f"effort {effort}" if effort else "" if limit is None else f"{limit:g} s")
            terms.add(f"workers {workers}" if workers else "")
            terms.add(f"killed at {job.cap:g} s" if job.cap else "")
        seeds = results.suite.seeds
        count = f"{seeds} seed{'s' * (seeds > 1)}" if tool == OURS else "one run on one core"
        words = ", ".join([count, *sorted(filter(None, terms))])
        tools.append(f"{tool} {results.versions[tool]} ({words})")
    return f"Run on {results.machine}: {'; '.join(tools) or 'nothing'}."


def write(results: Results, folder: Path) -> list[Path]:
    """Write all the files, and name them."""
    name = results.suite.name
    paths = [folder / f"{name}{end}" for end in (".md", ".csv", "-runs.csv", ".tex")]
    write_file(paths[0], document(results).encode())
    _write_csv(paths[1], [_case_line(results, case) for case in results.suite.cases])
    _write_csv(paths[2], list(_run_lines(results)))
    write_file(paths[3], document(results, latex).encode())
    return [*paths, *write_plots(results, folder)]


def _case_line(results: Results, case: Case) -> dict[str, Any]:
    line: dict[str, Any] = {"instance": case.name} | {x: case.axes.get(x) for x in AXES}
    if ours := summary(results, case):
        line |= ours._asdict()
        line |= {f"bound:{name}": rows for name, rows in line.pop("bounds").items()}
        line |= {f"stage:{stage['name']}": stage["rows"] for stage in line.pop("stages")}
    for kind in ("variant", "construction", "peer"):
        for name in results.names(kind):
            line[f"{kind}:{name}"] = middle(results.of(case, kind, name))
    for peer in results.names("race"):
        if pair := race(results, case, peer):
            line |= {f"race:{peer}:{x}": getattr(pair, x) for x in ("theirs", "found", "certified")}
            if results.suite.whole_process:
                line |= {f"race:{peer}:ran": pair.ran, f"race:{peer}:process": pair.process}
    if len(variants := results.names("variant")) > 1:
        line |= {f"lower_bound:{name}": results.lower_bound(case, name) for name in variants}
    for name in results.names("budget"):
        for share, limit in results.limits(case):
            runs = results.of(case, "budget", name, limit)
            line[f"budget:{name}:{share:g}"] = middle(runs, "covered_tuples")
    return line | {f"reference:{name}": rows for name, rows in case.reference.items()}


def _run_lines(results: Results) -> Iterator[dict[str, Any]]:
    for slot, runs in results.runs.items():
        for job, outcome in runs:
            place = {"instance": slot.case, "kind": slot.kind, "name": slot.name}
            asked = {"row_limit": slot.limit, "seed": job.options.get("seed")}
            yield place | asked | {key: outcome.get(key) for key in _RUN_FIELDS}


def _write_csv(path: Path, lines: list[dict[str, Any]]) -> None:
    text = io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys(key for line in lines for key in line)))
    writer.writeheader()
    writer.writerows(lines)
    write_file(path, text.getvalue().encode(errors="backslashreplace"))
