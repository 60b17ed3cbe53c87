"""Takes a robot to another floor through the user's `RideLift` action."""

import hashlib
import math
import os
import struct
from typing import Any

from action_msgs.msg import GoalStatus

from taskalloc_ros.action import RideLift
from taskalloc_ros.driving.sequence import Activity, SetbackError
from taskalloc_ros.driving.stretch import Ride
from taskalloc_ros.fleet.timing import Now
from taskalloc_ros.model.errors import require_number
from taskalloc_ros.model.limits import LONGEST_REASON
from taskalloc_ros.ros.drivers.call import Call, RemoteAction, accepted_at
from taskalloc_ros.ros.drivers.floor import FloorWatch
from taskalloc_ros.ros.runtime.node import FleetNode

LISTING = 2.0  # seconds that a server which has been found is given to list the rides from before a restart
LONGEST_RIDE = 86_400.0  # seconds, beyond which a server's estimate is ignored

# A ride's id has a hash of the robot and its goal, the number of the floor to which it leads, and random bytes. So an
# agent that has restarted can tell from the server's list of goals whether its robot has changed floors meanwhile.
_ID = struct.Struct("!8sH6s")


class Lift:
    """Without a `lift_action`, it only says that the robot can take no lift."""

    def __init__(self, node: FleetNode, robot: str, floor: FloorWatch, timeout: float, last_goal: str = "") -> None:
        """`last_goal` is the key of the goal that the robot had when its agent last ran."""
        name = node.parameter("lift_action", "", "An action of the type RideLift. Empty: the robot takes no lift")
        self.distance = node.parameter("lift_distance", 2.0, "The metres before a cabin's middle at which it stops")
        require_number("lift_distance", self.distance, positive=True)
        self.longest = node.parameter("lift_timeout", 300.0, "The most seconds by which a ride may be overdue")
        require_number("lift_timeout", self.longest, positive=True)
        self.node, self.robot, self.floor, self.timeout = node, robot, floor, timeout
        self.action = RemoteAction(node, RideLift, name) if name else None
        self._ride: _Riding | None = None
        self._last_goal, self._is_resumed = last_goal, False
        self._found_at, self._ended_at, self._expected_by = math.inf, -math.inf, node.now.steady + timeout

    @property
    def absence(self) -> str:
        """Why the robot can take no lift now, if so."""
        return "its parameter lift_action is not set" if self.action is None else self.action.absence

    @property
    def is_under_way(self) -> bool:
        """Whether the server has the robot, and may be driving it."""
        return self._ride is not None and self._ride.call is not None and not self._ride.is_over

    def expected_end(self, now: Now) -> float | None:
        """Return when the present ride should be over, unless there is none or it is overdue."""
        return self._ride.expected_end(now) if self._ride is not None and not self._ride.is_over else None

    def excuses_base(self, now: Now) -> bool:
        """Return whether poses may be missing, or Nav2 busy or down, because the robot is changing floors."""
        if self.is_under_way:
            self._ended_at = now.steady
        return now.steady < self._ended_at + self.timeout

    def check(self, now: Now) -> str:
        """Return why the robot cannot take a goal, if so."""
        if self.action is None or not self.floor.floors.are_several:
            return ""
        self.action.review()
        if self._found_at == math.inf:
            if absence := self.action.absence:
                return absence if now.steady < self._expected_by else ""
            self._found_at = now.steady
        if self._last_goal and self._ride is None:
            self._resume(self.action, now)
            if not self.action.goals and now.steady < min(self._found_at, self._expected_by) + LISTING:
                return f"{self.action.name} has yet to list its rides"
        if self._is_resumed and self._ride is not None and not self._ride.is_over:
            try:
                self._ride.poll(now)
            except SetbackError as setback:
                self.node.diagnostics.refuse("ride", f"A ride from before its restart failed: {setback}")
            if not self._ride.is_over:
                return "it is still on a ride that began before its agent restarted"
        if self.floor.trouble and self._ride is not None:
            self._ride.take_floor()  # from a result that came late
        return self.floor.trouble

    def ride(self, ride: Ride, goal: str, *, delivers: bool) -> Activity:
        """A robot that `delivers` a load waits for a missing server without limit."""
        if self.action is None:
            raise SetbackError(f"it cannot ride {ride.lift}: {self.absence}")
        floors = self.floor.floors
        request = RideLift.Goal(
            robot=self.robot,
            lift=ride.lift,
            from_floor=floors.name_at(ride.start),
            to_floor=floors.name_at(ride.end),
            cabin_x=float(ride.start[0]),
            cabin_y=float(ride.start[1]),
        )
        name = _ID.pack(self._hash(goal), floors.number_at(ride.end), os.urandom(6))
        self._ride, self._is_resumed = _Riding(self, self.action, request, name, ride.seconds, delivers), False
        return self._ride

    def halt(self) -> None:
        if self.action is not None:
            self.action.cancel_last()

    def _hash(self, goal: str) -> bytes:
        return hashlib.sha256(f"{self.robot} {goal}".encode()).digest()[:8]

    def _resume(self, action: RemoteAction, now: Now) -> None:
        names, ours = self.floor.floors.names, self._hash(self._last_goal)
        rides = [(accepted_at(entry), name) for name, entry in action.goals.items() if name.startswith(ours)]
        if rides and (number := _ID.unpack(name := max(rides)[1])[1]) < len(names):
            request = RideLift.Goal(lift="the lift", from_floor=self.floor.name, to_floor=names[number])
            self._ride, self._is_resumed = _Riding(self, action, request, name, 0.0, delivers=False), True
            self._ride.call = action.adopt(name)


