"""Says when the mission began, where that is why a task is not done."""

import math
from datetime import datetime

from taskalloc_ros.model.robot import Robot
from taskalloc_ros.model.scenario import Scenario
from taskalloc_ros.model.task import Task

BEGIN_ANEW = "to begin anew, stop the fleet and run `taskalloc archive` on every machine"


class MissionAge:
    """A scenario's times count from the mission's start, which a journal keeps. A day later, they have all passed."""

    def __init__(self, scenario: Scenario, start_time: float) -> None:
        """The scenario has been shifted by the `start_time`, which is on the wall clock."""
        self._scenario, self._start_time = scenario, start_time
        self._listed = {task.id for task in scenario.tasks}
        self._first_limit = min(min(robot.battery, robot.return_by) for robot in scenario.robots)
        self._resumed_at = self._now = -math.inf

    def tick(self, now: float) -> None:
        if self._resumed_at == -math.inf:
            self._resumed_at = now
        self._now = now

    def obstacle(self, task: Task) -> str:
        if task.id in self._listed and task.deadline < self._resumed_at:
            return f"its deadline had passed when the task manager started: {counted_from(self._start_time, self._now)}"
        able = [robot for robot in self._scenario.robots if robot.can_do(task)] if self._now > self._first_limit else []
        if able and all(passed_limit(robot, self._now) for robot in able):
            limits = " or ".join(sorted({passed_limit(robot, self._now) for robot in able}))
            return f"every robot that could do it is past its {limits}: {counted_from(self._start_time, self._now)}"
        return ""


def passed_limit(robot: Robot, now: float) -> str:
    """Return the key of the scenario by which a robot can take no more tasks, if there is one."""
    return "`battery`" if robot.battery < now else "`return_by`" if robot.return_by < now else ""


def counted_from(start_time: float, now: float) -> str:
    return f"the scenario's times count from the mission's start, {moment(start_time, now)}; {BEGIN_ANEW}"


def moment(time: float, now: float) -> str:
    """Return a time of the wall clock, and how long ago it was."""
    hours = (now - time) / 3600
    ago = f"{hours * 60:.0f} min" if hours < 2 else f"{hours:.0f} h" if hours < 72 else f"{hours / 24:.0f} days"
    return f"{datetime.fromtimestamp(time).astimezone():%Y-%m-%d %H:%M %Z} ({ago} ago)"
