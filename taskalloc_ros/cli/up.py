"""`taskalloc up`."""

import math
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

from taskalloc_ros.cli.backend import KEEP, POLL, DashboardBackend
from taskalloc_ros.cli.page import ANY_PORT, read_access, serve_page, server_options
from taskalloc_ros.cli.shared import (
    INTERRUPTED,
    joined_settings,
    namespace_option,
    network_option,
    print_run,
    progress,
    scenario_options,
)
from taskalloc_ros.formats.text import already_warned, plain
from taskalloc_ros.model.errors import FleetError, InputError
from taskalloc_ros.model.faults import LANE_ACTIONS, PROCESS_ACTIONS
from taskalloc_ros.model.record import State, describe
from taskalloc_ros.model.repetition import require_end
from taskalloc_ros.model.scenario import Scenario

if TYPE_CHECKING:
    from taskalloc_ros.ros.bringup.fault_injector import FaultInjector
    from taskalloc_ros.ros.client.recorder import LiveRecorder


@click.command()
@scenario_options
@click.option("--time-scale", type=float, default=1.0, metavar="X", help="Simulated seconds for each real second.")
@click.option("--until-done", is_flag=True, help="Stop when the fleet has done all that it can, not at Ctrl-C.")
@click.option("--processes", "hosts", type=click.IntRange(1), metavar="N", help="Host the agents in so many processes.")
@click.option("--gazebo", is_flag=True, help="Simulate in Gazebo: solid robots on wheels, or pan-tilt cameras.")
@click.option("--gui", is_flag=True, help="With --gazebo: open its window.")
@click.option("--no-avoidance", is_flag=True, help="With --gazebo: the robots drive as if each were alone.")
@click.option("--dashboard", default=ANY_PORT, metavar="[HOST:]PORT", help="The address of the page and API, or off.")
@server_options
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
    gazebo: bool,
    gui: bool,
    no_avoidance: bool,
    dashboard: str,
    opens: bool,
    token_file: Path | None,
    private: bool,
    namespace: str,
    network: bool,
) -> None:
    """Run the fleet as ROS 2 processes with simulated robots, and print who did what."""
    from taskalloc_ros.ros import client
    from taskalloc_ros.ros.bringup import loopback
    from taskalloc_ros.ros.bringup.deployment import Deployment, Process
    from taskalloc_ros.ros.bringup.fault_injector import FaultInjector
    from taskalloc_ros.ros.bringup.supervisor import supervise
    from taskalloc_ros.ros.client.recorder import LiveRecorder
    from taskalloc_ros.ros.runtime.interrupt import Interrupt

    deployment = Deployment(
        path=path,
        tasks=tasks,
        algorithm=algorithm,
        topology=topology,
        options=joined_settings(settings),
        seed=seed,
        namespace=namespace,
        hosts=hosts or 0,
    )

    def processes(journal_dir: str) -> list[Process]:
        kept = replace(deployment, journal_dir=journal_dir) if journal_dir else deployment
        if gazebo:
            return [kept.gazebo(time_scale, headless=not gui), *kept.gazebo_fleet(avoidance=not no_avoidance)]
        return kept.simulated_fleet(time_scale, faults=True)

    processes("")  # refuses what is wrong before anything is started
    scenario = deployment.scenario
    if until_done:
        require_end(scenario.tasks, scenario.horizon)
    access = None if dashboard == "off" else read_access(token_file, private)
    if gazebo:
        _prepare_gazebo(scenario, hosts, gui=gui)
    elif gui or no_avoidance:
        raise InputError(f"{'--gui' if gui else '--no-avoidance'} goes with --gazebo")
    if not network:
        if len(deployment.hosted) > (room := loopback.MOST_AGENT_PROCESSES):
            raise InputError(f"{path}: loopback has room for {room} agents' processes; use --processes")
        loopback.use_loopback()

    interrupt = Interrupt()
    with (
        already_warned(),
        loopback.reserve_domain(namespace) as domain,
        tempfile.TemporaryDirectory(prefix="taskalloc-") as journals,
        serve_page(dashboard, opens, access, domain, namespace) if access else nullcontext() as server,
    ):
        os.environ["ROS_DOMAIN_ID"] = str(domain)
        simulator = "Gazebo" if gazebo else "a simulator"
        progress.print(
            f"Starting {len(scenario.robots)} agents with {scenario.algorithm}, a task manager and {simulator} "
            f"{'on your network' if network else 'on loopback'}, ROS_DOMAIN_ID={domain}. Ctrl-C stops them.",
            soft_wrap=True,
        )
        if scenario.network or any(f.action not in (*PROCESS_ACTIONS, *LANE_ACTIONS) for f in scenario.faults):
            lanes = ", as do close and open" if scenario.building else ""
            _say(
                f"Only kill, crash, leave and restart apply here{lanes}; the network and other faults are for simulate."
            )
        with supervise(processes(journals)) as nodes, client.connect(domain, namespace) as fleet:
            injector = FaultInjector(deployment, nodes, fleet, _say, in_gazebo=gazebo)
            recorder = LiveRecorder(fleet, scenario, None if as_json else KEEP)
            if gazebo and scenario.kind != "cameras":
                recorder.follow_gazebo(_say)
            backend = DashboardBackend(server, recorder, injector)
            done = _watch(recorder, injector, backend, lambda: bool(interrupt), quiet=as_json, until_done=until_done)
            listing = injector.last_account()
            run = recorder.recording(listing._replace(done=done or listing.done))
            backend.close(run)

    print_run(run, scenario, as_json)
    if injector.failure:
        raise FleetError(injector.failure)
    if until_done and not done:
        sys.exit(INTERRUPTED if interrupt else 1)


