"""Lets a task be bid for once the tasks in its `after` have completed, or drops it if one has ended otherwise."""

from collections import defaultdict
from dataclasses import replace

from taskalloc_ros.fleet.ledger.replica import Ledger
from taskalloc_ros.model.record import State, TaskRecord


def reason_to_drop(predecessor: TaskRecord) -> str:
    """Return why a task is dropped whose predecessor has ended undone."""
    state = predecessor.state
    return f"it comes after {predecessor.task.id}, which {'' if state is State.FAILED else 'was '}{state}"


class Precedence:
    """Every node does this for the records that it holds, and all write the same, so nobody needs to lead.

    The outcome is in the successor's own record. So a node that never held the predecessor's learns of it too.
    """

    def __init__(self, ledger: Ledger) -> None:
        self._ledger, self._read = ledger, 0
        self._successors: defaultdict[str, set[str]] = defaultdict(set)

    def review(self) -> None:
        """Take in what has changed. The ledger must not forget a change before this is called."""
        ledger = self._ledger
        while self._read < ledger.sequence:
            changed, self._read = ledger.since(self._read), ledger.sequence
            for record in changed:
                if record.task.after:
                    self._follow(record)
                if record.state.ended and record.task.id in self._successors:
                    for name in sorted(self._successors.pop(record.task.id)):
                        if (successor := ledger.records.get(name)) is not None:
                            self._follow(successor)

    def _follow(self, record: TaskRecord) -> None:
        name, completed = record.task.id, []
        if not record.state.waiting:
            for other in filter(self._successors.__contains__, record.task.after):
                self._successors[other].discard(name)
                if not self._successors[other]:
                    del self._successors[other]
            return
        for other in record.awaited:
            before = self._ledger.find(other)
            if before is None or not before.state.ended:
                self._successors[other].add(name)
            elif before.state is State.COMPLETED:
                completed.append(other)
            else:
                at = max(record.changed_at, before.changed_at)
                self._ledger.write(record.becomes(State.DROPPED, at, reason=reason_to_drop(before)))
                return
        if completed:
            self._ledger.write(replace(record, cleared=tuple(sorted([*record.cleared, *completed]))))
