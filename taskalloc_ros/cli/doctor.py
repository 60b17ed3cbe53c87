"""`taskalloc doctor`."""

import sys
import time
from collections.abc import Sequence
from pathlib import Path

import click

from taskalloc_ros.cli.connection import connect
from taskalloc_ros.cli.shared import joined_settings, namespace_option, network_option, scenario_options
from taskalloc_ros.formats.results import dump
from taskalloc_ros.formats.text import plain
from taskalloc_ros.model.errors import FleetError

ROUND = 1.2  # seconds between two looks, in which every node publishes its diagnostics
STEADY = 3  # looks that must find the same, since a fleet that is starting has faults that pass


@click.command()
@scenario_options
@namespace_option
@network_option
@click.option("--timeout", type=float, default=10.0, metavar="SECONDS", help="How long to wait for all nodes.")
def doctor(
    path: Path,
    tasks: Path | None,
    algorithm: str,
    topology: str,
    settings: Sequence[str],
    seed: int,
    as_json: bool,
    namespace: str,
    network: bool,
    timeout: float,
) -> None:
    """Look at a running fleet, and say for each robot what is wrong and what to do. Exit with 1 if anything is."""
    from taskalloc_ros.ros.bringup.deployment import Deployment
    from taskalloc_ros.ros.client.diagnosis import diagnose
    from taskalloc_ros.ros.client.inspection import MANAGER_NODE, Inspector

    options = joined_settings(settings)
    scenario = Deployment(
        path=path, tasks=tasks, algorithm=algorithm, topology=topology, options=options, seed=seed
    ).scenario
    with connect(namespace, network, timeout) as fleet:
        inspector = Inspector(fleet)
        fleet.wait(timeout, lambda: inspector.has_heard(scenario.neighbours))
        deadline, looks = time.monotonic() + timeout, []
        while True:
            fleet.wait(ROUND)
            findings = diagnose(scenario, seen := inspector.inspect())
            looks.append([finding[:2] for finding in findings])
            if not findings or looks[-STEADY:] == [looks[-1]] * STEADY or time.monotonic() > deadline:
                break
        if not (seen.agents or seen.manager):
            where = f"ROS domain {fleet.node.context.get_domain_id()}, namespace {fleet.node.get_namespace()}"
            hint = "" if network else "; for nodes on other machines, add --network"
            raise FleetError(f"no node of a fleet is heard in {where}. Check ROS_DOMAIN_ID and --namespace{hint}")
    nodes = [*dict.fromkeys([MANAGER_NODE, *scenario.neighbours, *seen.agents])]
    if as_json:
        click.echo(dump({"nodes": nodes, "findings": [finding._asdict() for finding in findings]}))
    else:
        for node in nodes:
            own = [f"  - {finding.problem}.\n    {finding.cure}." for finding in findings if finding.node == node]
            lines = [f"{node}:" if own else f"{node}: ok", *(line for each in own for line in each.splitlines())]
            click.echo("\n".join(map(plain, lines)))
    sys.exit(1 if findings else 0)
