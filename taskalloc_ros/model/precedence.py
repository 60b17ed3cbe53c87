"""Checks the `after` of tasks that come together."""

from collections.abc import Callable, Sequence
from graphlib import CycleError, TopologicalSorter

from taskalloc_ros.model.errors import InputError, suggestion
from taskalloc_ros.model.task import Task

MOST_SHOWN = 8  # tasks of a cycle


def require_order(tasks: Sequence[Task], is_known: Callable[[str], bool] = lambda _: False) -> None:
    """Refuse a cycle, and a predecessor that is neither among the tasks nor known from before."""
    predecessors = {task.id: task.after for task in tasks if task.after}
    names = {task.id for task in tasks} if predecessors else set()
    for name, before in predecessors.items():
        for other in before:
            if other not in names and not is_known(other):
                raise InputError(f"task {name!r} comes after the unknown task {other!r}{suggestion(other, names)}")
    try:
        TopologicalSorter(predecessors).prepare()
    except CycleError as error:
        cycle = list(map(repr, reversed(error.args[1])))
        shown = cycle if len(cycle) <= MOST_SHOWN else [*cycle[: MOST_SHOWN - 2], "...", cycle[-1]]
        raise InputError(f"after has a cycle: {' comes after '.join(shown)}") from None
