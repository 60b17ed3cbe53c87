"""Which robots make a group."""

import heapq
import math
import random
from collections.abc import Sequence

from taskalloc_ros.allocation.routes.exchange.bids import Card
from taskalloc_ros.allocation.routes.exchange.plan import FleetPlan
from taskalloc_ros.model.point import Point
from taskalloc_ros.model.task import Task


def rivals(plan: FleetPlan, me: str) -> list[Card]:
    """Return the robots that one could trade with: those that share a capability, or all if a task needs none."""
    others = [card for name, card in plan.cards.items() if name != me]
    skills = frozenset(plan.cards[me].robot.capabilities or ())
    if not skills or any(not plan.tasks[task].type for task in plan.tour(me).tasks):
        return others
    return [card for card in others if not (theirs := card.robot.capabilities) or not skills.isdisjoint(theirs)]


def nearest(cards: Sequence[Card], place: Point, count: int) -> list[Card]:
    distances = [math.dist(card.origin.place, place) for card in cards]
    return [cards[index] for index in sorted(range(len(cards)), key=distances.__getitem__)[:count]]


def draw_partners(cards: Sequence[Card], place: Point, count: int, rng: random.Random) -> list[Card]:
    """Return robots that are near a place, and not always the nearest."""
    near = nearest(cards, place, 3 * count)
    return sorted(near, key=lambda card: math.dist(card.origin.place, place) * rng.uniform(1, 2))[:count]


def first_responders(plan: FleetPlan, tasks: Sequence[Task], count: int) -> list[Card]:
    """Return the robots that hold these tasks, the first to reach each, and so many of the first to reach any.

    The answer is the same on every agent that has this plan.
    """
    chosen = [plan.holders[task.id] for task in tasks if task.id in plan.holders]
    soonest: dict[str, float] = {}
    for task in tasks:
        arrivals = [
            (max(free, task.announce_at) + robot.travel_time(place, task.position), name)
            for name, (robot, (place, free), _) in plan.cards.items()
            if robot.can_do(task)
        ]
        chosen += [name for _, name in heapq.nsmallest(1, arrivals)]
        soonest.update((name, min(at, soonest.get(name, at))) for at, name in arrivals)
    chosen += heapq.nsmallest(count, soonest, key=lambda name: (soonest[name], name))
    return [plan.cards[name] for name in dict.fromkeys(chosen)]
