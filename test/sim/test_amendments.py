"""Tasks are changed, moved and tried again while the fleet works."""

import pytest

from support.operating import Operated
from taskalloc_ros import InputError, Robot, Scenario, Task
from taskalloc_ros.allocation.registry import KINDS
from taskalloc_ros.model.errors import ConflictError
from taskalloc_ros.model.faults import Action, Fault, LinkQuality
from taskalloc_ros.model.place import Place

PAIR = Robot("near"), Robot("far", (100, 0))
BUSY = Task("busy", (0, 0), duration=20, priority=100)


def fleet_with(*tasks, algorithm=None, robots=PAIR, **keys):
    fleet = Operated(Scenario(robots, tasks, **keys), algorithm)
    fleet.after(2)
    return fleet


@pytest.mark.parametrize("algorithm", KINDS["routes"].algorithms)
@pytest.mark.parametrize("changes", [{"position": [99, 0]}, {"robot": "far"}], ids=str)
def test_an_amended_task_goes_to_the_robot_that_now_suits_it(algorithm, changes):
    fleet = fleet_with(BUSY, Task("t", (5, 0), duration=25, labels={"a": "1", "b": "2"}), algorithm=algorithm)
    assert fleet.task("t")["robot"] == "near"
    assert fleet.amend("t", changes | {"labels": {"a": None, "c": "3"}})["confirmed"]
    assert fleet.run().tasks["t"].robot == "far"
    assert [goal.task.labels for _, goal in fleet.goals["far"]] == [{"b": "2", "c": "3"}]


@pytest.mark.parametrize("keys", [{}, {"dropoff": (9, 0), "dropoff_duration": 1}], ids=["one goal", "two goals"])
@pytest.mark.parametrize("outage", ["none", "until it is done", "a restart"])
def test_a_start_that_crosses_an_amendment_wins_and_the_answer_says_so(keys, outage):
    fleet = fleet_with(BUSY, Task("t", (5, 0), duration=5, **keys), robots=PAIR[:1], network=LinkQuality(0.2))
    while not fleet.started("near")[1:]:
        fleet.after(0.05)
    if outage != "none":
        fleet.strike(cut := Fault(0, Action.CUT, [["task_manager", "near"]]))
    amendment = fleet.api.amend("t", {"position": [50, 0]})
    if outage == "a restart":
        fleet.fault("crash", "near")
        fleet.fault("restart", "near")
    if outage != "none":
        fleet.after(30 if outage == "until it is done" else 1)
        fleet._lift(cut)
    fleet.after(4)
    with pytest.raises(ConflictError, match="set out before the change reached it"):
        fleet.api.outcome(amendment)
    record = fleet.run().tasks["t"]
    assert (record.state, record.task.position, len(record.executions)) == ("completed", (5, 0, 0), 1)


def test_an_amendment_for_a_silent_robot_is_stored_and_not_confirmed():
    fleet = fleet_with(BUSY, Task("t", (5, 0), duration=25), robots=PAIR[:1])
    fleet.fault("crash", "near")
    assert not fleet.amend("t", {"duration": 1})["confirmed"]
    for action in "kill", "restart":
        fleet.fault(action, "task_manager")
    fleet.fault("restart", "near")
    ((_, start, end, _),) = fleet.run().tasks["t"].executions
    assert end - start == pytest.approx(1)


def test_a_new_position_replaces_a_place_and_its_heading():
    fleet = fleet_with(BUSY, Task("t", "dock", duration=25), places=[Place("dock", (5, 0), heading=1.0)])
    moved = fleet.amend("t", {"position": [6, 0]})
    assert (moved["position"], {"place", "heading"} & moved.keys()) == ((6, 0, 0), set())
    assert fleet.amend("t", {"position": "dock"})["heading"] == 1


@pytest.mark.parametrize(
    ("name", "changes", "words"),
    [
        ("busy", {"duration": 1}, "'busy' has begun: near has set out for it"),
        ("later", {"duration": 1}, "has not been announced yet"),
        ("t", {"after": ["u"]}, "after has a cycle"),
        ("t", {"id": "v"}, "id cannot be changed"),
        ("t", {"position": None}, "needs a position"),
        ("t", {"robot": "nobody"}, "unknown robot 'nobody'"),
        ("tt", {"duration": 1}, "unknown task 'tt'; did you mean 't'"),
    ],
)
def test_an_amendment_that_cannot_be_made_says_why_and_changes_nothing(name, changes, words):
    fleet = fleet_with(BUSY, Task("t", (5, 0), duration=25), Task("u", after=["t"]), Task("later", announce_at=90))
    before = dict(fleet.manager.ledger.records)
    with pytest.raises(InputError, match=words):
        fleet.api.amend(name, changes)
    assert fleet.manager.ledger.records == before


def test_a_retried_task_has_its_time_again_and_follows_the_retry_of_its_predecessor():
    fleet = fleet_with(Task("fetch", (9, 0), deadline=20, labels={"k": "v"}), Task("use", after=["fetch"]))
    with pytest.raises(ConflictError, match="only a failed, dropped or cancelled task"):
        fleet.api.retry("fetch")
    fleet.api.cancel("fetch")
    fleet.after(98)
    again = fleet.api.retry("fetch")
    assert (again["id"], again["created"], again["deadline"], again["labels"]) == ("fetch~2", True, 120, {"k": "v"})
    assert not fleet.api.retry("fetch")["created"]
    assert fleet.api.retry("use")["after"] == ("fetch~2",)
    states = {name: record.state for name, record in fleet.run().tasks.items()}
    assert states == {"fetch": "cancelled", "use": "dropped", "fetch~2": "completed", "use~2": "completed"}
