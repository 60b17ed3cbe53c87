"""Keeps a Nav2 bring-up's arguments from an agent's launch file that it includes.

An included file inherits every argument of the same name. But Nav2's `namespace` is the robot's and not the fleet's,
and its `params_file` is not for the agent.
"""

import inspect
from collections.abc import Collection
from pathlib import Path

from launch import Action, LaunchContext
from launch.actions import IncludeLaunchDescription, LogInfo
from launch.utilities import normalize_to_list_of_substitutions

from taskalloc_ros.ros.bringup.parameter_files import is_for_nav2
from taskalloc_ros.ros.names import ros_name

_NAV2_ARGUMENTS = {"autostart", "use_composition", "use_namespace"}


def passed_arguments() -> set[str]:
    """Return the arguments that the file which is being loaded was given itself, on the command line or in its include.

    launch keeps those among the inherited ones, so they can only be had from the action that is loading the file.
    """
    frame = inspect.currentframe()
    while frame is not None and not isinstance(frame.f_locals.get("self"), IncludeLaunchDescription):
        frame = frame.f_back
    pairs = frame.f_locals["self"].launch_arguments if frame else ()
    return {"".join(getattr(part, "text", "") for part in normalize_to_list_of_substitutions(n)) for n, _ in pairs}


def shed_nav2_arguments(context: LaunchContext, passed: Collection[str]) -> list[Action]:
    """Remove those that were only inherited, if the includer looks like a Nav2 bring-up. Return a note on each."""
    given = context.launch_configurations
    robot, inherited = ros_name(given.get("robot", "")), {name: given[name] for name in given.keys() - set(passed)}
    fleet, _, last = given.get("ros_namespace", "").rpartition("/")
    if last == robot:  # pushed for Nav2's nodes
        given["ros_namespace"] = fleet or "/"
    is_nav2 = (
        not _NAV2_ARGUMENTS.isdisjoint(inherited)
        or robot in (last, inherited.get("namespace", "").rstrip("/").rpartition("/")[2])
        or is_for_nav2(Path(inherited.get("params_file", "")))
    )
    shed = [name for name in ("namespace", "params_file") if is_nav2 and inherited.get(name)]
    return [LogInfo(msg=f"The agent does not take Nav2's {name}, {given.pop(name)}; pass it its own") for name in shed]
