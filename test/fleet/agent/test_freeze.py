"""An agent whose process was held up. test/system/test_restarts.py freezes a real one."""

import pytest

from support.lockstep import Bench
from taskalloc_ros import Task
from taskalloc_ros.fleet.messages import Ended, Execute, Gossip
from taskalloc_ros.fleet.timing import Timing
from taskalloc_ros.model.record import State


@pytest.mark.parametrize(("is_told", "goals"), [(True, ["one"]), (False, ["one", "two"])])
def test_only_an_agent_that_is_told_of_its_freeze_leaves_alone_what_another_has_done(is_told, goals):
    bench = Bench({"a": 0, "b": 1000}, [Task("one", (1, 0)), Task("two", (2, 0))], Timing(takeover=1000))
    bench.run()
    stale = bench.sent("b", Gossip)[-1]
    frozen, bench.agents["a"] = bench.agents["a"], type("Deaf", (), {"hear": lambda *_: None})()
    bench.run("b", rounds=200)
    bench.agents["b"].report(Ended(State.COMPLETED), bench.now)
    assert bench.record("b", "two").state == "completed"

    bench.agents["a"] = frozen
    frozen.hear(stale, bench.now)
    frozen.report(Ended(State.COMPLETED), bench.now)
    if is_told:
        frozen.wake_from_freeze(bench.now)
    bench.run("a", rounds=100)
    bench.run(rounds=100)
    assert [goal.task.id for goal in bench.sent("a", Execute)] == goals
    assert not frozen.membership.starting
