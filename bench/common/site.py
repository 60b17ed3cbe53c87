"""A place for a benchmark's real nodes: a scenario file, journals and a ROS domain of their own, on loopback."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import click

from common.release import Build
from taskalloc_ros import FleetError, Scenario, dump_scenario
from taskalloc_ros.ros import client
from taskalloc_ros.ros.bringup import loopback
from taskalloc_ros.ros.bringup.deployment import Deployment
from taskalloc_ros.ros.bringup.supervisor import Supervisor, supervise

TIMEOUT = 120.0


class Site(NamedTuple):
    deployment: Deployment
    nodes: Supervisor
    fleet: client.FleetClient

    def start(self, build: Build) -> None:
        """Start the task manager and all agents."""
        for process in self.deployment.fleet():
            build.start(self.nodes, process)

    def until(self, condition: Callable[[], object], timeout: float = TIMEOUT) -> None:
        if not self.fleet.wait(timeout, lambda: condition() or self.nodes.reap()) or not condition():
            raise click.ClickException("the fleet never got there")

    def rest(self, agents: int) -> None:
        if not self.await_rest(agents):
            raise click.ClickException("the fleet never came to rest")

    def await_rest(self, agents: int, timeout: float = TIMEOUT) -> bool:
        """Wait until the task manager hears so many agents, and each has settled its claims. Return whether it does."""
        deadline = time.monotonic() + timeout
        while time.monotonic() < deadline and not self.nodes.reap():
            self.fleet.wait(1.0)
            with suppress(FleetError):
                listing = self.fleet.list(10.0, omit_tasks=True)
                live = [status for status in listing.robots if status.robot not in listing.silent]
                if len(live) == agents and all(s.settled and set(s.silent) <= set(listing.silent) for s in live):
                    return True
        return False


@contextmanager
def new_site(scenario: Scenario, **settings: Any) -> Iterator[Site]:
    """`settings` are those of a `Deployment`. No node is running yet."""
    loopback.use_loopback()
    with TemporaryDirectory() as folder, loopback.reserve_domain("") as domain:
        os.environ["ROS_DOMAIN_ID"] = str(domain)
        (path := Path(folder, "site.yaml")).write_text(dump_scenario(scenario))
        with client.connect(domain) as fleet, supervise([]) as nodes:
            yield Site(Deployment(path=path, **{"journal_dir": folder} | settings), nodes, fleet)
