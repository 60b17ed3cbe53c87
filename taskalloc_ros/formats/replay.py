"""The keys that a replay adds to a run record. `run.schema.json` describes them."""

import base64
import io
import math
from collections.abc import Sequence
from functools import lru_cache
from operator import itemgetter
from typing import TYPE_CHECKING, Any

import numpy as np

from taskalloc_ros.allocation.registry import kind_of
from taskalloc_ros.fleet.recording import ALIVE, Activity, Recording
from taskalloc_ros.fleet.tracks import place_at
from taskalloc_ros.formats.replay_building import building_keys, floor_key, floors_key, graph_key
from taskalloc_ros.formats.replay_ways import has_ways, on_plan, places_of, task_way_keys, way_keys
from taskalloc_ros.model.growth import Growth
from taskalloc_ros.model.place import Place
from taskalloc_ros.model.point import Point
from taskalloc_ros.model.record import TaskRecord
from taskalloc_ros.model.robot import Robot
from taskalloc_ros.model.scenario import Scenario
from taskalloc_ros.model.task import Waypoint
from taskalloc_ros.model.task_fields import (
    GROWTH,
    INCIDENTS,
    LAW_PARTS,
    TASK_FIELDS,
    WAYPOINT_PARTS,
    FieldType,
    TaskField,
)

if TYPE_CHECKING:
    from taskalloc_ros.model.maps.grid import Grid

DIGITS = 4
WIDEST_PICTURE = 1600  # pixels
MOST_SIZES = 100  # of one task

RENAMED = {"robot": "only_robot"}
"""The fields that a run record holds under another key, because it uses their names for something else."""

_FIELDS = sorted((field for field in TASK_FIELDS if field.name != "id"), key=lambda field: field.type.value)


def run_keys(recording: Recording) -> dict[str, object]:
    setting = recording.setting
    return {
        "kind": setting.kind,
        "end": round(recording.end, DIGITS),
        "robots": [_robot(recording, robot) for robot in setting.robots],
        **({"places": list(map(_named_place, setting.places))} if setting.places else {}),
        **({"map": _picture(setting.map.grid)} if setting.map else {}),
        **building_keys(recording, DIGITS),
        **_given(start_time=round(recording.start_time, DIGITS)),
        **_disruption_keys(recording),
    }


def _disruption_keys(recording: Recording) -> dict[str, object]:
    """One that still lasts ends with the run."""

    def span(start: float, end: float) -> dict[str, object]:
        return {"start": round(start, DIGITS), "end": round(min(end, recording.end), DIGITS)}

    outages, partitions, pauses = recording.disruptions
    return _given(
        outages=[span(start, end) for start, end, _ in outages],
        partitions=[span(start, end) | {"groups": list(map(list, groups))} for start, end, groups in partitions],
        pauses=[span(start, end) | _given(robot=robot) for start, end, robot in pauses],
    )


def task_keys(recording: Recording, record: TaskRecord) -> dict[str, object]:
    """Return the keys that a replay adds to a task's entry.

    A field that is at its default is left out, except for the position. The `deadline` of a camera's task is the
    time at which it is dropped, which follows from the scenario's `drop_after`.
    """
    task, setting = record.task, recording.setting
    sizes = kind_of(setting).sizes(setting, record, recording.end)
    values = {field.name: getattr(task, field.name) for field in _FIELDS}
    if task.last_start == task.deadline:  # otherwise it is dropped for a later place's deadline, which has its own key
        values["deadline"] = setting.drop_time(task)
    given = [field for field in _FIELDS if _is_given(field, values[field.name], task.announce_at)]
    return {
        "position": on_plan(task.position),
        **{RENAMED.get(field.name, field.name): _written(setting, field, values[field.name]) for field in given},
        **floor_key(setting, "floor", task.position),
        **floor_key(setting, "dropoff_floor", task.dropoff),
        **({} if recording.is_live else task_way_keys(setting, record)),
        **({"endless": True} if task.endless else {}),
        **({"sizes": _thinned(sizes)} if sizes else {}),
        **_given(amended_at=[round(at, DIGITS) for at in recording.amendments.get(task.id, ())]),
        "history": [
            {"at": round(at, DIGITS), "state": state.value, "robot": robot, "reason": reason}
            for at, state, robot, reason in recording.changes[task.id]
        ],
    }


def _is_given(field: TaskField, value: Any, announce_at: float) -> bool:
    """Return whether a value is off its default and JSON can hold it, which rules out infinity and functions."""
    if field.is_lower_bound:
        return bool(value > announce_at)
    if field.type is FieldType.LAW:
        return isinstance(value, Growth)
    return value not in (field.default, math.inf)


def _written(setting: Scenario, field: TaskField, value: Any) -> object:
    if field.type is FieldType.POINT:
        return on_plan(value)
    if field.type is FieldType.LAW:  # not rounded, since a coefficient may be tiny
        return {part.name: getattr(value, part.name) for part in LAW_PARTS}
    if field.type is FieldType.NAMES:
        return list(value)
    if field.type is FieldType.LABELS:
        return dict(value)
    if field.type is FieldType.WAYPOINTS:
        return [_waypoint(setting, stop) for stop in value]
    return round(value, DIGITS) if isinstance(value, float) else value


def _waypoint(setting: Scenario, stop: Waypoint) -> dict[str, object]:
    given = [part for part in WAYPOINT_PARTS if part.name == "position" or getattr(stop, part.name) != part.default]
    parts = {part.name: _written(setting, part, getattr(stop, part.name)) for part in given}
    return {**parts, **floor_key(setting, "floor", stop.position)}


