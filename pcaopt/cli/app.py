"""The commands by name. Their modules import nothing slow at the top, so that `--help` is quick."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any

from typer import Exit, Option, Typer
from typer.core import TyperGroup

from pcaopt.cli import console
from pcaopt.cli.bench import bench
from pcaopt.cli.bounds import bounds
from pcaopt.cli.compile import compile_kernels
from pcaopt.cli.convert import convert
from pcaopt.cli.pict.command import pict
from pcaopt.cli.report import report
from pcaopt.cli.solve import solve
from pcaopt.cli.tradeoff import tradeoff
from pcaopt.cli.verify import verify
from pcaopt.version import __version__


@contextmanager
def _own_statuses() -> Iterator[None]:
    """Typer would exit with status 1 on these two errors, which says that a claim is false."""
    try:
        yield
    except (EOFError, BrokenPipeError) as error:
        raise RuntimeError(f"a file or a pipe ended too soon: {error}") from error


class _Commands(TyperGroup):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        with _own_statuses():
            return super().parse_args(ctx, args)

    def invoke(self, ctx: Any) -> Any:
        with _own_statuses():
            return super().invoke(ctx)


app = Typer(
    cls=_Commands,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,  # help in plain text, which needs no import of Rich
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="Exit status: 0 certified; 1 the claim does not hold; 2 bad input or usage; "
    "3 no array exists, or none was found; 70 an internal error; "
    "130 interrupted, with the best array saved.",
)


def _show_version(wanted: bool) -> None:
    if wanted:
        console.out(f"pcaopt {__version__}")
        raise Exit


@app.callback()
def _program(
    version: Annotated[
        bool, Option("--version", callback=_show_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Find the smallest test suite that meets a coverage guarantee, and certify it."""


app.command()(solve)
app.command()(verify)
app.command()(bounds)
app.command()(tradeoff)
app.command()(convert)
# It reads PICT's options itself, and has its own help.
app.command(add_help_option=False, context_settings={"ignore_unknown_options": True})(pict)
app.command()(report)
app.command()(bench)
app.command("compile")(compile_kernels)
