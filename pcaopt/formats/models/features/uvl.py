"""UVL, the Universal Variability Language: its Boolean level, with cardinalities and imports."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from pcaopt import limits
from pcaopt.errors import InputError
from pcaopt.formats.models.common.comments import without_comments
from pcaopt.formats.models.features.tree import Feature, Group
from pcaopt.formats.models.features.uvl_rules import ONLY_BOOLEAN, REFERENCE, UvlRules, plain_name
from pcaopt.formats.source import read_model_text
from pcaopt.model.instance import Instance, Rule
from pcaopt.model.messages import quoted, suggestion

_SECTIONS = ("namespace", "include", "imports", "features", "constraints")
_GROUPS = {"optional": (0, None), "mandatory": (0, None), "or": (1, None), "alternative": (1, 1)}
_CARDINALITY = re.compile(r"\[\s*([0-9]{1,9})\s*(?:\.\.\s*([0-9]{1,9}|\*)\s*)?\]")
_IMPORT = re.compile(rf"({REFERENCE})(?:\s+as\s+({REFERENCE}))?")
_FEATURE = re.compile(
    rf"(?:(Boolean|Integer|Real|String)\s+)?({REFERENCE})\s*+"
    r"(cardinality\s*\[[^\]]*\])?\s*+(?:\{(.*)\})?"
)
_PUNCTUATION = re.compile(r""""[^"]*+"|(?<!\w)'[^']*+'|([(\[{])|([)\]}])|(,)""")


class _Line(NamedTuple):
    indent: int
    text: str
    place: str


@dataclass
class _File:
    """One file. An imported one has a `prefix` on its features' names, such as `sub.`."""

    path: Path
    prefix: str = ""
    importers: tuple[Path, ...] = ()
    imports: dict[str, tuple[Path, str]] = field(default_factory=dict)  # by alias, with the place
    rules: list[tuple[str, str]] = field(default_factory=list)


def read_uvl(text: str, path: Path, encoding: str | None = None) -> Instance:
    """The model in `text`, joined with the files that it imports."""
    files = _Files(encoding)
    reader = UvlRules(files.read(text, _File(path)))
    rules: list[Rule] = []
    for file in files.files:
        reader.enter(file.prefix)
        rules += [reader.rule(source, place) for source, place in file.rules]
    return reader.instance(rules, path, files.warnings)


class _Files:
    """Reads a file, and each that it imports."""

    def __init__(self, encoding: str | None) -> None:
        self.files: list[_File] = []
        self.warnings: list[str] = []
        self._encoding = encoding
        self._features = self._rules = 0

    def read(self, text: str, file: _File) -> Feature:
        self.files.append(file)
        sections = _sections(text, file.path)
        for line in sections["imports"]:
            _note_import(line, file)
        root = _tree(sections["features"], file)
        file.rules += [(line.text, line.place) for line in sections["constraints"]]
        features = list(root.subtree())
        self._features += len(features)
        self._rules += len(file.rules)
        limits.PARAMETERS.check(self._features, str(file.path))
        limits.RULES.check(self._rules, str(file.path))
        imported: dict[str, dict[str, Feature]] = {}
        for feature in features:
            name = feature.name.removeprefix(file.prefix)
            aliases = [alias for alias in file.imports if name.startswith(alias + ".")]
            if alias := max(aliases, key=len, default=""):
                if alias not in imported:
                    imported[alias] = self._imported(file, alias)
                _graft(feature, imported[alias])
        for alias, (_, place) in file.imports.items():
            if alias not in imported:
                self.warnings.append(f"{place}: the tree uses no feature of {quoted(alias)}")
        return root

    def _imported(self, file: _File, alias: str) -> dict[str, Feature]:
        path, place = file.imports[alias]
        importers = (*file.importers, file.path)
        limits.IMPORT_DEPTH.check(len(importers), place)
        if path in importers:
            raise InputError(f"the imports form a circle: {path.name} imports itself", place)
        try:
            text = read_model_text(path, self._encoding, self.warnings)
        except InputError as error:
            raise InputError(f"in this import: {error}", place) from None
        root = self.read(text, _File(path, f"{file.prefix}{alias}.", importers))
        return {feature.name: feature for feature in root.subtree()}


def _graft(feature: Feature, imported: dict[str, Feature]) -> None:
    if feature.name not in imported:
        cause = f"the import has no {quoted(feature.name)}{suggestion(feature.name, imported)}"
        raise InputError(cause, feature.place)
    feature.abstract |= imported[feature.name].abstract
    feature.groups += imported[feature.name].groups


def _note_import(line: _Line, file: _File) -> None:
    match = _IMPORT.fullmatch(line.text)
    if not match:
        cause = f"cannot read {quoted(line.text)} as an import, such as `parts.Engine as engine`"
        raise InputError(cause, line.place)
    alias = plain_name(match[2] or match[1])
    if alias in file.imports:
        raise InputError(f"two imports are called {quoted(alias)}", line.place)
    relative = plain_name(match[1]).replace(".", "/").lstrip("/") + ".uvl"
    file.imports[alias] = file.path.parent / relative, line.place


