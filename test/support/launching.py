"""Needs the launch tools."""

import sys
from pathlib import Path

from ament_index_python import get_package_share_directory
from launch import LaunchDescription, LaunchService
from launch.actions import IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource


def include(name, **arguments):
    path = Path(get_package_share_directory("taskalloc_ros"), "launch", f"{name}.launch.py")
    texts = [(key, str(value)) for key, value in arguments.items()]
    return IncludeLaunchDescription(PythonLaunchDescriptionSource(str(path)), launch_arguments=texts)


if __name__ == "__main__":  # as `ros2 launch FILE NAME:=VALUE ...` does
    service, given = LaunchService(argv=sys.argv[2:]), [word.split(":=", 1) for word in sys.argv[2:]]
    source = PythonLaunchDescriptionSource(sys.argv[1])
    service.include_launch_description(LaunchDescription([IncludeLaunchDescription(source, launch_arguments=given)]))
    sys.exit(service.run())
