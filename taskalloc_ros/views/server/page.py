"""The routes of the live page. The thread that records the fleet answers them, in `attend`."""

import asyncio
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from contextlib import suppress
from queue import SimpleQueue

from aiohttp import web

from taskalloc_ros.model.errors import FleetError, InputError
from taskalloc_ros.views.page import render_page
from taskalloc_ros.views.server.errors import RequestError
from taskalloc_ros.views.server.form import order_of
from taskalloc_ros.views.server.requests import read_json

CHANGES = "/submit", "/cancel", "/kill"
MOST_BYTES = 16_384  # in a request's body
REQUEST_TIMEOUT = 20.0  # seconds for a request to arrive, and then for its turn

Fields = Mapping[str, str]


class PageRoutes:
    def __init__(self, has_token: Callable[[web.Request], bool]) -> None:
        self._has_token = has_token
        self.waiting: SimpleQueue[tuple[str, Fields, Future[str]]] = SimpleQueue()
        self._page = render_page().encode()

    def routes(self) -> list[web.RouteDef]:
        changes = [web.post(route, self._change) for route in CHANGES]
        return [web.get("/", self._show), web.get("/run", self._run), web.post("/form", self._read_form), *changes]

    def attend(self, answer: Callable[[str, Fields], str]) -> None:
        """Answer each waiting request with the JSON that `answer` returns for its route and its fields."""
        for _ in range(self.waiting.qsize()):
            route, fields, reply = self.waiting.get()
            if reply.set_running_or_notify_cancel():
                try:
                    reply.set_result(answer(route, fields))
                except (InputError, FleetError) as error:
                    reply.set_exception(error)

    async def _show(self, _: web.Request) -> web.Response:
        return web.Response(body=self._page, content_type="text/html", charset="utf-8")

    async def _run(self, request: web.Request) -> web.Response:
        response = await self._ask("/run", dict(request.query))
        response.headers["May-Change"] = "yes" if self._has_token(request) else "no"
        return response

    async def _change(self, request: web.Request) -> web.Response:
        return await self._ask(request.path, await _read_fields(request))

    async def _read_form(self, request: web.Request) -> web.Response:
        try:
            return web.json_response(order_of(await _read_fields(request)))
        except InputError as error:
            raise RequestError("invalid", str(error)) from None

    async def _ask(self, route: str, fields: Fields) -> web.Response:
        reply: Future[str] = Future()
        self.waiting.put((route, fields, reply))
        try:
            return web.json_response(text=await asyncio.wait_for(asyncio.wrap_future(reply), REQUEST_TIMEOUT))
        except InputError as error:
            raise RequestError("invalid", str(error)) from None
        except FleetError as error:
            raise RequestError("unavailable", str(error)) from None
        except asyncio.TimeoutError:
            raise RequestError("unavailable", "the fleet took too long to answer") from None


async def _read_fields(request: web.Request) -> Fields:
    with suppress(RequestError):
        fields = await read_json(request, MOST_BYTES, REQUEST_TIMEOUT)
        if isinstance(fields, dict) and all(isinstance(value, str) for value in fields.values()):
            return fields
    raise RequestError("invalid", f"a request must be a JSON object of texts, of at most {MOST_BYTES:,} bytes")
