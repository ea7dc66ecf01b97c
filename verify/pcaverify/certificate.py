"""Read a certificate, and hold what it states against a recount."""

from pathlib import Path
from typing import Any

from .claim import Claim
from .limits import JSON_BYTES, BadInput, read_bytes
from .text import decode, parse_json
from .verdict import Verdict

FORMAT = 1
FIELDS = {
    "instance": dict,
    "rows": int,
    "digest": str,
    "lower_bound": int,
    "status": str,
    "coverage": list,
}
COUNTS = ("sets", "sets_met", "valid_tuples", "covered_tuples", "worst_set")


def read_certificate(path: Path) -> tuple[dict[str, Any], Claim]:
    """The certificate's fields, which have the right types, and the claim of its instance."""
    stated = parse_json(decode(read_bytes(path, JSON_BYTES), str(path)), str(path))
    if not isinstance(stated, dict) or type(stated.get("format")) is not int:
        raise BadInput(f"{path}: this is not a certificate, as it has no `format` number")
    if stated["format"] != FORMAT:
        raise BadInput(f"{path}: format {stated['format']} is unknown; this version reads {FORMAT}")
    stated.setdefault("requirements_met", True)
    for key, kind in (FIELDS | {"requirements_met": bool}).items():
        if type(stated.get(key)) is not kind:
            raise BadInput(f"{path}: `{key}` is missing, or is not of type {kind.__name__}")
    try:
        return stated, Claim(stated["instance"])
    except BadInput as error:
        raise BadInput(f"{path}: instance: {error}") from None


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


def check_bound(
    verdict: Verdict, stated: dict[str, Any], path: Path, seconds: float | None
) -> None:
    """Check the reason that the certificate gives for its lower bound."""
    from .lower import check_lower_bound

    found = check_lower_bound(verdict.claim, stated, path, seconds)
    verdict.lower_bound = {"rows": found.rows, "basis": found.basis, "text": found.text}
    if not found.ok:
        verdict.fail(f"lower bound: {found.text}")
