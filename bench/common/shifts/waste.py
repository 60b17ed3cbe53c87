"""Judges the record of a shift without faults by plain arithmetic, and imports nothing of the product.

It looks for waste, which is a dropped task that a robot could have taken without losing another; for untrue reasons;
and for work, tracks and metrics that cannot be right. Given the log of the robots' goals, it also checks the rules of
deliveries. Every tolerance is in the product's favour.
"""

import math
from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from enum import IntEnum
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

from common.deliveries.account import Log, Visit
from common.deliveries.rules import breaches
from common.shifts.logbook import Data, Execution, Logbook, Robot, Task
from common.shifts.ways import Point

REACTION = 1.0  # seconds that the fleet has to act on an announcement or a change of plan
RANGE_REACTION = 5.0  # the same on a range topology, where it takes seconds to lose or find a neighbour
SPARE = 0.1  # seconds that a robot must have to spare at every limit, before it could have met it
BLINK = 0.1  # seconds by which the record may misdate a change of plan
INSTANT = 1e-3  # seconds, and
NEAR = 0.03  # metres, by which the record's rounding may miss
SPARE_METRES = 10.0  # of range that a robot may keep for making room at a station

SORTS = "waste", "gave way", "reason", "execution", "track", "ending", "metric", "rule"
"""Waste is called `gave way` if the task was in some robot's plan at or after the last chance that was missed."""


class Violation(NamedTuple):
    sort: str
    text: str


class Verdict(NamedTuple):
    violations: list[Violation]
    excused: list[str]
    """The dropped tasks that would be waste, but for a planned task that they would have cost."""


class Reach(IntEnum):
    """How far a robot with nothing else to do gets with a task. Each includes those before it."""

    NO_SKILL = 0
    NO_WAY = 1
    LATE = 2
    LATE_FURTHER_ON = 3
    NO_BATTERY = 4
    HOME_LATE = 5
    ALL_THE_WAY = 6


REASONS = {  # how a reason begins, and what it says of the robot that gets furthest
    "no robot has the capability": Reach.NO_SKILL,
    "no robot that could do it can carry": Reach.NO_SKILL,
    "it is for": Reach.NO_SKILL,
    "its stops, or its drop-off's duration or earliest time, need": Reach.NO_SKILL,
    "no robot can get there": Reach.NO_WAY,
    "no robot can arrive before the deadline": Reach.LATE,
    "no robot can reach": Reach.LATE_FURTHER_ON,
    "no robot has the endurance": Reach.NO_BATTERY,
    "no robot that is near enough has the battery for it": Reach.NO_BATTERY,
    "no robot can do it and be home in time": Reach.HOME_LATE,
    "no robot that could do it is free in time": Reach.ALL_THE_WAY,
}


class Leg(NamedTuple):
    """A visit of a route that a robot might have taken. Its work must begin by its deadline and by `limit`."""

    task: Task
    number: int
    limit: float = math.inf
    is_booked: bool = False
    """Whether the robot really made it at `limit`, and others' work rests on that time."""

    @property
    def visit(self) -> Visit:
        return self.task.visits[self.number]


class Chance(NamedTuple):
    """A moment at which a robot had not set out for any task."""

    robot: Robot
    at: float
    afterwards: list[Execution]
    plans: list[dict[str, float]]
    """All that the robot planned from a reaction before the moment until a blink after it."""

    def __str__(self) -> str:
        return f"{self.robot.id} was free at {self.at:.2f} s at {_show(self.robot.place_at(self.at))}"


