"""What the robots really did, in terms of visits, loads and charge. Imports nothing of the product."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

Data = Mapping[str, Any]
Point = tuple[float, float]

INSTANT = 1e-3  # seconds, and
NEAR = 0.03  # metres, by which rounding may miss


@dataclass
class Goal:
    """What a robot was told, and what came of it. Times are on the true mission clock, and not on the robot's."""

    robot: str
    task: str
    """Empty for the steps `home`, `wait` and `charge`."""
    step: str
    origin: Point
    position: Point
    dropoff: Point | None
    duration: float
    given: float
    arrival: float
    """When it gets to the position, unless it is stopped before."""
    is_plain: bool = True
    """Whether it has only what `ExecuteTask` can express."""
    heard_of: Collection[str] = ()
    """The robots of whose work on the task its agent had been told."""
    start: float | None = None
    end: float = math.inf
    outcome: str = ""
    exit: Point | None = None
    reported: bool = False
    """Whether its agent ever learned how it ended."""

    @property
    def spent(self) -> float:
        """The seconds of driving and work, which are all but those of waiting at the position."""
        waited = (self.end if self.start is None else self.start) - self.arrival
        return self.end - self.given - max(waited, 0.0) if self.outcome else 0.0


class Outcome(NamedTuple):
    """What the fleet says of a task in the end."""

    state: str
    reason: str = ""
    carriers: Collection[str] = ()
    failed_by: Collection[str] = ()


class Charge(NamedTuple):
    robot: str
    place: str
    start: float
    end: float


@dataclass
class Log:
    goals: list[Goal] = field(default_factory=list)
    faults: list[tuple[float, str, str]] = field(default_factory=list)
    """When which action struck which node."""
    cancelled: Collection[str] = ()
    skews: Mapping[str, float] = field(default_factory=dict)
    survivors: Collection[str] = ()
    end: float = math.inf
    outcomes: dict[str, Outcome] = field(default_factory=dict)
    charges: list[Charge] = field(default_factory=list)
    """The stays at chargers that the fleet lists, each on its robot's clock."""
    is_calm: bool = True
    """Whether nothing went wrong: no fault, no bad network and no jam."""
    has_sound_links: bool = True
    """Whether every message between any two running nodes arrived, and soon."""
    out_of_touch: defaultdict[frozenset[str], list[float]] = field(default_factory=lambda: defaultdict(list))
    """For two robots, moments at which no chain of working links led from the one to the other."""


class Visit(NamedTuple):
    position: Point
    duration: float
    earliest: float
    deadline: float


class Stay(NamedTuple):
    """A robot at one of a task's visits. It is `whole` if the work there was finished."""

    goal: Goal
    number: int
    arrival: float
    start: float
    end: float
    whole: bool


@dataclass
class Attempt:
    """One robot's goals for a task, from one for its first visit until the last that went on from there."""

    task: str
    robot: str
    goals: list[Goal] = field(default_factory=list)
    stays: list[Stay] = field(default_factory=list)
    served: int = 0
    """How many visits it has finished, in order."""
    is_complete: bool = False

    @property
    def loaded_at(self) -> float:
        return next((stay.end for stay in self.stays if stay.whole), math.inf)

    @property
    def end(self) -> float:
        return self.goals[-1].end


class Charging(NamedTuple):
    """A robot on a charger. It is full at `full_at`, if it stays that long."""

    goal: Goal
    start: float
    full_at: float
    left: float


def position_of(scenario: Data, where: str | Sequence[float]) -> Point:
    if isinstance(where, str):
        where = next(place["position"] for place in scenario["places"] if place["id"] == where)
    return where[0], where[1]


