"""How large an input may be, and the errors: for bad input, and for a fault of our own."""

FILE_BYTES = 256 * 2**20  # a table or a model; also a workbook once unpacked
JSON_BYTES = 64 * 2**20  # parsed JSON takes up to thirty times its size
LINE = 4_000_000  # characters
COLUMNS = 100_000
VALUES = 100_000  # of one parameter
ALL_VALUES = 2_000_000
ROWS = 5_000_000
SHEET_ROWS = 2**20  # all that the .xlsx format allows
CELLS = 20_000_000
REQUIREMENTS = 10_000
DEPTH = 250  # of a condition
OPERANDS = 2_000  # of one comparison; bounds the size of its exact numbers
STRENGTH = 30
SET_TUPLES = 2**28  # each tuple of one set takes a byte
ALL_TUPLES = 10**12  # of one requirement
SETS = 10**10


class BadInput(ValueError):
    """The input cannot be read, so nothing is known about the claim."""


class TooLarge(BadInput):
    """The input is past a limit."""


class Unconfirmed(RuntimeError):
    """A result of `pcaverify.search` failed its check, so nothing is known about the claim."""


def confirm(holds: object, what: str) -> None:
    if not holds:
        raise Unconfirmed(f"the verifier's own check rejects {what}")


def at_most(amount: int, limit: int, what: str, advice: str = "") -> None:
    """Refuse an amount that is past its limit."""
    if amount > limit:
        shown = f"{amount:,}" if amount < 10**15 else f"over 10^{int(amount.bit_length() * 0.3)}"
        raise TooLarge(f"too many {what}: {shown}, and the limit is {limit:,}{advice}")
