"""Prices tasks on a graph of 10,000 vertices, beside a plain Dijkstra search; then watches a real agent do so.

Given graph files, it compares the planned times between their vertices with that search's instead.
"""

import math
import os
import random
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, pairwise
from pathlib import Path
from statistics import median

import click

from common.lanes import PlainGraph, write_building
from common.pricing import ALGORITHMS, Row, peak_megabytes, pricing_times
from common.puppets import Puppet
from common.targets import print_table
from taskalloc_ros import Robot, Scenario, Task, load_graph, msg, solve
from taskalloc_ros.formats.scenario_writer import dump_scenario
from taskalloc_ros.model.point import Point
from taskalloc_ros.model.terrain import FAR
from taskalloc_ros.ros import client, qos
from taskalloc_ros.ros.bringup import loopback
from taskalloc_ros.ros.bringup.deployment import Deployment
from taskalloc_ros.ros.bringup.supervisor import supervise
from taskalloc_ros.ros.conversions.tasks import to_task

SIDE, FLOORS = 50, 4
TASKS, MORE = 200, 20
SPEED = 1.2
MOST_SOURCES = 100  # vertices from which the times to all others are compared
SOLVED = 20  # pairs for which the whole of `solve` is run too
TIMEOUT = 120.0


def accuracy(path: Path, sources: int) -> Iterator[Row]:
    plain, graph, rng = PlainGraph(path), load_graph(path), random.Random(0)
    site, errors, times = Scenario([Robot("r", speed=SPEED)], graph=graph), [], []
    nodes = sorted({node for lane in plain.lanes for node in lane[:2]})
    ends = {node: site.place(plain.label(node)).position for node in rng.sample(nodes, min(len(nodes), TASKS))}
    for number, start in enumerate(list(ends)[:sources]):
        began, exact = time.monotonic(), plain.seconds_from(start, SPEED)
        times.append(time.monotonic() - began)
        for node, place in ends.items():
            metres = site.robots[0].terrain.distance(ends[start], place)
            errors.append(_error(metres / SPEED if metres < FAR else math.inf, exact.get(node, math.inf)))
        if number < SOLVED:
            end = rng.choice(list(ends))
            plan = solve(Scenario([Robot("r", ends[start], SPEED)], [Task("t", plain.label(end))], graph=graph))
            errors.append(_error(plan.routes["r"][0].start if plan.assigned else math.inf, exact.get(end, math.inf)))
    yield f"{path.name}: one plain search of its {len(plain.places):,} vertices, ms", 1e3 * median(times), 0
    yield f"The greatest difference from that search in {len(errors):,} times, s", max(errors), 0.5


def _error(ours: float, exact: float) -> float:
    return 0.0 if ours == exact else abs(ours - exact)


def pricing(site: Scenario, places: Sequence[Point]) -> Iterator[Row]:
    for number, algorithm in enumerate(ALGORITHMS):
        fresh = replace(site, lift_time=site.lift_time + number)  # or it would find the other's searches done
        times = pricing_times(fresh, _tasks(places), TASKS, algorithm)
        yield f"One more task priced by `{algorithm}`, median, ms", 1e3 * median(times), 50
        yield f"The slowest of {MORE}, ms", 1e3 * max(times), 50


def real_agent(site: Scenario, places: Sequence[Point], folder: Path) -> Iterator[Row]:
    """One agent gets a burst of tasks, and then a closed lift."""
    with loopback.reserve_domain("") as domain:
        os.environ["ROS_DOMAIN_ID"] = str(domain)
        (path := folder / "site.yaml").write_text(dump_scenario(site))
        deployment = Deployment(path=path, journal_dir=str(folder))
        with (
            supervise([agent := deployment.agent("r"), deployment.task_manager()]) as nodes,
            client.connect(domain) as fleet,
        ):
            node, beats, statuses = fleet.node, [], []
            robot, tasks = Puppet(node, "r"), node.create_publisher(msg.Task, "tasks", qos.ANNOUNCEMENTS)
            node.create_subscription(msg.Bids, "r/bids", lambda _: beats.append(time.monotonic()), 100)
            node.create_subscription(msg.RobotStatus, "r/status", statuses.append, 100)
            if not fleet.wait(
                TIMEOUT, lambda: statuses and statuses[-1].settled and tasks.get_subscription_count() > 1
            ):
                sys.exit("The agent never started.")
            began = time.monotonic()
            for task in _tasks(places[:TASKS], time.time()):
                tasks.publish(to_task(task))
            if not fleet.wait(TIMEOUT, lambda: robot.task and statuses[-1].settled):
                sys.exit("The agent never set out.")
            yield f"A real agent: {TASKS} tasks at once, until it sets out, s", time.monotonic() - began, 0
            for change in fleet.close_lane, fleet.open_lane:
                change(["east"])
                fleet.wait(5.0)
            yield (
                "Its peak memory, with a lift closed and opened, MB",
                peak_megabytes(nodes.children[agent.name].pid),
                200,
            )
            gaps = [after - before for before, after in pairwise(beats) if after > began]
            yield "The longest gap between its heartbeats of 1 s meanwhile, s", max(gaps), 1.25


def _tasks(places: Sequence[Point], now: float = 0.0) -> list[Task]:
    """Deadlines leave one robot room for about its share in a fleet of ten."""
    return [Task(f"t{n}", place, duration=30, deadline=now + 6 * TASKS) for n, place in enumerate(places)]


@click.command(help=__doc__)
@click.argument("graphs", nargs=-1, type=click.Path(exists=True, dir_okay=False, path_type=Path))
def main(graphs: tuple[Path, ...]) -> None:
    loopback.use_loopback()
    with tempfile.TemporaryDirectory() as scratch:
        rows: Iterator[Row] = chain.from_iterable(accuracy(path, MOST_SOURCES) for path in graphs)
        if not graphs:
            path, rng, width = (
                write_building(Path(scratch, "graph.yaml"), 0, SIDE, FLOORS),
                random.Random(1),
                6 * SIDE - 6,
            )
            start, *places = [
                (rng.uniform(0, width), rng.uniform(0, width), 4.0 * rng.randrange(FLOORS))
                for _ in range(TASKS + MORE + 1)
            ]
            site = Scenario([Robot("r", start, SPEED)], graph=load_graph(path))
            rows = chain(pricing(site, places), accuracy(path, 5), real_agent(site, places, Path(scratch)))
        sys.exit(print_table(rows, lambda figure: f"{figure:,.{3 if figure < 1 else 1 if figure < 10 else 0}f}"))


if __name__ == "__main__":
    main()
