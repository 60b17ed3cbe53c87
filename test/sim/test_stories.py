"""Short stories of things going wrong, told in scenario files."""

import pytest

from support import ROOT
from taskalloc_ros import Robot, Task, load_scenario, simulate
from taskalloc_ros.allocation.registry import configure
from taskalloc_ros.fleet.ledger.store import MemoryStore
from taskalloc_ros.sim.mission import Mission

FLEET = """
version: 1
robots:
  - {id: a, position: [0, 0], speed: 1}
  - {id: b, position: [500, 0], speed: 1}
  - {id: c, position: [900, 0], speed: 1}
tasks:
  - {id: first, position: [0, 0], duration: 100}
  - {id: second, position: [10, 0], duration: 100}
"""
LATE = "  - {id: late, position: [900, 0], announce_at: 20}\n"


@pytest.fixture
def story(write):
    return lambda text: Mission(configure(load_scenario(write(FLEET + text))), 0)


def doers(run):
    return {name: "".join(record.completed_by) or record.state.value for name, record in run.tasks.items()}


def state(mission, task, at):
    record = mission.run(until=at).tasks[task]
    return record.state, record.robot


def test_a_dead_robots_waiting_task_is_taken_over_at_once_and_its_running_one_after_thirty_seconds(story):
    mission = story("faults: [{at: 10, kill: a}]")
    assert state(mission, "second", at=12.5) == ("running", "b")
    assert state(mission, "first", at=40.5) == ("running", "a")
    assert state(mission, "first", at=42.5)[1] in ("b", "c")
    assert mission.run().metrics["completed"] == 2


def test_a_robot_that_leaves_in_order_hands_everything_back_without_a_time_out(story):
    mission = story("on_partition: hold\nfaults: [{at: 10, leave: a}]")
    assert {state(mission, task, at=10.9)[1] for task in ("first", "second")} <= {"b", "c"}
    assert [run.outcome for run in mission.run().tasks["first"].executions] == ["preempted", "completed"]


def test_under_continue_both_sides_work_and_what_was_done_twice_is_reported_after_the_heal(story):
    run = story("faults: [{at: 10, until: 2000, partition: [[b, c], [a]]}]").run()
    assert run.tasks["second"].reason == "done 2 times while the fleet was in parts: by a, b"
    assert run.metrics["done_twice"] == 2


def test_after_a_short_partition_the_robot_that_set_out_later_stops(story):
    run = story("faults: [{at: 10, until: 60, partition: [[b, c], [a]]}]").run()
    assert (doers(run)["first"], run.metrics["done_twice"]) == ("a", 0)


def test_under_hold_the_minority_does_what_it_had_settled_and_the_majority_all_that_is_new(story):
    run = story(LATE + "on_partition: hold\nfaults: [{at: 10, until: 2000, partition: [[b, c], [a]]}]").run()
    assert doers(run) == {"first": "a", "second": "a", "late": "c"}
    assert max(record.executions[0].end for record in run.tasks.values()) == pytest.approx(210, abs=1)


def test_under_hold_a_death_that_cuts_a_row_leaves_no_majority_until_the_robot_is_back(story):
    run = story(LATE + "topology: row\non_partition: hold\nfaults: [{at: 10, kill: b}, {at: 500, restart: b}]").run()
    assert 500 < run.tasks["late"].executions[0].start < 505


def test_under_hold_a_dead_robots_tasks_wait_for_an_operator(story):
    run = story("on_partition: hold\nfaults: [{at: 10, kill: a}]").run()
    assert doers(run) == {"first": "running", "second": "dropped"}
    assert {record.reason for record in run.tasks.values()} == {"a holds it, and is silent"}
    assert story("on_partition: hold\nfaults: [{at: 10, kill: a}, {at: 99, retire: a}]").run().metrics["completed"] == 2


def test_under_hold_the_last_robot_works_once_the_others_are_retired(story):
    faults = "[{at: 5, kill: b}, {at: 5, kill: c}, {at: 300, retire: b}, {at: 400, retire: c}]"
    run = story(f"{LATE}on_partition: hold\nfaults: {faults}").run()
    assert run.tasks["late"].executions[0].start == pytest.approx(400 + 890, abs=1)


def test_a_link_that_works_one_way_is_no_link_and_a_mesh_relays_around_it(story):
    mission = story(LATE + "faults: [{at: 1, cut: [a, c]}]")
    assert doers(mission.run()) == {"first": "a", "second": "a", "late": "c"}
    assert (mission.agents["a"].membership.linked, mission.agents["a"].membership.alive.keys()) == ({"b"}, {"b", "c"})


def test_a_robot_goes_on_while_its_agent_is_dead_and_the_restarted_agent_learns_that_it_finished(story):
    run = story("timeouts: {takeover: 200}\nfaults: [{at: 10, crash: a}, {at: 150, restart: a}]").run()
    assert run.tasks["first"].executions == (("a", 0, 100, "completed"),)


def test_an_agent_that_has_lost_its_journal_and_whose_clock_went_back_gets_in_again(story):
    mission = story(LATE + "faults: [{at: 1, kill: c}, {at: 2, restart: c}, {at: 9, kill: c}, {at: 15, restart: c}]")
    mission.run(until=10)
    mission.stores["c"] = MemoryStore()
    assert doers(mission.run()) == {"first": "a", "second": "a", "late": "c"}


