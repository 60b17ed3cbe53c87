"""Which command an agent's latest plan calls for, where that plan is not a route."""

import math

from taskalloc_ros.allocation.allocator import Proposal
from taskalloc_ros.fleet.agent.claims import Claims
from taskalloc_ros.fleet.agent.execution import TaskExecutor
from taskalloc_ros.fleet.messages import Command
from taskalloc_ros.fleet.policies.base import ExecutionPolicy, Next


class Commander:
    """A robot starts a task only on a settled claim. `patience` bounds how long it waits for a negotiation to end."""

    def __init__(self, policy: ExecutionPolicy, executor: TaskExecutor, claims: Claims, patience: float) -> None:
        self._policy, self._executor, self._claims, self._patience = policy, executor, claims, patience
        self._wants_switch_since = math.inf

    def command(
        self, proposal: Proposal, now: float, *, withdrawn: bool, starting: bool, paused: bool
    ) -> list[Command]:
        """`withdrawn` is whether the robot is leaving the fleet, and `starting` whether it still waits for others.

        A robot that is `paused` finishes its running task, unless that is a patrol, and starts no other.
        """
        executor, first = self._executor, proposal.stops[0].task if proposal.stops else ""
        executor.leaves_at = math.inf
        if withdrawn:
            return executor.abort()
        if paused and executor.goal is not None and executor.task:
            return executor.abort() if executor.goal.task.endless else []
        step = self._policy.next_for(executor.task, first) if executor.task else None
        if step is Next.SWITCH:
            # It does not wait for its new claim to settle: two robots that trade tasks would wait for each other.
            self._wants_switch_since = min(self._wants_switch_since, now)
            decided = proposal.final or now - self._wants_switch_since >= self._patience
            return executor.abort() if decided and not starting else []
        self._wants_switch_since = math.inf
        if step is not None:
            return executor.serve(proposal.share, now) if step is Next.SERVE_SHARE else []
        if not first:
            return executor.head_home(now, math.inf if proposal.final else self._patience)
        may_start = self._claims.is_settled(first) and not (starting or paused or self._claims.is_suspended)
        return executor.take(first, now) if may_start else []
