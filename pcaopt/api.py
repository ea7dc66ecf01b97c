"""The public functions. Each only assembles parts, and imports them when it is called."""

from __future__ import annotations

import os
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from numbers import Number
from typing import TYPE_CHECKING, Any

from pcaopt.errors import InputError
from pcaopt.kernels import compiling
from pcaopt.model.instance import Instance
from pcaopt.result import Progress, Result

if TYPE_CHECKING:
    from fractions import Fraction

    from pcaopt.suites.keeping import Keeping
    from pcaverify import Verdict

    Share = Fraction | float | str

File = str | os.PathLike[str]
Source = Instance | File | Mapping[str, Any]


def load(
    source: File | Mapping[str, Any] | None = None,
    *,
    t: int | str | None = None,
    k: int | None = None,
    v: int | None = None,
    m: int | None = None,
    q: Share | None = None,
    epsilon: Share | None = None,
    total: Share | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    alias_separator: str | None = None,
    negative_prefix: str | None = None,
    case_sensitive: bool = False,
    skip_helpers: bool = False,
) -> Instance:
    """Read a model file in any of the known formats, or a mapping with the YAML's keys.

    `t`, `m`, `q`, `epsilon` and `total` override the model's; with `k` and `v` they replace it.
    A mapping's `constraints` may be functions. `t` may be "max". `separator` and the next three
    are PICT's /d, /a, /n and /c. `skip_helpers` is `--skip-helpers`.
    """
    from pcaopt import formats

    return formats.load(
        source,
        t=t,
        k=k,
        v=v,
        m=m,
        q=q,
        epsilon=epsilon,
        total=total,
        encoding=encoding,
        separator=separator,
        alias_separator=alias_separator,
        negative_prefix=negative_prefix,
        case_sensitive=case_sensitive,
        skip_helpers=skip_helpers,
    )


def solve(
    instance: Source,
    *,
    time_limit: float | None = None,
    seed: int = 0,
    effort: int | None = None,
    workers: int | None = None,
    pipeline: str | Sequence[str] | None = None,
    start: File | Result | None = None,
    rows: int | None = None,
    maximize: str = "tuples",
    stop_at: int | None = None,
    prove: bool = False,
    reorder: bool = True,
    dont_care: bool = False,
    memory_limit: int | None = None,
    scheduler: str | None = None,
    encoding: str | None = None,
    progress: Callable[[Progress], None] | None = None,
    improved: Callable[[Result], None] | None = None,
    keep: File | Keeping | None = None,
    costly: str | Sequence[str] | None = None,
    rename: str | Sequence[str] | Mapping[str, str] | None = None,
) -> Result:
    """Find a small array and certify it.

    The options are those of `pcaopt solve`; `start` is `--from`, and `memory_limit` is in bytes.
    Without `time_limit`, a run takes up to 10 seconds, and ends sooner once its gains have stopped.
    `progress` is called several times a second, and `improved` every few seconds with a certified
    result, both on the caller's thread. Raises InputError, NoArrayError or Interrupted.
    """
    began = compiling.clock()
    from pcaopt.formats.source import as_input_error, as_path
    from pcaopt.formats.tables.kept import KeptTable
    from pcaopt.methods.registry import check_name
    from pcaopt.options import Options
    from pcaopt.pipeline import earlier
    from pcaopt.suites import solving
    from pcaopt.suites.keeping import Keeping
    from pcaopt.suites.runs import Runs
    from pcaopt.suites.starting import read_start

    options = Options(
        time_limit=Options.time_limit if time_limit is None else _plain(time_limit),
        end_early=time_limit is None,
        seed=_plain(seed),
        effort=_plain(effort),
        workers=_plain(workers),
        pipeline=None if pipeline is None else _names(pipeline),
        rows=_plain(rows),
        maximize=maximize,
        stop_at=_plain(stop_at),
        prove=prove,
        reorder=reorder,
        dont_care=dont_care,
        memory_limit=_plain(memory_limit),
        scheduler=scheduler,
    )
    for name in options.pipeline or ():
        check_name(name)
    instance = _instance(instance, encoding)
    cells = bound = keeping = None
    if isinstance(keep, Keeping):  # the command has read it already, to check its output
        keeping = keep
    elif keep is not None:
        keeping = Keeping(KeptTable.read(as_path(keep, "keep"), instance, encoding, rename))
    elif rename:
        raise InputError("it renames what a kept suite holds, so it needs --keep", "--rename")
    instance = keeping.instance if keeping else instance
    if costly is not None:
        instance = _with_costly(instance, costly)
    if isinstance(start, Result):
        if start.instance.parameters != instance.parameters:
            raise InputError("that result has other parameters than this instance", "start")
        cells, bound = start.cells, earlier.of_result(start, instance)
    elif start is not None:
        path = as_path(start, "start", "a path or a Result")
        cells, notes = read_start(path, instance, encoding)
        instance = replace(instance, warnings=(*instance.warnings, *notes))
        bound = earlier.beside(path, instance)
    with as_input_error():  # what is past a limit of the verifier cannot be certified
        return solving.solve(
            instance, Runs(options, began, progress, improved, cells, bound), keeping
        )


