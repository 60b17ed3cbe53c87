"""Which robots make a group."""

import heapq
import math
import random
from collections.abc import Sequence

from taskalloc_ros.allocation.routes.exchange.bids import RobotState
from taskalloc_ros.allocation.routes.exchange.plan import FleetPlan
from taskalloc_ros.model.point import Point
from taskalloc_ros.model.task import Task
from taskalloc_ros.model.visits import RouteState, Visit, arrive, work_visit


def rivals(plan: FleetPlan, me: str) -> list[RobotState]:
    """Return the robots that one could trade with: those that share a capability, or all if a task needs none."""
    others = [state for name, state in plan.states.items() if name != me]
    skills = frozenset(plan.states[me].robot.capabilities or ())
    if not skills or any(not plan.tasks[task].type for task in plan.tour(me).tasks):
        return others
    return [state for state in others if not (theirs := state.robot.capabilities) or not skills.isdisjoint(theirs)]


def nearest(states: Sequence[RobotState], place: Point, count: int) -> list[RobotState]:
    distances = [math.dist(state.origin.place, place) for state in states]
    return [states[index] for index in sorted(range(len(states)), key=distances.__getitem__)[:count]]


def draw_partners(states: Sequence[RobotState], place: Point, count: int, rng: random.Random) -> list[RobotState]:
    """Draw robots at random from those near a place. The nearer ones are the more likely."""
    near = nearest(states, place, 3 * count)
    return sorted(near, key=lambda state: math.dist(state.origin.place, place) * rng.uniform(1, 2))[:count]


def first_responders(plan: FleetPlan, tasks: Sequence[Task], count: int) -> list[RobotState]:
    """Return the robots that hold these tasks, the first to reach each task, and the `count` first to reach any.

    The answer is the same on every agent that has this plan.
    """
    chosen = [plan.holders[task.id] for task in tasks if task.id in plan.holders]
    soonest: dict[str, float] = {}
    origins = {name: state.setting_out() for name, state in plan.states.items()} if tasks else {}
    for task in tasks:
        work = work_visit(task)
        arrivals = [(_arrival(origin, work), name) for name, origin in origins.items() if origin.robot.can_do(task)]
        chosen += [name for _, name in heapq.nsmallest(1, arrivals)]
        soonest.update((name, min(at, soonest.get(name, at))) for at, name in arrivals)
    chosen += heapq.nsmallest(count, soonest, key=lambda name: (soonest[name], name))
    return [plan.states[name] for name in dict.fromkeys(chosen)]


def _arrival(origin: RouteState, work: Visit) -> float:
    """Return when a robot would get there, in time or not. One that has no way there comes after all others."""
    metres = origin.robot.terrain.distance(origin.place, work.place)
    return arrive(origin, work, metres, metres / origin.robot.speed).arrival
