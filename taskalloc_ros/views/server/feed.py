"""Follows the journal's events, with one poller for any number of streams."""

import asyncio
import json
from bisect import bisect_right
from collections.abc import AsyncGenerator, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

from taskalloc_ros.views.server.errors import RequestError
from taskalloc_ros.views.server.fleet import Fleet, read

POLL = 0.1  # seconds between two requests for new events
BUSY, BUSY_POLL = 10, 0.3  # after so many events at once it waits longer, since each look costs every stream a write
PAGE = 500  # events in one request
KEPT = 5_000  # events in memory; a stream that is further behind reads from the journal
PASSING = "unavailable", "too_many"  # the causes of refusal that a stream waits out


@dataclass
class _Window:
    """Every event of one journal after the sequence number `start`, as far as the poller has read."""

    mission: str
    start: int
    sequences: list[int] = field(default_factory=list)
    frames: list[bytes] = field(default_factory=list)

    @property
    def last(self) -> int:
        return self.sequences[-1] if self.sequences else self.start

    def extend(self, events: list[Any]) -> None:
        self.sequences += [event["sequence"] for event in events]
        self.frames += map(_frame, events)
        if (excess := len(self.frames) - KEPT) > 0:
            self.start = self.sequences[excess - 1]
            del self.sequences[:excess], self.frames[:excess]

    def after(self, sequence: int) -> bytes:
        return b"".join(self.frames[bisect_right(self.sequences, sequence) :])


class Feed:
    """Each stream has its own cursor and no queue, so a slow one holds up no other. It polls only for open streams."""

    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet
        self._window: _Window | None = None
        self._followers = 0
        self._poller: asyncio.Task[None] | None = None
        self._polled = asyncio.Event()

    async def page(self, after: int, mission: str | None, limit: int | None = None) -> Any:
        """Return the next events in the journal, which must be that of the `mission` if one is given."""
        body = {"after": after} | ({} if limit is None else {"limit": limit})
        page = await read(self._fleet, "events", body=body)
        if mission not in (None, page["mission"]):
            raise RequestError("conflict", "the task manager has another journal now; start again from 0", "mission")
        return page

    async def follow(self, after: int, mission: str | None) -> AsyncGenerator[bytes, None]:
        """Yield the events after that one as server-sent events; and nothing, now and then, while there are none.

        It waits for a task manager that is away, and raises `RequestError` if the journal cannot go on from there.
        """
        checked = None  # the window that there was when the journal last accepted this cursor
        with self._polling():
            while True:
                window, polled = self._window, self._polled
                if window and window is checked and window.mission == mission and window.start <= after:
                    frames, after = window.after(after), max(after, window.last)
                elif page := await self._page_if_available(after, mission):
                    checked, mission, frames = window, page["mission"], b"".join(map(_frame, page["events"]))
                    after = page["events"][-1]["sequence"] if frames else after
                else:
                    frames = b""
                yield frames
                if not frames:
                    await polled.wait()

    @contextmanager
    def _polling(self) -> Iterator[None]:
        poller = self._poller = self._poller or asyncio.create_task(self._poll())
        self._followers += 1
        try:
            yield
        finally:
            self._followers -= 1
            if not self._followers:
                poller.cancel()
                self._poller = self._window = None

    async def _poll(self) -> None:
        while True:
            pause = POLL
            with suppress(RequestError):
                pause = await self._advance()
            polled, self._polled = self._polled, asyncio.Event()
            polled.set()
            await asyncio.sleep(pause)

    async def _advance(self) -> float:
        """Read new events into the window, and return the seconds until the next look."""
        if (window := self._window) is None:
            page = await self.page(0, None, 1)
            self._window = _Window(page["mission"], page["last"])
            return POLL
        try:
            page = await self._page_if_available(window.last, window.mission)
        except RequestError:
            self._window = None  # so every stream asks the journal about its own cursor
            raise
        if not (page and page["events"]):
            return POLL
        window.extend(page["events"])
        return 0.0 if window.last < page["last"] else BUSY_POLL if len(page["events"]) >= BUSY else POLL

    async def _page_if_available(self, after: int, mission: str | None) -> Any:
        try:
            return await self.page(after, mission, PAGE)
        except RequestError as error:
            if error.cause in PASSING:
                return None
            raise


def _frame(event: Any) -> bytes:
    """JSON escapes every line break, so no text in an event can end its frame."""
    return f"id: {event['sequence']}\ndata: {json.dumps(event)}\n\n".encode()
