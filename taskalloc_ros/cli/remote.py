"""The commands that change a running fleet."""

from collections.abc import Sequence
from contextlib import ExitStack
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from taskalloc_ros.cli.connection import connect, fleet_options
from taskalloc_ros.cli.shared import FILE
from taskalloc_ros.cli.submission import send
from taskalloc_ros.cli.task_options import task_from_options, task_options
from taskalloc_ros.formats.plausibility import have_heights, warn_of_submission, warn_of_submitted_heights
from taskalloc_ros.formats.results import dump
from taskalloc_ros.formats.task_list import load_submission
from taskalloc_ros.formats.text import already_warned
from taskalloc_ros.model.errors import InputError, require_id
from taskalloc_ros.model.task import Task

if TYPE_CHECKING:
    from taskalloc_ros.ros.client.client import FleetClient


@click.command()
@click.argument("path", metavar="[LIST]", type=FILE, required=False)
@task_options
@fleet_options
def submit(path: Path | None, namespace: str, network: bool, timeout: float, as_json: bool, **keys: Any) -> None:
    """Give a running fleet a task, or a CSV or .xlsx list that it accepts whole or not at all. Print the ids."""
    source = click.get_current_context().get_parameter_source
    if path and any(source(key) is not ParameterSource.DEFAULT for key in keys):
        raise InputError("give either a list or one task's options, not both")
    with ExitStack() as held:
        fleet = cache(lambda: held.enter_context(connect(namespace, network, timeout)))  # bad input needs no fleet
        if path:
            tasks = load_submission(path, lambda: fleet().list(timeout, omit_tasks=True).floors)
        else:
            warn_of_submission(tasks := [task_from_options(keys)], "submit")
        send(fleet(), tasks, timeout)
        if have_heights(tasks):
            _warn_if_on_a_map(fleet(), tasks, path or "submit")
    ids = [task.id for task in tasks]
    click.echo(dump({"ids": ids} if path else {"id": ids[0]}) if as_json else "\n".join(ids))


@click.command()
@click.argument("task")
@fleet_options
def cancel(task: str, namespace: str, network: bool, timeout: float, as_json: bool) -> None:
    """Cancel a task; a robot that is running it stops."""
    require_id("task", task)
    with connect(namespace, network, timeout) as fleet:
        fleet.cancel(task, timeout)
    click.echo(dump({"id": task, "state": "cancelled"}) if as_json else f"{task} cancelled")


@click.command()
@click.argument("robot")
@fleet_options
def retire(robot: str, namespace: str, network: bool, timeout: float, as_json: bool) -> None:
    """Declare a silent robot truly gone: its tasks go to others, and nothing waits for it."""
    require_id("robot", robot)
    with connect(namespace, network, timeout) as fleet:
        fleet.retire(robot, timeout)
    click.echo(dump({"id": robot, "state": "retired"}) if as_json else f"{robot} retired")


def _warn_if_on_a_map(fleet: "FleetClient", tasks: Sequence[Task], source: object) -> None:
    from taskalloc_ros.ros.client.recorder import find_scenario

    try:
        with already_warned():
            scenario = find_scenario(fleet, None)
    except InputError:  # the scenario's files are on another machine, which only prevents this warning
        return
    if scenario is not None:
        warn_of_submitted_heights(tasks, source, scenario)
