"""What the tests in real Gazebo share."""

import math

import psutil
import pytest

from taskalloc_ros import InputError
from taskalloc_ros.ros.gazebo.installation import Gazebo

WORKSHOP_OUTCOMES = {
    "inspect": ("completed", "runner"),
    "sweep": ("completed", "scout"),
    "crate": ("completed", "hauler"),
    "count": ("open", "no robot can get there: it is walled off"),
}
WORKSHOP_ENDS = {"scout": (5, 1), "runner": (7, 1), "hauler": (7.5, 3.5)}


def _absence():
    try:
        Gazebo.find()
    except InputError:
        return "there is no `gz` on the path; `./run setup gazebo` installs Gazebo"
    return ""


needs_gazebo = pytest.mark.skipif(bool(_absence()), reason=_absence())


def family(pid):
    """Return all of a process's descendants."""
    return psutil.Process(pid).children(recursive=True)


def server_among(processes):
    [server] = (process for process in processes if "sim -s" in " ".join(process.cmdline()))
    return server


def survivors(processes, timeout):
    """Return those that do not end. One whose parent has died may stay a zombie, if nothing reaps orphans."""

    def runs(process):
        try:
            return process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    for _ in range(round(timeout / 0.1)):
        if not (processes := list(filter(runs, processes))):
            break
        psutil.wait_procs(processes, 0.1)
    return [process.cmdline() for process in processes]


def check_workshop(listing, places):
    """Check what the fleet of `config/scenarios/workshop.yaml` must do."""
    assert {r.task.id: (r.state, r.robot or r.reason) for r in listing.records} == WORKSHOP_OUTCOMES
    misses = {name: math.dist(places[name][:2], end) for name, end in WORKSHOP_ENDS.items()}
    assert max(misses.values()) < 0.2, misses
