import pytest

from formats_support import DATA, legal_rows, read, refusal, rows_where, valid_pairs
from pcaopt.formats import dump_instance, load

BASE = """/* a model */ Model demo Parameters :
on : {TRUE FALSE};
n : [-2 .. 4] step 3  // three numbers
mode : {on, 2x, "a #b", On}
Constraints:
"""


def test_the_fan():
    instance = load(DATA / "fan.ctw")
    assert (instance.name, valid_pairs(instance)) == ("Fan", 15)


@pytest.mark.parametrize(
    ("rule", "holds"),
    [
        ("mode = on", lambda on, n, mode: mode == "on"),
        ("2x != mode AND not on", lambda on, n, mode: mode != "2x" and not on),
        ('mode == "a #b" | on == true', lambda on, n, mode: mode == "a #b" or on),
        ("on <=> n > -2 && n < 4", lambda on, n, mode: on == (n == 1)),
        ("on -> n = 1 => mode = On", lambda on, n, mode: (on and n != 1) or mode == "On"),
        ("n / 3 * 3 + 1 == n or FALSE", lambda on, n, mode: n > 0),
    ],
)
def test_rule_meaning(rule, holds):
    instance = read(f"{BASE}# {rule} #")
    assert instance.parameters[1].values == ("-2", "1", "4")
    wanted = rows_where(instance, lambda on, n, mode: holds(on == "TRUE", int(n), mode))
    assert legal_rows(instance) == wanted
    assert read(dump_instance(instance)) == instance


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (BASE + "# mode = 2y #", 6, "'mode' has no value '2y'"),
        (BASE + "# on #\n# on", 7, "between two # signs"),
        (BASE + "#" + " on <=>" * 40 + " on #", 6, "past the limit"),
        (BASE.replace("-2 .. 4", "4 .. 2"), 3, "holds no number"),
        (BASE.replace("-2 .. 4", "0.5 .. 2"), 3, "as a parameter"),
        (BASE.replace("on, 2x", "on;2x"), 4, "commas separate values"),
    ],
    ids=lambda value: "" if "\n" in str(value) else value,
)
def test_errors(text, line, cause):
    message = refusal(text)
    assert message.startswith(f"model.txt:{line}:") and cause in message
