"""Checks a camera scenario's tasks, and generates the patrols and the random arrivals that it describes."""

import math
import random
from collections.abc import Iterator
from dataclasses import replace

from taskalloc_ros.model.errors import InputError, unknown
from taskalloc_ros.model.scenario import Arrivals, Scenario
from taskalloc_ros.model.task import Task

MOST_ARRIVALS = 1_000_000


def check_values(task: Task) -> None:
    if bool(task.area) == bool(task.camera):
        raise InputError("a camera's task needs either an area or a camera")


def check_names(scenario: Scenario, task: Task) -> None:
    if task.area and task.area not in scenario.areas:
        raise unknown("area", task.area, sorted(scenario.areas))
    if task.camera and all(task.camera != camera.id for camera in scenario.robots):
        raise unknown("camera", task.camera, (camera.id for camera in scenario.robots))


def draw_tasks(scenario: Scenario, seed: int) -> Scenario:
    """List a patrol for each area, and the arrivals up to the horizon. Every node draws the same from one seed."""
    if sum(scenario.horizon / stream.mean_interval for stream in scenario.arrivals) > MOST_ARRIVALS:
        raise InputError(f"arrivals need a horizon by which there are at most {MOST_ARRIVALS:,} tasks")
    patrols = [
        Task(f"patrol-{area}", type="patrol", area=area, duration=math.inf, priority=scenario.patrol)
        for area in sorted(scenario.areas)
        if scenario.patrol is not None
    ]
    drawn = [task for index, stream in enumerate(scenario.arrivals) for task in _draw(scenario, stream, seed, index)]
    drawn.sort(key=lambda task: task.announce_at)
    numbered = [replace(task, id=f"{task.type}-{number}") for number, task in enumerate(drawn, start=1)]
    return replace(scenario, tasks=[*patrols, *scenario.tasks, *numbered], patrol=None, arrivals=())


def _draw(scenario: Scenario, stream: Arrivals, seed: int, index: int) -> Iterator[Task]:
    rng, now = random.Random(f"{seed} {index}"), 0.0
    targets = sorted(scenario.areas) if stream.target == "area" else [camera.id for camera in scenario.robots]
    while targets and (now := now + rng.expovariate(1 / stream.mean_interval)) < scenario.horizon:
        target = rng.choice(targets)
        yield Task(
            stream.type,
            type=stream.type,
            area=target if stream.target == "area" else "",
            camera=target if stream.target == "camera" else "",
            priority=stream.priority,
            # Rounded, so that machines whose logarithms differ in the last bit still draw the same.
            duration=round(rng.expovariate(1 / stream.mean_duration), 4),
            announce_at=round(now, 4),
        )
