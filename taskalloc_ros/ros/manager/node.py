"""The task manager's node, which accepts tasks and reports what becomes of them."""

import time
from functools import partial

from rclpy.time import Time

from taskalloc_ros import msg
from taskalloc_ros.fleet.manager.manager import TaskManager
from taskalloc_ros.fleet.messages import MANAGER, Memo, Status
from taskalloc_ros.fleet.policies import policy_of
from taskalloc_ros.formats.text import plain
from taskalloc_ros.model.errors import InputError
from taskalloc_ros.model.record import TaskRecord, describe
from taskalloc_ros.model.wire.validation import require_sender
from taskalloc_ros.ros import qos
from taskalloc_ros.ros.bringup.loopback import announce_often
from taskalloc_ros.ros.conversions import fleet as convert_fleet
from taskalloc_ros.ros.conversions import tasks as convert
from taskalloc_ros.ros.manager.history import HistoryKeeper
from taskalloc_ros.ros.manager.markers import Markers
from taskalloc_ros.ros.manager.services import Services
from taskalloc_ros.ros.names import require_free_name, robot_names
from taskalloc_ros.ros.runtime.identity import identity
from taskalloc_ros.ros.runtime.map_feed import MapFeed
from taskalloc_ros.ros.runtime.memos import MemoTopic
from taskalloc_ros.ros.runtime.mission import Mission
from taskalloc_ros.ros.runtime.node import FleetNode
from taskalloc_ros.ros.runtime.spin import run_nodes
from taskalloc_ros.ros.runtime.successors import BULLETINS, Reader, Writer, reports_of

# It exits after so many messages from a task manager that outranks it, unless it has already accepted requests.
RIVAL_MESSAGES = 3
MOST_SKEW = 5.0  # it warns if a robot's clock differs from its own by more than so many seconds


