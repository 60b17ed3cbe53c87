"""The task manager: it accepts and reports tasks, and assigns none."""

from taskalloc_ros.fleet.manager.manager import TaskManager

__all__ = ["TaskManager"]
