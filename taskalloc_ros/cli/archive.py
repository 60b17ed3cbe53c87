"""`taskalloc archive`."""

from contextlib import closing
from pathlib import Path
from typing import Any

import click

from taskalloc_ros.cli.connection import connect, fleet_options
from taskalloc_ros.cli.shared import FILE
from taskalloc_ros.cli.times import now_of_journal, read_time, show_time
from taskalloc_ros.formats.journal import Journal, missions
from taskalloc_ros.formats.results import dump
from taskalloc_ros.formats.scenario import read_scenario
from taskalloc_ros.formats.text import already_warned, plain
from taskalloc_ros.model.errors import InputError


@click.command()
@click.argument("path", metavar="[SCENARIO]", type=FILE, required=False)
@click.option("--mission", default="", metavar="NAME", help="The scenario's name, in place of its file.")
@click.option("--journal-dir", type=FILE, metavar="FOLDER", help="The journals' folder, if the nodes were given one.")
@click.option("--before", metavar="TIME", help="Move only what ended before a date, or a span before now such as 7d.")
@fleet_options
def archive(
    path: Path | None,
    mission: str,
    journal_dir: Path | None,
    before: str | None,
    namespace: str,
    network: bool,
    timeout: float,
    as_json: bool,
) -> None:
    """Set a stopped mission's journals on this machine aside, so that its next start begins anew.

    With --before the mission goes on, and only old history moves: from the running task manager's journal; or, if you
    name a mission or a folder, from the journals of its stopped nodes.
    """
    if path and mission:
        raise InputError("give either a scenario or --mission, not both")
    if before is None:
        target, names = missions.archive(_folder(path, mission, journal_dir, namespace))
        words = f"Moved {', '.join(names)} to {target}. Do the same on every other machine before you start the fleet."
        click.echo(dump({"folder": str(target), "journals": names}) if as_json else plain(words))
        return
    if path or mission or journal_dir:
        outcomes, in_use = _from_stopped(_folder(path, mission, journal_dir, namespace), before)
    else:
        outcomes, in_use = [_from_running(before, namespace, network, timeout)], []
    lines = [*map(_in_words, outcomes), *(f"{name} is in use, and was left as it is." for name in in_use)]
    click.echo(dump({"archives": outcomes, "in_use": in_use}) if as_json else "\n".join(map(plain, lines)))


def _folder(path: Path | None, mission: str, journal_dir: Path | None, namespace: str) -> Path:
    from taskalloc_ros.ros.bringup.loopback import chosen_domain
    from taskalloc_ros.ros.names import fleet_namespace

    fleet = missions.fleet_folder(chosen_domain() or 0, fleet_namespace(namespace))
    if journal_dir:
        return journal_dir.expanduser()
    if path or mission:
        with already_warned():
            return fleet / missions.folder_name(read_scenario(path).name if path else mission)
    found = sorted({journal.parent for journal in fleet.glob("*/*.journal")})
    if len(found) > 1:
        raise InputError(f"there are the missions {', '.join(each.name for each in found)}; choose one with --mission")
    return found[0] if found else fleet


def _from_running(text: str, namespace: str, network: bool, timeout: float) -> dict[str, Any]:
    from taskalloc_ros.ros.client import history

    with connect(namespace, network, timeout) as fleet:
        before = _read_before(text, fleet.list(timeout, omit_tasks=True).now)
        answer = history.archive(fleet, before, timeout)
    return {"journal": "task_manager.journal", "before": before, "file": answer["file"], "moved": answer["moved"]}


def _from_stopped(folder: Path, text: str) -> tuple[list[dict[str, Any]], list[str]]:
    """Return what was moved from each journal, and the names of those that are in use."""
    from taskalloc_ros.formats.journal.archiving import archive_stopped
    from taskalloc_ros.formats.journal.reading import is_in_use, latest_time

    journals = missions.journals_in(folder)
    in_use = [path for path in journals if is_in_use(path)]
    if in_use == journals:
        raise InputError(f"the journals in {folder} are in use; give only --before to ask the running task manager")
    outcomes = []
    for path in (path for path in journals if path not in in_use):
        with closing(Journal(path, "")) as journal:
            before = _read_before(text, now_of_journal(latest_time(journal)))
            file, moved, _ = archive_stopped(journal, before)
        outcomes.append({"journal": path.name, "before": before, "file": file and str(file), "moved": moved})
    return outcomes, [path.name for path in in_use]


def _read_before(text: str, now: float) -> float:
    if (before := read_time("--before", text, now)) > now:
        raise InputError(f"--before must be a time that has passed, not {show_time(before)}")
    return before


def _in_words(outcome: dict[str, Any]) -> str:
    if outcome["file"] is None:
        return f"{outcome['journal']} has nothing to archive from before {show_time(outcome['before'])}."
    moved = outcome["moved"]
    return (
        f"Moved {moved['records']:,} tasks and {moved['events']:,} events of {outcome['journal']} to {outcome['file']}."
    )
