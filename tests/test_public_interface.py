"""What every release must keep. Things may be added here, but never changed or taken away."""

import inspect
import json
from pathlib import Path

import pytest
from typer.main import get_command

import pcaopt
import pcaverify
from pcaopt.cli.app import app
from pcaopt.methods.registry import stage_names

CLAIM = "--instance -t --strength -m --epsilon -v --certificate --header --no-header --encoding"
MODEL = "-t --strength -m --q --epsilon --total --encoding"
BUDGET = "--time-limit --seed --effort --workers --memory-limit"
FLAGS = {
    "solve": f"{MODEL} {BUDGET} -k -v -o --output --format --stop-at --from --rows --maximize "
    "--prove --no-reorder --dont-care --pipeline --scheduler --json --quiet --keep --costly",
    "verify": f"{CLAIM} --missing --export-proof --time-limit --json --strict --ignore",
    "bounds": f"{MODEL} -k -v --plot --json",
    "tradeoff": f"{BUDGET} -t --strength -k -v --encoding -o --plot --json --quiet",
    "convert": f"{MODEL} -o --output",
    "report": f"{CLAIM} -o --output --time-limit --ignore",
    "bench": "-o --output -t --strength --models --only --mode --seeds --time-limit --workers "
    "--constructions --peers --pict --tca --peer-time --peer-cap --fresh --scheduler --quiet",
}
SIGNATURES = {
    pcaopt.load: "source=None, *, t=None, k=None, v=None, m=None, q=None, epsilon=None, "
    "total=None, encoding=None",
    pcaopt.solve: "instance, *, time_limit=10.0, seed=0, effort=None, workers=None, pipeline=None, "
    "start=None, rows=None, maximize='tuples', stop_at=None, prove=False, reorder=True, "
    "dont_care=False, memory_limit=None, scheduler=None, encoding=None, progress=None, "
    "improved=None",
    pcaopt.verify: "array, instance=None, *, t=None, m=None, epsilon=None, v=None",
    pcaopt.bounds: "instance",
    pcaopt.parametrize: "model, *, t=None, m=None, q=None, epsilon=None, total=None, "
    "constraints=None, require=None, must_include=None, rows=None, maximize='tuples', seed=0, "
    "effort=100000",
    pcaopt.Result.save: "self, path, format=None",
}
ADDED = {
    pcaopt.load: "separator=None, alias_separator=None, negative_prefix=None, "
    "case_sensitive=False, skip_helpers=False",
    pcaopt.solve: "keep=None, costly=None, rename=None",
    pcaopt.parametrize: "keep=None, indirect=False, must_cover=None, costly=None",
    pcaopt.verify: "strict=False, ignore=()",
}
COVERAGE = "sets sets_met valid_tuples covered_tuples worst_set"


def absent(names, found):
    return set(names.split()) - set(found)


def test_exported_names():
    assert set(pcaopt.__all__) == {
        *("load", "solve", "verify", "bounds", "parametrize", "__version__"),
        *("Instance", "Result", "Progress"),
        *("PcaoptError", "InputError", "NoArrayError", "Interrupted"),
    }
    assert pcaopt.testing.parametrize is pcaopt.parametrize
    assert set(pcaverify.__all__) == {
        *("check", "verify_file", "read_array", "infer_claim", "render", "write_missing"),
        *("Claim", "Recount", "Verdict", "BadInput"),
    }


@pytest.mark.parametrize("function", SIGNATURES)
def test_signatures(function):
    parameters = inspect.signature(function).parameters.values()
    bare = inspect.Signature([p.replace(annotation=p.empty) for p in parameters])
    assert str(bare).replace("time_limit=None", "time_limit=10.0") in (
        f"({SIGNATURES[function]})",
        f"({SIGNATURES[function]}, {ADDED.get(function)})",
    )


def test_attributes_and_exceptions():
    result = pcaopt.solve({"k": 3, "v": 2})
    kept = "rows lower_bound status coverage tests cells instance certificate proof warnings"
    assert not absent(kept, dir(result))
    assert not absent("ok rows coverage problems witnesses", dir(pcaopt.verify(result)))
    assert not absent("stage rows lower_bound seconds compiling", pcaopt.Progress.__match_args__)
    assert {pcaopt.PcaoptError, ValueError} <= set(pcaopt.InputError.__mro__)
    assert issubclass(pcaopt.NoArrayError, pcaopt.PcaoptError)
    assert issubclass(pcaopt.Interrupted, KeyboardInterrupt)


def test_commands_and_flags():
    found = {
        name: {flag for p in command.params for flag in p.opts + p.secondary_opts if flag[0] == "-"}
        for name, command in get_command(app).commands.items()
    }
    for name, flags in FLAGS.items():
        assert not absent(flags, found[name])


def test_stage_names():
    constructions = "moser-tardos apca cyclic frobenius juxtapose derandomized greedy"
    assert not absent(f"{constructions} prune search sat cpsat polish", stage_names())


def test_json_fields(cli):
    certificate = json.loads(cli("solve -k 3 -v 2 --json").out)
    fields = "format instance rows digest lower_bound lower_bound_reason status requirements_met"
    assert not absent(f"{fields} coverage stages bounds run", certificate)
    assert not absent(COVERAGE, certificate["coverage"][0])
    assert not absent("name rows seconds", certificate["stages"][0])
    verdict = json.loads(cli("verify array.csv --json").out)
    assert not absent("ok rows coverage witnesses", verdict)
    assert verdict["coverage"] == certificate["coverage"]
    assert not absent("upper lower not_applicable", json.loads(cli("bounds -k 3 -v 2 --json").out))


def test_exit_statuses(cli, monkeypatch):
    Path("none.yaml").write_text("k: 2\nv: 2\nconstraints: [c1 == c2, c1 != c2]\n")
    assert cli("--version") == (0, f"pcaopt {pcaopt.__version__}\n", "")
    assert cli("solve -k 3 -v 2").status == 0
    assert cli("verify array.csv -t 3").status == 1
    assert cli("solve -k 3").status == cli("solve --unknown").status == cli("").status == 2
    assert cli("solve none.yaml").status == 3

    def interrupted(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(pcaopt, "load", interrupted)
    assert cli("solve -k 3 -v 2").status == 130
