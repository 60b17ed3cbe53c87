"""No task starts twice, even under an algorithm that never agrees and a network that loses and reorders."""

import math
import random
from collections import Counter
from dataclasses import dataclass

import pytest

from support.random_missions import on_network
from taskalloc_ros import Action, Fault, Robot, Scenario, Task
from taskalloc_ros.allocation.allocator import Algorithm, Proposal, Routine
from taskalloc_ros.allocation.registry import configure
from taskalloc_ros.allocation.routes import ROUTES
from taskalloc_ros.fleet.membership.table import MembershipTable
from taskalloc_ros.fleet.messages import Execute
from taskalloc_ros.model.plan import Stop
from taskalloc_ros.sim.mission import Mission

TASKS = 8


@dataclass
class NoOptions:
    pass


class Fickle:
    """Wants one task after another at random, listens to nobody, and always calls its choice final."""

    def __init__(self, brief):
        self.rng, self.choice = random.Random(f"{brief.robot.id} {brief.seed}"), None

    def regroup(self, gone):
        pass

    def update(self, tasks, origin):
        self.tasks = tasks

    def hear(self, sender, bids, news):
        pass

    def propose(self):
        if (self.choice and self.choice not in self.tasks) or self.rng.random() < 0.02:
            self.choice = self.rng.choice([None, *self.tasks])
        return Proposal((Stop(self.choice, 0.0),) if self.choice else (), None, self.rng.getrandbits(64), True)


class FickleAsRoutine(Fickle):
    """Also says that no other robot's bid concerns it, so that its agent asks only the arbiter."""

    def propose(self):
        return super().propose()._replace(routine=Routine(lambda _: False, -math.inf, has_news=True))


def starts(seed, monkeypatch, *, routine=False):
    """Count each task's starts. A `routine` fleet is a mesh, which is cut in two for a while as the tasks come."""
    algorithm = Algorithm("routes", FickleAsRoutine if routine else Fickle, NoOptions)
    monkeypatch.setitem(ROUTES.algorithms, "fickle", algorithm)
    robots = [Robot(f"r{number}", (0, 0), speed=1) for number in range(4)]
    tasks = [Task(f"t{number}", (0, 0), duration=0.1, announce_at=3 * routine) for number in range(TASKS)]
    counts = Counter()

    class Watched(Mission):
        def _route(self, name, output):
            if isinstance(output, Execute):
                counts[output.task.id] += 1
            super()._route(name, output)

    faults = [Fault(3, Action.PARTITION, [["r0", "r1"], ["r2", "r3"]], until=13)] if routine else []
    topology = "mesh" if routine else "ring" if seed % 2 else "row"
    mission = Watched(on_network(configure(Scenario(robots, tasks, faults=faults), "fickle", topology)), seed)
    while len(counts) < TASKS:  # not until the fleet is at rest, which robots that want nothing seem to be
        mission.run(until=mission.mission_time + 3)
    mission.run(until=mission.mission_time + 3)
    return counts


@pytest.mark.parametrize("seed", range(15))
def test_every_task_starts_exactly_once(seed, monkeypatch):
    assert list(starts(seed, monkeypatch).values()) == [1] * TASKS


@pytest.mark.parametrize(("rule", "broken"), [("seen_by_all", lambda _: 2**64), ("claimed_by", lambda *_: set())])
def test_without_either_half_of_the_rule_tasks_do_start_twice(rule, broken, monkeypatch):
    monkeypatch.setattr(MembershipTable, rule, broken)
    assert any(max(starts(seed, monkeypatch).values(), default=0) > 1 for seed in range(15))


@pytest.mark.parametrize("seed", range(8))
def test_with_an_arbiter_as_the_only_witness_every_task_starts_exactly_once(seed, monkeypatch):
    assert list(starts(seed, monkeypatch, routine=True).values()) == [1] * TASKS


def test_tasks_do_start_twice_if_members_ask_different_arbiters(monkeypatch):
    monkeypatch.setattr(MembershipTable, "arbiter", lambda table, *_: f"r{int(table.own.robot[1]) ^ 1}")
    assert any(max(starts(seed, monkeypatch, routine=True).values()) > 1 for seed in range(8))
