"""Which tasks an `incidents` fleet accepts, the paper's measures of its shift, and why an event has no robot."""

from collections.abc import Collection, Sequence
from itertools import pairwise
from statistics import fmean

from taskalloc_ros.allocation.reasons import nobody_able
from taskalloc_ros.model.errors import InputError
from taskalloc_ros.model.plan import Origin
from taskalloc_ros.model.record import Execution, Outcome, State, TaskRecord
from taskalloc_ros.model.robot import Robot
from taskalloc_ros.model.scenario import Scenario
from taskalloc_ros.model.task import Task
from taskalloc_ros.model.utility import PATROL_PERIOD, Utility


def check_values(task: Task) -> None:
    if not task.duration:
        raise InputError("an incident needs a duration: the seconds of work, all robots' together")
    if task.endless and task.crew > 1:
        raise InputError("a patrol has no crew")


def metrics(scenario: Scenario, records: Collection[TaskRecord], until: float) -> dict[str, float]:
    """Measure the shift from time 0. Patrols count only towards the utility and the shares of time."""
    runs = {
        r.task.id: [run._replace(end=min(run.end, until)) for run in r.executions if run.start < until] for r in records
    }
    events = [record for record in records if not record.task.endless]
    begun = [record for record in events if runs[record.task.id]]
    for_crews = [record for record in events if record.task.crew > 1 and record.sharers]
    joined = sum(len({run.robot for run in runs[record.task.id]}) > 1 for record in for_crews)
    ongoing = {name for name in runs if any(run.outcome is Outcome.UNFINISHED for run in runs[name])}
    abandoned = [r for r in begun if r.state not in (State.COMPLETED, State.CANCELLED) and r.task.id not in ongoing]
    seconds = {name: sum(run.end - run.start for run in runs[name]) for name in runs}
    patrols = [record.task for record in records if record.task.endless]
    patrolling = sum(seconds[patrol.id] for patrol in patrols)
    return {
        "utility": sum(earnings(record.task, runs[record.task.id], scenario.utility) for record in begun)
        + sum(patrol.value * seconds[patrol.id] / PATROL_PERIOD for patrol in patrols),
        "shared_percent": _percent(sum(record.sharers > 1 for record in for_crews), len(for_crews)),
        "joined_percent": _percent(joined, len(for_crews)),
        "abandoned_percent": _percent(len(abandoned), len(events)),
        "mean_delay": fmean(
            [max(min(run.start for run in runs[r.task.id]) - r.task.ready_at, 0) for r in begun] or [0]
        ),
        "completed": sum(record.state is State.COMPLETED for record in events),
        "working_percent": _percent(sum(seconds.values()) - patrolling, until * len(scenario.robots)),
        "patrolling_percent": _percent(patrolling, until * len(scenario.robots)),
    }


def earnings(event: Task, runs: Sequence[Execution], utility: Utility) -> float:
    """Return the utility U that an event has earned (section 3.2). Work beyond its `duration` earns nothing."""
    done = quality = penalties = 0.0
    for start, end in pairwise(sorted({time for run in runs for time in (run.start, run.end)})):
        robots = sum(run.start <= start < run.end for run in runs)
        work = min(robots * (end - start), event.duration - done)
        done, quality = done + work, quality + work * min(robots / event.crew, 1)
        penalties += utility.penalty(event, done) * sum(r.end == end and r.outcome is Outcome.PREEMPTED for r in runs)
    return utility.kept(event, min(run.start for run in runs)) * event.value * quality / event.duration - penalties


def why_unassigned(task: Task, robots: Sequence[tuple[Robot, Origin]]) -> str:
    return nobody_able(task, robots) or "the robots that are near enough earn more elsewhere"


def _percent(part: float, whole: float) -> float:
    return 100 * part / whole if whole else 0.0
