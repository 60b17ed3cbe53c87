"""How large the fires are now, and which have ended."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from taskalloc_ros.allocation.growth.situation import FirefighterState
from taskalloc_ros.model.growth import HUGE, Measurement, for_one
from taskalloc_ros.model.record import State
from taskalloc_ros.model.task import Task

MOST_STEPS = 1000  # the most steps in one projection
VARIANCE_WINDOW = 30  # over how many measurements the deviation from the model is averaged
LEAST_SIZE = 1e-6  # the estimate for a fire that is out by the model, but has not been measured as out
ROUNDING = 1e-3  # a deviation below this share of the fleet's work rate comes from the clocks, not from the fire


@dataclass
class Estimate:
    anchor: Measurement
    """The size from which the model projects: the last measurement, if there is one."""
    size: float
    least: float = math.inf
    outgrew_at: float = math.inf
    """The size at which it began to grow faster than the whole fleet can work."""
    measurements: int = 0
    variance: float = 0.0


class FireTracker:
    """Estimates the fires' sizes, and says which fires are out or cannot be contained.

    A fire that nobody measures is out when the model says so. One that is measured is out only when measured at zero.

    A fire cannot be contained once it has doubled while growing faster than all robots ever heard of could work. The
    tracker also gives up when no fire has appeared, ended or reached a new least size for `give_up_after` seconds. It
    then gives up the fires that robots are fighting, or all fires if they are fighting none.
    """

    def __init__(self, give_up_after: float) -> None:
        self.estimates: dict[str, Estimate] = {}
        self._give_up_after, self._progress_at = give_up_after, math.inf
        self._rates: dict[str, float] = {}

    def add_robot(self, state: FirefighterState) -> None:
        self._rates[state.robot] = state.work_rate

    def adopt(self, time: float, sizes: Mapping[str, float]) -> None:
        """Continue from the estimates of the previous leader."""
        self._progress_at = math.inf
        self.estimates = {name: Estimate(Measurement(time, size), size) for name, size in sizes.items()}

    def deviation(self, fire: str) -> float:
        deviation = math.sqrt(self.estimates[fire].variance)
        return deviation if deviation > ROUNDING * sum(self._rates.values()) else 0.0

    def review(
        self,
        fires: Sequence[Task],
        measured: Mapping[str, Measurement],
        states: Collection[FirefighterState],
        now: float,
    ) -> dict[str, tuple[State, str]]:
        """Bring the estimates up to now. Return the final state of each fire that has ended, with the reason."""
        before, whole = self.estimates, sum(self._rates.values())
        self.estimates = {
            fire.id: before.get(fire.id) or Estimate(Measurement(fire.announce_at, fire.size), fire.size)
            for fire in fires
        }
        if before.keys() != self.estimates.keys() or now < self._progress_at:
            self._progress_at = now
        verdicts = {}
        for fire in fires:
            estimate = self.estimates[fire.id]
            self._follow(estimate, fire, measured.get(fire.id), states, now)
            size = estimate.anchor.size
            if size < estimate.least - whole:
                estimate.least, self._progress_at = size, now
            growth = for_one(fire.growth)(size)
            estimate.outgrew_at = min(estimate.outgrew_at, size) if growth >= whole else math.inf
            if not size:
                verdicts[fire.id] = State.COMPLETED, ""
            elif growth >= whole and size >= min(2 * estimate.outgrew_at, HUGE / 2):
                cause = f"it grows by {growth:.3g} a second, and the whole fleet puts out {whole:.3g}"
                cause = "no robot can fight it" if all(fire.id in state.barred for state in states) else cause
                verdicts[fire.id] = State.FAILED, f"it cannot be contained: at size {size:.4g} {cause}"
        if now - self._progress_at >= self._give_up_after:
            burning = self.estimates.keys() - verdicts.keys()
            for name in burning & {state.task for state in states} or burning:
                size = self.estimates[name].size
                cause = f"its size is {size:.4g}, and no fire has shrunk for {self._give_up_after:g} s"
                verdicts[name] = State.FAILED, f"it cannot be contained: {cause}"
        return dict(sorted(verdicts.items()))

    def _follow(
        self,
        estimate: Estimate,
        fire: Task,
        measurement: Measurement | None,
        states: Collection[FirefighterState],
        now: float,
    ) -> None:
        since = min(estimate.anchor.time, (measurement or estimate.anchor).time)
        stints = [(start, end, self._rates.get(robot, 0.0)) for robot, start, end, _ in fire.worked if end > since]
        reported = {robot: end for robot, _, end, _ in fire.worked if end > since}
        stints += [
            (max(state.arrives, reported.get(state.robot, since)), math.inf, state.work_rate)
            for state in states
            if state.task == fire.id and (state.begun or measurement is not None)
        ]
        if measurement is None:
            estimate.size = _project(fire, estimate.anchor, stints, now)
            estimate.anchor = Measurement(max(now, estimate.anchor.time), estimate.size)
            return
        if estimate.measurements and (span := measurement.time - estimate.anchor.time) > 0:
            surprise = measurement.size - _project(fire, estimate.anchor, stints, measurement.time)
            estimate.variance += (surprise**2 / span - estimate.variance) / min(estimate.measurements, VARIANCE_WINDOW)
        estimate.measurements += measurement != estimate.anchor
        estimate.anchor, estimate.size = measurement, max(_project(fire, measurement, stints, now), LEAST_SIZE)


def _project(fire: Task, anchor: Measurement, stints: Sequence[tuple[float, float, float]], until: float) -> float:
    law, (time, size, _) = for_one(fire.growth), anchor
    stride = max((until - time) / MOST_STEPS, 1.0)
    while time < until and size > 0:
        then = min(time + stride, until)
        work = sum(
            rate * (min(end, then) - max(start, time)) for start, end, rate in stints if start < then and end > time
        )
        time, size = then, min(size + law(size) * (then - time) - work, HUGE)
    return max(size, 0.0)
