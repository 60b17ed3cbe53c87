"""When a robot searches, with whom, and when it stops."""

import math
import random
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from taskalloc_ros.allocation.routes.exchange.group import exchange, make_room
from taskalloc_ros.allocation.routes.exchange.partners import draw_partners, first_responders, nearest, rivals
from taskalloc_ros.allocation.routes.exchange.plan import FleetPlan
from taskalloc_ros.model.errors import InputError, require_number
from taskalloc_ros.model.task import Task
from taskalloc_ros.model.wire import stable_hash

CROWD = 1.5  # how many of a group's members search in one turn. More would mostly undo each other's work
PROGRESS = 1e-3  # a turn costs none of the budget if the plan has become better by this share
POLISHING = 3  # how much budget a turn costs once every task is planned, and only waiting is left to save
SMALL_GROUP = 8  # the robots in a first response (see `respond`), or in the exchange of a robot that has just set out
FEW = 32  # the most tasks that get a first response
BACKLOG = 8  # the fewest tasks that must come loose before all search again; in a larger fleet, one for each robot
RESPONSE = 0.125  # the effort of a first response, as a share of that of an exchange
MOST_EFFORT = 20  # a longer search would delay the agent's heartbeat


@dataclass(frozen=True)
class ExchangeOptions:
    budget: int = 10
    """After a change, a robot searches until so many of its turns have added no value."""
    group: int = 12
    """The most robots in one exchange."""
    effort: float = 1.0
    """Scales the search in one exchange."""

    def __post_init__(self) -> None:
        for name in ("budget", "group", "effort"):
            require_number(name, getattr(self, name), positive=True)
        if self.effort > MOST_EFFORT:
            raise InputError(f"effort must be at most {MOST_EFFORT}; raise the budget to search for longer")


