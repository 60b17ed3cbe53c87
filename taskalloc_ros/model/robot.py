"""A robot, and how long things take it."""

import math
from collections.abc import Collection
from dataclasses import KW_ONLY, dataclass, field, replace

from taskalloc_ros.model.errors import LARGEST, InputError, as_names, require_heading, require_id, require_number
from taskalloc_ros.model.lanes.graph import LaneGraph
from taskalloc_ros.model.place import Site
from taskalloc_ros.model.point import NOWHERE, Point, as_point
from taskalloc_ros.model.task import Task
from taskalloc_ros.model.terrain import FAR, OPEN, Terrain

RADIUS = 0.25
ROUNDING = 1e-4
"""The one tolerance on a route's times: the seconds by which rounding may put a time past a limit that it meets."""


@dataclass(frozen=True, slots=True)
class Robot:
    """A robot that drives at `speed` metres a second: in straight lines, or on a map `radius` metres clear of walls.

    `battery` is the latest time at which it can start a task. Without `capabilities` it can do anything.
    With `home` or `return_by` it drives home when it has no work; `home` defaults to where it starts. It
    parks there facing `home_heading`, in radians from the x axis.

    With a `capacity` it carries several deliveries at once, whose loads add up to no more than that. Without one it
    does one task at a time. A full battery lasts for `endurance` seconds of driving or work, and an empty one takes
    `recharge` seconds to fill at a charger. It starts full.

    It drives on the lanes of its own `graph`, or else on the scenario's. Without `lifts` it stays on its floor.

    A camera has only an id, and the `areas` that it covers. At a fire, a robot puts out `work_rate` a second.
    """

    id: str
    position: Point = NOWHERE
    speed: float = 1.0
    _: KW_ONLY
    capabilities: Collection[str] | None = None
    battery: float = math.inf
    home: Point | None = None
    return_by: float = math.inf
    areas: Collection[str] = frozenset()
    radius: float = RADIUS
    work_rate: float = 1.0
    home_heading: float | None = None
    capacity: float | None = None
    endurance: float = math.inf
    recharge: float = 0.0
    graph: LaneGraph | None = None
    lifts: bool = True
    takes_visits: bool = field(default=True, repr=False, compare=False)
    """Whether it can be sent to each of a task's places by a goal of its own. Its agent fills this in."""
    site: Site = field(default=Site(), repr=False, compare=False)
    """The scenario fills this in."""
    terrain: Terrain = field(default=OPEN, repr=False, compare=False)
    """The scenario fills this in."""
    transit: float | None = field(default=None, repr=False, compare=False)
    """The scenario's `travel_time`, if it has one: the seconds between any two fires. The first takes none to reach."""

    def __post_init__(self) -> None:
        require_id("robot", self.id)
        require_number("speed", self.speed, positive=True)
        require_number("work_rate", self.work_rate, positive=True)
        require_number("radius", self.radius, positive=True)
        require_number("battery", self.battery, may_be_infinite=True)
        require_number("return_by", self.return_by, may_be_infinite=True)
        if self.capacity is not None:
            require_number("capacity", self.capacity, positive=True)
        require_number("endurance", self.endurance, positive=True, may_be_infinite=True)
        require_number("recharge", self.recharge)
        if self.recharge and self.endurance == math.inf:
            raise InputError("a recharge needs an endurance")
        object.__setattr__(self, "position", as_point("position", self.position))
        object.__setattr__(self, "areas", as_names("areas", self.areas))
        if self.capabilities is not None:
            object.__setattr__(self, "capabilities", as_names("capabilities", self.capabilities))
        if self.home is not None:
            object.__setattr__(self, "home", as_point("home", self.home))
        elif self.return_by < math.inf:
            object.__setattr__(self, "home", self.position)
        require_heading("home_heading", self.home_heading)
        if self.home is None and self.home_heading is not None:
            raise InputError("a home_heading needs a home")

    def can_do(self, task: Task) -> bool:
        if self.id in task.failed_by or (task.robot and task.robot != self.id):
            return False
        if self.capacity is not None and task.load > self.capacity and task.dropoff is not None:
            return False
        if not (self.takes_visits or task.fits_one_goal):
            return False
        if task.camera or task.area:
            return task.camera == self.id or task.area in self.areas
        return not task.type or self.capabilities is None or task.type in self.capabilities

    @staticmethod
    def demands(task: Task) -> tuple[object, ...]:
        """Return all that `can_do` reads of a task. The same robots can do tasks whose demands are equal."""
        load = 0.0 if task.dropoff is None else task.load
        return task.type, task.area, task.camera, task.failed_by, task.robot, load, task.fits_one_goal

    @property
    def counts_delivery(self) -> bool:
        """Whether a delivery's waiting counts until its drop-off, and not until its pick-up."""
        return self.capacity is not None or self.site.pools_loads

    def without_visits(self) -> "Robot":
        """Return the robot behind a server that takes each task as one goal, and so carries one load at a time.

        It keeps its capacity, which still limits that load.
        """
        return replace(self, takes_visits=False)

    def without_battery_limits(self) -> "Robot":
        """Return the robot as if its battery never ran down."""
        return replace(self, battery=math.inf, endurance=math.inf, recharge=0.0)

    @property
    def pools_loads(self) -> bool:
        """Whether it may begin a task before it has finished another."""
        return self.capacity is not None and self.takes_visits

    def latest_start(self, task: Task) -> float:
        return min(task.deadline, self.battery)

    def start_limit(self, task: Task) -> float:
        """Return the latest start that meets the deadline and the battery limit, and gets the robot home in time.

        This is what `visits.serve` checks, solved for the start. It is finite, so a drive of `FAR` metres misses it.
        If the task has no fixed length, or the robot may have to charge, it is only an upper bound.
        """
        limit = min(task.deadline, self.battery, LARGEST)
        if self.home is not None and self.return_by < math.inf:
            return min(limit, self.return_by - self.travel_time(task.exit, self.home) - self.service_time(task))
        return limit if task.dropoff is None else min(limit, LARGEST - self.service_time(task))

    def travel_time(self, start: Point, end: Point) -> float:
        return self.terrain.distance(start, end) / self.speed

    def way_home(self, start: Point) -> float:
        """Return the metres that it will drive once it has no work: none without a home, or without a way there."""
        metres = 0.0 if self.home is None else self.terrain.distance(start, self.home)
        return metres if metres < FAR else 0.0

    def service_time(self, task: Task) -> float:
        """Return the time from the start of the work until the robot is free again, if it waits nowhere."""
        seconds, place = task.duration, task.position
        for stop in task.stops:
            seconds, place = seconds + self.travel_time(place, stop.position) + stop.duration, stop.position
        return (
            seconds if task.dropoff is None else seconds + self.travel_time(place, task.dropoff) + task.dropoff_duration
        )

    def on(self, terrain: Terrain) -> "Robot":
        """Return the robot on that ground. It may start slightly inside a wall, but its home must move out of one."""
        if terrain is self.terrain:
            return self
        return replace(self, terrain=terrain, home=self.home and terrain.onto_floor(self.home))

    def beside(self, other: "Robot") -> "Robot":
        """Return the robot on another's copy of the map and the site."""
        building = other.site.building
        robot = self.on(other.terrain.for_radius(self.radius) if building is None else building.terrain(self))
        return robot if robot.site == other.site else replace(robot, site=other.site)

    @property
    def closed(self) -> frozenset[str]:
        """The closures that its terrain allows for."""
        return frozenset() if self.site.building is None else self.site.building.closed

    def avoiding(self, closed: frozenset[str]) -> "Robot":
        """Return the robot in its building with just these lanes and lifts closed."""
        if self.site.building is None or closed == self.closed:
            return self
        building = self.site.building.with_closed(closed)
        return replace(self, site=self.site._replace(building=building), terrain=building.terrain(self))

    def shifted(self, seconds: float) -> "Robot":
        """Return the robot with all its times later by `seconds`."""
        return replace(self, battery=self.battery + seconds, return_by=self.return_by + seconds)
