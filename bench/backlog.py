"""Measures how late the heartbeats of real nodes are while 20,000 tasks wait, and robots work them off.

The tasks are either in the scenario, or submitted as fast as the task manager takes them.
"""

import random
import sys
import time
from collections import defaultdict
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import click

from common.puppets import Puppet
from common.release import THIS, Build, builds, release_option
from common.report import Table
from common.site import Site, new_site
from taskalloc_ros import FleetError, InputError, Robot, Scenario, Task, msg
from taskalloc_ros.ros import qos

HEARTBEAT, MOST_LATE = 1.0, 0.25
WATCHED, GOAL, LONGEST = 30.0, 2.0, 120.0  # seconds: from the first completion on, of each goal, and for all else
BATCH = 200  # tasks in one request


class Figures(NamedTuple):
    tasks: int
    agents_late: float
    manager_late: float
    suspicions: int
    """How many statuses said that some robot was silent."""
    completed: int


def orders(count: int) -> list[Task]:
    rng = random.Random(0)
    places = [(rng.uniform(0, 100), rng.uniform(0, 100)) for _ in range(2 * count)]
    return [Task(f"order-{n}", places[n], dropoff=places[count + n], duration=5) for n in range(count)]


class Watch:
    """Notes when each node speaks, by the node's own stamp where its message has one."""

    def __init__(self, site: Site, robots: list[str]) -> None:
        self.beats: defaultdict[str, list[float]] = defaultdict(list)
        self.suspicions = self.completed = 0
        self._site, self._robots = site, [Puppet(site.fleet.node, name) for name in robots]
        self._finished_at = time.monotonic()
        node, every = site.fleet.node, qos.EVENTS
        node.create_subscription(msg.Bulletin, "task_ledger", lambda _: self._beat("", time.time()), every, raw=True)
        for name in robots:
            node.create_subscription(msg.RobotStatus, f"{name}/status", self._on_status, every)

    def work(self, seconds: float) -> None:
        until = time.monotonic() + seconds
        while time.monotonic() < until:
            self._site.fleet.wait(min(seconds, 0.1))
            if time.monotonic() > self._finished_at + GOAL:
                self._finished_at = time.monotonic()
                self.completed += sum(bool(robot.task) for robot in self._robots)
                for robot in self._robots:
                    robot.finish()

    def lateness(self, name: str) -> float:
        return max(0.0, *(b - a - HEARTBEAT for a, b in pairwise([*self.beats[name], time.time()])))

    def _on_status(self, status: msg.RobotStatus) -> None:
        self.suspicions += bool(status.silent)
        self._beat(status.robot, status.stamp)

    def _beat(self, name: str, at: float) -> None:
        self.beats[name].append(at)


def submit(site: Site, watch: Watch, tasks: list[Task]) -> int:
    """Return how many tasks were accepted in time."""
    accepted, until = 0, time.monotonic() + LONGEST
    while accepted < len(tasks) and time.monotonic() < until:
        with suppress(InputError, FleetError):  # they come too fast, or there is no answer
            site.fleet.submit_all(batch := tasks[accepted : accepted + BATCH], 10.0)
            accepted += len(batch)
        watch.work(0.2)
    return accepted


def measure(build: Build, robots: int, tasks: list[Task], *, submitted: bool) -> Figures:
    scenario = Scenario([Robot(f"r{n}", (10 * n, 0)) for n in range(robots)], () if submitted else tasks)
    names = [robot.id for robot in scenario.robots]
    with new_site(scenario) as site:
        watch = Watch(site, names)
        site.start(build)
        site.fleet.wait(LONGEST, lambda: len(watch.beats) > robots)
        count = submit(site, watch, tasks) if submitted else len(tasks)
        until = time.monotonic() + LONGEST
        while not watch.completed and time.monotonic() < until:
            watch.work(1.0)
        watch.work(WATCHED)
        return Figures(count, max(map(watch.lateness, names)), watch.lateness(""), watch.suspicions, watch.completed)


@click.command(help=__doc__)
@click.option("--robots", default=3, help="With more nodes than cores, they make each other late.")
@click.option("--tasks", "count", default=20_000)
@release_option
def main(robots: int, count: int, release: Path | None) -> None:
    lateness = {"An agent late by, s": ".2f", "The task manager, s": ".2f"}
    columns = {"Tasks from": "", "Build": "", "Tasks": ",", **lateness, "False alarms": ",", "Completed": ","}
    table, missed = Table("backlog", columns), []
    for source in "the scenario", "requests":
        for build in builds(release):
            figures = measure(build, robots, orders(count), submitted=source == "requests")
            table.add(source, build.name, *figures)
            is_late = max(figures.agents_late, figures.manager_late) > MOST_LATE
            if build is THIS and (is_late or figures.tasks < count or not figures.completed):
                missed.append(source)
    if missed:
        sys.exit(f"Missed, with tasks from: {'; '.join(missed)}")


if __name__ == "__main__":
    main()