class TaskManagerNode(FleetNode):
    """Runs a `TaskManager`. Its services appear once it is sure to be the fleet's only one."""

    def __init__(self) -> None:
        super().__init__("task_manager")
        scenario, _ = self.read_scenario()
        timing = self.read_timing(scenario)
        self._mission = mission = Mission(self, scenario, "task_manager")
        self._manager = TaskManager(
            scenario.shifted(mission.start_time),
            timing,
            store=mission.journal,
            boot=self.boot,
            sim_time=self.sim_time,
            start_time=mission.start_time,
            edits=mission.edits,
        )
        self._history = HistoryKeeper(self, self._manager, mission.journal, timing)
        self._maps, self._markers = MapFeed(self, scenario), Markers(self, self._manager)
        self._bulletins = Writer(self, BULLETINS)
        self._contacts = self.create_publisher(msg.RobotsHeard, "robots_heard", qos.STATE)
        self._contacts_told: tuple[str, ...] = ()
        self._events = self.create_publisher(msg.TaskEvent, "task_events", qos.EVENTS)
        self._robots: dict[str, Reader[Status]] = {}
        self._skews: dict[str, float] = {}
        self._requests: Services | None = None
        self._outranked = 0  # how often it has heard a task manager to which it must yield
        self._done_twice = 0
        for robot in robot_names(scenario):
            self._follow(robot)
        self.listen(msg.Task, "tasks", qos.ANNOUNCEMENTS, self._on_task)
        self.listen(msg.Presence, "presence", qos.PRESENCE, self._on_presence)
        self.listen(msg.Bulletin, "task_ledger", qos.RIVALS, self._on_bulletin)
        self._memos = MemoTopic(self, MANAGER, self._on_memo)
        self._memos.listen(self._manager.monitor.districts is not None)
        if policy_of(scenario).is_measured:
            self.listen(msg.TaskSize, "task_sizes", qos.SIZES, self._on_size)
        self.warn_of_unknown_parameters()

    def _follow(self, robot: str) -> None:
        self._robots[robot] = Reader(self, reports_of(robot), partial(self._on_status, robot))

    def _on_status(self, robot: str, status: Status) -> None:
        require_sender(status.robot, robot)
        now = self.now
        self._manager.hear(status, now)
        self._skews[robot] = status.stamp - now.mission
        self.wake_at = 0.0

    def _on_task(self, message: msg.Task) -> None:
        self._manager.announce(convert.from_task(message), self.now)
        self.wake_at = 0.0

    def _on_memo(self, memo: Memo) -> None:
        self._manager.hear_memo(memo, self.now)
        self.wake_at = 0.0

    def _on_size(self, message: msg.TaskSize) -> None:
        self._manager.monitor.size_history.note(message.task_id, convert.from_size(message, self.now.mission))

    def _on_presence(self, message: msg.Presence) -> None:
        presence = convert_fleet.from_presence(message)
        is_new = presence.robot.id not in self._robots
        if is_new:
            require_free_name(presence.robot.id, self._robots)
        self._manager.monitor.discovery.hear(presence, time.monotonic())
        if is_new:
            self._follow(presence.robot.id)

    def _on_bulletin(self, message: msg.Bulletin) -> None:
        if message.ledger.boot != self._manager.boot:
            if self._manager.hear_rival(convert_fleet.from_bulletin(message), self.now):
                self._outranked += 1
                self.wake_at = 0.0
            raise InputError("two task managers run in this fleet; stop one")

    def step(self) -> None:
        if self._outranked >= RIVAL_MESSAGES and not (self._requests and self._requests.has_accepted):
            where = f"ROS domain {self.context.get_domain_id()}, namespace {self.get_namespace()}"
            raise InputError(f"a task manager is running already in {where}; stop that one first")
        if self._maps.poll():
            self._manager.monitor.discovery.remap(self._maps.scenario)
        now = self.now
        events, bulletin = self._manager.step(now)
        self._mission.follow_edits(self._manager.ledger)
        for memo in self._manager.take_memos():
            self._memos.publish(memo)
        if bulletin is not None:
            self._bulletins.publish(bulletin)
            if bulletin.hears != self._contacts_told:
                self._contacts_told = bulletin.hears
                self._contacts.publish(msg.RobotsHeard(boot=self._manager.boot, robots=list(bulletin.hears)))
        for record in events:
            self._tell(record)
        if self._manager.serving and self._requests is None:
            self._requests = Services(self, self._manager, self._mission)
            self._history.serve(self._requests.api)
        self._history.step(now)
        if now.steady >= self._markers.due_at:
            self._markers.publish(now.steady)
        self.wake_at, self.alarm_at = min(self._manager.wake_at, self._markers.due_at), self._manager.next_deadline(now)

    def _tell(self, record: TaskRecord) -> None:
        stamp = Time(seconds=self.now.mission or record.changed_at).to_msg()  # /clock may not have been heard yet
        state = record.state.value
        event = msg.TaskEvent(
            stamp=stamp, task_id=record.task.id, state=state, robot=record.robot, reason=record.reason
        )
        self._events.publish(event)
        text = describe(record.task.id, state, record.robot, record.reason)
        if len(record.completed_by) > 1:
            self._done_twice += 1
            self.diagnostics.refuse("twice", text)
        else:
            self.get_logger().info(plain(text))

    def check_health(self) -> None:
        manager, state = self._manager, self.diagnostics.state
        monitor, retired = manager.monitor, manager.ledger.retired
        for name, reader in self._robots.items():
            if name not in monitor.hears:
                reader.look_for_old_writer()
        missed = {*monitor.statuses, *manager.ledger.holders} - retired
        silent = [name for name in monitor.silent_with(manager.ledger.holders) if name in missed]
        skews = {} if self.sim_time else {name: self._skews[name] for name in monitor.detector.hears}
        wrong = [f"{name} by {skew:+.0f} s" for name, skew in skews.items() if abs(skew) > MOST_SKEW]
        state("journal", manager.trouble and f"Takes no requests: {manager.trouble}", grave=True)
        state("silent", f"No word from {', '.join(silent)}" if silent else "")
        state("skew", f"Clocks differ from the task manager's: {', '.join(wrong)}" if wrong else "")
        counts = {
            "robots": len(monitor.detector.hears),
            "tasks": manager.ledger.live_count,
            "done_twice": self._done_twice,
        }
        self.diagnostics.publish("task_manager", lambda: counts | identity(self, self._maps.scenario))

    def close(self) -> None:
        self._history.flush()
        self._mission.journal.close()


def main() -> None:
    announce_often()
    run_nodes(lambda: [TaskManagerNode()])
