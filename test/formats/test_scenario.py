import json
import re
from dataclasses import replace

import pytest
from jsonschema import Draft202012Validator

from common.schedules import draw
from support import ROOT
from support.random_missions import random_scenario
from taskalloc_ros import Growth, InputError, Robot, Scenario, Task, load_scenario
from taskalloc_ros.formats.scenario import SCHEMA, choose_robot
from taskalloc_ros.formats.scenario_writer import dump_scenario
from taskalloc_ros.model.topology import Links

GOOD = """\
version: 1
robots:
  - {id: r1, position: [0, 0], speed: 1}
tasks:
  - {id: é1, position: [5, 5], deadline: 300}
  - {id: t2, position: [6, 5], duration: 20}
"""
LOADED = Scenario(
    [Robot("r1", (0, 0), speed=1)], [Task("é1", (5, 5), deadline=300), Task("t2", (6, 5), duration=20)], name="scenario"
)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("deadline", "dealine", ":5: tasks[0] (é1).dealine: unknown key 'dealine'; did you mean 'deadline'?"),
        ("speed", "sped", ":3: robots[0] (r1).sped: unknown key 'sped'; did you mean 'speed'?"),
        (", speed: 1", "", ":3: robots[0] (r1): the key 'speed' is missing"),
        ("300", ".nan", ":5: tasks[0] (é1).deadline: NaN is not allowed"),
        ("300", "NaN", ":5: tasks[0] (é1).deadline: NaN is not allowed"),
        ("[6, 5]", "[6, 1e999]", ":6: tasks[1] (t2).position[1]: infinity is not allowed"),
        ("300", "-3", "deadline: must be at least 0, not -3"),
        ("300", "5 min", 'deadline: must be a number, not "5 min"'),
        ("300", "true", "deadline: must be a number, not true"),
        ("300", "30, earliest: 40", ":5: tasks[0] (é1): earliest (40) is after the deadline (30)"),
        ("300", "300, deadline: 9", "the key 'deadline' is given again on line 5"),
        ("id: t2", "id: é1", ":6: tasks[1] (é1): duplicate id 'é1': tasks[0] has it too"),
        ("[6, 5]", "[6]", "position: must have at least 2 entries, not 1"),
        ("[6, 5]", "[6, 5", "not valid YAML or JSON"),
        ("  - {id: t2", "\t- {id: t2", "indent with spaces, not tabs"),
        ("version: 1", "version: 2", "this release reads version 1; upgrade"),
        ("version: 1", "version: 1\nkind: boats", "unknown kind 'boats'"),
        ("version: 1", "version: 1\non_partition: hlod", "unknown on_partition 'hlod'; did you mean 'hold'?"),
        ("version: 1", "version: 1\nnetwork: {loss: 30}", "network.loss: must be at most 0.9"),
        ("version: 1", "version: 1\nfaults: [{at: 1, kill: r2}]", ":2: faults[0]: unknown robot 'r2'"),
        ("version: 1", "version: 1\nfaults: [{at: 1, kil: r1}]", "unknown key 'kil'; did you mean 'kill'?"),
        ("version: 1", "version: 1\nfaults: [{at: 1}]", "a fault needs exactly one of kill,"),
        ("version: 1", "version: 1\nfaults: [{at: 1, until: 5, kill: r1}]", "until is for a partition or a cut"),
        ("version: 1", "version: 1\nfaults: [{at: 1, partition: [[r1], [r1]]}]", "'r1' is named twice"),
        ("version: 1", "version: 1\nfaults: [{at: 5, until: 2, cut: [r1, task_manager]}]", "must be after at"),
        ("id: t2", "id: " + "x" * 201, "a task's id may have 200 characters"),
        ("version: 1", "version: 1\ntopology: rign", ":2: topology: unknown topology 'rign'; did you mean 'ring'?"),
        ("version: 1", "version: 1\ntopology: {rang: 5}", "unknown key 'rang'; did you mean 'range'?"),
        ("version: 1", "version: 1\ntopology: {range: 0}", "topology.range: must be above 0"),
        (GOOD, "", "the file is empty"),
        (GOOD, "[1, 2]", "must be a mapping of keys to values"),
        (GOOD, "[" * 30 + "]" * 30, "nest more than 20 deep"),
        (GOOD, "[" * 100_000, "nest"),
        (GOOD, "version: 1\nrobots: &loop [*loop]", "with its aliases"),
    ],
    ids=lambda text: text[:20],
)
def test_a_fault_is_named_with_its_file_line_and_entry(write, old, new, message):
    path = write(GOOD.replace(old, new))
    with pytest.raises(InputError, match=f"^{re.escape(str(path))}.*{re.escape(message)}"):
        load_scenario(path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_a_marked_encoding_and_any_line_ends_read_the_same(write, encoding, line_end):
    assert load_scenario(write(GOOD.replace("\n", line_end).encode(encoding))) == LOADED


def test_an_unmarked_code_page_is_not_guessed_at(write):
    with pytest.raises(InputError, match=r":5: .* is not UTF-8 here; save it as UTF-8"):
        load_scenario(write(GOOD.replace("é1", "Склад").encode("cp1251")))


@pytest.mark.parametrize("name", ["7", "007", "no", "1e3", "1.10", "true", "nan", "2026-01-01"])
def test_an_id_stays_as_it_was_written(write, name):
    text = GOOD.replace("r1", name).replace("version: 1", f"version: 1\ntopology: {{links: [[{name}, {name}]]}}")
    scenario = load_scenario(write(text))
    assert (scenario.robots[0].id, scenario.topology) == (name, Links([(name, name)]))


@pytest.mark.parametrize("number", ["3e2", "3.0E+2", "0300", "+300", "300."])
def test_numbers_are_decimal_however_they_are_spelt(write, number):
    assert load_scenario(write(GOOD.replace("300", number))) == LOADED


def test_entries_share_keys_through_anchors(write):
    text = "version: 1\nrobots:\n  - &agv {id: a, position: [0, 0], speed: 2}\n  - {<<: *agv, id: b}\n"
    assert load_scenario(write(text)).robots[1] == Robot("b", (0, 0), speed=2)


def test_json_may_be_indented_with_tabs_and_escape_any_character(write):
    data = {"version": 1, "robots": [{"id": "\U0001f916/é", "position": [0, 0], "speed": 1e-05}]}
    assert load_scenario(write(json.dumps(data, indent="\t"))).robots == (Robot("\U0001f916/é", (0, 0), speed=1e-5),)


@pytest.mark.parametrize("as_json", [False, True])
@pytest.mark.parametrize("seed", range(5))
def test_a_scenario_that_is_written_reads_back_the_same(write, seed, as_json):
    scenario = random_scenario(seed, late_tasks=True)
    assert load_scenario(write(dump_scenario(scenario, as_json=as_json))) == scenario


@pytest.mark.parametrize("seed", range(20))
def test_a_scenario_with_faults_reads_back_the_same(write, seed):
    scenario = replace(draw(seed).scenario, tasks=())
    assert load_scenario(write(dump_scenario(scenario))) == scenario


@pytest.mark.parametrize(
    ("name", "description", "message"),
    [
        ("r9", "", "unknown robot 'r9'.*give its description"),
        ("r1", "{position: [0, 0], speed: 1}", "the scenario describes 'r1' already"),
        ("r9", "{position: [0, 0], sped: 1}", "description:1: sped: unknown key 'sped'; did you mean 'speed'"),
        ("r9", "{id: r8, position: [0, 0], speed: 1}", "the robot is 'r9'"),
    ],
)
def test_a_robot_that_is_not_listed_needs_a_sound_description(name, description, message):
    assert choose_robot(LOADED, "7", "{position: [1, 2], speed: 3}") == Robot("7", (1, 2), speed=3)
    with pytest.raises(InputError, match=message):
        choose_robot(LOADED, name, description)


def test_the_published_schema_is_valid_and_names_the_models_own_keys():
    schema = json.loads(SCHEMA.read_text())
    Draft202012Validator.check_schema(schema)
    keys = {name: set(definition.get("properties", ())) for name, definition in schema["$defs"].items()}
    robots = keys["robot"] | keys["camera"] | keys["truck"] - {"count"}
    assert robots == Robot.__dataclass_fields__.keys() - {"terrain", "transit", "site", "takes_visits"}
    filled_in = {"failed_by", "worked", "occupied_until", "place", "dropoff_place"}
    assert (
        keys["task"] | keys["camera_task"] | keys["incident"] | keys["fire"]
        == Task.__dataclass_fields__.keys() - filled_in
    )


@pytest.mark.parametrize("path", sorted((ROOT / "config/scenarios").iterdir()), ids=lambda path: path.name)
def test_the_example_scenarios_load(path):
    assert load_scenario(path).name == path.stem


def test_a_growth_scenario_with_a_robot_at_the_origin_survives_being_written_out(write):
    fire = Task("f", (5, 5), size=3, growth=Growth("power", 0.1))
    scenario = Scenario([Robot("a", (0, 0)), Robot("b", (1, 0))], [fire], kind="growth")
    assert load_scenario(write(dump_scenario(scenario))) == scenario
