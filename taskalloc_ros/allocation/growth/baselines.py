"""The baselines of Parker's thesis, and its optimum for robots that need no time to travel."""

import math

from taskalloc_ros.allocation.growth.forecast import growth_reduction
from taskalloc_ros.allocation.growth.lff import pack
from taskalloc_ros.allocation.growth.situation import FREE, Assignment, Situation


def zero_travel_optimal(situation: Situation) -> Assignment:
    """Give the robots, one at a time, to the fire whose next growth then falls most.

    Without travel, that is optimal where all laws are convex, all linear or all concave (chapter 6).
    """
    laws, assignment = situation.laws, [FREE] * len(situation.states)
    left = [size + law(size) for law, size in zip(laws, situation.sizes, strict=True)]
    for robot in sorted(range(len(assignment)), key=lambda robot: -situation.rates[robot]):
        rate = situation.rates[robot]
        able = [fire for fire, delay in enumerate(situation.delays[robot]) if delay < math.inf]
        if drops := {fire: growth_reduction(laws[fire], left[fire], rate) for fire in able}:
            best = max(drops.values())
            equal = [fire for fire in drops if drops[fire] >= best - 1e-9 * abs(best)]
            assignment[robot] = situation.present[robot] if situation.present[robot] in equal else equal[0]
            left[assignment[robot]] -= rate
    return situation.without_swaps(assignment)


def all_on_one(situation: Situation) -> Assignment:
    """Send every robot to the oldest fire (Algorithm 5)."""
    return [next((fire for fire, delay in enumerate(row) if delay < math.inf), FREE) for row in situation.delays]


def uniform(situation: Situation) -> Assignment:
    """Give every fire the same work, and the older ones what is left over (Algorithm 6)."""
    if not situation.disturbed:
        return situation.present
    robots, count = range(len(situation.states)), len(situation.fires)
    chosen = pack(situation, robots, [sum(situation.rates) / count] * count)
    return situation.without_swaps([chosen.get(robot, FREE) for robot in robots])
