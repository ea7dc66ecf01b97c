"""Which runs a suite needs, and their outcomes by case."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from math import ceil
from typing import Any, NamedTuple

from pcaopt.bench.job import OURS, Job, Outcome
from pcaopt.bench.peers import PEERS, Found
from pcaopt.bench.runner import Runner, build
from pcaopt.bench.store import Store, settings_of
from pcaopt.bench.suite import Case, Suite
from pcaopt.methods.registry import METHODS, stage_names
from pcaopt.options import Options
from pcaopt.pipeline.budget import WORK_PER_EFFORT, WORK_PER_SECOND

_CAP_FACTOR = 3  # times a time limit, until a run that ignores it is killed
_LEAST_CAP = 3.0


class Slot(NamedTuple):
    """A run's place in the tables."""

    case: str
    kind: str  # variant, construction, peer, budget; or race or process, against the peer named
    name: str
    limit: int | None = None  # the rows that a budget allows


@dataclass
class Results:
    """For each slot, an outcome for each seed."""

    suite: Suite
    machine: str
    versions: dict[str, str]
    runs: dict[Slot, list[tuple[Job, Outcome]]] = field(default_factory=dict)

    def of(self, case: Case, kind: str, name: str, limit: int | None = None) -> list[Outcome]:
        """The outcomes in one slot; none if it was not run."""
        return [outcome for _, outcome in self.runs.get(Slot(case.name, kind, name, limit), [])]

    def good(self, case: Case, kind: str, name: str, limit: int | None = None) -> list[Outcome]:
        """Those that gave an array."""
        return [x for x in self.of(case, kind, name, limit) if x["outcome"] == "ok"]

    def names(self, kind: str) -> list[str]:
        """The tools or variants that have runs of this kind."""
        return list(dict.fromkeys(slot.name for slot in self.runs if slot.kind == kind))

    def limits(self, case: Case) -> list[tuple[float, int]]:
        """Each share of a budget, and its rows: that part of our smallest whole array."""
        sizes = [x["rows"] for x in self.good(case, "variant", self.suite.main)]
        return [(x, max(1, int(x * min(sizes) + 0.5))) for x in self.suite.shares if sizes]

    def lower_bound(self, case: Case, variant: str | None = None) -> int | None:
        """The highest that a seed of this variant reached, or of the main one."""
        runs = self.good(case, "variant", variant or self.suite.main)
        return max((run["lower_bound"] for run in runs), default=None)

    def faults(self) -> list[str]:
        """Our own runs that crashed, or that the verifier rejected."""
        return [
            f"{job.label}: {outcome['reason']}"
            for runs in self.runs.values()
            for job, outcome in runs
            if job.tool == OURS and outcome["outcome"] in ("failed", "invalid")
        ]


Planned = Iterator[tuple[Slot, Job]]


