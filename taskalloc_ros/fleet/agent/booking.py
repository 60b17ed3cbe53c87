"""The tasks that a robot has in hand, and what the ledger says of them and of its goals."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from taskalloc_ros.fleet.agent.goals import missed_deadline
from taskalloc_ros.fleet.agent.job import Job
from taskalloc_ros.fleet.ledger.replica import Ledger
from taskalloc_ros.fleet.ledger.store import Begun, with_executions
from taskalloc_ros.fleet.messages import Ended, Lost
from taskalloc_ros.fleet.policies.base import ExecutionPolicy, GoalEnd
from taskalloc_ros.model.limits import LONGEST_REASON
from taskalloc_ros.model.plan import Commitment
from taskalloc_ros.model.record import State, TaskRecord
from taskalloc_ros.model.route import parse_visit
from taskalloc_ros.model.visits import visits_of


class Booking:
    """A task that takes several goals is *in hand* from its first goal until its last, and is running all that time.

    A goal that the agent stops, or that ends with a restart, leaves a load in hand. Any other failure strands the load
    on the robot. The task then follows its `on_lost_load`, and its record says where the load is.
    """

    def __init__(self, me: str, ledger: Ledger, policy: ExecutionPolicy) -> None:
        self.in_hand: dict[str, Begun] = {}
        """In the order in which the robot means to go on with them."""
        self.cut_off: Mapping[str, str] = {}
        """Those with a visit to which there is no way for now, each with the cause."""
        self._me, self._ledger, self._policy = me, ledger, policy

    @property
    def reachable(self) -> list[str]:
        """The tasks in hand that the robot can go on with."""
        return [name for name in self.in_hand if name not in self.cut_off]

    def cut(self, obstacles: Mapping[str, str]) -> None:
        """Take what keeps the robot from finishing some of its tasks in hand, and have their records say so."""
        self.cut_off = obstacles
        for name, begun in self.in_hand.items():
            record, waits = self._ledger.find(name), f"{self._me} keeps it, and waits: "
            if record is None or record.kept_until or not self._policy.lets_run(record, self._me):
                continue
            reason = (waits + obstacles[name])[:LONGEST_REASON] if name in obstacles else ""
            if record.reason != reason and (reason or record.reason.startswith(waits)):
                self._ledger.write(record.becomes(State.RUNNING, begun.since, self._me, reason))

    def commitments(self, running: str) -> tuple[Commitment, ...]:
        """Return what will be left of the tasks in hand, once the goal for one of them is over."""
        left = []
        for name, (task, _, made, _, _) in self.in_hand.items():
            if name not in self.cut_off and (visits := visits_of(task)[(made := made + (name == running)) :]):
                left.append(Commitment(name, made, visits, task.ready_at, task.priority))
        return tuple(left)

    def arrange(self, order: Sequence[str]) -> None:
        """Follow a route's order of visits. A task that it does not name comes first."""
        ranks = {task: rank for rank, (task, _) in reversed([*enumerate(map(parse_visit, order))])}
        self.in_hand = dict(sorted(self.in_hand.items(), key=lambda entry: ranks.get(entry[0], -1)))

    def undo_late_edits(self, job: Job | None, *, is_done: bool = False) -> None:
        """Put back the keys with which the robot set out for its tasks, if an edit has crossed word of the start.

        Where another robot is running a task too, the keys are left to whichever of them `is_done` first.
        """
        taken = {job.taken.id: job.taken} if job is not None and job.taken is not None else {}
        for name, task in (taken | {name: begun.task for name, begun in self.in_hand.items()}).items():
            record = self._ledger.find(name)
            if record is None or not record.edition or record.task is task or record.state is State.COMPLETED:
                continue
            is_contested = record.state is State.RUNNING and record.robot != self._me
            is_ours = not is_contested or (is_done and job is not None and job.goal.task.id == name)
            if is_ours and record.task != replace(task, announce_at=record.task.announce_at):
                self._ledger.write(replace(record, task=task, edition=record.edition + 1))

    def reconcile(self, running: str, now: float, keeps_until: float | None) -> None:
        """Bring the ledger into line with the tasks in hand, apart from that of the `running` goal.

        Given `keeps_until`, the robot is leaving. It keeps its loads until then, and gives its other tasks back.
        """
        me, ledger = self._me, self._ledger
        for name, held in list(ledger.held_by(me).items()):
            if held.state is State.RUNNING and name != running and name not in self.in_hand:
                self.book(GoalEnd(held, me, now), Lost("its agent restarted without its journal"), resumed=True)
        for name, begun in list(self.in_hand.items()):
            if name == running or (record := ledger.find(name)) is None:
                continue
            is_loaded = begun.task.dropoff is not None
            if self.is_forfeit(record, begun.since) or (keeps_until is not None and not is_loaded):
                del self.in_hand[name]
                end = GoalEnd(record, me, now, begun.start, begun=True)
                self.book(end, Ended(State.CANCELLED), aborted=True, is_loaded=is_loaded)
            elif keeps_until is None:
                self.insist(record, begun.since)
            elif self._policy.lets_run(record, me) and not record.kept_until:
                kept = record.becomes(
                    State.RUNNING, begun.since, me, f"{me} has left with the load aboard, and keeps it"
                )
                ledger.write(replace(kept, kept_until=keeps_until))

    def is_forfeit(self, record: TaskRecord, since: float) -> bool:
        """Return whether a task is cancelled or done, or another robot set out for it before this one did."""
        if self._policy.lets_run(record, self._me):
            return False
        beaten = record.state is State.RUNNING and (record.changed_at, record.robot) < (since, self._me)
        return beaten or record.state in (State.CANCELLED, State.COMPLETED)

    def insist(self, record: TaskRecord, since: float) -> None:
        """Write that the robot is running a task, if the fleet has come to believe otherwise."""
        if not record.state.ended and (record.kept_until or not self._policy.lets_run(record, self._me)):
            self._ledger.write(record.becomes(State.RUNNING, since, self._me))

    def end(self, job: Job, report: Ended | Lost, end: float, *, has_left: bool, is_short: bool) -> None:
        """Book a goal that is over.

        `has_left` is whether the robot has left the goal's position, and `is_short` whether it is known not to be at
        the goal's end. Loading may overrun, so a robot with a goal for a whole delivery goes on with a load only if it
        has left. If it has only had the time to load, the record still names it.
        """
        task, start = job.goal.task, min(job.start, end)
        begun, record = self.in_hand.get(task.id), self._ledger.find(task.id)
        completed = isinstance(report, Ended) and report.outcome is State.COMPLETED
        may_be_loaded = task.dropoff is not None and job.begun and end >= job.start + task.duration
        if begun is None:
            begun = Begun(task, job.goal.since, int(may_be_loaded and has_left), start)
            missed = missed_deadline(self._me, task, 1, end) if completed and task.dropoff else ""
        else:
            began = start if task.dropoff is None else end
            missed = begun.missed or (missed_deadline(self._me, begun.task, begun.made, began) if begun.made else "")
            begun = begun if begun.made else begun._replace(start=start)
            if completed and begun.made + 1 < len(visits_of(begun.task)):
                self.in_hand[task.id] = begun._replace(made=begun.made + 1, missed=missed)
                return
        was_stopped = job.aborted or job.resumed if isinstance(report, Ended) else job.resumed and is_short
        if begun.made and was_stopped and not completed:
            self.in_hand[task.id] = begun
            return
        self.in_hand.pop(task.id, None)
        if record is not None:
            goal = GoalEnd(record, self._me, end, begun.start, job.begun or begun.made > 0, job.served)
            is_loaded = (may_be_loaded or begun.made > 0) and begun.task.dropoff is not None and not completed
            missed = missed if completed else ""
            self.book(goal, report, aborted=job.aborted, resumed=job.resumed, is_loaded=is_loaded, missed=missed)

    def book(
        self,
        goal: GoalEnd,
        report: Ended | Lost,
        *,
        aborted: bool = False,
        resumed: bool = False,
        is_loaded: bool = False,
        missed: str = "",
    ) -> None:
        """Write how the robot's work on a task has ended. One that has `missed` a deadline does not count as done."""
        old = goal.record
        if isinstance(report, Lost):
            new = self._policy.after_loss(goal, report.reason, blame=not resumed)
        else:
            new = self._policy.after_report(goal, report, aborted=aborted, resumed=resumed)
        if is_loaded:
            new = replace(new, stranded_on=tuple(sorted({*new.stranded_on, self._me})))
        if missed and old.state is not State.COMPLETED:
            new = replace(new, state=State.FAILED, reason=missed)
        elif new.task.dropoff is not None and new.state is not State.COMPLETED and new.version > old.version:
            new = with_executions(new, ()).after_losing(self._me)
        self._ledger.write(new)