def test_the_fleet_starts_without_a_robot_that_never_comes(story):
    assert doers(story(LATE + "faults: [{at: 0, kill: c}]").run())["late"] == "b"


def test_a_guest_that_no_scenario_lists_wins_the_task_that_only_it_can_reach(story):
    mission = story("  - {id: remote, position: [9000, 0], deadline: 100}\ntopology: row")
    mission.run(until=10)
    mission.start_agent(Robot("guest", (9000, 0)))
    assert doers(mission.run())["remote"] == "guest"
    assert mission.agents["c"].neighbourhood.names == ("b", "guest")


def test_links_in_range_follow_the_robots(story):
    mission = story("  - {id: away, position: [1300, 0], duration: 1}\ntopology: {range: 600}")
    mission.run(until=190)
    assert mission.agents["b"].membership.linked == {"a", "c"}
    mission.run(until=210)
    assert mission.agents["b"].membership.alive.keys() == {"a"}
    assert mission.run().metrics["completed"] == 3


def test_a_robot_that_names_new_neighbours_rewires_both_ends_without_being_taken_for_dead(story):
    mission = story("topology: row\nfaults: [{at: 10, relink: [a, c]}]")
    assert doers(mission.run()) == {"first": "a", "second": "a"}
    assert [agent.membership.linked for agent in mission.agents.values()] == [{"c"}, {"c"}, {"a", "b"}]


@pytest.mark.parametrize("task", ["first", "second"])
def test_a_cancel_reaches_a_robot_that_was_cut_off_when_it_is_back(story, task):
    mission = story("on_partition: hold\nfaults: [{at: 10, until: 50, partition: [[b, c], [a]]}]")
    mission.run(until=20)
    mission.manager.cancel(task, mission.now)
    assert doers(mission.run())[task] == "cancelled"


def test_a_manager_that_was_dead_learns_of_tasks_that_the_agents_have_long_forgotten(story):
    mission = story("faults: [{at: 1, kill: task_manager}, {at: 5000, restart: task_manager}]")
    for number in range(100):
        mission.run(until=300 + 20 * number)
        mission.agents["c"].announce(Task(f"n{number}", (900, 0)), mission.now)
        mission.wake("c")
    mission.run(until=4999)
    assert "n0" not in mission.agents["c"].ledger.records
    assert mission.run(until=6000).metrics["completed"] == 102


def test_a_dead_cameras_task_is_taken_over_after_three_seconds(write):
    text = """
    version: 1
    kind: cameras
    robots: [{id: a, areas: [x]}, {id: b, areas: [x]}]
    tasks: [{id: t, area: x, duration: 20}]
    faults: [{at: 5, kill: a}]
    """
    dead, taken_over = simulate(load_scenario(write(text))).tasks["t"].executions
    assert (dead.robot, dead.outcome, taken_over.robot) == ("a", "unfinished", "b")
    assert 5 + 1 + 3 <= taken_over.start <= 5 + 2 + 3.1


@pytest.mark.parametrize("seed", range(5))
def test_the_example_of_faults_completes_every_task(seed):
    run = simulate(load_scenario(ROOT / "config/scenarios/outage.yaml"), seed=seed)
    assert {record.state for record in run.tasks.values()} == {"completed"}


def test_a_task_that_a_robot_finished_and_told_only_the_manager_of_is_not_done_again(story):
    run = story("faults: [{at: 99, partition: [[b, c], [a, task_manager]], until: 101}, {at: 100.5, kill: a}]").run()
    assert doers(run)["first"] == "a"


def test_a_cancel_that_a_manager_took_while_cut_off_reaches_the_fleet_though_it_restarts_and_the_task_moves_on(story):
    cut_off = "{at: 0, until: 300, partition: [[a, b, c], [task_manager]]}"
    restart = "{at: 20, kill: task_manager}, {at: 25, restart: task_manager}"
    mission = story(f"faults: [{cut_off}, {restart}, {{at: 30, leave: a}}]")
    mission.run(until=10)
    mission.manager.cancel("first", mission.now)
    mission.run(until=310)
    assert {agent.ledger.find("first").state for agent in mission.agents.values()} == {"cancelled"}


def test_under_hold_guests_alone_are_no_quorum_even_if_every_listed_robot_is_retired(story):
    faults = ", ".join(f"{{at: 1, kill: {name}}}, {{at: 2, retire: {name}}}" for name in "abc")
    mission = story(f"on_partition: hold\nfaults: [{faults}]")
    mission.run(until=10)
    mission.start_agent(Robot("guest"))
    run = mission.run()
    assert (mission.manager.ledger.retired, run.metrics["completed"]) == ({"a", "b", "c"}, 0)


def test_a_robot_whose_agent_has_crashed_can_still_lose_power(story):
    run = story("faults: [{at: 10, crash: a}, {at: 12, kill: a}, {at: 20, restart: a}]").run()
    assert run.tasks["first"].executions[0] == ("a", 0, 12, "failed")
