"""The comments of UVL and CTWedge, which are those of C."""

import re
from pathlib import Path

from pcaopt.errors import InputError

_PIECE = re.compile(r"""("[^"\n]*+"|(?<!\w)'[^'\n]*+')|//.*|/\*(?s:.*?)(\*/|\Z)""")
_OWED = "\0"  # no text holds it
_OWING = re.compile(_OWED + ".*")


def without_comments(text: str, path: Path, join: bool = False) -> str:
    """`text` with all else on the line where it was.

    Where lines matter, `join` lets one go on after a comment that it started before.
    """

    def blanked(match: re.Match[str]) -> str:
        if match[2] == "":
            line = text.count("\n", 0, match.start()) + 1
            raise InputError("this /* comment is never closed", f"{path}:{line}")
        breaks = match[0].count("\n")
        if match[1] or not match[2]:
            return match[1] or ""
        before = text[text.rfind("\n", 0, match.start()) + 1 : match.start()]
        if join and breaks and before.strip() and not before.rstrip().endswith("*/"):
            return " " + _OWED * breaks
        return "\n" * breaks or " " * bool(before.strip())

    if "//" not in text and "/*" not in text:
        return text
    return _OWING.sub(_paid, _PIECE.sub(blanked, text))


def _paid(line: re.Match[str]) -> str:
    """The rest of a joined line, and then the line ends that were taken out of it."""
    return line[0].replace(_OWED, "") + "\n" * line[0].count(_OWED)
