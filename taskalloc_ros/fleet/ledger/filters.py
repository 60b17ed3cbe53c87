"""Conditions on the tasks of a listing."""

import math
from typing import NamedTuple

from taskalloc_ros.model.record import State, TaskRecord


class Filter(NamedTuple):
    """A task must meet every condition that is set."""

    states: frozenset[State] = frozenset()
    """It is in any of these."""
    robot: str = ""
    """This robot holds it, has worked on it, or has failed at it."""
    labels: tuple[tuple[str, str | None], ...] = ()
    """It has each of these keys with that value, or with any if that is None."""
    since: float = -math.inf
    until: float = math.inf
    """Its state last changed between these two times, or at one of them."""

    def takes(self, record: TaskRecord) -> bool:
        labels = record.task.labels
        return (
            (not self.states or record.state in self.states)
            and self.since <= record.changed_at <= self.until
            and all(key in labels and value in (None, labels[key]) for key, value in self.labels)
            and (
                not self.robot or self.robot in (record.robot, *record.failed_by, *(r.robot for r in record.executions))
            )
        )


ANY = Filter()
