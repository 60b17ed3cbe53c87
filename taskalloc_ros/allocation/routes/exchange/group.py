"""One exchange: a group of robots pools its tasks with the unassigned ones nearby, and solves them anew."""

import heapq
import math
from collections.abc import Sequence

from taskalloc_ros.allocation.routes.exchange.bids import RobotState, Routes
from taskalloc_ros.allocation.routes.exchange.partners import nearest
from taskalloc_ros.allocation.routes.exchange.plan import FleetPlan
from taskalloc_ros.allocation.routes.exchange.problem import follow_chains, search
from taskalloc_ros.allocation.routes.exchange.tour import after
from taskalloc_ros.allocation.routes.exchange.trip_problem import needs_trips, search_trips
from taskalloc_ros.allocation.routes.seniority import first_come_first_served, traded
from taskalloc_ros.model.plan import Stop
from taskalloc_ros.model.point import Point
from taskalloc_ros.model.task import Task
from taskalloc_ros.model.visits import Refusal, is_late, serve

LEAST_SAVING = 0.1  # seconds of waiting for which robots change their routes
STEPS = 16_000  # a search takes about STEPS * robots * (stops in a route) ** 2 steps
MOST_STEPS = 12_000_000  # some tens of milliseconds, in which the agent does nothing else
MOST_STEPS_AHEAD = 3_000_000  # in the search for trips that a robot makes each time that it sets out
MOST_STOPS = 400
CANDIDATES = 16  # unassigned tasks that an exchange looks at, for each stop in a route


def exchange(
    plan: FleetPlan, group: Sequence[RobotState], near: Point, effort: float, seed: int, *, keep_next: bool = False
) -> bool:
    """Improve the plan for a group, and return whether the search has proved its result optimal.

    With `keep_next`, every robot's next task stays its next. With no `effort`, it only adds what fits.
    """
    pool = _Pool(plan, group, keep_next=keep_next)
    begun = sum(len(state.origin.commitments) for state in pool.states)
    length = max((len(pool.tasks) + begun) / len(pool.states), 2)
    tasks = [*pool.tasks, *_candidates(plan, pool.states, near, min(round(CANDIDATES * (length + 1)), MOST_STOPS))]
    if not (tasks or begun):
        return True
    solver = search_trips if needs_trips(pool.states, tasks) else search
    most = MOST_STEPS_AHEAD if keep_next and solver is search_trips else MOST_STEPS
    steps = min(STEPS * max(len(pool.states), 3) * length**2, most)
    found = solver(pool.states, tasks, pool.routes, round(effort * steps), seed, plan.overdue)
    pool.offer(found.routes)
    _serve_in_order(plan, pool.fixed)
    return found.optimal


def make_room(plan: FleetPlan) -> None:
    """Add the unassigned tasks for which a chain of handovers, anywhere in the fleet, makes room.

    Chains need plain routes. For any others, it searches the routes of the whole fleet once.
    """
    states = list(plan.states.values())
    if left_out := _candidates(plan, states, states[0].origin.place, MOST_STOPS):
        first = min(left_out, key=lambda task: (-task.value, task.deadline))
        pool = _Pool(plan, nearest(states, first.position, len(states)), keep_next=False)
        if needs_trips(pool.states, tasks := [*pool.tasks, *left_out]):
            steps = min(STEPS * len(tasks) ** 2, MOST_STEPS)
            pool.offer(search_trips(pool.states, tasks, pool.routes, steps, 0, plan.overdue).routes)
        else:
            pool.offer(follow_chains(pool.states, tasks, pool.routes, MOST_STEPS))


class _Pool:
    """The part of a group's routes that a search may change. Robots that would make it too large are left out."""

    def __init__(self, plan: FleetPlan, group: Sequence[RobotState], *, keep_next: bool) -> None:
        self.states: list[RobotState] = []
        """Each robot's state after its `fixed` visits, which are those that the search may not move."""
        self.fixed: dict[str, tuple[str, ...]] = {}
        self.routes: dict[str, tuple[str, ...]] = {}
        self.tasks: list[Task] = []
        self._plan = plan
        for state in group:
            name, tour = state.robot.id, plan.tour(state.robot.id)
            if self.states and len(self.tasks) + len(tour.tasks) > MOST_STOPS:
                continue
            # A robot that pools loads has its next visit fixed by its state already.
            keeps = keep_next and bool(tour.tasks) and not (state.robot.pools_loads and state.origin.commitments)
            first, cut = max(int(keeps), len(tour.tasks) - MOST_STOPS), 0
            if first:
                state, cut = after(state, tour.order, plan.tasks, first)
            self.states.append(state)
            self.fixed[name], self.routes[name] = tour.order[:cut], tour.order[cut:]
            self.tasks += map(plan.tasks.__getitem__, tour.tasks[first:])

    def offer(self, routes: Routes) -> None:
        self._plan.improve({name: self.fixed[name] + route for name, route in routes.items()}, LEAST_SAVING)


def _serve_in_order(plan: FleetPlan, fixed: Routes) -> None:
    """Let these robots' equal tasks trade places, so that they start in the order in which they came."""
    tours = {name: plan.tour(name) for name in fixed}
    stops = [stop for name, tour in tours.items() for stop in map(Stop, *tour[:2]) if stop.task not in fixed[name]]
    if trades := first_come_first_served(stops, plan.tasks):
        plan.improve({name: traded(tour.order, trades) for name, tour in tours.items()}, LEAST_SAVING)


def _candidates(plan: FleetPlan, states: Sequence[RobotState], near: Point, count: int) -> list[Task]:
    """Return the unassigned tasks nearest to a place that one of these robots could do."""
    tasks = plan.tasks
    queue = [(math.dist(tasks[name].position, near), name) for name in plan.unassigned]
    heapq.heapify(queue)
    found: list[Task] = []
    while queue and len(found) < count:
        task = tasks[heapq.heappop(queue)[1]]
        if any(_can_reach(state, task) for state in states):
            found.append(task)
    return found


def _can_reach(state: RobotState, task: Task) -> bool:
    """Return whether a robot could serve a task, if it did nothing else."""
    robot, (place, free, *_), _ = state
    least_metres = robot.terrain.least_distance(place, task.position)  # most tasks fail this, and it needs no search
    if is_late(free + least_metres / robot.speed, task.deadline) or not robot.can_do(task):
        return False
    return not isinstance(serve(state.setting_out()._replace(load=0.0), task), Refusal)
