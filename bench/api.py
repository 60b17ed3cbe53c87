"""Submits orders over HTTP at a steady rate while event streams are open, to real agents, task manager and server.

The load is an open loop: each order has its moment, and its latency counts from then, however late it was sent. The
baseline is the page's route `/submit`, which passes one order at a time. Each route gets a fleet of its own, whose
simulated robots work on the orders meanwhile.
"""

import asyncio
import gc
import math
import os
import socket
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from itertools import pairwise
from random import Random
from typing import Any, NamedTuple

import aiohttp
import click
import numpy as np
import psutil

from common.report import Table
from common.site import Site, new_site
from taskalloc_ros import Robot, Scenario, msg
from taskalloc_ros.model.faults import Timeouts
from taskalloc_ros.ros import qos
from taskalloc_ros.ros.bringup.supervisor import executable

TOKEN = "benchmark"
SIDE = 50  # metres of the square in which the orders lie
PATIENCE = 30.0  # seconds for an answer, and for the streams to catch up at the end
MOST_LATENCY = 0.1  # seconds, for 95% of the orders
BODIES: Mapping[str, Callable[[str, float, float], object]] = {
    "/api/v1/tasks": lambda name, x, y: {"id": name, "position": [x, y], "duration": 5, "labels": {"order": name}},
    "/submit": lambda name, x, y: {"id": name, "x": str(x), "y": str(y), "duration": "5", "labels": f"order={name}"},
}
COLUMNS = {
    "Route": "",
    "Orders": ",d",
    "Lost": ",d",
    "Most events lost by a stream": ",d",
    "Median, ms": ",.0f",
    "95%, ms": ",.0f",
    "Longest heartbeat gap, s": ".1f",
    "Robots taken for silent": "d",
    "CPU of the server, s": ".1f",
    "of the task manager": ".1f",
    "of the agents": ".1f",
}


class Load(NamedTuple):
    rate: float
    seconds: float
    streams: int


class Result(NamedTuple):
    latencies: list[float]
    """Infinite for an order that was not accepted."""
    lost: int
    """Orders that were not accepted, or that the journal has no event of."""
    events_lost: int


class Reader:
    """Reads one stream. It only keeps the bytes, so that it takes little CPU from what is measured."""

    def __init__(self, response: aiohttp.ClientResponse) -> None:
        self._received = bytearray()
        self._reading = asyncio.create_task(self._read(response))

    def has(self, sequence: int) -> bool:
        return self._reading.done() or f"id: {sequence}\n".encode() in self._received

    def close(self) -> set[int]:
        """Return the sequence numbers that came."""
        self._reading.cancel()
        return {int(line[4:]) for line in self._received.split(b"\n")[:-1] if line.startswith(b"id: ")}

    async def _read(self, response: aiohttp.ClientResponse) -> None:
        async with response:
            async for chunk in response.content.iter_any():
                self._received += chunk


async def offer(address: str, route: str, load: Load) -> Result:
    headers, connector = {"Authorization": f"Bearer {TOKEN}"}, aiohttp.TCPConnector(limit=load.streams + 500)
    async with aiohttp.ClientSession(address, headers=headers, connector=connector) as http:

        async def submit(body: object, due: float) -> float:
            with suppress(aiohttp.ClientError, asyncio.TimeoutError):
                async with http.post(route, json=body, timeout=aiohttp.ClientTimeout(PATIENCE)) as response:
                    await response.read()
                    return time.monotonic() - due if response.ok else math.inf
            return math.inf

        stream: dict[str, Any] = {"headers": {"Accept": "text/event-stream"}, "timeout": aiohttp.ClientTimeout()}
        readers = [Reader(await http.get("/api/v1/events", **stream)) for _ in range(load.streams)]
        gc.disable()  # or this program's own pauses would count as the server's latency
        rng, began, orders = Random(0), time.monotonic(), {}
        for number in range(round(load.rate * load.seconds)):
            await asyncio.sleep((due := began + number / load.rate) - time.monotonic())
            body = BODIES[route](name := f"order-{number}", rng.uniform(0, SIDE), rng.uniform(0, SIDE))
            orders[name] = asyncio.create_task(submit(body, due))
        latencies = await asyncio.gather(*orders.values())
        gc.enable()

        events, deadline = await read_journal(http), time.monotonic() + PATIENCE
        while events and not all(reader.has(max(events)) for reader in readers) and time.monotonic() < deadline:
            await asyncio.sleep(0.2)
        known = set(events.values())
        lost = sum(name not in known or order.result() == math.inf for name, order in orders.items())
        return Result(latencies, lost, max((len(events.keys() - reader.close()) for reader in readers), default=0))


