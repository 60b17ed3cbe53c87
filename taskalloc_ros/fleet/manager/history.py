"""What the task manager writes to its store, and which changes it has reported as events."""

from collections.abc import Iterable

from taskalloc_ros.fleet.ledger.replica import Ledger
from taskalloc_ros.fleet.ledger.store import Notes, Store, with_executions
from taskalloc_ros.model.errors import JournalError
from taskalloc_ros.model.record import Execution, Outcome, TaskRecord


class History:
    """The store keeps every record and every execution, of which the ledger holds only the latest."""

    def __init__(self, ledger: Ledger, store: Store, notes: Notes) -> None:
        self.trouble = ""
        """Why the store cannot be written, if so."""
        self.reported = 0
        """The ledger's sequence number up to which changes have been looked at for events."""
        self._ledger, self._store, self._notes = ledger, store, notes
        self._executions: set[tuple[str, Execution]] = set()  # heard, and not yet saved
        self._headlines: dict[str, object] = {}  # what the last event said of each task
        ledger.save(notes, durable=True)

    @property
    def unsaved(self) -> bool:
        return self._ledger.unsaved or bool(self._executions)

    def collect(self, records: Iterable[TaskRecord]) -> None:
        """Keep the executions in a message, apart from those that only mark the start of work."""
        runs = ((record.task.id, run) for record in records for run in record.executions)
        self._executions.update(
            (task, run) for task, run in runs if run.outcome is not Outcome.UNFINISHED or run.end > run.start
        )

    def save(self, *new: TaskRecord, durable: bool = True) -> None:
        """Save all changes, and the `new` records, which enter the ledger only then. Raise `JournalError` if not."""
        try:
            for record in *self._ledger.since(self.reported), *new:
                self._look_up_headline(record)
            self._ledger.save(self._notes, durable=durable, new=new, executions=self._executions)
        except JournalError as error:
            self.trouble = str(error)
            raise
        self.trouble, self._executions = "", set()

    def try_saving(self) -> None:
        """Save what the fleet has done. If that fails, the agents still have it, and `trouble` says why."""
        try:
            self.save(durable=False)
        except JournalError:
            return

    def records(self) -> list[TaskRecord]:
        """Return every record that there has ever been, with all its executions."""
        self.try_saving()
        records = {record.task.id: record for record in self._store.history()}
        for name, record in self._ledger.records.items() if self.trouble else ():
            records[name] = with_executions(record, records.get(name, record).executions)
        return list(records.values())

    def changes(self) -> list[tuple[TaskRecord, bool]]:
        """Return each record that has changed since the last call, and whether that is worth an event."""
        found = []
        for record in self._ledger.since(self.reported):
            self._look_up_headline(record)
            found.append((record, self._headlines.get(record.task.id) != _headline(record)))
            self._headlines[record.task.id] = _headline(record)
        self.reported = self._ledger.sequence
        return found

    def forget(self, keep: int, delivered: int) -> None:
        """Let the ledger forget all but so many ended records, up to the sequence number that the agents have."""
        records = self._ledger.records
        self._ledger.forget(keep, sent=min(delivered, self.reported), reported=0, pinned=tuple)
        if len(self._headlines) > 2 * len(records):
            self._headlines = {name: headline for name, headline in self._headlines.items() if name in records}

    def _look_up_headline(self, record: TaskRecord) -> None:
        """Note whether an ending is old news that was only recalled. Call it before the record is saved."""
        if record.state.ended and record.task.id not in self._headlines:
            saved = self._store.find(record.task.id)
            self._headlines[record.task.id] = saved and _headline(saved)


def _headline(record: TaskRecord) -> object:
    return record.state, record.robot, len(record.completed_by) > 1
