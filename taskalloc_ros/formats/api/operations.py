"""What the API can ask of a task manager. Bodies and results are plain JSON data, so this needs no ROS."""

from collections.abc import Sequence
from typing import Any

from taskalloc_ros.fleet.manager.amendments import Amendment, Verdict
from taskalloc_ros.fleet.manager.manager import TaskManager
from taskalloc_ros.fleet.timing import Now
from taskalloc_ros.formats.api.answer import Answer
from taskalloc_ros.formats.api.clock import Clock
from taskalloc_ros.formats.api.descriptions import Describer
from taskalloc_ros.formats.api.lanes import read_lane
from taskalloc_ros.formats.api.orders import OrderReader, blamed
from taskalloc_ros.model.errors import ConflictError, FieldError, InputError
from taskalloc_ros.model.limits import TASK_BURST
from taskalloc_ros.model.task import Task

Result = dict[str, Any]


class Operations:
    """For one moment. A refusal raises `InputError` or `JournalError`, and every request is safe to repeat."""

    def __init__(self, manager: TaskManager, now: Now) -> None:
        self._manager, self._now = manager, now

    def submit(self, body: object) -> Answer:
        """Take a task, or a list that is accepted whole or not at all."""
        return self.submit_each([body])[0]

    def submit_each(self, bodies: Sequence[object]) -> list[Answer]:
        """Do the same for several bodies, in one write to the journal."""
        manager, reader = self._manager, self._reader()
        manager.require_sole(self._now)
        answers: dict[int, Answer] = {}
        lists: dict[int, list[Task]] = {}
        for index, body in enumerate(bodies):
            try:
                lists[index] = self._read_list(reader, body)
            except InputError as error:
                answers[index] = Answer.refusing(error)
        for index, outcome in zip(lists, manager.requests.submit_each([*lists.values()], self._now), strict=True):
            if isinstance(outcome, InputError):
                answers[index] = Answer.refusing(_blamed_in(bodies[index], outcome))
            else:
                answers[index] = Answer({"tasks": [self._receipt(task.id, outcome) for task in lists[index]]})
        return [answers[index] for index in range(len(bodies))]

    def task(self, name: str) -> Result:
        manager = self._manager
        record = manager.requests.record(name)
        return Describer(manager, self._now).task(manager.monitor.explained(record))

    def amend(self, name: str, changes: object) -> Amendment:
        """Store a change. `outcome` then says whether it came in time."""
        self._manager.require_sole(self._now)
        task = self._manager.requests.record(name).task
        try:
            return self._manager.amendments.amend(self._reader().amended(task, changes), self._now)
        except InputError as error:
            raise blamed(error, changes) from None

    def outcome(self, amendment: Amendment) -> Result:
        """Return the task, and whether its robots are known to have `confirmed` the change; or refuse it after all."""
        name, verdict = amendment.task.id, self._manager.amendments.verdict(amendment)
        if verdict is Verdict.TOO_LATE:
            raise ConflictError(f"{name!r} has begun: its robot set out before the change reached it")
        return self.task(name) | {"confirmed": verdict is Verdict.CONFIRMED}

    def cancel(self, name: str) -> Result:
        self._manager.cancel(name, self._now)
        return self.task(name)

    def retry(self, name: str) -> Result:
        self._manager.require_sole(self._now)
        again, is_new = self._manager.requests.retry(name, self._now)
        return self.task(again) | {"created": is_new}

    def pause(self, robot: str, *, undo: bool) -> Result:
        self._manager.pause(robot, self._now, undo=undo)
        return self.robots()

    def close(self, body: object, *, undo: bool) -> Result:
        """Close or open a lane or a lift. Return the robots, and words for what has `changed`."""
        words, one_way = read_lane(body)
        try:
            changed = self._manager.close(words, self._now, one_way=one_way, undo=undo)
        except InputError as error:
            raise (FieldError("lane", str(error)) if type(error) is InputError else error) from None
        return self.robots() | {"changed": changed}

    def robots(self) -> Result:
        return Describer(self._manager, self._now).robots()

    def _reader(self) -> OrderReader:
        manager = self._manager
        return OrderReader(manager.monitor.discovery.scenario, Clock(self._now.mission, manager.sim_time))

    def _read_list(self, reader: OrderReader, body: object) -> list[Task]:
        entries = body if isinstance(body, list) else [body]
        if not 0 < len(entries) <= TASK_BURST:
            raise InputError(f"a list must have from 1 to {TASK_BURST:,} tasks, not {len(entries):,}")
        tasks = []
        for index, entry in enumerate(entries):
            name = entry.get("id") if isinstance(entry, dict) else None
            known = self._manager.ledger.find(name) if isinstance(name, str) and name.isprintable() else None
            try:
                tasks.append(reader.task(entry, known.task if known else None))
            except InputError as error:
                raise blamed(error, entry, f"[{index}]." if entries is body else "") from None
        return tasks

    def _receipt(self, name: str, new: set[str]) -> Result:
        return {"id": name, "created": name in new, "state": self._manager.requests.record(name).state.value}


def _blamed_in(body: Any, error: InputError) -> InputError:
    """Name the key of the entry that the task manager's refusal names first."""
    if not isinstance(body, list):
        return blamed(error, body)
    named = [(at, index) for index, entry in enumerate(body) if (at := str(error).find(repr(entry["id"]))) >= 0]
    return blamed(error, body[min(named)[1]], f"[{min(named)[1]}].") if named else error
