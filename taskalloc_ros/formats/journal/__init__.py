"""A node's journal: a `Store` in an SQLite file. `docs/faults.md` describes the format."""

import json
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence

from taskalloc_ros.fleet.ledger.edits import Listed
from taskalloc_ros.fleet.ledger.events import Event, LogExtent
from taskalloc_ros.fleet.ledger.filters import ANY, Filter
from taskalloc_ros.fleet.ledger.store import Changes, Notes, Position, Selection, belongs_to_archive, with_executions
from taskalloc_ros.formats.journal import event_log, pages
from taskalloc_ros.formats.journal.database import Database, to_row
from taskalloc_ros.formats.journal.rows import read_execution, read_notes, read_record, write_notes, write_record
from taskalloc_ros.formats.journal.schema import CHARGES, EVENTS, INDEX, LIVE, REPORTED, UNREPORTED
from taskalloc_ros.model.place import Charge
from taskalloc_ros.model.record import Execution, State, TaskRecord


class Journal(Database):
    """A `Store` in a file."""

    def _load(self) -> None:
        self.notes = read_notes(notes) if (notes := self.note("node")) else Notes()
        self.has_archive = self.has_table("archived")
        """Whether any task may have been archived."""

    def listed_tasks(self) -> Mapping[str, Listed] | None:
        """Return what was last given to `keep_listed_tasks`. An earlier release kept no such list."""
        note = self.note("scenario")
        if not note and self.notes.boot >= 0:
            return None
        return {name: Listed(*row[:3]) for name, row in note.get("tasks", {}).items()}

    def keep_listed_tasks(self, tasks: Mapping[str, Listed]) -> None:
        with self.writing(durable=True):
            self.put_note("scenario", {"tasks": tasks})

    def save(self, changes: Changes, *, durable: bool) -> None:
        kept = [record for record in changes.records if not belongs_to_archive(record, self)]
        records = [(r.task.id, UNREPORTED if r.state.ended else LIVE, *to_row(write_record(r))) for r in kept]
        executions = [(task, *to_row(run)) for task, run in changes.executions if not self.is_archived(task)]
        with self.writing(durable=durable) as db:
            self.put_note("node", write_notes(changes.notes))
            db.executemany(
                "INSERT INTO records VALUES (?, ?, ?, ?) ON CONFLICT (task)"
                " DO UPDATE SET stage = excluded.stage, body = excluded.body, checksum = excluded.checksum",
                records,
            )
            reported = [(task,) for task in changes.reported]
            db.executemany(f"UPDATE records SET stage = {REPORTED} WHERE task = ?", reported)
            db.executemany("INSERT OR IGNORE INTO executions VALUES (?, ?, ?)", executions)
            if changes.events:
                event_log.append(db, changes.events)
        self.notes = changes.notes

    def find(self, task: str) -> TaskRecord | None:
        return next(iter(self._records("WHERE task = ?", task)), None)

    def is_archived(self, task: str, announced_at: float = math.inf) -> bool:
        if not self.has_archive:
            return False
        with self.reading() as db:
            if db.execute("SELECT 1 FROM archived WHERE task = ?", (task,)).fetchone():
                return True
        is_old = announced_at < math.inf and announced_at <= self.note("archived").get("forgotten_until", -math.inf)
        return is_old and self.find(task) is None

    def live(self) -> list[TaskRecord]:
        return self._records(f"WHERE stage < {REPORTED} AND stage = {LIVE} ORDER BY rowid")

    def unreported(self, most: int) -> list[TaskRecord]:
        return self._records(f"WHERE stage < {REPORTED} AND stage = {UNREPORTED} ORDER BY rowid LIMIT ?", most)

    def history(self) -> list[TaskRecord]:
        executions = defaultdict(list)
        with self.reading() as db:
            for task, body in db.execute("SELECT task, body FROM executions"):
                executions[task].append(read_execution(json.loads(body)))
        return [with_executions(r, executions.get(r.task.id, ())) for r in self._records("ORDER BY rowid")]

    def keep_index(self) -> None:
        self.extend("states", INDEX)
        self.extend("events", EVENTS)

    def counts(self) -> Mapping[State, int]:
        counts = Counter(self.note("archived").get("counts", {}))
        with self.reading() as db:
            counts.update(dict(db.execute("SELECT state, tasks FROM counts")))
        return {state: counts[state.value] for state in State if counts[state.value]}

    def log_extent(self) -> LogExtent:
        with self.reading() as db:
            return event_log.extent(db)

    def events(self, after: int, most: int) -> Sequence[tuple[int, Event]]:
        with self.reading() as db:
            return event_log.read(db, after, most)

    def page(
        self, selection: Selection, after: Position | None, most: int, *, brief: bool = False, where: Filter = ANY
    ) -> Sequence[pages.Row]:
        with self.reading() as db:
            return pages.read_page(db, selection, after, most, brief=brief, where=where)

    def patrol_log(self, task: str, before: Position | None, most: int) -> Sequence[tuple[Position, Execution]]:
        with self.reading() as db:
            rows = db.execute(
                "SELECT ended_at, body FROM patrol_log WHERE task = ? AND (ended_at, body) < (?, ?)"
                " ORDER BY ended_at DESC, body DESC LIMIT ?",
                (task, *(before or (math.inf, "")), most),
            ).fetchall()
            return [(row, read_execution(json.loads(row[1]))) for row in rows]

    def keep_charges(self, charges: Iterable[Charge]) -> None:
        rows = [(charge.start, charge.robot, *to_row(charge)) for charge in charges]
        with self.writing(durable=False) as db:
            db.execute(CHARGES)
            db.executemany("INSERT OR REPLACE INTO charges VALUES (?, ?, ?, ?)", rows)

    def charges(self, most: int) -> list[Charge]:
        query = "SELECT body FROM charges ORDER BY start DESC, robot DESC LIMIT ?"
        with self.reading() as db:
            rows = db.execute(query, (most,)).fetchall() if self.has_table("charges") else []
            return [Charge(*json.loads(body)[:4]) for (body,) in reversed(rows)]

    def _records(self, clause: str, *values: object) -> list[TaskRecord]:
        with self.reading() as db:
            rows = db.execute(f"SELECT body FROM records {clause}", values).fetchall()
            return [read_record(json.loads(body)) for (body,) in rows]
