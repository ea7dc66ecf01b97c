"""The figures of a case, over its seeds. The tables, the CSV files and the plots all read these."""

from itertools import product
from statistics import median
from typing import Any, NamedTuple

from pcaopt.bench.campaign import Results
from pcaopt.bench.job import Outcome
from pcaopt.bench.peers import PEERS
from pcaopt.bench.suite import Case

PAPER, TAIL = "paper's bound", "exact tail"
Ratio = tuple[str, str, float]  # the rival, the line of the table, and our figure over the rival's

# The bounds that a construction builds to. It takes the first that applies.
_OWN_BOUNDS = {
    "moser-tardos": ("lll", "union"),
    "apca": ("almost_randomized",),
    "cyclic": ("cyclic", "cyclic_partial"),
    "frobenius": ("frobenius",),
    "juxtapose": ("juxtaposed",),
    "derandomized": ("exact_tail",),
}
_TRUST = ("solver-reported", "theorem", "checked")
_TICK = 0.001  # the resolution of a certificate's clock


class Summary(NamedTuple):
    """The main variant's runs on one case. Time is the median and memory the most."""

    best: int
    median: float
    lower_bound: int
    basis: str
    status: str
    seconds: float
    memory: int
    bounds: dict[str, int]
    stages: list[dict[str, Any]]  # of the best run


class Race(NamedTuple):
    """A peer's time to its final size, and our median times; ours are None if a seed missed it."""

    rows: int
    theirs: float
    found: float | None
    certified: float | None
    ours: int | None  # the largest size that a seed ended with
    ran: float | None = None  # the peer's whole run, if it had to be stopped
    process: float | None = None  # our command, from its start to its exit


def summary(results: Results, case: Case) -> Summary | None:
    """None if no run gave an array."""
    runs = results.good(case, "variant", results.suite.main)
    if not runs:
        return None
    best = min(runs, key=lambda run: run["rows"])
    floor = max(runs, key=lambda run: (run["lower_bound"], _TRUST.index(run["basis"])))
    return Summary(
        best["rows"],
        median(run["rows"] for run in runs),
        floor["lower_bound"],
        floor["basis"],
        "optimal" if best["rows"] == floor["lower_bound"] else "feasible",
        median(run["seconds"] for run in runs),
        max(run["memory"] for run in runs),
        best["bounds"],
        best["stages"],
    )


def figures(runs: list[Outcome], key: str = "rows") -> list[Any]:
    """One figure of each run that gave an array, from the least."""
    return sorted(run[key] for run in runs if run["outcome"] == "ok")


def middle(runs: list[Outcome], key: str = "rows") -> float | None:
    """Their median."""
    return median(found) if (found := figures(runs, key)) else None


def own_bound(results: Results, case: Case, stage: str = "") -> dict[str, int]:
    """The one bound that a stage builds to on this case, if it has any. For `truncated`, and
    without a stage, that is the least of the paper's."""
    runs = results.good(case, "variant", results.suite.main)
    runs += results.good(case, "construction", stage)
    bounds = runs[0]["bounds"] if runs else {}
    papers = sorted((name for name in bounds if name != "exact_tail"), key=bounds.__getitem__)
    names = papers if stage in ("", "truncated") else _OWN_BOUNDS.get(stage, ())
    return next(({name: bounds[name]} for name in names if name in bounds), {})


def rivals(results: Results, case: Case) -> dict[str, float | None]:
    """Every size that the main variant is compared with, in the order of the table's columns."""
    suite = results.suite
    return {
        **{name: middle(results.of(case, "variant", name)) for name in list(suite.variants)[1:]},
        **{name: middle(results.of(case, "peer", name)) for name in PEERS},
        **{name: case.reference.get(name) for name in suite.references},
        TAIL: min(own_bound(results, case, "derandomized").values(), default=None),
        PAPER: min(own_bound(results, case).values(), default=None),
    }


def ratios(results: Results) -> list[Ratio]:
    """The main variant's rows, time or covered tuples, over those of each rival on each case."""
    suite, found = results.suite, list[tuple[str, str, float | None, float | None]]()
    for case in suite.cases:
        if suite.mode == "size" and (ours := summary(results, case)):
            sizes = rivals(results, case) | {"lower bound": ours.lower_bound}
            found += [(name, case.name, ours.median, size) for name, size in sizes.items()]
        for peer in results.names("race"):
            if pair := race(results, case, peer):
                time = pair.process if suite.whole_process else pair.certified
                found.append((peer, case.name, time, pair.theirs))
        for (share, limit), name in product(results.limits(case), results.names("budget")[1:]):
            both = (results.of(case, "budget", x, limit) for x in (suite.main, name))
            own, theirs = (middle(runs, "covered_tuples") for runs in both)
            found.append((name, f"{case.name}, {share:.0%}", own, theirs))
    return [(name, line, a / b) for name, line, a, b in found if a and b]


def race(results: Results, case: Case, peer: str) -> Race | None:
    """None if the two did not race."""
    runs = results.of(case, "race", peer)
    if not runs:
        return None
    (theirs,) = results.good(case, "peer", peer)
    target, time = theirs["rows"], max(theirs["seconds"], _TICK)
    largest = max(figures(runs), default=None)
    if not _reached(runs, target):
        return Race(target, time, None, None, largest)
    found = median(min(at for at, rows in run["trace"] if rows <= target) for run in runs)
    certified = median(run["seconds"] for run in runs)
    whole = results.of(case, "process", peer)
    process = middle(whole, "seconds") if _reached(whole, target) else None
    found, certified = max(found, _TICK), max(certified, _TICK)
    return Race(target, time, found, certified, largest, theirs.get("ran"), process)


def _reached(runs: list[Outcome], rows: int) -> bool:
    return all(run["outcome"] == "ok" and run["rows"] <= rows for run in runs)
