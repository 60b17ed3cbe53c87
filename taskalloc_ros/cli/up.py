"""`taskalloc up`."""

import os
import sys
import tempfile
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from taskalloc_ros.allocation.options import split_settings
from taskalloc_ros.cli.desk import KEEP, POLL, Desk
from taskalloc_ros.cli.page import ANY_PORT, open_option, serve_page
from taskalloc_ros.cli.shared import (
    INTERRUPTED,
    namespace_option,
    network_option,
    print_run,
    progress,
    scenario_options,
)
from taskalloc_ros.formats.text import already_warned, plain
from taskalloc_ros.model.errors import FleetError, InputError
from taskalloc_ros.model.faults import PROCESS_ACTIONS
from taskalloc_ros.model.record import State, describe

if TYPE_CHECKING:
    from taskalloc_ros.ros.follower import Follower
    from taskalloc_ros.ros.stage import Stage


@click.command()
@scenario_options
@click.option("--time-scale", type=float, default=1.0, metavar="X", help="Simulated seconds for each real second.")
@click.option("--until-done", is_flag=True, help="Stop when the fleet has done all that it can, not at Ctrl-C.")
@click.option("--processes", "hosts", type=click.IntRange(1), metavar="N", help="Host the agents in so many processes.")
@click.option("--dashboard", default=ANY_PORT, metavar="[HOST:]PORT", help="The web page's address, or off.")
@open_option
@namespace_option
@network_option
def up(
    path: Path,
    tasks: Path | None,
    algorithm: str,
    topology: str,
    settings: Sequence[str],
    seed: int,
    as_json: bool,
    time_scale: float,
    until_done: bool,
    hosts: int | None,
    dashboard: str,
    opens: bool,
    namespace: str,
    network: bool,
) -> None:
    """Run the fleet as ROS 2 processes with simulated robots, and print who did what."""
    from taskalloc_ros.ros import client, loopback
    from taskalloc_ros.ros.follower import Follower
    from taskalloc_ros.ros.interrupt import Interrupt
    from taskalloc_ros.ros.processes import Deployment
    from taskalloc_ros.ros.stage import Stage
    from taskalloc_ros.ros.supervisor import supervise

    options = " ".join(f"{key}={value}" for key, value in split_settings(settings).items())
    deployment = Deployment(
        path=path,
        tasks=tasks,
        algorithm=algorithm,
        topology=topology,
        options=options,
        seed=seed,
        namespace=namespace,
        hosts=hosts or 0,
    )
    deployment.simulated_fleet(time_scale)  # refuses what is wrong before anything is started
    scenario = deployment.scenario
    if not network:
        if len(deployment.hosted) > loopback.MOST_ROBOTS:
            raise InputError(f"{path}: loopback has room for {loopback.MOST_ROBOTS} agents' processes; use --processes")
        loopback.use_loopback()

    interrupt = Interrupt()
    with (
        already_warned(),
        loopback.reserve_domain(namespace) as domain,
        tempfile.TemporaryDirectory(prefix="taskalloc-") as journals,
        nullcontext() if dashboard == "off" else serve_page(dashboard, opens) as server,
    ):
        os.environ["ROS_DOMAIN_ID"] = str(domain)
        progress.print(
            f"Starting {len(scenario.robots)} agents with {scenario.algorithm}, a task manager and a simulator "
            f"{'on your network' if network else 'on loopback'}, ROS_DOMAIN_ID={domain}. Ctrl-C stops them.",
            soft_wrap=True,
        )
        if scenario.network or any(fault.action not in PROCESS_ACTIONS for fault in scenario.faults):
            _say("Only kill, crash, leave and restart apply here; the network and other faults are for simulate.")
        processes = replace(deployment, journal_dir=journals).simulated_fleet(time_scale, faults=True)
        with supervise(processes) as nodes, client.connect(domain, namespace) as fleet:
            stage = Stage(deployment, nodes, fleet, _say)
            follower = Follower(fleet, scenario, None if as_json else KEEP)
            desk = Desk(server, follower, stage)
            done = _watch(follower, stage, desk, lambda: bool(interrupt), quiet=as_json, until_done=until_done)
            listing = stage.last_account()
            run = follower.recording(listing._replace(done=done or listing.done))
            desk.close(run)

    print_run(run, as_json)
    if stage.failure:
        raise FleetError(stage.failure)
    if until_done and not done:
        sys.exit(INTERRUPTED if interrupt else 1)


def _say(text: str) -> None:
    progress.print(plain(text), soft_wrap=True)


def _watch(
    follower: "Follower",
    stage: "Stage",
    desk: Desk,
    interrupted: Callable[[], bool],
    *,
    quiet: bool,
    until_done: bool,
) -> bool:
    """Show events and progress until the run is over. Return whether that is because the fleet is done."""
    ended: dict[str, bool] = {}
    expected = len(follower.scenario.tasks)

    def on_event(event: Any) -> None:
        ended[event.task_id] = State(event.state).ended
        if not quiet and not State(event.state).waiting:
            text = describe(event.task_id, event.state, event.robot, event.reason)
            _say(f"{event.stamp.sec:6} s  {text}")

    follower.fleet.follow_events(on_event)
    columns = TextColumn("{task.description}"), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
    display = Progress(*columns, console=progress, transient=True)
    with display if progress.is_terminal else nullcontext():
        bar = display.add_task("Starting", total=expected)
        while not interrupted() and stage.check():
            desk.wait(POLL)
            if until_done and not stage.manager_is_up:
                stage.revive_manager_if_needed()
            if listing := follower.poll():
                doing = f"{listing.now:.0f} s, tasks ended" if listing.now else "Negotiating"
                display.update(bar, description=doing, completed=sum(ended.values()), total=max(expected, len(ended)))
                if until_done and stage.is_done(listing):
                    return True
    return False
