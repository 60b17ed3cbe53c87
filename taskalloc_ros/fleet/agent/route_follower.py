"""Which command follows from a robot's route."""

import math
from collections.abc import Sequence

from taskalloc_ros.allocation.allocator import Proposal
from taskalloc_ros.fleet.agent.charging import Charging
from taskalloc_ros.fleet.agent.claims import Claims
from taskalloc_ros.fleet.agent.execution import TaskExecutor
from taskalloc_ros.fleet.agent.goals import places_of_work
from taskalloc_ros.fleet.agent.stations import ASK_AHEAD, Stations
from taskalloc_ros.fleet.messages import Command, Execute, Step
from taskalloc_ros.fleet.policies.base import ExecutionPolicy
from taskalloc_ros.model.errors import LARGEST
from taskalloc_ros.model.robot import ROUNDING
from taskalloc_ros.model.route import parse_visit, schedule
from taskalloc_ros.model.terrain import FAR
from taskalloc_ros.model.visits import Visit, drive_time


class RouteFollower:
    """Sends the robot to the first visit of its route: after a charge if it needs one, and with a slot at a station.

    A robot starts a task only on a settled claim. `patience` bounds how long it waits for a negotiation to end.
    """

    def __init__(
        self, policy: ExecutionPolicy, executor: TaskExecutor, claims: Claims, stations: Stations, patience: float
    ) -> None:
        self.stations, self.charging = stations, Charging(executor, stations)
        self._policy, self._executor, self._claims, self._patience = policy, executor, claims, patience

    def command(
        self, proposal: Proposal, now: float, *, withdrawn: bool, starting: bool, paused: bool
    ) -> list[Command]:
        """The arguments are as for a `Commander`."""
        executor, stations, charging = self._executor, self.stations, self.charging
        executor.leaves_at, stations.waits_for = math.inf, ""
        if withdrawn:
            charging.stop(now)
            if executor.goal is None:
                stations.slots.release()
            return executor.abort()
        if executor.task:
            self._leave_pick_up(now)
            return []
        if charging.is_pledged and (commands := charging.command(now)) is not None:
            return commands
        is_free = not (starting or self._claims.is_suspended)
        order = proposal.order or [stop.task for stop in proposal.stops]
        task, trip = self._first_visit(order, now, is_complete=bool(proposal.order))
        may_go = is_free and (task in executor.booking.in_hand or (self._claims.is_settled(task) and not paused))
        if trip and may_go:
            charging.pledge(trip, now)
            if charging.is_pledged and (commands := charging.command(now)) is not None:
                return commands
        if not task:
            return self._rest(now, is_final=proposal.final, is_free=is_free)
        if (goal := executor.goal_for(task, stations.places)) is None or not self._has_way(goal):
            return []
        if not (may_go and executor.is_due(goal, now)) and (commands := charging.command(now)) is not None:
            return commands
        charging.stop(now)
        commands = self._go(goal, now, may_go=may_go)
        if executor.task:
            executor.booking.arrange(order[1:])
        return commands

    def _first_visit(self, order: Sequence[str], now: float, *, is_complete: bool) -> tuple[str, list[Visit]]:
        """Return the task of the route's first visit; and the visits of the first trip, if a charge must come first.

        Unless the order `is_complete`, it leaves out the tasks in hand.
        """
        executor, robot = self._executor, self._executor.robot
        if not executor.booking.reachable and (robot.endurance == math.inf or not order):
            return order[0] if order else "", []
        if robot.endurance == math.inf and is_complete:
            return parse_visit(order[0])[0], []
        route = schedule(robot, executor.origin(now), order, self._policy.biddable())
        return route.calls[0].task if route.calls else "", route.first_trip if 0 in route.charges else []

    def _has_way(self, goal: Execute) -> bool:
        """The plan may be older than a closure."""
        robot, task = self._executor.robot, goal.task
        ways = (self._executor.position, task.position), (task.position, task.exit)
        return not robot.closed or all(robot.terrain.distance(*way) < FAR for way in ways)

    def _go(self, goal: Execute, now: float, *, may_go: bool) -> list[Command]:
        executor, stations = self._executor, self.stations
        places = [stations.places[place] for place in places_of_work(goal) if place in stations.places]
        target, is_early = goal.task.position, not executor.is_due(goal, now)
        if places and not is_early and stations.is_near(target, now):
            self._wake_when_too_late(goal, now)
            has_slots = executor.is_due(goal, now, ASK_AHEAD) and stations.request(places, now)
            if not (has_slots and may_go):
                return [] if has_slots else stations.keep_clear(now)
        elif not may_go:
            return stations.keep_clear(now)
        elif is_early:
            is_clearing = executor.goal is not None and executor.goal.step is Step.WAIT and not stations.is_approaching
            return stations.keep_clear(now) if executor.goal is None or is_clearing else executor.abort()
        else:
            stations.slots.release()
            if places:
                return stations.approach(target, stations.slots.turns_to_wait(places[0]), now)
        if executor.goal is None:
            return executor.start(goal, now)
        return [] if places and stations.is_approaching else executor.abort()

    def _rest(self, now: float, *, is_final: bool, is_free: bool) -> list[Command]:
        """For a robot with an empty route: top up, go home, or stay clear of the stations."""
        executor, stations, charging = self._executor, self.stations, self.charging
        if is_final and is_free:
            charging.top_up(now)
        if (commands := charging.command(now)) is not None:
            return commands
        is_charge = executor.goal is not None and executor.goal.step is Step.CHARGE
        if is_charge or (stations.is_approaching and is_final):
            return executor.abort()
        if commands := executor.head_home(now, math.inf if is_final else self._patience):
            stations.slots.release()
        return commands or stations.keep_clear(now)

    def _leave_pick_up(self, now: float) -> None:
        """Free the slot at the pick-up of a goal that is for a whole delivery, once the robot is clear of it."""
        stations, job = self.stations, self._executor.job
        if job is None or not (stations.slots.claims and job.begun and job.goal.step is Step.WHOLE):
            return
        task = job.goal.task
        is_loaded = task.exit != task.position and now > job.start + task.duration
        if is_loaded and task.position in stations.places and stations.is_clear(task.position):
            stations.slots.release(stations.places[task.position])

    def _wake_when_too_late(self, goal: Execute, now: float) -> None:
        """Have the plan looked at again when a robot that waits for a slot could no longer do its task in time."""
        executor, robot = self._executor, self._executor.robot
        if goal.step in (Step.STOP, Step.DROP_OFF):
            return
        task = self._policy.biddable().get(goal.task.id, goal.task)
        limit = min(robot.start_limit(task), task.dropoff_deadline - robot.service_time(task) + task.dropoff_duration)
        if now < (at := limit - drive_time(robot, executor.position, task.position) + 2 * ROUNDING) < LARGEST / 2:
            executor.leaves_at = min(executor.leaves_at, at)
