"""Tasks that repeat.

A task with `every` stands for a *series* of *rounds*, and is itself the first. Round n is the task `ID@n`.
"""

import math
import re
from collections.abc import Collection
from dataclasses import replace

from taskalloc_ros.model.errors import InputError
from taskalloc_ros.model.limits import MOST_TASKS, ROUND_DIGITS
from taskalloc_ros.model.task import Task

ROUNDING = 1e-5  # seconds by which shifting to the fleet's clock may have moved `until` against the first round

_ROUND_ID = re.compile(rf"(.+)@([2-9]|[1-9][0-9]{{1,{ROUND_DIGITS - 1}}})")


def round_id(series: str, number: int) -> str:
    """Return the id of a round. That of the first is the series' own."""
    return series if number == 1 else f"{series}@{number}"


def series_of(name: str) -> tuple[str, int] | None:
    """Return the series and the number that an id would have as a later round's, or None if it lacks that form."""
    found = _ROUND_ID.fullmatch(name)
    return (found[1], int(found[2])) if found else None


def round_of(task: Task, number: int) -> Task:
    """Return a round as a task that does not repeat, with all its times later by `(number - 1) * every`."""
    once = replace(task, id=round_id(task.id, number), every=0.0, until=math.inf)
    return once.shifted((number - 1) * task.every)


def last_round(task: Task) -> float:
    """Return the number of the last round that is ready by `until`, or infinity. It is 1 if a task does not repeat."""
    if not task.every:
        return 1
    if task.until == math.inf:
        return math.inf
    return 1 + max(math.floor((task.until - task.ready_at + ROUNDING) / task.every), 0)


def unrolled(tasks: Collection[Task], horizon: float) -> list[Task]:
    """Return the tasks with each series replaced by its rounds, as far as those are ready by the `horizon`."""
    require_end(tasks, horizon)
    counts = {task.id: int(last_round(replace(task, until=min(task.until, horizon)))) for task in tasks if task.every}
    if (total := sum(counts.values())) > MOST_TASKS:
        raise InputError(
            f"the tasks that repeat have {total:,} rounds, and at most {MOST_TASKS:,} can be planned at once; "
            f"give {max(counts, key=counts.__getitem__)!r} an earlier until"
        )
    return [
        round_of(task, number) if task.every else task
        for task in tasks
        for number in range(1, counts.get(task.id, 1) + 1)
    ]


def require_first_round(task: Task) -> None:
    """Refuse a series that ends before it begins.

    `Task` does not check this itself, since agents make copies of a task with a later `earliest` or `announce_at`.
    """
    if task.until < task.ready_at:
        raise InputError(f"until ({task.until:g}) is before the first round is ready ({task.ready_at:g})")


def require_free_round_ids(tasks: Collection[Task]) -> None:
    """Refuse a task whose id is that of a round of another."""
    last_rounds = {task.id: last_round(task) for task in tasks if task.every}
    for task in tasks if last_rounds else ():
        series, number = series_of(task.id) or ("", 1)
        if 1 < number <= last_rounds.get(series, 1):
            raise InputError(f"the id {task.id!r} is that of round {number} of the task {series!r}; rename one")


def require_end(tasks: Collection[Task], horizon: float) -> None:
    """Refuse a series that would keep a run or a plan from ever ending."""
    for task in tasks if horizon == math.inf else ():
        if last_round(task) == math.inf:
            raise InputError(f"the task {task.id!r} repeats without end, so this would never finish; give it an until")
