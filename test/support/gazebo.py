"""What the tests in real Gazebo share."""

import psutil
import pytest

from taskalloc_ros import InputError
from taskalloc_ros.ros.gazebo.installation import Gazebo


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
