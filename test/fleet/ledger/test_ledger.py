import itertools
import math
import random
from functools import reduce

import pytest

from taskalloc_ros import Robot, Scenario, Task
from taskalloc_ros.fleet.ledger.merge import merged
from taskalloc_ros.fleet.ledger.replica import Ledger
from taskalloc_ros.fleet.ledger.replication import Replication
from taskalloc_ros.fleet.ledger.store import MemoryStore, Notes
from taskalloc_ros.fleet.messages import PAGE
from taskalloc_ros.fleet.timing import Timing
from taskalloc_ros.model.record import Execution, Failure, Outcome, State, TaskRecord

TASK = Task("t", (0, 0))


def random_record(rng):
    runs = tuple(
        Execution(rng.choice("ab"), rng.randint(0, 9), 10, Outcome.COMPLETED) for _ in range(rng.randint(0, 3))
    )
    task = Task("t", (rng.randint(0, 1), 0), announce_at=rng.randint(0, 1), heading=rng.choice([None, 1]))
    return TaskRecord(
        task,
        rng.choice(list(State)),
        rng.choice("ab"),
        rng.choice("xy"),
        rng.randint(0, 2),
        runs,
        rng.randint(0, 1),
        rng.randint(0, 1),
        (Failure(rng.choice("ab"), "jammed"),) * rng.randint(0, 1),
        edition=rng.randint(0, 1),
    )


@pytest.mark.parametrize("seed", range(50))
def test_the_order_and_number_of_merges_does_not_matter(seed):
    rng = random.Random(seed)
    records = [random_record(rng) for _ in range(4)]
    assert len({reduce(merged, [*order, order[0]]) for order in itertools.permutations(records)}) == 1


@pytest.mark.parametrize("ending", [state for state in State if state.ended])
def test_an_ended_task_never_comes_back_to_life(ending):
    ledger = Ledger(MemoryStore(), [TaskRecord(TASK, changed_at=TASK.announce_at)])
    ledger.merge(TaskRecord(TASK, ending))
    ledger.merge(TaskRecord(TASK, State.RUNNING, "a", version=99))
    ledger.announce_due(now=0.0)
    assert ledger.is_taken("t")
    assert (ledger.records["t"].state, ledger.waiting) == (ending, {})


def test_work_that_was_done_outranks_a_cancel_that_crossed_it():
    done = TaskRecord(TASK, State.COMPLETED, "a", version=1)
    assert merged(TaskRecord(TASK, State.CANCELLED, version=5), done) == done


class Replica:
    def __init__(self, name, boot=0, tasks=()):
        scenario = Scenario([Robot(name)], tasks)
        self.name, self.ledger = name, Ledger(MemoryStore(), scenario.schedule, opening=scenario.opening)
        self.link = Replication(name, boot, self.ledger, Timing(), relays=True, skips_opening=True)
        self.ledger.announce_due(math.inf if tasks else 0)

    def tell(self, other, steady=0.0):
        return other.link.receive(self.name, self.link.send(steady), steady)


@pytest.fixture
def pair():
    a, b = Replica("a"), Replica("b")
    a.tell(b)
    b.tell(a)
    a.ledger.write(TaskRecord(TASK))
    return a, b


def test_a_record_is_repeated_until_acknowledged_and_then_leaves_the_gossip(pair):
    a, b = pair
    assert a.link.send(0.0).records == (TaskRecord(TASK),)  # lost on the way
    assert a.tell(b)
    b.tell(a)
    assert a.link.has_reached("b")
    assert a.link.send(0.0).records == ()


def test_a_restarted_peer_knows_that_it_lacks_records_and_is_sent_them(pair):
    a, b = pair
    a.tell(b)
    b.tell(a)
    b = Replica("b", boot=1)
    assert not a.tell(b)
    assert b.link.pending
    b.tell(a)
    assert a.tell(b)
    assert b.ledger.records == {"t": TaskRecord(TASK)}


