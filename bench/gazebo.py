"""Has ten robots do 20 deliveries on a map in Gazebo, and prints how long they take beside `simulate`.

MAP is a Nav2 map's YAML file, such as depot.yaml of nav2_bringup. The robots start at their homes, and all orders are
known from the start. All places are drawn from the seed, on the largest connected part of the floor.
"""

import json
import math
import random
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import click
import numpy as np

from common.network import own_network
from common.report import Table
from taskalloc_ros import Robot, Scenario, Task
from taskalloc_ros.formats.map import load_map
from taskalloc_ros.formats.scenario_writer import dump_scenario

SPEED, RADIUS, WORK = 0.5, 0.25, 3.0
APART = 1.0  # the least metres between two places


def deliveries(path: Path, robots: int, orders: int, seed: int) -> Scenario:
    site, rng = load_map(path.resolve()), random.Random(seed)
    floor, grid, places = site.floor(RADIUS), site.grid, []
    rows, columns = grid.cells.shape
    anywhere = (
        (*(round(axis, 2) for axis in grid.origin.outer(x * grid.resolution, y * grid.resolution)), 0.0)
        for x, y in iter(lambda: (rng.uniform(0, columns), rng.uniform(0, rows)), None)
    )
    free = (place for place in anywhere if floor.fits(np.array([place[:2]]))[0])
    some = [next(free) for _ in range(20)]
    hub = max(some, key=lambda place: sum(bool(floor.path(other, place)) for other in some))
    while len(places) < robots + 2 * orders:
        if floor.path(place := next(free), hub) and all(math.dist(place, other) >= APART for other in places):
            places.append(place)
    fleet = [Robot(f"r{n}", place, SPEED, radius=RADIUS, home=place) for n, place in enumerate(places[:robots])]
    ends = enumerate(zip(places[robots::2], places[robots + 1 :: 2], strict=True))
    return Scenario(fleet, [Task(f"o{n}", pick, duration=WORK, dropoff=drop) for n, (pick, drop) in ends], map=site)


def last_delivery(run: dict) -> float:
    return max(each["end"] for task in run["tasks"] for each in task["executions"])


@click.command(help=__doc__)
@click.argument("path", metavar="MAP", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--robots", default=10, type=click.IntRange(1))
@click.option("--orders", default=20, type=click.IntRange(1))
@click.option("--seeds", default=3, type=click.IntRange(1), help="Play the seeds from 0 to one less than this.")
def main(path: Path, robots: int, orders: int, seeds: int) -> None:
    taskalloc, missed = Path(sys.executable).with_name("taskalloc"), []
    columns = {f"Delivered, of {orders}": "d", "Last delivery, s": ".0f", "Metres": ".0f", "Contacts": ".0f"}
    table = Table("gazebo", {"Seed": "d", "Played by": "", **columns, "Real-time factor": ".2f"})
    for seed in range(seeds):
        with TemporaryDirectory() as scratch, own_network():
            (scenario := Path(scratch, "deliveries.yaml")).write_text(
                dump_scenario(deliveries(path, robots, orders, seed))
            )
            simulated = json.loads(subprocess.check_output([taskalloc, "simulate", scenario, "--json"]))
            real = json.loads(
                subprocess.check_output([taskalloc, "up", scenario, "--gazebo", "--until-done", "--json"])
            )
        for name, run in ("`simulate`", simulated), ("Gazebo", real):
            metrics = run["metrics"]
            contacts, pace = (metrics.get(key, math.nan) for key in ("contacts", "real_time_factor"))
            table.add(seed, name, metrics["completed"], last_delivery(run), metrics["distance"], contacts, pace)
        if real["metrics"]["completed"] < orders or real["metrics"]["contacts"]:
            missed.append(seed)
    if missed:
        sys.exit(f"Missed: an order is left, or a robot touched something, with the seeds {missed}")


if __name__ == "__main__":
    main()
