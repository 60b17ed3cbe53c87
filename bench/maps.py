"""Prices tasks on a large map, beside a search of its every cell; then watches a real agent do so."""

import math
import os
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain, pairwise
from pathlib import Path
from statistics import median

import click
import numpy as np
from nav_msgs.msg import OccupancyGrid

from common.floorplans import FullSearch, warehouse
from common.pricing import ALGORITHMS, Row, peak_megabytes, pricing_times
from common.puppets import Puppet
from common.targets import print_table
from taskalloc_ros import Robot, Scenario, Task, msg
from taskalloc_ros.formats.map import load_map
from taskalloc_ros.formats.scenario_writer import dump_scenario
from taskalloc_ros.model.maps.floor import Map
from taskalloc_ros.model.maps.grid import WALL, Grid
from taskalloc_ros.model.point import Point
from taskalloc_ros.model.robot import RADIUS
from taskalloc_ros.model.terrain import FAR
from taskalloc_ros.ros import client, qos
from taskalloc_ros.ros.bringup import loopback
from taskalloc_ros.ros.bringup.deployment import Deployment
from taskalloc_ros.ros.bringup.supervisor import supervise
from taskalloc_ros.ros.conversions.tasks import to_task
from taskalloc_ros.ros.runtime.map_feed import to_grid

TASKS, MORE, ROBOTS, SOURCES = 200, 20, 10, 5
TIMEOUT = 120.0


def accuracy(grid: Grid, full: FullSearch) -> Iterator[Row]:
    """From a few places, to as many others as there are tasks, and to those of 20,000 that are within 5 m."""
    began, floor = time.monotonic(), Map(grid).floor(RADIUS)
    _ = floor.roadmap
    yield "Building the roadmap, once, s", time.monotonic() - began, 0
    places, errors, lost, times = full.places(20_000, 1), [], 0, []
    for start in places[-SOURCES:]:
        ends = places[:TASKS] + [place for place in places if 0 < math.dist(place, start) < 5]
        began, exact = time.monotonic(), full.metres(start, ends)
        times.append(time.monotonic() - began)
        ours = floor.distances(ends, start)[:, 0]
        lost += np.count_nonzero((ours < FAR) != np.isfinite(exact))
        errors += (100 * np.abs(ours / exact - 1))[(ours < FAR) & np.isfinite(exact)].tolist()
    yield "Baseline: one search of every cell, ms", 1e3 * median(times), 0
    yield f"Travel times off that search's, mean of {len(errors):,}, %", float(np.mean(errors)), 0
    yield "The worst of them, %", max(errors), 5
    if lost:
        sys.exit(f"{lost} pairs of places are joined by only one of the two searches.")


def pricing(grid: Grid, places: list[Point]) -> Iterator[Row]:
    for algorithm in ALGORITHMS:
        site = Scenario([Robot("r", places[-1])], map=Map(grid))
        times = pricing_times(site, _tasks(places[: TASKS + MORE]), TASKS, algorithm)
        yield f"One more task priced by `{algorithm}`, median, ms", 1e3 * median(times), 100
        yield f"The slowest of {MORE}, ms", 1e3 * max(times), 100


def real_agent(grid: Grid, places: list[Point]) -> Iterator[Row]:
    """One agent gets the map on a topic, and a burst of tasks; then the map again, with one more pillar."""
    with tempfile.TemporaryDirectory() as folder, loopback.reserve_domain("") as domain:
        os.environ["ROS_DOMAIN_ID"] = str(domain)
        (path := Path(folder, "site.yaml")).write_text(dump_scenario(Scenario([Robot("r", places[-1])])))
        agent = Deployment(path=path, journal_dir=folder, map_topic="map").agent("r")
        with supervise([agent]) as nodes, client.connect(domain) as fleet:
            node, beats, statuses, spans = fleet.node, [], [], []
            robot, maps = Puppet(node, "r"), node.create_publisher(OccupancyGrid, "map", qos.STATE)
            tasks = node.create_publisher(msg.Task, "tasks", qos.ANNOUNCEMENTS)
            node.create_subscription(msg.Bids, "r/bids", lambda m: beats.append((time.monotonic(), m.map)), 100)
            node.create_subscription(msg.RobotStatus, "r/status", statuses.append, 100)

            def until(condition: Callable[[], object]) -> float:
                began = time.monotonic()
                if not fleet.wait(TIMEOUT, condition):
                    sys.exit("The agent never got there.")
                spans.append((began, time.monotonic()))
                return time.monotonic() - began

            maps.publish(to_grid(grid, "map"))
            until(lambda: statuses and statuses[-1].settled and tasks.get_subscription_count())
            for task in _tasks(places[:TASKS], time.time()):
                tasks.publish(to_task(task))
            yield f"A real agent: {TASKS} tasks at once, until it sets out, s", until(lambda: robot.task), 0
            until(lambda: statuses[-1].settled)
            yield "Its peak memory, MB", peak_megabytes(nodes.children[agent.name].pid), 300
            changed = replace(grid, cells=grid.cells.copy())
            changed.cells[:4, :4] = 0 if changed.cells[0, 0] == WALL else WALL
            maps.publish(to_grid(changed, "map"))
            yield "A changed map, until it plans on that, s", until(lambda: beats[-1][1] == changed.digest), 0
            yield "Its peak memory with both maps, MB", peak_megabytes(nodes.children[agent.name].pid), 0
            fleet.wait(3.0)
            gaps = [(before, after - before) for (before, _), (after, _) in pairwise(beats)]
            searching = [gap for at, gap in gaps for began, end in (spans[1], spans[3]) if began <= at < end - gap]
            yield "The longest gap between its heartbeats of 1 s, while it searches a map, s", max(searching), 1.25
            yield "At any time, s", max(gap for _, gap in gaps), 1.25


def _tasks(places: list[Point], now: float = 0.0) -> list[Task]:
    """Deadlines leave one robot room for about its share in a fleet."""
    return [Task(f"t{n}", place, duration=30, deadline=now + 60 * TASKS / ROBOTS) for n, place in enumerate(places)]


@click.command(help=__doc__)
@click.argument("path", required=False, type=click.Path(path_type=Path))
def main(path: Path | None) -> None:
    loopback.use_loopback()
    grid = load_map(path).grid if path else warehouse(2000)
    full = FullSearch(grid, RADIUS)
    places = full.places(TASKS + MORE + 1, 0)
    rows = chain(accuracy(grid, full), pricing(grid, places), real_agent(grid, places))
    sys.exit(print_table(rows, lambda figure: f"{figure:,.{2 if figure < 10 else 0}f}"))


if __name__ == "__main__":
    main()