class Searcher:
    """Improves the part of a plan that is around one robot."""

    def __init__(self, plan: FleetPlan, me: str, options: ExchangeOptions, rng: random.Random) -> None:
        self.turns = 0
        """The turns of search that are left in its budget."""
        self._plan, self._me, self._options, self._rng = plan, me, options, rng
        self._small = min(options.group, SMALL_GROUP)
        self._value, self._backlog = 0.0, 0
        self._waiting = math.inf  # like `_value`, the plan's when it last made progress
        self._has_responded = False
        self._nearest: set[str] = set()
        self._tried: object = None  # the circumstances in which it last looked for a task that simply fits
        self._chained: object = None  # and those in which it last looked for chains
        self._placed: tuple[Mapping[str, Task], Sequence[Task]] = {}, ()  # all tasks at the last response, and its own

    def greet(self) -> None:
        """Search anew if a robot that has just been heard of is among the nearest."""
        place = self._plan.states[self._me].origin.place
        near = {state.robot.id for state in nearest(rivals(self._plan, self._me), place, self._options.group)}
        if not near <= self._nearest:
            self.turns = self._options.budget
        self._nearest = near

    def forget(self, gone: Collection[str]) -> None:
        """Forget robots that are gone, so that `greet` takes them for new if they return."""
        self._nearest.difference_update(gone)

    def reconsider(self, *, at_length: bool) -> None:
        """Try the unassigned tasks again, since the robot's range or map has changed; `at_length`, in a full search."""
        self._tried = self._chained = None
        if at_length:
            self.turns = self._options.budget

    def respond(self, *, in_haste: bool) -> bool:
        """Place the tasks that are new or have lost their robot (the *first response*). Return whether any was placed.

        Every agent works out the same answer, so it takes no bidding. A full search follows if that leaves a task out.
        It also follows if many tasks have come at once, or one by one while another is left out. Those that are placed
        `in_haste` do not count.

        A robot that has moved publishes its new state only when it hears of a task. So the answer is worked out again
        when such a state arrives.
        """
        plan, self._has_responded = self._plan, False
        moved, plan.moved = plan.moved, False
        if not plan.loosened:
            if moved and plan.tasks is self._placed[0]:
                self._place(self._placed[1])
            return False
        self._backlog += 0 if in_haste else len(plan.loosened)
        loose = [plan.tasks[name] for name in sorted(plan.loosened.intersection(plan.unassigned))]
        plan.loosened.clear()
        if len(loose) > FEW:
            self.turns, self._backlog = self._options.budget, 0
            return False
        self._placed = plan.tasks, loose
        placed = self._place(loose)
        if plan.is_complete and len(loose) < BACKLOG:
            self._backlog = 0
        elif self._backlog >= max(BACKLOG, len(plan.states)):
            self.turns, self._backlog = self._options.budget, 0
        return placed

    def offer_route(self) -> None:
        """Offer this robot's tasks to the robots that could start them soonest. A task moves if the plan gains."""
        route = self._plan.tour(self._me).tasks
        self._place([self._plan.tasks[task] for task in route[:FEW]])
        if len(route) > FEW:
            self.turns = self._options.budget

    def take_turn(self) -> None:
        if self._has_responded:  # publish this step's first response without the delay of a search
            return
        plan, others = self._plan, rivals(self._plan, self._me)
        size = min(len(others) + 1, self._options.group)
        searches = len(plan.tasks) <= BACKLOG or self._rng.random() * size < CROWD
        if searches and self._exchange(size, keep_next=False):
            self.turns = 0 if size > len(others) else self.turns // 2
        elif (value := plan.value) > (1 + PROGRESS) * self._value:
            self._value, self._waiting = value, math.inf
        elif plan.states[self._me].robot.pools_loads and (waiting := plan.waiting) < (1 - PROGRESS) * self._waiting:
            self._waiting = waiting  # loads find their best company only over many exchanges
        else:
            self.turns = max(self.turns - (1 if plan.unassigned else POLISHING), 0)
        if not self.turns:
            self._value = 0.0

    def look_ahead(self, *, keep_next: bool) -> None:
        """Improve the routes nearby. With `keep_next`, each robot's next task stays, and so starts at once."""
        self._exchange(self._small, keep_next=keep_next)

    def top_up(self) -> None:
        """Take any task that fits as things are. So a task waits only if no robot has room, whatever the search did."""
        plan, own = self._plan, self._plan.states[self._me]
        circumstances = own.origin, plan.tour(self._me).order, plan.tasks, plan.unassigned
        if circumstances[-1] and circumstances != self._tried:
            self._tried = circumstances
            exchange(plan, [own], own.origin.place, 0, 0)

    def follow_chains(self) -> None:
        """Make room for the tasks that are still left out, if it is the robot with the lowest id.

        That search covers the whole fleet, so one robot is enough. No claim settles before that robot has seen it.
        """
        plan = self._plan
        if plan.unassigned and self._me == min(plan.states) and (plan.digest, plan.tasks) != self._chained:
            make_room(plan)
            self._chained = plan.digest, plan.tasks

    def _place(self, tasks: Sequence[Task]) -> bool:
        """Solve the routes of these tasks' first responders anew. Return whether any of the tasks then has a robot."""
        plan = self._plan
        if not (group := first_responders(plan, tasks, self._small)):
            return False
        optimal = exchange(plan, group, tasks[0].position, RESPONSE * self._options.effort, stable_hash(tasks[0].id))
        self._has_responded = True
        left = [task for task in tasks if task.id not in plan.holders]
        own = plan.states[self._me]
        if not optimal and own in group and any(map(own.robot.can_do, left)):
            self.turns = self._options.budget
        return len(left) < len(tasks)

    def _exchange(self, size: int, *, keep_next: bool) -> bool:
        plan, own, rng = self._plan, self._plan.states[self._me], self._rng
        place = rng.choice([own.origin.place, *(plan.tasks[task].position for task in plan.tour(self._me).tasks)])
        group = [own, *draw_partners(rivals(plan, self._me), place, size - 1, rng)]
        return exchange(plan, group, place, self._options.effort, rng.getrandbits(64), keep_next=keep_next)
