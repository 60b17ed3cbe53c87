import math
import random
from operator import attrgetter

import pytest

from taskalloc_ros import Task
from taskalloc_ros.fleet.ledger.replica import Ledger
from taskalloc_ros.fleet.ledger.store import MemoryStore, Notes
from taskalloc_ros.fleet.manager.live_index import LiveIndex
from taskalloc_ros.model.record import State, TaskRecord


@pytest.mark.parametrize("seed", range(5))
def test_the_index_answers_as_a_search_of_the_whole_ledger_would(seed):
    """Tasks come, change hands, end and are forgotten. Some get another deadline, and the clock may start anew."""
    draw, ledger, now = random.Random(seed), Ledger(MemoryStore()), 0
    index = LiveIndex(ledger, attrgetter("deadline"))
    for step in range(1500):
        deadline = draw.choice([math.inf, now + draw.randrange(60), now + 10_000])
        if not ledger.live or draw.random() < 0.2:
            ledger.write(TaskRecord(Task(f"t{step}", deadline=deadline)))
        else:
            record = ledger.records[draw.choice(list(ledger.live))]
            if draw.random() < 0.1:
                ledger.repeat(TaskRecord(Task(record.task.id, deadline=deadline), version=record.version))
            else:
                state = draw.choice([*State, State.OPEN, State.ASSIGNED, State.RUNNING] + [State.OPEN] * 6)
                ledger.write(record.becomes(state, now, draw.choice("abc")))
        if draw.random() < 0.05:
            index.update()
            ledger.save(Notes(), durable=False)
            ledger.forget(0, sent=ledger.sequence, reported=0, pinned=tuple)
        if draw.random() < 0.5:
            continue
        now = 0 if draw.random() < 0.005 else now + draw.randrange(3)
        waiting, running = ledger.waiting.values(), {}
        for name, record in ledger.records.items():
            if record.state is State.RUNNING:
                running.setdefault(record.robot, {})[name] = record
        assert index.running() == running
        assert sorted(index.late(now)) == sorted(task.id for task in waiting if task.deadline < now)
        assert index.next_drop_time(now) == min((t.deadline for t in waiting if t.deadline >= now), default=math.inf)


def test_late_tasks_come_in_the_order_in_which_they_began_to_wait_and_a_question_looks_only_at_what_changed():
    ledger, looked_at = Ledger(MemoryStore()), []
    index = LiveIndex(ledger, lambda task: looked_at.append(task.id) or task.deadline)
    for name, deadline in ("z", 3), ("y", 1), ("x", 2), ("w", 9):
        ledger.write(TaskRecord(Task(name, deadline=deadline)))
    assert index.late(5) == ["z", "y", "x"]
    ledger.write(ledger.records["y"].becomes(State.RUNNING, 1, "a"))
    assert (index.late(6), index.next_drop_time(6), list(index.running()["a"])) == (["z", "x"], 9, ["y"])
    assert looked_at == ["z", "y", "x", "w", "y"]