@dataclass
class Campaign:
    """One pass over a suite. `forced` are options that override all of the suite's."""

    suite: Suite
    peers: Mapping[str, Found]
    runner: Runner
    store: Store
    forced: Mapping[str, Any] = field(default_factory=dict)
    fresh: bool = False
    say: Callable[[str], None] = lambda line: None

    def __post_init__(self) -> None:
        versions = {OURS: build()} | {name: peer.version for name, peer in self.peers.items()}
        self.results = Results(self.suite, self.runner.machine, versions)

    def run(self) -> Results:
        """Make the runs that the store lacks. Races and budgets depend on the first round."""
        cases, mode = self.suite.cases, self.suite.mode
        self._round(planned for case in cases for planned in self._first(case))
        if mode != "size":
            follow = self._races if mode == "speed" else self._budgets
            self._round(planned for case in cases for planned in follow(case))
        if mode == "speed" and self.suite.whole_process:
            self._round(planned for case in cases for planned in self._processes(case))
        return self.results

    def _round(self, planned: Iterable[tuple[Slot, Job]]) -> None:
        slots = {job: slot for slot, job in planned}
        settings = {
            job: settings_of(job, self.results.versions[job.tool], self.runner.machine)
            for job in slots
        }
        done = {} if self.fresh else {job: self.store.get(settings[job]) for job in slots}
        outcomes = {job: outcome for job, outcome in done.items() if outcome}
        if outcomes:
            self.say(f"{len(outcomes)} of {len(slots)} runs are already in {self.store.path}")
        for job, outcome in self.runner.run([job for job in slots if job not in outcomes]):
            self.store.add(job.label, settings[job], outcome)
            outcomes[job] = outcome
            if outcome["outcome"] != "skipped" or slots[job].kind == "variant":
                self.say(f"[{len(outcomes)}/{len(slots)}] {job.label}: {_in_words(outcome)}")
        for job, slot in slots.items():
            self.results.runs.setdefault(slot, []).append((job, outcomes[job]))

    def _first(self, case: Case) -> Planned:
        suite = self.suite
        for name in {"size": list(suite.variants), "budget": [suite.main]}.get(suite.mode, []):
            yield from self._ours(case, Slot(case.name, "variant", name), name)
        if suite.mode == "size" and suite.constructions:
            yield from self._constructions(case)
        if suite.mode != "budget":
            for name in self._peers(case):
                yield Slot(case.name, "peer", name), self._peer(case, name)

    def _constructions(self, case: Case) -> Planned:
        """Each runs as the main variant does, but for its own time. Otherwise more workers, or a
        start-up that only one side pays, would pass for a better method."""
        seconds = self.suite.constructions
        alone: dict[str, Any] = {"time_limit": seconds, "reorder": False, "prove": False}
        if "effort" in self._options(case, self.suite.main):
            alone["effort"] = ceil(seconds * WORK_PER_SECOND / WORK_PER_EFFORT)
        for name in (name for name in stage_names() if not METHODS[name].reduces):
            slot = Slot(case.name, "construction", name)
            for _, job in self._ours(case, slot, f"{name} alone", pipeline=[name], **alone):
                yield slot, replace(job, cap=_cap(seconds))

    def _races(self, case: Case) -> Planned:
        for name in self._peers(case):
            for theirs in self.results.good(case, "peer", name):
                if theirs["seconds"] >= self.suite.slower_than.get(name, 0):
                    slot = Slot(case.name, "race", name)
                    title = f"to {name}'s {theirs['rows']} rows"
                    yield from self._ours(case, slot, title, workers=1, stop_at=theirs["rows"])

    def _processes(self, case: Case) -> Planned:
        """Each race that reached its size, again by the command. Its kernels are now compiled."""
        for name in self._peers(case):
            runs = self.results.runs.get(Slot(case.name, "race", name), [])
            if all(x["outcome"] == "ok" and x["rows"] <= job.options["stop_at"] for job, x in runs):
                for job, _ in runs:
                    whole = replace(job, label=f"{job.label}, as a process", whole_process=True)
                    yield Slot(case.name, "process", name), whole

    def _budgets(self, case: Case) -> Planned:
        for rows in dict.fromkeys(rows for _, rows in self.results.limits(case)):
            slot = Slot(case.name, "budget", self.suite.main, rows)
            yield from self._ours(case, slot, f"within {rows} rows", rows=rows)
            for name in self._peers(case):
                if PEERS[name].row_limit:
                    yield slot._replace(name=name), self._peer(case, name, rows=rows)

    def _options(self, case: Case, variant: str) -> dict[str, Any]:
        suite = self.suite
        given = {**suite.options, **case.options, **suite.variants[variant], **self.forced}
        return {"time_limit": Options.time_limit} | given

    def _ours(self, case: Case, slot: Slot, title: str, **more: Any) -> Planned:
        variant = slot.name if slot.kind == "variant" else self.suite.main
        whole = self.suite.whole_process and self.suite.mode == "size"
        for seed in range(self.suite.seeds):
            label = f"{case.name}, {title}" + f", seed {seed}" * (self.suite.seeds > 1)
            options = self._options(case, variant) | more | {"seed": seed}
            job = Job(label, case.instance, OURS, options, self.suite.cap, slot.kind == "race")
            yield slot, replace(job, whole_process=whole, source=case.source)

    def _peers(self, case: Case) -> list[str]:
        return [name for name in self.peers if name in self.suite.peers_of(case, self.peers)]

    def _peer(self, case: Case, name: str, **more: int) -> Job:
        seconds = self.suite.peer_time or self._options(case, self.suite.main)["time_limit"]
        options = {"time": seconds, **more} if PEERS[name].improves else more
        cap, found = self.suite.peer_cap or _cap(seconds), self.peers[name]
        label = f"{case.name}, {name}"
        return Job(label, case.instance, name, options, cap, True, found.program, found.starter)


def _cap(seconds: float) -> float:
    return max(_CAP_FACTOR * seconds, _LEAST_CAP)


def _in_words(outcome: Outcome) -> str:
    if outcome["outcome"] != "ok":
        return f"{outcome['outcome']} ({outcome['reason']})"
    optimal = ", optimal" * (outcome["rows"] == outcome.get("lower_bound"))
    return f"{outcome['rows']} rows{optimal}, {outcome['seconds']:.2f} s"
