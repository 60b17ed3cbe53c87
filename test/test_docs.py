"""What the manual names exists, and its links lead somewhere. test/system/test_manual.py runs its commands."""

import ast
import inspect
import math
import re
from enum import Enum
from functools import cache

import click
import pytest

import taskalloc_ros
from support import ROOT
from support.manual import PAGES, blocks, check, page_text, programs
from taskalloc_ros import load_scenario, simulate

EVERY_PAGE = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
SCENARIOS = [
    pytest.param(block.text, id=page.name)
    for page in PAGES
    for block in blocks(page)
    if block.language == "yaml" and block.text.startswith("version:")
]


@pytest.mark.parametrize("text", SCENARIOS)
def test_the_example_scenario_runs(write, tmp_path, text):
    (tmp_path / "config").symlink_to(ROOT / "config")
    assert sum(record.state == "completed" for record in simulate(load_scenario(write(text))).tasks.values()) >= 2


@EVERY_PAGE
def test_every_command_names_flags_and_files_that_exist(page):
    for block in blocks(page):
        assert block.language != "console" or block.text.startswith("$ ")
        for line, _ in block.commands:
            for words in programs(line):
                check(words)


@pytest.mark.parametrize(
    "line",
    [
        "taskalloc solv mission.yaml",
        "taskalloc solve mission.yaml --algoritm cbba > plan.txt",
        "cd .. && ~/fleet/bin/taskalloc up",
        "ros2 run taskalloc_ros taskalloc status --jsn",
        "ros2 run taskalloc_ros agnet",
        "ros2 launch taskalloc ring.launch.py",
        "ros2 launch taskalloc_ros rng.launch.py",
        "ros2 launch taskalloc_ros ring.launch.py robot:=a",
        "ros2 launch taskalloc_ros ring.launch.py scenario:=config/rescue.yaml",
        "./run bench rotes",
        "./run demo --time-scal 5",
        "./run tests",
    ],
)
def test_a_wrong_command_would_be_noticed(line):
    with pytest.raises((AssertionError, click.UsageError, FileNotFoundError)):
        check(programs(line)[-1])


@EVERY_PAGE
def test_every_link_leads_to_a_file_and_a_heading(page):
    for path, _, anchor in re.findall(r"\]\(([^)#]*)(#([^)]*))?\)", page.read_text(encoding="utf-8")):
        target = (page.parent / (path or page.name)).read_text(encoding="utf-8", errors="replace")
        headings = re.findall(r"^#+ (.*)", target, re.MULTILINE)
        assert not anchor or anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]


def api_sections():
    """Return the text below each heading of the API reference that names a function or a class."""
    return dict(re.findall(r"^### `(\w+)`\n(.*?)(?=^#+ |\Z)", page_text("api.md"), re.MULTILINE | re.DOTALL))


def test_the_api_reference_has_a_section_for_each_public_name_and_no_other():
    assert sorted(api_sections()) == sorted(taskalloc_ros.__all__)


@pytest.mark.parametrize("name", taskalloc_ros.__all__)
def test_the_api_reference_gives_the_real_signature_members_or_base_class(name):
    real, section = getattr(taskalloc_ros, name), api_sections()[name]
    if inspect.isclass(real) and issubclass(real, Enum):
        assert set(re.findall(r"`([A-Z]+)`", section)) == set(real.__members__)
    elif inspect.isclass(real) and issubclass(real, Exception):
        assert section.strip().startswith(f"A `{real.__base__.__name__}`")
    else:
        (arguments,) = re.findall(rf"^`{name}\((.*)\)`$", section, re.MULTILINE)
        names = {public: getattr(taskalloc_ros, public) for public in taskalloc_ros.__all__}
        names |= {"inf": math.inf, "NoOptions": inspect.signature(taskalloc_ros.planner).parameters["options"].default}
        shown = eval(f"lambda {arguments}: None", names)
        filled_in_by_the_fleet = set(re.findall(r"`(\w+)`", section.partition("further fields")[2]))
        assert _parameters(shown) == [row for row in _parameters(real) if row[0] not in filled_in_by_the_fleet]


def _parameters(function):
    """Return the name, the kind and the default of each parameter. A dataclass's default factory is called."""
    fields = getattr(function, "__dataclass_fields__", {})
    made = {name: field.default_factory() for name, field in fields.items() if callable(field.default_factory)}
    parameters = inspect.signature(function).parameters.values()
    return [(each.name, each.kind, made.get(each.name, each.default)) for each in parameters]


@cache
def texts_in_the_source():
    """Return `run` and all string literals of the package other than docstrings, as one text."""
    texts = [(ROOT / "run").read_text(encoding="utf-8")]
    for path in (ROOT / "taskalloc_ros").rglob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        texts += [str(node.value) for node in nodes if isinstance(node, ast.Constant) and node not in docstrings]
    return "\n".join(texts)


def is_in_the_source(message):
    """A message is put together from literals, with names where it is quoted with `...`, and causes after colons."""
    return all(part.strip() in texts_in_the_source() for part in re.split(r"\.\.\.|: ", message))


def test_every_message_that_troubleshooting_quotes_is_in_the_source():
    symptoms = re.findall(r"^\| (.*?) \|", page_text("troubleshooting.md"), re.MULTILINE)
    messages = [message for symptom in symptoms for message in re.findall(r"`(.*?)`", symptom)]
    assert messages
    assert [message for message in messages if not is_in_the_source(message)] == []


def test_a_message_that_was_reworded_would_be_noticed():
    assert is_in_the_source("Not in the fleet: there is no action server ...")
    assert not is_in_the_source("Not in the fleet: there is no goal server ...")
