"""Goals that go wrong, and agents that restart."""

import math

import pytest

from support.lockstep import Bench
from taskalloc_ros import Task
from taskalloc_ros.fleet.messages import Abort, Began, Ended, Execute, Expects, Lost, Resume, Underway
from taskalloc_ros.fleet.policies.base import GoalEnd
from taskalloc_ros.fleet.timing import Timing
from taskalloc_ros.model.errors import JournalError
from taskalloc_ros.model.record import State, TaskRecord

TASK = Task("t", (10, 0), duration=5)
BOTH = pytest.mark.parametrize("policy", ["continue", "hold"])


def tell(bench, name, report):
    bench.agents[name].report(report, bench.now)
    bench.run()


@BOTH
def test_a_failed_task_goes_to_the_next_best_robots_and_after_three_ends_with_their_reasons(policy):
    bench = Bench({"a": 0, "b": 50, "c": 100, "d": 150}, [TASK], on_partition=policy)
    bench.run()
    for name in "abc":
        assert bench.sent(name, Execute) == [Execute(TASK, math.inf)]
        tell(bench, name, Ended(State.FAILED, reason=f"{name} jammed"))
    record = bench.record("d", "t")
    assert (record.state, record.reason) == ("failed", "a: a jammed; b: b jammed; c: c jammed")
    assert bench.sent("d", Execute) == []


@pytest.mark.parametrize(("policy", "state", "retried"), [("continue", "running", 1), ("hold", "failed", 0)])
def test_a_goal_whose_fate_is_unknown_is_tried_again_only_under_continue(policy, state, retried):
    bench = Bench({"a": 0, "b": 50}, [TASK], on_partition=policy)
    bench.run()
    tell(bench, "a", Lost("no answer"))
    assert (bench.record("b", "t").state, len(bench.sent("b", Execute))) == (state, retried)


def test_a_robot_whose_pose_shows_it_stuck_gives_up_the_task_that_it_can_no_longer_make():
    second = Task("u", (20, 0), deadline=300)
    bench = Bench({"a": 0, "b": 30}, [Task("t", (-10, 0), duration=5), second])
    bench.agents["b"].locate((200, 0, 0), 0.0)
    bench.run()
    assert bench.record("b", "u").robot == "a"
    bench.agents["b"].locate((25, 0, 0), 280.0)
    bench.agents["a"].locate((0, 0, 0), 280.0)
    bench.run(mission=280.0)
    assert bench.sent("b", Execute) == [Execute(second, 300)]


@BOTH
def test_a_restarted_agent_asks_after_its_goal_and_never_repeats_what_is_finished(policy):
    bench = Bench({"a": 0}, [TASK, Task("u", (20, 0))], on_partition=policy)
    bench.run()
    tell(bench, "a", Ended(State.COMPLETED))
    bench.start("a")
    bench.run()
    assert [command.goal.task.id for command in bench.sent("a", Resume)] == ["u"]
    tell(bench, "a", Ended(State.COMPLETED))
    bench.start("a")
    bench.run()
    assert [goal.task.id for goal in bench.sent("a", Execute)] == ["t", "u"]


def test_a_cancel_that_came_while_the_agent_was_dead_stops_its_robot_when_it_is_back():
    bench = Bench({"a": 0}, [TASK])
    bench.run()
    bench.start("a")
    bench.agents["a"].ledger.merge(TaskRecord(TASK, State.CANCELLED))
    bench.run()
    assert [type(command) for command in bench.sent("a", Resume, Abort)] == [Resume, Abort]


def fill_disk(bench, monkeypatch):
    def save(*_, **__):
        raise JournalError("the disk is full")

    monkeypatch.setattr(bench.stores["a"], "save", save)


def test_with_a_full_disk_an_agent_works_on_and_says_so_under_continue(monkeypatch):
    bench = Bench({"a": 0}, [TASK])
    fill_disk(bench, monkeypatch)
    bench.run()
    assert (len(bench.sent("a", Execute)), bench.agents["a"].persistence.trouble) == (1, "the disk is full")
    monkeypatch.undo()
    bench.run()
    assert (bench.stores["a"].notes.goal.task, bench.agents["a"].persistence.trouble) == (TASK, "")


