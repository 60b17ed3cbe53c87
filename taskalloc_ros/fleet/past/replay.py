"""Turns what the task manager has logged into a recording of any stretch of a mission."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import pairwise
from operator import attrgetter
from typing import Any, NamedTuple

from taskalloc_ros.fleet.ledger.events import Event
from taskalloc_ros.fleet.manager.listing import Listing, summarize
from taskalloc_ros.fleet.messages import Presence
from taskalloc_ros.fleet.past.fleet_log import Entry, Fact, Kind, Segment
from taskalloc_ros.fleet.past.rebasing import from_start, seconds_since
from taskalloc_ros.fleet.recording import ALIVE, RETIRED, SILENT, Activity, Change, Recorder, Recording
from taskalloc_ros.fleet.tracks import place_at
from taskalloc_ros.model.errors import InputError
from taskalloc_ros.model.place import Charge
from taskalloc_ros.model.plan import Stop
from taskalloc_ros.model.record import Outcome, State, TaskRecord
from taskalloc_ros.model.robot import Robot
from taskalloc_ros.model.scenario import Scenario


class Past(NamedTuple):
    """Some of a mission's history. Times are on the fleet's clock."""

    start_time: float
    now: float
    """The latest time of which anything is known."""
    records: Sequence[TaskRecord] = ()
    charges: Sequence[Charge] = ()
    events: Sequence[Event] = ()
    segments: Sequence[Segment] = ()


def recording_of(scenario: Scenario, past: Past, since: float, until: float) -> Recording:
    """Return the stretch between two times, from the first of which its own times count.

    It has the tasks that were live at any moment of that, each as it stood at the end.
    """
    recorder, logged = Recorder(scenario), defaultdict(list)
    for event in past.events:
        logged[event.task].append(Change(event.time, event.state, event.robot, event.reason))
        if event.amended and event.time >= since:
            recorder.note_amendment(event.task, seconds_since(since, event.time))
    records = []
    for record in past.records:
        if record.task.announce_at <= until and not (record.state.ended and record.changed_at < since):
            changes = [change for change in _changes(record, logged[record.task.id]) if change.at <= until]
            records.append(_as_of(record, changes, since, until))
            for change in changes:
                recorder.note_task(record.task.id, change._replace(at=seconds_since(since, change.at)))
    if past.segments:
        note_segments(recorder, past.segments, since, until)
    else:  # an agent's journal, or an earlier release's, shows only the work
        recorder.note_fleet(0.0, (), ())
    charges = tuple(c._replace(end=min(c.end, until)) for c in past.charges if c.start <= until and c.end >= since)
    listing = from_start(Listing(tuple(records), (), until, since, done=False, charges=charges))
    return replace(recorder.recording(summarize(scenario, listing), listing.now), start_time=since)


def note_segments(recorder: Recorder, segments: Sequence[Segment], origin: float, until: float) -> None:
    """Replay the fleet log into a recorder whose times count from `origin`. What held before that holds from 0."""
    since, entries = partial(seconds_since, origin), _in_order(segments)
    for before, after in pairwise(segments):
        if after.kind is Kind.START and before.end <= until:  # from the last sign of life to the next start
            recorder.note_manager(since(before.end), is_up=False)
            recorder.note_manager(since(after.start), is_up=True)
    statuses: dict[str, str] = {}
    lines = defaultdict(list)
    for at, fact, robot, value in entries:
        if fact in (Fact.PLACE, Fact.CHARGE):
            lines[fact, robot].append((at, tuple(value)))
        elif at > until:
            continue
        elif fact == Fact.DOING:
            recorder.note_doing(robot, _activity(since(at), at - origin, value))
        elif fact == Fact.CLOSED:
            recorder.note_closed(since(at), frozenset(value))
        elif fact == Fact.PAUSED:
            recorder.pauses.note(since(at), value)
        elif fact == Fact.UNREACHED:
            recorder.note_unreached(since(at), robot, value)
        elif fact in (Fact.STATUS, Fact.PRESENCE):
            if fact == Fact.STATUS:
                statuses[robot] = value
            else:
                _note_presence(recorder, robot, value)
            silent = [each.id for each in recorder.discovery.scenario.robots if statuses.get(each.id, SILENT) != ALIVE]
            recorder.note_fleet(since(at), silent, [name for name, status in statuses.items() if status == RETIRED])
    for (fact, robot), fixes in lines.items():
        ends = [at for at in (origin, until) if fixes[0][0] < at and (at == origin or at < fixes[-1][0])]
        kept = sorted([(at, place_at(fixes, at)) for at in ends] + [fix for fix in fixes if origin <= fix[0] <= until])
        for at, values in kept:
            (recorder.note_place if fact == Fact.PLACE else recorder.note_level)(robot, since(at), values)


def _in_order(segments: Iterable[Segment]) -> list[Entry]:
    """A snapshot repeats older entries, whose times may differ by their rounding."""
    entries: list[Entry] = []
    latest: dict[tuple[str, str], Entry] = {}
    for entry in (entry for segment in segments for entry in segment.entries):
        key, is_line = entry[1:3], entry.fact in (Fact.PLACE, Fact.CHARGE)
        if key not in latest or is_line or latest[key].value != entry.value:
            latest[key] = entry._replace(at=max(entry.at, latest[key].at)) if key in latest else entry
            entries.append(latest[key])
    return sorted(entries, key=attrgetter("at"))


def _activity(at: float, said_at: float, value: Any) -> Activity:
    task, starts, visits, aboard, *rest = value[:7]
    plan = tuple(Stop(name, math.inf if wait is None else max(said_at + wait, 0.0)) for name, wait in starts)
    started = max(said_at + value[7], 0.0) if value[7:] else None
    return Activity(at, SILENT, task, plan, tuple(map(tuple, visits)), tuple(aboard), *rest)._replace(started=started)


def _note_presence(recorder: Recorder, name: str, value: Any) -> None:
    position, speed, radius, capabilities, areas, links = value[:6]
    with suppress(InputError):  # a guest that does not fit the scenario that was given
        robot = Robot(name, tuple(position), speed, radius=radius, capabilities=capabilities, areas=areas)
        recorder.discovery.hear(Presence(robot, None if links is None else tuple(links)), 0.0)


def _changes(record: TaskRecord, logged: list[Change]) -> list[Change]:
    """Return a task's changes of state. Its executions stand in for earlier events that are missing."""
    last = Change(record.changed_at, record.state, record.robot, record.reason)
    if not logged or logged[-1][1:3] != last[1:3]:
        logged = [*logged, last]
    earlier = []
    for run in record.executions:
        earlier.append(Change(run.start, State.RUNNING, run.robot))
        if run.outcome not in (Outcome.COMPLETED, Outcome.UNFINISHED):
            earlier.append(Change(run.end, State.OPEN))
    return [*sorted(change for change in earlier if change.at < logged[0].at), *logged]


def _as_of(record: TaskRecord, changes: Sequence[Change], since: float, until: float) -> TaskRecord:
    runs = tuple(
        run if run.end <= until else run._replace(end=until, outcome=Outcome.UNFINISHED)
        for run in record.executions
        if run.start <= until and run.end >= since
    )
    if record.changed_at <= until:
        return replace(record, executions=runs)
    at, state, robot, reason = changes[-1] if changes else Change(record.task.announce_at, State.OPEN)
    return replace(record, state=state, robot=robot, reason=reason, changed_at=at, executions=runs)