def judge(shift: Data, run: Data, log: Log | None = None) -> Verdict:
    """Take a scenario as `common.shifts.generators` makes it, and what `taskalloc simulate --json` printed for it."""
    book = Logbook(shift, run, log)
    drops, excused = _Drops(book), []
    found = [Violation("metric", text) for text in _metric_faults(book)]
    if book.account:
        found += [Violation("rule", f"{rule}: {text}") for rule, text in breaches(book.account)]
    for robot in book.robots:
        found += [Violation("track", f"{robot.id} {text}") for text in _track_faults(book, robot)]
        found += [Violation("execution", f"{robot.id} {text}") for text in _work_faults(book, robot)]
    for task in book.tasks.values():
        found += [Violation("ending", f"{task.id} {text}") for text in _ending_faults(book, task)]
        if task.state != "dropped" or drops.is_held_back(task):
            continue
        if untruth := drops.untruth(task):
            found.append(Violation("reason", f"{task.id} was dropped as {task.reason!r}, but {untruth}"))
        chances = [chance for chance in drops.chances(task) if drops.fits(task, chance)]
        if missed := [chance for chance in chances if not drops.is_excused(task, chance)]:
            found.append(drops.waste(task, max(missed, key=lambda chance: chance.at)))
        elif chances:
            excused.append(task.id)
    return Verdict(found, excused)


