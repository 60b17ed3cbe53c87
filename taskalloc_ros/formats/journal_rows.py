"""The JSON in a journal's rows. Keys are spelt out here, so that renaming a field cannot change the format."""

import math
from typing import Any

from taskalloc_ros.fleet.ledger.store import Notes
from taskalloc_ros.fleet.messages import Execute, Member
from taskalloc_ros.model.growth import Growth, Measurement
from taskalloc_ros.model.record import Execution, Failure, Outcome, State, TaskRecord
from taskalloc_ros.model.task import Task

_TASK = ("id", "position", "type", "dropoff", "earliest", "value", "announce_at", "area", "camera", "priority")
_UNBOUNDED = ("duration", "deadline")  # JSON has no infinity, so it is null
_GROWTH = ("law", "coefficient", "exponent", "rate")
_RECORD = ("robot", "reason", "version", "changed_at", "work_done")
_GOAL = ("going_home", "key", "since")
_PROGRESS = ("position", "start", "begun")  # a journal may lack these
_MEMBER = ("robot", "boot", "counter", "revision", "digest", "company", "horizon", "starting")


def write_record(record: TaskRecord) -> dict[str, object]:
    lists = {"executions": record.executions, "failures": record.failures, "sizes": record.sizes}
    return {
        "task": _write_task(record.task),
        "state": record.state.value,
        **_pick(record, (*_RECORD, "sharers")),
        **lists,
    }


def read_record(row: Any) -> TaskRecord:
    return TaskRecord(
        _read_task(row["task"]),
        State(row["state"]),
        executions=tuple(map(read_execution, row["executions"])),
        failures=tuple(Failure(*failure) for failure in row["failures"]),
        sharers=row.get("sharers", 0),
        sizes=tuple(Measurement(*point) for point in row.get("sizes", ())),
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
    }


def read_notes(row: Any) -> Notes:
    if goal := row["goal"]:
        goal = Execute(_read_task(goal["task"]), _unbounded(goal["start_by"]), **{key: goal[key] for key in _GOAL})
    members = tuple(
        Member(hears=tuple(member["hears"]), claims=tuple(member["claims"]), **{key: member[key] for key in _MEMBER})
        for member in row["members"]
    )
    position = tuple(row["position"]) if row.get("position") else None
    return Notes(row["boot"], row["retirements"], goal, members, position, row.get("start"), row.get("begun", False))


def _write_task(task: Task) -> dict[str, object]:
    fire = {"size": task.size, "growth": task.growth and _pick(task.growth, _GROWTH)} if task.size else {}
    return _pick(task, (*_TASK, "crew")) | {key: _bounded(getattr(task, key)) for key in _UNBOUNDED} | fire


def _read_task(row: Any) -> Task:
    values: dict[str, Any] = {key: row[key] for key in _TASK} | {key: _unbounded(row[key]) for key in _UNBOUNDED}
    growth = Growth(**row["growth"]) if row.get("growth") else None
    return Task(**values, crew=row.get("crew", 1), size=row.get("size", 0.0), growth=growth)


def _pick(source: object, keys: tuple[str, ...]) -> dict[str, object]:
    return {key: getattr(source, key) for key in keys}


def _bounded(seconds: float) -> float | None:
    return None if seconds == math.inf else seconds


def _unbounded(seconds: float | None) -> float:
    return math.inf if seconds is None else seconds
