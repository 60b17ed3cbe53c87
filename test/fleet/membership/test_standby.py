"""A rolling change of settings, in the simulator. test/system/test_upgrade.py has one of the protocol."""

from dataclasses import replace

import pytest

from common.campaign import Trial
from common.schedules import Schedule
from taskalloc_ros import Action, Fault, LinkQuality, Robot, Scenario, Task, Timeouts
from taskalloc_ros.allocation.registry import configure
from taskalloc_ros.fleet.membership.standby import Standby
from taskalloc_ros.fleet.timing import Timing

NAMES = "abcde"


class Changing(Trial):
    """The campaign's trial, which counts what the robots really start, and whose agents may have other settings."""

    def __init__(self, topology="mesh", policy="continue", loss=0.0, changed=""):
        robots = [Robot(name, (3 * number, 0), 4) for number, name in enumerate(NAMES)]
        tasks = [Task(f"t{n}", (n * 7 % 12, 1), duration=1, announce_at=2 * n) for n in range(60)]
        network, timeouts = LinkQuality(0.01, loss=loss), Timeouts(startup=8, silence=3)
        scenario = Scenario(robots, tasks, topology=topology, on_partition=policy, network=network, timeouts=timeouts)
        self.old, self.new, self.changed = configure(scenario, "cbba"), configure(scenario, "exchange"), set(changed)
        timing = replace(Timing.of(self.old), publish_interval=0.1)
        super().__init__(Schedule(0, self.old, timing, [], None, 0))

    def start_agent(self, robot):
        self.scenario = self.new if robot.id in self.changed else self.old
        super().start_agent(robot)
        self.scenario = self.old

    def _leap(self, happening):
        return -1

    def change(self, name):
        self.strike(Fault(0, Action.LEAVE, [[name]]))
        self.run(until=self.mission_time + 3)
        self.changed.add(name)
        self.strike(Fault(0, Action.RESTART, [[name]]))
        self.run(until=self.mission_time + 12)

    def completions(self):
        return [sum(start.ended == "completed" for start in self.starts[task.id]) for task in self.old.tasks]

    def standing_by(self):
        return {name: agent.standby.cause.robot for name, agent in self.agents.items() if agent.standby.cause}


@pytest.mark.parametrize("topology", ["mesh", "row"])
@pytest.mark.parametrize("policy", ["continue", "hold"])
@pytest.mark.parametrize("loss", [0, 0.2])
def test_the_old_side_works_until_its_last_agent_stops_and_no_task_is_done_twice(topology, policy, loss):
    fleet = Changing(topology, policy, loss)
    fleet.run(until=10)
    for count, name in enumerate(NAMES[:-1], 1):
        fleet.change(name)
        assert fleet.standing_by().keys() == set(NAMES[:count])
        assert set(fleet.standing_by().values()) <= set(NAMES[count:])
    assert sum(fleet.completions()) > 15
    fleet.change(NAMES[-1])
    fleet.run(until=200)
    assert (fleet.standing_by(), fleet.completions(), fleet.violations) == ({}, [1] * 60, [])


@pytest.mark.parametrize("stands_by", [True, False])
def test_without_standing_by_both_sides_would_start_the_same_tasks(monkeypatch, stands_by):
    if not stands_by:
        monkeypatch.setattr(Standby, "review", lambda *_, **__: None)
    fleet = Changing(changed="bd", loss=0.3)
    fleet.run(until=150)
    assert (max(map(len, fleet.starts.values())) == 1) is stands_by


def test_one_wrong_agent_does_not_keep_a_fleet_from_starting():
    fleet = Changing(changed="c")
    fleet.run(until=150)
    assert (fleet.standing_by().keys(), fleet.completions()) == ({"c"}, [1] * 60)
    assert fleet.agents["c"].standby.cause.difference.endswith("runs cbba, but c runs exchange")


def test_of_two_sides_that_began_apart_only_one_works_on_once_they_meet():
    fleet = Changing(changed="ab")
    fleet.strike(apart := Fault(0, Action.PARTITION, [["c", "d", "e"], ["a", "b"]]))
    fleet.run(until=20)
    fleet._lift(apart)
    fleet.run(until=150)
    assert set(fleet.standing_by()) in ({"a", "b"}, {"c", "d", "e"})
    assert fleet.completions()[15:] == [1] * 45
