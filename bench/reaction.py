"""Times a fleet of real agents on a mesh: what it costs when idle, and how fast it reacts to tasks and to a death."""

import os
import random
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import median

import click
import psutil

from common.puppets import Puppet
from common.targets import print_table
from taskalloc_ros import Robot, Scenario, Task, msg
from taskalloc_ros.formats.scenario import dump_scenario
from taskalloc_ros.ros import client, qos
from taskalloc_ros.ros.bringup import loopback
from taskalloc_ros.ros.bringup.deployment import Deployment
from taskalloc_ros.ros.bringup.supervisor import Supervisor, supervise
from taskalloc_ros.ros.conversions.tasks import to_task

TIMEOUT = 60.0
IDLE = 10.0  # seconds over which idle CPU time is measured
BURST = 100


class Bench:
    """A task counts as settled when the task manager's event says that it is assigned or running."""

    def __init__(self, scenario: Scenario, nodes: Supervisor, fleet: client.FleetClient) -> None:
        self.nodes, self.fleet, self.rng = nodes, fleet, random.Random(0)
        self.robots = {robot.id: Puppet(fleet.node, robot.id, eager=True) for robot in scenario.robots}
        self.tasks = fleet.node.create_publisher(msg.Task, "tasks", qos.ANNOUNCEMENTS)
        self.holders: dict[str, tuple[str, str, float]] = {}  # each task's state and robot, and since when
        fleet.follow_events(lambda e: self.holders.update({e.task_id: (e.state, e.robot, time.monotonic())}))
        self.until(lambda: self.tasks.get_subscription_count() > len(self.robots))
        self.rest()

    def until(self, condition: Callable[[], object]) -> None:
        if not self.fleet.wait(TIMEOUT, lambda: condition() or self.nodes.reap()) or not condition():
            sys.exit("The fleet never got there.")

    def rest(self) -> None:
        """Wait until every agent has settled all its claims."""
        while True:
            self.fleet.wait(1.0)
            listing = self.fleet.list(TIMEOUT, omit_tasks=True)
            live = [status for status in listing.robots if status.robot not in listing.silent]
            if len(live) == len(self.nodes.children) - 1 and all(status.settled for status in live):
                return

    def announce(self, name: str) -> str:
        self.tasks.publish(to_task(Task(name, (self.rng.uniform(0, 100), self.rng.uniform(0, 100)), duration=600)))
        return name

    def settled(self, task: str, not_on: str = "") -> bool:
        return task in self.holders and self.holders[task][1] not in ("", not_on)

    def measure(self, tasks: int, deaths: int) -> Iterator[tuple[str, float, float]]:
        """Yield each figure with its name and its target."""
        cpu, memory = self.idle()
        yield "Idle agent, % of a core", cpu, 2
        yield "Idle agent, MB", memory, 120
        yield "Baseline: a service call, ms", 1e3 * median(self.round_trip() for _ in range(tasks)), 0
        yield "Announcement to settled claim, ms", 1e3 * median(self.single(f"t{n}") for n in range(tasks)), 100
        first, last = self.burst()
        yield f"A burst of {BURST} tasks settled, s", first, 3
        yield "The last of them handed over, s", last, 0
        yield "A dead robot's waiting tasks settled, s", median(self.death() for _ in range(deaths)), 3

    def idle(self) -> tuple[float, float]:
        """Return the greatest share of a core, in percent, and the most resident megabytes, of any agent."""
        agents = [psutil.Process(child.pid) for name, child in self.nodes.children.items() if name.endswith("_agent")]
        before = [sum(agent.cpu_times()[:2]) for agent in agents]
        time.sleep(IDLE)
        used = max(sum(agent.cpu_times()[:2]) - was for agent, was in zip(agents, before, strict=True))
        return 100 * used / IDLE, max(agent.memory_info().rss for agent in agents) / 1e6

    def single(self, name: str) -> float:
        began = time.monotonic()
        self.announce(name)
        self.until(lambda: self.settled(name))
        took = time.monotonic() - began
        self.fleet.wait(0.7)
        return took

    def round_trip(self) -> float:
        began = time.monotonic()
        self.fleet.list(TIMEOUT, omit_tasks=True)
        return time.monotonic() - began

    def burst(self) -> tuple[float, float]:
        """Return the seconds until all the tasks were settled at once, and until each was where it then stayed."""
        for robot in self.robots.values():
            robot.eager = False
        began = time.monotonic()
        names = [self.announce(f"burst-{number}") for number in range(BURST)]
        self.until(lambda: all(map(self.settled, names)))
        first = time.monotonic() - began
        self.rest()
        return first, max(self.holders[name][2] for name in names) - began

    def death(self) -> float:
        waiting = {task: robot for task, (state, robot, _) in self.holders.items() if state == "assigned"}
        victim = max(sorted(self.robots), key=list(waiting.values()).count)
        orphans = [task for task, robot in waiting.items() if robot == victim]
        self.fleet.wait(self.rng.random())  # so that it dies at any point between two heartbeats
        began = time.monotonic()
        self.nodes.kill(f"{victim}_agent")
        self.until(lambda: all(self.settled(task, not_on=victim) for task in orphans))
        took = time.monotonic() - began
        self.rest()
        return took


@click.command(help=__doc__)
@click.option("--robots", default=14)
@click.option("--algorithm", default="")
@click.option("--tasks", default=21, help="How many are announced one at a time.")
@click.option("--deaths", default=3)
def main(robots: int, algorithm: str, tasks: int, deaths: int) -> None:
    loopback.use_loopback()
    rng = random.Random(1)
    scenario = Scenario([Robot(f"r{n}", (rng.uniform(0, 100), rng.uniform(0, 100))) for n in range(robots)])
    with tempfile.TemporaryDirectory() as folder, loopback.reserve_domain("") as domain:
        os.environ["ROS_DOMAIN_ID"] = str(domain)
        (path := Path(folder, "mesh.yaml")).write_text(dump_scenario(scenario))
        processes = Deployment(path=path, algorithm=algorithm, journal_dir=folder).fleet()
        with supervise(processes) as nodes, client.connect(domain) as fleet:
            bench = Bench(scenario, nodes, fleet)
            missed = print_table(bench.measure(tasks, deaths), "{:.3g}".format)
    sys.exit(missed)


if __name__ == "__main__":
    main()
