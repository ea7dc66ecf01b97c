"""A finished run in a few lines."""

from typing import Any

from pcaopt.cli import console
from pcaopt.model.instance import Requirement
from pcaopt.result import Result

_USUAL = ("name", "rows", "seconds", "removed")  # the other fields of a stage are its own notes
_ASKED_FOR = ("maximize", "cluster", "prove")


def summary(result: Result, written: str, interrupted: bool) -> str:
    """The verdict, the bounds, the stages and the coverage."""
    certificate = result.certificate
    reason = certificate["lower_bound_reason"]
    lines = []
    if bounds := certificate["bounds"]:
        name = min(bounds, key=lambda name: bounds[name]["rows"])
        lines.append(("Upper bound", f"{bounds[name]['rows']:,} ({name})"))
    lines.append(("Stages", " > ".join(map(_stage, _worth_naming(certificate)))))
    lines.append(("Lower bound", f"{result.lower_bound:,} ({reason['basis']}): {reason['text']}"))
    for requirement, counts, weakest in zip(
        result.instance.requirements, result.coverage, result.weakest, strict=True
    ):
        lines.append(("Coverage", _coverage(requirement, counts)))
        if weakest and weakest.covered < weakest.valid:
            names = ", ".join(weakest.names)
            lines.append(("Worst set", f"({names}) with {weakest.covered:,} of {weakest.valid:,}"))
    lines.append(("Wrote", written))
    details = console.table([("", *line) for line in lines if line[1]], "<<<")
    return f"{_verdict(result, interrupted)}\n{details}"


def _verdict(result: Result, interrupted: bool) -> str:
    rows = f"{result.rows:,} row" + "s" * (result.rows != 1)
    seconds = result.certificate["run"]["seconds"]
    took = f"{'interrupted after' if interrupted else 'in'} {seconds:.1f} s"
    if not result.certificate["requirements_met"]:
        why = (
            f"that takes at least {result.lower_bound:,}"
            if result.rows < result.lower_bound
            else "more time or more rows may do it"
        )
        return f"{rows} that do NOT meet the requirements: {why} (coverage certified, {took})"
    return f"{rows}, certified{' and optimal' * (result.status == 'optimal')}, {took}"


def _worth_naming(certificate: dict[str, Any]) -> list[dict[str, Any]]:
    """Every stage that the user named; of the default ones, the first and those that gained."""
    stages: list[dict[str, Any]] = certificate["stages"]
    if certificate["run"]["options"]["pipeline"]:
        return stages
    return stages[:1] + [s for s in stages[1:] if s["removed"] or s["name"] in _ASKED_FOR]


def _stage(stage: dict[str, Any]) -> str:
    notes = ", ".join(f"{key} {value}" for key, value in stage.items() if key not in _USUAL)
    return f"{stage['name']} {stage['rows']:,}" + (f" ({notes})" if notes else "")


def _coverage(requirement: Requirement, counts: dict[str, int]) -> str:
    covered, valid = counts["covered_tuples"], counts["valid_tuples"]
    share = covered * 10_000 // valid if valid else 10_000  # rounded down, so 100% means all
    text = f"t={requirement.t}: {covered:,} of {valid:,} tuples ({share / 100:g}%)"
    if requirement.total and requirement.m is None and requirement.q is None:
        return text
    sets = f"{counts['sets_met']:,} of {counts['sets']:,} sets"
    if requirement.m is not None:
        return f"{text}; {sets} reach m={requirement.m}"
    if requirement.q is not None and requirement.q < 1:
        return f"{text}; {sets} reach q={float(requirement.q):g}"
    return f"{text}; {sets} complete"
