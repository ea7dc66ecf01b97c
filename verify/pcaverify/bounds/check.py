"""Judge a certificate's lower bound by its witness alone."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pcaverify.bounds import clique, counts, drat, proof_file, uniform
from pcaverify.bounds.encoding import Encoding
from pcaverify.bounds.errors import Clock, OutOfTime, Rejected, require
from pcaverify.bounds.plan import encode, sketch_of
from pcaverify.bounds.reduction import Uniform, reduced
from pcaverify.core.claim import Claim
from pcaverify.core.limits import BadInput

# For each kind that needs no proof file: what derives its bound, its basis, and its words.
_KINDS: dict[str, tuple[Callable[[Claim, dict[str, Any], Clock], int], str, str]] = {
    "required": (counts.required_rows, "checked", "the required rows"),
    "set": (counts.one_set, "checked", "the tuples that one set must show"),
    "count": (counts.all_sets, "checked", "the tuples that the sets must show"),
    "subsets": (counts.subsets, "checked", "the tuples that the sets must show"),
    "clique": (clique.size, "checked", "tuples of which no two fit in one row"),
    "derivation": (counts.derivation, "theorem", "derivation and the known bounds at strength 2"),
}
# The kinds that bound the uniform claim to which the witness's `reduction` leads.
_UNIFORM: dict[str, tuple[Callable[[Uniform], int], str]] = {
    "collisions": (uniform.collisions, "a count of the rows that agree"),
    "distinct": (uniform.distinct_columns, "a count of the columns that can differ"),
    "set-pairs": (uniform.set_pairs, "the theorems of Bollobás, and of Kleitman and Spencer"),
}
_BASES = ("solver-reported", "theorem", "checked")  # weakest first


@dataclass(frozen=True)
class LowerVerdict:
    """`basis` says what a bound that is `ok` rests on. For any other it is `rejected`, or
    `unfinished` if time ran out."""

    ok: bool
    rows: int
    basis: str
    text: str


def check_lower_bound(
    claim: Claim,
    certificate: dict[str, Any],
    certificate_path: Path | None = None,
    seconds: float | None = None,
    proof: bytes | None = None,
) -> LowerVerdict:
    """Check `lower_bound` against `claim`. The caller checks `rows` and `requirements_met`.

    A refutation is read from `proof` if given, and else from beside `certificate_path`.
    """
    rows = certificate.get("lower_bound")
    if type(rows) is not int or rows < 0:
        return LowerVerdict(False, 0, "rejected", "the lower bound is not a whole number")
    try:
        size = certificate.get("rows")
        if certificate.get("requirements_met") is not False and isinstance(size, int):
            require(rows <= size, f"the array itself has only {size} rows")
        reason, witness = _reason(certificate)
        kind, clock = reason.get("kind"), Clock(seconds)
        if kind == "refutation":
            claim, copies = _subject(claim, witness, clock)
            opened = _opened(claim, witness, certificate_path, proof, clock)
            shown = copies * _refuted(*opened, clock)
            basis, text = "checked", "a clausal proof that fewer rows cannot do"
        elif isinstance(kind, str) and kind in _KINDS:
            derive, basis, text = _KINDS[kind]
            claim, copies = _subject(claim, witness, clock)
            shown = copies * derive(claim, witness, clock)
        elif isinstance(kind, str) and kind in _UNIFORM:
            bound, text = _UNIFORM[kind]
            smaller, copies = reduced(claim, witness.get("reduction"), clock)
            shown, basis = copies * bound(smaller), "theorem"
        elif rows == 0:
            shown, basis, text = 0, "checked", "nothing to prove"
        else:
            shown, basis, text = rows, "solver-reported", "a solver's word, which is not checked"
        require(rows <= shown, f"its witness shows only {shown}")
        stated = reason.get("basis")
        require(stated in _BASES[: _BASES.index(basis) + 1], f"its basis is no more than {basis}")
    except OutOfTime:
        return LowerVerdict(False, rows, "unfinished", "time ran out before the bound was checked")
    except (Rejected, BadInput, OSError) as error:
        return LowerVerdict(False, rows, "rejected", f"the lower bound is not shown: {error}")
    return LowerVerdict(True, rows, basis, text)


def export_proof(
    claim: Claim, certificate: dict[str, Any], certificate_path: Path | None, prefix: Path | str
) -> tuple[Path, Path]:
    """Write the formula to PREFIX.cnf and the proof to PREFIX.drat, unchecked, and return the
    two paths. Raises BadInput if there is no readable refutation, or nowhere to write."""
    paths = Path(f"{prefix}.cnf"), Path(f"{prefix}.drat")
    try:
        reason, witness = _reason(certificate)
        require(reason.get("kind") == "refutation", "the lower bound is not a refutation")
        claim, _ = _subject(claim, witness, Clock())
        encoding, steps = _opened(claim, witness, certificate_path, None, Clock())
        texts = encoding.formula.dimacs(), drat.lines(encoding.formula, steps)
        for path, text in zip(paths, texts, strict=True):
            with path.open("w", encoding="ascii", newline="\n") as file:
                file.writelines(text)
    except (Rejected, OSError) as error:
        raise BadInput(f"cannot export the proof: {error}") from None
    return paths


def _reason(certificate: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    reason = certificate.get("lower_bound_reason")
    if not isinstance(reason, dict) or not isinstance(reason.get("witness", {}), dict):
        raise Rejected("its reason or its witness is not an object")
    return reason, reason.get("witness", {})


def _subject(claim: Claim, witness: dict[str, Any], clock: Clock) -> tuple[Claim, int]:
    """The claim that the rest of the witness is about, and how many times its bound counts."""
    if "reduction" not in witness:
        return claim, 1
    smaller, copies = reduced(claim, witness["reduction"], clock)
    return smaller.claim(), copies


def _opened(
    claim: Claim, witness: dict[str, Any], path: Path | None, proof: bytes | None, clock: Clock
) -> tuple[Encoding, bytes]:
    expected = witness.get("sha256")
    proof = proof_file.read(path, expected) if proof is None else proof
    require(proof_file.digest(proof) == expected, "the proof is not this certificate's")
    plan, steps = proof_file.unpack(proof)
    return encode(sketch_of(claim, plan, clock), plan, clock), steps


def _refuted(encoding: Encoding, steps: bytes, clock: Clock) -> int:
    for _ in drat.check(encoding.formula, steps):
        clock.tick()
    return encoding.sketch.rows + 1