class _Drops:
    """What the robots could have done about a dropped task."""

    def __init__(self, book: Logbook) -> None:
        self._book, self._reaction = book, RANGE_REACTION if book.roams else REACTION
        self._may_delay = book.algorithm != "cbba"

    def is_held_back(self, task: Task) -> bool:
        """Return whether the task's predecessors left it no time. The rule `order` judges its reason then."""
        return bool(task.after) and self.known_at(task) >= min(visit.deadline for visit in task.visits)

    def known_at(self, task: Task) -> float:
        """Return when the task had been announced, and all its predecessors had completed."""
        before = [self._book.tasks[name] for name in task.after]
        if any(other.state != "completed" for other in before):
            return math.inf
        return max([task.announce_at, *(other.completions[0].end + self._reaction for other in before)])

    def chances(self, task: Task, since: float = 0.0) -> Iterator[Chance]:
        """Yield the first moment of each spell in which an able robot was free and had one plan.

        No later one is better: a robot cannot get nearer to a task faster than by driving there.
        """
        first = max(self.known_at(task), since) + self._reaction
        for robot in self._book.robots:
            moments = {run.end for run in robot.completions}
            for spell in robot.activities:
                starts = first, spell.since + BLINK, spell.since + self._reaction + BLINK
                moments.update(at for at in starts if not spell.task and spell.since + BLINK <= at < spell.until)
            for at in sorted(moments):
                if robot.can_do(task) and first <= at <= task.deadline and not self._is_engaged(robot, at):
                    yield self._chance(task, robot, at)

    def fits(self, task: Task, chance: Chance) -> bool:
        """Return whether the robot could have done the task first, and then all that it really did."""
        route, limits = [task, *(run.task for run in chance.afterwards)], {}
        if not self._may_delay:
            for name, start in [(run.task.id, run.start) for run in chance.afterwards]:
                limits[name] = min([start, *(plan[name] for plan in chance.plans if name in plan)])
        if not (account := self._book.account):
            return self._is_feasible(chance, route, limits)
        stays = [stay for attempt in account.all_attempts for stay in attempt.stays]
        stays = [stay for stay in stays if stay.goal.robot == chance.robot.id and stay.goal.given > chance.at - BLINK]
        legs, awaited = _legs([task], {}), {name for other in self._book.tasks.values() for name in other.after}
        for goal, number, _, start, _, _ in sorted(stays, key=lambda stay: (stay.start, stay.goal.given)):
            other = self._book.tasks[goal.task]
            is_booked = other.visits[number].position in account.slots or other.id in awaited
            is_fixed = is_booked or (number > 0 and not self._may_delay)
            legs.append(Leg(other, number, start if is_fixed else limits.get(other.id, math.inf), is_booked))
        return self._can_follow(chance, legs)

    def is_excused(self, task: Task, chance: Chance) -> bool:
        """Return whether the task did not fit in a plan of the time, which held one that the robot never did."""
        done, tasks = {run.task.id for run in chance.afterwards}, self._book.tasks
        return any(
            not self._is_feasible(chance, [task, *map(tasks.get, plan)], {} if self._may_delay else plan)
            for plan in chance.plans
            if plan.keys() - done
        )

    def waste(self, task: Task, chance: Chance) -> Violation:
        robot, planned_until = chance.robot, self._planned_until(task)
        start = max(chance.at + self._longest(robot, robot.place_at(chance.at), task.position), task.ready_at)
        text = (
            f"{task.id} at {_show(task.position)} was dropped, but {chance}, planning {[*chance.plans[-1]]}; it could "
            f"have started it at {start:.2f} s, with the deadline at {task.deadline:g} s, "
            f"and then done {[run.task.id for run in chance.afterwards]}"
        )
        if planned_until > chance.at:
            return Violation("gave way", f"{text}; it was in a robot's plan until {planned_until:.2f} s")
        return Violation("waste", text)

    def untruth(self, task: Task) -> str:
        """Return what is wrong with the task's reason, which must name the obstacle of the robot that gets furthest.

        Robots are taken from where they truly were when the task was announced, give or take a reaction.
        """
        claim = next((reach for words, reach in REASONS.items() if task.reason.startswith(words)), None)
        if claim is None:
            return "that is no known reason"
        robots, at = self._book.robots, self.known_at(task) + self._reaction
        if "endurance" in task.reason:
            lasting = [r.id for r in robots if r.can_do(task) and self._lasts(r, at, _legs([task], {}))]
            return f"{lasting} had the charge for it" if lasting else ""
        for robot in robots:
            if (reach := self._reach(robot, task, at, surely=True)) > claim:
                return f"{robot.id}, at {_show(robot.place_at(at))} at {at:.2f} s, {_GETS[reach]}"
        if (reach := max(self._reach(robot, task, task.announce_at, surely=False) for robot in robots)) < claim:
            return f"no robot, even with nothing else to do, {_GETS[Reach(reach + 1)]}"
        for chance in self.chances(task, self._planned_until(task)) if claim is Reach.ALL_THE_WAY else ():
            if not any(chance.plans) and self._is_feasible(chance, [task], {}):
                return f"{chance}, with nothing planned and time to do it"
        return ""

    def _chance(self, task: Task, robot: Robot, at: float) -> Chance:
        over = {task.id, "", *(run.task.id for run in robot.completions if run.end <= at)}
        starts = {run.task.id: run.start for run in robot.completions}
        plans = [
            {spell.task: starts.get(spell.task, 0.0), **spell.plan}
            for spell in robot.activities
            if spell.since <= at + BLINK and spell.until > at - self._reaction
        ]
        plans = [{name: start for name, start in plan.items() if name not in over} for plan in plans]
        return Chance(robot, at, [run for run in robot.completions if run.end > at], plans)

    def _planned_until(self, task: Task) -> float:
        spells = (spell for robot in self._book.robots for spell in robot.activities)
        return max((spell.until for spell in spells if task.id in (spell.task, *spell.plan)), default=0.0)

    def _is_engaged(self, robot: Robot, at: float) -> bool:
        """Return whether the robot had a task in hand, or was making room at a station, or was charging."""
        if not (account := self._book.account):
            return False
        spans = [(a.goals[0].given, a.end) for a in account.all_attempts if a.robot == robot.id]
        spans += [(goal.given, goal.end) for goal in account.goals[robot.id] if goal.step in ("wait", "charge")]
        spans += [(c.goal.given, min(c.full_at, c.left)) for c in account.chargings if c.goal.robot == robot.id]
        return any(since + INSTANT < at < until - INSTANT for since, until in spans)

    def _is_feasible(self, chance: Chance, route: Sequence[Task], limits: Mapping[str, float]) -> bool:
        return self._can_follow(chance, _legs(route, limits))

    def _can_follow(self, chance: Chance, legs: Sequence[Leg]) -> bool:
        """The robot sets out for no task before the fleet has had time to hear of it. It never waits for a slot."""
        robot, free, place = chance.robot, chance.at, chance.robot.place_at(chance.at)
        stations = self._book.account.slots if self._book.account else {}
        for leg in legs:
            position, duration, earliest, deadline = leg.visit
            leaves = max(free, self.known_at(leg.task) + self._reaction) + self._reaction * (position in stations)
            arrival = leaves + self._longest(robot, place, position)
            latest = min(deadline, math.inf if leg.number else robot.battery, leg.limit)
            if arrival == math.inf or arrival + SPARE > latest or earliest > latest + INSTANT:
                return False
            free, place = max(arrival, leg.limit if leg.is_booked else earliest) + duration, position
            if position in stations and not leg.is_booked and self._is_wanted(position, robot, chance.at, free):
                return False
        is_home = free < math.inf and free + self._longest(robot, place, robot.home) + SPARE <= robot.return_by
        return is_home and self._lasts(robot, chance.at, legs)

    def _is_wanted(self, station: Point, robot: Robot, since: float, until: float) -> bool:
        """Return whether enough other robots to fill a station were there, or on their way there, in that time."""
        account, margin = self._book.account, self._reaction
        spans = [(goal.given - margin, end + margin, goal.robot) for _, end, goal in account.occupations(station)]
        others = {name for first, last, name in spans if name != robot.id and first < until and last > since}
        return len(others) >= account.slots[station]

    def _lasts(self, robot: Robot, at: float, legs: Sequence[Leg]) -> bool:
        """Return whether the robot surely had the charge for the visits, and then to get home and to a charger."""
        if robot.endurance == math.inf:
            return True
        account = self._book.account
        way = [robot.place_at(at), *(leg.visit.position for leg in legs), *[robot.home] * robot.drives_home]
        seconds = sum(self._longest(robot, *pair) for pair in pairwise(way)) + sum(leg.visit.duration for leg in legs)
        seconds += min((self._longest(robot, way[-1], charger) for charger in account.chargers), default=0.0)
        seconds += (1 + sum(leg.visit.position in account.slots for leg in legs)) * SPARE_METRES / robot.speed
        levels = [(0.0, robot.endurance), *account.levels[robot.id]]
        after = bisect_right(levels, at, key=lambda level: level[0])
        return seconds + SPARE <= min(left for _, left in levels[after - 1 : after + 1])

    def _reach(self, robot: Robot, task: Task, at: float, *, surely: bool) -> Reach:
        """Return how far the robot surely gets from where it is at that time; or else how far it might.

        One that may have to charge first surely gets no further than to find a way, and might lack only the charge.
        """
        metres = self._book.ways.at_most if surely else self._book.ways.at_least
        way = pairwise([robot.place_at(at), *(visit.position for visit in task.visits), robot.home])
        *drives, back = (metres(*leg) / robot.speed for leg in way)
        margin, free, starts = SPARE if surely else -self._reaction, at, []
        for visit, drive in zip(task.visits, drives, strict=True):
            starts.append(max(free + drive, visit.earliest) + margin)
            free = starts[-1] - margin + visit.duration
        stopped = {
            Reach.NO_SKILL: not robot.can_do(task),
            Reach.NO_WAY: sum(drives) == math.inf,
            Reach.LATE: starts[0] > task.deadline,
            Reach.LATE_FURTHER_ON: any(
                start > visit.deadline for start, visit in zip(starts, task.visits, strict=True)
            ),
            Reach.NO_BATTERY: starts[0] > robot.battery,
            Reach.HOME_LATE: free + margin + back > robot.return_by,
        }
        reach = next((reach for reach, stops in stopped.items() if stops), Reach.ALL_THE_WAY)
        if reach < Reach.LATE or self._lasts(robot, at, _legs([task], {})):
            return reach
        return Reach.LATE if surely else max(reach, Reach.NO_BATTERY)

    def _longest(self, robot: Robot, start: Point, end: Point) -> float:
        return self._book.ways.at_most(start, end) / robot.speed


