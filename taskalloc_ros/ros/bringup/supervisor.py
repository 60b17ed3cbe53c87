"""Starts a fleet's processes where `ros2 launch` is not installed, and leaves none behind."""

import ctypes
import os
import signal
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from ament_index_python import get_package_prefix

from taskalloc_ros.ros.bringup.deployment import ONE_THREAD, PACKAGE, Process

GRACE = 5.0  # seconds that a process has to shut down cleanly before it is killed
_PR_SET_PDEATHSIG = 1


class Supervisor:
    """The processes' warnings go to standard error. If this process is killed, the kernel kills them too."""

    def __init__(self) -> None:
        self.children: dict[str, subprocess.Popen[bytes]] = {}
        """The processes by node name, until they are stopped or `reap` has reported them."""
        self._processes: dict[str, Process] = {}
        self._prctl, self._pid = ctypes.CDLL(None).prctl, os.getpid()

    def start(self, process: Process) -> None:
        self._processes[process.name] = process
        self.run(process.name, command(process), os.environ | ONE_THREAD)

    def run(self, name: str, words: Sequence[str], environment: Mapping[str, str]) -> None:
        """Start any program."""
        self.children[name] = subprocess.Popen(
            words,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=sys.__stderr__,
            start_new_session=True,  # Ctrl-C reaches only us, so the task manager can still list the tasks
            preexec_fn=self._die_with_parent,
        )

    def restart(self, name: str) -> None:
        if name not in self.children:
            self.start(self._processes[name])

    def kill(self, name: str) -> None:
        if child := self.children.pop(name, None):
            child.kill()
            child.wait()

    def stop(self, *names: str) -> None:
        """Ask the processes to shut down, and kill those that do not."""
        names = tuple(name for name in names if name in self.children)
        for name in names:
            self.children[name].terminate()
        deadline = time.monotonic() + GRACE
        for name in names:
            with suppress(subprocess.TimeoutExpired):
                self.children[name].wait(max(deadline - time.monotonic(), 0.0))
            self.kill(name)

    def reap(self) -> dict[str, int]:
        """Return the status of each process that has ended by itself since the last call; a signal's is negative."""
        ended = {name: status for name, child in self.children.items() if (status := child.poll()) is not None}
        for name in ended:
            del self.children[name]
        return ended

    def _die_with_parent(self) -> None:
        self._prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))
        if os.getppid() != self._pid:
            os._exit(1)


@contextmanager
def supervise(processes: Sequence[Process]) -> Iterator[Supervisor]:
    """Run the processes for as long as the block lasts."""
    supervisor = Supervisor()
    try:
        for process in processes:
            supervisor.start(process)
        yield supervisor
    finally:
        supervisor.stop(*supervisor.children)


def executable(name: str) -> Path:
    return Path(get_package_prefix(PACKAGE), "lib", PACKAGE, name)


def describe_exit(name: str, status: int) -> str:
    return f"{name} exited with status {status}" if status >= 0 else f"{name} was killed by signal {-status}"


def command(process: Process, log_level: str = "warn") -> list[str]:
    return [sys.executable, str(executable(process.executable)), *node_arguments(process, log_level)]


def node_arguments(process: Process, log_level: str = "warn") -> list[str]:
    naming = ["-r", f"__node:={process.name}", "-r", f"__ns:={process.namespace}"]
    logging = ["--log-level", log_level, "--disable-external-lib-logs"]
    return ["--ros-args", *naming, *logging, *process.ros_arguments]
