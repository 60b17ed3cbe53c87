"""`taskalloc lanes`."""

from pathlib import Path

import click

from taskalloc_ros.cli.shared import json_option, output, scenario_argument
from taskalloc_ros.formats.lane_list import dump_lane_list, list_lanes
from taskalloc_ros.formats.task_list import load_with_tasks
from taskalloc_ros.model.errors import about
from taskalloc_ros.views.lanes import lanes_view


@click.command()
@scenario_argument
@click.option("--floor", default="", metavar="NAME", help="Only this floor's places and lanes.")
@json_option
def lanes(path: Path, floor: str, as_json: bool) -> None:
    """List a scenario's floors, places, lifts and lanes, by the names that `close` and `submit` take."""
    scenario = load_with_tasks(path, None)
    with about(path):
        listed = list_lanes(scenario, floor)
    if as_json:
        click.echo(dump_lane_list(listed))
    else:
        output.print(lanes_view(listed), crop=False)
