"""The command: PICT's steps in PICT's order, each with its own exit status."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit

from pcaopt.cli import console
from pcaopt.errors import PcaoptError

GENERATION_ERROR, BAD_OPTION, BAD_MODEL, BAD_CONSTRAINTS, BAD_SEED_FILE = 2, 3, 4, 5, 6

_USAGE = """\
Usage: pcaopt pict MODEL [options]

Takes PICT's command line, and prints a certified suite as PICT would. It writes no file.

Options, which may also start with a dash:
 /o:N|max       Combine N parameters at a time; by default 2
 /d:C           What separates values: a character, space or tab; by default ,
 /a:C           What separates aliases; by default |
 /n:C           What marks a negative value; by default ~
 /e:FILE        Start from the tests in FILE
 /r[:N]         Another suite, from the seed N or from the clock
 /f:text|json   The format of the suite; by default text
 /c             Tell upper case from lower
 /s             Print statistics in place of the suite

Exit status: 0 certified; 2 no suite could be made; 3 bad option; 4 bad model;
5 bad constraints; 6 bad seed file."""


def pict(arguments: Annotated[list[str] | None, Argument(metavar="ARGUMENTS")] = None) -> None:
    """Stand in for PICT: its options, its output and its exit statuses."""
    if not arguments or arguments[0] in ("/?", "-?", "-h", "--help"):
        console.out(_USAGE)
        raise Exit(0 if arguments and "h" in arguments[0] else BAD_OPTION)
    _generate(Path(arguments[0]), arguments[1:])


def _generate(path: Path, options: Sequence[str]) -> None:
    began = time.monotonic()
    from pcaopt.cli.pict import output, suite
    from pcaopt.cli.pict.arguments import parse
    from pcaopt.formats.models.pict.lenient import read_lenient
    from pcaopt.formats.models.pict.seeds import read_seeds

    with _failing_with(BAD_OPTION):
        given = parse(options)
    with _failing_with(BAD_MODEL):
        model = read_lenient(path, given.order, given.settings, _warner("Input"))
    prefix, seeds = given.settings.negative_prefix, []
    if given.seed_file:
        with _failing_with(BAD_SEED_FILE):
            seeds = read_seeds(Path(given.seed_file), model.declared, prefix, _warner("Seeding"))
    with _failing_with(BAD_CONSTRAINTS):
        rules = model.rules(_warner("Constraints"))
        instance = replace(model.instance, constraints=rules, must_include=tuple(seeds))
        parts = suite.parts(instance, _warner("Seeding"))
    results = [parameter.name for parameter in model.declared.parameters if parameter.result]
    with _failing_with(GENERATION_ERROR, "Generation"):
        built = suite.build(parts, model.order, results, given.random_seed or 0, _warner("Seeding"))
    if given.random_seed is not None:
        console.say(f"Used seed: {given.random_seed}")
    if given.statistics:
        console.out(output.statistics(built, given.approximate, time.monotonic() - began))
        return
    if warning := output.missing_values(model, built):
        _warner("Constraints")(warning)
    console.out(output.as_json(model, built) if given.json else output.table(model, built, prefix))


@contextmanager
def _failing_with(status: int, kind: str = "Input") -> Iterator[None]:
    try:
        yield
    except PcaoptError as error:
        console.say(f"{kind} Error: {error}")
        raise Exit(status) from None


def _warner(kind: str) -> Callable[[str], None]:
    return lambda warning: console.say(f"{kind} Warning: {warning}")
