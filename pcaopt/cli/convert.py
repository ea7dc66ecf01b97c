"""`pcaopt convert`."""

from pathlib import Path
from typing import Annotated

from pcaopt.cli import console, options
from pcaopt.cli.options import option
from pcaopt.errors import InputError

# Whatever opens one of these by its extension expects something other than YAML.
_NOT_YAML = (
    *(".json", ".pict", ".acts", ".model", ".constraints", ".csv", ".tsv", ".xlsx", ".xml"),
    *(".dimacs", ".cnf", ".uvl", ".ctw"),
)


def convert(
    model: Annotated[Path, options.argument("MODEL", "A model in any format.")],
    output: Annotated[
        str, option("-o --output", "FILE", "The YAML file; - is standard output.")
    ] = "-",
    t: options.Strength = None,
    m: options.M = None,
    q: options.Q = None,
    epsilon: options.Epsilon = None,
    total: options.Total = None,
    encoding: options.Encoding = None,
    separator: options.Separator = None,
    alias_separator: options.AliasSeparator = None,
    negative_prefix: options.NegativePrefix = None,
    case_sensitive: options.CaseSensitive = False,
    skip_helpers: options.SkipHelpers = False,
) -> None:
    """Rewrite a model in pcaopt's YAML format."""
    from pcaopt.formats import dump_instance
    from pcaopt.formats.files import refuse_to_overwrite, write_file

    options.check_output(output)
    if Path(output).suffix.lower() in _NOT_YAML:
        raise InputError("convert writes only YAML; use a name that ends in .yaml", output)
    instance = options.load(
        model,
        t=t,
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
    text = dump_instance(instance).encode()
    if output == "-":
        console.out(text)
    else:
        refuse_to_overwrite(model, Path(output))
        write_file(Path(output), text)
        console.say(f"Wrote {output}")
