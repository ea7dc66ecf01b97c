"""`pcaopt solve` as a process of its own, timed from outside as a user would."""

import json
import math
import sys
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from pcaopt.bench.call import Failure, output_of
from pcaopt.errors import InputError, NoArrayError
from pcaopt.formats import dump_instance
from pcaopt.formats.saving import companions
from pcaopt.formats.tables.arrays import read_rows
from pcaopt.model.instance import Instance

_MODEL, _ARRAY = Path("model.yaml"), Path("array.csv")
_PCAOPT = sys.executable, "-P", "-m", "pcaopt"


def run_solve(
    instance: Instance, source: Sequence[str], options: Mapping[str, Any], cap: float
) -> tuple[float, Any, dict[str, Any], bytes | None]:
    """The seconds from its start to its exit, and the cells, certificate and proof that it left.
    `source` holds the arguments that name `instance`; without any, it is given as YAML."""
    if not source:
        _MODEL.write_text(dump_instance(instance), "utf-8")
    solve = [*_PCAOPT, "solve", *(source or [str(_MODEL)])]
    try:
        _, seconds = output_of([*solve, *_flags(options), "-o", str(_ARRAY), "--quiet"], cap)
    except Failure as failure:
        cause = failure.said.rpartition("error: ")[2]
        refused = failure.status == NoArrayError.exit_code or cause.startswith("--pipeline: ")
        raise InputError(cause) if refused else failure from None
    certificate, proof = companions(_ARRAY)
    cells, stated = read_rows(_ARRAY, instance), json.loads(certificate.read_bytes())
    return seconds, cells, stated, proof.read_bytes() if proof.exists() else None


def run_compile() -> None:
    """Fill the cache, so that no timed command compiles."""
    output_of([*_PCAOPT, "compile", "--quiet"], math.inf)


def _flags(options: Mapping[str, Any]) -> Iterator[str]:
    for name, value in options.items():
        if name == "prove":
            yield from ["--prove"] * value
        elif name == "reorder":
            yield from ["--no-reorder"] * (not value)
        else:
            yield "--" + name.replace("_", "-")
            yield ",".join(value) if name == "pipeline" else str(value)
