"""The recording of a long shift of deliveries, made without agents: an order goes to whoever can start it first."""

import math
import random
from typing import NamedTuple

from taskalloc_ros import Robot, Scenario, Task
from taskalloc_ros.allocation.registry import configure
from taskalloc_ros.fleet.manager.listing import Listing, summarize
from taskalloc_ros.fleet.recording import Activity, Change, Recorder, Recording
from taskalloc_ros.model.place import Place
from taskalloc_ros.model.plan import Stop
from taskalloc_ros.model.point import Point
from taskalloc_ros.model.record import Execution, Outcome, State, TaskRecord

WIDTH, DEPTH, PLACES = 160, 100, 40  # of the site, in metres; and how many named places it has
HANDLING = 15.0  # seconds to load, and to unload
PERIOD = 150.0  # mean seconds between two orders for each robot, which keeps it busy for most of the time
RUSH = 1800.0  # seconds from one rush of orders to the next


class Job(NamedTuple):
    task: Task
    leaves: float
    starts: float
    ends: float


def long_shift(robots: int, orders: int, seed: int = 0) -> Recording:
    """Half of the orders start at a named place, and the others anywhere. All end at a named place."""
    rng = random.Random(seed)

    def anywhere() -> Point:
        return round(rng.uniform(0, WIDTH), 1), round(rng.uniform(0, DEPTH), 1), 0.0

    places = [Place(f"bay-{number}", anywhere()) for number in range(PLACES)]
    fleet = [Robot(f"agv-{number}", anywhere()) for number in range(robots)]
    tasks, now = [], 0.0
    for number in range(orders):
        now += rng.expovariate(robots / PERIOD * (1 + 0.5 * math.sin(2 * math.pi * now / RUSH)))
        source, target = rng.sample(places, 2)
        keys = {"duration": HANDLING, "dropoff": target.id, "dropoff_duration": HANDLING, "dropoff_deadline": now + 900}
        labels = {"customer": f"c{rng.randrange(200)}"}
        start = source.id if number % 2 else anywhere()
        tasks.append(Task(f"order-{number:05}", start, announce_at=now, labels=labels, **keys))
    scenario = configure(Scenario(fleet, tasks, places=places, name="long shift"))
    recorder, records = Recorder(scenario), []
    recorder.note_fleet(0.0, (), ())
    for robot, jobs in zip(scenario.robots, _dispatch(scenario), strict=True):
        _note_robot(recorder, robot, jobs)
        records += (_note_task(recorder, robot.id, job) for job in jobs)
    end = max(record.changed_at for record in records)
    return recorder.recording(summarize(scenario, Listing(tuple(records), (), end, 0.0, True)), end, exact=True)


def _dispatch(scenario: Scenario) -> list[list[Job]]:
    jobs: list[list[Job]] = [[] for _ in scenario.robots]
    free = [(0.0, robot.position) for robot in scenario.robots]
    for task in scenario.tasks:
        offers = [max(at, task.announce_at) + math.dist(place, task.position) for at, place in free]
        winner = offers.index(starts := min(offers))
        ends = starts + 2 * HANDLING + math.dist(task.position, task.dropoff)
        jobs[winner].append(Job(task, max(free[winner][0], task.announce_at), starts, ends))
        free[winner] = ends, task.dropoff
    return jobs


def _note_robot(recorder: Recorder, robot: Robot, jobs: list[Job]) -> None:
    recorder.note_place(robot.id, 0.0, place := robot.position)
    for task, leaves, starts, ends in jobs:
        fixes = (leaves, place), (starts, task.position), (starts + HANDLING, task.position)
        for at, there in *fixes, (ends - HANDLING, task.dropoff), (ends, task.dropoff):
            recorder.note_place(robot.id, at, place := there)
    for at in sorted({at for job in jobs for at in (job.task.announce_at, *job[1:])}):
        held = [job for job in jobs if job.task.announce_at <= at < job.ends]
        plan = tuple(Stop(job.task.id, job.starts) for job in held[1:])
        aboard = tuple(job.task.id for job in held if job.starts <= at)
        recorder.note_doing(robot.id, Activity(at, task=held[0].task.id if held else "", plan=plan, aboard=aboard))


def _note_task(recorder: Recorder, robot: str, job: Job) -> TaskRecord:
    for at, state in (job.task.announce_at, State.ASSIGNED), (job.leaves, State.RUNNING):
        recorder.note_task(job.task.id, Change(at, state, robot))
    work = Execution(robot, job.starts, job.ends, Outcome.COMPLETED)
    return TaskRecord(job.task, State.COMPLETED, robot, executions=(work,), changed_at=job.ends)
