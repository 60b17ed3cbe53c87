"""One goal of `execute_task`: a whole task, one of its visits, or a drive without work."""

import math
from collections import deque
from collections.abc import Callable, Collection
from typing import NamedTuple, Protocol

from taskalloc_ros.driving.stretch import Stretch
from taskalloc_ros.fleet.messages import Began, Ended, Execute, Expects, Report, Step
from taskalloc_ros.fleet.timing import Now
from taskalloc_ros.model.point import Point
from taskalloc_ros.model.record import State
from taskalloc_ros.model.task import Task

ASSUMED_DURATION = 600.0  # seconds that other robots expect work of no fixed length to take
# An estimate is reported only if it has moved by so many seconds, and at most once in so many seconds, because each
# report may start a negotiation.
REPORT_THRESHOLD = 2.0


class SetbackError(Exception):
    """An activity has ended unfinished. The message is the reason."""


class Activity(Protocol):
    """Something that takes a robot time. It never blocks."""

    @property
    def remaining(self) -> float | None:
        """The seconds that it still expects to take, if it can tell."""

    def poll(self, now: Now) -> bool:
        """Continue, and return whether the activity is finished. Raise `SetbackError` if it has ended unfinished."""

    def stop(self, now: Now) -> None:
        """Begin to give up. `poll` raises once the robot has stopped, unless it finishes first."""


class Pause:
    remaining = None

    def __init__(self, until: float) -> None:
        self._until, self._stopped = until, False

    def poll(self, now: Now) -> bool:
        if self._stopped:
            raise SetbackError
        return now.mission >= self._until

    def stop(self, now: Now) -> None:
        self._stopped = True


class Leg(NamedTuple):
    """One drive of a goal."""

    target: Point
    heading: float | None = None
    is_loaded: bool = False
    """Whether the robot may be carrying something, for this task or another."""
    delivers: bool = False
    """Whether it carries this task's load, so that no other robot could take its place."""
    lanes: Stretch | None = None
    """Those that lead to the target, on the robot's floor. Without any, the base finds its own way."""


class Actuators(Protocol):
    """What a sequence may ask of a robot."""

    def is_docked_at(self, target: Point) -> bool: ...

    def drive(self, leg: Leg) -> Activity: ...

    def dock(self, goal: Execute) -> Activity:
        """Dock at the home or the charger to which a goal has brought the robot."""

    def aim(self, task: Task) -> Activity:
        """Turn a camera to its task."""

    def work(self, task: Task, now: Now) -> Activity: ...

    def unload(self, task: Task, seconds: float, now: Now) -> Activity: ...


class GoalSequence:
    """Runs the activities of one goal in order: drive or aim, wait, work, and then any drop-off.

    Its last report is an `Ended`, which comes only once the robot has stopped.
    """

    def __init__(self, goal: Execute, actuators: Actuators, aboard: Collection[str] = ()) -> None:
        """`aboard` are the deliveries whose loads the robot carries as it sets out."""
        self.started: float | None = None
        """When the work began."""
        self._goal, self._actuators, task = goal, actuators, goal.task
        self._steps: deque[Callable[[Now], Activity]] = deque()
        there = Leg(task.position, task.heading, bool(aboard), not goal.going_home and task.id in aboard)
        onward = Leg(task.exit, task.dropoff_heading, is_loaded=True, delivers=True)
        if not goal.going_home:
            self._steps.append(lambda _: actuators.aim(task) if task.area or task.camera else actuators.drive(there))
            self._steps += [lambda _: Pause(task.earliest), self._begin]
        elif goal.step is Step.WAIT:
            self._steps.append(lambda _: actuators.drive(there))
        elif not actuators.is_docked_at(task.position):
            self._steps += [lambda _: actuators.drive(there), lambda _: actuators.dock(goal)]
        if task.dropoff is not None:
            self._steps.append(lambda _: actuators.drive(onward))
            self._steps.append(lambda now: actuators.unload(task, task.dropoff_duration, now))
        self._activity: Activity = Pause(-math.inf)
        self._ending: tuple[State, str] | None = None
        self._reported = self._reported_at = -math.inf

    @property
    def is_committed(self) -> bool:
        """Whether the work on the task has begun, in this goal or an earlier one."""
        return self.started is not None or self._goal.step in (Step.STOP, Step.DROP_OFF)

    @property
    def busy_until(self) -> float:
        """When the robot should be done with waiting and working at the task's position."""
        task = self._goal.task
        seconds = task.duration if task.duration < math.inf else ASSUMED_DURATION
        return (task.earliest if self.started is None else self.started) + seconds

    def cancel(self, now: Now) -> None:
        self._give_up(State.CANCELLED, "its goal was cancelled", now)

    def advance(self, now: Now) -> list[Report]:
        """Return what has happened since the last call."""
        before = self.started
        if before is None and now.mission > self._goal.start_by:
            self._give_up(State.FAILED, "it did not get there in time", now)
        try:
            ending = (State.COMPLETED, "") if self._go_on(now) else None
        except SetbackError as setback:
            ending = self._ending or (State.FAILED, str(setback))
        reports: list[Report] = [Began(self.started)] if before is None and self.started is not None else []
        return [*reports, *([Ended(ending[0], self.started, now.mission, ending[1])] if ending else self._expect(now))]

    def _go_on(self, now: Now) -> bool:
        while self._activity.poll(now):
            if not self._steps:
                return True
            if self._ending:
                raise SetbackError
            self._activity = self._steps.popleft()(now)
        return False

    def _begin(self, now: Now) -> Activity:
        self.started, self._reported = now.mission, -math.inf
        task = self._goal.task
        if self._goal.step is Step.DROP_OFF:
            return self._actuators.unload(task, task.duration, now)
        return self._actuators.work(task, now)

    def _give_up(self, outcome: State, reason: str, now: Now) -> None:
        if self._ending is None:
            self._ending = outcome, reason
            self._activity.stop(now)

    def _expect(self, now: Now) -> list[Report]:
        if (remaining := self._activity.remaining) is None:
            return []
        arrival = now.mission + remaining
        if min(abs(arrival - self._reported), now.mission - self._reported_at) < REPORT_THRESHOLD:
            return []
        self._reported, self._reported_at = arrival, now.mission
        return [Expects(start=arrival) if self.started is None else Expects(end=arrival)]