def test_with_a_full_disk_an_agent_starts_nothing_under_hold(monkeypatch):
    bench = Bench({"a": 0}, [TASK], on_partition="hold")
    fill_disk(bench, monkeypatch)
    with pytest.raises(JournalError):
        bench.run()
    assert bench.sent("a", Execute) == []


def test_a_goal_that_failed_while_its_agent_was_down_is_not_taken_for_cancelled():
    done = TaskRecord(Task("t"), State.COMPLETED, "b")
    policy, goal = Bench({"a": 0}, []).agents["a"].policy, GoalEnd(done, "a", 9.0, start=1.0, begun=True)
    record = policy.after_report(goal, Ended(State.FAILED, 1.0, 9.0, "it lost power"), aborted=True, resumed=True)
    assert (record.state, record.executions) == ("completed", (("a", 1.0, 9.0, "failed"),))


def test_a_restarted_agent_without_poses_bids_from_where_its_journal_left_the_robot():
    near = Task("near", (102, 0), announce_at=500, deadline=505)
    bench = Bench({"a": 0}, [Task("t", (100, 0)), near])
    bench.run()
    tell(bench, "a", Ended(State.COMPLETED))
    bench.start("a")
    bench.run(mission=500.0)
    assert bench.sent("a", Execute)[-1].task == near


def test_the_journal_follows_a_robot_that_is_moved_between_tasks():
    bench = Bench({"a": 0}, [])
    bench.run()
    bench.agents["a"].locate((7, 8, 0), 0.0)
    bench.run()
    bench.start("a")
    assert bench.agents["a"].position == (7, 8, 0)


def test_a_robot_without_poses_is_taken_to_make_its_way_home():
    passing = Task("passing", (40, 2), announce_at=55, deadline=75)
    bench = Bench({"a": 100}, [passing], home=(0, 0))
    bench.run()
    bench.run(mission=55.0)
    tell(bench, "a", Ended(State.CANCELLED))
    assert (bench.sent("a", Execute)[-1].task, bench.agents["a"].position) == (passing, (45, 0, 0))


@pytest.mark.parametrize(("word", "stopped"), [(Underway(), "b"), (Ended(State.FAILED, reason="no power"), "")])
def test_a_goal_from_the_journal_stops_no_other_robot_before_its_own_robot_has_spoken(word, stopped):
    bench = Bench({"a": 0, "b": 50}, [TASK], Timing(takeover=1))
    bench.run()
    bench.run("b", rounds=200, mission=10.0)
    assert bench.record("b", "t").robot == "b"
    bench.start("a")
    bench.run(rounds=200)
    assert (bench.agents["a"].membership.linked, bench.sent("b", Abort)) == ({"b"}, [])
    tell(bench, "a", word)
    assert "".join(name for name in "ab" if bench.sent(name, Abort)) == stopped


def keeps_its_queue(until, tell_of):
    """`a` carries a load 100 m, with `then` at the drop-off, and `b` stands 300 m beyond that."""
    bench = Bench({"a": 0, "b": 400}, [Task("load", (0, 0), dropoff=(100, 0)), Task("then", (101, 0))])
    bench.run()
    tell(bench, "a", Began(0.0))
    for second in range(2, until, 2):
        tell_of(bench.agents["a"], float(second), bench.now)
        bench.run(rounds=8, mission=float(second))
    return not bench.sent("b", Execute)


@pytest.mark.parametrize(
    ("place_at", "until", "keeps"),
    [
        (lambda t: t / 2, 190, True),
        (lambda t: min(t, 20) + max(t - 30, 0), 108, True),
        (lambda t: min(t, 20), 40, False),
    ],
    ids=["slow", "stops briefly", "blocked"],
)
def test_a_robot_keeps_its_queue_for_as_long_as_its_poses_show_progress(place_at, until, keeps):
    assert keeps_its_queue(until, lambda agent, t, _: agent.locate((place_at(t), 0, 0), t)) == keeps


@pytest.mark.parametrize(("end_at", "keeps"), [(lambda t: 200.0, True), (lambda t: t + 3, False)])
def test_a_robot_that_says_when_it_will_be_done_is_believed_unless_that_is_always_soon(end_at, keeps):
    assert keeps_its_queue(150, lambda agent, t, now: agent.report(Expects(end=end_at(t)), now)) == keeps
