"""A fleet in Gazebo Harmonic: the world, the topics, the node that runs it, and a bridge where ros_gz is absent."""

from taskalloc_ros.ros.gazebo.sdf import world
from taskalloc_ros.ros.gazebo.topics import bridge

__all__ = ["bridge", "world"]
