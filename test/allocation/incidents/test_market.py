import math
import random
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize

from taskalloc_ros import Robot, Scenario, Task
from taskalloc_ros.allocation.incidents.market import award, clear, preferences
from taskalloc_ros.allocation.incidents.situation import ResponderState, Situation, hash_states
from taskalloc_ros.allocation.registry import configure
from taskalloc_ros.model.faults import LinkQuality
from taskalloc_ros.model.task import Stint
from taskalloc_ros.model.utility import Utility
from taskalloc_ros.sim.mission import Mission


def random_market(seed):
    rng = np.random.default_rng(seed)
    shape = rng.integers(2, 7, 2)
    worth = rng.uniform(0.1, 10, shape) * (rng.random(shape) < 0.7)
    worth[:, 0] += 0.1
    return worth[:, worth.any(axis=0)]


def eisenberg_gale_prices(worth):
    """Maximize the sum of log utilities. A good's price is then the most that a buyer's utility grows by it."""
    buyers, goods = worth.shape

    def utilities(x):
        return (worth * x.reshape(worth.shape)).sum(axis=1) + 1e-12

    best = minimize(
        lambda x: -np.log(utilities(x)).sum(),
        np.full(worth.size, 1 / buyers),
        jac=lambda x: -(worth / utilities(x)[:, None]).ravel(),
        bounds=[(0, 1)] * worth.size,
        constraints={"type": "eq", "fun": lambda x: x.reshape(buyers, goods).sum(axis=0) - 1},
        options={"ftol": 1e-12, "maxiter": 500},
    )
    return (worth / utilities(best.x)[:, None]).max(axis=0)


@pytest.mark.parametrize("seed", range(40))
def test_budgets_are_spent_the_market_clears_nobody_is_envious_and_prices_are_eisenberg_and_gales(seed):
    worth = random_market(seed)
    spent, prices = clear(worth), eisenberg_gale_prices(worth)
    assert spent.sum(axis=1) == pytest.approx(1)
    assert spent.sum(axis=0) == pytest.approx(prices, rel=0.01)
    assert (spent / prices).sum(axis=0) == pytest.approx(1, rel=0.01)  # at those prices, demand is the one unit
    bundles = worth @ (spent / spent.sum(axis=0)).T
    assert (bundles.max(axis=1) <= 1.005 * bundles.diagonal()).all()


def test_a_buyer_who_wants_nothing_and_a_good_that_nobody_wants_stay_out():
    assert clear(np.array([[0.0, 0, 0], [1, 3, 0]])).tolist() == [[0, 0, 0], [0.25, 0.75, 0]]
    assert clear(np.zeros((2, 0))).shape == (2, 0)


@pytest.mark.parametrize("loss", [0, 0.3])
@pytest.mark.parametrize(("seed", "topology"), list(enumerate(["mesh", "row", "ring", "star", "mesh", "ring"])))
def test_distributed_prices_come_within_a_percent_of_the_central_ones(seed, topology, loss):
    rng = random.Random(seed)

    def place():
        return rng.uniform(0, 6000), rng.uniform(0, 6000)

    robots = [Robot(f"r{n}", place(), 16.67) for n in range(5)]
    tasks = [Task(f"t{n}", place(), duration=3000, value=rng.choice([800, 1600, 2400])) for n in range(7)]
    scenario = Scenario(robots, tasks, kind="incidents", topology=topology, network=LinkQuality(0.005, loss=loss))
    mission = Mission(configure(replace(scenario, timeouts=replace(scenario.timeouts, silence=30)), "fmc-ta"), seed)
    while not (mission.concluded and all(len(agent.membership.alive) == 4 for agent in mission.agents.values())):
        mission.events.run_instant()
    entries = mission.agents["r0"].bidder.allocator.entries.values()
    prices = {task: price for entry in entries for task, price in entry.prices.items()}

    minutes = np.array([[math.dist(r.position, t.position) / r.speed / 60 for t in tasks] for r in robots])
    central = clear(0.9**minutes * [task.value for task in tasks], 1e-6, 100_000).sum(axis=0)
    assert [prices[task.id] for task in tasks] == pytest.approx(central, rel=0.01)


def test_the_hash_of_the_states_is_the_one_that_released_agents_compute():
    idle = ResponderState("a", 1, (0.0, 0.0, 0.0), 2.0, 5.0, ("e",))
    working = ResponderState("b", 1, (3.0, 4.0, 0.0), 2.0, 5.0, ("e", "f"), "f", 1.0)
    assert hash_states([idle, working]) == 10003208715320742864


def situation_of(*states):
    tasks = [
        Task("old", (0, 0), duration=6000, value=1000, crew=3, worked=(Stint("x", 60.0, 120.0),)),
        Task("new", (600, 0), duration=60, value=2000, announce_at=600),
        Task("beat", (0, 0), duration=math.inf, value=500),
    ]
    every = tuple(task.id for task in tasks)
    return Situation(
        [ResponderState(r, 0, (0, 0, 0), 10, 600, every, *s) for r, *s in states], {t.id: t for t in tasks}, Utility()
    )


def test_preferences_are_equation_3_and_mended_ones_stop_ageing_an_event_that_has_begun():
    situation = situation_of(("busy", "old", 540.0), ("idle",))
    penalty = 1000 * 0.9**2  # two minutes of work are done
    assert list(situation.tasks) == ["beat", "new", "old"]
    idle, busy = preferences(situation, ["idle", "busy"]).tolist()
    assert idle == pytest.approx([500, 1800, 1000 * 0.9**10])
    assert busy == pytest.approx([0, 1800 - penalty, 1000 * 0.9**10])
    assert preferences(situation, ["idle"], plus=True)[0].tolist() == pytest.approx([0, 1800, 900])
    assert situation.unit["old"] == (6000 - 120) / 3


def test_shares_are_rounded_by_the_largest_remainder():
    awards = award(situation_of(("a",), ("b",), ("c",)), {"old": {"a": 0.55, "b": 0.3, "c": 0.15}, "new": {"a": 0}})
    assert awards == {"a": (("old", 2),), "b": (("old", 1),)}