def visits_of(scenario: Data, task: Data) -> list[Visit]:
    def visit(entry: Data, key: str, prefix: str = "") -> Visit:
        times = (
            entry.get(prefix + name, plain) for name, plain in zip(Visit._fields[1:], (0, 0, math.inf), strict=True)
        )
        return Visit(position_of(scenario, entry[key]), *times)

    first = visit(task, "position")
    return [
        first._replace(earliest=max(first.earliest, task.get("announce_at", 0))),
        *(visit(stop, "position") for stop in task.get("stops", ())),
        *([visit(task, "dropoff", "dropoff_")] if "dropoff" in task else []),
    ]


def slots_of(scenario: Data) -> dict[Point, int]:
    limited = (place for place in scenario.get("places", ()) if "slots" in place or place.get("charger"))
    return {position_of(scenario, place["position"]): place.get("slots", 1) for place in limited}


def chargers_of(scenario: Data) -> dict[Point, str]:
    return {position_of(scenario, p["position"]): p["id"] for p in scenario.get("places", ()) if p.get("charger")}


def may_do(scenario: Data, robot: Data, task: Data) -> bool:
    """Return whether the robot has the capability and the capacity, is the one that is named, and can be told how."""
    needs_visits = task.get("stops") or task.get("dropoff_duration")
    needs_visits = needs_visits or task.get("dropoff_earliest", 0) > task.get("announce_at", 0)
    return (
        task.get("type", "") in ("", *robot.get("capabilities", [task.get("type")]))
        and task.get("robot", robot["id"]) == robot["id"]
        and load_of(task) <= robot.get("capacity", math.inf)
        and not (needs_visits and robot["id"] in scenario.get("without_visits", ()))
    )


def load_of(task: Data) -> float:
    return task.get("load", 1) if "dropoff" in task else 0


