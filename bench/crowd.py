"""Has 100 real agents, hosted in a few processes, agree on a rescue over DDS; beside `solve` on the same links."""

import os
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import click

from common.feasibility import faults
from taskalloc_ros import load_scenario, solve
from taskalloc_ros.formats.scenario import dump_scenario
from taskalloc_ros.model.errors import FleetError
from taskalloc_ros.model.faults import Timeouts
from taskalloc_ros.model.topology import Range
from taskalloc_ros.ros import client
from taskalloc_ros.ros.bringup import loopback
from taskalloc_ros.ros.bringup.deployment import Deployment
from taskalloc_ros.ros.bringup.supervisor import supervise

SCENARIO = Path(__file__).parent / "data/rescue/rescue-100x460-2000.json"
TIMEOUTS = Timeouts(silence=30, startup=300, goal=120)  # the agents of one process take turns on its one core
STANDING = 1e-6  # a time scale at which nothing moves
LONGEST = 600  # seconds


@click.command(help=__doc__)
@click.option("--processes", default=4)
def main(processes: int) -> None:
    loopback.use_loopback()
    scenario = replace(load_scenario(SCENARIO), topology=Range(7000), timeouts=TIMEOUTS)
    with tempfile.TemporaryDirectory() as folder, loopback.reserve_domain("") as domain:
        os.environ["ROS_DOMAIN_ID"] = str(domain)
        (path := Path(folder, "crowd.yaml")).write_text(dump_scenario(scenario))
        began, statuses = time.monotonic(), ()
        print("| | Tasks | Held twice | Wall, s |\n|---|--:|--:|--:|")
        with supervise(Deployment(path=path, hosts=processes).simulated_fleet(STANDING)) as nodes:
            with client.connect(domain) as fleet:
                while sum(status.settled and not status.silent for status in statuses) < len(scenario.robots):
                    if nodes.reap() or time.monotonic() > began + LONGEST:
                        sys.exit("The fleet did not agree.")
                    fleet.wait(2.0)
                    with suppress(FleetError):
                        statuses = fleet.list(10.0, omit_tasks=True).robots
            took = time.monotonic() - began
    held = [task for status in statuses for task in (status.task, *(stop.task for stop in status.plan)) if task]
    twice = len(held) - len(set(held))
    print(f"| {processes} processes, from their start | {len(set(held))} | {twice} | {took:.0f} |", flush=True)
    began, plan = time.monotonic(), solve(scenario)
    print(f"| `solve` | {len(plan.assigned)} | {len(faults(scenario, plan.routes))} | {time.monotonic() - began:.0f} |")
    if twice:
        sys.exit("Two robots hold one task.")


if __name__ == "__main__":
    main()
