"""Fleets in districts, over whole shifts. The fault campaign has more."""

import random
from dataclasses import replace

import pytest

from common.campaign import Trial
from common.feasibility import faults
from common.schedules import Schedule
from taskalloc_ros import Action, Fault, InputError, LinkQuality, Robot, Scenario, Task, Timeouts, simulate, solve
from taskalloc_ros.allocation.registry import configure
from taskalloc_ros.fleet.agent.agent import Agent
from taskalloc_ros.fleet.agent.bidder import Bidder
from taskalloc_ros.fleet.ledger.store import Changes, Notes
from taskalloc_ros.fleet.timing import Timing
from taskalloc_ros.formats.journal import Journal
from taskalloc_ros.model.record import TaskRecord

ROBOTS = [Robot(f"{name}{n}", (x + n, 0), 4) for name, x in (("a", 0), ("b", 40), ("c", 80)) for n in range(2)]


def site(tasks, robots=ROBOTS, **keys):
    return configure(
        Scenario(robots, tasks, **{"district_size": 2, "timeouts": Timeouts(startup=6, takeover=4)} | keys)
    )


class Shift(Trial):
    """The campaign's trial, which counts what the robots really start. `sizes` gives some agents other districts."""

    def __init__(self, scenario, remembered=64):
        self.sizes = {}
        timing = replace(Timing.of(scenario), publish_interval=0.1, remembered=remembered)
        super().__init__(Schedule(0, scenario, timing, [], None, 0))

    def start_agent(self, robot):
        usual = self.scenario
        self.scenario = replace(usual, district_size=self.sizes[robot.id]) if robot.id in self.sizes else usual
        super().start_agent(robot)
        self.scenario = usual

    def befall(self, action, *names):
        for name in names:
            self.strike(Fault(0, action, [[name]]))

    def done_by(self):
        return {task: [s.robot for s in starts if s.ended == "completed"] for task, starts in self.starts.items()}


def test_an_agent_knows_only_the_robots_and_tasks_of_its_district():
    shift = Shift(site([Task(f"near {robot.id}", robot.position, duration=5) for robot in ROBOTS]))
    shift.run(until=2)
    agent = shift.agents["b1"]
    assert (set(agent.membership.others), set(agent.ledger.records)) == ({"b0"}, {"near b0", "near b1"})
    assert shift.run().metrics["completed"] == 6


def test_tasks_that_their_own_district_must_leave_out_are_planned_by_the_others():
    scenario = site([Task(f"t{n}", (0, 1), duration=100, deadline=30) for n in range(7)])
    plan = solve(scenario)
    assert [len(stops) for stops in plan.routes.values()] == [1] * 6
    assert (len(plan.unassigned), list(faults(scenario, plan.routes))) == (1, [])


@pytest.mark.parametrize("policy", ["continue", "hold"])
@pytest.mark.parametrize("loss", [0, 0.2])
def test_a_queue_in_one_district_is_shared_out_and_no_task_is_done_twice(policy, loss):
    tasks = [Task(f"t{n}", (n % 3, 1), duration=20) for n in range(18)]
    shift = Shift(site(tasks, on_partition=policy, network=LinkQuality(0.01, loss=loss), timeouts=Timeouts(silence=6)))
    shift.run()
    assert sorted(map(len, shift.done_by().values())) == [1] * 18
    assert {robot[0] for [robot] in shift.done_by().values()} == set("abc")
    assert shift.mission_time < 120  # the first district alone would take over 180 s


@pytest.mark.parametrize("seed", range(4))
def test_over_a_shift_districts_complete_about_as_much_as_one_fleet(seed):
    rng = random.Random(seed)
    arrivals = sorted(rng.uniform(0, 300) for _ in range(60))
    tasks = [
        Task(f"t{n}", (rng.uniform(0, 30), rng.uniform(0, 20)), duration=20, announce_at=at, deadline=at + 45)
        for n, at in enumerate(arrivals)
    ]
    apart, as_one = (simulate(site(tasks, district_size=size)).metrics for size in (2, 6))
    alone = simulate(site(tasks, ROBOTS[:2])).metrics
    assert alone["completed"] + 15 < as_one["completed"] <= apart["completed"] + 2
    assert apart["begun_twice"] == 0


def test_a_task_that_only_a_guest_of_another_district_can_do_reaches_it():
    carriers = [replace(robot, capabilities=["carry"]) for robot in ROBOTS]
    shift = Shift(site([Task("seam", (0, 1), type="weld", announce_at=5)], carriers))
    shift._request("join", Robot("guest", (81, 1), 4, capabilities=["weld"]))
    shift.run()
    assert shift.done_by() == {"seam": ["guest"]}
    assert set(shift.agents["guest"].membership.alive) == {"c0", "c1"}


