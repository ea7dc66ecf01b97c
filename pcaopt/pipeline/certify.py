"""The way out of the pipeline: the verifier's verdict, and the certificate."""

from dataclasses import asdict
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

import pcaverify
from pcaopt.bound.lower import LowerBound
from pcaopt.bound.upper import upper_bounds
from pcaopt.coverage.problem import Problem
from pcaopt.model.instance import FREE
from pcaopt.options import Options
from pcaopt.pipeline.budget import Budget
from pcaopt.pipeline.distinct import result_columns
from pcaopt.pipeline.gate import Gate
from pcaopt.pipeline.stage_runner import Runner
from pcaopt.result import Result
from pcaopt.rows import Rows
from pcaopt.version import __version__

FORMAT = 1


class Certifier:
    """Makes a `Result` of what the gate holds."""

    def __init__(self, gate: Gate, runner: Runner, budget: Budget, options: Options) -> None:
        self._problem, self._gate, self._runner = gate.problem, gate, runner
        self._budget, self._options = budget, options
        self._instance = gate.problem.instance.to_json()
        self.claim = pcaverify.Claim.from_json(self._instance)
        self._last: tuple[Rows, NDArray[np.int16], pcaverify.Verdict] | None = None
        self._checked: LowerBound | None = None

    def candidate(self) -> Rows | None:
        """The array that a result would hold now. Over a row limit, and before anything better has
        been made for it, that is the first rows of the best."""
        best, limit, fallback = self._gate.best, self._options.rows, self._gate.fallback
        if best is None:
            return fallback
        if limit is None or len(best) <= limit:
            return best
        return best[:limit] if fallback is None else fallback

    def has_verified(self, rows: Rows) -> bool:
        """Whether `rows` is the array that was verified last."""
        return self._last is not None and np.array_equal(self._last[0], rows)

    def result(self, rows: Rows, interrupted: bool = False) -> Result:
        """Verify `rows`, unless that is done. An array that fails is a fault of pcaopt's."""
        if self._last is None or not self.has_verified(rows):
            cells = _open_results(self._problem, rows)
            self._last = rows, cells, pcaverify.check(self.claim, cells)
        _, cells, verdict = self._last
        if not (verdict.ok or (verdict.sound and self._options.rows)):
            raise AssertionError(f"the verifier rejects a stage's array: {verdict.problems[:3]}")
        floor = self._gate.floor
        certificate = {
            "format": FORMAT,
            "instance": self._instance,
            "rows": len(rows),
            "digest": verdict.digest,
            **bound_fields(floor),
            "status": "optimal" if verdict.ok and len(rows) == floor.rows else "feasible",
            "requirements_met": verdict.ok,
            "coverage": verdict.coverage,
            "stages": self._stages(len(rows)),
            "bounds": self._bounds,
            "run": self._run(interrupted),
        }
        self._check_floor(floor, certificate)
        return Result(
            self._problem.instance,
            cells,
            certificate,
            floor.proof,
            tuple(verdict.weakest),
            tuple(self._runner.warnings),
        )

    def _check_floor(self, floor: LowerBound, certificate: dict[str, Any]) -> None:
        if certificate["requirements_met"] and floor.rows > certificate["rows"]:
            raise AssertionError(f"a lower bound exceeds a verified array: {floor.text}")
        if floor.proof is None and floor is not self._checked:  # `prove` has its proofs checked
            from pcaverify.bounds import check_lower_bound

            verdict = check_lower_bound(self.claim, certificate, None, None)
            if not verdict.ok:
                raise AssertionError(f"the verifier rejects a lower bound: {verdict.text}")
            self._checked = floor

    def _stages(self, final: int) -> list[dict[str, Any]]:
        """Default stages take turns, so they are listed by when they last gained a row."""
        ran = [r for r in list(self._runner.records.values()) if r.seconds and r.applied]
        if self._options.pipeline is None:
            ran.sort(key=lambda record: (-(record.rows or final), record.rows is None))
        return [
            {
                "name": record.name,
                "rows": record.rows or final,
                "seconds": round(record.seconds, 3),
                "removed": record.removed,
                **record.facts,
            }
            for record in ran
        ]

    @cached_property
    def _bounds(self) -> dict[str, Any]:
        return {
            name: {"value": bound.value, "rows": bound.rows}
            for name, bound in upper_bounds(self._problem).items()
            if not isinstance(bound, str)
        }

    def _run(self, interrupted: bool) -> dict[str, Any]:
        options = asdict(self._options)
        options["scheduler"] = bool(options["scheduler"])  # an address is nobody else's business
        return {
            "version": __version__,
            "seed": options.pop("seed"),
            "options": options,
            "seconds": round(self._budget.elapsed(), 3),
            "interrupted": interrupted,
            "ended_early": self._runner.stopping.ended_early,
            "changes": self._gate.changes,
            "plan": self._runner.plan.summary,
            "trace": _thinned(self._gate.trace.copy()),
        }


def bound_fields(bound: LowerBound) -> dict[str, Any]:
    """A lower bound as a certificate states it."""
    reason = {"basis": bound.basis, "kind": bound.kind, "text": bound.text}
    return {
        "lower_bound": bound.rows,
        "lower_bound_reason": reason | {"witness": dict(bound.witness)},
    }


def _thinned(trace: list[tuple[float, int]]) -> list[list[float]]:
    """At most 200 points, all of the last hundred among them."""
    early = trace[:-100]
    return [list(point) for point in early[:: len(early) // 100 + 1] + trace[-100:]]


def _open_results(problem: Problem, rows: Rows) -> NDArray[np.int16]:
    """The cells of `rows`, with each result left free unless the rules or the user fix it."""
    cells = problem.cells_of(rows)
    results = result_columns(problem)
    for r, row in enumerate(rows if results else ()):
        given = [c for c in results if r < len(problem.required) and problem.required[r, c] >= 0]
        known = [(c, x) for c, x in enumerate(row) if x >= 0 and (c not in results or c in given)]
        for c in set(results).difference(given):
            others = (x for x in range(problem.levels[c]) if x != row[c])
            if any(problem.legality.extend([*known, (c, x)]) for x in others):
                cells[r, c] = FREE
    return cells
