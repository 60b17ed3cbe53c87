"""The processes that a fleet needs. The launch files and `taskalloc up` both start exactly these."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from taskalloc_ros.allocation.options import split_settings
from taskalloc_ros.allocation.registry import configure
from taskalloc_ros.formats.scenario import choose_robot
from taskalloc_ros.formats.task_list import load_with_tasks
from taskalloc_ros.model.errors import InputError, require_number
from taskalloc_ros.model.faults import PROCESS_ACTIONS
from taskalloc_ros.model.scenario import Scenario
from taskalloc_ros.ros.names import fleet_namespace, require_free_name, robot_names, ros_name

PACKAGE = "taskalloc_ros"
LARGE_FLEET = 20  # robots, beyond which the simulator's clock and poses are published less often
HEADROOM = 1.25  # a robot in Gazebo may drive at this many times its `speed`, to make up for turning
ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1"}  # NumPy would start a pool of threads in every node, and use none


@dataclass(frozen=True)
class Process:
    """One node: an executable of this package, with its name and parameters."""

    executable: str
    name: str
    namespace: str
    parameters: Mapping[str, object]
    remappings: Mapping[str, str] = field(default_factory=dict)

    @property
    def ros_arguments(self) -> list[str]:
        """The parameters and remappings. Values are quoted, so that a robot named `7` or `no` stays text."""
        pairs = [("-p", f"{key}:={json.dumps(value, ensure_ascii=False)}") for key, value in self.parameters.items()]
        pairs += [("-r", f"{old}:={new}") for old, new in self.remappings.items()]
        return [word for pair in pairs for word in pair]


@dataclass(frozen=True, kw_only=True)
class Deployment:
    """A scenario file, and the settings that override it. Asking for any process validates them all first."""

    path: Path
    tasks: Path | None = None
    """A task list, instead of the scenario's."""
    algorithm: str = ""
    topology: str = ""
    options: str = ""
    """`KEY=VALUE` settings, separated by spaces."""
    seed: int = 0
    namespace: str = ""
    use_sim_time: bool = False
    start_time: float = -1.0
    journal_dir: str = ""
    hosts: int = 0
    """How many processes the agents share. With 0, each agent has its own."""
    map_topic: str = ""
    robot_parameters: Mapping[str, object] = field(default_factory=dict)
    """ROS parameters for every agent, such as its driver."""

    @cached_property
    def scenario(self) -> Scenario:
        for path in filter(None, [self.path, self.tasks]):
            if path.exists() and not path.is_file():
                raise InputError(f"{path}: every node reads it, so it must be a regular file")
        scenario = load_with_tasks(self.path, self.tasks)
        return configure(scenario, self.algorithm, self.topology, split_settings(self.options.split()), self.seed)

    def agent(self, robot: str, description: str = "", neighbours: str = "") -> Process:
        require_free_name(choose_robot(self.scenario, robot, description).id, self.scenario.neighbours)
        own = {"robot": robot, "description": description, "neighbours": neighbours}
        given = {key: value for key, value in own.items() if value}  # a parameter file may have the rest
        return self._process("agent", f"{ros_name(robot)}_agent", **self._for_agents | given)

    def task_manager(self) -> Process:
        return self._process("task_manager", "task_manager", **self._for_fleet)

    def fleet(self) -> list[Process]:
        """Return the task manager and every agent."""
        if not self.hosts:
            return [self.task_manager(), *(self.agent(robot.id) for robot in self.scenario.robots)]
        hosted = self.hosted.items()
        return [self.task_manager(), *(self._process("agents", n, robots=ids, **self._for_agents) for n, ids in hosted)]

    @property
    def hosted(self) -> dict[str, list[str]]:
        """For each process, by its name, the robots whose agents it runs."""
        ids = [robot.id for robot in self.scenario.robots]
        if not self.hosts:
            return {f"{ros_name(robot)}_agent": [robot] for robot in ids}
        if any(fault.action in PROCESS_ACTIONS and fault.target in ids for fault in self.scenario.faults):
            raise InputError(f"{self.path}: its faults stop single robots, so each agent needs its own process")
        count = min(self.hosts, len(ids))
        return {f"agents_{n}": ids[n * len(ids) // count : (n + 1) * len(ids) // count] for n in range(count)}

    def simulated_fleet(self, time_scale: float, *, faults: bool = False) -> list[Process]:
        """Return the fleet on the simulator's clock, which is `/clock` unless the fleet has a namespace.

        With `faults`, the simulator stops and restarts robots as the scenario's faults say. The caller must kill and
        start the agents' processes.
        """
        require_number("the time scale", time_scale, positive=True)
        if self.robot_parameters:
            raise InputError(f"{', '.join(self.robot_parameters)} must go with simulate:=false, for your own robots")
        simulator = self._process("simulator", "simulator", time_scale=time_scale, faults=faults, use_sim_time=False)
        if (slowdown := len(self.scenario.robots) / LARGE_FLEET) > 1:  # every agent must process every clock tick
            rates = {"clock_rate": 50 / slowdown, "pose_rate": 5 / slowdown}
            simulator = replace(simulator, parameters={**simulator.parameters, **rates})
        return _on_own_clock(simulator, *replace(self, use_sim_time=True).fleet())

    def gazebo_fleet(self, *, avoidance: bool = True) -> list[Process]:
        """Return the fleet that drives the robots of `gazebo.world`, or turns its cameras, over `gazebo.bridge`."""
        require_one_floor(self.scenario)
        manager, *agents = replace(self, use_sim_time=True, hosts=0).fleet()

        def driven(agent: Process, speed: float) -> Process:
            base = {"driver": "cmd_vel", "max_speed": HEADROOM * speed} | ({} if avoidance else {"avoidance": False})
            driver = {"driver": "ptz"} if self.scenario.kind == "cameras" else base
            return replace(agent, parameters={**agent.parameters, **driver})

        return _on_own_clock(manager, *map(driven, agents, [robot.speed for robot in self.scenario.robots]))

    def gazebo(self, time_scale: float = 1.0, *, headless: bool = True) -> Process:
        """Return the node that runs Gazebo and its bridge for that fleet."""
        require_number("the time scale", time_scale, positive=True)
        require_one_floor(self.scenario)
        node = self._process("gazebo", "simulator", time_scale=time_scale, headless=headless, use_sim_time=True)
        return _on_own_clock(node)[0]

    @property
    def _for_fleet(self) -> dict[str, object]:
        optional = {"journal_dir": self.journal_dir, "map_topic": self.map_topic}
        return {"start_time": self.start_time} | {key: value for key, value in optional.items() if value}

    @property
    def _for_agents(self) -> dict[str, object]:
        return {**self._for_fleet, **self.robot_parameters}

    def _process(self, executable: str, name: str, **parameters: object) -> Process:
        robot_names(self.scenario)
        choices = {"algorithm": self.algorithm, "topology": self.topology, "options": self.options, "seed": self.seed}
        shared = {"scenario": str(self.path.resolve()), **choices, "use_sim_time": self.use_sim_time}
        listed = {"tasks": str(self.tasks.resolve())} if self.tasks else {}
        return Process(executable, name, fleet_namespace(self.namespace), shared | listed | parameters)


def require_one_floor(scenario: Scenario) -> None:
    if scenario.building is not None and (count := len(scenario.building.floors.names)) > 1:
        raise InputError(
            f"the world in Gazebo has one floor and no lifts, but the scenario has {count} floors; "
            "run it without Gazebo, or give it a graph of one floor"
        )


def _on_own_clock(*processes: Process) -> list[Process]:
    return [replace(process, remappings={"/clock": "clock"}) for process in processes]
