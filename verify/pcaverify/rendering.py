"""A verdict in words."""

import re
from collections import Counter

from .core.claim import Claim, Requirement
from .verdict import Verdict

MOST_NOTES = 25


def render(verdict: Verdict) -> str:
    """The verdict first, then the counts, what fails and what was assumed."""
    claim = verdict.claim
    size = "1 row" if verdict.rows == 1 else f"{verdict.rows:,} rows"
    lines = [_headline(verdict), f"Array: {size}; {_model(claim)}"]
    if verdict.certificate:
        lines.append(f"Certificate: {verdict.certificate}")
    for i, requirement in enumerate(claim.requirements):
        outcome = "met" if verdict.met[i] else "NOT met"
        lines.append(f"Requirement {i + 1}, {outcome}: {_demand(claim, requirement)}")
        lines.append(f"  {_counts(verdict.coverage[i], 'meet their need')}")
        if (weakest := verdict.weakest[i]) and weakest.covered < weakest.valid:
            names = ", ".join(weakest.names)
            shown = f"{weakest.covered:,} of {weakest.valid:,}"
            lines.append(f"  weakest set: ({names}) with {shown} tuples")
    if verdict.strengths:
        lines.append("Coverage by strength:")
        lines += [f"  t={row['t']}: {_counts(row, 'are complete')}" for row in verdict.strengths]
    if bound := verdict.lower_bound:
        scope = f" for a suite holding the {len(claim.must_include):,} required or kept tests"
        scope *= bool(claim.must_include)
        lines.append(
            f"Lower bound: {bound['rows']} rows ({bound['basis']}){scope}: {bound['text']}"
        )
    if verdict.problems:
        lines += ["Problems:", *(f"  {problem}" for problem in verdict.problems)]
    if verdict.notes:
        lines += ["Notes:", *(f"  {note}" for note in verdict.notes[:MOST_NOTES])]
    if len(verdict.notes) > MOST_NOTES:
        lines.append(f"  and {len(verdict.notes) - MOST_NOTES:,} more, which --json lists")
    return "\n".join(map(printable, lines))


def printable(line: str) -> str:
    """Escape control characters, with which a value could forge a line of the verdict."""
    return re.sub("[\0-\x1f\x7f-\x9f\ud800-\udfff]", lambda found: ascii(found[0])[1:-1], line)


def _headline(verdict: Verdict) -> str:
    if not verdict.ok:
        return "FAILED: the claim does not hold"
    bound = verdict.lower_bound
    if all(verdict.met):
        if bound and bound["basis"] == "solver-reported" and bound["rows"] == verdict.rows:
            return "OK: the coverage holds, but `optimal` is only solver-reported and not checked"
        return "OK: the claim holds"
    return "OK: the coverage is as certified, which is less than the requirements ask"


def _model(claim: Claim) -> str:
    sizes = sorted(Counter(claim.levels).items(), reverse=True)
    levels = " ".join(f"{size}^{count}" for size, count in sizes)
    rules = f"; rules: {len(claim.rules):,}" if claim.rules else ""
    return f"{len(claim.levels):,} parameters, levels {levels}{rules}"


def _demand(claim: Claim, requirement: Requirement) -> str:
    parts = [f"t={requirement.t}"]
    if len(requirement.columns) < len(claim.names):
        parts.append(f"among {len(requirement.columns)} of the parameters")
    if requirement.involving is not None:
        parts.append(
            "sets with " + " or ".join(claim.names[c] for c in sorted(requirement.involving))
        )
    if requirement.tuples is not None:
        parts.append("listed tuples only")
    if requirement.m is not None:
        parts.append(f"{requirement.m:,} tuples in each set")
    elif requirement.q is not None and requirement.q < 1:
        parts.append(f"{float(requirement.q * 100):g}% of the tuples of each set")
    elif requirement.q or not requirement.total:
        parts.append("every tuple of each set")
    if requirement.epsilon:
        parts.append(f"except in {float(requirement.epsilon * 100):g}% of the sets")
    if requirement.total:
        parts.append(f"{float(requirement.total * 100):g}% of all tuples")
    return ", ".join(parts)


def _counts(counts: dict[str, int], verb: str) -> str:
    covered, valid = counts["covered_tuples"], counts["valid_tuples"]
    share = covered * 10_000 // valid if valid else 10_000  # rounded down, so 100% means all
    return (
        f"{covered:,} of {valid:,} tuples ({share / 100:g}%); "
        f"{counts['sets_met']:,} of {counts['sets']:,} sets {verb}"
    )
