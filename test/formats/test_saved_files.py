"""YAML as people save it, and as no one should."""

import re

import pytest

from taskalloc_ros import InputError, Task, load_scenario

GOOD = "version: 1\nrobots: [{id: r, position: [0, 0], speed: 1}]\ntasks:\n  - {id: Grüße, position: [12.5, 3]}\n"
LAUGHS = "a0: &a0 0\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 10}]\n" for n in range(9))
LADDER = "a0: &a0 0\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(30))


@pytest.mark.parametrize(
    "content",
    [GOOD.encode(name) for name in ("cp1252", "utf-16-le", "utf-16-be", "utf-32-le")] + [GOOD.replace("ü", "u\u0308")],
    ids=range(5),
)
def test_a_name_is_the_same_in_any_encoding(write, content):
    assert load_scenario(write(content)).tasks == (Task("Grüße", (12.5, 3)),)


def test_spaces_around_a_name_do_not_make_it_another(write):
    assert load_scenario(write(GOOD.replace("Grüße", "t, type: ' carry\xa0'"))).tasks[0].type == "carry"


def test_a_comment_may_be_in_any_code_page(write):
    assert load_scenario(write(("# Склад\n" + GOOD.replace("Grüße", "t")).encode("cp1251"))).tasks[0].id == "t"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (GOOD.encode().replace("ß".encode(), b"\xdf"), "the file is not UTF-8 here"),
        (GOOD.encode("utf-16")[:-1], "begins as UTF-16, but is damaged"),
        (GOOD.replace("12.5", "12,5"), ":4: tasks[0] (Grüße).position: one comma may be a decimal one"),
        (GOOD.replace("speed: 1", "speed: 1,5"), ":2: robots[0] (r): a comma has cut 5 off a number"),
        (GOOD + "max_attempts: 1,5", 'not "1,5"; write decimals with a point'),
        (GOOD.replace("12.5", "1\u202f200"), 'not "1 200"; write decimals with a point, and thousands with no'),
        (GOOD.replace("12.5", "'12.5'"), 'not "12.5"; leave out the quotes'),
        (GOOD + 'map: "a\\0"', "cannot be read"),
        (f"```yaml\n{GOOD}```", "remove the lines with ```"),
        (LAUGHS, "with its aliases written out, it has over 2,000,000 entries"),
        (f"[&text {'x' * 10**6}, {'*text, ' * 200}]", "with its aliases written out, it has over"),
        (LADDER, "with its aliases written out, entries nest more than 20 deep"),
        (GOOD + f"max_attempts: {'1' * 10**6}x", "must be a whole number"),
    ],
    ids=lambda value: ascii(value[-20:]),
)
def test_what_is_ambiguous_or_vast_is_refused_with_its_cause(write, content, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load_scenario(write(content))


@pytest.mark.parametrize(("space", "encoding"), [("\xa0", "utf-8"), ("\u202f", "utf-8"), ("\xa0", "cp1252")])
def test_a_no_break_space_is_a_space(write, space, encoding):
    text = GOOD + "  - id: loading dock  # by the gate\n    position: [1, 2]\n    type: 'heavy lift'\n"
    scenario = load_scenario(write(text.replace(" ", space).encode(encoding)))
    assert scenario.tasks[1] == Task("loading dock", (1, 2), type="heavy lift")
    assert scenario == load_scenario(write(text))
