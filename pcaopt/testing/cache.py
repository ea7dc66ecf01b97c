"""The decorator's cache: a file for each model, set of options and version of pcaopt. The verifier
recounts an entry each time that it is used."""

import hashlib
import json
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import pcaverify
from pcaopt.api import solve
from pcaopt.errors import InputError
from pcaopt.formats import files
from pcaopt.model.instance import Instance
from pcaopt.version import __version__

_LOCK_SECONDS = 300.0  # to wait for another process that is solving, and may be compiling


class Answer(NamedTuple):
    """The part of a result that the cache holds."""

    cells: NDArray[Any]
    warnings: list[str]  # the solver's only, since loading the model gives its warnings again


def cached_solve(instance: Instance, options: dict[str, Any], folder: Path) -> Answer:
    """What `solve` gives. `options` must set an effort, so that solving again gives the same."""
    resolved = instance.to_json()
    asked = json.dumps(
        [__version__, resolved, instance.costly, options], sort_keys=True, default=repr
    )
    key = hashlib.sha256(asked.encode()).hexdigest()
    path = folder / f"pcaopt-{key[:20]}.json"
    if answer := _recounted(path, key, resolved, options["rows"]):
        return answer
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    with files.locked(folder, _LOCK_SECONDS):
        if answer := _recounted(path, key, resolved, options["rows"]):
            return answer
        result = solve(instance, **options)
        warnings = [warning for warning in result.warnings if warning not in instance.warnings]
        entry = {
            "key": key,
            "digest": result.certificate["digest"],
            "cells": result.cells.tolist(),
            "warnings": warnings,
        }
        with suppress(InputError):  # without a cache the answer is the same, only slower
            files.write_file(path, json.dumps(entry).encode())
    return Answer(result.cells, warnings)


def _recounted(path: Path, key: str, instance: dict[str, Any], most: int | None) -> Answer | None:
    """The entry at `path`, unless it is missing, damaged, or stored under another key. With a row
    limit, `most`, its rows must be legal but need not meet the requirements."""
    damage = (OSError, ValueError, TypeError, LookupError, OverflowError, RecursionError)
    with suppress(pcaverify.BadInput, *damage):
        entry = json.loads(path.read_bytes())
        cells = np.array(entry["cells"], np.int16)
        verdict = pcaverify.check(pcaverify.Claim.from_json(instance), cells)
        holds = verdict.ok if most is None else verdict.sound and len(cells) <= most
        if holds and (entry["key"], entry["digest"]) == (key, verdict.digest):
            return Answer(cells, [str(warning) for warning in entry["warnings"]])
    return None
