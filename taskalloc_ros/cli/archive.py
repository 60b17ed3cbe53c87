"""`taskalloc archive`."""

from pathlib import Path

import click

from taskalloc_ros.cli.shared import FILE, json_option, namespace_option
from taskalloc_ros.formats.journal import missions
from taskalloc_ros.formats.results import dump
from taskalloc_ros.formats.scenario import read_scenario
from taskalloc_ros.formats.text import already_warned, plain
from taskalloc_ros.model.errors import InputError


@click.command()
@click.argument("path", metavar="[SCENARIO]", type=FILE, required=False)
@click.option("--mission", default="", metavar="NAME", help="The scenario's name, in place of its file.")
@click.option("--journal-dir", type=FILE, metavar="FOLDER", help="The journals' folder, if the nodes were given one.")
@namespace_option
@json_option
def archive(path: Path | None, mission: str, journal_dir: Path | None, namespace: str, as_json: bool) -> None:
    """Set a stopped mission's journals on this machine aside, so that its next start begins anew."""
    from taskalloc_ros.ros.bringup.loopback import chosen_domain
    from taskalloc_ros.ros.names import fleet_namespace

    fleet = missions.fleet_folder(chosen_domain() or 0, fleet_namespace(namespace))
    if path and mission:
        raise InputError("give either a scenario or --mission, not both")
    if journal_dir:
        folder = journal_dir.expanduser()
    elif path or mission:
        with already_warned():
            folder = fleet / missions.folder_name(read_scenario(path).name if path else mission)
    else:
        found = sorted({journal.parent for journal in fleet.glob("*/*.journal")})
        if len(found) > 1:
            raise InputError(
                f"there are the missions {', '.join(each.name for each in found)}; choose one with --mission"
            )
        folder = found[0] if found else fleet
    target, names = missions.archive(folder)
    words = f"Moved {', '.join(names)} to {target}. Do the same on every other machine before you start the fleet."
    click.echo(dump({"folder": str(target), "journals": names}) if as_json else plain(words))
