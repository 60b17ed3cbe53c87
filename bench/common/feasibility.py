"""Checks plans and runs against a scenario by plain arithmetic, sharing no logic with the product. Tests use it too."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

from taskalloc_ros import Robot, Scenario, Task

TOLERANCE = 1e-3  # seconds
Routes = Mapping[str, Sequence[tuple[str, float]]]


def faults(scenario: Scenario, routes: Routes, dropoff_starts: Mapping[str, float] | None = None) -> list[str]:
    """Return every way in which the routes, each a list of (task, start), break the scenario's rules.

    A drop-off that has no start follows its pick-up at once. Stops, stations, order and charging are not checked.
    """
    tasks = {task.id: task for task in scenario.tasks}
    counts = Counter(task for stops in routes.values() for task, _ in stops)
    found = [f"{task} is in the routes {count} times" for task, count in counts.items() if count > 1]
    for robot in scenario.robots:
        stops = [(tasks[task], start) for task, start in routes.get(robot.id, ())]
        found += _route_faults(robot, stops, dropoff_starts or {})
    return found


def routes_of(run: Mapping[str, Any]) -> Routes:
    """Return the routes that the robots really took, from the JSON of a run."""
    executions = [(e["start"], e["end"], e["robot"], task["id"]) for task in run["tasks"] for e in task["executions"]]
    routes: dict[str, list[tuple[str, float]]] = {}
    for start, _, robot, task in sorted(executions):
        routes.setdefault(robot, []).append((task, start))
    return routes


def _route_faults(robot: Robot, stops: Sequence[tuple[Task, float]], unloadings: Mapping[str, float]) -> Iterator[str]:
    place, free, aboard = robot.position, 0.0, {}
    visits = [(start, at, False) for at, (_, start) in enumerate(stops)]
    visits += [(unloadings.get(task.id, start), at, True) for at, (task, start) in enumerate(stops) if task.dropoff]
    for start, at, unloads in sorted(visits) if unloadings else sorted(visits, key=lambda visit: visit[1:]):
        task = stops[at][0]
        if unloads:
            soonest = max(free + math.dist(place, task.dropoff) / robot.speed, task.dropoff_earliest)
            start, latest = unloadings.get(task.id, soonest), task.dropoff_deadline
            place, free = task.dropoff, start + task.dropoff_duration
            if aboard.pop(task.id, None) is None:
                yield f"{robot.id} unloads {task.id} before it has loaded it"
        else:
            soonest = max(free + math.dist(place, task.position) / robot.speed, task.earliest, task.announce_at)
            place, free, latest = task.position, start + task.duration, min(task.deadline, robot.battery)
            is_unskilled = task.type and robot.capabilities is not None and task.type not in robot.capabilities
            if is_unskilled or task.robot not in ("", robot.id):
                yield f"{robot.id} cannot do {task.id}"
            if aboard and robot.capacity is None:
                yield f"{robot.id} starts {task.id} with a load aboard"
            aboard |= {task.id: task.load} if task.dropoff else {}
            if sum(aboard.values()) > (robot.capacity or math.inf) + 1e-6:
                yield f"{robot.id} carries too much with {task.id}"
        if not soonest - TOLERANCE <= start <= latest + TOLERANCE:
            yield f"{robot.id} {'unloads' if unloads else 'starts'} {task.id} at {start}, outside [{soonest}, {latest}]"
    if stops and robot.home and free + math.dist(place, robot.home) / robot.speed > robot.return_by + TOLERANCE:
        yield f"{robot.id} is home late"


def camera_faults(scenario: Scenario, run: Mapping[str, Any]) -> list[str]:
    """Return every way in which the JSON of a run breaks the rules of a camera scenario whose tasks are drawn."""
    tasks, areas = {task.id: task for task in scenario.tasks}, {camera.id: camera.areas for camera in scenario.robots}
    found, spans = [], defaultdict(list)
    for entry in run["tasks"]:
        task = tasks[entry["id"]]
        for execution in entry["executions"]:
            camera = execution["robot"]
            if task.camera != camera and task.area not in areas[camera]:
                found.append(f"{camera} does not cover {task.id}")
            for holder in f"task {task.id}", f"camera {camera}":
                spans[holder].append((execution["start"], execution["end"]))
        work = sum(execution["end"] - execution["start"] for execution in entry["executions"])
        if entry["state"] == "completed" and abs(work - task.duration) > TOLERANCE * len(entry["executions"]):
            found.append(f"{task.id} needs {task.duration} s of work, and got {work}")
    for holder, held in spans.items():
        found += [f"{holder} is held twice at {b}" for (_, end), (b, _) in pairwise(sorted(held)) if b < end]
    return found
