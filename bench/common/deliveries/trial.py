"""Fault schedules with all the keys of deliveries, judged by the campaign's promises and by the rules of deliveries."""

import math
import random
from dataclasses import replace
from functools import partial

from common.campaign import Start, Trial
from common.deliveries.account import Account, chargers_of, may_do, visits_of
from common.deliveries.keys import Additions, Entry, draw_keys
from common.deliveries.rules import breaches
from common.deliveries.witness import Witnessed
from common.schedules import STORM, Schedule, draw, draw_place
from common.shifts.generators import ALGORITHMS
from taskalloc_ros import Robot, Task
from taskalloc_ros.fleet.messages import Execute, Step
from taskalloc_ros.model.faults import Action, Fault, LinkQuality
from taskalloc_ros.model.place import Place
from taskalloc_ros.model.record import State, TaskRecord
from taskalloc_ros.model.task import Waypoint

SPAN = 5.0  # seconds in which a robot of a schedule crosses the site and does some work
SPARE_METRES = 10.0  # of range that a robot may keep, beyond the way to a charger


def draw_deliveries(seed: int, algorithm: str = "", keys: list[str] | None = None) -> tuple[Schedule, Entry]:
    """Return a schedule for routes, and its robots, tasks and places as plain data.

    It is the seed's plain schedule, with additions from a random generator of their own.
    """
    rng = random.Random(f"deliveries {seed}")
    drawn, drawn_keys = rng.choices(ALGORITHMS, weights=(3, 1, 1, 1))[0], draw_keys(rng)
    schedule = draw(seed, algorithm or drawn)
    scenario, additions = schedule.scenario, Additions(rng, keys or drawn_keys, partial(draw_place, rng), SPAN)
    submitted = {task.id: task for _, action, task in schedule.requests if action == "submit"}
    robots, tasks = map(_robot_entry, scenario.robots), map(_task_entry, [*scenario.tasks, *submitted.values()])
    data = additions.add_to({"robots": [*robots], "tasks": [*tasks], "on_partition": scenario.on_partition})
    data["algorithm"] = scenario.algorithm
    made = {entry["id"]: _task(entry) for entry in data["tasks"]}
    listed = [task for name, task in made.items() if name.removesuffix("-urgent") not in submitted]
    faults, network = [*scenario.faults, *_stops(rng, data["robots"])], scenario.network
    if rng.random() < 0.35:  # on sound links, more is promised
        faults = [fault for fault in faults if not (fault.blocks_links or fault.action is Action.RELINK)]
        scenario, network = replace(scenario, topology="mesh"), LinkQuality(network.delay, skew=network.skew)
    elif rng.random() < 0.4:
        faults.append(_partition(rng, data["robots"]))
    robots, places = [Robot(**entry) for entry in data["robots"]], [Place(**entry) for entry in data["places"]]
    scenario = replace(scenario, robots=robots, tasks=listed, places=places, faults=faults, network=network)
    requests = [(at, action, made[task.id]) for at, action, task in schedule.requests]
    if guest := schedule.guest:
        data["robots"].append(additions.robot(_robot_entry(guest[1])))
        guest = guest[0], Robot(**data["robots"][-1])
    return replace(schedule, scenario=scenario, requests=requests, guest=guest), data


def _robot_entry(robot: Robot) -> Entry:
    skills = {} if robot.capabilities is None else {"capabilities": sorted(robot.capabilities)}
    return {"id": robot.id, "position": robot.position[:2], "speed": robot.speed, **skills}


def _task_entry(task: Task) -> Entry:
    keys = {key: getattr(task, key) for key in ("id", "type", "duration", "deadline", "announce_at")}
    return keys | {"position": task.position[:2]}


def _task(entry: Entry) -> Task:
    return Task(**entry | {"stops": [Waypoint(**stop) for stop in entry.get("stops", ())]})


def _stops(rng: random.Random, robots: list[Entry]) -> list[Fault]:
    """Stop robots once they have had time to load. Most that leave come back, and most that are killed do not."""
    faults = []
    for robot in rng.sample(robots, rng.choice([0, 1, 1, 2])):
        at, action = rng.uniform(2, STORM - 2), rng.choice([Action.LEAVE, Action.LEAVE, Action.KILL, Action.CRASH])
        faults.append(Fault(at, action, [[robot["id"]]]))
        if rng.random() < (0.9 if action is Action.LEAVE else 0.4):
            faults.append(Fault(rng.uniform(at, STORM), Action.RESTART, [[robot["id"]]]))
    return faults


