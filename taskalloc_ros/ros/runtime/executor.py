"""The quickest executor that this release of rclpy has."""

try:  # far quicker with many subscriptions, but not in every release
    from rclpy.experimental import EventsExecutor as Executor
except ImportError:
    from rclpy.executors import SingleThreadedExecutor as Executor

__all__ = ["Executor"]
