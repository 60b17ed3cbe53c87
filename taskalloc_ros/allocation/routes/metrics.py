"""Which tasks a `routes` fleet accepts, how its mission went, and why a task has no robot."""

import math
from collections import Counter
from collections.abc import Collection, Sequence
from statistics import fmean

from taskalloc_ros.allocation.reasons import nobody_able, too_heavy
from taskalloc_ros.model.errors import InputError, unknown
from taskalloc_ros.model.plan import Origin
from taskalloc_ros.model.record import Execution, Outcome, State, TaskRecord
from taskalloc_ros.model.robot import Robot
from taskalloc_ros.model.route import state_at
from taskalloc_ros.model.scenario import Scenario
from taskalloc_ros.model.task import Task
from taskalloc_ros.model.visits import Refusal, serve


def check_values(task: Task) -> None:
    if task.endless:
        raise InputError("duration must be finite")


def check_names(scenario: Scenario, task: Task) -> None:
    """Refuse a task for a robot that the fleet lacks, or with a load that is too much for all that could do it."""
    if task.robot and task.robot not in scenario.neighbours:
        raise unknown("robot", task.robot, scenario.neighbours)
    is_for_nobody = task.dropoff is not None and not any(robot.can_do(task) for robot in scenario.robots)
    if is_for_nobody and (reason := too_heavy(task, scenario.robots)):
        raise InputError(reason)


def metrics(_: Scenario, records: Collection[TaskRecord], _until: float) -> dict[str, float]:
    """Count the tasks by how they ended; give the value of the completed ones, and how long they waited and took."""
    counts = Counter(record.state for record in records)
    done = [record for record in records if record.state is State.COMPLETED]
    runs = [(record.task.ready_at, run) for record in done for run in _completion(record)]
    waits = [max(run.start - ready, 0.0) for ready, run in runs]
    return {
        **{state.value: counts[state] for state in (State.COMPLETED, State.DROPPED, State.CANCELLED, State.FAILED)},
        "value": sum(record.task.value for record in done),
        "mean_wait": fmean(waits) if waits else 0.0,
        "longest_wait": max(waits, default=0.0),
        "mean_delivery_time": fmean(max(run.end - ready, 0.0) for ready, run in runs) if runs else 0.0,
        "begun_twice": sum(len(record.executions) > 1 for record in records),
    }


def _completion(record: TaskRecord) -> list[Execution]:
    return [run for run in record.executions if run.outcome is Outcome.COMPLETED][:1]


def why_unassigned(task: Task, robots: Sequence[tuple[Robot, Origin]]) -> str:
    """Name the first obstacle that stops every robot, each taken from where it was when the task was announced."""
    if reason := nobody_able(task, robots):
        return reason
    able = [(robot, origin) for robot, origin in robots if robot.can_do(task)]
    walls = [_wall(robot, origin, task) for robot, origin in able]
    if all(walls):
        closures = [wall for wall in walls if "is cut off" in wall]  # which an operator can undo
        return f"no robot can get there: {Counter(closures or walls).most_common(1)[0][0]}"
    near = [pair for pair, wall in zip(able, walls, strict=True) if not wall]
    tries = [serve(state_at(robot, origin), task) for robot, origin in near]
    tireless = [
        serve(state_at(robot.without_battery_limits(), origin), task)
        if result in (Refusal.BATTERY, Refusal.ENDURANCE) or robot.endurance < math.inf
        else result
        for (robot, origin), result in zip(near, tries, strict=True)
    ]
    if all(result is Refusal.DEADLINE for result in tireless):
        return "no robot can arrive before the deadline"
    if all(result in (Refusal.DEADLINE, Refusal.LATER_DEADLINE) for result in tireless):
        return f"no robot can reach {'each of its stops' if task.stops else 'the drop-off'} before the deadline"
    if all(result is Refusal.ENDURANCE for result in tries):
        robot = near[0][0]
        faults = [robot.terrain.obstacle(task.exit, charger.position) for charger in robot.site.chargers]
        beyond = f": from there, the charger {robot.site.chargers[0].id} {faults[0]}" if faults and all(faults) else ""
        return f"no robot has the endurance for it{beyond}"
    if all(isinstance(result, Refusal) and result not in (Refusal.RETURN_BY, Refusal.NO_WAY) for result in tries):
        return "no robot that is near enough has the battery for it"
    if all(isinstance(result, Refusal) for result in tries):
        return "no robot can do it and be home in time"
    return "no robot that could do it is free in time"


def _wall(robot: Robot, origin: Origin, task: Task) -> str:
    if fault := robot.terrain.obstacle(origin.place, task.position):
        return f"it {fault}"
    place = task.position
    for number, stop in enumerate(task.stops, 1):
        if fault := robot.terrain.obstacle(place, stop.position):
            return f"its stop {number} {fault}"
        place = stop.position
    fault = robot.terrain.obstacle(place, task.exit)
    return fault and f"its drop-off {fault}"
