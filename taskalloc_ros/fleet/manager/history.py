"""What the task manager writes to its store, and which changes it has reported as events."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence

from taskalloc_ros.fleet.ledger.events import Event, LogExtent, derive_events
from taskalloc_ros.fleet.ledger.replica import Ledger
from taskalloc_ros.fleet.ledger.store import Notes, Store, belongs_to_archive, with_executions
from taskalloc_ros.fleet.manager.paging import Page, Query, read_page
from taskalloc_ros.model.errors import ConflictError, JournalError
from taskalloc_ros.model.record import Execution, Outcome, State, TaskRecord

Explain = Callable[[TaskRecord], TaskRecord]


class History:
    """The store keeps every record, execution and event, while the ledger holds only the latest records."""

    def __init__(self, ledger: Ledger, store: Store, notes: Notes, explain: Explain = lambda record: record) -> None:
        """`explain` gives an ended record the reason that its event will have."""
        self.series: dict[str, int] = dict(store.notes.series)
        """As in `Notes`. Every save keeps it."""
        self.clock: Callable[[], float] = lambda: ledger.latest_change
        """The mission time, for the event of an amendment. A runtime that has a clock puts that here."""
        self.trouble = ""
        """Why the store cannot be written, if so."""
        self.reported = 0
        """The ledger's sequence number up to which changes have been looked at for events."""
        self._ledger, self._store, self._notes, self._explain = ledger, store, notes, explain
        self._tentative: int | None = None  # how many of the last events a power cut might undo, if that is known
        self._executions: set[tuple[str, Execution]] = set()  # heard, and not yet saved
        self._headlines: dict[str, object] = {}  # what the last event said of each task
        store.keep_index()
        self.try_saving(durable=True)

    @property
    def unsaved(self) -> bool:
        return self._ledger.unsaved or bool(self._executions or self.trouble) or self.series != self._store.notes.series

    def is_archived(self, task: str) -> bool:
        return self._store.is_archived(task)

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
            records = (r for r in (*self._ledger.unsaved_records, *new) if not belongs_to_archive(r, self._store))
            events = list(derive_events(records, self._store.find, self._explain, self.clock()))
            notes = self._notes._replace(series=dict(self.series))
            self._ledger.save(notes, durable=durable, new=new, executions=self._executions, events=events)
        except JournalError as error:
            self.trouble = str(error)
            raise
        self.trouble, self._executions = "", set()
        if durable:
            self._tentative = 0
        elif self._tentative is not None:
            self._tentative += len(events)

    def try_saving(self, *, durable: bool = False) -> None:
        """Save what the fleet has done. If that fails, the agents still have it, and `trouble` says why."""
        try:
            self.save(durable=durable)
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

    def events(self, after: int, most: int) -> tuple[Sequence[tuple[int, Event]], LogExtent]:
        """Return the events that follow a sequence number, or the oldest that are kept if that is 0.

        They are durable, so no power cut can give their numbers to others. Raise `ConflictError` if the reader would
        miss any, and `JournalError` if the next ones cannot be made durable.
        """
        if self._tentative != 0 or self.unsaved:
            self.try_saving(durable=True)
        extent = self._store.log_extent()
        last = extent.last - (extent.last if self._tentative is None else self._tentative)
        if self.trouble and after >= last:
            raise JournalError(self.trouble)
        if after > last:
            raise ConflictError(f"the last event is {last}, so {after} is of another mission; start again after 0")
        if 0 < after < extent.first - 1:
            raise ConflictError(f"the events up to {extent.first - 1} have been archived; go on after that, or after 0")
        after = max(after, extent.first - 1)
        return self._store.events(after, max(min(most, last - after), 0)), extent._replace(last=last)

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
            is_news = self._headlines.get(record.task.id) != headline and not belongs_to_archive(record, self._store)
            found.append((record, is_news))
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
