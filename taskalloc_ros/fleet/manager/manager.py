"""The task manager: it keeps the books, and assigns nothing."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from taskalloc_ros.allocation.registry import kind_of
from taskalloc_ros.fleet.compatibility import Charter
from taskalloc_ros.fleet.ledger.admission import Admission
from taskalloc_ros.fleet.ledger.replica import Ledger
from taskalloc_ros.fleet.ledger.replication import Replication
from taskalloc_ros.fleet.ledger.store import MemoryStore, Notes, Store, with_executions
from taskalloc_ros.fleet.ledger.takeover import Takeover
from taskalloc_ros.fleet.manager.expiry import Expiry
from taskalloc_ros.fleet.manager.listing import Listing
from taskalloc_ros.fleet.manager.monitor import Monitor
from taskalloc_ros.fleet.messages import MANAGER, Bulletin, Status
from taskalloc_ros.fleet.timing import Now, Throttle, Timing
from taskalloc_ros.model.errors import InputError, JournalError, about, require_id, require_unique, unknown
from taskalloc_ros.model.record import Execution, Outcome, State, TaskRecord
from taskalloc_ros.model.scenario import Scenario
from taskalloc_ros.model.task import Task


class TaskManager:
    """A replica of the ledger that accepts and cancels tasks, drops those past their deadline, and reports changes.

    A request takes effect only once it is durable in the store. One that is refused, with `InputError` or
    `JournalError`, changes nothing. A driver calls `step` after each input, and at `wake_at` and `next_deadline`.
    """

    def __init__(
        self, scenario: Scenario, timing: Timing, *, store: Store | None = None, boot: int = 0, sim_time: bool = False
    ) -> None:
        self._store = store = store or MemoryStore()
        self._notes = Notes(max(boot, store.notes.boot + 1))
        self.ledger = Ledger(store, scenario.schedule)
        self.monitor = Monitor(scenario, timing)
        self.serving = False
        """Whether it is sure to be the only one: an agent has answered it, or no other has been heard for a while."""
        self.trouble = ""
        """Why the store cannot be written, if so."""
        self._scenario, self._kind, self._timing = scenario, kind_of(scenario), timing
        self._charter = Charter.of(scenario, sim_time)
        self._link = Replication(MANAGER, self.boot, self.ledger, timing, relays=False)
        self._admission, self._expiry, self._pace = Admission(self._kind, self.ledger), Expiry(timing), Throttle(timing)
        self._takeover = Takeover(self.ledger, timing, kind_of(scenario), holds=scenario.holds)
        self._executions: set[tuple[str, Execution]] = set()  # heard, and not yet saved
        self._heard: set[str] = set()
        self._contacts_told: tuple[str, ...] = ()
        self._told: dict[str, object] = {}
        self._told_sequence = 0
        self._serves_from = self._rival_until = -math.inf
        self.ledger.save(self._notes, durable=True)

    @property
    def boot(self) -> int:
        return self._notes.boot

    # Requests

    def submit(self, task: Task, now: Now, *, relative_times: bool = False) -> None:
        self.submit_all([task], now, relative_times=relative_times)

    def submit_all(self, tasks: Sequence[Task], now: Now, *, relative_times: bool = False) -> None:
        """Accept all the tasks in one write, or none. A request that is repeated, say for a lost reply, adds nothing.

        A task that has ended undone is not tried again. Naming one is refused, unless the request is a mere repeat and
        others of its tasks stand: that list was accepted, and its sender must not hear otherwise.
        """
        self._require_sole(now)
        require_unique("task", (task.id for task in tasks))
        new, undone = [], []
        for task in tasks:
            known = self.ledger.find(task.id)
            if known is None or known.task != _dated(task, known.task.announce_at, relative_times):
                new.append(self._first_record(task, now, relative_times))
            elif known.state.ended and known.state is not State.COMPLETED:
                undone.append(f"{task.id!r} has ended already: it is {known.state}")
        if undone and (new or len(undone) == len(tasks)):
            raise InputError(f"{undone[0]}; to try again, choose another id")
        if new:
            self._admission.count_task(now.steady, len(new))
        self._save(*new, durable=True)

    def announce(self, task: Task, now: Now) -> None:
        """Take a task that was published for all to hear."""
        self._kind.check_task(self.monitor.discovery.scenario, task)
        if (known := self.ledger.find(task.id)) and known.task == _dated(task, known.task.announce_at):
            return
        if self.ledger.is_taken(task.id):
            raise InputError(f"there is another task {task.id!r} already; choose another id")
        self._admission.count_task(now.steady)
        self.ledger.write(self._admission.announced(task, now.mission))

    def cancel(self, name: str, now: Now) -> None:
        """Cancel a task that has not ended, even one of the scenario's that is yet to come."""
        self._require_sole(now)
        require_id("task", name)
        record = self.ledger.find(name)
        if record is None and name not in self.ledger.scheduled:
            raise unknown("task", name, self.ledger.records)
        record = record or TaskRecord(self.ledger.scheduled[name])
        if record.state.ended and record.state is not State.CANCELLED:
            raise InputError(f"{name!r} has ended already: it is {record.state}")
        if not record.state.ended:
            robot = record.robot if record.state is State.RUNNING else ""
            self._save(record.becomes(State.CANCELLED, now.mission, robot, "cancelled on request"), durable=True)

    def retire(self, robot: str, now: Now) -> None:
        """Tell the fleet that a robot is truly gone, so that nothing waits for it."""
        self._require_sole(now)
        require_id("robot", robot)
        monitor = self.monitor
        monitor.contacts.review(now.steady)
        if robot in monitor.contacts.hears:
            raise InputError(f"{robot!r} is alive; stop its agent first")
        known = [*monitor.silent, *(name for status in monitor.heard for name in status.silent)]
        if robot not in known and robot not in self.ledger.retirements:
            raise unknown("robot", robot, dict.fromkeys([*monitor.contacts.hears, *known]))
        if robot not in self.ledger.retired:
            self._save(durable=True)  # a journal that cannot be written says so before anything has changed
            self.ledger.toggle_retirement(robot)
            self._save(durable=True)

    # Messages

    def hear(self, status: Status, now: Now) -> None:
        self._charter.require_same(status.charter, status.robot, "the task manager")
        self._admission.check(status.ledger)
        contacts = self.monitor.contacts
        if not contacts.admit(status.robot, status.ledger.boot, now.steady):
            return
        complete = self._link.receive(status.robot, status.ledger, now.steady)
        runs = ((record.task.id, run) for record in status.ledger.records for run in record.executions)
        self._executions.update(
            (task, run) for task, run in runs if run.outcome is not Outcome.UNFINISHED or run.end > run.start
        )
        self.serving |= self._link.is_answer(status.ledger)
        self._pass_on_last_words(record.task.id for record in status.ledger.records if not record.state.ended)
        if complete:
            self.monitor.statuses[status.robot] = status
            contacts.confirm(status.robot, now.steady)

    def hear_rival(self, bulletin: Bulletin, now: Now) -> bool:
        """Take a task manager's bulletin. Return whether it is another's, to which this one must yield."""
        boot = bulletin.ledger.boot
        outranked = boot != self.boot and (not bulletin.serving, boot) < (not self.serving, self.boot)
        if outranked:
            self._rival_until = now.steady + self._timing.silence
        return outranked

    # State

    @property
    def busy(self) -> bool:
        """Whether it has more to do than to keep up its heartbeat."""
        waits = min(self._expiry.review_at, self._takeover.due_at) < math.inf
        return waits or self._has_news or self._told_sequence < self.ledger.sequence

    @property
    def wake_at(self) -> float:
        soonest = min(self._pace.due_at(self._has_news), self.monitor.contacts.review_at)
        return min(soonest, self._expiry.review_at, self._takeover.due_at)

    @property
    def _has_news(self) -> bool:
        return self._link.pending or self._contacts_told != self.monitor.contacts.hears

    def next_deadline(self, now: Now) -> float:
        """Return the next mission time at which there is a task to announce or to drop."""
        drops = (at for at in map(self._scenario.drop_time, self.ledger.waiting.values()) if at >= now.mission)
        return min(self.ledger.next_announcement, math.nextafter(min(drops, default=math.inf), math.inf))

    def has_reached(self, robot: str) -> bool:
        return self._link.has_reached(robot)

    def done(self, now: Now) -> bool:
        """Whether the horizon has passed; or, without one, all live robots know of all tasks and are at rest."""
        if self._scenario.horizon < math.inf:
            return now.mission >= self._scenario.horizon
        heard = self.monitor.heard
        if self.ledger.scheduled or not heard or self._takeover.due_at < math.inf:
            return False
        at_rest = all(status.at_rest and self._link.has_reached(status.robot) for status in heard)
        return at_rest and self.monitor.missed <= self.ledger.retired

    def listing(self, now: Now, start_time: float = 0.0, *, omit_tasks: bool = False) -> Listing:
        """Return every record with all its executions and its reason, and the robots."""
        monitor, retired = self.monitor, self.ledger.retired
        records = () if omit_tasks else tuple(map(monitor.explained, self._history()))
        silent = tuple(name for name in monitor.silent if name not in retired)
        return Listing(
            records, tuple(monitor.robots()), now.mission, start_time, self.done(now), silent, tuple(sorted(retired))
        )

    def step(self, now: Now) -> tuple[list[TaskRecord], Bulletin | None]:
        """Return the records whose state or robot has changed, and the message for the agents if one is due."""
        if self._serves_from == -math.inf:
            self._serves_from = now.steady + self._timing.silence
        self.serving |= now.steady >= self._serves_from
        self.monitor.contacts.review(now.steady)
        heard, self._heard = self._heard, set(self.monitor.contacts.hears)
        if gone := heard - self._heard:
            self._pass_on_last_words([name for name, record in self.ledger.records.items() if record.robot in gone])
        self._relay_between_parts()
        self.monitor.discovery.expire(now.steady)
        self.ledger.announce_due(now.mission)
        self._takeover.review(now, self._is_abandoned)
        self._drop_overdue(now)
        events = self._events()
        due = self._pace.take_turn(now.steady, self._has_news)
        if (self.ledger.unsaved or self._executions) and (due or (events and not self.trouble)):
            self._try_saving()
        if not due:
            return events, None
        delta = self._link.send(now.steady)
        if not self._link.relays:
            # Agents learn the rest from each other. To echo it would cost each of them the whole fleet's changes.
            delta = delta._replace(records=tuple(r for r in delta.records if r.task.id in self.ledger.authored))
        self._forget(now)
        self._contacts_told = self.monitor.contacts.hears
        return events, Bulletin(self._charter, self.serving, delta, self._contacts_told)

    def _relay_between_parts(self) -> None:
        """While robots that it hears cannot reach each other, pass every record on, so that they do nothing twice."""
        apart = self.monitor.in_parts
        if apart and not self._link.relays:  # the fleet came apart a while before anyone noticed
            for record in [record for record in self.ledger.records.values() if record.version]:
                self.ledger.repeat(record)
        self._link.relays = apart

    def _first_record(self, task: Task, now: Now, relative_times: bool) -> TaskRecord:
        with about(f"task {task.id!r}"):
            self._kind.check_task(self.monitor.discovery.scenario, task)
            task = _dated(task, now.mission, relative_times)
        if task.deadline < now.mission:
            raise InputError(f"the deadline of {task.id!r} passed {now.mission - task.deadline:.1f} s ago")
        if self.ledger.is_taken(task.id):
            raise InputError(f"there is a task {task.id!r} already; choose another id")
        return TaskRecord(task, changed_at=now.mission)

    def _pass_on_last_words(self, tasks: Iterable[str]) -> None:
        """Tell the agents of those that a silent robot has started or ended: it may have died before it told them."""
        for record in filter(None, map(self.ledger.records.get, tasks)):
            if not record.state.waiting and record.robot and record.robot not in self._heard:
                self.ledger.repeat(record)

    def _require_sole(self, now: Now) -> None:
        if now.steady < self._rival_until:
            raise InputError("two task managers run in this fleet; stop one")

    def _save(self, *new: TaskRecord, durable: bool) -> None:
        try:
            for record in *self.ledger.since(self._told_sequence), *new:
                self._look_up_told(record)
            self.ledger.save(self._notes, durable=durable, new=new, executions=self._executions)
        except JournalError as error:
            self.trouble = str(error)
            raise
        self.trouble, self._executions = "", set()

    def _try_saving(self) -> None:
        """Save what the fleet has done. If that fails, the agents still have it, and `trouble` says why."""
        try:
            self._save(durable=False)
        except JournalError:
            return

    def _history(self) -> list[TaskRecord]:
        self._try_saving()
        records = {record.task.id: record for record in self._store.history()}
        for name, record in self.ledger.records.items() if self.trouble else ():
            records[name] = with_executions(record, records.get(name, record).executions)
        return list(records.values())

    def _events(self) -> list[TaskRecord]:
        events = []
        for record in self.ledger.since(self._told_sequence):
            self.monitor.note(record)
            name = record.task.id
            self._look_up_told(record)
            if self._told.get(name) != _headline(record):
                self._told[name] = _headline(record)
                events.append(self.monitor.explained(record) if record.state.ended else record)
        self._told_sequence = self.ledger.sequence
        return events

    def _look_up_told(self, record: TaskRecord) -> None:
        """Note whether an ending is old news that was only recalled. Call it before the record is saved."""
        if record.state.ended and record.task.id not in self._told:
            saved = self._store.find(record.task.id)
            self._told[record.task.id] = saved and _headline(saved)

    def _forget(self, now: Now) -> None:
        sent = min(self._link.delivered(now.steady), self._told_sequence)
        self.ledger.forget(self._timing.remembered, sent=sent, reported=0, pinned=tuple)
        if len(self._told) > 2 * len(self.ledger.records):
            self._told = {name: told for name, told in self._told.items() if name in self.ledger.records}

    def _is_abandoned(self, record: TaskRecord) -> bool:
        """Return whether no robot that is heard could take a running task over. Agents see to all others."""
        hears = self.monitor.contacts.hears
        if record.state is not State.RUNNING or record.robot in hears or not hears:
            return False
        return not any(robot.id in hears for robot in self.monitor.able(record.task))

    def _drop_overdue(self, now: Now) -> None:
        """Give up the waiting tasks whose time is up, unless a robot is about to start one or to take it over."""
        overdue = [task for task in self.ledger.waiting.values() if self._scenario.drop_time(task) < now.mission]
        planned = {stop.task for status in self.monitor.heard for stop in status.plan} if overdue else ()
        hears, retired = self.monitor.contacts.hears, self.ledger.retired

        def all_heard(task: Task) -> bool:
            return all(robot.id in hears or robot.id in retired for robot in self.monitor.able(task))

        for task in self._expiry.due((task for task in overdue if task.id not in planned), all_heard, now.steady):
            record = self.ledger.records[task.id]
            self.ledger.write(record.given_up(now.mission, self.monitor.obstacle(record)))


def _dated(task: Task, at: float, relative_times: bool = False) -> Task:
    return replace(task.shifted(at) if relative_times else task, announce_at=at)


def _headline(record: TaskRecord) -> object:
    return record.state, record.robot, len(record.completed_by) > 1
