"""A finished run in a few lines."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

from pcaopt.cli import console
from pcaopt.model.instance import Requirement
from pcaopt.result import Result

_USUAL = ("name", "rows", "seconds", "removed")  # the other fields of a stage are its own notes
_MOST_NAMES = 4


def summary(result: Result, written: str, advice: str, interrupted: bool) -> str:
    """The verdict, the coverage, the gap to the lower bound and the files."""
    certificate = result.certificate
    lines = [*_given_tests(certificate["run"]), *_coverage_lines(result), _settings(result)]
    lines += [("Lower bound", _lower_bound(result)), _papers_bound(result), *_stages(certificate)]
    lines += [("Wrote", written), ("Note", advice), ("Note", _ended_early(result))]
    details = console.table([("", *line) for line in lines if line[1]], "<<<")
    return f"{_verdict(result, interrupted)}\n{details}"


def _given_tests(run: dict[str, Any]) -> Iterator[tuple[str, str]]:
    if counts := run.get("keep"):
        changed = "; {changed:,} of the kept changed" * bool(counts["changed"])
        text = "{kept:,} kept, {retired:,} retired, {added:,} added" + changed
        yield "Tests", text.format(**counts)
    if counts := run.get("start"):
        yield (
            "From",
            "{changed:,} of the {given:,} given tests changed or left out".format(**counts),
        )


def _coverage_lines(result: Result) -> Iterator[tuple[str, str]]:
    tests = result.instance.must_cover()
    for index, requirement in enumerate(result.instance.requirements):
        if index in tests:
            continue
        yield "Coverage", _coverage(requirement, result.coverage[index])
        if (weakest := result.weakest[index]) and weakest.covered < weakest.valid:
            names = ", ".join(weakest.names)
            yield "Weakest set", f"({names}) with {weakest.covered:,} of {weakest.valid:,}"
    if tests:
        absent = [test for index, test in tests.items() if not result.coverage[index]["sets_met"]]
        text = f"{len(tests) - len(absent):,} of {len(tests):,} tests"
        for test in absent[:_MOST_NAMES]:
            text += "; not " + ", ".join(f"{name}={value}" for name, value in test.items())
        yield "Must cover", text + "; ..." * (len(absent) > _MOST_NAMES)


def _settings(result: Result) -> tuple[str, str]:
    if not (facts := result.certificate["run"].get("costly")):
        return "Costly", ""
    count, floor = facts["settings"], facts["lower_bound"]
    text = f"{count:,} setting{'s' * (count != 1)} of ({', '.join(facts['parameters'])}), "
    text += "the fewest possible" if count == floor else f"of which at least {floor:,} are needed"
    return "Costly", f"{text} (solver-reported)"


def _lower_bound(result: Result) -> str:
    reason, gap = result.certificate["lower_bound_reason"], result.rows - result.lower_bound
    text = f"{result.lower_bound:,} ({reason['basis']})"
    text += " for a suite holding the kept tests" * _keeps(result)
    text += " with any number of settings" * bool(result.instance.costly)
    if gap > 0 and result.certificate["requirements_met"]:
        text += f", a gap of {gap:,}"
    return f"{text}: {reason['text']}"


def _keeps(result: Result) -> bool:
    return bool(result.suite and result.suite.kept.rows)


def _papers_bound(result: Result) -> tuple[str, str]:
    """The least of the paper's own bounds, if one applies; the exact tail is ours."""
    rows = {name: bound["rows"] for name, bound in result.certificate["bounds"].items()}
    tail = rows.pop("exact_tail", None)
    if not rows:
        return "Paper's bound", ""
    name = min(rows, key=rows.__getitem__)
    beside = "" if tail is None else f"; exact tail {tail:,}"
    return "Paper's bound", f"{rows[name]:,} ({name}){beside}"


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
        fail = "does NOT" if result.rows == 1 else "do NOT"
        return f"{rows} that {fail} meet the requirements: {why} (coverage certified, {took})"
    optimal = " and optimal" + " for a suite holding the kept tests" * _keeps(result)
    return f"{rows}, certified{optimal * (result.status == 'optimal')}, {took}"


def _ended_early(result: Result) -> str:
    if not result.certificate["run"]["ended_early"] or result.rows == result.lower_bound:
        return ""
    hope = "find fewer rows" if result.certificate["requirements_met"] else "cover more"
    return f"ended early, as gains had stopped; a longer run (--time-limit 60) might {hope}"


def _stages(certificate: dict[str, Any]) -> list[tuple[str, str]]:
    """How a cluster or a failed stage fared. Where the user chose the stages, or the paper's
    bounds apply, also those that changed something, in order."""
    notes = {
        stage["name"]: ", ".join(f"{key} {x}" for key, x in stage.items() if key not in _USUAL)
        for stage in certificate["stages"]
    }
    failed = [stage["name"] for stage in certificate["stages"] if "failure" in stage]
    apart = [(name.capitalize(), notes.pop(name, "")) for name in ("cluster", *failed)]
    if not (
        certificate["run"]["options"]["pipeline"] or set(certificate["bounds"]) - {"exact_tail"}
    ):
        return apart
    steps = []
    # A stage that went on from its own first array is named once.
    for name, changes in groupby(certificate["run"]["changes"], lambda change: change["name"]):
        figures = {key: x for change in changes for key, x in change.items()}
        bound = f"lower bound {figures['lower_bound']:,}" if "lower_bound" in figures else ""
        note = ", ".join(filter(None, (bound, notes.pop(name, ""))))
        rows = f" {figures['rows']:,}" if "rows" in figures else ""
        steps.append(name + rows + (f" ({note})" if note else ""))
    return [("Stages", " > ".join(steps)), *apart]


def _coverage(requirement: Requirement, counts: dict[str, int]) -> str:
    covered, valid = counts["covered_tuples"], counts["valid_tuples"]
    share = covered * 10_000 // valid if valid else 10_000  # rounded down, so 100% means all
    text = f"t={requirement.t}{_scope(requirement)}: {covered:,} of {valid:,} tuples"
    text += f" ({share / 100:g}%)"
    if requirement.total and requirement.m is None and requirement.q is None:
        return text
    sets = f"{counts['sets_met']:,} of {counts['sets']:,} sets"
    waived = int(requirement.epsilon * counts["sets"])
    allowance = f" ({waived:,} may fall short)" if requirement.epsilon else ""
    return f"{text}; {sets} {_goal(requirement)}{allowance}"


def _goal(requirement: Requirement) -> str:
    if requirement.m is not None:
        return f"reach m={requirement.m}"
    if requirement.q is not None and requirement.q < 1:
        return f"reach q={float(requirement.q):g}"
    return "complete"


def _scope(requirement: Requirement) -> str:
    """What tells this requirement from another of the same strength."""
    text = ""
    for word, names in (("on", requirement.columns), ("with", requirement.involving)):
        if names:
            listed = ", ".join(names) if len(names) <= _MOST_NAMES else f"{len(names)} parameters"
            text += f" {word} {listed}"
    return text
