"""Converts tasks and their records to ROS messages and back. A `from_` function raises `InputError` for bad values."""

import math
from collections.abc import Callable, Sequence
from operator import attrgetter
from typing import Any

from geometry_msgs.msg import Point as PointMessage
from geometry_msgs.msg import Pose as PoseMessage
from geometry_msgs.msg import Quaternion
from rcl_interfaces.msg import ParameterValue
from rclpy.parameter import Parameter, parameter_value_to_python

from taskalloc_ros import msg
from taskalloc_ros.allocation.options import read_setting
from taskalloc_ros.formats.stops import dump_stops, load_stops
from taskalloc_ros.model.errors import InputError, unknown
from taskalloc_ros.model.growth import Growth, Law, Measurement
from taskalloc_ros.model.labels import split_labels
from taskalloc_ros.model.point import Point, as_point
from taskalloc_ros.model.pose import Pose
from taskalloc_ros.model.record import Execution, Failure, Outcome, State, TaskRecord
from taskalloc_ros.model.task import Task
from taskalloc_ros.model.task_fields import FURTHER_FIELDS, MESSAGE_FIELDS, SCALARS, FieldType, TaskField
from taskalloc_ros.model.wire.validation import named, require_finite, require_names, require_size, require_times

_SOONEST = 1e-9  # stands for a deadline of zero, since on the wire zero means none

_Converter = Callable[[Any], Any]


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
    """Return the measurement. One whose stamp is negative is taken to have been made `now`."""
    require_names((size.task_id,))
    require_finite("a measurement", size.grown)
    require_times("a measurement", time := now if size.stamp < 0 else size.stamp)
    require_size(size.size)
    return Measurement(time, size.size, None if size.grown < 0 else size.grown)


def _to_optional_point(point: Point) -> list[PointMessage]:
    return [to_point(point)]


def _from_optional_point(points: Sequence[PointMessage]) -> Point | None:
    return from_point(points[0]) if points else None


def _to_time_limit(time: float) -> float:
    return float(time or _SOONEST)


def _from_time_limit(time: float) -> float:
    return 0.0 if time == _SOONEST else time or math.inf


def _converters(field: TaskField) -> tuple[_Converter, _Converter | None]:
    """Return the functions that convert a field's value to its form in a message, and back if that is needed."""
    if field.type is FieldType.POINT and field.default is None:
        return _to_optional_point, _from_optional_point
    if field.type is FieldType.TIME and field.default == math.inf:
        return _to_time_limit, _from_time_limit
    by_type: dict[FieldType, tuple[_Converter, _Converter | None]] = {
        FieldType.POINT: (to_point, attrgetter("x", "y", "z")),  # `Task` checks the coordinates
        FieldType.TEXT: (str, None),
        FieldType.NUMBER: (float, None),
        FieldType.INTEGER: (int, None),
        FieldType.TIME: (float, None),
        FieldType.LAW: (to_growth, from_growth),
    }
    return by_type[field.type]


class FieldCodec:
    """Converts two or more of a task's fields to the message fields of the same names, and back."""

    def __init__(self, fields: Sequence[TaskField]) -> None:
        self._names = [field.name for field in fields]
        self._get = attrgetter(*self._names)
        self._encoders = [(field.name, field.default, _converters(field)[0]) for field in fields]
        self._decoders = [(field.name, decoder) for field in fields if (decoder := _converters(field)[1])]

    def encode(self, task: Task) -> dict[str, Any]:
        """Return the keyword arguments for a message.

        A field that is at its default is left out, which saves time: the message's own default means the same.
        """
        return {
            name: encoder(value)
            for name, default, encoder in self._encoders
            if (value := getattr(task, name)) != default
        }

    def decode(self, message: object) -> dict[str, Any]:
        """Return the keyword arguments for a `Task`."""
        values = dict(zip(self._names, self._get(message), strict=False))
        for name, decoder in self._decoders:
            values[name] = decoder(values[name])
        return values


_TASK = FieldCodec(MESSAGE_FIELDS)
_FURTHER = {field.name: field for field in FURTHER_FIELDS}


def to_task(task: Task) -> msg.Task:
    return msg.Task(**_TASK.encode(task))


def from_task(task: msg.Task) -> Task:
    return Task(**_TASK.decode(task))


def to_full_task(task: Task) -> msg.FullTask:
    keys = [Parameter(name, value=_to_key(_FURTHER[name], value)) for name, value in task.further_keys.items()]
    return msg.FullTask(task=to_task(task), keys=[key.to_parameter_msg() for key in keys])


def from_full_task(full: msg.FullTask) -> Task:
    values = _TASK.decode(full.task)
    for key in full.keys:
        if key.name not in _FURTHER:
            raise unknown("key", key.name[:40], _FURTHER)
        if key.name in values:
            raise InputError(f"the key {key.name} must be given once, with a single value")
        values[key.name] = _from_key(_FURTHER[key.name], key.value)
    return Task(**values)


def _to_key(field: TaskField, value: Any) -> Any:
    if field.type is FieldType.WAYPOINTS:
        return dump_stops(value)
    if field.type is FieldType.LABELS:
        return [f"{key}={text}" for key, text in value.items()]
    return list(value) if field.type is FieldType.NAMES else SCALARS[field.type](value)


def _from_key(field: TaskField, value: ParameterValue) -> object:
    if field.type in (FieldType.NAMES, FieldType.LABELS):
        if value.type != Parameter.Type.STRING_ARRAY.value:
            raise InputError(f"the key {field.name} must be an array of strings")
        texts = tuple(value.string_array_value)
        return split_labels(texts) if field.type is FieldType.LABELS else texts
    if field.type is FieldType.WAYPOINTS:
        if value.type != Parameter.Type.STRING.value:
            raise InputError(f"the key {field.name} must be a string that holds JSON")
        return load_stops(value.string_value)
    if not Parameter.Type.NOT_SET.value < value.type <= Parameter.Type.STRING.value:
        raise InputError(f"the key {field.name} must be given once, with a single value")
    return read_setting(field.name, parameter_value_to_python(value), SCALARS[field.type])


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
