"""The failures that are the user's to mend. Each carries its command-line exit status."""


class PcaoptError(Exception):
    """Base of every error that pcaopt raises on purpose."""

    exit_code = 2


class InputError(PcaoptError, ValueError):
    """Bad input or usage, or input past a stated limit."""

    def __init__(self, cause: str, place: str = "") -> None:
        """`place` reads `FILE:LINE`, `FILE:LINE:COLUMN` or `FILE`, where there is one."""
        super().__init__(f"{place}: {cause}" if place else cause)


class NoArrayError(PcaoptError):
    """No array exists, or none was found within the limits; the message says which."""

    exit_code = 3
