"""The commands that talk to a running fleet."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from taskalloc_ros.cli.shared import FILE, json_option, namespace_option, network_option, output, stack
from taskalloc_ros.cli.task_options import task_from_options, task_options
from taskalloc_ros.formats.plausibility import have_heights, warn_of_submission, warn_of_submitted_heights
from taskalloc_ros.formats.results import dump, dump_listing
from taskalloc_ros.formats.task_list import load_submission
from taskalloc_ros.formats.text import already_warned
from taskalloc_ros.model.errors import FleetError, InputError, require_id, require_number
from taskalloc_ros.model.task import Task
from taskalloc_ros.views.tables import listing_view

if TYPE_CHECKING:
    from taskalloc_ros.ros.client.client import FleetClient

_fleet_options = stack(
    namespace_option,
    network_option,
    click.option("--timeout", type=float, default=15.0, metavar="SECONDS", help="How long to wait for an answer."),
    json_option,
)


@click.command()
@click.argument("path", metavar="[FILE.csv]", type=FILE, required=False)
@task_options
@_fleet_options
def submit(path: Path | None, namespace: str, network: bool, timeout: float, as_json: bool, **keys: Any) -> None:
    """Give a running fleet a task, or a list that it accepts whole or not at all. Print the ids."""
    source = click.get_current_context().get_parameter_source
    if path and any(source(key) is not ParameterSource.DEFAULT for key in keys):
        raise InputError("give either a list or one task's options, not both")
    tasks = load_submission(path) if path else [task_from_options(keys)]
    if not path:
        warn_of_submission(tasks, "submit")
    with _fleet(namespace, network, timeout) as fleet:
        fleet.submit_all(tasks, timeout)
        if have_heights(tasks):
            _warn_if_on_a_map(fleet, tasks, path or "submit")
    ids = [task.id for task in tasks]
    click.echo(dump({"ids": ids} if path else {"id": ids[0]}) if as_json else "\n".join(ids))


@click.command()
@click.argument("task")
@_fleet_options
def cancel(task: str, namespace: str, network: bool, timeout: float, as_json: bool) -> None:
    """Cancel a task; a robot that is running it stops."""
    require_id("task", task)
    with _fleet(namespace, network, timeout) as fleet:
        fleet.cancel(task, timeout)
    click.echo(dump({"id": task, "state": "cancelled"}) if as_json else f"{task} cancelled")


@click.command()
@click.argument("robot")
@_fleet_options
def retire(robot: str, namespace: str, network: bool, timeout: float, as_json: bool) -> None:
    """Declare a silent robot truly gone: its tasks go to others, and nothing waits for it."""
    require_id("robot", robot)
    with _fleet(namespace, network, timeout) as fleet:
        fleet.retire(robot, timeout)
    click.echo(dump({"id": robot, "state": "retired"}) if as_json else f"{robot} retired")


@click.command()
@_fleet_options
def status(namespace: str, network: bool, timeout: float, as_json: bool) -> None:
    """Show a running fleet's robots and tasks."""
    with _fleet(namespace, network, timeout) as fleet:
        listing = fleet.list(timeout)
    if as_json:
        click.echo(dump_listing(listing))
    else:
        output.print(listing_view(listing))


@contextmanager
def _fleet(namespace: str, network: bool, timeout: float) -> Iterator["FleetClient"]:
    from taskalloc_ros.ros import client
    from taskalloc_ros.ros.bringup import loopback

    require_number("the timeout", timeout, positive=True)
    if not network:
        loopback.use_loopback()
    with client.connect(loopback.find_domain(namespace), namespace) as fleet:
        try:
            yield fleet
        except FleetError as error:
            hint = "" if network else "; for one on another machine, add --network"
            raise FleetError(f"{error}. Is a fleet up? Check ROS_DOMAIN_ID and --namespace{hint}") from None


def _warn_if_on_a_map(fleet: "FleetClient", tasks: Sequence[Task], source: object) -> None:
    from taskalloc_ros.ros.client.recorder import find_scenario

    try:
        with already_warned():
            scenario = find_scenario(fleet, None)
    except InputError:  # the scenario's files are on another machine, which only prevents this warning
        return
    if scenario is not None:
        warn_of_submitted_heights(tasks, source, scenario)
