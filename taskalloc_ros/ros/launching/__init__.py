"""What the launch files share: their arguments, and the actions for a list of processes."""

import atexit
import os
import shutil
import tempfile
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path

from ament_index_python import get_package_share_directory
from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, ExecuteProcess, GroupAction, OpaqueFunction
from launch_ros.actions import Node

from taskalloc_ros.allocation.options import read_setting
from taskalloc_ros.ros.bringup.deployment import PACKAGE, Deployment, Process
from taskalloc_ros.ros.bringup.parameter_files import overridden
from taskalloc_ros.ros.bringup.supervisor import executable
from taskalloc_ros.ros.gazebo.installation import Gazebo
from taskalloc_ros.ros.launching.inheritance import passed_arguments, shed_nav2_arguments
from taskalloc_ros.ros.launching.respawning import Respawner, child_environment, fail_if_dead, stop

Arguments = Mapping[str, str]

_DESCRIPTIONS = {
    "scenario": "The scenario file",
    "tasks": "A task list in CSV; empty for the scenario's tasks",
    "robot": "This robot's id",
    "description": "For a robot that the scenario does not list: its keys, as '{position: [0, 0], speed: 1}'",
    "neighbours": "This robot's neighbours, with commas between; empty for the topology's",
    "journal_dir": "The folder for journals; empty for one under ROS_HOME, and for none on /clock",
    "algorithm": "Such as exchange, cbba, smti or auction; empty for the scenario's",
    "options": "The algorithm's options, such as 'swap_distance=3 removal_limit=5'",
    "topology": "row, ring, mesh, star or coverage; empty for the scenario's",
    "seed": "For the scenario's arrivals, and algorithms that draw random numbers",
    "simulate": "Whether to start simulated robots; if false, yours serve <robot>/execute_task",
    "time_scale": "Simulated seconds for each real second",
    "use_sim_time": "Whether to follow /clock; always so with simulated robots",
    "start_time": "The ROS time of the scenario's start; negative for 0 on /clock, else each node's first start",
    "namespace": "The fleet's namespace",
    "params_file": "A file of further node parameters. An argument that is given beats it",
    "respawn": "Whether to start an agent or the task manager again if it dies",
    "driver": "nav2, cmd_vel, ptz, or own for your own execute_task server, which is the default",
    "pose_source": "pose, odom, amcl, slam or tf; empty for what suits the driver",
    "battery_endurance": "Seconds of work in a full charge; empty to ignore <robot>/battery_state",
    "lift_action": "Your RideLift action; empty if the driver is to stay on its floor",
    "map_topic": "A latched OccupancyGrid to plan on; empty for the scenario's map",
    "dashboard": "Whether to serve the web page and the HTTP API: true, false, or their address as [HOST:]PORT",
    "token_file": "A file that holds the dashboard's token; empty for TASKALLOC_TOKEN, or else a random one",
    "private": "Whether reading from the dashboard needs its token too",
    "headless": "Whether to run Gazebo without its window",
    "avoidance": "Whether the robots keep out of each other's way",
}
_COMMON = {
    "tasks": "",
    "use_sim_time": "false",
    "start_time": "-1",
    "journal_dir": "",
    "namespace": "",
    "params_file": "",
    "respawn": "true",
}
_ALGORITHM = {"algorithm": "", "options": "", "seed": "0"}
_ROBOT = {"driver": "", "pose_source": "", "battery_endurance": "", "lift_action": ""}
_PAGE = {"dashboard": "false", "token_file": "", "private": "false"}


def fleet_description(topology: str | None = None) -> LaunchDescription:
    """Return a whole fleet on this machine. Without a `topology`, that is an argument too."""

    def processes(given: Arguments) -> Sequence[Process]:
        deployment = _deployment({"topology": topology, **given} if topology else given)
        if _boolean(given, "simulate"):
            return deployment.simulated_fleet(read_setting("time_scale", given["time_scale"], float))
        return deployment.fleet()

    choice = {} if topology else {"topology": ""}
    own = {"simulate": "true", "time_scale": "1", **_ROBOT, "map_topic": "", **_PAGE}
    return _describe({"scenario": _example("rescue"), **_ALGORITHM, **choice, **own}, processes)


def gazebo_description() -> LaunchDescription:
    """Return Gazebo with a world that is made from the scenario, the bridge, and the fleet."""

    def processes(given: Arguments) -> Sequence[Process]:
        deployment, scale = _deployment(given), read_setting("time_scale", given["time_scale"], float)
        fleet = deployment.gazebo_fleet(avoidance=_boolean(given, "avoidance"))
        Gazebo.find().bridge_command(print)  # this may compile a bridge, so do it before any time-out runs
        return [deployment.gazebo(scale, headless=_boolean(given, "headless")), *fleet]

    own = {"headless": "false", "avoidance": "true", "time_scale": "1", **_PAGE}
    return _describe({"scenario": _example("workshop"), **_ALGORITHM, "topology": "", **own}, processes)


