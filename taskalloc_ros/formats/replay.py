"""The keys that a replay adds to a run record. `run.schema.json` describes them."""

import base64
import io
import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import pairwise
from operator import itemgetter
from typing import TYPE_CHECKING, Any

import numpy as np

from taskalloc_ros.allocation.registry import kind_of
from taskalloc_ros.fleet.recording import Activity, Recording, place_at
from taskalloc_ros.model.point import Point
from taskalloc_ros.model.record import TaskRecord
from taskalloc_ros.model.robot import Robot
from taskalloc_ros.model.task import Task
from taskalloc_ros.model.terrain import Terrain

if TYPE_CHECKING:
    from taskalloc_ros.model.maps.grid import Grid

DIGITS = 4
WIDEST_PICTURE = 1600  # pixels
MOST_SIZES = 100  # of one task

_PLAIN = Task("plain")
_DETAILS = "type", "area", "camera", "duration", "value", "priority", "crew", "announce_at"


def run_keys(recording: Recording) -> dict[str, object]:
    setting = recording.setting
    return {
        "kind": setting.kind,
        "end": round(recording.end, DIGITS),
        "robots": [_robot(recording, robot) for robot in setting.robots],
        **({"map": _picture(setting.map.grid)} if setting.map else {}),
    }


def task_keys(recording: Recording, record: TaskRecord) -> dict[str, object]:
    """A detail that is at its default is left out. A camera's task has the time of its drop as its deadline."""
    task, setting = record.task, recording.setting
    sizes = kind_of(setting).sizes(setting, record, recording.end)
    details = {key: getattr(task, key) for key in _DETAILS} | {
        "earliest": task.earliest if task.earliest > task.announce_at else 0.0,
        "deadline": setting.drop_time(task),
    }
    given = {key: value for key, value in details.items() if value not in (getattr(_PLAIN, key), math.inf)}
    return {
        "position": _place(task.position),
        **({} if task.dropoff is None else {"dropoff": _place(task.dropoff)}),
        **{key: round(value, DIGITS) if isinstance(value, float) else value for key, value in given.items()},
        **({"endless": True} if task.endless else {}),
        **({"sizes": _thinned(sizes)} if sizes else {}),
        "history": [
            {"at": round(at, DIGITS), "state": state.value, "robot": robot, "reason": reason}
            for at, state, robot, reason in recording.changes[task.id]
        ],
    }


def _thinned(sizes: Sequence[tuple[float, float]]) -> list[list[float]]:
    """Keep them evenly, and the last and the greatest."""
    kept = {*sizes[:: math.ceil(len(sizes) / MOST_SIZES)], sizes[-1], max(sizes, key=itemgetter(1))}
    return [[round(time, DIGITS), round(size, DIGITS)] for time, size in sorted(kept)]


def _robot(recording: Recording, robot: Robot) -> dict[str, object]:
    everyone = len(recording.setting.robots) - 1
    return {
        "id": robot.id,
        "areas": sorted(robot.areas),
        "track": [[round(at, DIGITS), *_place(place)] for at, place in recording.tracks[robot.id]],
        "history": [_activity(recording, robot, activity) for activity in recording.activities[robot.id]],
        "links": [
            {"at": round(at, DIGITS), "to": "all" if len(neighbours) == everyone else neighbours}
            for at, neighbours in recording.links[robot.id]
        ],
    }


def _activity(recording: Recording, robot: Robot, activity: Activity) -> dict[str, object]:
    return {
        "at": round(activity.at, DIGITS),
        "status": activity.status,
        "task": activity.task,
        "plan": [{"task": task, "start": round(start, DIGITS)} for task, start in activity.plan if start < math.inf],
        **({"way": list(map(_place, _way(recording, robot, activity)))} if recording.setting.map else {}),
    }


def _way(recording: Recording, robot: Robot, activity: Activity) -> Iterator[Point]:
    """Yield the corners of a robot's whole route round the walls."""
    stops = [place_at(recording.tracks[robot.id], activity.at)]
    for name in activity.task, *(stop.task for stop in activity.plan):
        if name in recording.tasks:
            task = recording.tasks[name].task
            stops += dict.fromkeys([task.position, task.exit])
    yield stops[0]
    for start, end in pairwise(stops):
        yield from _leg(robot.terrain, start, end)[1:]


@lru_cache(10_000)
def _leg(terrain: Terrain, start: Point, end: Point) -> Sequence[Point]:
    return terrain.path(start, end) or (start, end)


def _place(point: Point) -> list[float]:
    return [round(axis, 2) for axis in point[:2]]


@lru_cache(1)
def _picture(grid: "Grid") -> dict[str, Any]:
    """A pixel of a map that had to be shrunk shows a wall if any of its cells is one."""
    from PIL import Image

    from taskalloc_ros.model.maps.grid import UNKNOWN, WALL

    step = math.ceil(max(grid.cells.shape) / WIDEST_PICTURE)
    shades = np.where(grid.cells == WALL, np.uint8(2), (grid.cells == UNKNOWN).view(np.uint8))
    for axis, length in enumerate(shades.shape):
        shades = np.maximum.reduceat(shades, range(0, length, step), axis)
    image, file = Image.fromarray(shades[::-1]), io.BytesIO()
    image.putpalette([110, 120, 135] * 3)
    image.save(file, "PNG", transparency=bytes([0, 60, 255]))
    return {
        "png": base64.b64encode(file.getvalue()).decode(),
        "origin": list(grid.origin),
        "size": [round(pixels * step * grid.resolution, DIGITS) for pixels in image.size],
    }
