"""The text that a cell of a workbook shows."""

import datetime
import re
from functools import cached_property, lru_cache
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from .package import Package

ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")


class Texts:
    """Percentages and times as they show, but never rounded. Dates are year-month-day."""

    def __init__(self, package: Package) -> None:
        self._package = package
        self._known: dict[tuple[str, str, str], str] = {}

    def of(self, kind: str, style: str, stored: str) -> str:
        """The text for a cell's type, style and stored value."""
        if kind == "s":
            return self._shared[int(stored)]
        if (text := self._known.get(key := (kind, style, stored))) is None:
            text = self._known[key] = self._text(kind, style, stored)
        return text

    def _text(self, kind: str, style: str, stored: str) -> str:
        if kind == "b":
            return "true" if stored in ("1", "true") else "false"
        if kind not in ("n", "d"):
            return _unescaped(stored)
        from openpyxl.styles.numbers import is_date_format, is_timedelta_format
        from openpyxl.utils import datetime as dates

        form = self._formats.get(int(style), "")
        if kind == "d":
            return _moment(dates.from_ISO8601(stored), form)
        number = float(stored) if re.search("[.eE]", stored) else int(stored)
        if is_date_format(form):
            early = self._package.setting("workbookPr", "date1904")
            epoch = dates.MAC_EPOCH if early else dates.WINDOWS_EPOCH
            try:
                return _moment(dates.from_excel(number, epoch, is_timedelta_format(form)), form)
            except (OverflowError, ValueError):
                return "#VALUE!"
        if "%" in _bare_format(form):
            return _percentage(number, _bare_format(form))
        return f"{number:.15g}" if isinstance(number, float) else str(number)  # as many as it shows

    @cached_property
    def _shared(self) -> list[str]:
        found = []
        for part in self._package.linked(self._package.main, "sharedStrings"):
            for _, node in ElementTree.iterparse(self._package.archive.open(part)):
                if node.tag.endswith("}si"):
                    found.append(_unescaped(string_of(node)))
                    node.clear()
        return found

    @cached_property
    def _formats(self) -> dict[int, str]:
        """The number format of each style."""
        from openpyxl.styles.numbers import BUILTIN_FORMATS

        for part in self._package.linked(self._package.main, "styles"):
            root, codes = self._package.tree(part), dict(BUILTIN_FORMATS)
            for own in root.iterfind("{*}numFmts/{*}numFmt"):
                codes[int(own.attrib["numFmtId"])] = own.get("formatCode", "")
            styles = enumerate(root.iterfind("{*}cellXfs/{*}xf"))
            return {i: codes.get(int(style.get("numFmtId", 0)), "") for i, style in styles}
        return {}


def string_of(node: Element) -> str:
    """A string's runs, without its phonetic guide."""
    if len(node) == 1 and node[0].tag.endswith("}t"):
        return node[0].text or ""
    return "".join(t.text or "" for t in (*node.iterfind("{*}t"), *node.iterfind("{*}r/{*}t")))


def _unescaped(text: str) -> str:
    """_x0041_ stands for the letter A, and two such codes may be the halves of one character."""
    if "_x" not in text:
        return text
    halves = ESCAPE.sub(lambda found: chr(int(found[1], 16)), text)
    return halves.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def _moment(value: object, form: str) -> str:
    if isinstance(value, datetime.time | datetime.timedelta):
        return _time(value, _bare_format(form))
    return str(value).removesuffix(" 00:00:00")


@lru_cache
def _bare_format(form: str) -> str:
    """The format of a positive number, without its literal text, colour and locale."""
    return re.sub(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^]]*\]', "", form.lower()).split(";")[0]


def _percentage(share: float, form: str) -> str:
    digits = f"{share * 100:.15g}"
    shown = f"{share * 100:.{form.partition('.')[2].count('0')}f}"
    return f"{shown if float(shown) == float(digits) else digits}%"


def _time(value: datetime.time | datetime.timedelta, form: str) -> str:
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    sign = "-" if value.days < 0 else ""
    minutes, rest = divmod(round(abs(value).total_seconds() * 1000), 60_000)
    seconds = f":{rest / 1000:06.3f}".rstrip("0").rstrip(".") if rest or "s" in form else ""
    if "h" not in form and "s" in form and (minutes < 60 or "[m" in form):
        return f"{sign}{minutes:0{1 + ('mm' in form)}}{seconds}"
    hours, half = minutes // 60, ""
    if "am/pm" in form:
        hours, half = (hours - 1) % 12 + 1, " AM" if hours < 12 else " PM"
    return f"{sign}{hours:0{1 + ('hh' in form)}}:{minutes % 60:02}{seconds}{half}"
