"""`taskalloc history`."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import click

from taskalloc_ros.cli.connection import connect, fleet_options
from taskalloc_ros.cli.shared import FILE, output
from taskalloc_ros.cli.times import now_of_journal, read_time, show_time
from taskalloc_ros.fleet.ledger.filters import ANY, Filter
from taskalloc_ros.fleet.past.replay import Past
from taskalloc_ros.formats.api.queries import read_filter
from taskalloc_ros.formats.history import dump_history, write_run
from taskalloc_ros.formats.journal.reading import InUseError, read_past
from taskalloc_ros.formats.sheet import dump_sheet
from taskalloc_ros.formats.text import already_warned
from taskalloc_ros.model.errors import FleetError, InputError
from taskalloc_ros.model.record import State, TaskRecord
from taskalloc_ros.model.scenario import Scenario
from taskalloc_ros.views.tables import long_table, summary

_COLUMNS = "id", "state", "robot", "reason", "announced", "started", "ended", "changed"


@click.command()
@click.argument("path", metavar="[SCENARIO]", type=FILE, required=False)
@click.option(
    "--journal", "journals", type=FILE, multiple=True, metavar="FILE", help="A stopped node's, or an archive."
)
@click.option("--robot", metavar="ID", help="Only the tasks that this robot holds or has worked on.")
@click.option("--state", "states", multiple=True, type=click.Choice([state.value for state in State]))
@click.option("--label", "labels", multiple=True, metavar="KEY[=VALUE]", help="Only the tasks with this label.")
@click.option("--since", metavar="TIME", help="A date such as 2030-12-24T14:30, or a span before now such as 8h.")
@click.option("--until", metavar="TIME", help="Likewise. Both bound the time of a task's last change.")
@click.option("--csv", "as_csv", is_flag=True, help="Print CSV, with a column for each label.")
@click.option("--run", type=FILE, metavar="RUN.json", help="Write a run record of that time, for `taskalloc report`.")
@fleet_options
def history(
    path: Path | None,
    journals: Sequence[Path],
    robot: str | None,
    states: Sequence[str],
    labels: Sequence[str],
    since: str | None,
    until: str | None,
    as_csv: bool,
    run: Path | None,
    namespace: str,
    network: bool,
    timeout: float,
    as_json: bool,
) -> None:
    """List a fleet's tasks, or write a run record of its past. SCENARIO is a copy of its file, for --run."""
    where = read_filter({"state": [*states], "label": [*labels]} | ({} if robot is None else {"robot": robot}), float)
    if as_csv + as_json + bool(run) > 1:
        raise InputError("give only one of --csv, --json and --run")
    if run and where != ANY:
        raise InputError("a run record has every task of its time; leave out --robot, --state and --label")
    if path and not run:
        raise InputError("a scenario is only for --run; to read a journal, put --journal before it")
    if journals:
        past, settings = _read_journals(journals, with_logs=bool(run))
        where = _between(where, since, until, now_of_journal(past.now))
        scenario = _scenario_of(settings, path) if run else None
    else:
        from taskalloc_ros.ros.client import history as live
        from taskalloc_ros.ros.client.recorder import find_scenario

        with connect(namespace, network, timeout) as fleet, already_warned():
            listing = fleet.list(timeout, omit_tasks=True)
            where, scenario = _between(where, since, until, listing.now), None
            if not run:
                past = Past(listing.start_time, listing.now, live.find_tasks(fleet, where, timeout))
            elif (scenario := find_scenario(fleet, path)) is not None:
                past = live.read_past(fleet, listing, where.since, where.until, timeout)
            else:
                raise FleetError("the task manager did not say which scenario it runs; try again")
    if run and scenario:
        write_run(run, scenario, past, where.since, where.until)
        click.echo(run)
    else:
        _print([record for record in past.records if where.takes(record)], past.start_time, as_csv, as_json)


def _read_journals(paths: Sequence[Path], *, with_logs: bool) -> tuple[Past, Mapping[str, Any]]:
    try:
        return read_past(paths, with_logs=with_logs)
    except InUseError as error:
        raise InputError(f"{error}; leave out --journal to ask the running task manager, or stop the node") from None


def _between(where: Filter, since: str | None, until: str | None, now: float) -> Filter:
    start = -math.inf if since is None else read_time("--since", since, now)
    end = math.inf if until is None else read_time("--until", until, now)
    if start > end:
        raise InputError(f"--since is {show_time(start)}, which is after --until, {show_time(end)}")
    return where._replace(since=start, until=end)


def _scenario_of(settings: Mapping[str, Any], path: Path | None) -> Scenario:
    from taskalloc_ros.ros.bringup.deployment import Deployment

    theirs, tasks = Path(settings.get("scenario", "")), Path(settings.get("tasks", ""))
    if path is None and not theirs.is_file():
        problem = f"the scenario, {theirs}, is not on this machine" if settings else "the journal names no scenario"
        raise InputError(f"{problem}; give its path, as in `taskalloc history site.yaml --journal ...`")
    choices = {key: settings[key] for key in ("algorithm", "topology", "options", "seed") if key in settings}
    with already_warned():
        return Deployment(path=path or theirs, tasks=tasks if tasks.is_file() else None, **choices).scenario


def _print(records: Sequence[TaskRecord], start_time: float, as_csv: bool, as_json: bool) -> None:
    if as_json:
        click.echo(dump_history(records, start_time))
    elif as_csv:
        click.echo(dump_sheet(_sheet(records)), nl=False)
    else:
        rows = [
            (r.task.id, r.state.value, r.robot, show_time(r.changed_at), _labels(r.task.labels), r.reason)
            for r in records
        ]
        counts = Counter(record.state for record in records)
        output.print(long_table(["Task", "State", "Robot", "Changed", "Labels", "Reason"], rows), crop=False)
        output.print(summary(", ".join(f"{count:,} {state}" for state, count in counts.items()) or "no tasks"))


def _labels(labels: Mapping[str, str]) -> str:
    return ", ".join(f"{key}={value}" for key, value in labels.items())


def _sheet(records: Sequence[TaskRecord]) -> Iterator[Sequence[str]]:
    keys = sorted({key for record in records for key in record.task.labels})
    yield *_COLUMNS, *(f"label:{key}" for key in keys)
    for record in records:
        task, started = record.task, min((run.start for run in record.executions), default=None)
        times = task.announce_at, started, record.changed_at if record.state.ended else None, record.changed_at
        words = task.id, record.state.value, record.robot, record.reason
        yield *words, *("" if at is None else show_time(at) for at in times), *(task.labels.get(k, "") for k in keys)
