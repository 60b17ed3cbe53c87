"""A fleet and its work."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

from taskalloc_ros.model.districts import DISTRICT_SIZE, Districts
from taskalloc_ros.model.errors import InputError, about, require_number, require_unique, unknown
from taskalloc_ros.model.faults import LANE_ACTIONS, Fault, LinkQuality, Timeouts
from taskalloc_ros.model.limits import MOST_ROBOTS, MOST_TASKS
from taskalloc_ros.model.place import Place, Site
from taskalloc_ros.model.point import Point, as_point
from taskalloc_ros.model.precedence import require_order
from taskalloc_ros.model.record import TaskRecord
from taskalloc_ros.model.repetition import require_first_round, require_free_round_ids, unrolled
from taskalloc_ros.model.robot import Robot
from taskalloc_ros.model.task import Task, Waypoint
from taskalloc_ros.model.terrain import OPEN
from taskalloc_ros.model.topology import COVERAGE, Range, Topology, neighbours
from taskalloc_ros.model.utility import Utility
from taskalloc_ros.model.wire import stable_hash

if TYPE_CHECKING:
    from taskalloc_ros.model.lanes.building import Building
    from taskalloc_ros.model.lanes.graph import LaneGraph
    from taskalloc_ros.model.lanes.travel_times import TravelTimes
    from taskalloc_ros.model.maps.floor import Map

POLICIES = CONTINUE, HOLD = "continue", "hold"

Located = TypeVar("Located", Task, Waypoint)


@dataclass(frozen=True, kw_only=True)
class Arrivals:
    """A Poisson stream of camera tasks with exponential durations, each aimed at a random `area` or `camera`."""

    type: str
    target: str
    priority: float
    mean_interval: float
    mean_duration: float


@dataclass(frozen=True)
class Area:
    """The place at which a camera that can turn looks, when it watches an area."""

    id: str
    position: Point

    def __post_init__(self) -> None:
        object.__setattr__(self, "position", as_point("position", self.position))


@dataclass(frozen=True)
class Scenario:
    """Robots, tasks and who talks to whom. Times are seconds from the scenario's start.

    An empty `algorithm` means the kind's default; `options` are that algorithm's. `network` and `faults` are for
    simulations, `utility` is for incidents, and the `horizon` is when a run of any kind but routes ends.

    For routes: the named `places`; the seconds of waiting after which a task goes ahead of younger ones
    (`overdue_after`); and the robots in a district (`district_size`), into which a fleet of twice as many is cut.
    For routes in a building: the `graph` of lanes; the order of its `floors`, from the lowest; the seconds that a lift
    takes for each (`lift_time`); how far off the lanes a position may be (`lane_reach`); and measured `travel_times`.
    For cameras: how long a task may live (`drop_after`), the priority of each area's `patrol`, and random `arrivals`;
    the seconds after which a camera on patrol turns to another area (`dwell`), and where areas are (`area_places`).
    For growth: the `travel_time` between any two fires, in place of positions and speeds; the deviation of the `noise`
    in a second's growth; and the seconds without any progress after which fires are given up (`give_up_after`).
    """

    robots: Sequence[Robot]
    tasks: Sequence[Task] = ()
    _: KW_ONLY
    name: str = "scenario"
    kind: str = "routes"
    topology: Topology = "mesh"
    algorithm: str = ""
    options: Mapping[str, object] = field(default_factory=dict)
    map: "Map | None" = None
    on_partition: str = CONTINUE
    max_attempts: int = 3
    timeouts: Timeouts = field(default_factory=Timeouts)
    network: LinkQuality | None = None
    faults: Sequence[Fault] = ()
    utility: Utility = field(default_factory=Utility)
    horizon: float = math.inf
    drop_after: float = math.inf
    patrol: float | None = None
    arrivals: Sequence[Arrivals] = ()
    travel_time: float | None = None
    noise: float = 0.0
    give_up_after: float = 1000.0
    overdue_after: float = 600.0
    dwell: float = math.inf
    area_places: Sequence[Area] = ()
    district_size: int = DISTRICT_SIZE
    places: Sequence[Place] = ()
    graph: "LaneGraph | None" = None
    floors: Sequence[str] = ()
    lift_time: float = 20.0
    lane_reach: float = 5.0
    travel_times: "TravelTimes | None" = None

    def __post_init__(self) -> None:
        require_number("travel_time", self.travel_time or 0)
        require_number("lift_time", self.lift_time)
        require_number("lane_reach", self.lane_reach, positive=True)
        object.__setattr__(self, "places", tuple(self.places))
        object.__setattr__(self, "robots", tuple(self.robots))
        object.__setattr__(self, "floors", tuple(self.floors))
        if self.building is not None:
            object.__setattr__(self, "places", self.building.with_places(self.places))
        self._check_places()
        object.__setattr__(self, "robots", tuple(map(self._placed, self.robots)))
        object.__setattr__(self, "tasks", tuple(map(self.located, self.tasks)))
        object.__setattr__(self, "arrivals", tuple(self.arrivals))
        object.__setattr__(self, "area_places", tuple(self.area_places))
        object.__setattr__(self, "faults", tuple(self.faults))
        if self.on_partition not in POLICIES:
            raise unknown("on_partition", self.on_partition, POLICIES)
        require_number("max_attempts", self.max_attempts, positive=True)
        require_number("horizon", self.horizon, positive=True, may_be_infinite=True)
        require_number("drop_after", self.drop_after, positive=True, may_be_infinite=True)
        require_number("noise", self.noise)
        require_number("give_up_after", self.give_up_after, positive=True)
        require_number("overdue_after", self.overdue_after, may_be_infinite=True)
        require_number("dwell", self.dwell, positive=True, may_be_infinite=True)
        require_number("district_size", self.district_size, positive=True)
        if self.district_size < 2:
            raise InputError("district_size must be at least 2")
        if not self.robots:
            raise InputError("a scenario needs at least one robot")
        if len(self.robots) > MOST_ROBOTS:
            raise InputError(f"a fleet may have {MOST_ROBOTS:,} robots, not {len(self.robots):,}")
        if (at_once := sum(not task.announce_at for task in self.tasks)) > MOST_TASKS:
            raise InputError(
                f"a fleet may have {MOST_TASKS:,} tasks at once, not {at_once:,}; give some an announce_at"
            )
        for fault in self.faults:
            fault.check_names([robot.id for robot in self.robots])
            if fault.action in LANE_ACTIONS:
                with about(f"the fault at {fault.at:g} s"):
                    self.closures_named(fault.groups[0])
        require_unique("robot", (robot.id for robot in self.robots))
        require_unique("task", (task.id for task in self.tasks))
        require_order(self.tasks)
        self._check_series()
        require_unique("area", (area.id for area in self.area_places))
        for area in self.area_places:
            if area.id not in self.areas:
                raise InputError(f"areas: no camera covers it: {unknown('area', area.id, sorted(self.areas))}")

    def _check_series(self) -> None:
        for task in self.tasks:
            if task.every:
                with about(f"task {task.id!r}"):
                    require_first_round(task)
        require_free_round_ids(self.tasks)

    def _check_places(self) -> None:
        if self.places and self.kind != "routes":
            raise InputError(f"places are for routes, and not for {self.kind}")
        require_unique("place", (place.id for place in self.places))
        if self.building is None and (upstairs := [place for place in self.places if place.floor]):
            raise InputError(f"the place {upstairs[0].id!r} has a floor, but there is no graph with floors")
        for place in self.places:
            if (station := self.stations.get(place.position, place)) is not place and not self.is_vertex(place):
                raise InputError(f"the places {place.id!r} and {station.id!r} have one position, so one must go")

    @cached_property
    def stations(self) -> Mapping[Point, Place]:
        """The places that have slots, by their positions. A graph's chargers count only if some robot must charge."""
        charges = any(robot.endurance < math.inf for robot in self.robots)
        limited = (place for place in reversed(self.places) if place.slots is not None)
        stations = {place.position: place for place in limited if charges or not self.is_vertex(place)}
        return dict(reversed(stations.items()))

    @cached_property
    def building(self) -> "Building | None":
        """How robots travel, if there is a graph or a table of travel times."""
        if not (self.graph or self.travel_times or self.floors or any(robot.graph for robot in self.robots)):
            return None
        from taskalloc_ros.model.lanes.assembly import building_of  # SciPy takes long to import

        return building_of(self)

    def floor_of(self, position: Point) -> str:
        """Return the name of the floor that a position is on; or nothing, where floors have no names."""
        return "" if self.building is None else self.building.floors.name_at(position)

    def require_lanes(self) -> "Building":
        """Return the building, or raise `InputError` if it has no graph."""
        if self.building is None or not self.building.graphs:
            raise InputError("the scenario has no graph, and so no lanes")
        return self.building

    def closures_named(self, words: Sequence[str], *, one_way: bool = False) -> list[str]:
        """See `Building.closures_named`."""
        return self.require_lanes().closures_named(words, one_way=one_way)

    def is_vertex(self, place: Place) -> bool:
        """Return whether a place is just as a graph has it."""
        return self.building is not None and self.building.places.get(place.id) == place

    @cached_property
    def _named_places(self) -> Mapping[str, Place]:
        return {place.id: place for place in self.places}

    @cached_property
    def _site(self) -> Site:
        chargers = tuple(place for place in self.stations.values() if place.charger)
        return Site(chargers, any(robot.capacity is not None for robot in self.robots), self.building)

    def place(self, name: str) -> Place:
        if (place := self._named_places.get(name) or self.unnamed_place(name)) is None:
            raise unknown("place", name, self._named_places)
        return place

    def unnamed_place(self, text: str) -> Place | None:
        """On a graph, return the place for a vertex's label, or for a text such as `3, 4, L2`."""
        return None if self.building is None else self.building.unnamed_place(text)

    def located(self, task: Task) -> Task:
        """Return the task with the coordinates of the places that it names, and their headings where it has none."""
        if not (task.place or task.dropoff_place or task.stops):
            return task
        with about(f"task {task.id!r}"):
            stops = tuple(self._at_place(stop, "position", "") for stop in task.stops)
            task = self._at_place(self._at_place(task, "position", ""), "dropoff", "dropoff_")
        return task if stops == task.stops else replace(task, stops=stops)

    def _at_place(self, owner: Located, key: str, prefix: str) -> Located:
        if not (name := getattr(owner, f"{prefix}place")):
            return owner
        place, heading = self.place(name), getattr(owner, f"{prefix}heading")
        values: dict[str, Any] = {
            key: place.position,
            f"{prefix}heading": place.heading if heading is None else heading,
        }
        return owner if all(getattr(owner, k) == value for k, value in values.items()) else replace(owner, **values)

    @property
    def holds(self) -> bool:
        """Whether the fleet would rather wait than risk starting a task twice."""
        return self.on_partition == HOLD

    @cached_property
    def neighbours(self) -> Mapping[str, tuple[str, ...]]:
        return neighbours(self.topology, self.robots)

    @cached_property
    def is_mesh(self) -> bool:
        return all(len(linked) == len(self.robots) - 1 for linked in self.neighbours.values())

    @cached_property
    def districts(self) -> Districts | None:
        """Those of a large fleet, if its links follow from no order of the robots. Not every algorithm uses them.

        A fleet with stations has none, since a slot is a lock that all its robots must agree on.
        """
        is_large = len(self.robots) >= 2 * self.district_size and not self.stations
        if not (is_large and (self.topology == "mesh" or isinstance(self.topology, Range))):
            return None
        return Districts(self.robots, self.neighbours, self.district_size, self._first_tasks)

    @cached_property
    def areas(self) -> frozenset[str]:
        return frozenset(area for robot in self.robots for area in robot.areas)

    @cached_property
    def rivals_are_linked(self) -> bool:
        """Whether any two cameras that share an area are neighbours."""
        rivals = neighbours(COVERAGE, self.robots)
        return all(set(rivals[name]) <= set(linked) for name, linked in self.neighbours.items())

    @cached_property
    def schedule(self) -> Sequence[TaskRecord]:
        """Each task's first record, in the order of their announcement."""
        tasks = sorted(self.tasks, key=lambda task: task.announce_at)
        return [TaskRecord(task, changed_at=task.announce_at) for task in tasks]

    @cached_property
    def opening(self) -> tuple[float, int]:
        """When the first tasks are announced, and a hash of all that are announced then."""
        first = self._first_tasks
        return first[0].announce_at if first else math.inf, stable_hash(repr(first))

    @cached_property
    def _first_tasks(self) -> list[Task]:
        first = min((task.announce_at for task in self.tasks), default=math.inf)
        return [task for task in self.tasks if task.announce_at == first]

    def drop_time(self, task: Task) -> float:
        """Return the time after which the task is dropped unless it is running."""
        return math.inf if task.endless else min(task.last_start, task.announce_at + self.drop_after)

    def robot(self, name: str) -> Robot:
        for robot in self.robots:
            if robot.id == name:
                return robot
        raise unknown("robot", name, (robot.id for robot in self.robots))

    def fitted(self, guest: Robot) -> Robot:
        """Return a robot that the scenario does not list, placed on its terrain.

        On a map its radius is rounded up to that of a listed robot, since agents prepare the map only for those radii.
        """
        if guest.graph not in (None, self.building and self.building.graph_of(guest.id)):
            raise InputError(f"{guest.id!r} is not listed in the scenario, so it cannot have a graph of its own")
        if self.map is None:
            return self._placed(guest)
        radii = sorted(robot.radius for robot in self.robots)
        if guest.radius > radii[-1]:
            raise InputError(f"on a map, {guest.id!r} may have at most the radius of a listed robot: {radii[-1]:g} m")
        radius = next(radius for radius in radii if radius >= guest.radius)
        return self._placed(replace(guest, radius=radius))

    def _placed(self, robot: Robot) -> Robot:
        if self.building is not None:
            robot = robot.on(self.building.terrain(robot))
        else:
            robot = robot.on(self.map.floor(robot.radius) if self.map else OPEN)
        if robot.transit == self.travel_time and robot.site == self._site:
            return robot
        return replace(robot, transit=self.travel_time, site=self._site)

    def unrolled(self) -> "Scenario":
        """Return the scenario with every round of its tasks that repeat as a task of its own."""
        if not any(task.every for task in self.tasks):
            return self
        return replace(self, tasks=unrolled(self.tasks, self.horizon))

    def shifted(self, seconds: float) -> "Scenario":
        """Return the scenario with its tasks', robots' and horizon's times later by `seconds`."""
        if not seconds:
            return self
        return replace(
            self,
            robots=[robot.shifted(seconds) for robot in self.robots],
            tasks=[task.shifted(seconds) for task in self.tasks],
            horizon=self.horizon + seconds,
        )
