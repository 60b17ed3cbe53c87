"""How far `ends_in` is from the truth on real processes, for a robot on schedule and for robots that are held up.

Each robot has three deliveries. Its server gives no estimates, only poses. The baseline is the first forecast, which is
what the plan alone would tell. While a robot is held, the truth is when it would be done if it went on at once.
"""

import math
import os
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import click
from geometry_msgs.msg import PoseStamped
from rclpy.node import Node
from taskalloc_ros.action import ExecuteTask

from common.puppets import Puppet
from common.report import Table
from taskalloc_ros import Robot, Scenario, Task
from taskalloc_ros.formats.scenario_writer import dump_scenario
from taskalloc_ros.ros import client
from taskalloc_ros.ros.bringup import loopback
from taskalloc_ros.ros.bringup.deployment import Deployment
from taskalloc_ros.ros.bringup.supervisor import supervise

TARGET = 3.0  # seconds
LEG, WORK = 8.0, 2.0  # metres between two places, at 1 m/s; and seconds of loading
HOLDS = [(3.0, 13.0), (42.0, 52.0)]  # from the first goal on: before a pick-up, and with a load aboard
ROBOTS = {"on_schedule": ([], True), "held": (HOLDS, True), "held_without_poses": (HOLDS, False)}


class Walker(Puppet):
    """Drives along the x axis. It stands still during its `holds`, and then publishes poses only if it `talks`."""

    def __init__(self, node: Node, name: str, holds: list[tuple[float, float]], talks: bool) -> None:
        super().__init__(node, name)
        self.ended: dict[str, float] = {}
        self._node, self._holds, self._talks = node, holds, talks
        self._poses = node.create_publisher(PoseStamped, f"{name}/pose", 1)
        self.first_goal_at, self._x, self._done, self._ticked_at = math.inf, 0.0, 0.0, time.time()
        node.create_timer(0.1, self._tick)

    def held_between(self, since: float, until: float) -> float:
        spans = ((self.first_goal_at + start, self.first_goal_at + end) for start, end in self._holds)
        return sum(max(min(end, until) - max(start, since), 0) for start, end in spans)

    def _tick(self) -> None:
        before, now = self._ticked_at, time.time()
        self._ticked_at, free = now, now - before - self.held_between(before, now)
        if self.task:
            self.first_goal_at = min(self.first_goal_at, now)
            self._advance(free, now)
        if self._talks or free > 1e-3:
            pose = PoseStamped()
            pose.header.frame_id, pose.header.stamp = "map", self._node.get_clock().now().to_msg()
            pose.pose.position.x = self._x
            self._poses.publish(pose)

    def _advance(self, seconds: float, now: float) -> None:
        pick_up, before = self._handle.request.task.position.x, self._done
        self._done += seconds
        self._x = pick_up + min(self._done - LEG, 0) + min(max(self._done - LEG - WORK, 0), LEG)
        if before < LEG <= self._done:
            self._handle.publish_feedback(ExecuteTask.Feedback(started=now))
        if self._done >= 2 * LEG + WORK:
            self.ended[self.task], self._done = now, 0.0
            self.finish()


@click.command(help=__doc__)
def main() -> None:
    tasks = [
        Task(f"{name}-{n}", ((2 * n + 1) * LEG, 0), dropoff=((2 * n + 2) * LEG, 0), duration=WORK, robot=name)
        for name in ROBOTS
        for n in range(3)
    ]
    loopback.use_loopback()
    with TemporaryDirectory() as folder, loopback.reserve_domain("arrivals") as domain:
        os.environ["ROS_DOMAIN_ID"] = str(domain)
        (path := Path(folder, "arrivals.yaml")).write_text(dump_scenario(Scenario([*map(Robot, ROBOTS)], tasks)))
        with client.connect(domain, "arrivals") as fleet:
            robots = {name: Walker(fleet.node, name, *ways) for name, ways in ROBOTS.items()}
            with supervise(Deployment(path=path, journal_dir=folder, namespace="arrivals").fleet()):
                told = []
                while sum(len(robot.ended) for robot in robots.values()) < len(tasks):
                    fleet.wait(0.5)
                    told += [fleet.operate("api/get_task", task.id, timeout=60) for task in tasks]
    table = Table(
        "Arrival times", {"Robot": "", "Forecasts": ",", "Worst error, s": ".2f", "By the plan alone, s": ".2f"}
    )
    worst = [_add_row(table, name, robot, told) for name, robot in robots.items()]
    if max(worst) > TARGET:
        raise SystemExit(f"Missed: a forecast was {max(worst):.1f} s out, and the target is {TARGET:g} s.")


def _add_row(table: Table, name: str, robot: Walker, told: list[dict]) -> float:
    errors, stale, first = [], [], {}
    for task in told:
        if task["ends_in"] is not None and task["id"] in robot.ended and task["now"] > robot.first_goal_at:
            end, forecast = robot.ended[task["id"]], task["now"] + task["ends_in"]
            truth = end - robot.held_between(task["now"], end)
            errors.append(abs(forecast - truth))
            stale.append(abs(first.setdefault(task["id"], forecast) - truth))
    table.add(name.replace("_", " "), len(errors), max(errors), max(stale))
    return max(errors)


if __name__ == "__main__":
    main()
