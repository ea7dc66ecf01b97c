"""Kconfig's DIMACS, and corners of the grammars of CTWedge, UVL and PICT."""

import re
from pathlib import Path

import pytest

import pcaopt
from formats_support import legal_rows, read, refusal, rows_where, valid_pairs

LOGGER = (
    "c 1 CONFIG_LOG bool\nc 2 CONFIG_LOG_UART choice_bool\nc 3 CONFIG_LOG_FLASH choice_bool\n"
    "c 4 CONFIG_LOG_BUF nonbool 512\nc 5 CONFIG_HAS_DMA hidden_bool\n"
    "p cnf 5 6\n-2 1 0 -3 1 0 -1 2 3 0 -2 -3 0 -4 1 0 -3 5 0\n"
)
MODEM = (
    "c 1 sms\nc 2 gps\nc 3 roam\nc 4 fax\nc 5$ _X1\nc 6$ _X2\nc 7 $X3\nc 8 k!4\np cnf 8 14\n"
    "-5 1 0 -5 2 0 5 -1 -2 0 -6 3 0 -6 4 0 6 -3 -4 0 -7 1 0 -7 -3 0 7 -1 3 0\n"
    "-8 -2 0 -8 4 0 8 2 -4 0 -5 -6 0 -7 -8 0\n"
)


def rows(instance):
    return pcaopt.solve(instance, effort=5000).rows


def test_a_kconfig_name_is_read_without_its_type():
    instance = read(LOGGER)
    assert instance.names[::3] == ("CONFIG_LOG", "CONFIG_LOG_BUF")
    assert (valid_pairs(instance), rows(instance)) == (35, 6)
    assert read("c 1 Use int\nc 2 b\np cnf 2 0\n").names == ("Use int", "b")


def test_a_suite_with_the_old_names_still_verifies_and_is_kept(cli):
    Path("m.dimacs").write_text(LOGGER)
    cli("solve m.dimacs -o old.csv --effort 300")
    for path in (Path("old.csv"), Path("old.cert.json")):
        for name in (line[4:] for line in LOGGER.splitlines()[:5]):
            path.write_text(re.sub(rf"{name.split()[0]}\b", name, path.read_text()))
    old = Path("old.csv").read_text()
    assert old.startswith("CONFIG_LOG bool,CONFIG_LOG_UART choice_bool,")
    for flags in ("", "--instance m.dimacs", "--instance m.dimacs --certificate old.cert.json"):
        said = cli(f"verify old.csv {flags}")
        assert said.status == 0 and "35 of 35 tuples" in said.out
    assert cli("solve m.dimacs --keep old.csv -o old.csv").status == 0
    assert Path("old.csv").read_text() == old


def test_helper_variables_are_covered_with_a_warning_unless_skipped(cli):
    (warning,) = read(MODEM).warnings
    assert "4 of the variables" in warning and "--skip-helpers" in warning
    instance = read(MODEM, skip_helpers=True)
    assert (valid_pairs(instance), rows(instance), instance.warnings) == (24, 5, ())
    assert "no variable is marked" in read(LOGGER, skip_helpers=True).warnings[0]
    assert "only to DIMACS" in read("A: x, y\nB: x, y", skip_helpers=True).warnings[0]
    Path("m.cnf").write_text(MODEM)
    assert "24 of 24 tuples" in cli("solve m.cnf --skip-helpers --effort 300").err
    assert cli("verify array.csv --instance m.cnf --skip-helpers").status == 0


@pytest.mark.parametrize(
    ("values", "rule", "holds"),
    [
        ("{a, A, b}", "x != y", lambda x, y: x != y),
        ("{a, A, b}", "x == y", lambda x, y: x == y),
        ("{a, A, b}", "x < y", lambda x, y: x < y),
        ("{a, A, b}", 'x < "a"', lambda x, y: x < "a"),
        ("{a, A, 1}", "x != y", lambda x, y: x != y),
        ("Boolean", "x == !y", lambda x, y: x != y),
        ("Boolean", "x != !!y", lambda x, y: x != y),
        ("Boolean", "x == !y && y", lambda x, y: (x, y) == ("false", "true")),
        ("Boolean", "(x || y) == y", lambda x, y: (x, y) != ("true", "false")),
    ],
)
def test_ctwedge_compares_exactly_and_compares_conditions(values, rule, holds):
    instance = read(f"Model M Parameters: x : {values} y : {values} Constraints: # {rule} #")
    assert legal_rows(instance) == rows_where(instance, holds)
    if rule in ("x != y", "x == !y"):
        assert rows(instance) == (2 if values == "Boolean" else 6)


def test_a_uvl_rule_goes_on_after_a_comment():
    tree = "features\n\tCar /* a\n\tcar */\n\t\toptional\n\t\t\tRadio\n/* b\n*/\t\t\tRoof\n"
    text = tree + "constraints\n\tRadio /* two\n\tlines */ => /* and\n*/ Roof\n"
    assert rows(read(text)) == 3
    assert refusal(text + "\tRadio => Rof\n").startswith("model.txt:12:")


@pytest.mark.parametrize(
    ("model", "bound"),
    [
        ('A: red car, van\nB: x, y\nIF [A] = "red \ncar" THEN [B] = "x";', "red car"),
        ('A: straße, STRASSE\nB: x, y\nIF [A] = "strasse" THEN [B] = "x";', "STRASSE"),
        ('A: été, hiver\nB: x, y\nIF [A] = "ÉTÉ" THEN [B] = "x";', "été"),
    ],
)
def test_pict_joins_a_wrapped_text_and_folds_case_letter_by_letter(cli, model, bound):
    instance = read(model)
    wanted = rows_where(instance, lambda a, b: a != bound or b == "x")
    Path("m.pict").write_text(model, "utf-8")
    printed = {tuple(line.split("\t")) for line in cli("pict m.pict").out.splitlines()[1:]}
    assert legal_rows(instance) == wanted == printed
