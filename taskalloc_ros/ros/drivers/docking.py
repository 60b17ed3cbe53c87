"""Docks a robot at home and undocks it for its next goal, through actions of the user's choice."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from action_msgs.msg import GoalStatus

from taskalloc_ros.driving.aborts import Backoff
from taskalloc_ros.driving.sequence import Activity, Pause, SetbackError
from taskalloc_ros.fleet.timing import Now
from taskalloc_ros.formats.document import Document
from taskalloc_ros.model.errors import InputError, about, require_number, unknown
from taskalloc_ros.model.point import Point
from taskalloc_ros.ros.drivers.call import STOP_TIMEOUT, Call, RemoteAction, accepted_at, load_action
from taskalloc_ros.ros.drivers.poses import Poses
from taskalloc_ros.ros.runtime.node import FleetNode

NEAR_HOME = 2.0  # metres from its home beyond which a robot is not in its dock


class Docking:
    """It also follows what other clients ask of those actions. Without a `dock_action`, it does nothing."""

    def __init__(self, node: FleetNode, poses: Poses, home: Point | None, timeout: float) -> None:
        self.left_at = -math.inf
        """The steady time at which the robot last undocked."""
        self.timeout, self.backoff = timeout, Backoff(timeout)
        self.longest = node.parameter("dock_timeout", 120.0, "The most seconds that docking or undocking may take")
        require_number("dock_timeout", self.longest, positive=True)
        self._poses, self._home = poses, home
        self._docked: bool | None = None  # None if there is no telling
        self._latest = 0, 0  # when the goal was accepted that told so
        self._dock, self._dock_goal = self._read(node, "dock", "nav2_msgs/action/DockRobot")
        self._undock, self._undock_goal = self._read(node, "undock", "nav2_msgs/action/UndockRobot")
        self._actions = [action for action in (self._dock, self._undock) if action is not None]
        if self._actions and (self._dock is None or home is None):
            raise InputError("docking needs the parameter dock_action, and a robot with a home")

    @property
    def is_docked(self) -> bool:
        return bool(self._docked) and self._is_near_home

    @property
    def is_under_way(self) -> bool:
        """Whether the robot is docking or undocking, for any client."""
        return any(action.active for action in self._actions)

    def check(self, now: Now) -> str:
        """Return why the robot cannot take a goal, if so."""
        for action in self._actions:
            action.review()
        return next(filter(None, (action.absence for action in self._actions)), self.backoff.trouble(now.steady))

    def halt(self) -> None:
        for action in self._actions:
            action.cancel_last()

    def dock(self) -> Activity:
        if self._dock is None:
            return Pause(-math.inf)
        self._docked = None
        return _Manoeuvre(self, self._dock, self._dock_goal, self._take_as_docked)

    def undock(self) -> Activity | None:
        """Return what the robot must do before it drives, if anything. Where there is no telling, it tries."""
        if self._undock is None or self._docked is False or not self._is_near_home:
            self._docked = False
            return None
        return _Manoeuvre(self, self._undock, self._undock_goal, self.take_as_undocked)

    def take_as_undocked(self) -> None:
        self._docked = False

    def _take_as_docked(self) -> None:
        self._docked = True

    @property
    def _is_near_home(self) -> bool:
        fix = self._poses.latest
        return fix is None or self._home is None or math.dist(fix.place[:2], self._home[:2]) <= NEAR_HOME

    def _read(self, node: FleetNode, verb: str, usual: str) -> tuple[RemoteAction | None, Any]:
        name = node.parameter(f"{verb}_action", "", f"The action with which to {verb}. Empty: none")
        type_name = node.parameter(f"{verb}_action_type", usual, "Its type")
        fields = node.parameter(f"{verb}_goal", "", "The fields of its goal, such as '{dock_id: bay1}'")
        if not name:
            return None, None
        action_type = load_action(f"{verb}_action_type", type_name, f"{verb}_action")
        with about(f"{verb}_goal"):
            goal = _filled(
                action_type.Goal(), Document("its text", fields or "{}", _text_fields(action_type.Goal())).data
            )
        return RemoteAction(node, action_type, name, self._follow), goal

    def _follow(self) -> None:
        for action in self._actions:
            for entry in action.goals.values():
                if entry.status == GoalStatus.STATUS_SUCCEEDED and accepted_at(entry) > self._latest:
                    self._latest, self._docked = accepted_at(entry), action is self._dock


class _Manoeuvre:
    remaining = None

    def __init__(self, docking: Docking, action: RemoteAction, goal: Any, on_success: Callable[[], None]) -> None:
        self._docking, self._action, self._goal, self._on_success = docking, action, goal, on_success
        self._call: Call | None = None
        self._stopped_at = math.inf

    def poll(self, now: Now) -> bool:
        call, name = self._call, self._action.name
        if call is not None and call.status == GoalStatus.STATUS_SUCCEEDED:
            self._on_success()
            return True
        if self._stopped_at < math.inf:
            if call is None or call.over or now.steady > self._stopped_at + STOP_TIMEOUT:
                raise SetbackError
        elif call is None:
            if not self._docking.is_under_way:
                self._call = self._action.send(self._goal)
        elif call.over:
            code = getattr(call.result, "error_code", 0)
            raise SetbackError(f"{name} failed" + (f" with error {code}" if code else ""))
        elif now.steady > call.sent_at + (limit := self._docking.longest if call.accepted else self._docking.timeout):
            call.cancel()
            raise SetbackError(f"{name} did not finish within {limit:g} s")
        return False

    def stop(self, now: Now) -> None:
        self._stopped_at = now.steady
        if self._call is not None:
            self._call.cancel()


class DriveFromDock:
    """A drive that first undocks the robot, and does so again if someone else docks it on the way.

    A robot that cannot leave its dock is at fault, and not its goal. So it waits and tries again, and `Docking.check`
    takes it out of the fleet meanwhile.
    """

    def __init__(self, docking: Docking, begin: Callable[[], Activity]) -> None:
        self._docking, self._begin = docking, begin
        self._undocking: Activity | None = None
        self._drive: Activity | None = None
        self._stopped = False

    @property
    def remaining(self) -> float | None:
        return self._drive.remaining if self._drive else None

    def poll(self, now: Now) -> bool:
        docking = self._docking
        if self._drive is not None and docking.is_under_way and not self._stopped:
            self._drive.stop(now)
            with suppress(SetbackError):
                self._drive.poll(now)
            self._drive = None
        if self._drive is None and self._is_clear(now):
            self._drive = self._begin()
        return self._drive is not None and self._drive.poll(now)

    def stop(self, now: Now) -> None:
        self._stopped = True
        for activity in filter(None, (self._undocking, self._drive)):
            activity.stop(now)

    def _is_clear(self, now: Now) -> bool:
        docking = self._docking
        if self._undocking is not None:
            try:
                if not self._undocking.poll(now):
                    return False
                docking.backoff.reset()
            except SetbackError as setback:
                if self._stopped:
                    raise
                if docking.is_docked:
                    docking.backoff.begin(f"it cannot leave its dock: {setback}", now.steady)
                else:
                    docking.take_as_undocked()
            self._undocking, docking.left_at = None, now.steady
        if self._stopped:
            raise SetbackError
        if docking.is_under_way or docking.backoff.trouble(now.steady):
            return False
        self._undocking = docking.undock()
        return self._undocking is None


def _text_fields(message: Any) -> set[str]:
    names: set[str] = set()
    for name in message.get_fields_and_field_types():
        value = getattr(message, name)
        names |= {name} if isinstance(value, str) else _text_fields(value) if _is_message(value) else set()
    return names


def _is_message(value: object) -> bool:
    return hasattr(value, "get_fields_and_field_types")


def _filled(message: Any, values: object) -> Any:
    if not isinstance(values, dict):
        raise InputError(f"must be fields with their values, such as {{dock_id: bay1}}, not {values!r}")
    for name, value in values.items():
        if name not in message.get_fields_and_field_types():
            raise unknown("field", str(name), message.get_fields_and_field_types())
        old = getattr(message, name)
        if _is_message(old):
            _filled(old, value)
        elif type(old) is type(value) or (type(old) is float and type(value) is int):
            setattr(message, name, type(old)(value))
        else:
            raise InputError(f"{name} must be a {message.get_fields_and_field_types()[name]}, not {value!r}")
    return message
