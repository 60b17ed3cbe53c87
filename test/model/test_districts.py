import random
from collections import Counter

import networkx as nx
import pytest

from taskalloc_ros import InputError, Robot, Scenario, Task
from taskalloc_ros.allocation.registry import configure, districts_of
from taskalloc_ros.model.topology import Range


def on_a_line(count, **keys):
    return Scenario([Robot(f"r{n}", (n, 0)) for n in range(count)], **keys)


def test_a_large_fleet_is_cut_across_its_longest_side_without_being_asked():
    districts = districts_of(configure(on_a_line(150)))
    assert districts.members == {f"r{first}": [f"r{n}" for n in range(first, first + 50)] for first in (0, 50, 100)}


@pytest.mark.parametrize(
    "scenario",
    [
        on_a_line(99),
        on_a_line(150, district_size=150),
        on_a_line(150, topology="row"),
        on_a_line(150, algorithm="cbba"),
    ],
    ids=["small", "asked not to", "on a row", "a published algorithm"],
)
def test_other_fleets_work_as_one(scenario):
    assert districts_of(configure(scenario)) is None


def test_a_district_of_one_robot_is_refused():
    with pytest.raises(InputError, match="district_size must be at least 2"):
        on_a_line(3, district_size=1)


def test_a_task_is_at_home_with_the_nearest_robot_that_could_do_it():
    robots = [Robot(f"r{n}", (n, 0), capabilities=["weld" if n == 5 else "carry"]) for n in range(6)]
    home = Scenario(robots, district_size=2).districts.home
    assert [home(Task("t", (0, 0), type=kind)) for kind in ("carry", "weld", "nobody's")] == ["r0", "r4", "r0"]
    assert home(Task("t", (2.6, 9))) == "r2"


@pytest.mark.parametrize("seed", range(20))
def test_on_a_range_every_district_is_joined_by_its_own_links(seed):
    rng = random.Random(seed)
    places = [(0.0, 0.0)]
    for _ in range(59):  # each within range of an earlier one, so that the fleet is joined but straggles
        x, y = rng.choice(places[-5:])
        places.append((x + rng.uniform(-7, 7), y + rng.uniform(-7, 7)))
    scenario = Scenario([Robot(f"r{n}", place) for n, place in enumerate(places)], topology=Range(10), district_size=8)
    graph, members = nx.from_dict_of_lists(scenario.neighbours), scenario.districts.members.values()
    assert all(nx.is_connected(graph.subgraph(names)) for names in members)
    assert sorted(name for names in members for name in names) == sorted(graph)


def test_robots_that_could_never_trade_tasks_are_in_different_districts():
    robots = [Robot(f"r{n}", (n, 0), capabilities=["weld" if n % 2 else "carry"]) for n in range(8)]
    members = Scenario(robots, district_size=2).districts.members
    assert sorted(members.values()) == [["r0", "r2"], ["r1", "r3"], ["r4", "r6"], ["r5", "r7"]]


@pytest.mark.parametrize("spread", [0, 30], ids=["at one station", "in one corner"])
def test_a_long_list_of_first_tasks_is_dealt_evenly_to_robots_that_start_together(spread):
    rng = random.Random(0)
    robots = [Robot(f"r{n}", (n // 10, n % 10)) for n in range(120)]
    tasks = [Task(f"t{n}", (-50 - rng.uniform(0, spread), rng.uniform(0, spread))) for n in range(600)]
    counts = Counter(map(Scenario(robots, tasks).districts.home, tasks))
    assert list(counts.values()) == pytest.approx([200] * 3, abs=10)


def test_no_task_is_dealt_to_a_district_that_is_far_away():
    robots = [Robot(f"r{n}", (n + 1000 * (n // 2), 0)) for n in range(6)]
    tasks = [Task(f"t{n}", (0, n)) for n in range(30)]
    assert set(map(Scenario(robots, tasks, district_size=2).districts.home, tasks)) == {"r0"}
