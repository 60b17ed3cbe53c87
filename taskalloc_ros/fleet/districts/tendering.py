"""Asks the other districts when they could start the tasks that one district serves badly, and picks the best."""

import heapq
import math
from collections.abc import Callable, Mapping

from taskalloc_ros.fleet.districts.correspondence import MOST_RECORDS
from taskalloc_ros.fleet.messages import Lot, Memo, Tender
from taskalloc_ros.fleet.timing import Timing
from taskalloc_ros.model.record import TaskRecord

LEAST_GAIN = 10.0  # seconds by which another district must be able to start a task sooner


class Tendering:
    """It works in rounds, each with one page of lots. New lots go first, and the rest take turns at heartbeats."""

    def __init__(self, me: str, boot: int, timing: Timing, find: Callable[[str], TaskRecord]) -> None:
        self.tender = Tender((boot, 0))
        self.is_settled = True
        """Whether every district that it hears has declined every lot."""
        self._me, self._period, self._find = me, timing.heartbeat_period, find
        self._opened_at = -math.inf
        self._is_awarded = self._is_repeat = False  # about the present round
        self._rounds: dict[tuple[str, float], int] = {}  # in which each lot was last tendered
        self._districts: set[str] = set()

    def review(self, starts: Mapping[str, float], partners: Mapping[str, Memo], steady: float) -> dict[str, str]:
        """Take the tasks to tender with their planned starts. Return those to refer, each with its new district."""
        answers = {m.district: m.answers[self._me] for m in partners.values() if m.district}
        if not answers.keys() <= self._districts:
            self._rounds = {}
        self._districts = set(answers)
        current = {name: answer.offers for name, answer in answers.items() if answer.round == self.tender.round}
        is_answered, is_overdue = len(current) == len(answers), steady >= self._opened_at + self._period
        has_offers = any(current.values())

        if has_offers and not self._is_awarded and (is_answered or is_overdue):
            self._is_awarded, self.is_settled = True, False
            return _awards(current, starts)
        has_new = bool(answers) and any(_key(*lot) not in self._rounds for lot in starts.items())
        if self._is_awarded or (has_new and is_answered) or (is_overdue and (is_answered or has_new)):
            is_answered &= not self._open(starts if answers else {}, steady, has_new=has_new)
        self.is_settled = not (has_new or has_offers) and (is_answered or self._is_repeat)
        return {}

    def _open(self, starts: Mapping[str, float], steady: float, *, has_new: bool) -> bool:
        """Begin the next round, unless it would be the same as this one. Return whether it has."""
        rounds = self._rounds = {
            key: self._rounds[key] for lot in starts.items() if (key := _key(*lot)) in self._rounds
        }
        page = heapq.nsmallest(MOST_RECORDS, starts, key=lambda t: (rounds.get(_key(t, starts[t]), 0), -starts[t], t))
        lots = tuple(Lot(self._find(task), starts[task]) for task in sorted(page, key=lambda t: (-starts[t], t)))
        is_new = self._is_awarded or lots != self.tender.lots
        boot, number = self.tender.round
        if is_new:
            self.tender, self._is_repeat = Tender((boot, number + 1), lots), not (has_new or self._is_awarded)
        rounds.update((_key(task, starts[task]), number + 1) for task in page)
        self._opened_at, self._is_awarded = steady, False
        return is_new


def _key(task: str, start: float) -> tuple[str, float]:
    """A task is a new lot when it falls out of the plan."""
    return task, start == math.inf


def _awards(offers: Mapping[str, Mapping[str, float]], starts: Mapping[str, float]) -> dict[str, str]:
    latest_first = sorted(((at, name, task) for name in offers for task, at in offers[name].items()), reverse=True)
    return {task: name for at, name, task in latest_first if at + LEAST_GAIN <= starts.get(task, -math.inf)}
