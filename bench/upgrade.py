"""Upgrades a fleet of real nodes from an earlier release, one node at a time, while orders keep coming.

All orders are submitted by the earlier release's `taskalloc submit`. One robot is that release's `own_robot.py`, and
the others are puppets, which count what they are really asked to do.
"""

import sys
import time
from collections import Counter
from pathlib import Path

import click
from diagnostic_msgs.msg import DiagnosticArray

from common.puppets import Puppet
from common.release import THIS, Build, builds, release_option
from common.report import Table
from common.site import TIMEOUT, Site, new_site
from taskalloc_ros import Robot, Scenario
from taskalloc_ros.model.faults import Timeouts
from taskalloc_ros.model.record import State

ROBOTS = [Robot("r0", (0, 0), capabilities=["own"]), *(Robot(f"r{n}", (n, 0), capabilities=["any"]) for n in (1, 2, 3))]
ORDERS = {  # in which the nodes are upgraded
    "task manager first": ["task_manager", "r0_agent", "r1_agent", "r2_agent", "r3_agent"],
    "task manager last": ["r3_agent", "r2_agent", "r1_agent", "r0_agent", "task_manager"],
}


class Upgrade:
    def __init__(self, site: Site, old: Build) -> None:
        self.tasks: list[str] = []
        self.stood_by: set[str] = set()
        self.puppets = [Puppet(site.fleet.node, robot.id, eager=True) for robot in ROBOTS[1:]]
        self._site, self._old = site, old
        site.fleet.node.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 100)
        server = [old.program("python"), old.root / "examples/own_robot.py", "--ros-args", "-r", "__ns:=/r0"]
        site.nodes.run("own_robot", [*map(str, server)], old.environment)
        site.start(old)
        site.rest(len(ROBOTS))

    def order(self) -> None:
        """Submit one task for the old server and two for the puppets, and let the fleet work meanwhile."""
        for kind in "own", "any", "any":
            self.tasks.append(name := f"{kind}-{len(self.tasks)}")
            words = f"--id={name}", f"--type={kind}", f"--position={len(self.tasks) % 3},0", f"--timeout={TIMEOUT}"
            command = [str(self._old.program("taskalloc")), "submit", *words]
            self._site.nodes.run("submit", command, self._old.environment)
            child = self._site.nodes.children["submit"]
            self._site.fleet.wait(TIMEOUT, lambda child=child: child.poll() is not None)
            if self._site.nodes.reap() != {"submit": 0}:
                raise click.ClickException(f"the old client could not submit {name}, or a node has ended")

    def replace(self, node: str) -> None:
        [process] = [process for process in self._site.deployment.fleet() if process.name == node]
        self._site.nodes.stop(node)
        self._site.nodes.reap()
        THIS.start(self._site.nodes, process)

    def await_completions(self) -> list[int]:
        """Return how many executions the task manager lists for each task, once all are completed."""
        until = time.monotonic() + TIMEOUT
        while time.monotonic() < until:
            self._site.fleet.wait(1.0)
            records = self._site.fleet.list(TIMEOUT).records
            if [record.state for record in records] == [State.COMPLETED] * len(self.tasks):
                break
        return [len(record.completed_by) for record in records]

    def _on_diagnostics(self, message: DiagnosticArray) -> None:
        for status in message.status:
            if "Stands by" in status.message and "runs an earlier release" in status.message:
                self.stood_by.add(status.name.rpartition("/")[2])


def play(old: Build, policy: str, nodes: list[str]) -> tuple[int, int, int, int, int]:
    scenario = Scenario(ROBOTS, on_partition=policy, timeouts=Timeouts(silence=4, startup=15))
    last_agent = [node for node in nodes if node != "task_manager"][-1]
    with new_site(scenario) as site:
        upgrade = Upgrade(site, old)
        upgrade.order()
        for node in nodes:
            if node == last_agent:
                while_mixed = sum(record.state is State.COMPLETED for record in site.fleet.list(TIMEOUT).records)
            upgrade.replace(node)
            if node not in ("task_manager", last_agent):
                site.until(lambda node=node: node in upgrade.stood_by)
            upgrade.order()
        completions = upgrade.await_completions()
        starts = Counter(task for puppet in upgrade.puppets for task in puppet.started)
    twice = sum(count > 1 for count in [*starts.values(), *completions])
    return len(upgrade.tasks), while_mixed, sum(map(bool, completions)), twice, len(upgrade.stood_by)


@click.command(help=__doc__)
@release_option
def main(release: Path | None) -> None:
    if release is None:
        raise click.UsageError("give the earlier release with --release")
    counts = "Orders", "Completed before the last agent's turn", "Completed", "Done twice", "Agents that stood by"
    table, has_failed = Table("upgrade", {"Policy": "", "Order": "", **dict.fromkeys(counts, "d")}), False
    for policy, (order, nodes) in zip(("continue", "hold"), ORDERS.items(), strict=True):
        orders, _, completed, twice, _ = figures = play(next(builds(release)), policy, nodes)
        table.add(f"`{policy}`", order, *figures)
        has_failed |= completed < orders or twice > 0
    if has_failed:
        sys.exit("Missed: every order done, and none twice")


if __name__ == "__main__":
    main()
