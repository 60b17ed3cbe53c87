"""Servers for docking, with Nav2's own action types where those are installed."""

from rclpy.action import ActionServer, CancelResponse

try:
    from nav2_msgs.action import DockRobot, UndockRobot

    TYPES, FIELD = {}, "dock_id"
except ImportError:
    from taskalloc_ros.action import DriveTo as DockRobot
    from taskalloc_ros.action import DriveTo as UndockRobot

    TYPES = dict.fromkeys(["dock_action_type", "undock_action_type"], "taskalloc_ros/action/DriveTo")
    FIELD = "behavior_tree"


__all__ = ["FIELD", "TYPES", "DockRobot", "Server", "UndockRobot"]


class Server:
    """Holds each goal until told to `end` it."""

    def __init__(self, node, action_type, name):
        self.goals, self.handle, self._type = [], None, action_type
        callbacks = {"handle_accepted_callback": self._accept, "cancel_callback": self._cancel}
        self._server = ActionServer(node, action_type, name, lambda _: action_type.Result(), **callbacks)

    def end(self, how="succeed"):
        handle, self.handle = self.handle, None
        handle.execute(lambda handle: getattr(handle, how)() or self._type.Result())

    def _accept(self, handle):
        self.handle = handle
        self.goals.append(handle.request)

    def _cancel(self, _):
        self.end("canceled")
        return CancelResponse.ACCEPT
