"""Tasks and robots as the API describes them."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from functools import cached_property
from typing import Any

from taskalloc_ros.fleet.manager.manager import TaskManager
from taskalloc_ros.fleet.messages import WHOLE_FLEET, Forecast, Status
from taskalloc_ros.fleet.timing import Now
from taskalloc_ros.formats.api.clock import Clock
from taskalloc_ros.model.record import State, TaskRecord
from taskalloc_ros.model.task import Task, Waypoint
from taskalloc_ros.model.task_fields import CAMERAS, SENT_FIELDS, WAYPOINT_PARTS, FieldType, TaskField

DIGITS = 3  # of a forecast, and of a charge
_RENAMED = {"robot": "only_robot"}  # a description's `robot` is the one that has the task


class Describer:
    """Describes what a task manager knows at one moment."""

    def __init__(self, manager: TaskManager, now: Now) -> None:
        self.clock = Clock(now.mission, manager.sim_time)
        self._manager, self._monitor, self._now = manager, manager.monitor, now.mission
        self._scenario = manager.monitor.discovery.scenario

    def task(self, record: TaskRecord) -> dict[str, Any]:
        """Take a record that has been given its reason, as those of a page have."""
        task, times = record.task, {"changed_at": record.changed_at, "announce_at": record.task.announce_at}
        keys = self._keys(task, SENT_FIELDS, task.announce_at)
        keys["labels"] = dict(task.labels)
        if self._scenario.kind != CAMERAS:
            keys["position"] = task.position
        for key, place in ("floor", task.position), ("dropoff_floor", task.dropoff):
            if place is not None and (floor := self._scenario.floor_of(place)):
                keys[key] = floor
        times |= {
            field.name: keys[field.name] for field in SENT_FIELDS if field.type is FieldType.TIME and field.name in keys
        }
        return {
            "id": task.id,
            **keys,
            **times,
            "state": record.state.value,
            "robot": record.robot,
            "reason": record.reason,
            "executions": [{**run._asdict(), "outcome": run.outcome.value} for run in record.executions],
            "load_aboard": record.carriers,
            **self._time_left(self._forecast(record)),
            "now": self._now,
            "dates": {key: date for key, at in times.items() if (date := self.clock.date(at))},
        }

    def robots(self) -> dict[str, Any]:
        manager, building = self._manager, self._scenario.building
        counts, closed = manager.counts(), manager.ledger.closed
        return {
            "now": self._now,
            "paused": WHOLE_FLEET in manager.ledger.paused,
            "counts": {state.value: counts.get(state, 0) for state in State},
            "closed": sorted(set(map(building.describe, closed))) if building else [],
            "robots": [self._robot(name, self._monitor.statuses.get(name)) for name in self._monitor.known()],
        }

    def _robot(self, name: str, status: Status | None) -> dict[str, Any]:
        ledger, is_heard = self._manager.ledger, name in self._monitor.hears
        aboard = status.aboard if status else ()
        return {
            "id": name,
            "state": _activity(status) if status and is_heard else "retired" if name in ledger.retired else "silent",
            "paused": ledger.is_paused(name),
            "position": status.position if status else None,
            "floor": (status and self._scenario.floor_of(status.position)) or None,
            "charge": round(status.charge, DIGITS) if status and status.charge is not None else None,
            "load": sum(record.task.load for record in map(ledger.find, aboard) if record),
            "aboard": aboard,
            "task": status.task if status else "",
            "plan": [{"task": f.task, **self._time_left(f)} for f in (status.forecasts if status and is_heard else ())],
            "heard_ago": round(max(self._now - status.stamp, 0.0), DIGITS) if status else None,
        }

    def _keys(self, owner: Task | Waypoint, fields: Sequence[TaskField], announce_at: float) -> dict[str, Any]:
        """Return the keys that are off their defaults."""
        keys: dict[str, Any] = {}
        for field in fields:
            value = getattr(owner, field.name)
            if value == field.default or (field.is_lower_bound and value <= announce_at):
                continue
            if field.type is FieldType.WAYPOINTS:
                value = [{"position": s.position} | self._keys(s, WAYPOINT_PARTS, announce_at) for s in value]
            elif field.type is FieldType.LAW:
                value = asdict(value)
            keys[_RENAMED.get(field.name, field.name)] = None if value == math.inf else value
        return keys

    def _forecast(self, record: TaskRecord) -> Forecast | None:
        """Return that of the robot that has the task; or, if none has yet, the soonest."""
        forecasts = {} if record.state.ended else self._forecasts.get(record.task.id, {})
        if record.state is State.RUNNING or record.robot in forecasts:
            return forecasts.get(record.robot)
        return min(forecasts.values(), key=lambda forecast: forecast.start, default=None)

    @cached_property
    def _forecasts(self) -> dict[str, dict[str, Forecast]]:
        found: dict[str, dict[str, Forecast]] = {}
        for status in self._monitor.heard:
            for forecast in status.forecasts:
                found.setdefault(forecast.task, {})[status.robot] = forecast
        return found

    def _time_left(self, forecast: Forecast | None) -> dict[str, float | None]:
        if forecast is None:
            return {"starts_in": None, "ends_in": None}
        ends_in = None if forecast.end is None else round(max(forecast.end - self._now, 0.0), DIGITS)
        return {"starts_in": round(forecast.start - self._now, DIGITS), "ends_in": ends_in}


def _activity(status: Status) -> str:
    if status.charges_at:
        return "charging"
    return "working" if status.task or status.aboard else "idle"
