"""Counts the bytes that 14 real agents on a mesh put on the wire: while idle, and for one task.

The fleet has planned 64 tasks that are booked for later. Then tasks are submitted one at a time, and each robot takes a
moment over its goal. It needs root, for a network namespace and a packet socket.
"""

import random
import sys
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from statistics import fmean

import click

from common.capture import Capture, capturing
from common.network import own_network
from common.puppets import Puppet
from common.release import THIS, Build, builds, release_option
from common.report import Table
from common.site import TIMEOUT, Site, new_site
from taskalloc_ros import Robot, Scenario, Task

ROBOTS, PLANNED, SUBMITTED = 14, 64, 7
IDLE, WORK, AFTERMATH = 10.0, 0.3, 3.0  # seconds
MOST_IDLE, MOST_FOR_A_TASK = 8.0, 300.0  # kB
PLAIN = "all tasks planned"  # the fleet for which a task has that target


def scenarios() -> dict[str, Scenario]:
    """Only the work of the first is routine, in which most agents keep quiet about a task."""
    rng = random.Random(1)
    robots = [Robot(f"r{n}", place(rng), capabilities=["carry"]) for n in range(ROBOTS)]
    tasks = [Task(f"booked-{n}", place(rng), duration=60, earliest=rng.uniform(3600, 7200)) for n in range(PLANNED)]
    planned = Scenario(robots, tasks)
    return {
        PLAIN: planned,
        "one more that no robot can do": replace(planned, tasks=[*tasks, Task("weld", type="weld")]),
        "all planned, under `hold`": replace(planned, on_partition="hold"),
    }


def place(rng: random.Random) -> tuple[float, float]:
    return rng.uniform(0, 100), rng.uniform(0, 100)


def idle_rates(site: Site, capture: Capture) -> tuple[float, float]:
    """Return the kB that the busiest agent sends in a second, and the whole fleet."""
    pids = [child.pid for name, child in site.nodes.children.items() if name.endswith("_agent")]
    before, total, began = list(map(capture.sent_by, pids)), capture.total, time.monotonic()
    site.fleet.wait(IDLE)
    most = max(capture.sent_by(pid) - was for pid, was in zip(pids, before, strict=True))
    took = time.monotonic() - began
    return most / took / 1e3, (capture.total - total) / took / 1e3


def task_costs(site: Site, capture: Capture, robots: list[Puppet], idle: float) -> Iterator[tuple[float, float]]:
    """Yield the kB from each task's submit to its completion; and those beyond the idle rate, until all is quiet."""
    rng, completed = random.Random(2), set()
    site.fleet.follow_events(lambda event: event.state == "completed" and completed.add(event.task_id))
    site.fleet.wait(AFTERMATH)
    for name in (f"order-{number}" for number in range(SUBMITTED)):
        before, began = capture.total, time.monotonic()
        site.fleet.submit(Task(name, place(rng), duration=WORK), TIMEOUT)
        site.until(lambda: any(robot.task for robot in robots))
        site.fleet.wait(WORK)
        for robot in robots:
            robot.finish()
        site.until(lambda name=name: name in completed)
        until_completed = (capture.total - before) / 1e3
        site.fleet.wait(AFTERMATH)
        yield until_completed, (capture.total - before) / 1e3 - idle * (time.monotonic() - began)


def measure(build: Build, scenario: Scenario) -> tuple[float, float, float, float]:
    with own_network() as isolated:
        if not isolated:
            raise click.ClickException("this benchmark needs root, to make a network namespace")
        with capturing() as capture, new_site(scenario) as site:
            robots = [Puppet(site.fleet.node, robot.id) for robot in scenario.robots]
            site.start(build)
            site.rest(ROBOTS)
            site.fleet.wait(2 * AFTERMATH)
            agent, fleet = idle_rates(site, capture)
            gross, net = zip(*task_costs(site, capture, robots, fleet), strict=True)
    return agent, fmean(gross), max(gross), fmean(net)


@click.command(help=__doc__)
@release_option
def main(release: Path | None) -> None:
    columns = "An idle robot, kB/s", "A task, mean kB", "The dearest, kB", "With its aftermath, less the idle rate, kB"
    table, missed = Table("wire", {"Fleet": "", "Build": "", **dict.fromkeys(columns, ",.1f")}), []
    for name, scenario in scenarios().items():
        for build in builds(release):
            idle, mean, *_ = figures = measure(build, scenario)
            table.add(name, build.name, *figures)
            if build is THIS and (idle > MOST_IDLE or (name == PLAIN and mean > MOST_FOR_A_TASK)):
                missed.append(name)
    if missed:
        sys.exit(f"Missed: {'; '.join(missed)}")


if __name__ == "__main__":
    main()
