"""What a spreadsheet does, unasked, to a value that it opens. Only that is forgiven."""

import re
from collections.abc import Iterable

from ..core.parameters import Number, as_number

TIME = re.compile(r"(\d{4}-\d\d-\d\d[ t])?(\d{1,9}):(\d\d?)(?::(\d\d?(?:\.\d{1,9})?))?\s?([ap]m)?")
PLAIN_NUMBER = re.compile(r"-?(0|[1-9][0-9]*)([.,][0-9]*[1-9])?")
GROUPED = re.compile(r"-?[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]+)?")
SCIENTIFIC = re.compile(r"-?[1-9]([.,][0-9]+)?e[+-][0-9]{2,3}")
DATE = re.compile(r"(\d{1,4}|[^\W\d]{3,9})([-/. ]{1,2}(\d{1,4}|[^\W\d]{3,9})){1,2}\.?")
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


def meanings(text: str) -> list[object]:
    """What a spreadsheet may take a folded text for: numbers, a percentage or a time."""
    if text.endswith("%"):
        return [("%", number) for number in numbers(text[:-1].rstrip())]
    if time := TIME.fullmatch(text):
        day, hours, minutes, seconds, half = time.groups("")
        hour = int(hours) % 12 + 12 * (half == "pm") if half else int(hours)
        return [(day[:-1], hour, int(minutes), float(seconds or 0))]
    return [*numbers(text)]


def numbers(text: str) -> list[Number]:
    """Each number that a text may be: 1,5 has a decimal comma, but 1,500 has either kind.

    Nobody writes 1,000 for one.
    """
    if GROUPED.fullmatch(text) and not re.fullmatch(r"-?\d+,(?!000)\d+", text):
        return [number for number in [as_number(text.replace(",", ""))] if number is not None]
    forms = [text.replace(",", ".")]
    if re.fullmatch(r"-?[1-9][0-9]{0,2}([.,\s][0-9]{3})+", text):
        forms.append(re.sub(r"[.,\s]", "", text))
    return [number for form in forms if (number := as_number(form)) is not None]


def rewrites(value: str, text: str) -> bool:
    """Whether a spreadsheet may write `text` for `value`. Both are folded.

    It drops the zeros of 1.10 and 007, and may add zeros or separators to a whole number. But
    3.10 was not 3.1.
    """
    if value in ("true", "false"):
        return text == value
    if not set(meanings(value)).intersection(meanings(text)):
        return False
    if not numbers(text) or text == value.replace(".", ","):
        return True
    if re.fullmatch(r"-?(0|[1-9][0-9]*)", value) and _is_padded(text, value):
        return True
    number = numbers(text)[0]
    if SCIENTIFIC.fullmatch(text):
        return "e" in value or not 1e-4 <= max(number, -number) < 1e11
    return bool(PLAIN_NUMBER.fullmatch(text)) and number in numbers(value)


def _is_padded(text: str, whole: str) -> bool:
    """1000.0, 1,000 and 1 000 are 1000. But 1.000 may be one or a thousand, so it is neither."""
    if re.fullmatch(r"-?[1-9][0-9]{0,2}\.[0-9]{3}", text):
        return False
    return (
        re.sub(r"[.,\s]", "", text) == whole
        and not text.endswith((".", ","))
        or bool(
            re.fullmatch(
                rf"{whole}[.,]0+", text.replace(",", "") if GROUPED.fullmatch(text) else text
            )
        )
    )


def before_it_was_a_date(text: str, values: Iterable[str]) -> list[str]:
    """The values that a spreadsheet could have turned into this date, as 1-2 into 02-Jan."""
    parts = _date_parts(text.casefold().removesuffix(" 00:00:00"))
    if not parts or as_number(text) is not None:
        return []
    unread = -1 in parts  # a month in another language, if a day stands before it
    if unread and not re.match(r"\d\d?(-|\. ?)[^\W\d]{3,5}\b", text):
        return []
    return [
        value
        for value in values
        if (own := _date_parts(re.sub(r"(?<=[a-z])(?=\d)", "-", value.casefold())))
        and -1 not in own
        and len(own - parts) <= unread
    ]


def _date_parts(text: str) -> set[int]:
    """The day, the month and the last digits of the year. An unknown word is -1."""
    if not DATE.fullmatch(text) or not re.search(r"\d", text):
        return set()
    return {
        int(part) % 100 if part.isdecimal() else _month(part) for part in re.findall(r"\w+", text)
    }


def _month(word: str) -> int:
    return MONTHS.index(word[:3]) + 1 if word[:3] in MONTHS else -1
