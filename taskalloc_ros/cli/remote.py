"""The commands that talk to a running fleet."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from taskalloc_ros.allocation.options import read_setting
from taskalloc_ros.cli.shared import FILE, json_option, namespace_option, network_option, output, stack
from taskalloc_ros.formats.document import Document
from taskalloc_ros.formats.plausibility import have_heights, warn_of_submission, warn_of_submitted_heights
from taskalloc_ros.formats.results import dump, dump_listing
from taskalloc_ros.formats.schema import check
from taskalloc_ros.formats.task_columns import task_schemas
from taskalloc_ros.formats.task_list import load_submission
from taskalloc_ros.formats.text import already_warned, warn
from taskalloc_ros.model.errors import FleetError, InputError, require_id, require_number
from taskalloc_ros.model.growth import Growth
from taskalloc_ros.model.point import NOWHERE, Point, as_point
from taskalloc_ros.model.task import Task, new_task_id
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
@click.option("--position", metavar="X,Y[,Z]", help="Where the work is done.")
@click.option("--id", "name", metavar="ID", help="The task's id; otherwise one is made.")
@click.option("--type", default="", help="The capability that it needs.")
@click.option("--duration", type=float, default=0.0, metavar="SECONDS", help="Time spent at the position.")
@click.option("--dropoff", metavar="X,Y[,Z]", help="Where the robot drives after the work.")
@click.option("--earliest", type=float, default=0.0, metavar="SECONDS", help="Start no sooner than this from now.")
@click.option("--deadline", type=float, default=math.inf, metavar="SECONDS", help="Start no later than this from now.")
@click.option("--value", type=float, default=1.0, help="What it is worth beside other tasks.")
@click.option("--crew", type=int, default=1, help="For incidents: how many robots do it best together.")
@click.option("--area", default="", help="For cameras: the area to watch.")
@click.option("--camera", default="", help="For cameras: the one camera that must do it.")
@click.option("--priority", type=float, default=1.0, help="For cameras: above 0, and at most 1.")
@click.option("--size", type=float, default=0.0, help="For growth: how large the fire is now.")
@click.option("--growth", metavar="LAW", help="For growth: as in a scenario, such as '{law: log, coefficient: 0.1}'.")
@_fleet_options
def submit(path: Path | None, namespace: str, network: bool, timeout: float, as_json: bool, **keys: Any) -> None:
    """Give a running fleet a task, or a list that it accepts whole or not at all. Print the ids."""
    source = click.get_current_context().get_parameter_source
    if path and any(source(key) is not ParameterSource.DEFAULT for key in keys):
        raise InputError("give either a list or one task's options, not both")
    tasks = load_submission(path) if path else [_task(**keys)]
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
    except InputError:  # its files are on another machine. The tasks are accepted, so that is no fault
        return
    if scenario is not None:
        warn_of_submitted_heights(tasks, source, scenario)


def _task(position: str | None, name: str | None, dropoff: str | None, growth: str | None, **details: Any) -> Task:
    if position is None and not (details["area"] or details["camera"] or details["size"]):
        raise InputError("give a list, or --position; for cameras --area or --camera; for growth --size")
    if position is None and details["size"]:
        warn("without --position the fire is at 0,0, which is right only for a fleet with a travel_time")
    return Task(
        new_task_id() if name is None else name,
        NOWHERE if position is None else _point("position", position),
        dropoff=None if dropoff is None else _point("dropoff", dropoff),
        growth=None if growth is None else _law(growth),
        **details,
    )


def _law(text: str) -> Growth:
    document = Document("--growth", text, ())
    check(document, task_schemas()["growth"]["properties"]["growth"])
    return Growth(**document.data)


def _point(name: str, text: str) -> Point:
    return as_point(name, [read_setting(f"each part of {name}", part, float) for part in text.split(",")])