def robot_description() -> LaunchDescription:
    """Return one robot's agent."""
    defaults = {"scenario": None, "robot": None, "description": "", "neighbours": "", **_ALGORITHM, "topology": ""}
    return _describe(
        {**defaults, **_ROBOT, "map_topic": ""},
        lambda given: [_deployment(given).agent(given["robot"], given["description"], given["neighbours"])],
        in_bringup=True,
    )


def task_manager_description() -> LaunchDescription:
    return _describe(
        {"scenario": None, **_ALGORITHM, "topology": "", "map_topic": "", **_PAGE},
        lambda given: [_deployment(given).task_manager()],
    )


def _dashboard(given: Arguments, context: LaunchContext) -> list[Action]:
    """Return the dashboard's process, if wanted. It takes no ROS arguments, so a pushed namespace goes in a flag."""
    if (address := given.get("dashboard", "false").lower()) == "false":
        return []
    namespace = f"{context.launch_configurations.get('ros_namespace', '').rstrip('/')}/{given['namespace'].strip('/')}"
    words = ["dashboard", "--network", "--namespace", namespace, *["--listen", address] * (address != "true")]
    words += ["--token-file", str(Path(given["token_file"]).expanduser())] if given["token_file"] else []
    words += ["--private"] if _boolean(given, "private") else []
    return [
        ExecuteProcess(
            cmd=[str(executable("taskalloc")), *words],
            name="dashboard",
            additional_env={"ROS_DOMAIN_ID": os.environ.get("ROS_DOMAIN_ID") or "0", **child_environment()},
            output="screen",
            on_exit=Respawner(respawns=False),
        )
    ]


def _example(name: str) -> str:
    return str(Path(get_package_share_directory(PACKAGE), f"config/scenarios/{name}.yaml"))


def _describe(
    own: Mapping[str, str | None], processes: Callable[[Arguments], Sequence[Process]], *, in_bringup: bool = False
) -> LaunchDescription:
    """`in_bringup` is for a file that a robot's Nav2 bring-up may include."""
    defaults, passed, explicit = {**own, **_COMMON}, passed_arguments(), set[str]()

    def before_defaults(context: LaunchContext) -> list[Action]:
        notes = shed_nav2_arguments(context, passed) if in_bringup else []
        explicit.update(name for name in defaults if context.launch_configurations.get(name))
        return notes

    def nodes(context: LaunchContext) -> list[Action]:
        given = {name: context.launch_configurations[name] for name in defaults}
        return _dashboard(given, context) + [_node(process, given, explicit) for process in processes(given)]

    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=_DESCRIPTIONS[name])
        for name, default in defaults.items()
    ]
    # In a group, so that its defaults do not become those of a file that is included after it.
    actions = [OpaqueFunction(function=before_defaults), *declarations, OpaqueFunction(function=nodes)]
    return LaunchDescription([GroupAction(actions)])


def _node(process: Process, given: Arguments, explicit: Collection[str]) -> Node:
    files = None
    if given["params_file"]:
        atexit.register(shutil.rmtree, folder := tempfile.mkdtemp(prefix="taskalloc-"), ignore_errors=True)
        files = [str(overridden(Path(given["params_file"]), process.parameters.keys() & explicit, Path(folder)))]
    on_exit = {"gazebo": stop, "simulator": fail_if_dead}.get(process.executable)
    return Node(
        package=PACKAGE,
        executable=process.executable,
        name=process.name,
        namespace=process.namespace.lstrip("/") or None,  # relative, so that PushRosNamespace works
        ros_arguments=process.ros_arguments,
        parameters=files,
        additional_env=child_environment(),
        output="screen",
        on_exit=on_exit or Respawner(respawns=_boolean(given, "respawn")),
    )


def _deployment(given: Arguments) -> Deployment:
    return Deployment(
        path=Path(given["scenario"]).expanduser(),
        tasks=Path(given["tasks"]).expanduser() if given["tasks"] else None,
        algorithm=given["algorithm"],
        topology=given["topology"],
        options=given["options"],
        seed=read_setting("seed", given["seed"], int),
        namespace=given["namespace"],
        use_sim_time=_boolean(given, "use_sim_time"),
        start_time=read_setting("start_time", given["start_time"], float),
        journal_dir=given["journal_dir"],
        map_topic=given.get("map_topic", ""),
        robot_parameters={name: given[name] for name in _ROBOT if given.get(name)},
    )


def _boolean(given: Arguments, name: str) -> bool:
    return read_setting(name, given[name], bool)
