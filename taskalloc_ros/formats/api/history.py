"""The requests of the API that read or archive the task manager's history."""

import math
from collections.abc import Callable
from typing import Any

from taskalloc_ros.fleet.ledger.events import Event
from taskalloc_ros.fleet.manager.manager import TaskManager
from taskalloc_ros.fleet.manager.paging import Query, not_a_token
from taskalloc_ros.fleet.timing import Now
from taskalloc_ros.formats.api.descriptions import Describer
from taskalloc_ros.formats.api.queries import FILTER_KEYS, read_count, read_filter, read_keys, read_time
from taskalloc_ros.formats.journal import Journal, segments
from taskalloc_ros.formats.journal.archiving import archive_step
from taskalloc_ros.model.errors import FieldError
from taskalloc_ros.model.record import TaskRecord

USUAL_LIMIT, LARGEST_LIMIT = 100, 1_000
BATCH = 100  # tasks that are described between two looks at the time
SEGMENTS = 4  # that are read between two looks at the time


class HistoryRequests:
    """Answers one request. A page ends early once `enough()` is true."""

    def __init__(self, manager: TaskManager, journal: Journal, now: Now, enough: Callable[[], bool]) -> None:
        self._manager, self._journal, self._enough = manager, journal, enough
        self._describer = Describer(manager, now)
        self._clock = self._describer.clock

    def find_tasks(self, body: Any) -> dict[str, object]:
        keys = read_keys(body, [*FILTER_KEYS, "limit", "page"])
        where, limit = read_filter(keys, self._clock.read), read_count(keys, "limit", USUAL_LIMIT, 1, LARGEST_LIMIT)
        if not isinstance(token := keys.get("page", ""), str):
            raise not_a_token(token)
        tasks: dict[str, object] = {}
        while True:
            query = Query(size=min(limit - len(tasks), BATCH), token=token, latest_executions=True, where=where)
            entries, token = self._manager.page(query, self._enough)
            tasks |= {each.task.id: self._describer.task(each) for each in entries if isinstance(each, TaskRecord)}
            if not token or len(tasks) >= limit or self._enough():
                return {"tasks": list(tasks.values()), "next_page": token or None}

    def events(self, body: Any) -> dict[str, object]:
        keys = read_keys(body, ["after", "limit"])
        after, limit = read_count(keys, "after", 0), read_count(keys, "limit", USUAL_LIMIT, 0, LARGEST_LIMIT)
        events, extent = self._manager.history.events(after, limit)
        return {"events": [self._event(*each) for each in events], **extent._asdict()}

    def fleet_log(self, body: Any) -> dict[str, object]:
        keys = read_keys(body, ["since", "until", "page"])
        since = read_time(keys, "since", 0.0, self._clock.read)
        until = read_time(keys, "until", math.inf, self._clock.read)
        after = read_count(keys, "page", 0)
        found: list[object] = []
        while rows := segments.read(self._journal, since, until, after, SEGMENTS):
            found += [segments.to_plain(segment) for _, segment in rows]
            after = rows[-1][0]
            if self._enough():
                break
        return {"segments": found, "next_page": after if rows else None}

    def archive(self, body: Any) -> dict[str, object]:
        before = read_time(read_keys(body, ["before"]), "before", math.inf, self._clock.read)
        if before > self._clock.now:
            raise FieldError("before", "before must be a time that has passed")
        self._manager.history.save(durable=False)
        file, moved, done = archive_step(self._journal, before, self._manager.ledger.live.values())
        return {"before": before, "file": file and str(file), "moved": moved, "done": done}

    def _event(self, sequence: int, event: Event) -> dict[str, object]:
        return {"sequence": sequence, **event._asdict(), "date": self._clock.date(event.time)}