class Account:
    """Reads a scenario, as plain data, beside the log of its run."""

    def __init__(self, scenario: Data, log: Log) -> None:
        self.scenario, self.log = scenario, log
        self.robots: dict[str, Data] = {robot["id"]: robot for robot in scenario["robots"]}
        self.tasks: dict[str, Data] = {task["id"]: task for task in scenario["tasks"]}
        self.visits = {name: visits_of(scenario, task) for name, task in self.tasks.items()}
        self.slots, self.chargers = slots_of(scenario), chargers_of(scenario)
        self.goals: dict[str, list[Goal]] = {name: [] for name in self.robots}
        self.attempts: dict[str, list[Attempt]] = {name: [] for name in self.tasks}
        self.strays: list[Goal] = []
        """The goals for a visit that was not the next of their task on their robot."""
        for goal in log.goals:
            self.goals[goal.robot].append(goal)
            if goal.task:
                self._follow(goal)
        self.chargings: list[Charging] = []
        self.levels = {name: list(self._levels(name)) for name in self.robots}
        """The seconds of endurance that each robot has left, as each of its goals begins and ends."""

    @property
    def all_attempts(self) -> list[Attempt]:
        return [attempt for attempts in self.attempts.values() for attempt in attempts]

    def completed_at(self, task: str) -> float:
        return min((attempt.end for attempt in self.attempts[task] if attempt.is_complete), default=math.inf)

    def lateness(self, attempt: Attempt) -> float:
        """Return the most seconds by which it began a visit after its deadline, on its robot's clock."""
        skew, visits = self.log.skews.get(attempt.robot, 0.0), self.visits[attempt.task]
        return max((stay.start + skew - visits[stay.number].deadline for stay in attempt.stays), default=-math.inf)

    def queued(self, robot: str) -> float:
        """Return the seconds for which the robot stood with a task in hand, before it was sent on to a station."""
        goals = pairwise(self.goals[robot])
        later = ((last, goal) for last, goal in goals if goal.step in ("stop", "dropoff") or self._is_laden(goal))
        return sum(goal.given - last.end for last, goal in later if {goal.position, goal.dropoff} & self.slots.keys())

    def _is_laden(self, goal: Goal) -> bool:
        return any(a.robot == goal.robot and a.loaded_at <= goal.given < a.end for a in self.all_attempts)

    def stopped_at(self, robot: str, since: float, actions: Collection[str] = ("kill", "crash", "leave")) -> float:
        """Return when one of these faults next struck the robot."""
        hits = (at for at, action, name in self.log.faults if name == robot and action in actions and at >= since)
        return min(hits, default=math.inf)

    def occupations(self, station: Point) -> list[tuple[float, float, Goal]]:
        """Return from when until when robots were there to work or to charge."""
        stays = (s for a in self.all_attempts for s in a.stays if self.visits[a.task][s.number].position == station)
        spans = [(stay.arrival, stay.end, stay.goal) for stay in stays]
        for goal, start, full_at, left in self.chargings:
            off = self.stopped_at(goal.robot, goal.given, ("kill", "leave", "retire"))
            if goal.position == station and start <= off:
                spans.append((start, min(full_at, left, off), goal))
        return sorted(spans, key=lambda span: span[:2])

    def crowds(self, station: Point) -> Iterator[list[tuple[float, float, Goal]]]:
        """Yield, for each robot that comes to a station, the occupations that are under way then, with its own last."""
        present: list[tuple[float, float, Goal]] = []
        for span in self.occupations(station):
            present = [other for other in present if other[1] > span[0] + INSTANT and other[2].robot != span[2].robot]
            present.append(span)
            yield present

    def _follow(self, goal: Goal) -> None:
        visits, own = self.visits[goal.task], [a for a in self.attempts[goal.task] if a.robot == goal.robot]
        if goal.step in ("whole", "work", "pickup"):
            own.append(Attempt(goal.task, goal.robot))
            self.attempts[goal.task].append(own[-1])
        attempt = own[-1] if own else None
        if attempt is None or (number := self._number(goal, attempt)) is None:
            self.strays.append(goal)
            return
        attempt.goals.append(goal)
        if goal.start is None:
            return
        completed = goal.outcome == "completed"
        if goal.dropoff is None or number == 0:
            end = min(goal.start + goal.duration, goal.end)
            whole = completed or goal.end > goal.start + goal.duration
            attempt.stays.append(Stay(goal, number, goal.arrival, goal.start, end, whole))
            attempt.served = max(attempt.served, number + whole)
        if goal.dropoff is not None and completed:
            attempt.stays.append(Stay(goal, len(visits) - 1, goal.end, goal.end, goal.end, whole=True))
            attempt.served += 1
        attempt.is_complete = attempt.served >= len(visits)

    def _number(self, goal: Goal, attempt: Attempt) -> int | None:
        """Return which visit a goal is for: the next; or the last again, if its agent never heard how that ended."""
        visits, served = self.visits[goal.task], attempt.served
        may_repeat = attempt.stays and attempt.stays[-1].whole and not attempt.stays[-1].goal.reported
        for number in [served, served - 1] if may_repeat else [served]:
            is_dropoff = number == len(visits) - 1 and "dropoff" in self.tasks[goal.task]
            steps = ("whole", "work", "pickup") if number == 0 else ("dropoff",) if is_dropoff else ("stop",)
            place = goal.dropoff if number and goal.dropoff else goal.position
            if number < len(visits) and goal.step in steps and math.dist(place, visits[number].position) <= NEAR:
                return number
        return None

    def _levels(self, name: str) -> Iterator[tuple[float, float]]:
        robot = self.robots[name]
        left = endurance = robot.get("endurance", math.inf)
        recharge = robot.get("recharge", 0)
        for goal, following in pairwise([*self.goals[name], None]):
            yield goal.given, left
            left -= goal.spent
            yield goal.end, left
            if goal.step == "charge" and goal.exit in self.chargers and endurance < math.inf:
                until, needed = following.given if following else math.inf, recharge * (1 - max(left, 0) / endurance)
                self.chargings.append(Charging(goal, goal.end, goal.end + needed, until))
                is_full = until >= goal.end + needed - INSTANT
                left = endurance if is_full else max(left, 0) + (until - goal.end) * endurance / recharge
