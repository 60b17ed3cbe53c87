"""Places, loads, stops, order and charging in scenario files."""

import re

import pytest

from support import ROOT
from taskalloc_ros import InputError, Place, Robot, Task, Waypoint, dump_scenario, load_scenario
from taskalloc_ros.formats.scenario import choose_robot

SITE = """\
version: 1
timeouts: {restart: 30}
faults: [{at: 5, leave: 1}, {at: 9, restart: 1}]
places:
  - {id: 007, position: [10, 0], slots: 2, heading: 1.5}
  - {id: dock, position: [0, 5], charger: true, heading: -1}
robots:
  - {id: 1, position: dock, home: 007, speed: 1, capacity: 3, endurance: 500, recharge: 20}
tasks:
  - {id: 01, position: 007, dropoff: dock, dropoff_heading: 1, load: 2, robot: 1}
  - id: 2
    position: [1, 1]
    after: 01
    stops:
      - {position: 007, deadline: 500}
      - {position: [0, 0], duration: 4}
"""


def test_an_id_stands_for_its_places_position_and_heading_even_if_it_looks_like_a_number(write, caplog):
    site = load_scenario(write(SITE))
    assert site.places == (Place("007", (10, 0), slots=2, heading=1.5), Place("dock", (0, 5), charger=True, heading=-1))
    limits = {"capacity": 3, "endurance": 500, "recharge": 20}
    assert site.robots == (Robot("1", (0, 5), home=(10, 0), home_heading=1.5, **limits),)
    first = {"place": "007", "heading": 1.5, "dropoff": (0, 5), "dropoff_place": "dock", "dropoff_heading": 1}
    stops = Waypoint((10, 0), place="007", heading=1.5, deadline=500), Waypoint((0, 0), duration=4)
    assert site.tasks == (Task("01", (10, 0), load=2, robot="1", **first), Task("2", (1, 1), after=["01"], stops=stops))
    assert (site.timeouts.restart, site.faults[1].target, caplog.text) == (30, "1", "")


@pytest.mark.parametrize("as_json", [False, True])
def test_a_dumped_task_names_its_places_and_so_moves_with_them(write, as_json):
    site = load_scenario(write(SITE))
    text = dump_scenario(site, as_json=as_json)
    assert load_scenario(write(text)) == site
    moved = load_scenario(write(text.replace("[10.0, 0.0, 0.0]", "[20, 0]", 1).replace("1.5", "0.5", 1)))
    assert [(at.position, at.heading) for at in (moved.tasks[0], moved.tasks[1].stops[0])] == [((20, 0, 0), 0.5)] * 2


def test_a_guest_may_name_places(write):
    site = load_scenario(write(SITE))
    guest = choose_robot(site, "g", "{position: 007, home: dock, speed: 2, endurance: 90}")
    assert guest == Robot("g", (10, 0), speed=2, home=(0, 5), home_heading=-1, endurance=90)
    assert choose_robot(site, "g", "{position: dock, home: dock, home_heading: 0, speed: 2}").home_heading == 0
    with pytest.raises(InputError, match="description:1: home: unknown place 'dok'; did you mean 'dock'"):
        choose_robot(site, "g", "{position: 007, home: dok, speed: 2}")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("robot: 1}", "after: [2]}", ":10: tasks[0] (01).after: after has a cycle: '01' comes after '2' comes after"),
        ("after: 01", "after: [2]", ":11: tasks[1] (2): after has a cycle: '2' comes after itself"),
        ("after: 01", "after: [01, 1]", ":13: tasks[1] (2).after: task '2' comes after the unknown task '1'"),
        ("dropoff: dock", "dropoff: dok", ":10: tasks[0] (01).dropoff: unknown place 'dok'; did you mean 'dock'?"),
        ("{position: 007", "{position: 7", ":15: tasks[1] (2).stops[0].position: unknown place '7'"),
        ("home: 007", "home: shed", ":8: robots[0] (1).home: unknown place 'shed'; choose from 007, dock"),
        ("position: [1, 1]", "position: 1, 1", ":12: tasks[1] (2).position: must be a list such as [1, 2]"),
        ("position: [1, 1]", "position: {x: 1}", ":12: tasks[1] (2).position: must be a list or an id"),
        ("robot: 1}", "robot: 01}", ":10: tasks[0] (01): unknown robot '01'"),
        ("load: 2", "load: 3.5", ":10: tasks[0] (01): no robot that could do it can carry its load of 3.5"),
        ("deadline: 500", "deadline: 5, earliest: 9", ":11: tasks[1] (2): stops[0]: earliest (9) is after the dead"),
        ("duration: 4", "duraton: 4", ":16: tasks[1] (2).stops[1].duraton: unknown key 'duraton'; did you mean"),
        ("load: 2", "on_lost_load: fial", ":10: tasks[0] (01).on_lost_load: unknown on_lost_load 'fial'; did you"),
        ("after: 01", "dropoff_deadline: 9", ":11: tasks[1] (2): a dropoff_deadline needs a dropoff"),
        ("id: dock", "id: 007", ":6: places[1] (007): duplicate id '007'"),
        ("slots: 2", "slots: 0", ":5: places[0] (007).slots: must be at least 1"),
        ("endurance: 500, ", "", ":8: robots[0] (1): a recharge needs an endurance"),
    ],
    ids=lambda text: text[:20],
)
def test_a_fault_is_named_with_its_line_and_its_culprit(write, old, new, message):
    with pytest.raises(InputError, match=re.escape(f"scenario.yaml{message}")):
        load_scenario(write(SITE.replace(old, new)))


ROOMS = f"version: 1\nmap: {ROOT / 'test/cases/files/rooms.map.yaml'}"  # 20 by 10 m, with a wall at x = 10


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"charger: true, ": ""}, "robot '1' has an endurance, but there is no charger"),
        ({"[0, 0], duration": "[0, 0, 1.57], duration"}, "the stop 2 of task '2' is [0, 0, 1.57]"),
        ({"[10, 0]": "[10, 0, 3.14]", "home: 007, ": ""}, "the position of place '007' is [10, 0, 3.14]"),
        ({"version: 1": ROOMS, "[0, 5]": "[2, 5]", "home: 007, ": ""}, "the place '007', [10, 0], is inside a wall"),
        (
            {"version: 1": ROOMS, "[0, 5]": "[18, 5]", "[10, 0]": "[3, 5]", "dock, home: 007": "007, radius: 0.6"},
            "the place 'dock', [18, 5], is walled off",
        ),
    ],
    ids=["no charger", "stop", "place", "in a wall", "charger behind a narrow door"],
)
def test_what_is_valid_but_unlikely_gets_a_warning(write, caplog, changes, words):
    text = SITE
    for old, new in changes.items():
        text = text.replace(old, new)
    load_scenario(write(text))
    assert [words in entry.message for entry in caplog.records] == [True], caplog.text
