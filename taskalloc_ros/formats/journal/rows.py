"""The JSON in a journal's rows.

A task's keys are the names in the table of task fields. All other keys are spelt out here, so that renaming an
attribute cannot change the format unnoticed. A row that lacks a task's key was written before that key existed, and
is read with the default.
"""

import math
from typing import Any

from taskalloc_ros.fleet.ledger.store import Begun, Notes
from taskalloc_ros.fleet.messages import Execute, Member, Step
from taskalloc_ros.fleet.wire.records import stops_to_plain
from taskalloc_ros.model.growth import Growth, Measurement
from taskalloc_ros.model.place import Charge
from taskalloc_ros.model.record import Execution, Failure, Handover, Outcome, Referral, State, TaskRecord
from taskalloc_ros.model.task import Task, Waypoint
from taskalloc_ros.model.task_fields import (
    FIRE_FIELDS,
    LAW_PARTS,
    MESSAGE_FIELDS,
    SENT_FIELDS,
    WAYPOINT_PARTS,
    FieldType,
)

_TASK = tuple(field.name for field in MESSAGE_FIELDS if field not in FIRE_FIELDS)
_FIRE = tuple(field.name for field in MESSAGE_FIELDS)
_KNOWN = frozenset(field.name for field in SENT_FIELDS)
_LAW = tuple(part.name for part in LAW_PARTS)
_LAWS = tuple(field.name for field in SENT_FIELDS if field.type is FieldType.LAW)
_STOP = tuple(part.name for part in WAYPOINT_PARTS)
_NUMBERS = frozenset(field.name for field in SENT_FIELDS if field.type in (FieldType.NUMBER, FieldType.TIME))
_RECORD = ("robot", "reason", "version", "changed_at", "work_done")
_GOAL = ("going_home", "key", "since")
_BEGUN = ("since", "made", "start", "missed")
_PROGRESS = ("position", "start", "begun")  # an older journal may lack these
_MEMBER = ("robot", "boot", "counter", "revision", "digest", "company", "horizon", "starting")


def write_record(record: TaskRecord) -> dict[str, object]:
    lists = {"executions": record.executions, "failures": record.failures, "sizes": record.sizes}
    return {
        "task": _write_task(record.task),
        "state": record.state.value,
        **_pick(record, (*_RECORD, "sharers")),
        **lists,
        **({"referral": record.referral} if record.referral else {}),
        **({"edition": record.edition} if record.edition else {}),
        **({"cleared": record.cleared} if record.cleared else {}),
        **({"stranded_on": record.stranded_on} if record.stranded_on else {}),
        **({"kept_until": record.kept_until} if record.kept_until else {}),
    }


def read_record(row: Any) -> TaskRecord:
    return TaskRecord(
        _read_task(row["task"]),
        State(row["state"]),
        executions=tuple(map(read_execution, row["executions"])),
        failures=tuple(Failure(*failure) for failure in row["failures"]),
        sharers=row.get("sharers", 0),
        sizes=tuple(Measurement(*point) for point in row.get("sizes", ())),
        referral=_read_referral(*row["referral"]) if "referral" in row else None,
        edition=row.get("edition", 0),
        cleared=tuple(row.get("cleared", ())),
        stranded_on=tuple(row.get("stranded_on", ())),
        kept_until=row.get("kept_until", 0.0),
        **{key: row[key] for key in _RECORD},
    )


def read_execution(row: Any) -> Execution:
    robot, start, end, outcome = row
    return Execution(robot, start, end, Outcome(outcome))


def write_notes(notes: Notes) -> dict[str, object]:
    goal = notes.goal
    return {
        "boot": notes.boot,
        "retirements": notes.retirements,
        "goal": goal and {"task": _write_task(goal.task), "start_by": _bounded(goal.start_by), **_pick(goal, _GOAL)},
        "members": [_pick(member, (*_MEMBER, "hears", "claims")) for member in notes.members],
        **_pick(notes, _PROGRESS),
        **({"districts": notes.districts} if notes.districts else {}),
        **({"step": goal.step.value} if goal and goal.step.value else {}),
        **({"tasks": [{"task": _write_task(b.task), **_pick(b, _BEGUN)} for b in notes.tasks]} if notes.tasks else {}),
        **({"closures": notes.closures} if notes.closures else {}),
        **({"pauses": notes.pauses} if notes.pauses else {}),
        **({"series": notes.series} if notes.series else {}),
        **({"closed": sorted(goal.closed)} if goal and goal.closed else {}),
        **({"slots": notes.slots} if notes.slots else {}),
        **({} if notes.charge is None else _pick(notes, ("charge", "charges"))),
    }


def read_notes(row: Any) -> Notes:
    if goal := row["goal"]:
        goal = Execute(_read_task(goal["task"]), _unbounded(goal["start_by"]), **{key: goal[key] for key in _GOAL})
        goal = goal._replace(step=Step(row.get("step", "")), closed=frozenset(row.get("closed", ())))
    members = tuple(
        Member(hears=tuple(member["hears"]), claims=tuple(member["claims"]), **{key: member[key] for key in _MEMBER})
        for member in row["members"]
    )
    position = tuple(row["position"]) if row.get("position") else None
    progress = position, row.get("start"), row.get("begun", False)
    return Notes(
        row["boot"],
        row["retirements"],
        goal,
        members,
        *progress,
        row.get("districts", 0),
        tasks=tuple(Begun(_read_task(b["task"]), **{key: b[key] for key in _BEGUN}) for b in row.get("tasks", ())),
        slots=tuple(row.get("slots", ())),
        closures=row.get("closures", {}),
        pauses=row.get("pauses", {}),
        series=row.get("series", {}),
        charge=row.get("charge"),
        charges=tuple(Charge(*charge) for charge in row.get("charges", ())),
    )


def _read_referral(number: int, stage: int, source: str, target: str) -> Referral:
    return Referral(number, Handover(stage), source, target)


def _write_task(task: Task) -> dict[str, object]:
    """JSON has no infinity, so an infinite number is written as null. A stop leaves out a deadline that it lacks."""
    values = _pick(task, _FIRE if task.size else _TASK) | task.further_keys
    row = {key: None if value == math.inf else value for key, value in values.items()}
    for key in _LAWS:
        if law := row.get(key):
            row[key] = _pick(law, _LAW)
    if task.stops:
        row["stops"] = stops_to_plain(task.stops)
    if "labels" in row:
        row["labels"] = dict(task.labels)
    return row


def _read_task(row: Any) -> Task:
    values = dict(row)
    for key in row.keys() - _KNOWN:  # written by a later release
        del values[key]
    for key, value in values.items():
        if value is None and key in _NUMBERS:
            values[key] = math.inf
    for key in _LAWS:
        if law := row.get(key):
            values[key] = Growth(**law)
    if stops := row.get("stops"):
        values["stops"] = [Waypoint(**{key: stop[key] for key in _STOP if key in stop}) for stop in stops]
    return Task(**values)


def _pick(source: object, keys: tuple[str, ...]) -> dict[str, object]:
    return {key: getattr(source, key) for key in keys}


def _bounded(seconds: float) -> float | None:
    return None if seconds == math.inf else seconds


def _unbounded(seconds: float | None) -> float:
    return math.inf if seconds is None else seconds
