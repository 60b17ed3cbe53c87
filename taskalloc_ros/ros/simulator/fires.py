"""The simulator node's fires, which it measures for the fleet."""

from collections.abc import Collection

from taskalloc_ros import msg
from taskalloc_ros.model.record import State
from taskalloc_ros.model.scenario import Scenario
from taskalloc_ros.model.wire.validation import named
from taskalloc_ros.ros import qos
from taskalloc_ros.ros.conversions import tasks as convert
from taskalloc_ros.ros.runtime.node import FleetNode
from taskalloc_ros.sim.fires import Fires
from taskalloc_ros.sim.robot import SimulatedRobot


class FireSensor:
    """Publishes each fire's size every second, until the task manager says that the fire has ended.

    If another node publishes a size, the simulated fire takes that size.
    """

    def __init__(self, node: FleetNode, scenario: Scenario, seed: int, robots: Collection[SimulatedRobot]) -> None:
        self.fires = Fires(scenario, seed, lambda fire, time: sum(robot.work_at(fire, time) for robot in robots))
        self._sizes = node.create_publisher(msg.TaskSize, "task_sizes", qos.SIZES)
        node.listen(msg.TaskSize, "task_sizes", qos.SIZES, self._on_size)
        node.listen(msg.TaskEvent, "task_events", qos.EVENTS, self._on_event)

    def publish(self, now: float) -> None:
        for task, measurement in self.fires.burn(now):
            self._sizes.publish(convert.to_size(task, measurement))

    def _on_size(self, message: msg.TaskSize) -> None:
        if (measurement := convert.from_size(message, 0.0)).grown is None:
            self.fires.correct(message.task_id, measurement.size)

    def _on_event(self, event: msg.TaskEvent) -> None:
        if named(State, event.state).ended:
            self.fires.forget(event.task_id)
