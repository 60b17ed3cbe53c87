"""Keeps an agent's idea of its robot's floor in line with the robot's own word, and with the goals that it ends."""

from collections.abc import Callable

from taskalloc_ros.fleet.agent.agent import Agent
from taskalloc_ros.fleet.messages import Began, Command, Ended, Execute, Lost, Report, Resume
from taskalloc_ros.model.lanes.floors import Floors
from taskalloc_ros.model.record import State
from taskalloc_ros.ros.drivers.floor import FloorWatch
from taskalloc_ros.ros.drivers.poses import Fix
from taskalloc_ros.ros.runtime.node import FleetNode


class FloorKeeper:
    """The robot starts on the floor that its agent has from the journal, or else from the scenario."""

    def __init__(
        self, node: FleetNode, name: str, agent: Agent, wake: Callable[[], None], *, rides_itself: bool
    ) -> None:
        """A robot that `rides_itself` is behind a user's server, which may say nothing of its rides."""
        building = agent.robot.site.building
        self.watch = FloorWatch(node, name, building.floors if building else Floors(), agent.position)
        self.watch.listeners.append(self._move_agent)
        self._node, self._agent, self._wake, self._rides_itself = node, agent, wake, rides_itself
        self._goal: Execute | None = None
        self._has_begun = False

    def follow_command(self, command: Command) -> None:
        if isinstance(command, Execute):
            self._goal, self._has_begun = command, False
        elif isinstance(command, Resume):
            self._goal, self._has_begun = command.goal, True

    def follow_report(self, report: Report, fix: Fix | None) -> None:
        """Call it once the agent has the report. `fix` is the robot's latest pose."""
        watch, goal = self.watch, self._goal
        if goal is None or watch.has_heights or not watch.floors.are_several:
            return
        if self._rides_itself and isinstance(report, Began) and not self._has_begun and fix is not None:
            self._has_begun = True
            watch.set(watch.floors.name_at(goal.task.position))
        elif self._rides_itself and isinstance(report, Ended) and report.outcome is State.COMPLETED:
            watch.set(watch.floors.name_at(goal.task.exit))
        if isinstance(report, Ended | Lost) and (fix is not None or not self._rides_itself):
            self._move_agent()  # while no poses came, it may have reckoned the robot to be further on

    def _move_agent(self) -> None:
        if (place := self.watch.placed(self._agent.position))[2] != self._agent.position[2]:
            self._agent.locate(place, self._node.now.mission)
            self._wake()