def verify(
    array: File | Result,
    instance: Source | None = None,
    *,
    t: int | None = None,
    m: int | None = None,
    epsilon: Share | None = None,
    v: int | None = None,
    strict: bool = False,
    ignore: Collection[str] = (),
) -> Verdict:
    """Recount an array against `instance`, else the numbers given, else its certificate.

    `strict` and `ignore` are the options of `pcaopt verify`.
    """
    import pcaverify
    from pcaopt.formats.source import as_input_error, as_path

    with as_input_error():
        if isinstance(array, Result):
            if (t, m, epsilon, v) != (None,) * 4:
                raise InputError("to check a result against another claim, give an instance")
            if ignore:
                raise InputError("a result has no columns but its parameters", "ignore")
            claimed = array.instance if instance is None else _instance(instance)
            if claimed.parameters != array.instance.parameters:
                raise InputError("that result has other parameters than this instance")
            verdict = pcaverify.check(pcaverify.Claim.from_json(claimed.to_json()), array.cells)
            if strict and array.certificate["lower_bound_reason"]["basis"] == "solver-reported":
                verdict.fail("strict: the lower bound is only solver-reported")
            return verdict
        claim = None if instance is None else _instance(instance).to_json()
        share = None if epsilon is None else str(epsilon)
        path = as_path(array, "array", "a path or a Result")
        return pcaverify.verify_file(
            path, claim, None, _plain(t), _plain(m), share, _plain(v), strict=strict, ignore=ignore
        )


def bounds(instance: Source) -> dict[str, dict[str, Any]]:
    """Bounds on the least number of rows, by name: `upper`, `lower`, and for each that does not
    apply, the reason under `not_applicable`."""
    from pcaopt.bound.lower import lower_bounds
    from pcaopt.bound.upper import upper_bounds
    from pcaopt.coverage.problem import Problem
    from pcaopt.pipeline.plan import simplified

    small = simplified(Problem(_instance(instance)))
    upper, lower = upper_bounds(small.whole), lower_bounds(small.problem)
    return {
        "upper": {
            name: {"value": bound.value, "rows": bound.rows, "source": bound.source}
            for name, bound in upper.items()
            if not isinstance(bound, str)
        },
        "lower": {
            name: {
                "value": bound.rows,
                "rows": bound.rows,
                "basis": bound.basis,
                "source": bound.text,
            }
            for name, bound in lower.items()
            if not isinstance(bound, str)
        },
        "not_applicable": {
            name: reason
            for name, reason in (*upper.items(), *lower.items())
            if isinstance(reason, str)
        },
    }


def _names(given: str | Sequence[str]) -> list[str]:
    if isinstance(given, str):
        return [name.strip() for name in given.split(",") if name.strip()]
    return list(given)


def _with_costly(instance: Instance, costly: str | Sequence[str]) -> Instance:
    from pcaopt.formats.models.pict.pict_model import without_costly_advice
    from pcaopt.model.validate import check_costly

    names = (costly,) if isinstance(costly, str) and costly in instance.names else _names(costly)
    check_costly(tuple(names), {parameter.name: parameter for parameter in instance.parameters})
    return replace(without_costly_advice(instance), costly=tuple(names))


def _plain(number: Any) -> Any:
    """A NumPy scalar, such as a sweep over `np.arange` gives, as the number that JSON can hold."""
    return number.item() if isinstance(number, Number) and hasattr(number, "item") else number


def _instance(source: Source, encoding: str | None = None) -> Instance:
    if not isinstance(source, Instance):
        return load(source, encoding=encoding)
    from pcaopt.model.validate import validate

    validate(source)
    return source