def _thinned(sizes: Sequence[tuple[float, float]]) -> list[list[float]]:
    """Return about `MOST_SIZES` evenly spaced measurements, which always include the last and the greatest."""
    kept = {*sizes[:: math.ceil(len(sizes) / MOST_SIZES)], sizes[-1], max(sizes, key=itemgetter(1))}
    return [[round(time, DIGITS), round(size, DIGITS)] for time, size in sorted(kept)]


def _named_place(place: Place) -> dict[str, object]:
    further = _given(floor=place.floor, slots=place.slots, charger=place.charger)
    return {"id": place.id, "position": on_plan(place.position), **further}


def _given(**values: object) -> dict[str, object]:
    """Return those that are not empty, zero or false."""
    return {key: value for key, value in values.items() if value}


def _robot(recording: Recording, robot: Robot) -> dict[str, object]:
    everyone, levels = len(recording.setting.robots) - 1, recording.charge_levels.get(robot.id, ())
    return {
        "id": robot.id,
        "areas": sorted(robot.areas),
        **_given(capacity=robot.capacity, charge=[[round(at, DIGITS), round(level, 3)] for at, level in levels]),
        **_given(home=robot.home and on_plan(robot.home)),
        "track": [[round(at, DIGITS), *on_plan(place)] for at, place in recording.tracks[robot.id]],
        **floors_key(recording.setting, "track_floors", (place for _, place in recording.tracks[robot.id])),
        **graph_key(recording.setting, robot.id),
        "history": [_activity(recording, robot, activity) for activity in recording.activities[robot.id]],
        "links": [
            {"at": round(at, DIGITS), "to": "all" if len(neighbours) == everyone else neighbours}
            for at, neighbours in recording.links[robot.id]
        ],
    }


def _activity(recording: Recording, robot: Robot, activity: Activity) -> dict[str, object]:
    """Return an entry of a robot's history. It has no `visits` if those are one whole task after another."""
    names = activity.task, *(stop.task for stop in activity.plan)
    whole = [(name, number) for name in names for number in range(len(_places_of(recording, name)))]
    visits = _visits_left(recording, activity)
    has_left_share = activity.task and activity.status != ALIVE and recording.setting.kind in (INCIDENTS, GROWTH)
    return {
        "at": round(activity.at, DIGITS),
        "status": activity.status,
        "task": activity.task,
        "plan": [{"task": task, "start": round(start, DIGITS)} for task, start in activity.plan if start < math.inf],
        **_given(
            visits=visits != whole and [{"task": name, "number": number} for name, number in visits],
            aboard=list(activity.aboard),
            waits_for=activity.waits_for,
            charges_at=activity.charges_at,
            charging=activity.is_charging,
            unheard=activity.is_unheard,
        ),
        **({"began": activity.started and round(activity.started, DIGITS)} if has_left_share else {}),
        **_way_keys(recording, robot, activity, visits),
    }


def _visits_left(recording: Recording, activity: Activity) -> list[tuple[str, int]]:
    """Return a robot's visits in order. Those of a task that it has not listed follow the last one that it has."""
    listed = activity.visits or [(name, 0) for name in (activity.task, *(stop.task for stop in activity.plan))]
    last, visits = dict(listed), []
    for name, number in listed:
        numbers = range(number, len(_places_of(recording, name)))
        visits += [(name, each) for each in (numbers if number == last[name] else numbers[:1])]
    return visits


def _places_of(recording: Recording, name: str) -> list[Point]:
    """Return where a task's visits are, in order. A live recording lacks some tasks, and those have none."""
    return places_of(recording.tasks[name].task) if name in recording.tasks else []


def _way_keys(
    recording: Recording, robot: Robot, activity: Activity, visits: Sequence[tuple[str, int]]
) -> dict[str, object]:
    """Return the corners of a robot's whole route, if that goes along lanes or round walls."""
    setting = recording.setting
    if not has_ways(setting, robot):
        return {}
    if recording.is_live and activity is not recording.activities[robot.id][-1]:
        return {}
    if visits[1:] and visits[0] == (activity.task, 0) and _has_loaded(recording, robot, activity):
        visits = visits[1:]
    charger = [p.position for p in setting.places if p.id == activity.charges_at] if activity.charges_at else []
    places = [_places_of(recording, name)[number] for name, number in visits]
    start = place_at(recording.tracks[robot.id], activity.at)
    return way_keys(setting, robot, activity.closed, [start, *charger, *places])


def _has_loaded(recording: Recording, robot: Robot, activity: Activity) -> bool:
    """Return whether a robot has been to its task's pick-up. One that does a delivery as one goal does not say so."""
    record = recording.tasks[activity.task]
    own = (run for run in record.executions if run.robot == robot.id)
    return record.task.dropoff is not None and any(run.start <= activity.at <= run.end for run in own)


@lru_cache(1)
def _picture(grid: "Grid") -> dict[str, Any]:
    """Return the map as a PNG. If it has to be shrunk, a pixel shows a wall if any of its cells is a wall."""
    from PIL import Image

    from taskalloc_ros.model.maps.grid import KEEP_OUT, UNKNOWN, WALL

    step = math.ceil(max(grid.cells.shape) / WIDEST_PICTURE)
    shades = np.where(grid.cells == WALL, np.uint8(2), np.isin(grid.cells, (UNKNOWN, KEEP_OUT)).view(np.uint8))
    for axis, cells in enumerate(shades.shape):
        shades = np.maximum.reduceat(shades, range(0, cells, step), axis)
    image, file = Image.fromarray(shades[::-1]), io.BytesIO()
    image.putpalette([110, 120, 135] * 3)
    image.save(file, "PNG", transparency=bytes([0, 60, 255]))
    return {
        "png": base64.b64encode(file.getvalue()).decode(),
        "origin": list(grid.origin),
        "size": [round(pixels * step * grid.resolution, DIGITS) for pixels in image.size],
    }