def _prepare_gazebo(scenario: Scenario, hosts: int | None, *, gui: bool) -> None:
    """Refuse what Gazebo cannot run, and compile the bridge if that is needed."""
    from taskalloc_ros.ros.gazebo.installation import Gazebo
    from taskalloc_ros.ros.gazebo.sdf import start_places

    if hosts:
        raise InputError("in Gazebo each agent steers its robot and needs its own process; leave out --processes")
    if gui and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        raise InputError("--gui needs a screen, and neither DISPLAY nor WAYLAND_DISPLAY is set")
    for name, (x, y, _) in start_places(scenario).items():
        if math.dist((x, y), scenario.robot(name).position[:2]) > scenario.robot(name).radius:
            _say(f"{name} starts at ({x:.1f}, {y:.1f}), since there is no room for it at its position.")
    Gazebo.find().bridge_command(_say)


def _say(text: str) -> None:
    progress.print(plain(text), soft_wrap=True)


def _watch(
    recorder: "LiveRecorder",
    injector: "FaultInjector",
    backend: DashboardBackend,
    interrupted: Callable[[], bool],
    *,
    quiet: bool,
    until_done: bool,
) -> bool:
    """Show events and progress until the run is over. Return whether that is because the fleet is done."""
    seen: set[str] = set()
    ended: set[str] = set()
    expected = len(recorder.scenario.tasks)

    def on_event(event: Any) -> None:
        seen.add(event.task_id)
        if State(event.state).ended:
            ended.add(event.task_id)
        if not quiet and not State(event.state).waiting:
            text = describe(event.task_id, event.state, event.robot, event.reason)
            _say(f"{event.stamp.sec:6} s  {text}")

    recorder.fleet.follow_events(on_event)
    columns = TextColumn("{task.description}"), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
    display = Progress(*columns, console=progress, transient=True)
    with display if progress.is_terminal else nullcontext():
        bar = display.add_task("Starting", total=expected)
        while not interrupted() and injector.check():
            backend.wait(POLL)
            if until_done and not injector.manager_is_up:
                injector.revive_manager_if_needed()
            if listing := recorder.poll():
                doing = f"{listing.now:.0f} s, tasks ended" if listing.now else "Negotiating"
                display.update(bar, description=doing, completed=len(ended), total=max(expected, len(seen)))
                if until_done and injector.is_done(listing):
                    return True
    return False
