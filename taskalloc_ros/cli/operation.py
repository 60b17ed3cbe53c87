"""The commands with which an operator runs a shift: `amend`, `retry`, `pause` and `resume`."""

from collections.abc import Sequence
from typing import Any

import click
from click.core import ParameterSource

from taskalloc_ros.cli.connection import connect, fleet_options
from taskalloc_ros.cli.task_options import amendable_options, changes_from_options
from taskalloc_ros.formats.results import dump
from taskalloc_ros.formats.text import plain, warn
from taskalloc_ros.model.errors import InputError, require_id


@click.command(context_settings={"show_default": False})
@click.argument("task")
@amendable_options
@click.option(
    "--unset", multiple=True, metavar="KEY", help="Reset a key, or remove the label labels.KEY. May be repeated."
)
@fleet_options
def amend(
    task: str, unset: Sequence[str], namespace: str, network: bool, timeout: float, as_json: bool, **keys: Any
) -> None:
    """Change a task that has not begun. With --robot, move it to that robot."""
    require_id("task", task)
    source = click.get_current_context().get_parameter_source
    given = {key: value for key, value in keys.items() if source(key) is not ParameterSource.DEFAULT}
    if not (changes := changes_from_options(given, unset)):
        raise InputError("give at least one key to change, such as --deadline or --robot")
    with connect(namespace, network, timeout) as fleet:
        amended = fleet.operate("api/amend", task, changes, timeout)
    if not amended["confirmed"]:
        warn("the change is stored, but a robot that has yet to hear of it may set out with the old keys")
    click.echo(dump(amended) if as_json else plain(f"{task} amended"))


@click.command()
@click.argument("task")
@fleet_options
def retry(task: str, namespace: str, network: bool, timeout: float, as_json: bool) -> None:
    """Submit a failed, dropped or cancelled task again, and print the new id."""
    require_id("task", task)
    with connect(namespace, network, timeout) as fleet:
        again = fleet.operate("api/retry", task, timeout=timeout)
    if not again["created"]:
        warn(f"{task!r} has been retried already; {again['id']!r} is {again['state']}")
    click.echo(dump(again) if as_json else again["id"])


@click.command()
@click.argument("robot", required=False)
@fleet_options
def pause(robot: str | None, **options: Any) -> None:
    """Pause a robot, or the whole fleet: running tasks are finished, and no other is started."""
    _switch("pause", robot, **options)


@click.command()
@click.argument("robot", required=False)
@fleet_options
def resume(robot: str | None, **options: Any) -> None:
    """Resume a robot, or the fleet. A robot that was paused by name stays so until it is resumed by name."""
    _switch("resume", robot, **options)


def _switch(verb: str, robot: str | None, namespace: str, network: bool, timeout: float, as_json: bool) -> None:
    if robot is not None:  # an empty name, as from a script's unset variable, must not stand for the fleet
        require_id("robot", robot)
    with connect(namespace, network, timeout) as fleet:
        answer = fleet.operate(f"api/{verb}", robot or "", timeout=timeout)
    paused = [each["id"] for each in answer["robots"] if each["paused"]]
    if as_json:
        click.echo(dump({"paused": paused, "fleet_paused": answer["paused"]}))
        return
    click.echo(plain(f"{robot or 'the fleet'} {verb}d"))
    if paused and verb == "resume":
        click.echo(plain(f"still paused: {', '.join(paused)}"))
    if silent := [each["id"] for each in answer["robots"] if each["state"] == "silent" and robot in (None, each["id"])]:
        warn(f"no word from {', '.join(silent)}, so this may not have reached {'them' if silent[1:] else 'it'} yet")
