"""The task manager's account of a fleet, and the run that it amounts to."""

import math
from dataclasses import replace
from typing import NamedTuple

from taskalloc_ros.allocation.registry import kind_of
from taskalloc_ros.fleet.ledger.store import with_executions
from taskalloc_ros.fleet.messages import Status
from taskalloc_ros.model.record import Execution, Outcome, Run, TaskRecord
from taskalloc_ros.model.scenario import Scenario


class Listing(NamedTuple):
    """The answer to `list_tasks`."""

    records: tuple[TaskRecord, ...]
    robots: tuple[Status, ...]
    now: float
    start_time: float
    done: bool
    silent: tuple[str, ...] = ()
    retired: tuple[str, ...] = ()


def summarize(scenario: Scenario, listing: Listing) -> Run:
    """Return the run, the scenario's tasks first. What a fleet that has done all it can leaves open is given up."""
    order = {task.id: place for place, task in enumerate(scenario.tasks)}
    final = listing.done and scenario.horizon == math.inf
    tasks = {}
    for record in sorted(listing.records, key=lambda record: order.get(record.task.id, len(order))):
        left = final and record.state.waiting and not record.task.endless
        tasks[record.task.id] = record.given_up(listing.now, record.reason) if left else record
    until, gone = min(listing.now, scenario.horizon), {*listing.silent, *listing.retired}
    for status in listing.robots:
        if status.robot not in gone and status.task in tasks:
            tasks[status.task] = _with_stint(tasks[status.task], status.robot, status.started, until)
    metrics = kind_of(scenario).metrics(scenario, tasks.values(), until)
    metrics["done_twice"] = sum(len(record.completed_by) > 1 for record in tasks.values())
    return Run(scenario=scenario.name, algorithm=scenario.algorithm, tasks=tasks, metrics=metrics)


def with_distance(scenario: Scenario, run: Run, metres: float) -> Run:
    """Return the run with the metres that all its robots drove, if that is a metric of its kind."""
    return replace(run, metrics={**run.metrics, "distance": metres}) if kind_of(scenario).counts_distance else run


def _with_stint(record: TaskRecord, robot: str, since: float | None, until: float) -> TaskRecord:
    """Add the share at which a robot still is, unless the record is newer and has its end."""
    if since is None or since >= until or any(run.robot == robot and run.end > since for run in record.executions):
        return record
    return with_executions(record, [Execution(robot, since, until, Outcome.UNFINISHED)])
