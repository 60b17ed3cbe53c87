"""Latest Finishing First (LFF) and its three variants: Algorithms 1 to 4 of Parker's thesis."""

import math
from collections.abc import Callable, Sequence
from itertools import permutations

import numpy as np

from taskalloc_ros.allocation.growth.forecast import Forecast, forecast
from taskalloc_ros.allocation.growth.situation import FREE, Assignment, Situation, Team

MOST_UNITS = 400  # the most units into which H-LFF cuts the fleet's work
MOST_NODES = 2000  # the most nodes that the bin packing explores. A time limit would give slower machines another plan


def lff(situation: Situation) -> Assignment:
    """Give each free robot to the fire that would finish last. Nobody leaves a fire before it is out."""
    return _place_free(situation, lambda fire, team, _: _forecast(situation, fire, team).seconds)


def h_lff(situation: Situation) -> Assignment:
    """Cut the free robots' work into units, give each to the fire that would grow most, and pack the robots to fit."""
    assignment = list(situation.present)
    free = [robot for robot, fire in enumerate(assignment) if fire == FREE and min(situation.delays[robot]) < math.inf]
    if not free:
        return assignment
    teams, rates = situation.teams(assignment), [situation.rates[robot] for robot in free]
    unit, ideal = _work_unit(rates), [0.0] * len(teams)
    soonest = [min(situation.delays[robot][fire] for robot in free) for fire in range(len(teams))]

    def need(fire: int) -> tuple[float, float]:
        return _forecast(situation, fire, [*teams[fire], (soonest[fire], ideal[fire])]).growth, situation.sizes[fire]

    needs = {fire: need(fire) for fire in range(len(teams)) if soonest[fire] < math.inf}
    for _ in range(round(sum(rates) / unit)):
        fire = max(needs, key=needs.__getitem__)
        ideal[fire] += unit
        needs[fire] = need(fire)
    for robot, fire in pack(situation, free, ideal).items():
        assignment[robot] = fire
    return assignment


def rt_lff(situation: Situation) -> Assignment:
    """Place the free robots. Then, for each pair of fires, move the nearest robot if its own fire can spare it."""
    assignment = _place_free(situation, lambda fire, team, new: _forecast(situation, fire, [*team, new]).growth)
    return _transfer(situation, assignment, lambda robot, fire: situation.delays[robot][fire])


def hrt_lff(situation: Situation) -> Assignment:
    """Do as `rt_lff`, but start from H-LFF's placement, and move the robot that loses the least work on the way."""
    rates, delays = situation.rates, situation.delays
    return _transfer(
        situation, h_lff(situation), lambda robot, fire: (rates[robot] * delays[robot][fire], rates[robot])
    )


def pack(situation: Situation, robots: Sequence[int], ideal: Sequence[float]) -> dict[int, int]:
    """Return a fire for each of these robots, so that each fire gets about its `ideal` work (section 5.2.1).

    Interchangeable robots share one integer variable for each fire, so that the solver need not try their permutations.
    """
    from scipy.optimize import Bounds, LinearConstraint, milp

    groups, fires, scale = situation.alike(robots), range(len(ideal)), min(situation.rates)
    rates = np.array([situation.rates[group[0]] / scale for group in groups])
    able = np.isfinite([situation.delays[group[0]] for group in groups])
    counts = np.array(list(map(len, groups)))
    solution = milp(
        -np.repeat(rates, len(fires)),
        integrality=np.ones(able.size),
        bounds=Bounds(0, (able * counts[:, None]).ravel()),
        constraints=[
            LinearConstraint(np.kron(np.eye(len(groups)), np.ones(len(fires))), ub=counts),
            LinearConstraint(np.kron(rates, np.eye(len(fires))), ub=np.divide(ideal, scale) + 1e-6),
        ],
        options={"node_limit": MOST_NODES},
    )
    packed = np.zeros(able.shape) if solution.x is None else solution.x.reshape(able.shape).round()
    chosen, lacking = {}, list(ideal)
    for group, vacant in zip(groups, packed, strict=True):
        for _, robot, fire in sorted((situation.delays[robot][fire], robot, fire) for robot in group for fire in fires):
            if vacant[fire] and robot not in chosen:
                chosen[robot], vacant[fire] = fire, vacant[fire] - 1
                lacking[fire] -= situation.rates[robot]
    for robot in sorted(set(robots) - chosen.keys(), key=lambda robot: (-situation.rates[robot], robot)):
        if within_reach := [fire for fire in fires if situation.delays[robot][fire] < math.inf]:
            chosen[robot] = max(within_reach, key=lacking.__getitem__)
            lacking[chosen[robot]] -= situation.rates[robot]
    return chosen


def _work_unit(rates: Sequence[float]) -> float:
    """Return the greatest common divisor of the work rates, or a larger unit if that would make too many."""
    grain = min(rates) / 60
    return max(grain * math.gcd(*(round(rate / grain) for rate in rates)), sum(rates) / MOST_UNITS)


def _forecast(situation: Situation, fire: int, team: Team) -> Forecast:
    return forecast(situation.laws[fire], situation.sizes[fire], team)


def _place_free(situation: Situation, need: Callable[[int, Team, tuple[float, float]], float]) -> Assignment:
    """Give the fire with the greatest `need` its nearest free robot, until none is free. Ties go to the larger fire."""
    assignment = list(situation.present)
    free = [robot for robot, fire in enumerate(assignment) if fire == FREE]
    teams = situation.teams(assignment)
    offers: dict[int, tuple[float, float, int, int]] = {}
    while free:
        for fire in range(len(teams)):
            if fire not in offers and (robot := situation.nearest(fire, free)) is not None:
                newcomer = situation.delays[robot][fire], situation.rates[robot]
                offers[fire] = need(fire, teams[fire], newcomer), situation.sizes[fire], -fire, robot
        if not offers:
            break
        fire = max(offers, key=offers.__getitem__)
        robot = offers[fire][-1]
        assignment[robot], offers = fire, {other: offer for other, offer in offers.items() if offer[-1] != robot}
        teams[fire].append((situation.delays[robot][fire], situation.rates[robot]))
        free.remove(robot)
    return assignment


def _transfer(situation: Situation, assignment: Assignment, loss: Callable[[int, int], object]) -> Assignment:
    """For each ordered pair of fires, move the working robot with the least `loss` if that pays.

    It pays if the growth still to come (R) at its own fire without it is less than that at the other fire with it.
    """
    known: dict[tuple[int, tuple[tuple[float, float], ...]], float] = {}

    def growth(fire: int, robots: list[int]) -> float:
        team = sorted((situation.delays[robot][fire], situation.rates[robot]) for robot in robots)
        if (key := (fire, tuple(team))) not in known:
            known[key] = _forecast(situation, fire, team).growth
        return known[key]

    teams = [[robot for robot, at in enumerate(assignment) if at == fire] for fire in range(len(situation.fires))]
    for source, target in permutations(range(len(teams)), 2):
        delays = situation.delays
        movers = [robot for robot in teams[source] if delays[robot][source] < 0.5 and delays[robot][target] < math.inf]
        if movers:
            _, robot = min((loss(robot, target), robot) for robot in movers)
            staying = [other for other in teams[source] if other != robot]
            if growth(source, staying) < growth(target, [*teams[target], robot]):
                assignment[robot], teams[source], teams[target] = target, staying, [*teams[target], robot]
    return assignment
