"""Runs the papers' camera network on real ROS 2 processes, beside the simulator; then times an operator's tasks."""

import json
import os
import random
import subprocess
import sys
import time
from itertools import product
from pathlib import Path
from statistics import median

import click

from common.feasibility import camera_faults
from taskalloc_ros import Task, load_scenario, simulate
from taskalloc_ros.allocation.registry import configure
from taskalloc_ros.ros import client
from taskalloc_ros.ros.bringup import loopback
from taskalloc_ros.ros.bringup.deployment import Deployment
from taskalloc_ros.ros.bringup.supervisor import supervise

SCENARIO = Path(__file__).parents[1] / "config/scenarios/cameras.yaml"
ALGORITHMS = ("smti", "auction")
TARGET = 100.0  # milliseconds, median
TIMEOUT = 60.0


def missions(horizon: float) -> bool:
    """Return whether every run was sound."""
    print(
        "| Algorithm | Topology | Faults | Optimality | Discontinuity | Dropped, % | Wall s |\n|---|---|" + "--:|" * 5
    )
    scenario, sound = configure(load_scenario(SCENARIO), options={"horizon": horizon}), True
    up = [Path(sys.executable).with_name("taskalloc"), "up", SCENARIO, "--time-scale", "10", "--until-done", "--json"]
    for algorithm, topology in product(ALGORITHMS, ("row", "mesh")):
        began, choices = (
            time.monotonic(),
            ["--algorithm", algorithm, "--topology", topology, f"--set=horizon={horizon}"],
        )
        run = json.loads(subprocess.run([*up, *choices], capture_output=True, check=True).stdout)
        wall, faults = time.monotonic() - began, camera_faults(scenario, run)
        simulated = simulate(scenario, algorithm, topology=topology).metrics
        names = "optimality", "discontinuity", "drop_percent"
        cells = " | ".join(f"{run['metrics'][name]:.3g} ({simulated[name]:.3g})" for name in names)
        print(f"| `{algorithm}` | {topology} | {len(faults)} | {cells} | {wall:.0f} |", flush=True)
        sound &= not faults
    return sound


def latencies(algorithm: str, count: int) -> tuple[list[float], list[float]]:
    """Return the milliseconds from each submit to its answer, and to the event that says that its camera has it."""
    deployment, rng = Deployment(path=SCENARIO, algorithm=algorithm, topology="mesh"), random.Random(0)
    answers, starts, running = [], [], {}
    with loopback.reserve_domain("") as domain:
        os.environ["ROS_DOMAIN_ID"] = str(domain)
        with supervise(deployment.simulated_fleet(1.0)), client.connect(domain) as fleet:
            fleet.follow_events(lambda e: e.state == "running" and running.setdefault(e.task_id, time.monotonic()))
            fleet.wait(TIMEOUT, lambda: fleet.list(TIMEOUT, omit_tasks=True).now > 5)
            for number in range(count):
                task = Task(f"operator-{number}", camera=rng.choice(deployment.scenario.robots).id, duration=0.3)
                began = time.monotonic()
                fleet.submit(task, TIMEOUT)
                answers.append(1e3 * (time.monotonic() - began))
                fleet.wait(2.0, lambda name=task.id: name in running)  # a camera on another manual task stays on it
                starts.append(1e3 * (running.get(task.id, float("inf")) - began))
                fleet.wait(0.5)
    return answers, starts


@click.command(help=__doc__)
@click.option("--horizon", default=500.0, help="0 skips the missions.")
@click.option("--tasks", default=41, help="How many an operator submits, amid the scenario's own, in real time.")
def main(horizon: float, tasks: int) -> None:
    loopback.use_loopback()
    met = missions(horizon) if horizon else True
    print(f"\n| Algorithm | Submit answered, ms | Camera has it, ms | Within {TARGET:.0f} ms |\n|---|" + "--:|" * 3)
    for algorithm in ALGORITHMS:
        answers, starts = latencies(algorithm, tasks)
        quick = sum(start <= TARGET for start in starts)
        print(f"| `{algorithm}` | {median(answers):.0f} | {median(starts):.0f} | {quick} of {tasks} |", flush=True)
        met &= median(starts) <= TARGET
    if not met:
        sys.exit("A run broke a rule, or the operator waited too long.")


if __name__ == "__main__":
    main()
