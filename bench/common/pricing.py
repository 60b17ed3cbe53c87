"""What it costs one robot to price tasks on a large site."""

import time
from collections.abc import Sequence
from pathlib import Path

from taskalloc_ros import Scenario, Task
from taskalloc_ros.allocation.registry import configure, make_allocator
from taskalloc_ros.model.plan import Origin

Row = tuple[str, float, float]  # a measure, its figure, and its target or 0
ALGORITHMS = "exchange", "pi-maxass"


def pricing_times(site: Scenario, tasks: Sequence[Task], known: int, algorithm: str) -> list[float]:
    """Time an allocator from each task after the `known` ones to its proposal, the search of the site included."""
    scenario = configure(site, algorithm)
    robot, times = scenario.robots[0], []
    allocator = make_allocator(scenario, robot, 0)
    for count in range(known, len(tasks) + 1):
        waiting = {task.id: task for task in tasks[:count]}
        began = time.monotonic()
        allocator.update(waiting, Origin(robot.position, 0.0))
        proposal = allocator.propose()
        times.append(time.monotonic() - began)
        while not proposal.final:
            allocator.advance()
            allocator.update(waiting, Origin(robot.position, 0.0))
            proposal = allocator.propose()
    return times[1:]


def peak_megabytes(pid: int) -> float:
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith("VmHWM")) * 1.024e-3
