"""`--keep`: the tests of a suite that are still legal become required rows."""

from dataclasses import replace
from functools import cache

import numpy as np
from numpy.typing import NDArray

from pcaopt import limits
from pcaopt.coverage.numbered import Numbered
from pcaopt.formats.tables.continued import Continued
from pcaopt.formats.tables.kept import KeptTable
from pcaopt.model.instance import EMPTY, FREE, Instance
from pcaopt.result import Result
from pcaopt.rules.graphs import cheapest_matching, largest_matching
from pcaopt.suites.runs import Cells, holding, is_met, recounted, with_facts
from pcaverify.reading.columns import LEFT_OUT
from pcaverify.reading.lines import listed

_BLAMED = 200_000  # rules times retired tests, up to which each reason names its rules
_LISTED = 5


class Keeping:
    """`instance` is the user's with the kept tests, and `table` knows which were retired."""

    def __init__(self, suite: KeptTable) -> None:
        instance, table = suite.instance, suite.table
        limits.REQUIRED_ROWS.check(len(table.cells), str(suite.path))
        self._problem = Numbered(instance, 0)
        self._blames = _BLAMED // (len(instance.constraints) + len(instance.parameters))
        retired, kept, lacking = {}, {}, cache(suite.lacking)
        for row, cells in enumerate(table.cells.tolist()):
            if unknown := list(table.unknown(row)):
                retired[row] = "; ".join(lacking(*cell) for cell in unknown)
            elif (legal := self._legal_reading(cells)) is not None:
                kept[row] = legal
            else:
                retired[row] = self._broken_rules(cells)
        self.table = replace(suite, retired=retired)
        self.continued = Continued(self.table)
        rows = np.array(list(kept.values()), np.int16).reshape(len(kept), len(instance.parameters))
        others = self._absorb_required(instance, rows)
        required = (
            instance.required_row(cells, table.where(row))
            for row, cells in zip(kept, rows.tolist(), strict=True)
        )
        self.instance = replace(
            instance,
            must_include=(*required, *(instance.must_include[index] for index in others)),
            warnings=(*instance.warnings, *self._warnings()),
        )

    def finish(self, result: Result) -> Result:
        """`result` as the continuation of the user's table."""
        table, kept = self.table.table, len(self.table.rows)
        given = table.cells[self.table.rows]
        if ((given >= 0) & (given != result.cells[:kept])).any():
            raise AssertionError("a stage has moved or changed a kept test")
        stars = np.zeros(result.cells.shape, bool)
        columns = list(table.places)
        stars[:kept, columns] = given[:, columns] == FREE
        stars &= result.cells != FREE
        if stars.any():
            free = recounted(result, np.where(stars, FREE, result.cells).astype(np.int16))
            if free and (is_met(free) or free.coverage == result.coverage):
                result = free
            else:
                note = f"{self.table.path}: its free cells (*) were given values, to cover more"
                result = replace(result, warnings=(*result.warnings, note))
        gained = (given < 0) & (result.cells[:kept] >= 0)
        result = replace(result, warnings=(*result.warnings, *self._stale(gained)))
        facts: dict[str, int | str] = {
            "kept": kept,
            "retired": len(self.table.retired),
            "added": result.rows - kept,
            "changed": int(gained.any(axis=1).sum()),
        }
        if self.table.ids:
            facts["last_id"] = self.table.ids.text(result.rows - kept)
        unsearched = result.rows > kept and _was_cut_short(result) and is_unsearched(result)
        suite = replace(self.continued, unsearched=unsearched)
        return replace(with_facts(result, keep=facts), suite=suite)

    def _stale(self, gained: NDArray[np.bool_]) -> list[str]:
        """A warning about the kept tests that were run, if at all, without some of their values."""
        suite, rows = self.table, np.flatnonzero(gained.any(axis=1)).tolist()
        if not rows:
            return []
        names = [suite.claim.names[c] for c in np.flatnonzero(gained.any(axis=0))]
        which = ", ".join(names[:_LISTED]) + ", ..." * (len(names) > _LISTED)
        return [
            f"{suite.table.place} {listed(suite.number(suite.rows[row]) for row in rows)}: "
            f"{len(rows):,} of the kept tests gained a value for {which}, so their results are "
            "stale; run them again"
        ]

    def _legal_reading(self, cells: list[int]) -> list[int] | None:
        """A blank cell stays empty if it can; otherwise it is filled in."""
        parameters = self._problem.instance.parameters
        empty = [
            FREE if x == EMPTY and not p.when else x for p, x in zip(parameters, cells, strict=True)
        ]
        opened = [FREE if cell == EMPTY else cell for cell in cells]
        return next((row for row in (empty, opened) if self._is_legal(row)), None)

    def _is_legal(self, cells: list[int]) -> bool:
        return self._problem.levels_of(cells)[1] is not None

    def _broken_rules(self, cells: list[int]) -> str:
        self._blames -= 1
        if self._blames < 0:
            return "it breaks the rules"
        levels, _ = self._problem.levels_of([FREE if cell == EMPTY else cell for cell in cells])
        rules = self._problem.legality.blame([(c, x) for c, x in enumerate(levels) if x >= 0])
        return "it breaks the rules: " + "; ".join(rules.strip().split("\n  "))

    def _absorb_required(self, instance: Instance, rows: Cells) -> list[int]:
        """Let kept tests serve as the model's required rows. Returns those that none can."""
        if not instance.must_include:
            return []
        wishes = [instance.cells_of(row.cells) for row in instance.must_include]
        offers = []
        for wish in wishes:
            # More required rows count first, and then fewer open cells that they settle.
            costs = dict.fromkeys(np.flatnonzero(holding(rows, wish))[: len(wishes)].tolist(), 0)
            merged = np.where(rows == FREE, wish, rows)
            for row in np.flatnonzero(holding(merged, wish) & ~holding(rows, wish)).tolist():
                if self._is_legal(merged[row].tolist()):
                    costs[row] = 1
            offers.append(costs)
        # The cheapest matching is much slower to find, and mostly the free offers serve everyone.
        served = largest_matching([[row for row in own if not own[row]] for own in offers])
        if len(served) < sum(map(bool, offers)):
            served = cheapest_matching(offers)
        for index, row in served.items():
            rows[row] = np.where(rows[row] == FREE, wishes[index], rows[row])
        return sorted(set(range(len(wishes))) - set(served))

    def _warnings(self) -> list[str]:
        suite, table = self.table, self.table.table
        notes = [
            note
            for note in table.notes
            if not note.startswith(LEFT_OUT) and not note.endswith("counts as a test")
        ]
        notes += [
            f"{table.where(row)} holds no value, and is filled in as a test"
            for row in suite.rows
            if table.cells[row].max() < 0
        ]
        if respelt := suite.respelt():
            texts = ", ".join(respelt[:_LISTED]) + ", ..." * (len(respelt) > _LISTED)
            notes.append(f"{suite.path}: these are now spelt as in the model: {texts}")
        if suite.suspected:
            notes.append(
                f"{suite.path}: if these only have new names, keep their tests as they ran with "
                + " ".join(suite.suspected[: 4 * _LISTED])
            )
        return notes


def is_unsearched(result: Result) -> bool:
    """Whether an array may be far too large, as no search has yet tried to shrink it.

    A user who chose the stages or the size has asked for just that array.
    """
    options = result.certificate["run"]["options"]
    chosen = options["pipeline"] or options["rows"] or result.rows <= (options["stop_at"] or 0)
    # The stages of a checkpoint may have moved on while its array was verified.
    sizes = {stage["name"]: stage["rows"] for stage in result.certificate["stages"]}
    searched = "search" in sizes and result.rows <= min(sizes.values())
    return not (chosen or searched or result.rows <= result.lower_bound)


def _was_cut_short(result: Result) -> bool:
    """A run that ends of its own accord without a search has had none that applies."""
    run = result.certificate["run"]
    limit, counted = run["options"]["time_limit"], run["options"]["effort"] is not None
    return bool(run["interrupted"] or counted or run["seconds"] >= limit / 4)
