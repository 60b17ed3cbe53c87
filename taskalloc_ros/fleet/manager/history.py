"""What the task manager writes to its store, and which changes it has reported as events."""

from collections import Counter
from collections.abc import Callable, Iterable

from taskalloc_ros.fleet.ledger.replica import Ledger
from taskalloc_ros.fleet.ledger.store import Notes, Store, with_executions
from taskalloc_ros.fleet.manager.paging import Page, Query, read_page
from taskalloc_ros.model.errors import JournalError
from taskalloc_ros.model.record import Execution, Outcome, State, TaskRecord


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
        store.keep_index()
        try:
            ledger.save(notes, durable=True)
        except JournalError as error:
            self.trouble = str(error)

    @property
    def unsaved(self) -> bool:
        return self._ledger.unsaved or bool(self._executions or self.trouble)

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

    def page(self, query: Query, explain: Callable[[TaskRecord], TaskRecord], enough: Callable[[], bool]) -> Page:
        return read_page(self._store, self._unwritable(), query, explain, enough)

    def counts(self) -> dict[State, int]:
        """Return how many of all the tasks that there have ever been are in each state."""
        unwritable = self._unwritable()
        counts = Counter(self._store.counts())
        counts.update(record.state for record in unwritable.values())
        counts.subtract(saved.state for saved in map(self._store.find, unwritable) if saved)
        return {state: counts[state] for state in State if counts[state]}

    def changes(self) -> list[tuple[TaskRecord, bool]]:
        """Return each record that has changed since the last call, and whether that is worth an event."""
        found = []
        for record in self._ledger.since(self.reported):
            self._look_up_headline(record)
            headline = _headline(record)
            found.append((record, self._headlines.get(record.task.id) != headline))
            self._headlines[record.task.id] = headline
        self.reported = self._ledger.sequence
        return found

    def forget(self, keep: int, delivered: int) -> None:
        """Let the ledger forget all but so many ended records, up to the sequence number that the agents have."""
        records = self._ledger.records
        self._ledger.forget(keep, sent=min(delivered, self.reported), reported=0, pinned=tuple)
        if len(self._headlines) > 2 * len(records):
            self._headlines = {name: headline for name, headline in self._headlines.items() if name in records}

    def _unwritable(self) -> dict[str, TaskRecord]:
        """Bring the store up to date, and return the records that it could not take."""
        if self.unsaved:
            self.try_saving()
        return {record.task.id: record for record in self._ledger.unsaved_records}

    def _look_up_headline(self, record: TaskRecord) -> None:
        """Note whether an ending is old news that was only recalled. Call it before the record is saved."""
        if record.state.ended and record.task.id not in self._headlines:
            saved = self._store.find(record.task.id)
            self._headlines[record.task.id] = saved and _headline(saved)


def _headline(record: TaskRecord) -> object:
    return record.state, record.robot, len(record.executions) > 1 and len(record.completed_by) > 1