def _lines(text: str, path: Path) -> Iterator[_Line]:
    """The lines that hold something. One with an open bracket goes on over the next."""
    parts: list[str] = []
    depth = indent = start = 0
    for number, line in enumerate(without_comments(text, path, join=True).split("\n"), 1):
        if not (content := line.strip()):
            continue
        if not parts:
            indent, start = len(line[: line.index(content[0])].expandtabs()), number
        parts.append(content)
        depth += sum(bool(left) - bool(right) for left, right, _ in _PUNCTUATION.findall(content))
        if depth <= 0:
            yield _Line(indent, " ".join(parts), f"{path}:{start}")
            parts, depth = [], 0
    if parts:
        raise InputError(f"a bracket in {quoted(parts[0])} is never closed", f"{path}:{start}")


def _sections(text: str, path: Path) -> dict[str, list[_Line]]:
    sections: dict[str, list[_Line]] = {title: [] for title in _SECTIONS}
    title, margin = "", None
    for line in _lines(text, path):
        margin = line.indent if margin is None else margin
        if line.indent > margin and title != "namespace":
            sections[title].append(line)
            continue
        title = "namespace" if line.text.split()[0] == "namespace" else line.text
        if title not in sections:
            cause = f"{quoted(title)} is not indented below a section, and starts none"
            raise InputError(cause + suggestion(title, _SECTIONS), line.place)
    if not sections["features"]:
        raise InputError("the model has no `features`", str(path))
    return sections


def _tree(lines: list[_Line], file: _File) -> Feature:
    root = _feature(lines[0], file)
    above: list[tuple[int, Feature | Group]] = [(lines[0].indent, root)]
    for line in lines[1:]:
        sibling = line.indent
        while above and above[-1][0] >= line.indent:
            sibling = above.pop()[0]
        if not above:
            cause = f"{quoted(line.text)} is not indented below the root, {quoted(root.name)}"
            raise InputError(cause, line.place)
        if sibling != line.indent:
            raise InputError("this line is indented like no line above it", line.place)
        parent = above[-1][1]
        if isinstance(parent, Feature):
            parent.groups.append(_group(line))
            above.append((line.indent, parent.groups[-1]))
        else:
            parent.children.append(_feature(line, file))
            above.append((line.indent, parent.children[-1]))
    for group in (group for feature in root.subtree() for group in feature.groups):
        if not group.children:
            raise InputError("no feature is indented below this group", group.place)
    return root


def _group(line: _Line) -> Group:
    if line.text in _GROUPS:
        return Group(line.place, *_GROUPS[line.text], mandatory=line.text == "mandatory")
    match = _CARDINALITY.fullmatch(line.text)
    if not match:
        cause = f"below a feature comes a group, not {quoted(line.text)}"
        raise InputError(cause + suggestion(line.text, (*_GROUPS, "[1..2]")), line.place)
    least, most = int(match[1]), None if match[2] == "*" else int(match[2] or match[1])
    if most is not None and most < least:
        raise InputError(f"no number lies in {line.text}", line.place)
    return Group(line.place, least, most)


def _feature(line: _Line, file: _File) -> Feature:
    if line.text in _GROUPS or _CARDINALITY.fullmatch(line.text):
        cause = f"expected a feature, but found the group {quoted(line.text)}"
        raise InputError(f"{cause}; check the indentation", line.place)
    match = _FEATURE.fullmatch(line.text)
    if not match:
        cause = f"cannot read {quoted(line.text)} as a feature, such as `Engine {{abstract}}`"
        raise InputError(f'{cause}; a name with spaces or signs goes in "quotes"', line.place)
    feature = Feature(file.prefix + plain_name(match[2]), line.place)
    if match[1] not in (None, "Boolean") or match[3]:
        what = "a feature cardinality" if match[3] else f"the type {match[1]}"
        raise InputError(f"{quoted(feature.name)} has {what}, but {ONLY_BOOLEAN}", line.place)
    for attribute in _items(match[4] or "", line.place):
        key, value = re.findall(r'(?s)("[^"]*"|\w*)\s*(.*)', attribute)[0]
        if plain_name(key) == "abstract":
            if value.lower() not in ("", "true", "false"):
                cause = f"`abstract` must be true or false, not {quoted(value)}"
                raise InputError(cause, line.place)
            feature.abstract = value.lower() != "false"
        elif key in ("constraint", "constraints"):
            is_list = value.startswith("[") and value.endswith("]")
            rules = _items(value[1:-1], line.place) if is_list else [value]
            file.rules += [(rule, line.place) for rule in rules]
    return feature


def _items(text: str, place: str) -> list[str]:
    """`text`, cut at the commas that are in no brackets or quotes."""
    items, start, depth = [], 0, 0
    for match in _PUNCTUATION.finditer(text):
        depth += bool(match[1]) - bool(match[2])
        if depth < 0:
            raise InputError(f"the {match[2]} in {quoted(text)} closes nothing", place)
        if match[3] and not depth:
            items.append(text[start : match.start()])
            start = match.end()
    return [item.strip() for item in (*items, text[start:]) if item.strip()]
