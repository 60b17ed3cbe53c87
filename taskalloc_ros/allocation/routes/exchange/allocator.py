"""One robot's side of `exchange`."""

import math
import random
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from operator import attrgetter

from taskalloc_ros.allocation.allocator import News, Proposal, Routine
from taskalloc_ros.allocation.routes.exchange.bids import ExchangeBids, RobotState, Routes
from taskalloc_ros.allocation.routes.exchange.plan import FleetPlan
from taskalloc_ros.allocation.routes.exchange.quotes import quotes
from taskalloc_ros.allocation.routes.exchange.searcher import ExchangeOptions, Searcher
from taskalloc_ros.allocation.routes.exchange.tour import Tour, timed
from taskalloc_ros.model.plan import Origin, Stop
from taskalloc_ros.model.robot import Robot
from taskalloc_ros.model.task import Task
from taskalloc_ros.model.task_fields import SUBMITTED_FIELDS

MOST_WEIGHED = 200  # routes compared in one step. A plan that is skipped comes again in its sender's next message
EARLY = 1.0  # seconds by which a robot may be ahead of its published state
LATE = 10.0  # seconds by which it may be behind, if all its tasks are still in time
STILL = 0.05  # seconds of driving from its published place, within which a robot counts as not having moved
SHORT = 4  # tasks in a route, below which a robot also looks ahead when it sets out for a stop or a drop-off
DRIFT = 0.1  # the share of its endurance by which its charge may differ from its published state

_own_keys = attrgetter(*(field.name for field in SUBMITTED_FIELDS))


