"""A stream of orders on a mesh, in which only the robots that an order concerns speak of it."""

import random
from collections import Counter
from dataclasses import replace

import pytest

from support.random_missions import BAD_NETWORK
from taskalloc_ros import Action, Fault, Robot, Scenario, Task, Timeouts
from taskalloc_ros.allocation.registry import configure
from taskalloc_ros.fleet.messages import Execute, Gossip
from taskalloc_ros.sim.mission import Mission


class Watched(Mission):
    def __init__(self, scenario, seed=0):
        self.messages, self.starts = Counter(), Counter()
        super().__init__(configure(scenario), seed)

    def _route(self, name, output):
        if isinstance(output, Gossip):
            self.messages[output.routine] += 1
        elif isinstance(output, Execute):
            self.starts[output.task.id] += 1
        super()._route(name, output)


def stream(robots, orders, seed=0, **keys):
    rng = random.Random(seed)

    def place():
        return rng.uniform(0, 8), rng.uniform(0, 8)

    fleet = [Robot(f"r{number}", place(), speed=4) for number in range(robots)]
    return Scenario(fleet, [Task(f"o{n}", place(), dropoff=place(), announce_at=1 + n) for n in range(orders)], **keys)


def messages_for_each_order(scenario):
    mission = Watched(scenario)
    mission.run(until=0.5)
    before = mission.messages.total()
    assert mission.run().metrics["completed"] == len(scenario.tasks)
    return (mission.messages.total() - before) / len(scenario.tasks)


def test_an_order_costs_fewer_messages_than_there_are_robots_except_under_hold():
    assert messages_for_each_order(stream(16, 30)) < 12
    assert messages_for_each_order(stream(16, 30, on_partition="hold")) > 16


@pytest.mark.parametrize("seed", range(8))
def test_each_order_starts_once_on_a_bad_network_while_agents_crash_and_return(seed):
    rng = random.Random(seed)
    faults = []
    for name in rng.sample(["r0", "r1", "r2", "r3", "r4"], 2):
        at = rng.uniform(2, 20)
        faults += [Fault(at, Action.CRASH, [[name]]), Fault(at + rng.uniform(0.1, 3), Action.RESTART, [[name]])]
    mission = Watched(stream(5, 30, seed, faults=faults, network=BAD_NETWORK, timeouts=Timeouts(silence=3)), seed)
    assert mission.run().metrics["completed"] == 30
    assert list(mission.starts.values()) == [1] * 30
    assert mission.messages[True] > 30


def parked():
    mission = Watched(Scenario([Robot(f"r{n}", (10 * n, 0), speed=1) for n in range(6)], horizon=200))
    mission.run(until=10)
    return mission


@pytest.mark.parametrize("name", "abcdef")
def test_a_submitted_task_goes_to_the_nearest_robot_at_once_whoever_its_arbiter_is(name):
    mission = parked()
    mission.manager.submit(Task(name, (31, 0)), mission.now, relative_times=True)
    (execution,) = mission.run().tasks[name].executions
    assert (execution.robot, execution.start) == ("r3", pytest.approx(11, abs=0.2))


def test_a_task_whose_arbiter_has_just_died_waits_only_until_that_is_noticed():
    mission = parked()
    arbiter = mission.agents["r0"].membership.arbiter("order")
    nearest = "r1" if arbiter == "r0" else "r0"
    mission.strike(Fault(10, Action.KILL, [[arbiter]]))
    mission.manager.submit(Task("order", mission.agents[nearest].position), mission.now, relative_times=True)
    (execution,) = mission.run().tasks["order"].executions
    assert execution.robot == nearest
    assert execution.start < 10 + mission.timing.silence + 0.5


@pytest.mark.parametrize("topology", ["mesh", "ring"])
def test_a_retired_robot_is_forgotten_and_may_still_come_back(topology):
    faults = [Fault(5, Action.KILL, [["r2"]]), Fault(10, Action.RETIRE, [["r2"]]), Fault(60, Action.RESTART, [["r2"]])]
    scenario = stream(5, 20, faults=faults)
    robots = [replace(robot, capabilities=["lift"] * (robot.id == "r2")) for robot in scenario.robots]
    tasks = [*scenario.tasks, Task("only-r2", (0, 0), type="lift", announce_at=70)]
    mission = Watched(configure(replace(scenario, robots=robots, tasks=tasks), topology=topology))
    mission.run(until=50)
    assert [name for name, agent in mission.agents.items() if "r2" in agent.membership.others] == []
    assert mission.run().metrics["completed"] == 21
    assert all(len(agent.membership.alive) == 4 for agent in mission.agents.values())
