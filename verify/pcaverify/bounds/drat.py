"""Check a clausal proof in binary DRAT. Every step must follow by unit propagation."""

from collections.abc import Iterator

import numpy as np

from pcaverify import compiled
from pcaverify.bounds import rup
from pcaverify.bounds.cnf import Formula
from pcaverify.bounds.errors import require

_SLICE = 4_000_000  # watches visited between looks at the clock: some tens of milliseconds


def _is_large(formula: Formula, proof: bytes, work: int = 0) -> bool:
    return compiled.is_large(rup.advance, 10 * len(formula.literals) + 200 * len(proof) + work)


def _decoded(formula: Formula, proof: bytes) -> tuple[rup.Ints, rup.Ints]:
    """The proof's steps, and how often each literal stands in them."""
    steps = np.empty(len(proof), np.int32)
    uses = np.zeros(2 * formula.variables + 2, np.int32)
    data = np.frombuffer(proof, np.uint8)
    size = compiled.run(rup.decode, _is_large(formula, proof), data, steps, uses)
    require(size >= 0, "the proof is not binary DRAT over the formula's variables")
    return steps[:size], uses


def _start(formula: Formula, proof: bytes) -> rup.State:
    lemmas, uses = _decoded(formula, proof)
    signed = np.array(formula.literals, np.int32)
    given = 2 * np.abs(signed) + (signed < 0)
    uses += np.bincount(given[given > 0], minlength=len(uses)).astype(np.int32)
    starts = np.concatenate(([0], np.flatnonzero(given == 0) + 1))[:-1]
    steps = np.concatenate((np.insert(given, starts, rup.GIVEN), lemmas), dtype=np.int32)
    entries = len(steps) - np.count_nonzero(steps) + 1
    ends = 2 * np.cumsum(uses, dtype=np.int32)
    return rup.State(
        steps=steps,
        true=np.zeros(len(uses), np.bool_),
        trail=np.zeros(len(uses), np.int32),
        first=ends - 2 * uses,
        last=ends - 2 * uses,
        watches=np.empty(ends[-1], np.int32),
        buckets=np.zeros(entries, np.int32),
        earlier=np.zeros(entries, np.int32),
        hashes=np.zeros(entries, np.int64),
        places=np.zeros(entries, np.int32),
        now=np.zeros(3, np.int64),
    )


def check(formula: Formula, proof: bytes) -> Iterator[int]:
    """Yield the work of each slice; end if `proof` refutes `formula`, else raise `Rejected`."""
    state = _start(formula, proof)
    while True:
        large = _is_large(formula, proof, int(state.now[rup.WORK]))
        views = rup.State._make(compiled.prepared(field, large) for field in state)
        if (outcome := compiled.run(rup.advance, large, views, _SLICE)) != rup.GOING:
            break
        yield _SLICE
    require(outcome != rup.WRONG, "a step of the proof does not follow from those before it")
    require(outcome == rup.REFUTED, "the proof ends without a contradiction")


def lines(formula: Formula, proof: bytes) -> Iterator[str]:
    """The proof as textual DRAT."""
    steps, _ = _decoded(formula, proof)
    start = 0
    for end in np.flatnonzero(steps == 0).tolist():
        tag, *literals = steps[start:end].tolist()
        words = [str(-(n >> 1) if n & 1 else n >> 1) for n in literals]
        yield " ".join(["d"] * (tag == rup.DELETE) + words + ["0\n"])
        start = end + 1
