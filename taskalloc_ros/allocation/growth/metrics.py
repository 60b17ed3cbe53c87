"""Which tasks a `growth` fleet accepts, the measures of its run, and why a fire has no robot."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from taskalloc_ros.allocation.reasons import nobody_able
from taskalloc_ros.model.errors import InputError
from taskalloc_ros.model.fire import Fire
from taskalloc_ros.model.growth import Measurement, for_one
from taskalloc_ros.model.plan import Origin
from taskalloc_ros.model.record import Outcome, State, TaskRecord
from taskalloc_ros.model.robot import Robot
from taskalloc_ros.model.scenario import Scenario
from taskalloc_ros.model.task import Task


def check_values(task: Task) -> None:
    if not task.size:
        raise InputError("a fire needs a size above 0")


def course(scenario: Scenario, record: TaskRecord, until: float) -> list[Measurement]:
    """Return a fire's sizes over time, each with the growth so far. What was not measured is computed from its law."""
    task, end = record.task, min(record.changed_at, until) if record.state.ended else until
    points = [Measurement(task.announce_at, task.size, 0.0)]
    if record.sizes:
        law = for_one(task.growth)
        for point in (point for point in record.sizes if points[0].time < point.time <= end):
            time, size, grown = points[-1]
            modelled = (grown or 0.0) + law(size) * (point.time - time)
            points.append(point._replace(grown=modelled) if point.grown is None else point)
        return points
    fire, rates = Fire(replace(task, true_growth=None)), {robot.id: robot.work_rate for robot in scenario.robots}
    while fire.state.size and fire.next_at <= end:
        start, then = fire.state.time, fire.next_at
        spans = ((run.robot, min(run.end, then) - max(run.start, start)) for run in record.executions)
        points.append(fire.burn(sum(rates.get(robot, 0.0) * seconds for robot, seconds in spans if seconds > 0)))
    return points


def sizes(scenario: Scenario, record: TaskRecord, until: float) -> list[tuple[float, float]]:
    return [(time, size) for time, size, _ in course(scenario, record, until)]


def metrics(scenario: Scenario, records: Collection[TaskRecord], until: float) -> dict[str, float]:
    return {
        "accumulated_growth": sum(course(scenario, record, until)[-1].grown or 0.0 for record in records),
        "finish_time": max((record.changed_at if record.state.ended else until for record in records), default=0.0),
        "completed": sum(record.state is State.COMPLETED for record in records),
        "uncontained": sum(record.state not in (State.COMPLETED, State.CANCELLED) for record in records),
        "reassignments": sum(run.outcome is Outcome.PREEMPTED for record in records for run in record.executions),
    }


def why_unassigned(task: Task, robots: Sequence[tuple[Robot, Origin]]) -> str:
    return nobody_able(task, robots) or "the robots do more good at other fires"
