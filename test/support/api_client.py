"""A client of the HTTP API that knows only the standard library, and a `taskalloc dashboard` to use it on."""

import json
import os
import socket
import time
from contextlib import closing, contextmanager, suppress
from http.client import HTTPConnection
from typing import Any, NamedTuple

from support.system import TASKALLOC, TIMEOUT

TOKEN = "kept+across/restarts"
HOSTILE = "<img src=x onerror=alert(1)>", "=1+1", 'a/b%2F{c}?#"', ".", "..", "ünï 字"


class Reply(NamedTuple):
    status: int
    body: Any
    headers: Any

    @property
    def refusal(self):
        return self.status, self.body["cause"], self.body["field"]


class Client:
    """A route that does not begin with a slash is under /api/v1. A body of bytes is sent as it is."""

    def __init__(self, port, token=TOKEN):
        self.port, self.address = port, f"http://127.0.0.1:{port}"
        self.headers = {"Authorization": f"Bearer {token}"} if token else {}

    def __call__(self, method, route, body=None, **headers):
        with self._open(method, route, body, headers) as response:
            text, is_json = response.read().decode(), "json" in response.headers["Content-Type"]
            return Reply(response.status, json.loads(text) if is_json else text, response.headers)

    @contextmanager
    def stream(self, route="events", **headers):
        """Yield an iterator over the server-sent events, each as a dict of its fields. A comment's name is empty."""

        def frames(response):
            frame = {}
            for line in response:
                if line := line.decode().rstrip("\n"):
                    name, _, value = line.partition(": ")
                    frame[name] = json.loads(value) if name == "data" else value
                else:
                    yield frame
                    frame = {}

        with self._open("GET", route, None, {"Accept": "text/event-stream", **headers}) as response:
            assert (response.status, response.headers["Content-Type"]) == (200, "text/event-stream")
            yield frames(response)

    def when(self, route, condition):
        """Return the first answer of a route that meets the condition. The server need not be up yet."""
        deadline, reply = time.monotonic() + TIMEOUT, None
        while time.monotonic() < deadline:
            with suppress(ConnectionError):
                if (reply := self("GET", route)).status == 200 and condition(reply.body):
                    return reply.body
            time.sleep(0.05)
        raise AssertionError(f"{route} never got there: {reply}")

    @contextmanager
    def _open(self, method, route, body, headers):
        data = body if body is None or isinstance(body, bytes) else json.dumps(body)
        with closing(HTTPConnection("127.0.0.1", self.port, timeout=TIMEOUT)) as connection:
            connection.request(method, route if route[0] == "/" else f"/api/v1/{route}", data, self.headers | headers)
            with connection.getresponse() as response:
                yield response


def events_in(frames):
    """Yield the events of a stream, and fail if it has only comments for too long."""
    deadline = time.monotonic() + TIMEOUT
    for frame in frames:
        assert time.monotonic() < deadline
        if "id" in frame:
            assert int(frame["id"]) == frame["data"]["sequence"]
            yield frame["data"]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as free:
        return free.getsockname()[1]


def start_dashboard(nodes, port, *words):
    """Have a supervisor run `taskalloc dashboard` with the `TOKEN`, under that name."""
    command = [*TASKALLOC, "dashboard", "--listen", str(port), *words]
    nodes.run("dashboard", command, os.environ | {"TASKALLOC_TOKEN": TOKEN})
    return Client(port)
