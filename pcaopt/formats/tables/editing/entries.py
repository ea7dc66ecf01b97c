"""Edits a JSON table. The entries that stay keep their text, and so their types."""

import json
import re
from collections.abc import Iterable

from pcaopt.formats.tables.editing.edits import Edits, with_cells
from pcaopt.formats.tables.matrix import typed

_GAP = re.compile(r"[\s,:]*")
_decode = json.JSONDecoder(parse_int=str, parse_float=str).raw_decode


def is_matrix(text: str) -> bool:
    """Whether the list of tests stands in an object."""
    return text.lstrip("\ufeff \t\r\n").startswith("{")


def edited_json(text: str, edits: Edits) -> str:
    """`text` with the edits. Entries count from 1."""
    start = text.index("[")
    spans = _spans(text, start)
    old = [text[span] for span in spans]
    named = all(entry.startswith("{") for entry in old)
    matrix = is_matrix(text)

    former = {edits.header[place]: name for place, name in edits.renamed.items()}
    bare = _bare_columns(old, [former.get(name, name) for name in edits.header])

    def value(place: int, cell: str) -> str:
        is_typed = matrix or place in bare or (bool(bare) and place in edits.new)
        return json.dumps(typed(cell) if is_typed else cell, ensure_ascii=False)

    def changed(entry: str, cells: dict[int, str]) -> str:
        if not named:
            items = [entry[span] for span in _spans(entry, 0)]
            items = with_cells(items, {p: value(p, cell) for p, cell in cells.items()})
            return f"[{', '.join(item or 'null' for item in items)}]"
        entry = _with_keys(entry, {name: new for new, name in former.items()})
        return _with_members(entry, {edits.header[p]: value(p, x) for p, x in cells.items()})

    dropped = set(edits.dropped)
    entries = [
        changed(entry, edits.cells.get(number, {})) if number in edits.cells or former else entry
        for number, entry in enumerate(old, 1)
        if number not in dropped
    ]
    for test in edits.added:
        entries.append(changed("{}" if named else "[]", {p: x for p, x in enumerate(test) if x}))
    if not spans:
        return text[: start + 1] + ", ".join(entries) + text[start + 1 :]
    lead = text[start + 1 : spans[0].start]
    return text[: spans[0].start] + f",{lead or ' '}".join(entries) + text[spans[-1].stop :]


def _bare_columns(entries: list[str], names: list[str]) -> set[int]:
    """The places in which some of the first entries hold a number or a boolean."""
    places, found = {name: place for place, name in enumerate(names)}, set()
    for entry in entries[:200]:
        texts = [entry[span] for span in _spans(entry, 0)]
        items: Iterable[tuple[int, str]] = enumerate(texts)
        if entry.startswith("{"):
            items = zip((places[json.loads(key)] for key in texts[::2]), texts[1::2], strict=True)
        found |= {place for place, text in items if text[0] not in '"n'}
    return found


def _with_keys(entry: str, names: dict[str, str]) -> str:
    for at in reversed(_spans(entry, 0)[::2]):
        if (name := names.get(json.loads(entry[at]))) is not None:
            entry = entry[: at.start] + json.dumps(name, ensure_ascii=False) + entry[at.stop :]
    return entry


def _with_members(entry: str, members: dict[str, str]) -> str:
    """`members` holds JSON."""
    spans = _spans(entry, 0)
    lead = entry[1 : spans[0].start] if spans else ""
    end = spans[-1].stop if spans else 1
    present = {json.loads(entry[key]): at for key, at in zip(spans[::2], spans[1::2], strict=True)}
    new = "".join(
        f",{lead or ' '}{json.dumps(key, ensure_ascii=False)}: {cell}"
        for key, cell in members.items()
        if key not in present
    )
    entry = entry[:end] + (new if spans else new[2:]) + entry[end:]
    for key, at in reversed(present.items()):
        if key in members:
            entry = entry[: at.start] + members[key] + entry[at.stop :]
    return entry


def _spans(text: str, start: int) -> list[slice]:
    """The items of the list, or the keys and values of the object, that opens at `start`."""
    spans, at = [], start + 1
    while (gap := _GAP.match(text, at)) and text[gap.end()] not in "]}":
        at = _decode(text, gap.end())[1]
        spans.append(slice(gap.end(), at))
    return spans
