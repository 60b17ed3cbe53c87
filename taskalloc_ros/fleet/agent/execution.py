"""An agent's side of its robot's goals."""

import math
from collections.abc import Container
from dataclasses import replace

from taskalloc_ros.fleet.agent.booking import Booking
from taskalloc_ros.fleet.agent.gauge import Gauge
from taskalloc_ros.fleet.agent.goals import first_goal, later_goal
from taskalloc_ros.fleet.agent.job import ARRIVED, Job
from taskalloc_ros.fleet.agent.rerouting import is_blocked, obstacle
from taskalloc_ros.fleet.ledger.replica import Ledger
from taskalloc_ros.fleet.ledger.store import Begun, Notes
from taskalloc_ros.fleet.messages import Abort, Began, Command, Ended, Execute, Expects, Lost, Report, Resume, Step
from taskalloc_ros.fleet.policies.base import ExecutionPolicy
from taskalloc_ros.model.plan import Origin
from taskalloc_ros.model.point import Point
from taskalloc_ros.model.record import State
from taskalloc_ros.model.robot import Robot
from taskalloc_ros.model.route import keepable
from taskalloc_ros.model.task import Task
from taskalloc_ros.model.visits import HOME, Refusal, Visit, drive_time, estimate, serve, setting_out, work_visit

LEAD = 10.0  # seconds by which a robot arrives early for a task that may not start yet
HOME_RETRY = 15.0  # seconds after a failed trip home until the next. It doubles with each failure
LONGEST_HOME_RETRY = 240.0
LOADED_AWAY = 0.5  # metres from a pick-up, beyond which a robot that has begun there must have its load


