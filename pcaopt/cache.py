"""Arrays kept on disk by what was asked for. An entry is believed only after a recount."""

import hashlib
import json
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

import pcaverify
from pcaopt.api import solve
from pcaopt.errors import InputError
from pcaopt.formats import files
from pcaopt.model.instance import Instance
from pcaopt.version import __version__

_WAIT = 300.0  # seconds, for another process that is solving, and may be compiling


def cached_cells(instance: Instance, options: dict[str, Any], folder: Path) -> NDArray[Any]:
    """The cells that `solve` gives for `options`, which must make it repeat exactly."""
    resolved = instance.to_json()
    asked = json.dumps([__version__, resolved, options], sort_keys=True, default=repr)
    key = hashlib.sha256(asked.encode()).hexdigest()
    path = folder / f"pcaopt-{key[:20]}.json"
    if (cells := _recounted(path, key, resolved, options["rows"])) is not None:
        return cells
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    with files.locked(folder, _WAIT):
        if (cells := _recounted(path, key, resolved, options["rows"])) is not None:
            return cells
        result = solve(instance, **options)
        entry = {"key": key, "digest": result.certificate["digest"], "cells": result.cells.tolist()}
        with suppress(InputError):  # without a cache the answer is the same, only slower
            files.write_file(path, json.dumps(entry).encode())
    return result.cells


def _recounted(
    path: Path, key: str, instance: dict[str, Any], most: int | None
) -> NDArray[Any] | None:
    """The entry's cells, unless it is missing, damaged, or the answer to another question."""
    damage = (OSError, ValueError, TypeError, LookupError, OverflowError, RecursionError)
    with suppress(pcaverify.BadInput, *damage):
        entry = json.loads(path.read_bytes())
        cells = np.array(entry["cells"], np.int16)
        verdict = pcaverify.check(pcaverify.Claim.from_json(instance), cells)
        holds = verdict.ok if most is None else verdict.sound and len(cells) <= most
        if holds and (entry["key"], entry["digest"]) == (key, verdict.digest):
            return cells
    return None