def test_a_silent_peer_does_not_keep_records_in_the_gossip_and_catches_up_later(pair):
    a, b = pair
    a.link.send(0.0)
    assert a.link.send(60.0).records == ()
    b.tell(a, 61.0)
    assert a.tell(b, 61.0)
    assert b.ledger.records == {"t": TaskRecord(TASK)}


def end_and_forget(replica):
    replica.ledger.write(TaskRecord(TASK, State.COMPLETED, replica.name, version=1))
    replica.ledger.save(Notes(0), durable=True)
    replica.ledger.forget(0, sent=replica.ledger.sequence, reported=0, pinned=tuple)
    assert replica.ledger.records == {}


def test_a_forgotten_task_keeps_its_id_and_is_recalled_when_someone_thinks_it_alive(pair):
    a, _ = pair
    end_and_forget(a)
    assert a.ledger.is_taken("t")
    a.ledger.merge(TaskRecord(TASK, State.RUNNING, "b", version=9))
    assert ([record.state for record in a.link.send(0.0).records], a.ledger.live) == (["completed"], {})


def test_a_peer_that_missed_a_forgotten_ending_does_not_act_on_a_message_until_it_has_learnt_of_it(pair):
    a, b = pair
    a.tell(b)
    b.tell(a)
    end_and_forget(a)
    assert not a.tell(b)
    b.tell(a)
    assert a.tell(b)
    assert b.ledger.records["t"].state == "completed"


MANY = [Task(f"t{number}") for number in range(5 * PAGE + 7)]


def talk(replicas, rounds, arrives=lambda sender, receiver: True):
    """Have each replica speak to all others in turn, and return the deltas."""
    said = []
    for _ in range(rounds):
        for sender in replicas:
            said.append(sender.link.send(0.0))
            for receiver in replicas:
                if receiver is not sender and arrives(sender, receiver):
                    receiver.link.receive(sender.name, said[-1], 0.0)
    return said


@pytest.mark.parametrize("loss", [0, 0.5])
def test_a_long_ledger_travels_in_pages_to_peers_that_start_at_different_times(loss):
    rng, (a, b, c) = random.Random(0), map(Replica, "abc")
    for task in MANY:
        a.ledger.write(TaskRecord(task))
    said = talk([a, b], 4, lambda *_: rng.random() >= loss) + talk([a, b, c], 80, lambda *_: rng.random() >= loss)
    assert max(len(delta.records) for delta in said) == PAGE
    assert a.ledger.records == b.ledger.records == c.ledger.records
    assert not any(delta.records for delta in said[-3:])


def test_a_peer_that_is_behind_and_deaf_keeps_no_news_from_the_others():
    a, b, deaf = map(Replica, ["a", "b", "deaf"])
    for task in MANY:
        a.ledger.write(TaskRecord(task))
    talk([a, b], 20)
    talk([a, b, deaf], 5, lambda _, receiver: receiver is not deaf)
    a.ledger.write(TaskRecord(TASK))
    talk([a, b, deaf], 2, lambda _, receiver: receiver is not deaf)
    assert "t" in b.ledger.records


def test_peers_with_the_same_opening_do_not_send_it_and_one_with_another_gets_it():
    a, b, other = Replica("a", tasks=MANY), Replica("b", tasks=MANY), Replica("other", tasks=MANY[:3])
    assert not any(delta.records for delta in talk([a, b], 3))
    assert a.link.has_reached("b")
    talk([a, b, other], 30)
    assert other.ledger.records == a.ledger.records


def test_a_newcomer_with_the_same_opening_learns_of_a_task_of_it_that_was_forgotten():
    a = Replica("a", tasks=[TASK])
    end_and_forget(a)
    newcomer = Replica("b", tasks=[TASK])
    talk([a, newcomer], 4)
    assert newcomer.ledger.records["t"].state == "completed"
