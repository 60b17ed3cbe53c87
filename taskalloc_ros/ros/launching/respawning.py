"""What a launch does when one of its processes ends."""

import os
import time
from collections import deque
from typing import Any

from launch import Action, LaunchContext
from launch.actions import ExecuteProcess, LogInfo, Shutdown, TimerAction
from launch.substitutions import TextSubstitution

from taskalloc_ros.model.errors import FleetError
from taskalloc_ros.ros.bringup.deployment import ONE_THREAD
from taskalloc_ros.ros.bringup.supervisor import describe_exit
from taskalloc_ros.ros.runtime.interrupt import LAUNCHER

DELAY = 1.0  # seconds until a process is started again
MOST_DEATHS, WITHIN = 5, 60.0  # a process that dies so often within so many seconds has died for good
MISCONFIGURED = 2  # the exit status of a node that is set up wrongly


def child_environment() -> dict[str, str]:
    return {**ONE_THREAD, LAUNCHER: str(os.getpid())}


class Respawner:
    """Starts a process again that has died, and fails the launch once it has died for good.

    One that was asked to stop is not started again. Only an exception gives `ros2 launch` an exit status other than 0.
    """

    def __init__(self, *, respawns: bool) -> None:
        self._respawns, self._deaths = respawns, deque[float](maxlen=MOST_DEATHS)

    def __call__(self, event: Any, context: LaunchContext) -> list[Action]:
        if context.is_shutdown or not event.returncode:
            return []
        if event.returncode == MISCONFIGURED:
            raise FleetError(f"{event.process_name} is set up wrongly; its error is above")
        if not self._respawns:
            return []
        self._deaths.append(now := time.monotonic())
        if len(self._deaths) == MOST_DEATHS and now - self._deaths[0] < WITHIN:
            raise FleetError(f"{event.process_name} has died {MOST_DEATHS} times within {WITHIN:g} s")
        again = ExecuteProcess(
            cmd=[TextSubstitution(text=word) for word in event.cmd],
            name=event.process_name.rpartition("-")[0],
            cwd=event.cwd,
            env=event.env,
            output="screen",
            on_exit=self,
        )
        note = LogInfo(msg=f"{describe_exit(event.process_name, event.returncode)}; starting it again")
        return [note, TimerAction(period=DELAY, actions=[again])]


def fail_if_dead(event: Any, context: LaunchContext) -> list[Action]:
    """For the simulator, whose clock would start from zero again."""
    if event.returncode and not context.is_shutdown:
        raise FleetError(describe_exit(event.process_name, event.returncode))
    return []


def stop(event: Any, context: LaunchContext) -> list[Action]:
    fail_if_dead(event, context)
    return [] if context.is_shutdown else [Shutdown(reason=f"{event.process_name} has ended")]
