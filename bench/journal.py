"""Measures what history costs the task manager: the fleet log, the events, filtered pages and archiving.

It calls what the node's services call, without ROS, on journals in a temporary folder.
"""

import json
import random
import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import closing
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

import click

from common.logged_mission import LoggedMission
from common.report import Table
from taskalloc_ros import Execution, Outcome, Robot, Scenario, State, Task, TaskRecord
from taskalloc_ros.fleet.ledger.store import Changes, Notes
from taskalloc_ros.fleet.manager.manager import TaskManager
from taskalloc_ros.fleet.timing import Now, Timing
from taskalloc_ros.formats.api.history import HistoryRequests
from taskalloc_ros.formats.journal import Journal
from taskalloc_ros.ros.manager.listings import page_timer

ROBOTS, SHIFT, SIDE = 10, 900.0, 60.0  # in the simulated shift: its seconds, and the metres of its square floor
POLLS, TASKS_PER_POLL = 200, 10  # which at 20 polls a second is 200 tasks a second
BATCH = 10_000


def fleet_log_cost(path: Path, period: float | None) -> tuple[float, float]:
    """Return the kB and the CPU seconds for each robot-hour, with an order in each `period` or with none."""
    draw = random.Random(0)

    def place() -> tuple[float, float]:
        return draw.uniform(0, SIDE), draw.uniform(0, SIDE)

    times = [number * period for number in range(int(SHIFT / period))] if period else []
    tasks = [Task(f"order-{n}", place(), dropoff=place(), duration=5, announce_at=at) for n, at in enumerate(times)]
    mission = LoggedMission(Scenario([Robot(f"r{number}", place()) for number in range(ROBOTS)], tasks), path)
    mission.run(SHIFT)
    mission.finish()
    with closing(sqlite3.connect(path, isolation_level=None)) as db:
        db.execute("VACUUM")
        size = path.stat().st_size
        db.executescript("DELETE FROM fleet_log; VACUUM")
    hours = ROBOTS * SHIFT / 3_600
    return (size - path.stat().st_size) / 1e3 / hours, mission.log_seconds / hours


def fill(journal: Journal, tasks: int) -> None:
    for first in range(0, tasks, BATCH):
        records = []
        for at in range(first, min(first + BATCH, tasks)):
            run = Execution(f"r{at % 20}", at + 0.25, at + 0.5, Outcome.COMPLETED)
            task = Task(f"order-{at}", (at % 97, at % 89), dropoff=(at % 83, 0), announce_at=at, labels={"n": str(at)})
            records.append(TaskRecord(task, State.COMPLETED, run.robot, "", 3, (run,), run.end))
        runs = [(record.task.id, record.executions[0]) for record in records]
        journal.save(Changes(Notes(boot=0), records, executions=runs), durable=False)


def timed(call: Callable[[], Any]) -> tuple[float, Any]:
    began = time.perf_counter()
    json.dumps(result := call())
    return (time.perf_counter() - began) * 1e3, result


def request_costs(journal: Journal, tasks: int) -> Iterator[tuple[str, list[float]]]:
    """Yield each kind of request with the milliseconds of each call."""
    manager, now = TaskManager(Scenario([Robot("r0")]), Timing(), store=journal), Now(tasks + 1.0, 0.0)

    def requests() -> HistoryRequests:
        return HistoryRequests(manager, journal, now, page_timer())

    def search(where: dict[str, object], most: int) -> list[float]:
        times, page = [], ""
        while page is not None and len(times) < most:
            took, answer = timed(lambda page=page: requests().find_tasks(where | {"limit": 1_000, "page": page}))
            times, page = [*times, took], answer["next_page"]
        return times

    yield "a page without a filter", search({}, 100)
    for key, value in ("label", "n=none"), ("robot", "nobody"), ("state", "failed"), ("since", 1e9):
        yield f"a page of a `{key}` that matches nothing", search({key: value}, tasks)
    submits, polls = [], []
    for number in range(POLLS):
        batch = [Task(f"new-{number}-{each}", labels={"n": "new"}) for each in range(TASKS_PER_POLL)]
        submits.append(timed(lambda b=batch, n=number: manager.submit_all(b, Now(now.mission, n)))[0])
        for task in batch:
            manager.ledger.merge(manager.ledger.records[task.id].becomes(State.COMPLETED, now.mission, "r0"))
        manager.history.changes()
        manager.history.try_saving()
        polls.append(timed(lambda n=number: requests().events({"after": 2 * n * TASKS_PER_POLL}))[0])
    yield f"a submit of {TASKS_PER_POLL} tasks", submits
    yield f"a poll that syncs and gives {2 * TASKS_PER_POLL} events", polls
    last = journal.log_extent().last
    yield "a poll that finds no event", [timed(lambda: requests().events({"after": last}))[0] for _ in range(POLLS)]
    steps = [timed(lambda: requests().archive({"before": tasks / 10}))]
    while not steps[-1][1]["done"]:
        steps.append(timed(lambda: requests().archive({"before": tasks / 10})))
    yield f"a step of archiving {tasks // 10:,} tasks", [took for took, _ in steps]


@click.command(help=__doc__)
@click.option("--tasks", type=click.IntRange(10), default=500_000, show_default=True, help="Tasks in the history.")
def main(tasks: int) -> None:
    with TemporaryDirectory() as folder:
        table = Table("fleet-log", {"Fleet": "", "kB for each robot-hour": ".0f", "CPU for each robot-hour, s": ".2f"})
        for name, period in ("at rest", None), ("an order every 6 s", 6.0):
            table.add(name, *fleet_log_cost(Path(folder, f"{period}.journal"), period))
        table = Table("history-requests", {"Request": "", "Calls": ",", "Median, ms": ".1f", "Worst, ms": ".1f"})
        with closing(Journal(Path(folder, "long.journal"), "task_manager")) as journal:
            journal.keep_listed_tasks({})
            fill(journal, tasks)
            for name, times in request_costs(journal, tasks):
                table.add(name, len(times), median(times), max(times))


if __name__ == "__main__":
    main()