_GETS = {
    Reach.NO_WAY: "has the capability",
    Reach.LATE: "has a way there",
    Reach.LATE_FURTHER_ON: "could arrive before the deadline",
    Reach.NO_BATTERY: "could make every visit before its deadline",
    Reach.HOME_LATE: "could start it within the deadline and its battery",
    Reach.ALL_THE_WAY: "could do it and meet every limit",
}


def _legs(route: Sequence[Task], limits: Mapping[str, float]) -> list[Leg]:
    return [
        Leg(task, number, math.inf if number else limits.get(task.id, math.inf))
        for task in route
        for number in range(len(task.visits))
    ]


def _ending_faults(book: Logbook, task: Task) -> Iterator[str]:
    """A task that was finished late has failed. Whether it may be late is for the rule `deadlines` to say."""
    attempts = book.account.attempts[task.id] if book.account else ()
    done = "failed" if any(book.account.lateness(attempt) > INSTANT for attempt in attempts) else "completed"
    if task.state not in (done, "dropped"):
        yield f"is {task.state}, neither {done} nor dropped: {task.reason!r}"
    if len(task.completions) != (task.state == done):
        yield f"is {task.state}, and was completed by {[run.robot for run in task.completions]}"
    for run in task.executions:
        if run.outcome == "failed":
            yield f"failed on {run.robot} at {run.end:.2f} s, in a shift without faults"


