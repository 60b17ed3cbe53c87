"""A robot whose range, map or timetable changes under it."""

from dataclasses import replace

import pytest

from support import ALGORITHMS
from support.lockstep import Bench
from support.maps import drawn
from taskalloc_ros import InputError, Robot, Scenario, Task
from taskalloc_ros.allocation.registry import configure
from taskalloc_ros.fleet.agent.agent import Agent
from taskalloc_ros.fleet.agent.battery import Battery, BatteryLimits
from taskalloc_ros.fleet.agent.path_prefetch import PathPrefetch
from taskalloc_ros.fleet.messages import Abort, Ended, Execute, Expects, Status
from taskalloc_ros.fleet.timing import Now, Timing
from taskalloc_ros.model.maps.roadmap import Roadmap
from taskalloc_ros.model.record import State

TASKS = [Task("first", (10, 0), duration=10), Task("second", (100, 0), duration=10)]


def plans(bench):
    return {name: [stop.task for stop in agent.plan] for name, agent in bench.agents.items()}


def goals(bench, name):
    return [goal.task.id for goal in bench.sent(name, Execute)]


def charge(bench, battery, share):
    if battery.read(share, bench.now.mission):
        bench.agents["a"].refit(battery.limit(bench.scenario.robot("a")), bench.now)
    bench.run(rounds=120)


def finish(bench, name, outcome=State.COMPLETED):
    bench.agents[name].report(Ended(outcome), bench.now)
    bench.run(rounds=120)


@pytest.fixture(params=ALGORITHMS)
def bench(request):
    bench = Bench({"a": 0, "b": 1000}, TASKS, algorithm=request.param)
    bench.run(rounds=120)
    assert (goals(bench, "a"), plans(bench)) == (["first"], {"a": ["second"], "b": []})
    return bench


def test_a_robot_hands_over_what_is_beyond_its_range_and_keeps_the_rest(bench):
    battery = Battery(BatteryLimits(1000))
    charge(bench, battery, 0.33)  # 230 s, and it needs 220
    assert plans(bench)["a"] == ["second"]
    charge(bench, battery, 0.31)
    assert (goals(bench, "b"), bench.sent("a", Abort)) == (["second"], [])


def test_a_robot_turns_back_from_a_task_from_which_it_would_not_get_home(bench):
    charge(bench, Battery(BatteryLimits(1000)), 0.12)  # 20 s, and it needs 30
    assert bench.sent("a", Abort) == [Abort()]
    finish(bench, "a", State.CANCELLED)
    assert bench.record("b", "first").robot == "b"
    assert bench.record("b", "first").failures == ()


def test_a_robot_that_is_low_goes_home_and_bids_again_only_once_it_is_charged(bench):
    battery = Battery(BatteryLimits(10_000))
    charge(bench, battery, 0.2)
    finish(bench, "a")
    assert (goals(bench, "a"), goals(bench, "b")) == (["first", "home"], ["second"])
    finish(bench, "a")
    bench.agents["a"].announce(Task("third", (1, 0)), bench.now)
    charge(bench, battery, 0.79)
    assert plans(bench) == {"a": [], "b": ["third"]}
    charge(bench, battery, 0.8)
    assert goals(bench, "a")[-1] == "third"


def test_a_battery_that_drains_as_expected_or_jitters_causes_no_negotiation():
    battery = Battery(BatteryLimits(1000))
    readings = [(0.9, 0), (0.8, 100), (0.695, 200), (0.64, 300), (0.48, 400), (0.48, 460)]
    assert [battery.read(*reading) for reading in readings] == [True, False, False, False, True, True]
    assert battery.limit(Robot("r", (3, 4))) == Robot("r", (3, 4), battery=840, return_by=840, home=(3, 4))


def test_battery_limits_must_rise():
    with pytest.raises(InputError, match="must rise in that order"):
        BatteryLimits(1000, low=0.9)


@pytest.mark.parametrize("report", [Expects(start=500.0), Expects(end=500.0)])
def test_a_robot_that_expects_to_be_late_gives_up_what_it_would_miss(report):
    bench = Bench({"a": 0, "b": 400}, [TASKS[0], replace(TASKS[1], deadline=400)])
    bench.run(rounds=120)
    assert plans(bench)["a"] == ["second"]
    bench.agents["a"].report(report, bench.now)
    bench.run(rounds=120)
    assert goals(bench, "b") == ["second"]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_with_a_survey_no_step_searches_the_map_even_when_that_changes(algorithm, monkeypatch):
    tasks = [Task("near", (2, 2), dropoff=(1, 5), duration=9), Task("beyond", (6, 1)), Task("sealed", (8.5, 5.5))]
    scenario = configure(Scenario([Robot("r", (3, 1), return_by=900)], tasks, map=drawn()), algorithm)
    prefetch, searches, search = PathPrefetch(scenario), [], Roadmap.search
    monkeypatch.setattr(Roadmap, "search", lambda *given: searches.append(1) or search(*given))
    agent, clock = Agent(scenario, scenario.robots[0], Timing(), prefetch=prefetch), iter(range(10_000))

    def settle():
        """Return the robot's plan, and whether it ever called itself settled with searches left."""
        hasty = False
        for _ in range(80):
            before, outputs = len(searches), agent.step(Now(0.0, next(clock) / 8))
            assert len(searches) == before
            hasty |= prefetch.pending and any(isinstance(o, Status) and (o.settled or o.at_rest) for o in outputs)
            if prefetch.pending:
                prefetch.search()
        return [stop.task for stop in agent.plan], hasty

    assert settle() == (["beyond"], False)
    assert len(searches) == 5
    prefetch.remap(replace(scenario, map=drawn("....#.....\n" * 7)))
    assert settle()[0] == []
    prefetch.remap(replace(scenario, map=drawn("..........\n" * 7)))
    assert sorted(settle()[0]) == ["beyond", "sealed"]


def test_a_robot_that_never_arrived_is_credited_with_no_share_of_an_incident():
    bench = Bench({"a": 0}, [Task("fire", (5, 0), duration=10)], kind="incidents")
    bench.run(rounds=120)
    bench.run(mission=100.0)
    assert (goals(bench, "a"), bench.sent("a", Abort)) == (["fire"], [])
    bench.agents["a"].leave()
    bench.run()
    finish(bench, "a", State.CANCELLED)
    assert (bench.record("a", "fire").state, bench.record("a", "fire").executions) == ("open", ())
