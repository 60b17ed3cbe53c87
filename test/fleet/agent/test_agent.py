import math

import pytest

from support.lockstep import Bench
from taskalloc_ros import InputError, Task
from taskalloc_ros.fleet.messages import Abort, Began, Ended, Execute, Gossip, Status
from taskalloc_ros.fleet.timing import Now, Timing
from taskalloc_ros.model.record import State, TaskRecord

TASK = Task("t", (10, 0), duration=5)


def test_nothing_starts_until_the_farthest_robot_has_spoken_and_then_the_best_bid_wins():
    bench = Bench({"a": 0, "b": 50, "c": 9}, [TASK], Timing(patience=0))
    bench.run("a", "b", mission=1000.0)
    assert bench.sent("a", Execute) == []
    assert bench.sent("a", Status)[-1].waiting_for == ("c",)
    bench.run()
    assert [bench.sent(name, Execute) for name in "abc"] == [[], [], [Execute(TASK, math.inf)]]


def test_the_next_task_is_settled_ahead_and_starts_without_a_word_from_anyone():
    second = Task("u", (20, 0))
    bench = Bench({"a": 0, "b": 500}, [TASK, second])
    bench.run()
    bench.agents["a"].report(Ended(State.COMPLETED, 10.0, 15.0), Now(15.0, bench.now.steady))
    bench.run("a", rounds=1, mission=15.0)
    assert [goal.task for goal in bench.sent("a", Execute)] == [TASK, second]


def test_a_better_bid_does_not_take_a_task_that_has_started():
    bench = Bench({"a": 0, "b": 500}, [TASK])
    bench.run()
    bench.agents["b"].locate(TASK.position, 0.0)
    bench.agents["b"].announce(Task("other", (0, 0), type="", deadline=0), bench.now)
    bench.run()
    assert bench.sent("b", Execute) == []
    assert bench.agents["b"].ledger.records["t"].robot == "a"


def test_a_task_that_one_robot_announces_is_relayed_to_the_robot_that_should_do_it():
    bench = Bench({"a": 100, "b": 50, "c": 0}, [])
    bench.run()
    bench.agents["a"].announce(TASK, bench.now)
    bench.run()
    assert bench.sent("c", Execute) == [Execute(TASK, math.inf)]


def test_a_robot_running_late_hands_over_the_task_that_it_can_no_longer_make():
    second = Task("u", (20, 0), deadline=200)
    bench = Bench({"a": 0, "b": 150}, [TASK, second])
    bench.run()
    assert bench.agents["b"].ledger.records["u"].robot == "a"
    bench.agents["a"].report(Began(190.0), bench.now)
    bench.run()
    assert bench.sent("b", Execute) == [Execute(second, 200)]


def test_a_cancelled_task_is_aborted_once_and_the_next_waits_for_the_robot_to_stop():
    bench = Bench({"a": 0}, [TASK, Task("u", (20, 0))])
    agent = bench.agents["a"]
    bench.run()
    agent.ledger.merge(TaskRecord(TASK, State.CANCELLED, "a", "cancelled on request"))
    bench.run()
    assert bench.sent("a", Execute, Abort) == [Execute(TASK, math.inf), Abort()]
    agent.report(Ended(State.FAILED, reason="a server that aborts when asked to cancel"), bench.now)
    bench.run()
    assert bench.sent("a", Execute)[-1].task.id == "u"
    assert (agent.ledger.records["t"].state, agent.ledger.records["t"].reason) == ("cancelled", "cancelled on request")


def test_a_drop_that_crossed_word_of_the_start_does_not_stop_the_robot():
    bench = Bench({"a": 0}, [TASK])
    bench.run()
    bench.agents["a"].ledger.merge(TaskRecord(TASK, State.DROPPED))
    bench.run()
    bench.agents["a"].report(Ended(State.COMPLETED), bench.now)
    assert (bench.sent("a", Abort), bench.agents["a"].ledger.records["t"].state) == ([], "completed")


def test_a_result_without_times_is_given_the_agents_own():
    bench = Bench({"a": 0}, [TASK])
    bench.run()
    bench.agents["a"].report(Ended(State.COMPLETED), Now(17.0, 0.0))
    assert bench.agents["a"].ledger.records["t"].executions == (("a", 10, 17, "completed"),)


def test_a_trip_home_that_fails_is_not_tried_for_ever():
    bench = Bench({"a": 0}, [], home=(5, 0))
    bench.run()
    bench.agents["a"].report(Ended(State.FAILED, reason="blocked"), bench.now)
    bench.run()
    assert [goal.going_home for goal in bench.sent("a", Execute)] == [True]


def test_an_agent_that_has_nothing_new_to_say_only_keeps_up_its_heartbeat():
    bench = Bench({"a": 0, "b": 50}, [TASK])
    bench.run()
    assert bench.agents["b"].concluded
    before = len(bench.sent("b", Gossip))
    bench.run(rounds=10 * 32)
    assert len(bench.sent("b", Gossip)) == before + 10
    assert bench.sent("b", Gossip)[-1].ledger.records == ()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"algorithm": "cbba"}, "a runs cbba, but b runs exchange"),
        ({"sim_time": True}, "a has use_sim_time true, but b has false"),
        ({"on_partition": "continue"}, "a has on_partition continue, but b has hold"),
        ({"voters": 1}, "list different robots"),
    ],
)
def test_gossip_under_another_charter_is_refused(change, message):
    bench = Bench({"a": 0, "b": 50}, [TASK], on_partition="hold")
    bench.run("a", rounds=1)
    gossip = bench.sent("a", Gossip)[0]
    with pytest.raises(InputError, match=message):
        bench.agents["b"].hear(gossip._replace(charter=gossip.charter._replace(**change)), bench.now)


def test_an_agent_that_refuses_its_neighbours_does_not_start_alone_while_it_hears_them():
    bench = Bench({"a": 0, "b": 50}, [TASK], Timing(startup=1))
    for _ in range(10):
        bench.run("a", rounds=16)
        bench.agents["a"].hear_nonsense(bench.now)
    assert bench.sent("a", Execute) == []
    bench.run("a", rounds=100)
    assert bench.sent("a", Execute) == [Execute(TASK, math.inf)]


def test_a_camera_takes_a_task_over_only_once_its_old_holder_has_let_go():
    tracking, manual = Task("tracking", area="x", priority=0.5, duration=9), Task("manual", camera="a", duration=1)
    bench = Bench({"a": 0, "b": 0}, [tracking], kind="cameras", areas=["x"])
    bench.run()
    bench.agents["a"].announce(manual, bench.now)
    bench.run(mission=3.0)
    bench.run(mission=1000.0)  # far beyond anyone's patience
    assert bench.sent("a", Execute, Abort) == [Execute(tracking, math.inf), Abort()]
    assert bench.sent("b", Execute) == []

    bench.agents["a"].report(Ended(State.CANCELLED, started=0.0, ended=4.0), bench.now)
    bench.run()
    assert bench.sent("a", Execute)[-1].task.id == "manual"
    assert [(goal.task.id, goal.task.duration) for goal in bench.sent("b", Execute)] == [("tracking", 5)]
