import itertools
import random

import numpy as np
import pytest

from common.fires import case
from taskalloc_ros import Growth, Robot, Scenario, Task, simulate
from taskalloc_ros.allocation.growth.factors import NEAR_INFINITY, cardinality_messages, selection_messages
from taskalloc_ros.allocation.growth.instant import InstantRun
from taskalloc_ros.allocation.growth.max_sum import MaxSumOptions, max_sum
from taskalloc_ros.allocation.growth.objective import Objective
from taskalloc_ros.allocation.growth.situation import FREE
from taskalloc_ros.allocation.growth.wildfire import WildfireOptions, generate_wildfire
from taskalloc_ros.allocation.registry import configure
from taskalloc_ros.fleet.messages import Gossip
from taskalloc_ros.sim.mission import Mission


def by_brute_force(factor, incoming):
    """The definition: the best of all settings with a variable on, less the best with it off."""

    def best(variable, value):
        settings = (s for s in itertools.product((0, 1), repeat=len(incoming)) if s[variable] == value)
        return max(factor(s) + sum(m for v, m in enumerate(incoming) if s[v] and v != variable) for s in settings)

    return [best(variable, 1) - best(variable, 0) for variable in range(len(incoming))]


@pytest.mark.parametrize("robots", range(1, 8))
def test_a_fires_messages_are_those_of_brute_force(robots):
    rng = random.Random(robots)
    for _ in range(60):
        draw = rng.choice([lambda: rng.gauss(0, 1), lambda: rng.randint(-2, 2), lambda: rng.gauss(0, 100)])
        worth, incoming = (
            [rng.choice([rng.gauss(0, 1), 0, 1]) for _ in range(robots + 1)],
            [draw() for _ in range(robots)],
        )
        expected = by_brute_force(lambda setting, worth=worth: worth[sum(setting)], incoming)
        assert cardinality_messages(np.array(worth, float), np.array(incoming, float)) == pytest.approx(
            expected, abs=1e-9
        )


def test_a_robot_that_cannot_come_costs_the_others_messages_no_digits():
    messages = cardinality_messages(np.array([0, 1e-3, 1.5e-3, 1.6e-3]), np.array([-NEAR_INFINITY, NEAR_INFINITY, 0]))
    assert messages[2] == pytest.approx(0.5e-3)


@pytest.mark.parametrize("fires", range(2, 6))
def test_a_robots_messages_are_those_of_brute_force(fires):
    rng = random.Random(fires)
    for _ in range(30):
        own, incoming = ([rng.gauss(0, 1) for _ in range(fires)] for _ in range(2))
        expected = by_brute_force(lambda s, own=own: own[s.index(1)] if sum(s) == 1 else -1e9, incoming)
        messages, choice = selection_messages(own, incoming)
        assert (messages, choice) == (pytest.approx(expected), np.argmax(np.add(own, incoming)))


def test_the_messages_find_the_best_assignment_where_the_greedy_rule_does_not():
    scenario, costs = generate_wildfire(WildfireOptions(robots=5, size=600), 6), {}

    def tapped(situation, board):
        objective, chosen = Objective(situation, 0), (yield from max_sum(situation, board))
        every = map(list, itertools.product(range(3), repeat=5))
        costs.update(chosen=objective.cost(chosen), greedy=objective.cost(objective.greedy([FREE] * 5)))
        costs.update(best=min(map(objective.cost, every)))
        return chosen

    InstantRun(scenario, tapped, MaxSumOptions(), 0).decide({task.id: task for task in scenario.tasks}, 0.0)
    assert costs["chosen"] == pytest.approx(costs["best"])
    assert costs["chosen"] < 0.98 * costs["greedy"]


def test_on_a_row_each_fires_messages_come_from_another_robot_and_the_run_is_the_instant_one():
    scenario, hosts = generate_wildfire(WildfireOptions(robots=5), 1), set()

    class Tapped(Mission):
        def _route(self, name, output):
            if isinstance(output, Gossip) and output.bids.entries[name].to_robots:
                hosts.add(name)
            super()._route(name, output)

    run = Tapped(configure(scenario, "max-sum", "row"), 0).run()
    assert hosts == {"truck1", "truck2", "truck3"}
    assert run.metrics == pytest.approx(simulate(scenario, "max-sum", instant=True).metrics, rel=1e-3)


def test_without_noise_lazy_max_sum_is_max_sum():
    lazy, eager = (simulate(case("cubic", 5), name, instant=True).metrics for name in ("lazy-max-sum", "max-sum"))
    assert lazy == eager


def test_under_noise_lazy_max_sum_sends_fewer_robots_to_and_fro():
    robots = [Robot(f"r{number}", work_rate=0.1) for number in range(6)]
    fires = [Task(name, size=20, growth=Growth("power", 0.0002, exponent=2)) for name in "ab"]
    scenario = Scenario(robots, fires, kind="growth", travel_time=2, noise=1)

    def moves(algorithm, **options):
        runs = (simulate(scenario, algorithm, options=options, seed=seed, instant=True) for seed in range(5))
        return sum(run.metrics["reassignments"] for run in runs)

    assert moves("lazy-max-sum", confidence=0.95) < moves("lazy-max-sum") < moves("max-sum")
