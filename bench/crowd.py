"""Has 100 real agents, hosted in a few processes, agree on a rescue over DDS; beside `solve` on the same links."""

import sys
import time
from dataclasses import replace
from pathlib import Path

import click

from common.feasibility import faults
from common.release import Build, builds, release_option
from common.report import Table
from common.site import TIMEOUT, new_site
from taskalloc_ros import Scenario, load_scenario, solve
from taskalloc_ros.model.faults import Timeouts
from taskalloc_ros.model.topology import Range

SCENARIO = Path(__file__).parent / "data/rescue/rescue-100x460-2000.json"
TIMEOUTS = Timeouts(silence=30, startup=300, goal=120)  # the agents of one process take turns on its one core
STANDING = 1e-6  # a time scale at which nothing moves
MOST_SECONDS = 60.0
COLUMNS = {"": "", "Settled": "", "Tasks": "d", "Held twice": "d", "Wall, s": ".0f"}


def measure(build: Build, scenario: Scenario, processes: int, longest: float) -> tuple[bool, int, int, float]:
    """Return whether all agents settled, the tasks that they hold, those held twice, and the seconds that it took."""
    with new_site(scenario, hosts=processes, journal_dir="") as site:
        began = time.monotonic()
        for process in site.deployment.simulated_fleet(STANDING):
            build.start(site.nodes, process)
        settled = site.await_rest(len(scenario.robots), longest)
        took, statuses = time.monotonic() - began, site.fleet.list(TIMEOUT, omit_tasks=True).robots
    held = [task for status in statuses for task in (status.task, *(stop.task for stop in status.plan)) if task]
    return settled, len(set(held)), len(held) - len(set(held)), took


@click.command(help=__doc__)
@click.option("--processes", default=4)
@click.option("--longest", default=600.0, help="The seconds after which it gives a build up.")
@release_option
def main(processes: int, longest: float, release: Path | None) -> None:
    scenario = replace(load_scenario(SCENARIO), topology=Range(7000), timeouts=TIMEOUTS)
    table = Table("crowd", COLUMNS)
    for build in builds(release):
        settled, held, twice, took = measure(build, scenario, processes, longest)
        table.add(f"{build.name}, in {processes} processes", "yes" if settled else "no", held, twice, took)
    began, plan = time.monotonic(), solve(scenario)
    table.add("`solve`", "yes", len(plan.assigned), len(faults(scenario, plan.routes)), time.monotonic() - began)
    if twice or took > MOST_SECONDS:
        sys.exit(f"Missed: all settled within {MOST_SECONDS:g} s, with no task held twice")


if __name__ == "__main__":
    main()
