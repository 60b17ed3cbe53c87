import random
from dataclasses import replace

import pytest

from common.feasibility import faults
from support import ROOT
from support.random_missions import on_network, random_scenario
from taskalloc_ros import InputError, Robot, Scenario, Task, load_scenario, simulate, solve
from taskalloc_ros.allocation.allocator import News
from taskalloc_ros.allocation.registry import configure
from taskalloc_ros.allocation.routes.exchange.allocator import Exchange
from taskalloc_ros.allocation.routes.exchange.bids import RobotState
from taskalloc_ros.allocation.routes.exchange.plan import FleetPlan
from taskalloc_ros.allocation.routes.exchange.searcher import ExchangeOptions
from taskalloc_ros.model.faults import LinkQuality
from taskalloc_ros.model.plan import Origin
from taskalloc_ros.sim.negotiation import Negotiation

RESCUE = ROOT / "bench/data/rescue/rescue-14x64-00.json"
LINE = Scenario(
    [Robot(name, (x, 0)) for name, x in zip("abcd", (0, 10, 100, 110), strict=True)],
    [Task(f"at{x}", (x, 0), duration=50) for x in (0, 10, 100, 110)],
)


def plan_of(scenario, routes):
    plan = FleetPlan()
    plan.set_tasks({task.id: task for task in scenario.tasks})
    for robot in scenario.robots:
        plan.set_state(RobotState(robot, Origin(robot.position, 0.0)))
    plan.merge(routes)
    return plan


def score(plan):
    return plan.bids().value, -plan.bids().waiting


def test_two_exchanges_made_at_once_by_different_pairs_both_survive():
    left = plan_of(LINE, {"a": ("at0",), "b": ("at10",), "c": ("at110",), "d": ("at100",)})
    left.merge({"a": ("at10",), "b": ("at0",), "c": ("at100",), "d": ("at110",)})
    assert left.routes == {"a": ("at0",), "b": ("at10",), "c": ("at100",), "d": ("at110",)}


def test_of_two_robots_that_took_one_task_the_nearer_keeps_it_and_the_other_keeps_the_rest():
    plan = plan_of(LINE, {"a": ("at0", "at10")})
    plan.merge({"c": ("at100", "at10")})
    assert plan.routes == {"a": ("at0", "at10"), "c": ("at100",)}


@pytest.mark.parametrize("seed", range(60))
def test_merging_any_two_plans_doubles_no_task_loses_nothing_and_ends_in_one_plan(seed):
    scenario, rng = random_scenario(seed), random.Random(seed)

    def any_plan():
        owners = {task.id: rng.choice(scenario.robots).id for task in rng.sample(scenario.tasks, len(scenario.tasks))}
        return plan_of(scenario, {r.id: tuple(t for t in owners if owners[t] == r.id) for r in scenario.robots})

    a, b = any_plan(), any_plan()
    for _ in range(len(scenario.robots) + 1):
        least, theirs = max(score(a), score(b)), (dict(b.routes), dict(a.routes))
        for plan, routes in zip((a, b), theirs, strict=True):
            plan.merge(routes)
            timed = {name: list(zip(*plan.tour(name)[:2], strict=True)) for name in plan.routes}
            assert faults(scenario, timed) == []
            assert score(plan) >= least
    assert (a.routes, a.digest) == (b.routes, b.digest)


class Fleet:
    """Allocators that all hear each other, without agents."""

    def __init__(self, scenario):
        self.tasks = {task.id: task for task in scenario.tasks}
        self.allocators = {robot.id: Exchange(robot, ExchangeOptions(), 0) for robot in scenario.robots}
        self.origins = {robot.id: Origin(robot.position, 0.0) for robot in scenario.robots}
        self.proposals = {}

    def step(self, *, hearing=True):
        before, self.proposals = self.proposals, {}
        for name, allocator in self.allocators.items():
            allocator.update(self.tasks, self.origins[name])
            for sender in self.allocators.keys() & before.keys() - {name} if hearing else ():
                allocator.hear(sender, before[sender].bids, News({sender}, ()))
            self.proposals[name] = allocator.propose()
        return {name: [stop.task for stop in proposal.stops] for name, proposal in self.proposals.items()}

    def agree(self):
        for _ in range(100):
            routes, proposals = self.step(), self.proposals.values()
            if len({proposal.view for proposal in proposals}) == 1 and all(proposal.final for proposal in proposals):
                return routes
        pytest.fail("they never agreed")


def test_all_give_a_new_task_to_the_same_robot_without_a_word_and_let_that_one_speak_first():
    fleet = Fleet(LINE)
    fleet.agree()
    fleet.tasks = fleet.tasks | {"new": Task("new", (112, 0), duration=60)}
    assert fleet.step(hearing=False) == {"a": ["at0"], "b": ["at10"], "c": ["at100"], "d": ["at110", "new"]}
    assert len({proposal.view for proposal in fleet.proposals.values()}) == 1
    assert [name for name, proposal in fleet.proposals.items() if not proposal.follows] == ["d"]


