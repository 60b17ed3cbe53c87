"""Listens on an address, and runs aiohttp on a thread of its own."""

import asyncio
import ipaddress
import logging
import re
import socket
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from threading import Thread

from aiohttp import web
from aiohttp.http import HttpProcessingError

from taskalloc_ros.model.errors import InputError
from taskalloc_ros.views.server.access import Access, Guard
from taskalloc_ros.views.server.api import ApiRoutes
from taskalloc_ros.views.server.errors import errors_as_json
from taskalloc_ros.views.server.events import EventRoutes
from taskalloc_ros.views.server.fleet import Fleet, NoFleet
from taskalloc_ros.views.server.limits import Limits
from taskalloc_ros.views.server.metrics import Metrics
from taskalloc_ros.views.server.page import PageRoutes

LOOPBACK = "127.0.0.1"
BACKLOG = 1_024  # connections that may wait to be accepted
GRACE = 0.2  # seconds for open requests to end when the server stops

_ADDRESS = re.compile(r"(?:(?P<host>[\w.-]+|\[[0-9a-fA-F:.]+\]):)?(?P<port>[0-9]{1,5})", re.ASCII)
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
_CLIENTS_FAULTS = HttpProcessingError, web.RequestPayloadError, ConnectionError

_log = logging.getLogger(__name__)
_log.addFilter(lambda record: not (record.exc_info and isinstance(record.exc_info[1], _CLIENTS_FAULTS)))


class Server:
    """The API answers by itself. The page's requests are `waiting` until the server's owner calls `attend`."""

    def __init__(self, listener: socket.socket, host: str, fleet: Fleet, access: Access, limits: Limits) -> None:
        self.server_address: tuple[str, int] = listener.getsockname()[:2]
        bound = ipaddress.ip_address(self.server_address[0])
        self.is_loopback = bound.is_loopback
        shown = socket.gethostname() if bound.is_unspecified else host
        names = {"localhost", shown.lower(), f"{shown.lower()}.local"}
        guard = Guard(access, limits, names, is_loopback=self.is_loopback)
        page = PageRoutes(guard.has_token)
        self.token, self.waiting, self.attend = guard.token, page.waiting, page.attend
        self.url = f"http://{shown}:{self.server_address[1]}/" + ("" if access.token else f"#token={self.token}")
        """The page's address. It holds the token only if the server made that."""

        events = EventRoutes(fleet, limits)
        api = ApiRoutes(fleet, events, limits, is_private=access.is_private)
        metrics = Metrics(fleet, lambda: events.streams)
        self.app = web.Application(middlewares=[metrics.measure, errors_as_json, guard.check])
        self.app.add_routes([*page.routes(), *api.routes(), web.get("/metrics", metrics.answer)])
        self.app.on_response_prepare.extend([_add_headers, metrics.count])


@contextmanager
def serve(
    address: str, fleet: Fleet | None = None, access: Access | None = None, limits: Limits | None = None
) -> Iterator[Server]:
    """Listen on `[HOST:]PORT` for as long as the block lasts. Port 0 is any that is free."""
    host, listener = _listen(address)
    with listener:
        server = Server(listener, host, fleet or NoFleet(), access or Access(), limits or Limits())
        stop: Future[None] = Future()
        thread = Thread(target=asyncio.run, args=[_run(server.app, listener, stop)], name="http", daemon=True)
        thread.start()
        try:
            yield server
        finally:
            stop.set_result(None)
            thread.join()


def _listen(address: str) -> tuple[str, socket.socket]:
    parts = _ADDRESS.fullmatch(address)
    if parts is None or int(parts["port"]) > 65535:
        raise InputError(f"{address!r} is no address for the page; write PORT or HOST:PORT, such as 8080")
    host = parts["host"] or LOOPBACK
    listener = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET)
    try:
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind((host.strip("[]"), int(parts["port"])))
        listener.listen(BACKLOG)
    except (OSError, TypeError) as error:  # the second is for a name that cannot be encoded
        listener.close()
        cause = getattr(error, "strerror", error)
        raise InputError(f"the page cannot listen on {address}: {cause}; choose another address") from None
    return host, listener


async def _run(app: web.Application, listener: socket.socket, stop: "Future[None]") -> None:
    """Log only the server's own failures, so that the terminal shows the fleet's events."""
    runner = web.AppRunner(app, access_log=None, logger=_log, handler_cancellation=True, shutdown_timeout=GRACE)
    await runner.setup()
    try:
        await web.SockSite(runner, listener, backlog=BACKLOG).start()
        await asyncio.wrap_future(stop)
    finally:
        await runner.cleanup()


async def _add_headers(_: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(_HEADERS)