class _Riding:
    """It ends only once the server has said where the robot is, or has gone, or has overrun `lift_timeout`."""

    def __init__(
        self, lift: Lift, action: RemoteAction, request: Any, name: bytes, seconds: float, delivers: bool
    ) -> None:
        self.call: Call | None = None
        self.is_over = False
        self._lift, self._action, self._request, self._name = lift, action, request, name
        self._seconds, self._delivers = seconds, delivers
        self._ends_at, self._foretold_at = lift.node.now.mission + seconds, -math.inf
        self._stopped = self._was_listed = False
        self._missed_at = math.inf

    @property
    def remaining(self) -> float:
        return self._seconds if self.call is None else max(self._ends_at - self._lift.node.now.mission, 0.0)

    def expected_end(self, now: Now) -> float | None:
        end = max(self._ends_at, self._foretold_at + self._lift.timeout)
        return end if self.call is not None and now.mission <= end else None

    def poll(self, now: Now) -> bool:
        try:
            self.is_over = self._send(now) if self.call is None else self._await(self.call, now)
        except SetbackError:
            self.is_over = True
            raise
        return self.is_over

    def stop(self, now: Now) -> None:
        self._stopped = True
        if self.call is not None:
            self.call.cancel()

    def take_floor(self) -> None:
        """Take the floor on which the server says that the ride has ended, if it does."""
        call, floor = self.call, self._lift.floor
        if call is not None and call.status == GoalStatus.STATUS_SUCCEEDED:
            floor.set(self._request.to_floor)
        elif call is not None and call.result is not None and call.status != GoalStatus.STATUS_UNKNOWN:
            if (name := call.result.floor or self._request.from_floor) in floor.floors.names:
                floor.set(name)
            else:
                floor.doubt(f"{self._action.name} says that it is on {name[:40]!r}")

    def _on_feedback(self, feedback: Any) -> None:
        if 0 <= feedback.seconds_left < LONGEST_RIDE:
            self._foretold_at = self._lift.node.now.mission
            self._ends_at = self._foretold_at + feedback.seconds_left

    def _send(self, now: Now) -> bool:
        if self._stopped:
            raise SetbackError
        if not (absence := self._action.absence):
            self.call = self._action.send(self._request, self._on_feedback, self._name)
            self._ends_at = now.mission + self._seconds
        elif now.mission > self._ends_at + self._lift.longest and not self._delivers:
            raise self._failure(absence)
        return False

    def _await(self, call: Call, now: Now) -> bool:
        lift, server = self._lift, self._action.name
        self.take_floor()
        if call.status == GoalStatus.STATUS_SUCCEEDED:
            return True
        if call.accepted is False:
            raise self._failure(f"{server} rejected the goal")
        if call.status == GoalStatus.STATUS_UNKNOWN:
            raise self._loss(call, f"{server} does not know the ride")
        if call.result is not None:
            cause = "it was cancelled" if call.status == GoalStatus.STATUS_CANCELED else "no reason was given"
            raise self._failure(call.result.reason[:LONGEST_REASON] or cause)
        if (call.over or not call.accepted) and now.steady > call.heard_at + lift.timeout:
            raise self._loss(call, f"{server} does not answer")
        if self._has_lost_server(call, now):
            raise self._loss(call, f"the action server {server} went away")
        if now.mission > self._ends_at + lift.longest:
            raise self._loss(call, f"the ride was overdue by {lift.longest:g} s")
        return False

    def _has_lost_server(self, call: Call, now: Now) -> bool:
        """A server that has restarted no longer lists the ride. It is given time, since a result may be on the way."""
        is_listed = call.id in self._action.goals
        self._was_listed |= is_listed
        is_missing = bool(self._action.absence) or (self._was_listed and not is_listed)
        self._missed_at = min(self._missed_at, now.steady) if is_missing else math.inf
        return now.steady > self._missed_at + self._lift.timeout

    def _loss(self, call: Call, cause: str) -> SetbackError:
        call.cancel()
        if call.accepted:
            self._lift.floor.doubt(f"its ride to {self._request.to_floor} had no result")
        return self._failure(cause)

    def _failure(self, cause: str) -> SetbackError:
        return SetbackError(f"it could not ride {self._request.lift} to {self._request.to_floor}: {cause}")
