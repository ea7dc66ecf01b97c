"""Compare what a certificate states with the recount, and with the instance that is meant."""

from typing import Any

import numpy as np

from .core.claim import Claim
from .core.parameters import FREE
from .core.rows import unmatched
from .verdict import Verdict

COUNTS = ("sets", "sets_met", "valid_tuples", "covered_tuples", "worst_set")


def compare(verdict: Verdict, stated: dict[str, Any], strict: bool) -> None:
    """Make the verdict one on the certificate: it fails for each statement that is false.

    A shortfall that the certificate admits is excused, unless the check is `strict`.
    """
    met = all(verdict.met)
    admitted = verdict.sound and not met and not stated["requirements_met"]
    if admitted and strict:
        verdict.problems.insert(0, "strict: the certificate admits that requirements are not met")
    elif admitted:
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


def implies(stated: Claim, given: Claim) -> bool:
    """Whether they are the same, but for more required rows, as kept tests are."""
    if _meaning(stated) != _meaning(given):
        return False
    if stated.must_include == given.must_include:
        return True
    rows = np.full((len(stated.must_include), len(stated.names)), FREE, np.int32)
    for row, required in zip(rows, stated.must_include, strict=True):
        row[list(required)] = list(required.values())
    return not unmatched(given, rows)


def _meaning(claim: Claim) -> tuple[Any, ...]:
    return claim.parameters, claim.instance.get("constraints") or [], claim.requirements
