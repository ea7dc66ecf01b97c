"""What a run gives back."""

from __future__ import annotations

import os
import warnings
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from pcaopt.model.instance import Instance

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from pcaopt.formats.tables.continued import Continued

RESCUE = "rescue"  # the stage that is reported once, if verifying after Ctrl-C takes a while


@dataclass(frozen=True, eq=False)
class Result:
    """An array that has passed the verifier, and its certificate."""

    instance: Instance = field(repr=False)
    cells: NDArray[np.int16]  # value indices; -1 is an empty cell, and -2 a free one
    certificate: dict[str, Any] = field(repr=False)
    proof: bytes | None = field(default=None, repr=False)
    # For each requirement, the set with the least share: its names, tuples shown, valid tuples.
    weakest: tuple[Any, ...] = field(default=(), repr=False)
    warnings: tuple[str, ...] = ()
    suite: Continued | None = field(default=None, repr=False)  # the table of `keep`; internal

    @property
    def rows(self) -> int:
        """The number of tests."""
        return len(self.cells)

    @property
    def lower_bound(self) -> int:
        """No array meets the requirements with fewer rows."""
        return int(self.certificate["lower_bound"])

    @property
    def status(self) -> str:
        """`optimal` or `feasible`."""
        return str(self.certificate["status"])

    @property
    def coverage(self) -> list[dict[str, int]]:
        """The verifier's counts, for each requirement."""
        return list(self.certificate["coverage"])

    @cached_property
    def tests(self) -> list[dict[str, str]]:
        """Each test as parameter name -> value, in the text that a file would hold."""
        from pcaopt.formats.tables.arrays import text_rows

        names = self.instance.names
        return [dict(zip(names, row, strict=True)) for row in text_rows(self.instance, self.cells)]

    def save(self, path: str | os.PathLike[str], format: str | None = None) -> None:
        """Write the array, and beside it the certificate and any proof, atomically.

        After `keep`, the file has all else that the kept suite had, and retired tests go beside it.
        """
        from pcaopt.formats.saving import save
        from pcaopt.formats.source import as_path

        file = as_path(path, "path")
        if self.suite:
            self.suite.refuse_to_harm(file)
        save(file, format, self.instance, self.cells, self.certificate, self.proof, self.suite)
        for note in self.suite.notes if self.suite else ():
            warnings.warn(note, stacklevel=2)


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a run. `result` is the best certified array, if there was one by then."""

    def __init__(self, result: Result | None) -> None:
        super().__init__()
        self.result = result


@dataclass(frozen=True)
class Progress:
    """The state of a run, reported a few times a second."""

    stage: str
    rows: int | None
    lower_bound: int
    seconds: float
    compiling: bool
    # While there is no array: the seconds that a first one may take, if that passes the time limit.
    estimate: float | None = None
