"""Tells the operator what a robot cannot do because its server takes each task as one `ExecuteTask` goal."""

from dataclasses import replace

from taskalloc_ros.fleet.ledger.replica import Ledger
from taskalloc_ros.model.limits import LONGEST_REASON
from taskalloc_ros.model.record import State
from taskalloc_ros.model.robot import Robot
from taskalloc_ros.ros.runtime.mission import named

CURE = "serve execute_full_task, and set full_goals"


class WholeGoalWarnings:
    def __init__(self, ledger: Ledger) -> None:
        self._ledger, self._reviewed = ledger, -1
        self._beyond: list[str] = []

    def review(self, robot: Robot) -> dict[str, str]:
        """Return a text for each sort of warning, which is empty if all is well. Call it periodically.

        A task is named only if it was open at the last call too, so that one which another robot takes at once is not.
        """
        if robot.takes_visits:
            return {}
        ledger, before = self._ledger, set(self._beyond)
        if ledger.sequence != self._reviewed:
            self._reviewed, fitted = ledger.sequence, replace(robot, takes_visits=True)
            tasks = (task for task in ledger.live.values() if not task.fits_one_goal and fitted.can_do(task))
            self._beyond = [task.id for task in tasks if ledger.records[task.id].state is State.OPEN]
        waiting = [name for name in self._beyond if name in before]
        capacity = f"{robot.id} has a capacity, but execute_task lets it carry only one load at a time; {CURE}"
        beyond = (
            f"{robot.id} cannot do {named(waiting)}, since execute_task has no room for stops, a dropoff_duration or"
            f" a dropoff_earliest; {CURE}"
        )
        return {
            "capacity": "" if robot.capacity is None else capacity[:LONGEST_REASON],
            "visits": beyond[:LONGEST_REASON] if waiting else "",
        }
