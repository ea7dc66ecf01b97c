import itertools
import random

import pytest

from formats_support import DATA, legal_rows, read, refusal, valid_pairs
from pcaopt import limits
from pcaopt.formats import dump_instance, from_json, load
from pcaopt.formats.models.common.syntax import size


def holds(tree, selected):
    operator, *parts = tree
    if operator == "==":
        return (parts[0][1] in selected) == (parts[1][1] == "true")
    truths = [holds(part, selected) for part in parts]
    if operator in ("and", "or"):
        return all(truths) if operator == "and" else any(truths)
    return not truths[0] or (operator == "=>" and truths[1])


def allows(instance, selected):
    return all(holds(rule.tree, selected) for rule in instance.constraints)


def subsets(names):
    sizes = range(len(names) + 1)
    return [frozenset(part) for n in sizes for part in itertools.combinations(names, n)]


def configurations(instance):
    return {selected for selected in subsets(instance.names) if allows(instance, selected)}


def test_dimacs():
    instance = load(DATA / "features.cnf")
    assert instance.names == ("Base", "Gui", "Themes") and valid_pairs(instance) == 7
    assert legal_rows(instance) == {
        ("true", "false", "false"),
        ("true", "true", "false"),
        ("true", "true", "true"),
    }


def test_dimacs_as_tools_write_it():
    instance = read(
        "c made by a tool\nc 1$ a b\nc 3 c\np  cnf 4 4\nc ind 1 0\nc p show 3 4 0\n"
        "1 -1 0 +2\n\t-3 0\n2 -3 0\n-1 -2 0\n%\n0\n"
    )
    assert instance.names == ("a b", "x2", "c", "x4") and len(instance.warnings) == 1
    assert instance.requirements[0].columns == ("a b", "c", "x4")
    assert configurations(instance) == {
        s for s in subsets(instance.names) if ("x2" in s or "c" not in s) and not {"a b", "x2"} <= s
    }
    assert [rule.place[-2:] for rule in instance.constraints] == [":7", ":7", ":9", "10"]
    assert read(dump_instance(instance)) == instance


def test_dimacs_warnings():
    instance = read("c 1 a\nc 2 a\np cnf 2 1\n1 0\n2")
    assert instance.names == ("a", "a_2") and len(instance.constraints) == 2
    causes = ("repeats a name", "does not end with 0", "all are read")
    assert all(cause in text for cause, text in zip(causes, instance.warnings, strict=True))


def test_a_recurring_literal_is_one_object_in_every_syntax():
    first = read("p cnf 3 2\n1 -2 0\n1 3 0\n")
    lines = "".join(f"x{i}: false, true\n" for i in (1, 2, 3))
    pict = '[x1] = "true" OR [x2] = "false";\n[x1] = "true" OR [x3] = "true";'
    acts = "[Constraint]\nx1 || x2 = false\nx1 = true || x3"
    others = read(dump_instance(first)), read(lines + pict), read(f"[Parameter]\n{lines}{acts}")
    for instance in (first, from_json(first.to_json()), *others):
        assert instance.constraints == first.constraints
        assert instance.constraints[0].tree[1] is instance.constraints[1].tree[1]


UVL = """namespace shop
include
    Boolean.group-cardinality
features
    r {abstract}  // the root
        mandatory
            pay {Note 'a, {b // c', abstract true}
                or
                    card {abstract false}
                    "on account"
        optional
            ship {Weight 2,
                  constraint ship => card}
                alternative
                    post
                    /* courier
                       is gone */
                    van
constraints
    !post | (card
        <=> "on account")
"""
XML = """<?xml version="1.0" encoding="UTF-8"?>
<featureModel><properties/>
<struct><and name="r" abstract="true">
  <or name="pay" abstract="true" mandatory="true"><description>text</description>
    <feature name="card" mandatory="true"/><feature name="on account" hidden="true"/></or>
  <alt name="ship"><graphics key="a" value="b"/><feature name="post"/><feature name="van"/></alt>
</and></struct>
<constraints>
  <rule><description>why</description><imp><var>ship</var><var>card</var></imp></rule>
  <rule><disj><not><var>post</var></not><eq><var>card</var><var>on account</var></eq></disj></rule>
</constraints></featureModel>
"""


@pytest.mark.parametrize("text", [UVL, XML], ids=["uvl", "featureide"])
def test_a_tree_and_its_rules(text):
    instance = read(text)
    extras = [
        {"card"},
        {"on account"},
        {"card", "on account"},
        {"card", "ship", "van"},
        {"card", "on account", "ship", "van"},
        {"card", "on account", "ship", "post"},
    ]
    assert configurations(instance) == {frozenset({"r", "pay", *more}) for more in extras}
    assert instance.requirements[0].columns == ("card", "on account", "ship", "post", "van")
    assert read(dump_instance(instance)) == instance


def group(kind, count):
    children = "".join(f"     f{i}\n" for i in range(count))
    return f"features\n r\n  optional\n   g\n    {kind}\n{children}"


