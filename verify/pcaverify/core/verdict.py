"""Judge an array against a claim, and what a certificate states against the recount."""

from collections.abc import Callable
from dataclasses import dataclass, field
from math import ceil, floor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from . import limits
from .claim import Claim, Requirement
from .counting import Recount, Sets
from .parameters import Ints
from .rows import describe, digest, unmatched

WITNESSES = 10  # rows, sets, and tuples of a set, that a failure names
COUNTS = ("sets", "sets_met", "valid_tuples", "covered_tuples", "worst_set")

Progress = Callable[[int, int], None]  # takes the sets counted so far, and all, of a requirement


class WeakestSet(NamedTuple):
    names: tuple[str, ...]
    covered: int
    valid: int


@dataclass
class Verdict:
    """The outcome of a recount. `coverage`, `weakest` and `met` have an entry for each requirement.

    `sound` says that all rows are legal and the required ones present. `problems` says why `ok` is
    false, and `witnesses` holds the same as data. `notes` says what was assumed.
    """

    ok: bool
    rows: int
    sound: bool
    digest: str
    claim: Claim = field(repr=False, compare=False)
    cells: Ints = field(repr=False, compare=False)
    coverage: list[dict[str, int]] = field(default_factory=list)
    weakest: list[WeakestSet | None] = field(default_factory=list)
    met: list[bool] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    witnesses: list[dict[str, Any]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    strengths: list[dict[str, int]] = field(default_factory=list)
    path: Path | None = None
    certificate: Path | None = None
    lower_bound: dict[str, Any] | None = None

    def __bool__(self) -> bool:
        """So that `assert verdict` fails when the claim does."""
        return self.ok

    def fail(self, problem: str) -> None:
        self.ok = False
        self.problems.append(problem)

    def to_json(self) -> dict[str, Any]:
        return {
            "ok": self.ok,
            "rows": self.rows,
            "sound": self.sound,
            "requirements_met": all(self.met),
            "digest": self.digest,
            "coverage": self.coverage,
            "weakest": [w and w._asdict() | {"names": list(w.names)} for w in self.weakest],
            "strengths": self.strengths,
            "lower_bound": self.lower_bound,
            "problems": self.problems,
            "witnesses": self.witnesses,
            "notes": self.notes,
        }


def check(claim: Claim, cells: Ints, progress: Progress | None = None) -> Verdict:
    """Recount an array: rows by parameters, holding value indices, -1 if empty and -2 if free."""
    recount = Recount(claim, cells)
    # The claim remembers the recount's cells, so the caller gets a copy, or a view if that is huge.
    if recount.cells.size <= limits.CELLS:
        cells = recount.cells.copy()
    else:
        cells = np.broadcast_to(recount.cells, recount.cells.shape)  # which is read-only
    verdict = Verdict(True, len(cells), True, digest(claim, cells), claim, cells)
    _judge_rows(verdict, recount)
    verdict.sound = verdict.ok
    for number, requirement in enumerate(claim.requirements, 1):
        _judge_requirement(verdict, recount, number, Tally(recount, requirement, progress))
    return verdict


def _judge_rows(verdict: Verdict, recount: Recount) -> None:
    claim = recount.claim
    for row, reason in list(recount.faults.items())[:WITNESSES]:
        verdict.fail(f"row {row + 1} {reason}")
        verdict.witnesses.append({"kind": "illegal_row", "row": row + 1, "reason": reason})
    if len(recount.faults) > WITNESSES:
        verdict.fail(f"{len(recount.faults):,} rows are illegal in all")
    absent = unmatched(claim, recount.cells)
    for entry in absent[:WITNESSES]:
        wanted = describe(claim, claim.must_include[entry])
        verdict.fail(f"required row {entry + 1} has no row of its own: {wanted}")
        verdict.witnesses.append({"kind": "required_row", "entry": entry + 1})
    if len(absent) > WITNESSES:
        verdict.fail(f"{len(absent):,} required rows are absent in all")


class Tally:
    """The counts of one requirement, summed over its sets."""

    def __init__(self, recount: Recount, requirement: Requirement, progress: Progress | None):
        self.sets = self.sets_short = self.valid = self.covered = 0
        self.short: list[list[int]] = []  # the first few sets that fall short
        self.weakest: WeakestSet | None = None
        self._names = recount.claim.names
        least = []
        for batch, valid, covered in recount.counts(requirement):
            self.sets += len(valid)
            self.valid += int(valid.sum())
            self.covered += int(covered.sum())
            least.append(int(covered.min()))
            # A complete set is never short, and is the weakest only if all are complete.
            sets = np.flatnonzero(covered < valid)
            if not len(sets) and self.weakest is None:
                sets = np.flatnonzero(valid)[:1]
            sizes = valid[sets]  # they come in long runs, and one of each run is enough
            for size in np.unique(sizes[np.diff(sizes, prepend=0) != 0]).tolist():
                own = sets[sizes == size]
                self._add(batch, own, covered[own], size, requirement.need(size))
            if progress:
                progress(self.sets, requirement.sets)
        limits.confirm(self.sets == requirement.sets, "the number of sets that were counted")
        self.worst = min(least, default=0)

    def _add(self, batch: Sets, sets: Ints, covered: Ints, size: int, need: int) -> None:
        """Take in some sets of a batch that all have `size` valid tuples."""
        short, fewest, old = sets[covered < need], int(covered.min()), self.weakest
        self.sets_short += len(short)
        if len(short) and (room := WITNESSES - len(self.short)):
            self.short += np.sort(batch(short[:room])).tolist()
        if old is None or fewest * old.valid < old.covered * size:
            columns = batch(sets[[covered.argmin()]])[0]
            self.weakest = WeakestSet(tuple(self._names[c] for c in sorted(columns)), fewest, size)

    def coverage(self) -> dict[str, int]:
        return {
            "sets": self.sets,
            "sets_met": self.sets - self.sets_short,
            "valid_tuples": self.valid,
            "covered_tuples": self.covered,
            "worst_set": self.worst,
        }


def _judge_requirement(verdict: Verdict, recount: Recount, number: int, tally: Tally) -> None:
    requirement = recount.claim.requirements[number - 1]
    allowed = floor(requirement.epsilon * tally.sets)
    wanted = ceil(requirement.total * tally.valid)
    verdict.coverage.append(tally.coverage())
    verdict.weakest.append(tally.weakest)
    verdict.met.append(tally.sets_short <= allowed and tally.covered >= wanted)
    label = f"requirement {number} (t={requirement.t})"
    examples = []
    if tally.covered < wanted and tally.weakest:
        verdict.fail(f"{label}: {tally.covered:,} tuples are covered, and {wanted:,} must be")
        examples = [[recount.claim.columns[name] for name in tally.weakest.names]]
    if tally.sets_short > allowed:
        verdict.fail(
            f"{label}: {tally.sets_short:,} of {tally.sets:,} sets fall short, "
            f"and {f'at most {allowed:,}' if allowed else 'none'} may"
        )
        examples = sorted(tally.short)
    for columns in examples:
        _name_set(verdict, recount, number, columns)


def _name_set(verdict: Verdict, recount: Recount, number: int, columns: list[int]) -> None:
    claim, requirement = recount.claim, recount.claim.requirements[number - 1]
    if requirement.is_list:
        every = recount.missing(requirement, columns)
        count, missing = len(every), every[:WITNESSES].tolist()
    else:
        lacking = recount.lacking(requirement, columns)
        count, flat, missing = int(np.count_nonzero(lacking)), lacking.flatten(), []
        for _ in range(min(count, WITNESSES)):  # a list of them all could take gigabytes
            missing.append(np.unravel_index(first := flat.argmax(), lacking.shape))
            flat[first] = False
    names = [claim.names[column] for column in columns]
    tuples = [
        [claim.parameters[column].values[value] for column, value in zip(columns, row, strict=True)]
        for row in missing
    ]
    verdict.witnesses.append(
        {
            "kind": "short_set",
            "requirement": number,
            "columns": names,
            "missing": tuples,
            "missing_count": count,
        }
    )
    listed = ", ".join(f"({', '.join(values)})" for values in tuples)
    more = f" and {count - len(tuples):,} more" if count > len(tuples) else ""
    verdict.problems.append(f"  ({', '.join(names)}) is missing {listed}{more}")


def compare(verdict: Verdict, stated: dict[str, Any]) -> None:
    """Make the verdict one on the certificate: it fails for each statement that is false."""
    met = all(verdict.met)
    if verdict.sound and not met and not stated["requirements_met"]:
        verdict.ok = True
        verdict.notes += ["as the certificate states, the requirements are not met:"]
        verdict.notes += verdict.problems
        verdict.problems = []
    if stated["digest"] != verdict.digest:
        verdict.fail("the certificate is for another array, or this one was edited: digests differ")
    _same(verdict, "rows", stated["rows"], verdict.rows)
    _same(verdict, "requirements_met", stated["requirements_met"], met)
    _same(verdict, "entries of coverage", len(stated["coverage"]), len(verdict.coverage))
    for number, (said, found) in enumerate(zip(stated["coverage"], verdict.coverage, strict=False)):
        for key in COUNTS:
            value = said.get(key) if isinstance(said, dict) else None
            _same(verdict, f"{key} of requirement {number + 1}", value, found[key])
    bound, passes = stated["lower_bound"], verdict.sound and met
    if passes and bound > verdict.rows:
        verdict.fail(f"the lower bound {bound} is false: these {verdict.rows} rows are enough")
    optimal = passes and bound == verdict.rows
    if stated["status"] != "feasible" and not (optimal and stated["status"] == "optimal"):
        verdict.fail(
            f"the status {stated['status']!r:.40} is false: `optimal` needs the requirements met "
            f"with as many rows as the lower bound ({bound}), and all else is `feasible`"
        )


def _same(verdict: Verdict, what: str, said: Any, found: int) -> None:
    if type(said) is not type(found) or said != found:
        said = "nothing" if said is None else said if isinstance(said, int) else "no number"
        verdict.fail(f"{what}: the certificate states {said}, but the recount gives {found}")
