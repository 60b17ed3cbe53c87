"""Times a fleet of real agents on a mesh: what it costs when idle, and how fast it reacts to tasks and to a death."""

import random
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median

import click
import psutil

from common.puppets import Puppet
from common.release import builds, release_option
from common.site import TIMEOUT, Site, new_site
from common.targets import print_table
from taskalloc_ros import Robot, Scenario, Task, msg
from taskalloc_ros.ros import qos
from taskalloc_ros.ros.conversions.tasks import to_task

IDLE = 10.0  # seconds over which idle CPU time is measured
BURST = 100


class Bench:
    """A task counts as settled when the task manager's event says that it is assigned or running."""

    def __init__(self, scenario: Scenario, site: Site) -> None:
        self.site, self.nodes, self.fleet, self.rng = site, site.nodes, site.fleet, random.Random(0)
        self.robots = {robot.id: Puppet(self.fleet.node, robot.id, eager=True) for robot in scenario.robots}
        self.tasks = self.fleet.node.create_publisher(msg.Task, "tasks", qos.ANNOUNCEMENTS)
        self.holders: dict[str, tuple[str, str, float]] = {}  # each task's state and robot, and since when
        self.fleet.follow_events(lambda e: self.holders.update({e.task_id: (e.state, e.robot, time.monotonic())}))
        site.until(lambda: self.tasks.get_subscription_count() > len(self.robots))
        self.rest()

    def rest(self) -> None:
        self.site.rest(len(self.nodes.children) - 1)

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
        self.site.until(lambda: self.settled(name))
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
        self.site.until(lambda: all(map(self.settled, names)))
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
        self.site.until(lambda: all(self.settled(task, not_on=victim) for task in orphans))
        took = time.monotonic() - began
        self.rest()
        return took


@click.command(help=__doc__)
@click.option("--robots", default=14)
@click.option("--algorithm", default="")
@click.option("--tasks", default=21, help="How many are announced one at a time.")
@click.option("--deaths", default=3)
@release_option
def main(robots: int, algorithm: str, tasks: int, deaths: int, release: Path | None) -> None:
    rng = random.Random(1)
    scenario = Scenario([Robot(f"r{n}", (rng.uniform(0, 100), rng.uniform(0, 100))) for n in range(robots)])
    for build in builds(release):
        print(f"\nWith {build.name}:\n")
        with new_site(scenario, algorithm=algorithm) as site:
            site.start(build)
            missed = print_table(Bench(scenario, site).measure(tasks, deaths), "{:.3g}".format)
    sys.exit(missed)


if __name__ == "__main__":
    main()
