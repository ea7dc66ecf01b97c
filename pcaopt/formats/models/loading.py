"""`load`: from a file, a mapping or flags to a checked instance."""

import os
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any, Literal

from pcaopt.errors import InputError
from pcaopt.formats.models.acts.acts_model import read_acts
from pcaopt.formats.models.acts.acts_xml import read_acts_xml
from pcaopt.formats.models.casa import read_casa
from pcaopt.formats.models.common.xml_tree import declared_encoding, read_xml
from pcaopt.formats.models.ctwedge.ctwedge_model import read_ctwedge
from pcaopt.formats.models.detect import READ, detect
from pcaopt.formats.models.features.dimacs import read_dimacs
from pcaopt.formats.models.features.featureide import read_featureide
from pcaopt.formats.models.features.uvl import read_uvl
from pcaopt.formats.models.native.document import from_python, from_yaml
from pcaopt.formats.models.native.fields import read_native, requirement_fields
from pcaopt.formats.models.native.predicates import Predicates
from pcaopt.formats.models.pict.pict_model import read_pict
from pcaopt.formats.models.pict.settings import PictSettings
from pcaopt.formats.models.resolved import finished
from pcaopt.formats.source import read_model_text
from pcaopt.model.bulk import collector_paused
from pcaopt.model.instance import Instance
from pcaopt.model.messages import KeyedPlace

Share = Fraction | float | str


@collector_paused()
def load(
    source: str | os.PathLike[str] | Mapping[str, Any] | None = None,
    *,
    t: int | str | None = None,
    k: int | None = None,
    v: int | None = None,
    m: int | None = None,
    q: Share | None = None,
    epsilon: Share | None = None,
    total: Share | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    alias_separator: str | None = None,
    negative_prefix: str | None = None,
    case_sensitive: bool = False,
    skip_helpers: bool = False,
) -> Instance:
    """Read an instance, and raise InputError if anything is wrong with it.

    `source` is the path of a model in any format that we read, or a mapping with the keys of the
    YAML format. Without it, `k` and `v` give the size. `t`, `m`, `q`, `epsilon` and `total` replace
    those of the first requirement, which in a PICT or ACTS model is the one on all parameters; `t`
    may be "max". `encoding` names the code page of a file that is not Unicode. The next four
    arguments are PICT's /d, /a, /n and /c. `skip_helpers` leaves the generated variables of a
    DIMACS file uncovered.
    """
    settings = PictSettings.of(separator, alias_separator, negative_prefix, case_sensitive)
    widest = isinstance(t, str) and t.strip().lower() == "max"
    flags = from_python(
        {"t": None if widest else t, "m": m, "q": q, "epsilon": epsilon, "total": total}
    )
    given = {key: node for key, node in flags.entries("").items() if not node.null}
    changes = requirement_fields({key: replace(node, place="") for key, node in given.items()})
    if widest:
        changes["t"] = "max"
    if source is None:
        if k is None or v is None:
            raise InputError("give a model file, or both k (columns) and v (values a column)")
        source = {"k": k, "v": v}
    elif k is not None or v is not None:
        raise InputError("k and v stand in place of a model; give one or the other")
    if isinstance(source, Mapping):
        functions = Predicates(source)
        instance = read_native(from_python(functions.document), Path(), encoding)
        return functions.added_to(finished(_overridden(instance, changes)))
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a model is a path or a mapping, not {type(source).__name__}")
    instance = _read_file(Path(source), changes.get("t"), encoding, settings, skip_helpers)
    return finished(_overridden(instance, changes), os.fspath(source))


def _read_file(
    path: Path,
    t: int | Literal["max"] | None,
    encoding: str | None,
    settings: PictSettings,
    skip_helpers: bool,
) -> Instance:
    notes: list[str] = []
    text = read_model_text(path, encoding, notes)
    if notes and (declared := declared_encoding(text)):  # it replaces our guess
        text, notes = read_model_text(path, declared), []
    format = detect(text, path, settings.between_values)
    if format != "pict" and settings != PictSettings():
        notes.append(f"{path}: PICT's separators and case mode do not apply to this model")
    if format != "dimacs" and skip_helpers:
        notes.append(f"{path}: --skip-helpers applies only to DIMACS models")
    match format:
        case "native":
            instance = read_native(from_yaml(text, str(path)), path.parent, encoding)
        case "pict":
            instance = read_pict(text, path, t, settings)
        case "acts":
            instance = read_acts(text, path)
        case "casa":
            instance = read_casa(text, path, encoding)
        case "ctwedge":
            instance = read_ctwedge(text, path)
        case "dimacs":
            instance = read_dimacs(text, path, skip_helpers)
        case "uvl":
            instance = read_uvl(text, path, encoding)
        case "xml":
            instance = _from_xml(text, path)
    return replace(instance, warnings=(*notes, *instance.warnings))


def _from_xml(text: str, path: Path) -> Instance:
    root = read_xml(text, path)
    if root.tag == "System":
        return read_acts_xml(root, path)
    if root.tag in ("featureModel", "extendedFeatureModel"):
        return read_featureide(root, path)
    known = {"feature_model": "an SXFM model", "configuration": "one configuration, not a model"}
    raise root.error(f"this is {known.get(root.tag, f'XML with the root <{root.tag}>')}; {READ}")


def _overridden(instance: Instance, changes: dict[str, Any]) -> Instance:
    if not changes or not instance.requirements:
        return instance
    first, *others = instance.requirements
    warnings = instance.warnings
    if changes.get("t") == "max":
        changes = changes | {"t": len(instance.columns_of(first))}
    if (count := sum(not requirement.must_cover for requirement in instance.requirements)) > 1:
        warnings += (f"{', '.join(changes)}: applied to the first of the {count} requirements",)
    if "m" in changes or "q" in changes:
        first = replace(first, m=None, q=None)
    # A fault in one of these is in no line of the file.
    first = replace(first, **changes, place=KeyedPlace.of(first.place, dict.fromkeys(changes, "")))
    return replace(instance, requirements=(first, *others), warnings=warnings)
