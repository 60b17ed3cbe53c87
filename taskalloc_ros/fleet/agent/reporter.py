"""What an agent tells the task manager, and anyone who watches, about itself."""

import math
from dataclasses import dataclass

from taskalloc_ros.allocation.allocator import Proposal
from taskalloc_ros.fleet.agent.bidder import Bidder
from taskalloc_ros.fleet.agent.claims import Claims
from taskalloc_ros.fleet.agent.execution import TaskExecutor
from taskalloc_ros.fleet.agent.liaison import Liaison
from taskalloc_ros.fleet.agent.manager_link import ManagerLink
from taskalloc_ros.fleet.agent.recovery import Recovery
from taskalloc_ros.fleet.agent.route_follower import RouteFollower
from taskalloc_ros.fleet.compatibility import Charter
from taskalloc_ros.fleet.ledger.replica import Ledger
from taskalloc_ros.fleet.membership.standby import Standby
from taskalloc_ros.fleet.membership.table import MembershipTable
from taskalloc_ros.fleet.messages import Delta, Status
from taskalloc_ros.fleet.timing import Now
from taskalloc_ros.model.robot import Robot
from taskalloc_ros.model.route import calls_in


@dataclass(frozen=True)
class Reporter:
    """It reads the other parts of the agent, and changes none."""

    charter: Charter
    manager: ManagerLink
    membership: MembershipTable
    ledger: Ledger
    executor: TaskExecutor
    bidder: Bidder
    claims: Claims
    recovery: Recovery
    standby: Standby
    liaison: Liaison
    follower: RouteFollower

    @property
    def at_rest(self) -> bool:
        proposal, robot = self.bidder.proposal, self.executor
        if proposal is None or not (proposal.final and robot.at_rest and self.liaison.is_settled):
            return False
        if self.recovery.is_waiting or self.membership.starting or self.standby.cause is not None:
            return False
        if self.bidder.unpriced or self.recovery.alarm_at < math.inf:
            return False
        if self.follower.charging.charger is not None or self.follower.stations.slots.claims:
            return False
        if any(stop.task != robot.task for stop in proposal.stops):
            return False
        claimed, live = self.membership.claimed_by(self.membership.alive), self.ledger.live
        return all(live[task].endless for task in claimed if task in live)

    def report(self, robot: Robot, proposal: Proposal, now: Now) -> list[Status]:
        """Return a status if one is due."""
        executor, absent = self.executor, self.membership.absent
        if absent and self.ledger.retirements:
            absent = tuple(sorted(set(absent) - self.ledger.retired))
        plan = tuple([stop for stop in proposal.stops if stop.task != executor.task])
        agreed_plan = [stop.task for stop in plan] if proposal.final else None
        starting, recovering, quorum = self.membership.starting, self.recovery.is_waiting, self.claims.has_quorum
        if (stranger := self.standby.cause) is not None:
            starting, absent = True, (stranger.robot,)
        settled = proposal.final and self.claims.all_settled and not (starting or self.bidder.unpriced)
        at_rest = self.at_rest
        doing = executor.task, executor.stint, proposal.share, executor.leaves_at < math.inf
        gauge, charger, waits_for = executor.gauge, self.follower.charging.charger, self.follower.stations.waits_for
        aboard, charges_at = executor.aboard, charger.id if charger else ""
        errand = aboard, waits_for, charges_at, gauge.is_charging, executor.gauge.charges(-math.inf)[-1:]
        edited = self.ledger.last_edited  # the answer to an amendment waits for this acknowledgement
        gist = doing, errand, agreed_plan, settled, at_rest, recovering, quorum, absent, edited

        def status(records: Delta) -> Status:
            return Status(
                robot.id,
                self.charter,
                now.mission,
                executor.position,
                robot.battery,
                executor.task,
                plan,
                executor.leaves_at,
                settled,
                at_rest,
                recovering,
                quorum,
                waiting_for=absent if starting else (),
                silent=() if starting else absent,
                ledger=records,
                started=executor.stint,
                wants_answer=not self.manager.briefing.is_over,
                aboard=aboard,
                charge=gauge.left(now.mission) / robot.endurance if robot.endurance < math.inf else None,
                charges=gauge.charges(now.mission),
                waits_for=waits_for,
                charges_at=charges_at,
                visits=self._visits(proposal, now.mission),
                takes_visits=robot.takes_visits,
                lifts=robot.lifts,
            )

        return self.manager.report(gist, status, now.steady)

    def _visits(self, proposal: Proposal, now: float) -> tuple[tuple[str, int], ...]:
        executor, in_hand = self.executor, self.executor.booking.in_hand
        if not (proposal.order or in_hand):
            return ()
        order = proposal.order or [stop.task for stop in proposal.stops]
        calls = calls_in(executor.robot, executor.origin(now), order, self.ledger.waiting)
        made = in_hand[executor.task].made if executor.task in in_hand else 0
        return *[(executor.task, made)] * bool(executor.task), *[(call.task, call.number) for call in calls]
