"""A user's planning function in a fleet. Testing the page on plug-ins installs the example, and runs it over DDS."""

import ast
import itertools
import json
import runpy
from dataclasses import replace

import pytest

import taskalloc_ros
from common.campaign import run_trial
from common.feasibility import faults, routes_of
from support import ROOT
from support.maps import drawn
from support.random_missions import on_network, random_scenario
from taskalloc_ros import InputError, Itinerary, Robot, Scenario, Task, planner, simulate, solve
from taskalloc_ros.allocation.registry import configure
from taskalloc_ros.allocation.routes import ROUTES
from taskalloc_ros.formats.results import dump_run
from taskalloc_ros.model.faults import Action, Fault
from taskalloc_ros.sim.negotiation import Negotiation

SOURCE = ROOT / "examples/own_allocator/earliest_deadline.py"
EXAMPLE = runpy.run_path(str(SOURCE))


@pytest.fixture(autouse=True)
def use(monkeypatch):
    """Make an algorithm known as `own`. Until then, that is the example."""

    def register(algorithm):
        monkeypatch.setitem(ROUTES.algorithms, "own", algorithm)

    register(EXAMPLE["ALGORITHM"])
    return register


def test_the_example_imports_only_public_names():
    imports = [node for node in ast.walk(ast.parse(SOURCE.read_text())) if isinstance(node, ast.ImportFrom)]
    (ours,) = [node for node in imports if node.module.startswith("taskalloc_ros")]
    assert ours.module == "taskalloc_ros"
    assert {alias.name for alias in ours.names} <= set(taskalloc_ros.__all__)


def test_an_itinerary_waits_for_a_window_drives_to_the_dropoff_and_refuses_what_it_cannot_do():
    empty = Itinerary(Robot("r", speed=2, capabilities=[]), (0, 0, 0), 10)
    pallet = Task("pallet", (6, 8), earliest=20, duration=7, dropoff=(6, 14))
    both = empty.then(pallet, Task("next", (6, 20), deadline=33))
    assert (both.starts, both.free_at, both.place) == ((20, 33), 33, (6, 20, 0))
    assert empty.then(pallet).then(Task("next", (6, 20), deadline=32)) is None
    assert empty.then(Task("weld", type="weld")) is None
    assert empty.tasks == ()


@pytest.mark.parametrize("topology", ["row", "mesh"])
def test_the_most_urgent_task_goes_first_to_whoever_starts_it_soonest(three_survivors, topology):
    routes = solve(three_survivors, "own", topology=topology).routes
    assert routes == {"v1": (("t3", 20),), "v2": (("t1", 20),)}  # v2 is then at t2 after 75 s, which is too late


def test_its_options_are_set_and_checked_like_any_others():
    scenario = Scenario([Robot("r")], [Task("late", deadline=9), Task("soon", deadline=5)])
    assert solve(scenario, "own", options={"most": "1"}).assigned == {"soon"}
    with pytest.raises(InputError, match="own: most must be at least 1, not 0"):
        solve(scenario, "own", options={"most": 0})
    with pytest.raises(TypeError, match="options must be a dataclass"):
        planner(EXAMPLE["plan"], {"most": 1})


def test_itineraries_go_round_the_walls_of_a_map():
    scenario = Scenario([Robot("near", (3, 1)), Robot("far", (9, 3))], [Task("t", (5.5, 1))])
    assert solve(scenario, "own").routes["far"] == ()
    assert solve(replace(scenario, map=drawn()), "own").routes["near"] == ()


def test_when_the_robot_that_plans_is_killed_the_next_plans_for_those_that_are_left(use):
    fleets = []

    def all_to_the_last(itineraries, tasks, _):
        fleets.append("".join(itinerary.robot.id for itinerary in itineraries))
        return [itineraries[-1].then(*tasks)]

    use(planner(all_to_the_last))
    tasks = [Task("before", announce_at=10), Task("after", announce_at=100)]
    scenario = Scenario([Robot(name) for name in "cab"], tasks, faults=[Fault(50, Action.KILL, [["a"]])])
    assert [record.completed_by for record in simulate(scenario, "own").tasks.values()] == [["c"], ["c"]]
    assert list(dict.fromkeys(fleets)) == ["abc", "bc"]


def test_a_function_that_never_repeats_itself_still_gives_one_plan(use):
    turns = itertools.count()
    use(planner(lambda fleet, tasks, _: [fleet[next(turns) % len(fleet)].then(*tasks)]))
    plan = solve(Scenario([Robot(name) for name in "abc"], [Task("t")], topology="row"), "own")
    assert sorted(plan.routes.values()) == [(), (), (("t", 0),)]


@pytest.mark.parametrize("seed", range(15))
def test_on_a_bad_network_the_fleet_agrees_on_the_plan_that_the_function_makes_alone(seed):
    scenario = random_scenario(seed)
    empty = [Itinerary(robot, robot.position, 0) for robot in scenario.robots]
    tasks = sorted(scenario.tasks, key=lambda task: task.id)
    alone = {i.robot.id: [task.id for task in i.tasks] for i in EXAMPLE["plan"](empty, tasks, EXAMPLE["Options"]())}
    plan = Negotiation(configure(on_network(scenario), "own"), seed).run()
    assert {name: [stop.task for stop in stops] for name, stops in plan.routes.items()} == alone


@pytest.mark.parametrize("seed", range(8))
def test_with_late_tasks_and_a_bad_network_none_starts_late_or_twice(seed):
    scenario = on_network(random_scenario(seed, late_tasks=True))
    run = simulate(scenario, "own", seed=seed)
    assert faults(scenario, routes_of(json.loads(dump_run(run)))) == []
    assert all(record.state.ended for record in run.tasks.values())


@pytest.mark.parametrize("seed", range(25))
def test_the_fleet_keeps_its_promises_amid_faults(seed):
    assert run_trial(seed, "own").violations == []


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        (lambda fleet, tasks, _: None, "must return itineraries made from those that it was given, not None"),
        (lambda fleet, tasks, _: [fleet[0].then(*tasks)], "must return itineraries .* not None"),
        (lambda fleet, tasks, _: [replace(fleet[0], robot=Robot("stranger"))], "must return itineraries"),
        (lambda fleet, tasks, _: [fleet[0], fleet[0]], "returned two itineraries for v1"),
        (lambda fleet, tasks, _: [one.then(tasks[0]) for one in fleet], "gave 't1' to v1, and again to v2"),
        (lambda fleet, tasks, _: [fleet[0].then(Task("made up"))], "gave v1 a task 'made up' that is not among"),
        (lambda fleet, tasks, _: [replace(fleet[0], tasks=tasks)], "gave v1 tasks that it cannot do in time"),
    ],
)
def test_a_plan_that_cannot_stand_is_refused_and_its_fault_named(three_survivors, use, plan, message):
    use(planner(plan))
    with pytest.raises(InputError, match=f"the planning function <lambda> {message}"):
        solve(three_survivors, "own")
