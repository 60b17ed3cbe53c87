"""What max-sum minimises: the growth of all fires in the next seconds."""

import heapq
import math
from collections import Counter
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from taskalloc_ros.allocation.growth.forecast import Forecast, forecast
from taskalloc_ros.allocation.growth.situation import FREE, Assignment, Situation, Team
from taskalloc_ros.model.growth import HUGE, for_many
from taskalloc_ros.model.terrain import FloatArray

DRIVES = 20  # the default lookahead, in typical drives
MOST_STEPS = 50  # the most steps into which the lookahead is cut
NEGLIGIBLE = 1e-10  # a gain below this share of the cost is a rounding error


class Objective:
    """The cost of an assignment, exactly (`cost`) and as max-sum and the greedy rule approximate it.

    The approximation is a table for each fire (`tables`), and a penalty for each drive (`urgencies`).
    """

    def __init__(self, situation: Situation, lookahead: float) -> None:
        self.situation = situation
        self.seconds = max(lookahead or DRIVES * _typical_drive(situation), 1.0)
        self._steps = min(math.ceil(self.seconds - 0.01), MOST_STEPS)
        self._stride, self._rate = self.seconds / self._steps, sum(situation.rates) / len(situation.rates)
        # Sizes are capped, or the cost of a fire that is out of control would drown the others' in rounding errors.
        self._ceilings = [min(3 * size + self.seconds * sum(situation.rates), HUGE) for size in situation.sizes]

    def cost(self, assignment: Assignment) -> float:
        """Return the growth over the lookahead, shifted by a step since no assignment can change the first step's."""
        total, situation = 0.0, self.situation
        for fire, team in enumerate(situation.teams(assignment)):
            law, size = situation.laws[fire], situation.sizes[fire]
            growth, _, left = self._forecast(fire, size, team)
            total += growth + self._stride * ((law(left) if left else 0.0) - law(size))
        return total

    def beats(self, cost: float, other: float) -> bool:
        return cost < other - NEGLIGIBLE * self.scale

    @cached_property
    def scale(self) -> float:
        return sum(float(table[0]) for table in self.tables) or 1.0

    @cached_property
    def tables(self) -> list[FloatArray]:
        """For each fire, its cost with each number of robots of the mean rate, all there at once (eq. 8.5)."""
        work = self._rate * np.arange(len(self.situation.states) + 1, dtype=np.float64)
        return [self._costs(fire, work[None, :]) for fire in range(len(self.situation.fires))]

    @cached_property
    def urgencies(self) -> list[float]:
        """For each fire, the cost of one unit of work that is lost on the way there (eq. 8.6).

        That depends on the fire's team, which is taken to be the one that it would get if nobody had to drive.
        """
        lost, urgencies = self._rate * self.seconds / DRIVES, []
        for fire, count in enumerate(self._ideal_counts()):
            size, team = self.situation.sizes[fire], [(0.0, self._rate * max(count, 1))]
            now, late = (self._forecast(fire, start, team).growth for start in (size, size + lost))
            urgencies.append(max(late - now, 0.0) / lost)
        return urgencies

    def greedy(self, start: Assignment) -> Assignment:
        """Place the robots that are free in `start`, each time the one that gains most for its work."""
        situation, assignment = self.situation, list(start)
        rates, delays, urgencies, present = situation.rates, situation.delays, self.urgencies, situation.present
        tables, grain = [table.tolist() for table in self.tables], NEGLIGIBLE * self.scale
        work = [sum(rate for _, rate in team) / self._rate for team in situation.teams(start)]
        free = [robot for robot, fire in enumerate(start) if fire == FREE]
        queues = [
            [r for *_, r in sorted(((delays[r][fire], present[r] != fire, r) for r in free), reverse=True)]
            for fire in range(len(tables))
        ]
        offers: list[tuple[int, bool, int, int]] = []

        def offer(fire: int) -> None:
            queue = queues[fire]
            while queue and assignment[queue[-1]] != FREE:
                queue.pop()
            if queue and (delay := delays[robot := queue[-1]][fire]) < math.inf:
                share, table = rates[robot] / self._rate, tables[fire]
                gain = (_between(table, work[fire]) - _between(table, work[fire] + share)) / share
                gain -= urgencies[fire] * self._rate * delay
                heapq.heappush(offers, (-round(gain / grain), present[robot] != fire, fire, robot))

        for fire in range(len(tables)):
            offer(fire)
        while offers:
            *_, fire, robot = heapq.heappop(offers)
            if assignment[robot] == FREE:
                assignment[robot], work[fire] = fire, work[fire] + rates[robot] / self._rate
            offer(fire)
        return assignment

    def prices(self, assignment: Assignment) -> list[float]:
        """Return what a robot is worth at each fire: the mean of what its last robot saves and what one more would."""
        counts = Counter(assignment)
        spans = [
            (table, max(counts[fire] - 1, 0), min(counts[fire] + 1, len(assignment)))
            for fire, table in enumerate(self.tables)
        ]
        return [float(table[fewer] - table[more]) / (more - fewer) for table, fewer, more in spans]

    def gains(self, old: Assignment, new: Assignment, samples: int, rng: np.random.Generator) -> FloatArray:
        """Return what `new` saves over `old` in each of `samples` futures, with as much noise as has been measured."""
        situation, saved, ends = self.situation, np.zeros(samples), self._stride * np.arange(1, self._steps + 1)
        for fire, teams in enumerate(zip(situation.teams(old), situation.teams(new), strict=True)):
            if teams[0] != teams[1]:
                noise = rng.normal(0, situation.deviations[fire] / math.sqrt(self._stride), (self._steps, samples))
                columns = (np.reshape(team, (-1, 2)).T for team in teams)
                works = [np.clip((ends[:, None] - delays) / self._stride, 0, 1) @ rates for delays, rates in columns]
                costs = self._costs(fire, np.hstack([work[:, None] - noise for work in works]))
                saved += costs[:samples] - costs[samples:]
        return saved

    def _ideal_counts(self) -> list[int]:
        drops = [np.minimum.accumulate(-np.diff(table)) for table in self.tables]
        robots = len(self.situation.states)
        best = np.argsort(-np.concatenate(drops), kind="stable")[:robots]
        return list(map(int, np.bincount(best // robots, minlength=len(drops))))

    def _forecast(self, fire: int, size: float, team: Team) -> Forecast:
        return forecast(self.situation.laws[fire], size, team, self.seconds, self._stride, self._ceilings[fire])

    def _costs(self, fire: int, work: FloatArray) -> FloatArray:
        """Return a fire's cost for each column of `work`, which holds work rates: one row, or a row for each step."""
        law, stride = for_many(self.situation.fires[fire].growth), self._stride
        sizes, total = np.full(work.shape[1], float(self.situation.sizes[fire])), np.zeros(work.shape[1])
        growth = law(sizes)
        for row in np.broadcast_to(work, (self._steps, work.shape[1])):
            sizes = np.minimum(np.maximum(sizes + (growth - row) * stride, 0.0), self._ceilings[fire]) * (sizes > 0)
            growth = law(sizes) * (sizes > 0)
            total += growth
        return total * stride


def _typical_drive(situation: Situation) -> float:
    state, places = situation.states[0], [fire.position for fire in situation.fires]
    if state.transit is not None:
        return state.transit
    speed = sum(state.speed for state in situation.states) / len(situation.states)
    to_next = [sorted(math.dist(here, there) for there in places)[1] for here in places if len(places) > 1]
    to_first = [delay for row in situation.delays if (delay := min(row)) < math.inf]
    return max(_mean(to_next) / speed, _mean(to_first))


def _mean(values: Sequence[float]) -> float:
    return sum(values) / len(values) if values else 0.0


def _between(table: Sequence[float], index: float) -> float:
    low = min(int(index), len(table) - 2)
    return table[low] + (table[low + 1] - table[low]) * (index - low)