async def read_journal(http: aiohttp.ClientSession) -> dict[int, str]:
    """Return the task of each event, by its sequence number."""
    events: dict[int, str] = {}
    while True:
        async with http.get("/api/v1/events", params={"after": max(events, default=0)}) as response:
            page = await response.json()
        if not response.ok:
            raise click.ClickException(f"the events cannot be read: {page['message']}")
        events |= {event["sequence"]: event["task"] for event in page["events"]}
        if max(events, default=0) >= page["last"]:
            return events


async def await_server(address: str) -> None:
    async with aiohttp.ClientSession(address, raise_for_status=True) as http:
        for route in "/api/v1/robots", "/run":
            while True:
                with suppress(aiohttp.ClientError):
                    async with http.get(route):
                        break
                await asyncio.sleep(0.2)


def start_server(site: Site) -> str:
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    command = [sys.executable, str(executable("taskalloc")), "dashboard", "--listen", str(port)]
    site.nodes.run("server", command, os.environ | {"TASKALLOC_TOKEN": TOKEN})
    asyncio.run(asyncio.wait_for(await_server(address := f"http://127.0.0.1:{port}"), PATIENCE))
    return address


def cpu_seconds(site: Site) -> np.ndarray:
    """Return those of the server, of the task manager, and of all agents."""
    used = {name: sum(psutil.Process(child.pid).cpu_times()[:2]) for name, child in site.nodes.children.items()}
    return np.array([used["server"], used["task_manager"], sum(used[n] for n in used if n.endswith("_agent"))])


def measure(route: str, load: Load, agents: int, table: Table) -> list[str]:
    """Add a row, and return the targets that are missed."""
    robots = [Robot(f"r{number}", (number * SIDE / agents, 0), speed=2) for number in range(agents)]
    with new_site(Scenario(robots, [])) as site, ThreadPoolExecutor() as thread:
        for process in site.deployment.simulated_fleet(1.0):
            site.nodes.start(process)
        site.rest(agents)
        address, heard, silent = start_server(site), defaultdict(list), set()

        def note_gossip(robot: str, _: msg.Frame) -> None:
            heard[robot].append(time.monotonic())

        def note_contacts(contacts: msg.RobotsHeard) -> None:
            silent.update({robot.id for robot in robots}.difference(contacts.robots))

        subscribe = site.fleet.node.create_subscription  # not to `status`, which the agents write only for a reader
        subscribe(msg.RobotsHeard, "robots_heard", note_contacts, qos.STATE)
        for robot in robots:
            subscribe(msg.Frame, f"{robot.id}/gossip", partial(note_gossip, robot.id), qos.FRAMES)
        site.until(lambda: len(heard) == agents)
        before, running = cpu_seconds(site), thread.submit(asyncio.run, offer(address, route, load))
        site.until(running.done, math.inf)
        result, cpu = running.result(), cpu_seconds(site) - before
        gap = max(b - a for times in heard.values() for a, b in pairwise([*times, time.monotonic()]))

    median, tail = np.quantile(result.latencies, [0.5, 0.95], method="higher")
    losses = result.lost, result.events_lost
    table.add(f"`{route}`", len(result.latencies), *losses, 1000 * median, 1000 * tail, gap, len(silent), *cpu)
    targets = {
        "orders were lost": result.lost,
        "a stream lost events": result.events_lost,
        f"95% took up to {1000 * tail:.0f} ms": tail > MOST_LATENCY,
        "robots were taken for silent": silent,
        f"an agent was quiet for {gap:.1f} s": gap >= Timeouts.silence,
    }
    return [words for words, is_missed in targets.items() if is_missed]


@click.command(help=__doc__)
@click.option("--rate", type=click.FloatRange(1), default=200.0, show_default=True, help="Orders in a second.")
@click.option("--seconds", type=click.FloatRange(1), default=60.0, show_default=True)
@click.option("--streams", type=click.IntRange(0), default=50, show_default=True)
@click.option("--agents", type=click.IntRange(1), default=3, show_default=True)
@click.option("--no-baseline", is_flag=True, help="Leave out `/submit`.")
def main(rate: float, seconds: float, streams: int, agents: int, no_baseline: bool) -> None:
    table, load = Table("api", COLUMNS), Load(rate, seconds, streams)
    missed = measure("/api/v1/tasks", load, agents, table)
    if not no_baseline:
        measure("/submit", load, agents, table)
    if missed:
        sys.exit(f"Missed: {'; '.join(missed)}")


if __name__ == "__main__":
    main()
