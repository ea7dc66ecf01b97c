"""`pcaopt bench`."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit

from pcaopt.cli import console, options
from pcaopt.cli.options import option
from pcaopt.errors import InputError


def bench(
    source: Annotated[
        str, Argument(metavar="SUITE", help="A YAML suite, a folder of models, or `quick`.")
    ],
    output: Annotated[
        Path, option("-o --output", "FOLDER", "Where runs, tables and plots are kept.")
    ] = Path("bench-results"),
    t: Annotated[int | None, option("-t --strength", "T", "The strength of every case.")] = None,
    models: Annotated[
        Path | None, option("--models", "FOLDER", "Where the models are. [default: by the suite]")
    ] = None,
    only: Annotated[
        list[str] | None, option("--only", "WORDS", "Cases whose name holds these; repeatable.")
    ] = None,
    mode: Annotated[str | None, option("--mode", "MODE", "size, speed or budget.")] = None,
    seeds: Annotated[int | None, option("--seeds", "N", "Runs of each case.")] = None,
    time_limit: Annotated[float | None, option("--time-limit", "SECONDS", "For each run.")] = None,
    workers: options.Workers = None,
    constructions: Annotated[
        float | None, option("--constructions", "SECONDS", "For each one alone; 0 runs none.")
    ] = None,
    peers: Annotated[
        str | None, option("--peers", "A,B", "The peers to run, or `none`. [default: all present]")
    ] = None,
    pict: Annotated[Path | None, option("--pict", "PATH", "The PICT program.")] = None,
    tca: Annotated[Path | None, option("--tca", "PATH", "The TCA program.")] = None,
    samplingca: Annotated[
        Path | None, option("--samplingca", "PATH", "The SamplingCA program.")
    ] = None,
    campactor: Annotated[
        Path | None, option("--campactor", "PATH", "The CAmpactor program; needs --samplingca.")
    ] = None,
    whole_process: Annotated[
        bool, option("--whole-process", help="Time `pcaopt solve` as a whole process.")
    ] = False,
    peer_time: Annotated[
        float | None, option("--peer-time", "SECONDS", "For peers that go on improving.")
    ] = None,
    peer_cap: Annotated[
        float | None, option("--peer-cap", "SECONDS", "When a peer is killed.")
    ] = None,
    fresh: Annotated[bool, option("--fresh", help="Repeat the runs that are stored.")] = False,
    scheduler: options.Scheduler = None,
    quiet: options.Quiet = False,
) -> None:
    """Compare bounds, methods and peers on a suite of instances.

    Options override the suite's. Each run is stored as it ends, so the same command resumes.
    """
    from pcaopt.bench.campaign import Campaign
    from pcaopt.bench.output import document, write
    from pcaopt.bench.peers import find
    from pcaopt.bench.runner import open_runner
    from pcaopt.bench.settings import MODES
    from pcaopt.bench.store import Store
    from pcaopt.bench.suite import read_suite
    from pcaopt.options import Options

    forced = _given(time_limit=time_limit, workers=workers)
    Options(**forced)
    if mode not in (None, *MODES):
        raise InputError(f"must be one of {', '.join(MODES)}", "--mode")
    if seeds is not None and seeds < 1:
        raise InputError(f"must be at least 1, not {seeds}", "--seeds")
    times = _seconds(constructions=constructions, peer_time=peer_time, peer_cap=peer_cap)
    suite = replace(read_suite(source, models, t, only or ()), **_given(mode=mode, seeds=seeds))
    suite = replace(suite, **times, whole_process=whole_process or suite.whole_process)
    present = find({"pict": pict, "tca": tca, "samplingca": samplingca, "campactor": campactor})
    if whole_process and suite.mode == "budget":
        console.warn(["--whole-process has no effect in the budget mode"])
    if peers is not None:
        cases = tuple(replace(case, peers=None) for case in suite.cases)
        suite = replace(suite, peers=_chosen(peers, present), cases=cases)
    wanted = {name for case in suite.cases for name in suite.peers_of(case, present)}
    console.warn([f"left out: {_absent(name)}" for name in sorted(wanted - present.keys())])
    console.warn([f"{c.name}: {text}" for c in suite.cases for text in c.instance.warnings])
    if suite.mode == "speed" and wanted.isdisjoint(present):
        raise InputError("the speed mode needs a peer", source)
    say = (lambda line: None) if quiet else console.say
    with open_runner(scheduler) as runner:
        try:
            results = Campaign(suite, present, runner, Store(output), forced, fresh, say).run()
        except KeyboardInterrupt:
            console.say(
                "Interrupted. The finished runs are kept; without --fresh, a rerun resumes."
            )
            raise
    console.out(document(results).rstrip())
    say(f"Wrote {', '.join(map(str, write(results, output)))}")
    console.warn(faults := results.faults())
    raise Exit(1 if faults else 0)


def _given(**flags: Any) -> dict[str, Any]:
    return {name: value for name, value in flags.items() if value is not None}


def _seconds(**flags: float | None) -> Mapping[str, Any]:
    for name, value in _given(**flags).items():
        if not 0 <= value <= 10**7:
            flag = "--" + name.replace("_", "-")
            raise InputError(f"must be a number of seconds, not {value}", flag)
    return _given(**flags)


def _chosen(listed: str, present: Collection[str]) -> tuple[str, ...]:
    from pcaopt.bench.peers import PEERS
    from pcaopt.model.messages import quoted, suggestion

    names = tuple(name for word in listed.split(",") if (name := word.strip().lower()) != "none")
    for name in names:
        if name not in PEERS:
            raise InputError(f"unknown peer {quoted(name)}{suggestion(name, PEERS)}", "--peers")
        if name not in present:
            raise InputError(_absent(name), "--peers")
    return names


def _absent(name: str) -> str:
    from pcaopt.bench.peers import PEERS

    return f"{name} needs " + (f"--{name} PATH" if PEERS[name].program else f"pip install {name}")
