"""What the core has found, with the reasons for a failure as words and as data."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from .core import limits
from .core.claim import Claim
from .core.counting import Recount
from .core.judging import EXAMPLES, Findings, Progress, Tally, WeakestSet, judge
from .core.parameters import Ints
from .core.rows import describe, digest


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
    found = judge(recount := Recount(claim, cells), progress)
    # The claim remembers the recount's cells, so the caller gets a copy, or a view if that is huge.
    if recount.cells.size <= limits.CELLS:
        cells = recount.cells.copy()
    else:
        cells = np.broadcast_to(recount.cells, recount.cells.shape)  # which is read-only
    verdict = Verdict(found.ok, len(cells), found.sound, digest(claim, cells), claim, cells)
    _explain_rows(verdict, recount, found)
    for number, tally in enumerate(found.tallies, 1):
        _explain_requirement(verdict, recount, number, tally)
    return verdict


def _explain_rows(verdict: Verdict, recount: Recount, found: Findings) -> None:
    claim, absent = recount.claim, found.absent
    for row, reason in list(recount.faults.items())[:EXAMPLES]:
        verdict.fail(f"row {row + 1} {reason}")
        verdict.witnesses.append({"kind": "illegal_row", "row": row + 1, "reason": reason})
    if len(recount.faults) > EXAMPLES:
        verdict.fail(f"{len(recount.faults):,} rows are illegal in all")
    for entry in absent[:EXAMPLES]:
        wanted = describe(claim, claim.must_include[entry])
        verdict.fail(f"required row {entry + 1} has no row of its own: {wanted}")
        verdict.witnesses.append({"kind": "required_row", "entry": entry + 1})
    if len(absent) > EXAMPLES:
        verdict.fail(f"{len(absent):,} required rows are absent in all")


def _explain_requirement(verdict: Verdict, recount: Recount, number: int, tally: Tally) -> None:
    requirement = recount.claim.requirements[number - 1]
    allowed, wanted = tally.allowed, tally.wanted
    verdict.coverage.append(tally.coverage())
    verdict.weakest.append(tally.weakest)
    verdict.met.append(tally.met)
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
        count, missing = len(every), every[:EXAMPLES].tolist()
    else:
        lacking = recount.lacking(requirement, columns)
        count, flat, missing = int(np.count_nonzero(lacking)), lacking.flatten(), []
        for _ in range(min(count, EXAMPLES)):  # a list of them all could take gigabytes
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
