"""The measured sizes of fires. Every node hears them for itself, so they cost no gossip."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from taskalloc_ros.fleet.ledger.replica import Ledger
from taskalloc_ros.model.growth import Measurement
from taskalloc_ros.model.record import State

MOST_FIRES = 1000  # of which anything is kept beside the ledger


class Sizes:
    """Only a fire's first and last measurement go into its record: to say that it is measured, and how it ended."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._latest: dict[str, Measurement] = {}
        self._early: dict[str, Measurement] = {}  # those that came before their tasks

    def take(self, task: str, measurement: Measurement) -> bool:
        """Return whether that has changed the ledger."""
        record, known = self._ledger.records.get(task), self._latest.get(task)
        if record is None:
            self._early[task] = measurement
            trim(self._early)
            return False
        if record.state.ended or (known is not None and measurement.time < known.time):
            return False
        self._latest[task] = measurement
        if not measurement.size:
            self.end(task, State.COMPLETED, measurement.time)
        elif not record.sizes:
            self._ledger.write(replace(record, sizes=(measurement,)))
        return not (measurement.size and record.sizes)

    def latest(self) -> Mapping[str, Measurement]:
        """Return one for each live fire that anyone has measured."""
        for task in sorted(self._early.keys() & self._ledger.live.keys()):
            self.take(task, self._early.pop(task))
        heard, records = self._latest, self._ledger.records
        self._latest = {
            name: heard.get(name) or records[name].sizes[-1] for name in self._ledger.live if records[name].sizes
        }
        return self._latest

    def end(self, task: str, state: State, at: float, reason: str = "") -> None:
        if (record := self._ledger.records.get(task)) is not None and not record.state.ended:
            last = (self._latest[task],) if task in self._latest else record.sizes
            self._ledger.write(replace(record.becomes(state, at, reason=reason), sizes=last))


def trim(by_task: dict[str, Any]) -> None:
    """Forget the oldest fire, if there are too many."""
    if len(by_task) > MOST_FIRES:
        del by_task[next(iter(by_task))]
