"""Agents in a row whose messages a test delivers, or withholds, by hand."""

from dataclasses import replace

from taskalloc_ros import Robot, Scenario
from taskalloc_ros.allocation.registry import configure
from taskalloc_ros.fleet.agent.agent import Agent
from taskalloc_ros.fleet.ledger.store import MemoryStore
from taskalloc_ros.fleet.messages import Execute, Gossip
from taskalloc_ros.fleet.timing import Now, Timing

TICK = 1 / 32


class Bench:
    def __init__(self, positions, tasks, timing=None, kind="routes", on_partition="continue", algorithm="", **robot):
        robots = [Robot(name, (x, 0), speed=1, **robot) for name, x in positions.items()]
        self.scenario = configure(
            Scenario(robots, tasks, kind=kind, topology="row", on_partition=on_partition), algorithm
        )
        self.timing, self.now = replace(timing or Timing(), briefing=0), Now(0.0, 0.0)  # there is no task manager
        self.stores = {name: MemoryStore() for name in positions}
        self.outputs = {name: [] for name in positions}
        self.agents = {}
        for name in positions:
            self.start(name)

    def start(self, name):
        self.agents[name] = Agent(self.scenario, self.scenario.robot(name), self.timing, store=self.stores[name])

    def run(self, *awake, rounds=40, mission=None):
        for _ in range(rounds):
            self.now = Now(self.now.mission if mission is None else mission, self.now.steady + TICK)
            for name in awake or self.agents:
                outputs = self.agents[name].step(self.now)
                self.outputs[name] += outputs
                for gossip in (output for output in outputs if isinstance(output, Gossip)):
                    for neighbour in self.scenario.neighbours[name]:
                        self.agents[neighbour].hear(gossip, self.now)

    def sent(self, name, *kinds):
        """Return an agent's outputs of these kinds, its goals without their keys and times."""
        chosen = (output for output in self.outputs[name] if isinstance(output, kinds))
        return [Execute(*output[:3]) if isinstance(output, Execute) else output for output in chosen]

    def record(self, name, task):
        return self.agents[name].ledger.find(task)