def test_the_others_do_the_work_of_a_district_that_is_switched_off_and_it_repeats_none_when_it_returns():
    shift = Shift(site([Task(f"t{n}", (0, 1), duration=30, announce_at=10) for n in range(8)]))
    shift.run(until=5)
    shift.befall(Action.LEAVE, "a0", "a1")
    shift.run(until=35)
    assert {start.robot for starts in shift.starts.values() for start in starts} == {"b0", "b1", "c0", "c1"}
    shift.befall(Action.RESTART, "a0", "a1")
    shift.run()
    assert sorted(map(len, shift.starts.values())) == sorted(map(len, shift.done_by().values())) == [1] * 8


def test_under_hold_the_tasks_of_a_silent_district_wait_and_say_why():
    off = [Fault(1, Action.KILL, [[name]]) for name in ("a0", "a1")]
    run = simulate(site([Task("t", (0, 1), announce_at=10)], on_partition="hold", faults=off))
    assert run.tasks["t"].reason == "it belongs to the district of a0, of whose robots too few are heard"


@pytest.mark.parametrize("locks", [True, False])
def test_only_the_lock_keeps_a_task_from_being_referred_while_a_robot_that_is_cut_off_starts_it(locks, monkeypatch):
    if not locks:
        monkeypatch.setattr(Bidder, "has_lock", lambda *_: True)
    unheard = [Fault(0, Action.CUT, [["a0", leader]], until=12) for leader in ("b0", "c0")]
    cut_off = Fault(11, Action.PARTITION, [["a0"], ["a1"]], until=100)
    tasks = [Task(f"t{n}", (0, 1), duration=40) for n in range(4)]
    shift = Shift(site(tasks, on_partition="hold", timeouts=Timeouts(silence=30), faults=[*unheard, cut_off]))
    shift.run()
    assert sorted(map(len, shift.starts.values())) == ([1, 1, 1, 1] if locks else [1, 1, 1, 2])


def test_a_cancel_reaches_a_task_that_has_been_referred():
    tasks = [Task(f"t{n}", (0, 1), duration=200) for n in range(3)]
    shift = Shift(site(tasks))
    shift.run(until=30)
    [referred] = [task for task in tasks if shift.starts[task.id][0].robot.startswith("b")]
    shift._request("cancel", referred)
    shift.run()
    assert [start.ended for start in shift.starts[referred.id]] == ["cancelled"]


def test_a_district_forgets_the_tasks_that_it_has_referred_even_across_a_restart(monkeypatch):
    shift = Shift(site([Task(f"t{n}", (0, 1), duration=500) for n in range(6)]), remembered=0)
    with monkeypatch.context() as patch:
        patch.setattr(Shift, "_leap", lambda *_: -1)  # it forgets at its heartbeats
        shift.run(until=20)
    assert len(shift.agents["a0"].ledger.records) == len(shift.stores["a0"].live()) == 2
    shift.befall(Action.CRASH, "a0", "a1")
    shift.befall(Action.RESTART, "a0", "a1")
    shift.run()
    assert sorted(map(len, shift.starts.values())) == [1] * 6


@pytest.mark.parametrize(("before", "after"), [(6, 2), (2, 6)], ids=["into districts", "out of them"])
def test_districts_can_be_turned_on_and_off_one_robot_at_a_time(before, after, monkeypatch):
    monkeypatch.setattr(Shift, "_leap", lambda *_: -1)
    tasks = [Task(f"t{n}", (n * 37 % 80, 1), duration=1, announce_at=3 * n) for n in range(30)]
    shift = Shift(site(tasks, district_size=before))
    for robot in ROBOTS:
        shift.run(until=shift.mission_time + 9)
        shift.befall(Action.LEAVE, robot.id)
        shift.run(until=shift.mission_time + 3)
        shift.sizes[robot.id] = after
        shift.befall(Action.RESTART, robot.id)
    shift.run(until=180)
    assert [len(shift.done_by()[task.id]) for task in tasks] == [1] * 30


def test_a_journal_keeps_referrals_and_is_refused_by_a_fleet_with_other_districts(tmp_path):
    scenario, record = site([]), TaskRecord(Task("t")).referred("a0", "b0").sent(1.0)
    journal = Journal(tmp_path / "a0.journal", "a0")
    journal.save(Changes(Notes(0, districts=scenario.districts.digest), [record]), durable=True)
    journal.close()
    journal = Journal(tmp_path / "a0.journal", "a0")
    assert journal.find("t") == record
    grown = replace(scenario, robots=[*ROBOTS, Robot("d0", (120, 0))])
    with pytest.raises(InputError, match="the journal of a0 was written with other districts"):
        Agent(grown, ROBOTS[0], Timing(), store=journal)
    assert "t" in Agent(replace(grown, district_size=4), ROBOTS[0], Timing(), store=journal).ledger.waiting
    journal.close()
