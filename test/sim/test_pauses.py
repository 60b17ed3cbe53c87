"""An operator pauses a robot or the whole fleet."""

import pytest

from support.operating import Operated
from taskalloc_ros import InputError, Robot, Scenario, Task
from taskalloc_ros.allocation.registry import KINDS

PAIR = Robot("near"), Robot("far", (200, 0))
QUEUE = [Task(f"t{number}", (number, 0), duration=10) for number in (1, 2, 3)]


def outcomes(run):
    return {name: (record.state, record.robot) for name, record in run.tasks.items()}


@pytest.mark.parametrize("algorithm", KINDS["routes"].algorithms)
def test_a_paused_robot_finishes_its_running_task_and_hands_the_rest_over(algorithm):
    fleet = Operated(Scenario(PAIR, QUEUE), algorithm)
    fleet.after(5)
    fleet.api.pause("near", undo=False)
    fleet.submit({"id": "late", "position": [0, 0]})
    assert outcomes(fleet.run()) == {"t1": ("completed", "near")} | dict.fromkeys(
        ["t2", "t3", "late"], ("completed", "far")
    )


@pytest.mark.parametrize("algorithm", ["exchange", "pi-maxass"])
def test_a_paused_robot_delivers_the_loads_that_it_has_aboard(algorithm):
    tasks = [Task(name, (x, 0), dropoff=(30 + x, 0), duration=1) for name, x in {"a": 1, "b": 2, "c": 25}.items()]
    fleet = Operated(Scenario([Robot("near", capacity=3), PAIR[1]], tasks), algorithm)
    fleet.after(3.5)
    aboard = fleet.started("near")
    fleet.api.pause("near", undo=False)
    run = fleet.run()
    assert aboard == (["a", "b"] if algorithm == "exchange" else ["a"])
    assert outcomes(run) == {task.id: ("completed", "near" if task.id in aboard else "far") for task in tasks}


WORK = {
    "routes": (Robot("r"), {"position": (1, 0), "duration": 10}),
    "cameras": (Robot("r", areas=["door"]), {"area": "door", "duration": 10}),
    "incidents": (Robot("r"), {"position": (1, 0), "duration": 10}),
    "growth": (Robot("r"), {"position": (1, 0), "size": 10}),
}


@pytest.mark.parametrize(("kind", "algorithm"), [(kind, name) for kind in WORK for name in KINDS[kind].algorithms])
def test_a_paused_fleet_starts_nothing_even_after_restarts(kind, algorithm):
    robot, keys = WORK[kind]
    fleet = Operated(
        Scenario([robot], [Task("first", **keys), Task("second", announce_at=6, **keys)], kind=kind), algorithm
    )
    fleet.after(4)
    fleet.api.pause("", undo=False)
    fleet.after(20)
    assert [fleet.task(name)["state"] for name in ("first", "second")] == ["completed", "open"]
    assert fleet.task("second")["reason"] == "the fleet is paused"
    assert not fleet.manager.done(fleet.now)
    for node in "task_manager", "r":
        fleet.fault("kill", node)
    for node in "r", "task_manager":
        fleet.fault("restart", node)
        fleet.after(10)
    assert fleet.started("r") == ["first"]
    assert fleet.manager.listing(fleet.now).paused == ("r",)
    fleet.api.pause("", undo=True)
    assert fleet.run().tasks["second"].state == "completed"


def test_a_paused_camera_leaves_its_patrol_to_another():
    cameras = [Robot(name, areas=["door"]) for name in "ab"]
    fleet = Operated(Scenario(cameras, kind="cameras", patrol=0.1))
    fleet.after(3)
    (first,) = [name for name in "ab" if fleet.started(name)]
    fleet.api.pause(first, undo=False)
    fleet.after(3)
    assert {each["id"]: each["state"] == "idle" for each in fleet.api.robots()["robots"]} == {
        n: n == first for n in "ab"
    }


def test_resuming_the_fleet_leaves_a_robot_that_is_in_service_paused():
    fleet = Operated(Scenario(PAIR, [Task("own", robot="near", announce_at=5)]))
    fleet.after(1)
    for name in "near", "":
        fleet.api.pause(name, undo=False)
    with pytest.raises(InputError, match="resume the fleet first"):
        fleet.api.pause("near", undo=True)
    assert [each["paused"] for each in fleet.api.pause("", undo=True)["robots"]] == [True, False]
    fleet.after(10)
    assert fleet.task("own")["reason"] == "every robot that could do it is paused: near"
    with pytest.raises(InputError, match="unknown robot 'neer'; did you mean 'near'"):
        fleet.api.pause("neer", undo=False)
