"""`GET /metrics`, for Prometheus. No label holds a user's text, so the number of series is bounded."""

import asyncio
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

from aiohttp import web
from aiohttp.typedefs import Handler
from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, generate_latest
from prometheus_client.core import GaugeMetricFamily

from taskalloc_ros.model.record import State
from taskalloc_ros.views.server.errors import RequestError
from taskalloc_ros.views.server.fleet import Fleet, read
from taskalloc_ros.views.server.schemas import ROBOT_STATES

TEXT_FORMAT = "text/plain; version=0.0.4; charset=utf-8"
PATIENCE = 2.0  # seconds for the task manager to answer, well within the time that Prometheus allows a scrape


class Metrics:
    def __init__(self, fleet: Fleet, count_streams: Callable[[], int]) -> None:
        self._fleet, self._registry = fleet, CollectorRegistry()
        self._robots: Any = None
        own: dict[str, Any] = {"namespace": "taskalloc", "registry": self._registry}
        self._requests = Counter("http_requests", "Requests that were answered.", ["method", "route", "status"], **own)
        self._latency = Histogram(
            "http_request_duration_seconds", "Time until the answer, of all but streams.", ["method", "route"], **own
        )
        Gauge("event_streams", "Event streams that are open.", **own).set_function(count_streams)
        self._registry.register(self)

    async def answer(self, _: web.Request) -> web.Response:
        robots = None
        with suppress(RequestError, asyncio.TimeoutError):
            robots = await asyncio.wait_for(read(self._fleet, "robots"), PATIENCE)
        self._robots = robots
        return web.Response(body=generate_latest(self._registry), headers={"Content-Type": TEXT_FORMAT})

    @web.middleware
    async def measure(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        began = time.monotonic()
        response = await handler(request)
        if not response.prepared:
            self._latency.labels(*_route(request)).observe(time.monotonic() - began)
        return response

    async def count(self, request: web.Request, response: web.StreamResponse) -> None:
        """Count a response as it begins, so that streams and the server's own failures are counted too."""
        self._requests.labels(*_route(request), int(response.status)).inc()

    def collect(self) -> Iterator[GaugeMetricFamily]:
        """Yield the fleet's figures. They are absent, and not stale, while the task manager does not answer."""
        fleet = self._robots
        yield GaugeMetricFamily("taskalloc_task_manager_up", "Whether the task manager answers.", fleet is not None)
        if fleet is None:
            return
        states, counts = [robot["state"] for robot in fleet["robots"]], fleet["counts"]
        yield _by_state("taskalloc_tasks", "Tasks in each state.", {s.value: counts.get(s.value, 0) for s in State})
        yield _by_state("taskalloc_robots", "Robots in each state.", {s: states.count(s) for s in ROBOT_STATES})
        paused = sum(robot["paused"] for robot in fleet["robots"])
        yield GaugeMetricFamily("taskalloc_robots_paused", "Robots that are paused.", paused)
        yield GaugeMetricFamily("taskalloc_fleet_paused", "Whether the whole fleet is paused.", fleet["paused"])


def _route(request: web.Request) -> tuple[str, str]:
    resource = request.match_info.route.resource
    return (request.method, resource.canonical) if resource else ("other", "other")


def _by_state(name: str, words: str, counts: dict[str, int]) -> GaugeMetricFamily:
    family = GaugeMetricFamily(name, words, labels=["state"])
    for state, number in counts.items():
        family.add_metric([state], number)
    return family
