"""A fleet in Gazebo Harmonic: a world made from the scenario, a bridge, and agents that drive or turn."""

from launch import LaunchDescription

from taskalloc_ros.ros.launching import gazebo_description


def generate_launch_description() -> LaunchDescription:
    return gazebo_description()
