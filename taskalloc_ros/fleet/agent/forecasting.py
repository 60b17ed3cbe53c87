"""When a robot's tasks will start and end, for those who wait for them."""

import math
from copy import copy

from taskalloc_ros.allocation.allocator import Proposal
from taskalloc_ros.fleet.agent.execution import TaskExecutor
from taskalloc_ros.fleet.messages import Forecast
from taskalloc_ros.fleet.policies.base import ExecutionPolicy
from taskalloc_ros.model.errors import LARGEST
from taskalloc_ros.model.route import schedule

POSE_PERIOD = 1.0  # seconds without a pose after which a robot is taken to stand still, since AMCL is silent then


def forecasts(executor: TaskExecutor, proposal: Proposal, policy: ExecutionPolicy, now: float) -> tuple[Forecast, ...]:
    """Return them in the order of their starts. A task that is cut off, or can no longer be in time, has none."""
    found = (_along_route if policy.follows_routes else _for_one_task)(executor, proposal, policy, now)
    return tuple([each for each in found if max(each.start, each.end or 0.0) <= LARGEST])


def _along_route(
    executor: TaskExecutor, proposal: Proposal, policy: ExecutionPolicy, now: float
) -> tuple[Forecast, ...]:
    """Time the route anew from the end of the running goal, since a plan is renewed only when it is far out."""
    robot, origin, ends = executor.robot, executor.origin(now), dict[str, float]()
    starts = {name: begun.start for name, begun in executor.booking.in_hand.items() if begun.made}
    if executor.job is not None and executor.task:
        job = copy(executor.job)
        if executor.located_at > -math.inf:
            job.locate(robot, executor.position, max(executor.located_at, now - POSE_PERIOD), margin=0.0)
        starts.setdefault(executor.task, job.start)
        ends[executor.task] = job.expected_end(robot, now)
        origin = origin._replace(time=ends[executor.task])
    route = schedule(robot, origin, proposal.order or [stop.task for stop in proposal.stops], policy.biddable())
    ends |= {call.task: state.time for call, state in zip(route.calls, route.states, strict=True)}
    return tuple([Forecast(name, start, ends[name]) for name, start in (starts | route.starts).items() if name in ends])


def _for_one_task(
    executor: TaskExecutor, proposal: Proposal, policy: ExecutionPolicy, now: float
) -> tuple[Forecast, ...]:
    """Only a running task has an end that can be told, and only if it is finite and this robot does all of it."""
    planned = [Forecast(task, max(start, now), None) for task, start in proposal.stops if task != executor.task]
    if (job := executor.job) is None or not executor.task:
        return tuple(planned)
    has_end = not (policy.adds_up_work or job.goal.task.endless)
    return Forecast(executor.task, job.start, job.expected_end(executor.robot, now) if has_end else None), *planned
