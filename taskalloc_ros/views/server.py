"""Serves the live page. Worker threads queue the requests, and the thread that owns the server answers them."""

import ipaddress
import json
import re
import secrets
import socket
import sys
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future
from concurrent.futures import TimeoutError as Overdue
from contextlib import contextmanager, suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from queue import SimpleQueue
from socketserver import ThreadingTCPServer
from threading import Thread
from typing import Any
from urllib.parse import parse_qsl

from taskalloc_ros.model.errors import FleetError, InputError
from taskalloc_ros.views.page import render_page

LOOPBACK = "127.0.0.1"
CHANGES = "/submit", "/cancel", "/kill"
MOST_BYTES = 16_384  # in a request's body
REQUEST_TIMEOUT = 20.0  # seconds for a request to arrive, and then for its turn

Fields = Mapping[str, str]

_ADDRESS = re.compile(r"(?:(?P<host>[\w.-]+|\[[0-9a-fA-F:.]+\]):)?(?P<port>[0-9]{1,5})", re.ASCII)
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Server(ThreadingTCPServer):
    """The page's HTTP server. Anyone who can reach it may watch, but a change needs the token in `url`."""

    allow_reuse_address = daemon_threads = True

    def __init__(self, address: str) -> None:
        parts = _ADDRESS.fullmatch(address)
        if parts is None or int(parts["port"]) > 65535:
            raise InputError(f"{address!r} is no address for the page; write PORT or HOST:PORT, such as 8080")
        host = parts["host"] or LOOPBACK
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        try:
            super().__init__((host.strip("[]"), int(parts["port"])), _Handler)
        except (OSError, TypeError) as error:  # the second is for a name that cannot be encoded
            cause = getattr(error, "strerror", error)
            raise InputError(f"the page cannot listen on {address}: {cause}; choose another address") from None
        bound = ipaddress.ip_address(self.socket.getsockname()[0])
        self.is_private = bound.is_loopback
        self.token, self.page = secrets.token_urlsafe(16), render_page().encode()
        shown = socket.gethostname() if bound.is_unspecified else host
        self.url = f"http://{shown}:{self.server_address[1]}/#token={self.token}"
        self.names = {"localhost", shown.lower(), f"{shown.lower()}.local"}
        self.waiting: SimpleQueue[tuple[str, Fields, Future[str]]] = SimpleQueue()

    def attend(self, answer: Callable[[str, Fields], str]) -> None:
        """Answer each waiting request with the JSON that `answer` returns for its route and its fields."""
        for _ in range(self.waiting.qsize()):
            route, fields, reply = self.waiting.get()
            if reply.set_running_or_notify_cancel():
                try:
                    reply.set_result(answer(route, fields))
                except (InputError, FleetError) as error:
                    reply.set_exception(error)

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exc_info()[1], OSError):  # a browser may go away at any time
            super().handle_error(request, client_address)


@contextmanager
def serve(address: str) -> Iterator[Server]:
    """Listen on `[HOST:]PORT` for as long as the block lasts. Port 0 is any that is free."""
    with Server(address) as server:
        Thread(target=server.serve_forever, args=[0.1], daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


class _RefusalError(Exception):
    """Its arguments are a status and the cause."""


class _Handler(BaseHTTPRequestHandler):
    server: Server
    timeout = REQUEST_TIMEOUT

    def do_GET(self) -> None:
        try:
            self._require_own_site()
            kind, body = self._respond()
            status = HTTPStatus.OK
        except _RefusalError as refusal:
            status, cause = refusal.args
            kind, body = "application/json", json.dumps({"message": cause}).encode()
        self.send_response(status)
        for name, value in {**_HEADERS, "Content-Type": f"{kind}; charset=utf-8", "Content-Length": len(body)}.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)

    def do_POST(self) -> None:
        self.do_GET()

    def log_message(self, *_: Any) -> None:
        """Log nothing, so that the terminal shows only the fleet's events."""

    def _respond(self) -> tuple[str, bytes]:
        route, _, query = self.path.partition("?")
        if (self.command, route) == ("GET", "/"):
            return "text/html", self.server.page
        if (self.command, route) == ("GET", "/run"):
            return "application/json", self._ask(route, dict(parse_qsl(query)))
        if self.command == "POST" and route in CHANGES:
            fields = self._read_fields()
            given = self.headers.get("Authorization", "").encode()
            if not secrets.compare_digest(given, f"Bearer {self.server.token}".encode()):
                raise _RefusalError(HTTPStatus.FORBIDDEN, "a change needs the token; open the address that was printed")
            return "application/json", self._ask(route, fields)
        raise _RefusalError(HTTPStatus.NOT_FOUND, "there is no such page")

    def _require_own_site(self) -> None:
        """Refuse a foreign Host or Origin header, which stops DNS rebinding and cross-site requests.

        Another site can point its own name at this machine, but cannot have one of this machine's IP addresses as its
        name.
        """
        host = self.headers.get("Host", "").lower()
        name = re.sub(r":[0-9]+$", "", host)
        known = name in self.server.names
        with suppress(ValueError):
            known = ipaddress.ip_address(name.strip("[]")).is_loopback or not self.server.is_private
        if not known:
            raise _RefusalError(HTTPStatus.FORBIDDEN, "this server is not known by that name; use the printed address")
        if self.headers.get("Origin", f"http://{host}").lower() not in (f"http://{host}", f"https://{host}"):
            raise _RefusalError(HTTPStatus.FORBIDDEN, "requests from other sites are refused")

    def _read_fields(self) -> Fields:
        length = self.headers.get("Content-Length", "")
        if not re.fullmatch("[0-9]{1,9}", length) or int(length) > MOST_BYTES:
            raise _RefusalError(HTTPStatus.BAD_REQUEST, f"a request needs a length of at most {MOST_BYTES:,} bytes")
        with suppress(ValueError, RecursionError):
            fields = json.loads(self.rfile.read(int(length)))
            if isinstance(fields, dict) and all(isinstance(value, str) for value in fields.values()):
                json.dumps(fields, ensure_ascii=False).encode()  # half a surrogate pair fits in no ROS message
                return fields
        raise _RefusalError(HTTPStatus.BAD_REQUEST, "a request must be a JSON object of texts")

    def _ask(self, route: str, fields: Fields) -> bytes:
        reply: Future[str] = Future()
        self.server.waiting.put((route, fields, reply))
        try:
            return reply.result(REQUEST_TIMEOUT).encode()
        except InputError as error:
            raise _RefusalError(HTTPStatus.BAD_REQUEST, str(error)) from None
        except FleetError as error:
            raise _RefusalError(HTTPStatus.SERVICE_UNAVAILABLE, str(error)) from None
        except Overdue:
            reply.cancel()
            raise _RefusalError(HTTPStatus.SERVICE_UNAVAILABLE, "the fleet took too long to answer") from None
