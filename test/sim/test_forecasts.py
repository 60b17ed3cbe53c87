"""`starts_in` and `ends_in`, held against what the robots then do."""

import random

import pytest

from support.operating import Operated
from taskalloc_ros import Robot, Scenario, Task
from taskalloc_ros.fleet.wire.reports import require_sound_status
from taskalloc_ros.model.place import Place
from taskalloc_ros.model.task import Waypoint


@pytest.mark.parametrize("algorithm", ["exchange", "pi-maxass"])
@pytest.mark.parametrize("keys", [{}, {"capacity": 3}, {"endurance": 150, "recharge": 40}], ids=str)
def test_every_forecast_along_a_route_comes_true(algorithm, keys):
    rng = random.Random(1)
    places = iter(lambda: (rng.uniform(0, 20), rng.uniform(0, 20)), None)
    tasks = [Task(f"t{n}", next(places), duration=3, dropoff=next(places), dropoff_duration=n % 3) for n in range(5)]
    tasks += [Task("tour", next(places), stops=[Waypoint(next(places), duration=4)]), Task("plain", next(places))]
    fleet = Operated(Scenario([Robot("r", **keys)], tasks, places=[Place("dock", (10, 10), charger=True)]), algorithm)
    told = []
    for _ in range(12):
        fleet.after(17)
        told += [fleet.task(task.id) for task in tasks]
    work = {name: record.executions[0] for name, record in fleet.run().tasks.items()}
    for each in told:
        if each["state"] == "completed":
            assert each["starts_in"] is each["ends_in"] is None
        else:
            expected = each["now"] + each["starts_in"], each["now"] + each["ends_in"]
            assert expected == pytest.approx(work[each["id"]][1:3], abs=1), each


def test_work_that_ends_beyond_the_last_time_has_no_forecast_and_its_robot_stays_heard():
    fleet = Operated(Scenario([Robot("r")], [Task("t", (5, 0), duration=1e15)]), "pi-maxass")
    fleet.after(9)
    assert (fleet.task("t")["state"], fleet.task("t")["ends_in"]) == ("running", None)
    require_sound_status(fleet.manager.monitor.statuses["r"])