@pytest.mark.parametrize("count", [1, 2, 5, 6])
def test_every_cardinality(count):
    children = [f"f{i}" for i in range(count)]
    for least, most in itertools.combinations_with_replacement(range(count + 2), 2):
        instance = read(group(f"[{least}..{'*' if most > count else most}]", count))
        wanted = {part | {"r", "g"} for part in subsets(children) if least <= len(part) <= most}
        assert configurations(instance) == wanted | {frozenset("r")}


@pytest.mark.parametrize(("kind", "sizes"), [("alternative", {1}), ("[2..3]", {2, 3})])
def test_a_group_too_large_for_pairs(kind, sizes):
    instance, rng = read(group(kind, 35 if kind == "alternative" else 19)), random.Random(0)
    children = instance.names[2:]
    samples = [rng.sample(children, n) for n in (0, 3, 4) for _ in range(30)]
    for part in (*zip(children), *itertools.combinations(children, 2), *samples):
        assert allows(instance, {"r", "g", *part}) == (len(part) in sizes)


def test_a_group_of_thousands_is_not_quadratic():
    instance = read(group("alternative", 3000))
    assert sum(size(rule.tree) for rule in instance.constraints) < 40 * 3000
    assert len(read(group("[2..3]", 1000)).parameters) == 1002
    assert limits.EXPANSION.what in refusal(group("[100]", 200))


def test_at_most_one_of_some_conditions_and_a_deeply_nested_clause():
    def with_rule(rule):
        return read(
            f"{XML.partition('<constraints>')[0]}<constraints>{rule}</constraints></featureModel>"
        )

    free = configurations(with_rule(""))
    three = "<var>card</var><not><var>ship</var></not><var>van</var>"
    assert configurations(with_rule(f"<rule><atmost1>{three}</atmost1></rule>")) == {
        s for s in free if ("card" in s) + ("ship" not in s) + ("van" in s) <= 1
    }
    chain = "<disj><var>van</var>" * 3000 + "<var>post</var>" + "</disj>" * 3000
    assert configurations(with_rule(f"<rule>{chain}</rule>")) == {s for s in free if "ship" in s}


def test_uvl_imports(tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts" / "engine.uvl").write_text(
        "imports\n\tfuel\nfeatures\n\te\n\t\toptional\n\t\t\tfuel.f\nconstraints\n\te => fuel.f\n"
    )
    (tmp_path / "parts" / "fuel.uvl").write_text("features\n\tf {abstract}\n")
    (tmp_path / "car.uvl").write_text(
        "imports\n parts.engine as a\n parts.engine as b\n"
        "features\n e\n  optional\n   a.e\n   b.e\nconstraints\n a.fuel.f => !b.e\n"
    )
    instance = load(tmp_path / "car.uvl")
    assert instance.requirements[0].columns == ("e", "a.e", "b.e")
    assert configurations(instance) == {
        frozenset({"e", *more}) for more in ((), ("a.e", "a.fuel.f"), ("b.e", "b.fuel.f"))
    }


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("p cnf 2 2\n1 0\n", 1, "cut short"),
        ("p cnf 2 1\n1 3 0\n", 2, "no variable 3"),
        ("p cnf 2 1\n1 x 0\n", 2, "found 'x'"),
        ("p cnf 2\n1 0\n", 1, "p cnf VARIABLES CLAUSES"),
        ("p cnf 2 0\nc p show 7 0\n", 2, "no variable 7"),
        ("p cnf 999999999 0\n", 1, "past the limit"),
        (XML.replace("<var>post", "<var>pots"), 10, "did you mean 'post'?"),
        (XML.replace('"van"', '"card"'), 6, "two features are named"),
        (XML.replace("eq>", "xor>"), 10, "<xor> cannot stand here"),
        (XML.replace("<var>ship</var>", ""), 9, "<imp> cannot hold 1"),
        (XML.replace('mandatory="true"', 'mandatory="ja"'), 4, "true or false"),
        (XML.replace("why", "a & b"), 9, "write & as &amp;"),
        (XML.replace("why", "&x;"), 9, "undefined entity"),
        (XML.replace("?>", '?>\n<!DOCTYPE a [<!ENTITY x "y">]>'), 2, "no DTD"),
        (XML.replace("?>", '?>\n<!DOCTYPE a SYSTEM "a.dtd">'), 2, "no DTD"),
        (UVL.replace("!post", "!pots"), 20, "did you mean 'post'?"),
        (UVL.replace("!post", "ship.Weight > 1"), 20, "Boolean level"),
        (UVL.replace(" van", " Integer van"), 18, "Boolean level"),
        (UVL.replace(" van", " van cardinality [1..2]"), 18, "Boolean level"),
        (UVL.replace("  van", "van"), 18, "indented like no line above"),
        (UVL.replace("alternative", "alternativ"), 14, "did you mean 'alternative'?"),
        (UVL.replace("*/", ""), 16, "never closed"),
        (UVL.replace('account")', 'account"'), 20, "never closed"),
        ("imports\n model\nfeatures\n model.a\n", 2, "circle"),
        ("imports\n absent\nfeatures\n absent.a\n", 2, "in this import"),
    ],
    ids=lambda value: "" if "\n" in str(value) else value,
)
def test_errors(text, line, cause):
    message = refusal(text, "model.uvl")
    assert message.startswith(f"model.uvl:{line}:") and cause in message
