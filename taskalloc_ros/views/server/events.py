"""`GET /events`: a page of the journal's events, or a stream of server-sent events."""

import asyncio
import json
import time
from collections.abc import AsyncIterator
from contextlib import aclosing

from aiohttp import web

from taskalloc_ros.views.server.errors import RequestError
from taskalloc_ros.views.server.feed import PASSING, Feed
from taskalloc_ros.views.server.fleet import Fleet
from taskalloc_ros.views.server.limits import Limits
from taskalloc_ros.views.server.requests import count, read_query, text

STREAM = "text/event-stream"
KEEP_ALIVE = 5.0  # seconds of silence after which a stream gets a comment, so that its reader and proxies keep it

_PARAMETERS = {"after": count, "limit": count, "mission": text}


class EventRoutes:
    def __init__(self, fleet: Fleet, limits: Limits) -> None:
        self.streams = 0
        """How many are open."""
        self._feed, self._limits = Feed(fleet), limits

    async def answer(self, request: web.Request) -> web.StreamResponse:
        query = read_query(request, _PARAMETERS)
        after, mission = query.get("after", 0), query.get("mission")
        if last := request.headers.get("Last-Event-ID"):  # a browser that reconnects repeats its first query
            after = count("Last-Event-ID", [last])
        if STREAM not in request.headers.get("Accept", "").lower():
            return web.json_response(await self._feed.page(after, mission, query.get("limit")))
        if self.streams >= self._limits.streams:
            raise RequestError("too_many", f"the server has {self.streams} event streams open, which is its limit")
        self.streams += 1
        try:
            return await self._stream(request, after, mission)
        finally:
            self.streams -= 1

    async def _stream(self, request: web.Request, after: int, mission: str | None) -> web.StreamResponse:
        """A cursor that is wrong gets its status. An outage gets none, since a browser would never ask again."""
        try:
            mission = (await self._feed.page(after, mission, 1))["mission"]
        except RequestError as error:
            if error.cause not in PASSING:
                raise
        response = web.StreamResponse(headers={"Content-Type": STREAM, "X-Accel-Buffering": "no"})
        try:
            await response.prepare(request)
            async with aclosing(self._feed.follow(after, mission)) as frames:
                await self._copy(frames, response)
        except (asyncio.TimeoutError, ConnectionError):
            if request.transport:
                request.transport.abort()
        return response

    async def _copy(self, source: AsyncIterator[bytes], response: web.StreamResponse) -> None:
        async def write(frames: bytes) -> float:
            await asyncio.wait_for(response.write(frames), self._limits.patience)
            return time.monotonic()

        written_at = await write(b": open\n\n")
        try:
            async for frames in source:
                if frames or time.monotonic() > written_at + KEEP_ALIVE:
                    written_at = await write(frames or b": keep-alive\n\n")
        except RequestError as error:
            await write(f"event: error\ndata: {json.dumps(error.body)}\n\n".encode())
