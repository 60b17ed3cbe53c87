"""A shift and its run record, read side by side: what each robot could do, and what it did."""

import math
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from common.deliveries.account import Account, Log, may_do, visits_of
from common.shifts.ways import Point, Ways

Data = Mapping[str, Any]


class Task:
    def __init__(self, shift: Data, entry: Data, outcome: Data) -> None:
        self.id: str = entry["id"]
        self.entry, self.visits = entry, visits_of(shift, entry)
        self.position, self.exit = self.visits[0].position, self.visits[-1].position
        self.after: Sequence[str] = entry.get("after", ())
        self.duration: float = entry.get("duration", 0.0)
        self.announce_at: float = entry.get("announce_at", 0.0)
        self.ready_at: float = max(self.announce_at, entry.get("earliest", 0.0))
        self.deadline: float = entry.get("deadline", math.inf)
        self.state: str = outcome.get("state", "missing")
        self.reason: str = outcome.get("reason", "")
        self.executions = [
            Execution(self, run["robot"], run["start"], run["end"], run["outcome"])
            for run in outcome.get("executions", ())
        ]
        self.completions = [run for run in self.executions if run.outcome == "completed"]


class Execution(NamedTuple):
    task: Task
    robot: str
    start: float
    end: float
    outcome: str


class Activity(NamedTuple):
    """The task for which a robot has set out, if any, and the planned start of each that is to follow."""

    since: float
    until: float
    task: str
    plan: dict[str, float]


class Robot:
    def __init__(self, shift: Data, entry: Data, log: Data, tasks: Sequence[Task]) -> None:
        self._shift, self._entry = shift, entry
        self.id: str = entry["id"]
        self.position: Point = tuple(entry["position"])
        self.speed: float = entry["speed"]
        self.pools_loads = "capacity" in entry
        self.endurance: float = entry.get("endurance", math.inf)
        self.drives_home = "home" in entry or "return_by" in entry
        self.battery: float = entry.get("battery", math.inf)
        self.return_by: float = entry.get("return_by", math.inf)
        self.home: Point = tuple(entry.get("home", self.position))
        self.track: list[tuple[float, Point]] = [(at, (x, y)) for at, x, y in log["track"]]
        self.activities = [
            Activity(now["at"], then["at"], now["task"], {stop["task"]: stop["start"] for stop in now["plan"]})
            for now, then in pairwise([*log["history"], {"at": math.inf}])
        ]
        done = (run for task in tasks for run in task.completions if run.robot == self.id)
        self.completions = sorted(done, key=lambda run: (run.start, run.end))

    @property
    def metres(self) -> float:
        return sum(math.dist(a, b) for (_, a), (_, b) in pairwise(self.track))

    def can_do(self, task: Task) -> bool:
        return may_do(self._shift, self._entry, task.entry)

    def place_at(self, at: float) -> Point:
        after = bisect_right(self.track, at, key=lambda fix: fix[0])
        if after in (0, len(self.track)):
            return self.track[max(after - 1, 0)][1]
        (left, (x, y)), (came, (to_x, to_y)) = self.track[after - 1 : after + 1]
        share = (at - left) / (came - left)
        return x + (to_x - x) * share, y + (to_y - y) * share


class Logbook:
    def __init__(self, shift: Data, run: Data, log: Log | None = None) -> None:
        """A shift with the keys of deliveries needs the `log` of its goals."""
        self.account = log and Account(shift, log)
        outcomes, logs = ({entry["id"]: entry for entry in run[key]} for key in ("tasks", "robots"))
        self.algorithm: str = run["algorithm"]
        self.metrics: Mapping[str, float] = run["metrics"]
        self.roams = isinstance(shift.get("topology"), dict) and "range" in shift["topology"]
        self.ways = Ways(shift.get("map"))
        self.tasks = {entry["id"]: Task(shift, entry, outcomes.get(entry["id"], {})) for entry in shift["tasks"]}
        self.robots = [Robot(shift, entry, logs[entry["id"]], list(self.tasks.values())) for entry in shift["robots"]]

    @property
    def metres(self) -> float:
        """How far all robots drove."""
        return sum(robot.metres for robot in self.robots)

    @property
    def completions(self) -> list[Execution]:
        """The first of each task that was completed."""
        return [task.completions[0] for task in self.tasks.values() if task.completions and task.state != "failed"]
