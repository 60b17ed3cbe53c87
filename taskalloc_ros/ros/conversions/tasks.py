"""Between ROS messages and tasks and their records. A `from_` function raises `InputError` for nonsense."""

import math

from geometry_msgs.msg import Point as PointMessage
from geometry_msgs.msg import Pose as PoseMessage
from geometry_msgs.msg import Quaternion

from taskalloc_ros import msg
from taskalloc_ros.model.errors import InputError
from taskalloc_ros.model.growth import HUGE, Growth, Law, Measurement
from taskalloc_ros.model.point import Point, as_point
from taskalloc_ros.model.pose import Pose
from taskalloc_ros.model.record import Execution, Failure, Outcome, State, TaskRecord
from taskalloc_ros.model.task import Task
from taskalloc_ros.ros.conversions.validation import named, require_finite, require_names, require_times

_SOONEST = 1e-9  # stands for a deadline of zero, since on the wire zero means none


def to_point(point: Point) -> PointMessage:
    return PointMessage(x=point[0], y=point[1], z=point[2])


def from_point(point: PointMessage) -> Point:
    return as_point("position", (point.x, point.y, point.z))


def to_pose(pose: Pose) -> PoseMessage:
    turn = Quaternion(z=math.sin(pose.yaw / 2), w=math.cos(pose.yaw / 2))
    return PoseMessage(position=to_point(as_point("position", pose[:2])), orientation=turn)


def from_quaternion(turn: Quaternion) -> float:
    """Return the yaw."""
    x, y, z, w = turn.x, turn.y, turn.z, turn.w
    sine, cosine = 2 * (w * z + x * y), w * w + x * x - y * y - z * z
    require_finite("an orientation", sine, cosine)
    return math.atan2(sine, cosine)


def to_growth(growth: Law | None) -> msg.Growth:
    if growth is None:
        return msg.Growth()
    if not isinstance(growth, Growth):
        raise InputError("a function cannot be sent to robots as a growth law; give a Growth, or use simulate")
    coefficient, exponent, rate = map(float, (growth.coefficient, growth.exponent, growth.rate))
    return msg.Growth(law=growth.law, coefficient=coefficient, exponent=exponent, rate=rate)


def from_growth(growth: msg.Growth) -> Growth | None:
    if not growth.law and not growth.coefficient:
        return None
    return Growth(growth.law[:40], growth.coefficient, exponent=growth.exponent, rate=growth.rate)


def to_size(task: str, measurement: Measurement) -> msg.TaskSize:
    time, size, grown = measurement
    return msg.TaskSize(
        task_id=task, size=float(size), stamp=float(time), grown=-1.0 if grown is None else float(grown)
    )


def from_size(size: msg.TaskSize, now: float = math.inf) -> Measurement:
    """A measurement without a stamp is of `now`."""
    require_names((size.task_id,))
    require_finite("a measurement", size.grown)
    require_times("a measurement", time := now if size.stamp < 0 else size.stamp)
    if not 0 <= size.size <= HUGE:
        raise InputError(f"a size must be from 0 to {HUGE:g}, not {size.size}")
    return Measurement(time, size.size, None if size.grown < 0 else size.grown)


def to_task(task: Task) -> msg.Task:
    return msg.Task(
        id=task.id,
        type=task.type,
        position=to_point(task.position),
        duration=float(task.duration),
        dropoff=[] if task.dropoff is None else [to_point(task.dropoff)],
        earliest=float(task.earliest),
        deadline=0.0 if task.deadline == math.inf else float(task.deadline or _SOONEST),
        value=float(task.value),
        announce_at=float(task.announce_at),
        area=task.area,
        camera=task.camera,
        priority=float(task.priority),
        crew=task.crew,
        size=float(task.size),
        growth=to_growth(task.growth),
    )


def from_task(task: msg.Task) -> Task:
    return Task(
        task.id,
        from_point(task.position),
        type=task.type,
        duration=task.duration,
        dropoff=from_point(task.dropoff[0]) if task.dropoff else None,
        earliest=task.earliest,
        deadline=0.0 if task.deadline == _SOONEST else task.deadline or math.inf,
        value=task.value,
        announce_at=task.announce_at,
        area=task.area,
        camera=task.camera,
        priority=task.priority,
        crew=task.crew,
        size=task.size,
        growth=from_growth(task.growth),
    )


def to_record(record: TaskRecord) -> msg.TaskRecord:
    return msg.TaskRecord(
        task=to_task(record.task),
        state=record.state.value,
        robot=record.robot,
        reason=record.reason,
        version=record.version,
        changed_at=float(record.changed_at),
        work_done=float(record.work_done),
        sharers=record.sharers,
        executions=[
            msg.Execution(robot=robot, start=float(start), end=float(end), outcome=outcome.value)
            for robot, start, end, outcome in record.executions
        ],
        sizes=[to_size("", measurement) for measurement in record.sizes],
        failed_by=[failure.robot for failure in record.failures],
        failures=[failure.reason for failure in record.failures],
    )


def from_record(record: msg.TaskRecord) -> TaskRecord:
    return TaskRecord(
        from_task(record.task),
        named(State, record.state),
        record.robot,
        record.reason,
        record.version,
        tuple(Execution(run.robot, run.start, run.end, named(Outcome, run.outcome)) for run in record.executions),
        record.changed_at,
        record.work_done,
        tuple(map(Failure, record.failed_by, record.failures)),
        record.sharers,
        tuple(map(from_size, record.sizes)),
    )
