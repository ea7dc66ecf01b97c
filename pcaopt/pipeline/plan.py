"""The plan of a run, made before any work: what is simplified, which engines count, and which of
the user's options cannot be honoured. Each of those gets a warning or a refusal that names it."""

from collections.abc import Iterator
from typing import NamedTuple

from pcaopt import thresholds
from pcaopt.coverage import memory, pinning
from pcaopt.coverage.numbered import Demand
from pcaopt.coverage.problem import Problem, is_tangled
from pcaopt.coverage.simplify import Simplified, simplify, unchanged
from pcaopt.engines.bits.engine import BITS
from pcaopt.engines.choice import engines_of, finishes_on_table, main_engine
from pcaopt.engines.pairs.engine import PAIRS
from pcaopt.engines.pairs.scope import all_pairs, has_pairs
from pcaopt.engines.table.costs import refusal, table_fits
from pcaopt.engines.table.engine import TABLE
from pcaopt.errors import InputError
from pcaopt.methods.policy import can_prove
from pcaopt.methods.registry import METHODS, objection
from pcaopt.options import Options
from pcaopt.rows import Rows


class AtLimit(NamedTuple):
    """The stage that covers most with `--rows` rows, and the problem that it counts."""

    stage: str
    view: Simplified


class Plan:
    """Most stages work on `problem`. Those that count every tuple of the user's work on `whole`."""

    def __init__(self, whole: Problem, options: Options, start: Rows | None = None) -> None:
        self.options, self.start = options, start  # the user's own rows, as rows of `whole`
        if options.rows is not None and options.rows < len(whole.must_include):
            raise InputError(f"there are {len(whole.must_include)} required rows", "--rows")
        self.simplified = simplified(whole, limited=options.rows is not None)
        self.whole, self.problem = self.simplified.whole, self.simplified.problem
        self.engine = main_engine(self.problem)
        self.at_limit = self._at_limit() if options.rows else None
        self._refuse()
        self.warnings = list(self._warnings())

    @property
    def summary(self) -> dict[str, int | str]:
        """For the certificate."""
        fallback = "stream" if self.problem.plain else "sample"
        return {"engine": self.engine.name if self.engine else fallback, "columns": self.problem.k}

    def is_out_of_reach(self) -> bool:
        """Whether to spend no time on an array that meets the requirements, since it would take
        long and is unlikely to fit the row limit. This may have to find the valid pairs."""
        problem, options = self.problem, self.options
        if not options.rows or self.engine is None:
            return bool(options.rows)
        if self.engine is PAIRS or options.pipeline or self.start is not None:
            return False
        if not _is_sampled(problem):
            return False
        from pcaopt.engines.pairs.wanted import pairs_of

        return not table_fits(self.whole) or (
            options.maximize == "tuples"
            and problem.complete
            and options.rows < len(pairs_of(problem).witnesses)
        )

    def _at_limit(self) -> AtLimit | None:
        for view in (unchanged(self.whole), self.simplified):
            problem = view.problem
            many = memory.tuple_count(problem) > thresholds.WATCHED_TUPLES
            watched = many and not (is_tangled(problem) or BITS.objection(problem))
            by_tuples = self.options.maximize == "tuples"
            if table_fits(problem) and not (by_tuples and (watched or _is_sampled(problem))):
                return AtLimit("maximize", view)
            if has_pairs(problem) and (_is_sampled(problem) or not watched):
                return AtLimit("sampled", view)
            if not BITS.objection(problem):
                return AtLimit("leading", view)
        return None

    def _refuse(self) -> None:
        problem, options = self.problem, self.options
        if self.engine is None:
            self._refuse_without_engine()
        elif options.rows and not self.at_limit:
            raise refusal(problem, "--rows has to count them")
        makers = [name for name in options.pipeline or () if not METHODS[name].reduces]
        reasons = {name: objection(name, problem) for name in makers}
        if makers and all(reasons.values()) and self.start is None:
            cause = "; ".join(f"{name} does not apply: {why}" for name, why in reasons.items())
            raise InputError(cause, "--pipeline")

    def _refuse_without_engine(self) -> None:
        """What is left are constructions for a plain problem, and sampling for one with rules."""
        problem, options = self.problem, self.options
        if memory.can_stream(problem):
            if options.rows or self.start is not None:
                option = "--rows" if options.rows else "--from"
                raise refusal(problem, f"Without {option}, an array can still be constructed")
        elif not has_pairs(problem):
            listed = any(demand.requirement.tuples for demand in problem.demands)
            raise refusal(problem, "A list of `tuples` needs a counter for each" * listed)
        elif not options.rows or options.pipeline or self.start is not None:
            raise refusal(
                problem, "With --rows N, and no --from or --pipeline, N tests cover what they can"
            )

    def _warnings(self) -> Iterator[str]:
        whole, options = self.whole, self.options
        how = f"is counted {self.engine.counts}" if self.engine else "is too large to count"
        if options.prove and not options.pipeline and not can_prove(self.problem):
            yield f"--prove: no proof is attempted, since this model {how}"
        if options.scheduler and not self.engine:
            yield f"--scheduler: the cluster is not used, since this model {how}"
        if options.scheduler and "search" not in (options.pipeline or ["search"]):
            yield "--scheduler: only `search` runs on a cluster, and it is not in --pipeline"
        if options.maximize != "tuples" and self.at_limit and self.at_limit.stage != "maximize":
            yield "--maximize: on a model this large, only tuples are counted"
        if options.dont_care and not table_fits(whole):
            yield "--dont-care: this instance is too large to look for free cells"
        if any(p.weights for p in whole.instance.parameters) and not finishes_on_table(whole):
            yield "weights: this instance is too large to look for cells in which to follow them"


def simplified(whole: Problem, limited: bool = False) -> Simplified:
    """Leave out the single tuples and columns that others imply. Pin the tuples that are left, if
    the engine cannot count them. Under a row limit the array may fall short, so none is implied."""
    if not limited and (implied := pinning.implied(whole)):
        whole = whole.without(implied)
    merges_itself = all_pairs(whole) and len(whole.legality.ruled) > thresholds.SIMPLIFIED_FOR_PAIRS
    small = unchanged(whole) if merges_itself else simplify(whole)
    problem = small.problem
    numbers = {d.number for p in [problem] + [whole] * limited for d in _uncountable(p)}
    if not (pins := [demand for demand in problem.demands if demand.number in numbers]):
        return small
    required = pinning.pinned(problem, pins)
    return Simplified(
        whole.without(pins, small.lift(required)), problem.without(pins, required), small.removed
    )


def _uncountable(problem: Problem) -> list[Demand]:
    """The single tuples that the engine for the other requirements cannot count."""
    singles = [demand for demand in problem.demands if demand.single]
    if not singles or all_pairs(problem):
        return []
    wide = [demand for demand in singles if pinning.is_wide(problem, demand)]
    counts = main_engine(problem.without(singles)) in (TABLE, PAIRS)
    return wide if counts and engines_of(problem.without(wide)) else singles


def _is_sampled(problem: Problem) -> bool:
    """Whether, at a row limit, samples of its tuples gain more than counting them all."""
    many = memory.tuple_count(problem) > thresholds.SAMPLED_TUPLES
    return has_pairs(problem) and (many or not table_fits(problem))
