"""How a large fleet is cut into districts, and to which of them a task belongs."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache

import numpy as np

from taskalloc_ros.model.districts.balancing import share_out
from taskalloc_ros.model.limits import MOST_TASKS
from taskalloc_ros.model.point import Point
from taskalloc_ros.model.record import Handover, TaskRecord
from taskalloc_ros.model.robot import Robot
from taskalloc_ros.model.task import Task
from taskalloc_ros.model.wire import stable_hash

DISTRICT_SIZE = 50

Links = Mapping[str, Sequence[str]]


class Districts:
    """Groups of about `size` robots that start near each other. A district is named after its first listed robot.

    Every node works out the same ones from the scenario, and they do not change as robots move.
    """

    def __init__(self, robots: Sequence[Robot], links: Links, size: int, first_tasks: Sequence[Task] = ()) -> None:
        groups = [group for trade in _trades(robots, size) for group in _halved(trade, math.ceil(len(trade) / size))]
        numbers, names = _connected(groups, links), dict[int, str]()
        self.of_listed = {robot.id: names.setdefault(numbers[robot.id], robot.id) for robot in robots}
        """Each listed robot's district."""
        self.members = {name: [r.id for r in robots if self.of_listed[r.id] == name] for name in names.values()}
        self._robots, self._starts = robots, np.array([robot.position for robot in robots])
        self._nearest = lru_cache(2 * MOST_TASKS)(self._find_nearest)
        self._able = lru_cache(256)(self._find_able)
        self._dealt = dict(self._deal(first_tasks))
        facts = [(self.of_listed[r.id], r.id, r.position, r.capabilities and sorted(r.capabilities)) for r in robots]
        self.digest = stable_hash(repr((facts, self._dealt)))
        """A hash of all that decides where robots and tasks belong."""

    def of_robot(self, robot: Robot) -> str:
        """Return a robot's district. A guest joins that of the listed robot that starts nearest to it."""
        return self.of_listed.get(robot.id) or self._nearest(robot.position, "")

    def home(self, task: Task) -> str:
        """Return the district of a task's `robot`, or that to which it was dealt, or that of the nearest able robot."""
        return self.of_listed.get(task.robot) or self._dealt.get(task.id) or self._nearest(task.position, task.type)

    def owner(self, record: TaskRecord) -> str:
        """Return the one district whose robots may start a task."""
        if (referral := record.referral) is None:
            return self.home(record.task)
        name = referral.source if referral.stage is Handover.PROPOSED else referral.target
        return self.of_listed.get(name) or self.home(record.task)

    def parties(self, record: TaskRecord) -> set[str]:
        """Return a task's home, and the districts between which it was last referred."""
        names = (record.referral.source, record.referral.target) if record.referral else ()
        return {self.home(record.task), *filter(None, map(self.of_listed.get, names))}

    def _deal(self, tasks: Sequence[Task]) -> Iterator[tuple[str, str]]:
        """Yield the tasks that go to another district than the nearest, so that each robot has about as many.

        That is done for each type of which there are more tasks than able robots.
        """
        by_type = defaultdict(list)
        for task in tasks:
            by_type[task.type].append(task)
        for task_type, alike in by_type.items():
            if len(alike) > len(able := self._able(task_type)):
                crews = defaultdict(list)
                for index in able.tolist():
                    crews[self.of_listed[self._robots[index].id]].append(self._starts[index])
                names, places = list(crews), np.array([task.position for task in alike])
                for task, number in zip(alike, share_out(places, [*map(np.array, crews.values())]), strict=True):
                    if names[number] != self._nearest(task.position, task_type):
                        yield task.id, names[number]

    def _find_nearest(self, place: Point, task_type: str) -> str:
        able = self._able(task_type)
        squares = ((self._starts[able] - place) ** 2).sum(axis=1)
        return self.of_listed[self._robots[able[squares.argmin()]].id]

    def _find_able(self, task_type: str) -> "np.ndarray[tuple[int], np.dtype[np.intp]]":
        task = Task("any", type=task_type)
        able = [index for index, robot in enumerate(self._robots) if robot.can_do(task)]
        return np.array(able or range(len(self._robots)), dtype=np.intp)


def _trades(robots: Sequence[Robot], size: int) -> list[list[Robot]]:
    """Return the groups that have no capability in common, and so never trade tasks. Small ones join the largest."""
    trades: list[tuple[set[str], list[Robot]]] = []
    for robot in robots:
        if robot.capabilities is None:
            return [list(robots)]
        joined = [trade for trade in trades if not trade[0].isdisjoint(robot.capabilities)]
        trades = [trade for trade in trades if trade[0].isdisjoint(robot.capabilities)]
        skills = {*robot.capabilities, *(skill for theirs, _ in joined for skill in theirs)}
        trades.append((skills, [*(other for _, members in joined for other in members), robot]))
    largest, *others = sorted((members for _, members in trades), key=len, reverse=True)
    strays = [robot for members in others if len(members) < size for robot in members]
    return [largest + strays, *(members for members in others if len(members) >= size)]


def _halved(robots: list[Robot], count: int) -> Iterator[list[str]]:
    """Yield so many groups of equal size, by cutting across the longest side again and again, as a k-d tree does."""
    if count == 1:
        yield [robot.id for robot in robots]
        return
    axis = int(np.ptp([robot.position for robot in robots], axis=0).argmax())
    robots.sort(key=lambda robot: robot.position[axis])
    cut = len(robots) * (count // 2) // count
    yield from _halved(robots[:cut], count // 2)
    yield from _halved(robots[cut:], count - count // 2)


def _connected(groups: Sequence[Sequence[str]], links: Links) -> dict[str, int]:
    """Return each robot's group. One that no links within its group join to most of it goes to a neighbour's."""
    found: dict[str, int] = {}
    for number, group in enumerate(groups):
        largest = max(_components(group, links), key=len)
        found |= dict.fromkeys(largest, number)
    frontier = list(found)
    for name in frontier:  # which grows
        if len(found) == len(links):
            break
        strays = [other for other in links[name] if other not in found]
        found |= dict.fromkeys(strays, found[name])
        frontier += strays
    return {name: found.get(name, number) for number, group in enumerate(groups) for name in group}


def _components(group: Sequence[str], links: Links) -> Iterator[list[str]]:
    left = dict.fromkeys(group)
    while left:
        component = [left.popitem()[0]]
        for name in component:  # which grows
            for other in [other for other in links[name] if other in left] if left else ():
                del left[other]
                component.append(other)
        yield component