class Exchange:
    """An `Allocator` that gossips a whole plan, and improves the part around its robot a little in each step.

    No partner is asked, locked or waited for: an exchange takes effect as a better plan, which the others merge.
    """

    def __init__(self, robot: Robot, options: ExchangeOptions, seed: int, overdue_after: float = math.inf) -> None:
        self.plan = FleetPlan(overdue_after)
        self._robot, self._origin = robot, Origin(robot.position, 0.0)
        self._searcher = Searcher(self.plan, robot.id, options, random.Random(f"{seed} {robot.id}"))
        self._heard: list[ExchangeBids] = []
        self._echoed: Routes | None = None  # routes that were heard in this step, and were the same as its own
        self._bids = self.plan.bids()
        self._proposal = Proposal((), self._bids, 0, final=False)
        self._steps = 0
        self._due = self._met_someone = self._lost_someone = False
        self._set_out = self._has_room = self._falls_behind = False  # what this step should search for
        self._tolerance = LATE

    def regroup(self, gone: Collection[str]) -> None:
        self._lost_someone |= any(name in self.plan.routes for name in gone)
        self._searcher.forget(gone)
        for name in gone:
            self.plan.remove(name)

    def refit(self, robot: Robot) -> None:
        before, self._robot, plan = self._robot, robot, self.plan
        remapped = robot.terrain is not before.terrain
        if remapped:
            plan.set_states([self._placed(state) for state in plan.states.values()])
        if robot.id in plan.states:
            self._renew_state()
            self._searcher.reconsider(at_length=remapped or before.battery <= self._origin.time < robot.battery)

    def update(self, tasks: Mapping[str, Task], origin: Origin) -> None:
        plan, me = self.plan, self._robot.id
        self._origin, self._due = origin, True
        route, overdue_before = plan.tour(me).tasks, plan.overdue.before
        self._set_out = False
        if me in plan.states and _progress(plan.states[me].origin) != _progress(origin):
            self._set_out = bool(plan.unassigned) or len(route) < SHORT  # a long route is searched often enough
            self._renew_state()  # before its task leaves the plan, so that the later visits keep their places
        if tasks is not plan.tasks:
            held_up = (t for t in route[:1] if t in tasks and tasks[t].occupied_until > plan.tasks[t].occupied_until)
            self._falls_behind |= any(held_up) or any(_is_edited(plan.tasks[t], tasks[t]) for t in route if t in tasks)
            plan.set_tasks(tasks)
            self._set_out |= any(task not in tasks for task in route[:1])
            self._falls_behind |= any(
                overdue_before <= tasks[t].ready_at < plan.overdue.before for t in route if t in tasks
            )
            self._tolerance = EARLY
        if self._set_out or me not in plan.states:
            self._has_room = False
            self._renew_state()
            return
        early, moved = self._is_early(), self._seconds_from_state()
        drifted = self._drift() > DRIFT
        self._has_room = early or (bool(tasks) and (moved > LATE or drifted))
        if self._has_room or drifted or (plan.loosened and moved > STILL):
            self._renew_state()

    def hear(self, sender: str, bids: ExchangeBids, news: News) -> None:
        ours, theirs = self.plan.states, bids.states
        for name in [name for name in (sender, *news.newer) if theirs.get(name) is not ours.get(name)]:
            if name in theirs and theirs[name] != ours.get(name):
                self._met_someone |= name not in ours
                self.plan.set_state(self._placed(theirs[name]))
        if bids.routes != self.plan.routes:
            self._heard.append(bids)
        else:
            self._echoed = bids.routes

    def propose(self) -> Proposal:
        if not self._due:
            return self._proposal
        self._due, self._steps = False, self._steps + 1
        plan, searcher, me = self.plan, self._searcher, self._robot.id
        before = plan.states[me], plan.tour(me)
        heard, self._heard = self._heard, []
        self._merge(heard)
        self._renew_state_if_behind()
        responded = searcher.respond(in_haste=self._lost_someone)
        self._search()
        self._renew_state_if_behind()
        if not searcher.turns and (plan.loosened or self._falls_behind):  # the search counted on an outdated state
            searcher.respond(in_haste=self._lost_someone)
            self._search()
            self._renew_state_if_behind()
        if plan.states[me].searching != (searcher.turns > 0):
            plan.set_state(plan.states[me]._replace(searching=searcher.turns > 0))

        final, urgent, tour = not plan.searching, self._lost_someone, self._real_tour()
        self._lost_someone &= not final
        has_news = self._has_news(heard)
        if plan.digest != self._proposal.view or plan.states != self._bids.states:
            self._bids = plan.bids()
        self._proposal = Proposal(
            tuple(map(Stop, tour.tasks, tour.starts)),
            self._bids,
            plan.digest,
            final,
            own_bid=self._steps if searcher.turns else None,  # a bid that changes makes the agent step again
            urgent=urgent,
            follows=responded and final and not (heard or urgent) and before == (plan.states[me], plan.tour(me)),
            routine=self._routine(has_news) if final and not urgent and plan.is_complete else None,
            order=() if tour.order == tour.tasks else tour.order,
        )
        return self._proposal

    def advance(self) -> None:
        """There are no stages."""

    def starts(self) -> Mapping[str, float]:
        found = dict.fromkeys(self.plan.tasks, math.inf)
        for tour in map(self.plan.tour, self.plan.routes):
            found.update(zip(tour.tasks, tour.starts, strict=True))
        return found

    def quotes(self, lots: Sequence[tuple[Task, float]], now: float) -> Iterator[tuple[str, float | None]]:
        return quotes(self.plan, lots, now)

    def _has_news(self, heard: Sequence[ExchangeBids]) -> bool:
        """Return whether its state has changed, or its routes differ from any that it has heard or last sent."""
        plan, me = self.plan, self._robot.id
        known = [bids.routes for bids in heard] or [self._bids.routes if self._echoed is None else self._echoed]
        self._echoed = None
        return plan.states[me] is not self._bids.states.get(me) or any(routes != plan.routes for routes in known)

    def _routine(self, has_news: bool) -> Routine:
        plan, me = self.plan, self._robot.id
        tour = plan.tour(me)
        heeds_from = -math.inf if self._seconds_from_state() > STILL else plan.next_overdue(tour.tasks)
        return Routine(lambda bids: bids.routes.get(me, ()) != tour.order, heeds_from, has_news)

    def _merge(self, heard: Sequence[ExchangeBids]) -> None:
        """Merge the plans that were heard, the best first."""
        last, weighed = self._bids, 0
        for bids in sorted(heard, key=lambda bids: (-bids.value, bids.waiting)):
            if weighed < MOST_WEIGHED and (not weighed or bids.routes != last.routes):
                last, weighed = bids, weighed + self.plan.merge(bids.routes)

    def _search(self) -> None:
        searcher = self._searcher
        if self._met_someone:
            self._met_someone = False
            searcher.greet()
        if self._falls_behind:
            searcher.offer_route()
        if searcher.turns:
            searcher.take_turn()
        elif self._set_out or self._has_room:
            searcher.look_ahead(keep_next=self._set_out)
        self._set_out = self._has_room = self._falls_behind = False
        if not searcher.turns:
            searcher.top_up()
            searcher.follow_chains()

    def _placed(self, state: RobotState) -> RobotState:
        """Return the state on this agent's copy of the map."""
        robot = state.robot.beside(self._robot)
        return state if robot is state.robot else state._replace(robot=robot)

    def _real_tour(self) -> Tour:
        return timed(RobotState(self._robot, self._origin), self.plan.tour(self._robot.id).order, self.plan.tasks)

    def _seconds_from_state(self) -> float:
        return math.dist(self.plan.states[self._robot.id].origin.place, self._origin.place) / self._robot.speed

    def _drift(self) -> float:
        endurance, published = self._robot.endurance, self.plan.states[self._robot.id].origin.charge
        if endurance == math.inf:
            return 0.0
        return abs(min(published, endurance) - min(self._origin.charge, endurance)) / endurance

    def _is_early(self) -> bool:
        return self.plan.states[self._robot.id].origin.time + self._seconds_from_state() - self._origin.time > EARLY

    def _renew_state_if_behind(self) -> None:
        """Renew the state if the plan asks what the robot can no longer do, or counts on it being there much sooner.

        The fleet could never agree on a state that changed in every step. So the robot may be `LATE` seconds behind,
        except that after a change of the tasks the limit is `EARLY` seconds until it has renewed its state here once.
        """
        planned = self.plan.tour(self._robot.id)
        if planned.order and self.plan.states[self._robot.id].origin != self._origin:
            real = self._real_tour()
            if real.order != planned.order or real.begins - planned.begins > self._tolerance:
                self._renew_state()
                self._falls_behind, self._tolerance = True, LATE

    def _renew_state(self) -> None:
        robot = replace(self._robot, position=self._origin.place)
        self.plan.set_state(RobotState(robot, self._origin, self._searcher.turns > 0))


def _is_edited(old: Task, new: Task) -> bool:
    """Return whether a user has changed a task, so that it may now suit another robot."""
    return old is not new and old != new and _own_keys(old) != _own_keys(new)


def _progress(origin: Origin) -> set[tuple[str, int]]:
    return {commitment[:2] for commitment in origin.commitments}
