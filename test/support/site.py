"""A fleet of real nodes on the real clock, whose robots are puppets in the test's own process."""

from dataclasses import replace

from diagnostic_msgs.msg import DiagnosticArray

from common.puppets import Puppet
from support.system import TIMEOUT
from taskalloc_ros import Robot, Scenario, msg
from taskalloc_ros.formats.scenario_writer import dump_scenario
from taskalloc_ros.ros import qos
from taskalloc_ros.ros.bringup.deployment import Deployment
from taskalloc_ros.ros.names import ros_name


class Site:
    """The robots stand on a line. `robots` has further keys for some, and `parameters` further ones for some nodes.

    It runs `without` some nodes.
    """

    def __init__(
        self,
        fleet,
        nodes,
        folder,
        positions,
        tasks=(),
        *,
        without=(),
        parameters=None,
        unserved=(),
        robots=None,
        **keys,
    ):
        self.fleet, self.nodes = fleet, nodes
        scenario = Scenario(
            [Robot(name, (x, 0), **(robots or {}).get(name, {})) for name, x in positions.items()], tasks, **keys
        )
        (path := folder / "site.yaml").write_text(dump_scenario(scenario))
        self.scenario, self.path = scenario, path
        self.deployment = Deployment(path=path, journal_dir=str(folder / "journals"))
        self.robots, self.statuses, self.diagnostics = {}, {}, {}
        fleet.node.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 100)
        for name in positions:
            self.add_robot(name, served=name not in unserved)
        for process in [process for process in self.deployment.fleet() if process.name not in without]:
            nodes.start(replace(process, parameters=process.parameters | (parameters or {}).get(process.name, {})))

    def add_robot(self, name, *, served=True):
        if served:  # a puppet stays to the end: destroying an action server can crash the events executor
            self.robots[name] = Puppet(self.fleet.node, name)
        self.statuses[name] = []
        self.fleet.node.create_subscription(
            msg.RobotStatus, f"{ros_name(name)}/status", self.statuses[name].append, qos.STATE
        )

    def edit(self, **keys):
        """Change the scenario's file, which a node reads when it is restarted."""
        self.scenario = replace(self.scenario, **keys)
        self.path.write_text(dump_scenario(self.scenario))

    def until(self, condition):
        assert self.fleet.wait(TIMEOUT, condition), (self.started, self.diagnostics)

    def await_heartbeats(self, name, count):
        """Wait until a robot's agent has published its status so many more times."""
        wanted = len(self.statuses[name]) + count
        self.until(lambda: len(self.statuses[name]) >= wanted)

    def status(self, name):
        return self.statuses[name][-1] if self.statuses[name] else msg.RobotStatus()

    def plan(self, name):
        """Return the tasks that a robot has settled on, after the one that it is running."""
        return [stop.task_id for stop in self.status(name).plan] if self.status(name).settled else []

    def diagnosis(self, node):
        return self.diagnostics.get(f"taskalloc: /{node}", "")

    def until_diagnosed(self, node, words):
        self.until(lambda: words in self.diagnosis(node))

    def release(self):
        for robot in self.robots.values():
            robot.release()

    @property
    def started(self):
        return sorted(task for robot in self.robots.values() for task in robot.started)

    def _on_diagnostics(self, message):
        self.diagnostics.update((status.name, status.message) for status in message.status)