def _partition(rng: random.Random, robots: list[Entry]) -> Fault:
    """Return one that lasts long enough for both sides to want the same station."""
    names, split = [robot["id"] for robot in rng.sample(robots, len(robots))], rng.randrange(1, len(robots))
    return Fault(rng.uniform(0, STORM / 2), Action.PARTITION, [names[:split], names[split:]], until=STORM)


class DeliveryTrial(Witnessed, Trial):
    amends_only_labels = True  # the rules of deliveries judge by the keys as they were drawn

    def __init__(self, schedule: Schedule, data: Entry) -> None:
        self.data, self._entries = data, {entry["id"]: entry for entry in data["tasks"]}
        self.account: Account | None = None
        self._books: dict[str, TaskRecord] = {}
        super().__init__(schedule, without_visits=data["without_visits"])
        self.log.is_calm &= not (schedule.flaky or schedule.guest or schedule.scenario.network.skew)
        self.log.is_calm &= all(action == "amend" for _, action, _ in self.operations)
        self.log.cancelled = self.cancelled

    def note_start(self, goal: Execute, robot: str) -> Start:
        """Count a goal for a task's first visit as a start, and let the later ones go on with it."""
        own = [start for start in self.starts[goal.task.id] if start.robot == robot]
        if goal.step in (Step.STOP, Step.DROP_OFF) and own:
            start = own[-1]
            start.ended, start.reported = None, False
        else:
            start = super().note_start(goal, robot)
        entry = self._entries[goal.task.id]
        is_last_stop = goal.step is Step.STOP and "dropoff" not in entry and start.served >= len(entry["stops"])
        is_last_stop &= goal.task.position[:2] == visits_of(self.data, entry)[-1].position
        start.is_last = goal.step in (Step.WHOLE, Step.DROP_OFF) or is_last_stop
        return start

    def _is_let_go(self, earlier: Start) -> bool:
        """A robot may also give a task up between two visits. The rules of deliveries judge what became of a load."""
        has_stopped = any(name == earlier.robot and action == "leave" for _, action, name in self.log.faults)
        return super()._is_let_go(earlier) or (earlier.ended is None and earlier.served > 0 and has_stopped)

    def _request(self, action: str, subject: object) -> None:
        was_known = action != "submit" or subject.id in self.accepted
        super()._request(action, subject)
        if not was_known and subject.id in self.accepted:
            self._entries[subject.id]["announce_at"] = self.mission_time

    def judge(self) -> list[str]:
        listing = self.manager.listing(self.now)
        self._books = {record.task.id: record for record in listing.records}
        self.account = Account(self.data, self.close_log(listing.records, listing.charges))
        return [*super().judge(), *(f"{rule}: {text}" for rule, text in breaches(self.account))]

    def _could_do(self, name: str, record: TaskRecord) -> bool:
        """A task may wait for its predecessors, and a robot is asked for no more than its charge surely allows."""
        entry, robot = self._entries[record.task.id], self.account.robots[name]
        if any(self._books[other].state is not State.COMPLETED for other in entry.get("after", ())):
            return False
        visits, chargers = visits_of(self.data, entry), chargers_of(self.data)
        if any(visit.deadline < math.inf for visit in visits[1:]) or not may_do(self.data, robot, entry):
            return False

        def needed(origin: tuple[float, float]) -> float:
            way = [origin, *(visit.position for visit in visits)]
            metres = sum(map(math.dist, way, way[1:])) + min((math.dist(way[-1], c) for c in chargers), default=0)
            return (metres + SPARE_METRES) / robot["speed"] + sum(visit.duration for visit in visits)

        if chargers:
            return max(map(needed, chargers)) <= robot.get("endurance", math.inf)
        left = self.account.levels[name][-1][1] if self.account.levels[name] else robot.get("endurance", math.inf)
        is_sure = left == math.inf or self.account.stopped_at(name, 0) == math.inf
        return is_sure and needed(self.robots[name].position(self._clock(name).mission)[:2]) <= left

    def _state_when_done(self, record: TaskRecord) -> set[State]:
        attempts = [attempt for attempt in self.account.attempts[record.task.id] if attempt.is_complete]
        is_late = any(self.account.lateness(attempt) > 0 for attempt in attempts)
        return {State.COMPLETED, State.FAILED} if is_late else {State.COMPLETED}


def run_delivery_trial(seed: int, algorithm: str = "", keys: list[str] | None = None) -> DeliveryTrial:
    return DeliveryTrial(*draw_deliveries(seed, algorithm, keys)).judged()