class TaskExecutor:
    """Gives the robot one goal at a time, writes what comes of it in the ledger, and knows when it is next free."""

    def __init__(self, robot: Robot, boot: int, ledger: Ledger, policy: ExecutionPolicy) -> None:
        self._robot, self._boot, self._ledger = robot, boot, ledger
        self._policy = policy
        self._seen = Origin(robot.position, -math.inf)
        self._has_poses = False
        self._job: Job | None = None
        self._goals = 0
        self.booking, self.gauge = Booking(robot.id, ledger, policy), Gauge(robot)
        self.pledge: Origin | None = None
        """Where and when the robot will be full, if it is going to charge before it does anything else."""
        self.last_goal: Execute | None = None
        self.succeeded, self.idle_since = False, -math.inf
        """How and when that one ended."""
        self.leaves_at = math.inf
        """When the robot will set out for the task that it was offered, if it is too early yet; or end its share."""
        self._owes_trip_home = robot.home not in (None, robot.position)
        self._retries_home_at, self._home_retry = math.inf, HOME_RETRY

    @property
    def robot(self) -> Robot:
        return self._robot

    @property
    def position(self) -> Point:
        return self._seen.place

    @property
    def located_at(self) -> float:
        """Since when its position has been known. For a robot that gives no poses, that is minus infinity."""
        return self._seen.time if self._has_poses else -math.inf

    @property
    def goal(self) -> Execute | None:
        return None if self._job is None else self._job.goal

    @property
    def task(self) -> str:
        """The id of the running task, if any."""
        return "" if self._job is None or self._job.goal.going_home else self._job.goal.task.id

    @property
    def at_rest(self) -> bool:
        """Whether the robot stands still, or is on a patrol that will never end."""
        is_due = self._owes_trip_home or bool(self.booking.reachable) or self.gauge.is_charging
        return (self._job is None or self._job.goal.task.endless) and not is_due

    @property
    def aboard(self) -> tuple[str, ...]:
        """The deliveries whose loads the robot carries."""
        loads = [name for name, begun in self.booking.in_hand.items() if begun.made and begun.task.dropoff]
        job = self._job
        is_whole = job is not None and job.begun and job.goal.task.dropoff and job.goal.step is Step.WHOLE
        return tuple([*loads, self.task] if is_whole else loads)

    @property
    def job(self) -> Job | None:
        return self._job

    def notes(self, now: float) -> Notes:
        """Return what `resume` needs after a restart."""
        job, gauge = self._job, self.gauge
        notes = Notes(position=self.position, tasks=tuple(self.booking.in_hand.values()))
        if self._robot.endurance < math.inf:
            notes = notes._replace(charge=gauge.level if job else gauge.left(now), charges=gauge.charges(now))
        return notes if job is None else notes._replace(goal=job.goal, start=job.start, begun=job.begun)

    def present(self, now: float) -> Origin:
        """Return where the robot is, and with what charge."""
        return Origin(self._reckoned(now), max(now, self._seen.time), self.gauge.left(now))

    def origin(self, now: float) -> Origin:
        """Return where and when the robot is next free."""
        job, origin = self._job, self.present(now)
        if job and self.task:
            origin = self._policy.next_free(job, self._robot, origin, now)
            origin = origin._replace(charge=self.gauge.left(origin.time))
        elif self.pledge is not None:
            origin = self.pledge._replace(time=max(self.pledge.time, now))
        if not self.booking.in_hand:
            return origin
        return keepable(self._robot, origin._replace(commitments=self.booking.commitments(self.task)))

    def alarm_at(self, now: float) -> float:
        """Return the next mission time at which the robot sets out, ends its share, or has overrun its work."""
        overruns_at = math.inf if self._job is None else self._job.overruns_at
        return min(self.leaves_at, self._retries_home_at, overruns_at if overruns_at > now else math.inf)

    @property
    def stint(self) -> float | None:
        """Since when the robot has been working at a task that it shares, if it is."""
        return self._policy.share_since(self._job) if self._job and self.task else None

    def serve(self, share: float, now: float) -> list[Command]:
        """Stop the robot once it has worked at its task for so many seconds."""
        if (job := self._job) is None or job.aborted or not job.begun:
            return []
        if now < job.start + share:
            self.leaves_at = job.start + share
            return []
        job.served = True
        return self.abort()

    def refit(self, robot: Robot, now: float) -> list[Command]:
        """Take the robot's new range or map. It turns back from a task that is now beyond it, unless it is there."""
        spent = robot.battery <= now < self._robot.battery
        may_go_home = spent or not self._robot.closed <= robot.closed
        self._robot, self.gauge.robot, job = robot, robot, self._job
        if robot.home is not None and (self.task or (may_go_home and math.dist(self.position, robot.home) > ARRIVED)):
            self._owes_trip_home = True
        if job is None or job.goal.going_home or job.begun or job.arrived or job.resumed or job.start <= now:
            return []
        if job.goal.step in (Step.STOP, Step.DROP_OFF):
            return []
        # Only the way there and home counts here. Whether it starts too late is for the robot to say.
        task = replace(job.goal.task, earliest=job.start, deadline=math.inf, failed_by=frozenset())
        outcome = serve(setting_out(robot.without_battery_limits(), self.position, now), task)
        return self.abort() if isinstance(outcome, Refusal) else []

    def locate(self, place: Point, stamp: float) -> None:
        """Take the robot's position. If that shows it behind with its task, the rest of its plan slips."""
        if stamp < self._seen.time:
            return
        self._seen, self._has_poses = Origin(place, stamp), True
        if self._job is not None:
            self._job.locate(self._robot, place, stamp)

    def resume(self, notes: Notes) -> list[Command]:
        """After a restart, go on from where the robot was, and take up the goal that it had."""
        self._owes_trip_home = self._robot.home is not None
        self._seen = Origin(notes.position or self.position, -math.inf)
        self.booking.in_hand = {begun.task.id: begun for begun in notes.tasks}
        self.gauge.resume(notes)
        if (goal := notes.goal) is None:
            return []
        start = max(goal.since, goal.task.ready_at) if notes.start is None else notes.start
        self._job = Job(goal, start, begun=self._policy.resumes_as_begun(notes.begun), resumed=True, in_doubt=True)
        if not goal.going_home and (record := self._ledger.find(goal.task.id)) is not None:
            self._job.taken = record.task  # it was saved with the goal, and no later edit was left standing
        return [Resume(goal)]

    def take(self, task: str, now: float) -> list[Command]:
        """Start a task on which the robot has a settled claim; or, on the way home, stop for it first."""
        if self._job is not None:
            return self.abort() if self._job.goal.going_home else []
        goal = self.goal_for(task, ())
        return self.start(goal, now) if goal is not None and self.is_due(goal, now) else []

    def goal_for(self, task: str, stations: Container[Point]) -> Execute | None:
        """Return the goal for a task's next visit, or nothing if the task cannot be started."""
        if (begun := self.booking.in_hand.get(task)) is not None:
            return later_goal(self._robot, begun.task, begun.made, self.position)
        work = self._policy.work_left(self._ledger.records[task])
        return None if work is None else first_goal(self._robot, work, stations)

    def is_due(self, goal: Execute, now: float, lead: float = LEAD) -> bool:
        """Return whether it is time to set out for a goal, so as to be `lead` seconds early. If not, wake up then.

        A started task is locked, so the robot does not set out long before the work may begin.
        """
        leaves_at = goal.task.earliest - lead - drive_time(self._robot, self.position, goal.task.position)
        if leaves_at > now:
            self.leaves_at = min(self.leaves_at, leaves_at)
        return leaves_at <= now

    def start(self, goal: Execute, now: float) -> list[Command]:
        """Send the robot, which must have no goal, to a task's next visit."""
        name, taken = goal.task.id, None
        if name not in self.booking.in_hand:
            taken = (record := self._ledger.records[name]).task
            if record.state.waiting:
                self._ledger.write(record.becomes(State.RUNNING, now, self._robot.id))
            if goal.step is not Step.WHOLE:
                self.booking.in_hand[name] = Begun(record.task, now)
        self._retries_home_at, self._home_retry = math.inf, HOME_RETRY
        self._owes_trip_home = self._robot.home is not None
        return self._send(goal, now, taken)

    def drive(self, step: Step, target: Task, now: float) -> list[Command]:
        """Send the robot, which must have no goal, to wait or to charge."""
        self._owes_trip_home = self._robot.home is not None
        return self._send(Execute(target, math.inf, going_home=True, step=step), now)

    def head_home(self, now: float, margin: float) -> list[Command]:
        """Go home, if that is owed and less than `margin` seconds are to spare."""
        home = self._robot.home
        if self._job is not None or not self._owes_trip_home or home is None:
            return []
        at_home = estimate(setting_out(self._robot, self.position, now), Visit(HOME, home))
        if at_home.time + margin < self._robot.return_by:
            return []
        trip = Task("home", home, heading=self._robot.home_heading)
        return self._send(Execute(trip, math.inf, going_home=True), now)

    def reconcile(self, now: float, keeps_until: float | None = None) -> list[Command]:
        """Bring the ledger into line with what the robot is doing, after the fleet has decided things without it.

        The robot stops if its task is cancelled or done, or if another set out for it first. A drop does not stop it:
        that only crossed word of the start. A goal from the journal may have ended with a power cut, so the agent does
        not insist on it until the robot shows that it is under way. `Booking.reconcile` explains `keeps_until`.
        """
        job = self._job
        if now >= self._retries_home_at:
            self._owes_trip_home, self._retries_home_at = True, math.inf
        if job is not None and self.task:
            self._policy.follow(job, self._robot, now)
        self.booking.undo_late_edits(job)
        self.booking.reconcile(self.task, now, keeps_until)
        if self._robot.terrain.has_lanes and (commands := self._reroute(now)):
            return commands
        record = self._ledger.find(self.task) if self.task else None
        if job is None or record is None:
            return []
        since = begun.since if (begun := self.booking.in_hand.get(self.task)) else job.goal.since
        if self.booking.is_forfeit(record, since):
            return self.abort()
        if not job.in_doubt:
            self.booking.insist(record, since)
        return []

    def abort(self) -> list[Command]:
        """End the goal. Its task stays this robot's until the robot reports that it has let go."""
        if self._job is None or self._job.aborted:
            return []
        self._job.aborted = True
        return [Abort()]

    def report(self, report: Report, now: float) -> None:
        job = self._job
        if job is None:
            return
        job.in_doubt = False
        self.booking.undo_late_edits(job, is_done=isinstance(report, Ended) and report.outcome is State.COMPLETED)
        if isinstance(report, Expects):
            job.expect(report)
        elif isinstance(report, Began | Ended) and report.started is not None:
            if job.goal.step not in (Step.STOP, Step.DROP_OFF):
                self._policy.book_start(job, self._robot.id, report.started)
            elif not job.begun:
                job.begin(report.started)
        if isinstance(report, Ended | Lost):
            self._end(job, report, now)

    def _reroute(self, now: float) -> list[Command]:
        """Note which tasks in hand are cut off, and stop a goal that leads through a closed lane or to no purpose."""
        robot, job, booking, position = self._robot, self._job, self.booking, self.position
        faults = {name: obstacle(robot, begun, position) for name, begun in booking.in_hand.items() if robot.closed}
        faults = {name: fault for name, fault in faults.items() if fault}
        is_in_vain = self.task in faults and job is not None and not job.begun
        booking.cut({name: fault for name, fault in faults.items() if name != self.task})
        return self.abort() if job is not None and (is_in_vain or is_blocked(robot, job, position, now)) else []

    def _end(self, job: Job, report: Ended | Lost, now: float) -> None:
        end = report.ended if isinstance(report, Ended) and report.ended is not None else now
        self._seen, self._job = self._seen._replace(place=self._reckoned(end)), None
        task, completed = job.goal.task, isinstance(report, Ended) and report.outcome is State.COMPLETED
        self.last_goal, self.succeeded, self.idle_since = job.goal, completed, now
        self.gauge.end_goal(end)
        if completed and end >= self._seen.time - LEAD:
            self._seen = Origin(task.exit, end)
        if not job.goal.going_home:
            has_left = not self._has_poses or math.dist(self.position, task.position) > LOADED_AWAY
            is_short = self._has_poses and math.dist(self.position, task.exit) > ARRIVED
            self.booking.end(job, report, end, has_left=has_left, is_short=is_short)
        elif job.goal.step is Step.WHOLE:
            self._owes_trip_home = job.aborted or (job.resumed and not completed)
            if not (completed or self._owes_trip_home) and self._robot.terrain.path(self.position, task.exit):
                self._retries_home_at = now + self._home_retry
                self._home_retry = min(2 * self._home_retry, LONGEST_HOME_RETRY)

    def _reckoned(self, now: float) -> Point:
        """Return where the robot is. One that publishes no poses is taken to drive home at its speed.

        So is any robot since its last pose, on a drive to wait or to charge: its charge is counted up to `now` too.
        """
        job, robot = self._job, self._robot
        if job is None or not job.goal.going_home or (self._has_poses and job.goal.step is Step.WHOLE):
            return self.position
        way = robot.avoiding(job.goal.closed).terrain.way(self.position, job.goal.task.position)
        metres = max(now - max(job.goal.since, self._seen.time), 0.0) * robot.speed
        return self.position if way is None else way.place_after(metres)

    def _send(self, goal: Execute, now: float, taken: Task | None = None) -> list[Command]:
        self._goals += 1
        goal = goal._replace(key=f"{self._boot} {self._goals}", since=now, closed=self._robot.closed)
        there = estimate(setting_out(self._robot, self.position, self.present(now).time), work_visit(goal.task))
        self._job = Job(goal, there.start, taken=taken, departure=self.position)
        self.gauge.begin_goal(now, there.arrival, there.start)
        return [goal]