def test_a_partner_that_dies_amid_the_exchanges_takes_no_task_with_it():
    fleet = Fleet(LINE)
    fleet.step(), fleet.step()
    del fleet.allocators["d"]
    for allocator in fleet.allocators.values():
        allocator.regroup({"d"})
    assert fleet.agree() == {"a": ["at0"], "b": ["at10"], "c": ["at100", "at110"]}


def test_a_robot_that_sets_out_improves_what_comes_later_and_changes_nobodys_next_task():
    tasks = [Task(f"t{n}", (x, 0), duration=10) for n, x in enumerate((1, 2, 102, 101, 3, 104))]
    fleet = Fleet(Scenario([Robot("a", (0, 0)), Robot("b", (100, 0))], tasks))
    fleet.agree()
    poor = {"a": ("t0", "t1", "t5"), "b": ("t2", "t3", "t4")}
    for allocator in fleet.allocators.values():
        allocator.plan._adopt(allocator.plan._timed(poor))
    fleet.proposals.clear()
    fleet.tasks = {name: task for name, task in fleet.tasks.items() if name != "t0"}
    fleet.origins["a"] = Origin(tasks[0].position, 11.0)
    assert fleet.agree() == {"a": ["t1", "t4"], "b": ["t2", "t3", "t5"]}


def test_a_robot_does_not_change_its_route_for_a_plan_that_is_only_as_good():
    twins = Scenario([Robot("a"), Robot("b")], [Task("t", (5, 0), duration=9), Task("u", (-5, 0), duration=9)])
    plan = plan_of(twins, {"a": ("t",), "b": ("u",)})
    plan.improve({"a": ("u",), "b": ("t",)}, least_saving=0.1)
    assert plan.routes == {"a": ("t",), "b": ("u",)}


def test_a_robot_that_runs_late_hands_over_what_it_can_no_longer_make():
    fleet = Fleet(Scenario(LINE.robots[:2], [Task("t", (0, 0), deadline=20)]))
    assert fleet.agree() == {"a": ["t"], "b": []}
    fleet.origins["a"] = Origin((0.0, 0.0, 0.0), 21.0)
    assert fleet.agree() == {"a": [], "b": ["t"]}


def test_with_all_value_gained_it_waits_least():
    tasks = [Task("long", (1, 0), duration=100), Task("short", (-2, 0), duration=1)]
    assert solve(Scenario([Robot("a")], tasks)).routes == {"a": (("short", 2), ("long", 6))}


def test_a_long_route_with_windows_and_a_way_home_takes_the_valuable_half():
    """Two tasks share each window, and there is time for one. The last window is too late to be home."""
    tasks = [
        Task(f"{n}-{value}", (n % 5, value), duration=80, earliest=100 * n + 9, deadline=100 * n + 12, value=value)
        for n in range(31)
        for value in (1, 2)
    ]
    assert solve(Scenario([Robot("a", return_by=3050)], tasks)).assigned == {f"{n}-2" for n in range(30)}


def test_a_negotiation_that_is_cut_short_at_once_has_a_feasible_plan():
    scenario = load_scenario(RESCUE)
    plan = solve(scenario, time_limit=1e-9)
    assert not plan.agreed
    assert plan.assigned
    assert faults(scenario, plan.routes) == []


def test_a_rescue_reaches_its_proven_optimum_with_a_third_of_all_messages_lost():
    scenario = on_network(configure(load_scenario(RESCUE)), LinkQuality(0.005, loss=1 / 3))
    assert len(Negotiation(scenario, 0).run().assigned) == 58


def test_a_mission_completes_all_that_was_planned():
    assert simulate(load_scenario(RESCUE), topology="ring").metrics["completed"] == 58


def test_a_larger_budget_is_spent_and_then_the_fleet_falls_quiet():
    scenario = replace(load_scenario(RESCUE), algorithm="exchange")
    short, long = (solve(scenario, options={"budget": budget, "effort": 0.05}) for budget in (2, 30))
    assert (short.agreed, long.agreed) == (True, True)
    assert short.rounds < 30 < long.rounds


@pytest.mark.parametrize(
    ("options", "message"), [({"group": 0}, "group must be a number above 0"), ({"effort": 50}, "raise the budget")]
)
def test_options_are_checked(options, message):
    with pytest.raises(InputError, match=message):
        solve(LINE, options=options)


def test_a_robot_that_returns_wins_what_was_given_to_another_while_it_was_away():
    agents = {name: Exchange(Robot(name, (x, 0)), ExchangeOptions(), 0) for name, x in (("near", 0), ("far", 500))}

    def talk(tasks, *links):
        for _ in range(30):
            for listener, speaker in links:
                agent = agents[listener]
                agent.update(tasks.get(listener, {}), Origin(agent._robot.position, 0.0))
                if speaker:
                    agent.hear(speaker, agents[speaker].propose().bids, News((), ()))
                agent.propose()

    both, pool = [("near", "far"), ("far", "near")], {"t": Task("t", (5, 0))}
    talk({}, *both)
    agents["near"].regroup(["far"])
    agents["far"].regroup(["near"])
    talk({"far": pool}, ("near", ""), ("far", ""))
    talk({"near": pool, "far": pool}, *both)
    assert agents["far"].plan.routes == {"near": ("t",)}
