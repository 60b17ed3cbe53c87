"""Docks a robot at home or at a charger, and undocks it for its next goal, through actions of the user's choice."""

import math
from collections.abc import Callable
from contextlib import suppress
from copy import deepcopy
from typing import Any

from action_msgs.msg import GoalStatus

from taskalloc_ros.driving.aborts import Backoff
from taskalloc_ros.driving.sequence import Activity, Pause, SetbackError
from taskalloc_ros.fleet.messages import Execute, Step
from taskalloc_ros.fleet.timing import Now
from taskalloc_ros.formats.document import Document
from taskalloc_ros.model.errors import InputError, about, require_number, unknown
from taskalloc_ros.model.place import Place
from taskalloc_ros.model.point import Point
from taskalloc_ros.model.robot import Robot
from taskalloc_ros.ros.drivers.call import STOP_TIMEOUT, Call, RemoteAction, accepted_at, load_action
from taskalloc_ros.ros.drivers.poses import Poses
from taskalloc_ros.ros.runtime.node import FleetNode

NEAR_DOCK = 2.0  # metres from its home or a charger beyond which a robot is not in the dock there
SAME_DOCK = 0.3  # metres by which a new map may have moved a home out of a wall
PLACE = "<place>"  # stands for a charger's id, in the fields of a goal


class Docking:
    """It also follows what other clients ask of those actions. Without a `dock_action`, it does nothing."""

    def __init__(self, node: FleetNode, poses: Poses, robot: Robot, timeout: float) -> None:
        self.left_at = -math.inf
        """The steady time at which the robot last undocked."""
        self.timeout, self.backoff = timeout, Backoff(timeout)
        self.longest = node.parameter("dock_timeout", 120.0, "The most seconds that docking or undocking may take")
        require_number("dock_timeout", self.longest, positive=True)
        at_home = node.parameter("dock_at_home", True, "Whether it docks at its home, and not only at chargers")
        chargers = robot.site.chargers if robot.endurance < math.inf else ()
        self._poses, self._home = poses, robot.home if at_home else None
        self._docks = [*filter(None, [self._home]), *(charger.position for charger in chargers)]
        self._sent_to: Point | None = None  # where this driver last docked the robot, unless it has left since
        self._docked: bool | None = None  # None if there is no telling
        self._latest = 0, 0  # when the goal was accepted that told so
        self._dock, self._dock_goal = self._read(node, "dock", "nav2_msgs/action/DockRobot")
        self._undock, self._undock_goal = self._read(node, "undock", "nav2_msgs/action/UndockRobot")
        self._actions = [action for action in (self._dock, self._undock) if action is not None]
        if self._actions and (self._dock is None or not self._docks):
            raise InputError("docking needs the parameter dock_action, and a robot with a home or one that charges")
        fields = node.parameter("charger_goal", "", f"The fields of the goal at a charger, whose id is {PLACE}")
        self._charger_goals = {
            charger.position: self._goal_at(charger, fields) for charger in (chargers if self._dock else ())
        }

    @property
    def is_docked(self) -> bool:
        return bool(self._docked) and self._is_near_dock

    def is_docked_at(self, target: Point) -> bool:
        """A robot that someone else has docked is taken to be in the nearest dock."""
        if not self.is_docked:
            return False
        fix = self._poses.latest
        nearest = min(self._docks, key=lambda dock: _apart(dock, fix.place) if fix else 0.0)
        return _apart(self._sent_to or nearest, target) <= SAME_DOCK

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

    def dock(self, goal: Execute) -> Activity:
        """Return what the robot must do once a goal has brought it home, or to a charger."""
        if self._dock is None or (goal.step is not Step.CHARGE and self._home is None):
            return Pause(-math.inf)
        self._docked, self._sent_to = None, goal.task.position
        request = self._charger_goals.get(goal.task.position) if goal.step is Step.CHARGE else None
        return _Manoeuvre(self, self._dock, request or self._dock_goal, self._take_as_docked)

    def undock(self) -> Activity | None:
        """Return what the robot must do before it drives, if anything. Where there is no telling, it tries."""
        if self._undock is None or self._docked is False or not self._is_near_dock:
            self.take_as_undocked()
            return None
        return _Manoeuvre(self, self._undock, self._undock_goal, self.take_as_undocked)

    def take_as_undocked(self) -> None:
        self._docked, self._sent_to = False, None

    def _take_as_docked(self) -> None:
        self._docked = True

    @property
    def _is_near_dock(self) -> bool:
        fix = self._poses.latest
        return fix is None or any(_apart(fix.place, dock) <= NEAR_DOCK for dock in self._docks)

    def _goal_at(self, charger: Place, fields: str) -> Any:
        """Without `fields`, it is the goal for the home. Away from there, its `dock_id` is the charger's id."""
        if fields:
            with about("charger_goal"):
                return _parsed(type(self._dock_goal)(), fields, charger.id)
        goal = deepcopy(self._dock_goal)
        if hasattr(goal, "dock_id") and charger.position != self._home:
            goal.dock_id = charger.id
        return goal

    def _read(self, node: FleetNode, verb: str, usual: str) -> tuple[RemoteAction | None, Any]:
        name = node.parameter(f"{verb}_action", "", f"The action with which to {verb}. Empty: none")
        type_name = node.parameter(f"{verb}_action_type", usual, "Its type")
        fields = node.parameter(f"{verb}_goal", "", "The fields of its goal, such as '{dock_id: bay1}'")
        if not name:
            return None, None
        action_type = load_action(f"{verb}_action_type", type_name, f"{verb}_action")
        with about(f"{verb}_goal"):
            goal = _parsed(action_type.Goal(), fields or "{}")
        return RemoteAction(node, action_type, name, self._follow), goal

    def _follow(self) -> None:
        for action in self._actions:
            for entry in action.goals.values():
                if entry.status == GoalStatus.STATUS_SUCCEEDED and accepted_at(entry) > self._latest:
                    self._latest, self._docked = accepted_at(entry), action is self._dock
                    self._sent_to = self._sent_to if self._docked else None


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


def _apart(one: Point, other: Point) -> float:
    return math.dist(one[:2], other[:2])


def _parsed(message: Any, fields: str, place: str = PLACE) -> Any:
    return _filled(message, Document("its text", fields, _text_fields(message)).data, place)


def _text_fields(message: Any) -> set[str]:
    names: set[str] = set()
    for name in message.get_fields_and_field_types():
        value = getattr(message, name)
        names |= {name} if isinstance(value, str) else _text_fields(value) if _is_message(value) else set()
    return names


def _is_message(value: object) -> bool:
    return hasattr(value, "get_fields_and_field_types")


def _filled(message: Any, values: object, place: str) -> Any:
    if not isinstance(values, dict):
        raise InputError(f"must be fields with their values, such as {{dock_id: bay1}}, not {values!r}")
    for name, value in values.items():
        if name not in message.get_fields_and_field_types():
            raise unknown("field", str(name), message.get_fields_and_field_types())
        old = getattr(message, name)
        if _is_message(old):
            _filled(old, value, place)
        elif type(old) is type(value) or (type(old) is float and type(value) is int):
            setattr(message, name, value.replace(PLACE, place) if isinstance(value, str) else type(old)(value))
        else:
            raise InputError(f"{name} must be a {message.get_fields_and_field_types()[name]}, not {value!r}")
    return message
