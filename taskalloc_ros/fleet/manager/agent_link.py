"""The task manager's traffic with the agents: their records come in, and its bulletins go out."""

import math
from collections.abc import Collection, Iterable

from taskalloc_ros.fleet.ledger.replica import Ledger
from taskalloc_ros.fleet.ledger.replication import Replication
from taskalloc_ros.fleet.manager.monitor import Monitor
from taskalloc_ros.fleet.messages import MANAGER, Delta, Status
from taskalloc_ros.fleet.timing import Throttle, Timing
from taskalloc_ros.model.record import TaskRecord

TASKS_PER_INTERVAL = 2  # new tasks in a bulletin, for each publish interval that the next one waits
LONGEST_GAP = 12  # publish intervals


class AgentLink:
    """It sends only the records that it wrote, or that agents may not be able to learn from each other.

    To echo the rest would cost each agent the whole fleet's changes a second time. Each bulletin with a new task
    costs every agent a step, so while tasks pour in, it sends fewer and fuller ones.
    """

    def __init__(self, boot: int, ledger: Ledger, monitor: Monitor, timing: Timing) -> None:
        self.replication = Replication(MANAGER, boot, ledger, timing, relays=False)
        self._ledger, self._monitor, self._pace = ledger, monitor, Throttle(timing)
        self._heard = monitor.hears  # at the last review
        self._told_heard: tuple[str, ...] = ()  # in the last bulletin
        self._interval, self._admitted, self._quiet_until = timing.publish_interval, 0, -math.inf

    @property
    def pending(self) -> bool:
        """Whether there is something to say before the next heartbeat."""
        return self.replication.pending or self._told_heard != self._monitor.detector.hears

    @property
    def due_at(self) -> float:
        return min(max(self._pace.due_at(self.pending), self._quiet_until), self._pace.due_at(False))

    def hear(self, status: Status, steady: float) -> list[TaskRecord]:
        """Merge the records of a status that was admitted, and return those that may have been news.

        The rest of the status counts only if no record is missing.
        """
        news = self.replication.unread(status.robot, status.ledger)
        complete = self.replication.receive(status.robot, status.ledger, steady)
        for record in news:
            if not record.state.ended and (ours := self._ledger.records.get(record.task.id)) and ours.state.ended:
                self._ledger.repeat(ours)  # no robot that the agent hears need know of the ending
        if status.wants_answer:
            self.replication.owe_reply()
        self._pass_on_last_words(record.task.id for record in status.ledger.records if not record.state.ended)
        if complete:  # with more pages to come, the robot's last work may not be in the ledger yet
            self._monitor.hear(status._replace(at_rest=False) if status.ledger.is_page else status, steady)
        return news

    def review(self) -> None:
        """Put records back into the gossip if a robot has fallen silent, or if the fleet has come apart."""
        records = self._ledger.records
        self.replication.forget(self._monitor.detector.forget(self._ledger.retired - self._monitor.hears))
        before, self._heard = self._heard, self._monitor.hears
        if before is not self._heard and (gone := before - self._heard):
            self._pass_on_last_words([name for name, record in records.items() if record.robot in gone])
        # While robots that it hears cannot reach each other, it relays every record, so that they do nothing twice.
        apart = self._monitor.in_parts
        if apart and not self.replication.relays:  # the fleet came apart a while before anyone noticed
            for record in [record for record in records.values() if record.version]:
                self._ledger.repeat(record)
        self.replication.relays = apart

    def take_turn(self, steady: float, admitted: int) -> bool:
        """Return whether a bulletin is due, given how many tasks have ever been admitted. If so, `send` must follow."""
        if steady < self.due_at:
            return False
        gap = min((admitted - self._admitted) // TASKS_PER_INTERVAL, LONGEST_GAP)
        self._admitted, self._quiet_until = admitted, steady + gap * self._interval
        return self._pace.take_turn(steady, self.pending)

    def send(self, steady: float, withheld: Collection[str] = ()) -> tuple[Delta, tuple[str, ...]]:
        """Return a bulletin's records, less those of the `withheld` tasks, and the robots that it hears."""
        self._told_heard = self._monitor.detector.hears
        only = None if self.replication.relays else self._ledger.authored
        if withheld:
            only = (self._ledger.records.keys() if only is None else only) - set(withheld)
        return self.replication.send(steady, only).without_referrals(), self._told_heard

    def _pass_on_last_words(self, tasks: Iterable[str]) -> None:
        """Tell the agents of those that a silent robot has started or ended: it may have died before it told them."""
        for record in filter(None, map(self._ledger.records.get, tasks)):
            if not record.state.waiting and record.robot and record.robot not in self._heard:
                self._ledger.repeat(record)