def _track_faults(book: Logbook, robot: Robot) -> Iterator[str]:
    if math.dist(robot.place_at(0.0), robot.position) > NEAR:
        yield f"begins at {_show(robot.place_at(0.0))}"
    for (left, start), (came, end) in pairwise(robot.track):
        leg = f"from {_show(start)} at {left:.2f} s to {_show(end)} at {came:.2f} s"
        if math.dist(start, end) > robot.speed * (came - left + INSTANT) + NEAR:
            yield f"drives too fast {leg}"
        if book.ways.crosses_a_wall(start, end):
            yield f"drives through a wall {leg}"


def _work_faults(book: Logbook, robot: Robot) -> Iterator[str]:
    """A robot that has a task in hand waits for a slot however long it takes, and may be home later by so much."""

    def is_away(place: Point, since: float, until: float) -> bool:
        moments = since, *(at for at, _ in robot.track if since < at < until), until
        return any(math.dist(robot.place_at(at), place) > NEAR for at in moments)

    for task, _, start, end, _ in robot.completions:
        if not robot.can_do(task):
            yield f"lacks the capability for {task.id}"
        if not task.ready_at - INSTANT <= start <= task.deadline + INSTANT:
            yield f"starts {task.id} at {start:.2f} s, outside its window from {task.ready_at:g} to {task.deadline:g}"
        if start > robot.battery + INSTANT:
            yield f"starts {task.id} at {start:.2f} s, and its battery lasts until {robot.battery:g}"
        if end < start + task.duration - INSTANT:
            yield f"cuts {task.id} short, after {end - start:.2f} s"
        if is_away(task.position, start, start + task.duration) or is_away(task.exit, end, end):
            yield f"is not where {task.id} is, from {start:.2f} to {end:.2f} s"
    for first, second in pairwise(robot.completions):
        if second.start < first.end - INSTANT and not robot.pools_loads:
            yield f"starts {second.task.id} before {first.task.id} has ended"
    queued = book.account.queued(robot.id) if book.account else 0.0
    if robot.return_by < math.inf and is_away(robot.home, robot.return_by + queued, math.inf):
        yield f"is not home from {robot.return_by:g} s on, and is then at {_show(robot.place_at(robot.return_by))}"


def _metric_faults(book: Logbook) -> Iterator[str]:
    waits = [run.start - run.task.ready_at for run in book.completions] or [0.0]
    deliveries = [run.end - run.task.ready_at for run in book.completions] or [0.0]
    truths = {
        "distance": (book.metres, NEAR * sum(len(robot.track) for robot in book.robots)),
        "longest_wait": (max(waits), INSTANT),
        "mean_delivery_time": (fmean(deliveries), INSTANT),
    }
    for name, (truth, tolerance) in truths.items():
        if name in book.metrics and abs(book.metrics[name] - truth) > tolerance:
            yield f"{name} is given as {book.metrics[name]:.3f}, and is {truth:.3f}"


def _show(place: Point) -> str:
    return f"[{place[0]:.2f}, {place[1]:.2f}]"
