"""The agent that every robot runs."""

import math
from collections.abc import Collection
from dataclasses import replace

from taskalloc_ros.allocation.allocator import Proposal
from taskalloc_ros.allocation.registry import kind_of, make_allocator
from taskalloc_ros.fleet.agent.bidder import Bidder
from taskalloc_ros.fleet.agent.claims import Claims
from taskalloc_ros.fleet.agent.commands import Commander
from taskalloc_ros.fleet.agent.deferral import Deferral
from taskalloc_ros.fleet.agent.execution import TaskExecutor
from taskalloc_ros.fleet.agent.forecasting import forecasts
from taskalloc_ros.fleet.agent.gossip import Gossiper, RoutineTurn
from taskalloc_ros.fleet.agent.liaison import Liaison
from taskalloc_ros.fleet.agent.manager_link import ManagerLink
from taskalloc_ros.fleet.agent.outsiders import Outsiders
from taskalloc_ros.fleet.agent.path_prefetch import PathPrefetch
from taskalloc_ros.fleet.agent.persistence import Persistence
from taskalloc_ros.fleet.agent.recovery import Recovery
from taskalloc_ros.fleet.agent.reporter import Reporter
from taskalloc_ros.fleet.agent.route_follower import RouteFollower
from taskalloc_ros.fleet.agent.shortlist import Shortlist, shortlist_size
from taskalloc_ros.fleet.agent.slots import Slots
from taskalloc_ros.fleet.agent.stations import Stations
from taskalloc_ros.fleet.compatibility import Charter
from taskalloc_ros.fleet.districts.scope import Scope
from taskalloc_ros.fleet.ledger.admission import Admission
from taskalloc_ros.fleet.ledger.edits import Edits
from taskalloc_ros.fleet.ledger.replica import Ledger
from taskalloc_ros.fleet.ledger.replication import Replication
from taskalloc_ros.fleet.ledger.store import MemoryStore, Notes, Store
from taskalloc_ros.fleet.membership.local_table import LocalTable
from taskalloc_ros.fleet.membership.neighbours import Neighbourhood
from taskalloc_ros.fleet.membership.standby import Standby
from taskalloc_ros.fleet.membership.table import MembershipTable
from taskalloc_ros.fleet.messages import MANAGER, Bulletin, Command, Forecast, Gossip, Memo, Presence, Report, Status
from taskalloc_ros.fleet.policies import policy_of
from taskalloc_ros.fleet.timing import Now, Timing
from taskalloc_ros.model.growth import Measurement
from taskalloc_ros.model.plan import Stop
from taskalloc_ros.model.point import Point
from taskalloc_ros.model.robot import Robot
from taskalloc_ros.model.scenario import Scenario
from taskalloc_ros.model.task import Task

Output = Gossip | Memo | Status | Presence | Command

REJOIN = 5  # silences for which an agent that was held up waits for the others, since DDS may have to find them anew


class Agent:
    """Announces the scenario's tasks, bids to its neighbours, and starts the tasks that it has won.

    Its runtime, a ROS node or the simulator, feeds it inputs, which are cheap. It calls `step` when the steady clock
    reaches `wake_at`, or the mission clock `alarm_at`. An invalid input raises `InputError`, and changes
    nothing.

    The `robot` need not be in the configured scenario. With `drives=False` the agent only negotiates: it starts
    nothing, saves nothing and sends only gossip. With a `prefetch` it bids only on tasks whose ways on the map have
    been searched between its steps. Without one, its steps do the searching. The scenario's times have been shifted
    by the `start_time`, and `edits` has what has changed in it since the `store` was last used.
    """

    def __init__(
        self,
        scenario: Scenario,
        robot: Robot,
        timing: Timing,
        *,
        store: Store | None = None,
        boot: int = 0,
        seed: int = 0,
        sim_time: bool = False,
        drives: bool = True,
        prefetch: PathPrefetch | None = None,
        start_time: float = 0.0,
        edits: Edits | None = None,
    ) -> None:
        store = store or MemoryStore()
        self.scope = scope = Scope(scenario, robot)
        me, notes, local, holds = robot.id, store.notes, scope.is_local, scenario.holds
        scope.require_resumable(notes.districts, edits.moved if edits else ())
        boot = max(boot, notes.boot + 1)
        self.robot, self._kind, self._timing = robot, kind_of(scenario), timing
        self._drives, self._local, self._prefetch, self._edits = drives, local, prefetch, edits
        self.charter = Charter.of(scenario, sim_time)
        rules = policy_of(scenario)
        ledger = Ledger(store, scenario.schedule, scope.standing, as_offered=rules.as_offered, opening=scenario.opening)
        self.ledger = ledger
        self.policy = policy = rules(ledger, holds=holds)
        self.neighbourhood = Neighbourhood(scenario, robot, timing, local=local, includes=scope.includes)
        self.membership = membership = (
            LocalTable(me, boot, self.neighbourhood.names, timing)
            if local
            else MembershipTable(me, boot, scope.listed, timing, relays=not scenario.is_mesh)
        )
        if notes.members and holds:
            membership.merge(notes.members)
        self._claims = claims = Claims(scope.listed if holds else None, policy, membership, ledger, timing.patience)
        self._executor = executor = TaskExecutor(robot, boot, ledger, policy)
        allocator = make_allocator(scenario, robot, seed)
        shortlist = Shortlist(ledger, shortlist_size(len(scope.listed))) if drives and policy.has_shortlist else None
        bidding = policy, allocator, membership, ledger, executor
        self.bidder = Bidder(scenario, *bidding, claims if drives else None, shortlist)
        self._recovery = Recovery(ledger, membership, self.neighbourhood.discovery, claims, policy, timing)
        self.absences = self._recovery.absences
        self._slots = slots = Slots(membership, claims, self._recovery.not_given_up)
        self.bidder.slot_claims = slots.claims = notes.slots if notes.goal else ()
        self._follower = RouteFollower(
            policy, executor, claims, Stations(scenario.stations, executor, slots), timing.patience
        )
        self._commander = (
            self._follower if policy.follows_routes else Commander(policy, executor, claims, timing.patience)
        )
        self._keeps_loads_for = scenario.timeouts.restart
        self._admission = Admission(self._kind, ledger)
        self.persistence = Persistence(ledger, membership, timing.heartbeat_period, scope.posting, holds=holds)
        self._to_neighbours = Replication(me, boot, ledger, timing, relays=membership.relays, skips_opening=True)
        self._gossiper = Gossiper(self.charter, scope.posting, membership, self._to_neighbours, timing)
        self._deferral = Deferral(membership, ledger)
        losing_district = scope.posting.district if scope.districts and not holds else None
        self._manager = ManagerLink(me, boot, ledger, timing, start_time, losing_district)
        self._briefing = self._manager.briefing
        self.standby = Standby(scenario, scope.listed, timing)
        self.liaison = Liaison(scope, membership, ledger, self.bidder, timing, self._to_neighbours.delivered)
        hearers = self._admission, self._to_neighbours, self.standby, self.liaison, self._briefing
        self.outsiders = Outsiders(me, self.charter, scope.posting, *hearers, self._open)
        parts = membership, ledger, executor, self.bidder, claims, self._recovery, self.standby, self.liaison
        self._reporter = Reporter(self.charter, self._manager, *parts, self._follower)
        self.is_leaving = False
        """Whether it has been told to `leave`."""

        self._commands = self._executor.resume(notes) if notes.boot >= 0 else []
        self._planned = robot, robot.closed, False  # what the allocator's robot was made from
        self._urgent = True
        self._stepped_at = -math.inf  # on the mission clock
        self._considered = 0  # the ledger's sequence number at the last step

    # Inputs

    def hear(self, gossip: Gossip, now: Now) -> None:
        """Take a neighbour's message. One with another charter is refused, once it has been noted as a stranger's."""
        if gossip.charter != self.charter or gossip.posting != self.scope.posting:
            self.outsiders.hear_gossip(gossip, now)
            return
        self._open(now)
        self._admission.check(self._to_neighbours.unread(gossip.sender, gossip.ledger))
        self._gossiper.hear(gossip, now.steady, can_wait=self._deferral.can_wait(gossip))
        self._deferral.review_records(planned=gossip.routine)
        self._urgent |= self.standby.hear(gossip, now.steady)

    def hear_fragment(self) -> None:
        """A neighbour's frame rests on one that has not come. An answer makes it send all that is needed."""
        self._gossiper.prompt()

    def hear_nonsense(self, now: Now) -> None:
        """A neighbour's message was refused. One of the two is set up wrongly, so this one does not start alone."""
        self.membership.doubt(now.steady)

    def hear_manager(self, bulletin: Bulletin, now: Now) -> None:
        self.charter.require_same(bulletin.charter, "the task manager", self.robot.id)
        self._open(now)
        self._admission.check(bulletin.ledger.records)
        if self._manager.hear(bulletin, now.steady):
            self.absences.hear_manager(bulletin.ledger.boot, now.steady)
            self._urgent |= not self._briefing.is_over
        self._deferral.review_records(planned=False)

    def hear_contacts(self, boot: int, robots: Collection[str]) -> None:
        """Take whom the task manager with that boot hears."""
        mates = filter(self.scope.includes, robots)
        self._urgent |= self.absences.hear_contacts(boot, mates) and bool(self.absences.excused)

    def announce(self, task: Task, now: Now) -> None:
        """Take a task from anyone. One whose id is known already is ignored."""
        self._kind.check_task(self.neighbourhood.discovery.scenario, task)
        self._open(now)
        if not self.ledger.is_taken(task.id):
            self._admission.count_task(now.steady)
            self.ledger.merge(self._admission.announced(task, now.mission))  # not urgent: all nodes hear it
            self._deferral.review_records(planned=False)

    def measure(self, task: str, measurement: Measurement) -> bool:
        """Take a fire's size from anyone, and return whether that calls for a step."""
        changed = self.policy.measure(task, measurement)
        self._urgent |= changed
        return changed

    def report(self, report: Report, now: Now) -> None:
        self._executor.report(report, now.mission)
        self._urgent = True

    def locate(self, position: Point, stamp: float) -> None:
        """Take the robot's position at mission time `stamp`."""
        self._executor.locate(position, stamp)

    def measure_charge(self, seconds: float, now: Now) -> None:
        """Take the seconds of driving or work that the robot's battery really has left."""
        gauge = self._executor.gauge
        if self.robot.endurance < math.inf:
            gauge.measure(seconds, now.mission)
            self._urgent |= gauge.is_charging and gauge.full_at <= now.mission

    def refit(self, robot: Robot, now: Now) -> None:
        """Take the robot with another battery limit or endurance, or on another map."""
        self.robot, self._urgent = robot.avoiding(self.ledger.closed), True
        self._commands += self._executor.refit(self.robot, now.mission)
        self._refit_allocator()

    def wake_from_freeze(self, now: Now) -> None:
        """The process has been held up for so long that others may have taken it for dead, and done its tasks.

        All that it knows is out of date, and so are the messages that have queued up. So it joins as after a restart.
        """
        self.ledger.mark()
        self._gossiper.start_over(now.steady)
        self.membership.wait_again(now.steady + min(REJOIN * self._timing.silence, self._timing.startup))
        self._claims.doubt()
        self._briefing.begin(now.steady)
        self._urgent = True

    def leave(self) -> None:
        """Stop the robot and hand its tasks back; then tell the fleet, so that nobody waits for a time-out."""
        self.is_leaving = self.bidder.withdrawn = self._urgent = True

    def rejoin(self) -> None:
        self.is_leaving, self._urgent = False, True
        self._review_withdrawal()

    # State

    @property
    def plan(self) -> tuple[Stop, ...]:
        return () if self.bidder.proposal is None else self.bidder.proposal.stops

    @property
    def position(self) -> Point:
        return self._executor.position

    @property
    def heartbeat_at(self) -> float:
        """The steady time by which it must have spoken again."""
        return min(self._gossiper.heartbeat_at, self._manager.heartbeat_at)

    @property
    def concluded(self) -> bool:
        """Whether the negotiation is over, and every live member is known to hold this agent's view."""
        return self.bidder.concluded and self.liaison.is_settled

    @property
    def is_deferring(self) -> bool:
        """Whether its claims are settled, and nothing that it has heard since concerns its robot."""
        return self._deferral.is_on and not (self.busy or self._gossiper.is_stirred)

    @property
    def at_rest(self) -> bool:
        """Whether, as far as it knows, the fleet has no work left but patrols."""
        return self._reporter.at_rest

    @property
    def waits_for_slot(self) -> bool:
        return bool(self._follower.stations.waits_for)

    @property
    def has_left(self) -> bool:
        return self.is_leaving and self._executor.goal is None and not self.busy

    @property
    def busy(self) -> bool:
        """Whether it has more to do than to keep up its heartbeat."""
        has_news = self._urgent or self._changed or self._gossiper.pending or (self._drives and self._manager.pending)
        return has_news or self._recovery.is_waiting or self.outsiders.busy

    def forecasts(self, now: float) -> tuple[Forecast, ...]:
        """Return when its tasks start and end, going by the robot's real progress."""
        proposal = self.bidder.proposal
        return () if proposal is None else forecasts(self._executor, proposal, self.policy, now)

    def has_reached(self, name: str) -> bool:
        """Whether a neighbour, or the task manager, has acknowledged the whole ledger."""
        if name == MANAGER:
            return self._manager.is_up_to_date
        return self._to_neighbours.has_reached(name)

    @property
    def wake_at(self) -> float:
        """The steady time of the next step."""
        if self._urgent or self.outsiders.has_news:
            return -math.inf
        time_outs = self.membership.starts_by, self._recovery.due_at, self.outsiders.due_at
        soonest = min(self._gossiper.due_at(self._changed), *time_outs)
        return min(soonest, self._manager.due_at) if self._drives else soonest

    @property
    def alarm_at(self) -> float:
        """The mission time of the next step, if that comes first."""
        robot = self._executor.alarm_at(self._stepped_at)
        return min(self._deferral.announcement_at, robot, self._recovery.alarm_at, self.bidder.review_at)

    def load(self, now: Now) -> None:
        """Announce and save the scenario's first tasks. There may be so many that a first step would be stale."""
        self._open(now)
        self.persistence.save(self._notes(now), now.steady, speaking=False)

    def step(self, now: Now) -> list[Output]:
        """Act on the inputs since the last step. Return the commands for the robot and the messages to publish."""
        self._announce_due(now)
        if self._drives and self._stepped_at == -math.inf:
            self._briefing.begin(now.steady)
        self._urgent, self.outsiders.has_news, self._stepped_at = False, False, now.mission
        heard = self._gossiper.collect(now.steady, self.ledger.retired)
        self.standby.review(self._gossiper.detector.hears, now.steady, starting=self.membership.starting)
        self._gossiper.stand_by_for(self.standby.cause)
        self._review_withdrawal()
        away = self.bidder.withdrawn and self._executor.goal is None
        self.membership.regroup(() if away else self._gossiper.detector.hears, self.ledger.retired, now.steady)
        if self.robot.avoiding(self.ledger.closed) is not self.robot:
            self.refit(self.robot, now)
        outputs: list[Output] = [*self._reconcile(now)] if self._drives else []
        if self._prefetch is not None:
            self.bidder.unpriced = self._review_paths(self._prefetch, now)
        self._refit_allocator()
        self._claims.is_suspended = self._briefing.goes_on(now.steady)
        if self._edits is not None and not (self._claims.is_suspended or self.membership.starting):
            self._edits.apply(self.ledger, now.mission)
        self.liaison.prepare(now.steady)
        proposal = self.bidder.negotiate(heard, now.mission)
        memos = self.liaison.step(now)
        proposal = self.bidder.proposal or proposal
        if self._drives:
            commands, proposal = self._command(proposal, now.mission)
            outputs += commands
            outputs += self._reporter.report(self.robot, proposal, now)
            outputs += self.neighbourhood.step(self._executor.position, now.steady)
        gossip = self._speak(proposal, now)
        if self._drives:
            refers = any(memo.referred or memo.receipts for memo in memos)
            self.persistence.save(self._notes(now), now.steady, speaking=gossip is not None, refers=refers)
            if gossip is not None:
                self._forget(now)
        self._considered, robot = self.ledger.sequence, self._executor
        settled = self._claims.all_settled and not (self._recovery.is_waiting or self.waits_for_slot)
        drives_home = (robot.goal is not None and not robot.task) or robot.gauge.is_charging
        routine = self.bidder.routine if settled else None
        self._deferral.begin(routine, robot.task, drives_home=drives_home, leads=self.liaison.leads)
        return [*outputs, *memos] if gossip is None else [*outputs, *memos, gossip]

    def unpaged(self, gossip: Gossip, now: Now) -> Gossip:
        """Return the gossip of the last step with all the records that any neighbour lacks, as protocol 1 has it."""
        return gossip._replace(ledger=self._to_neighbours.unpaged(gossip.ledger, now.steady))

    def _command(self, proposal: Proposal, now: float) -> tuple[list[Command], Proposal]:
        """Return the commands that follow from a plan, and the plan once they are given."""
        executor, bidder, slots = self._executor, self.bidder, self._slots
        biddable, before = self.policy.biddable(), (executor.task, executor.pledge, slots.claims)
        withdrawn, starting, paused = bidder.withdrawn, self.membership.starting, self.ledger.is_paused(self.robot.id)
        commands = self._commander.command(proposal, now, withdrawn=withdrawn, starting=starting, paused=paused)
        has_moved_on = self.policy.follows_routes and before != (executor.task, executor.pledge, slots.claims)
        if has_moved_on or self.policy.biddable() is not biddable:
            bidder.slot_claims, was_settled = slots.claims, self._claims.settled
            proposal = bidder.negotiate((), now)  # a task that is started leaves the plan
            self._urgent |= has_moved_on and not executor.task and not self._claims.settled <= was_settled
        return commands, proposal

    def _notes(self, now: Now) -> Notes:
        notes = self._executor.notes(now.mission)
        return notes._replace(slots=self._slots.claims) if self._slots.claims and notes.goal else notes

    def _open(self, now: Now) -> None:
        """Put the scenario's first tasks into the ledger before anything else, so that they need not be sent."""
        if not self.ledger.opening.digest:
            self._announce_due(now)

    def _announce_due(self, now: Now) -> None:
        self.ledger.announce_due(now.mission, in_batches=self._stepped_at > -math.inf)

    def _review_withdrawal(self) -> None:
        withdrawn = self.is_leaving or self.standby.cause is not None
        if self.bidder.withdrawn and not withdrawn:
            self.membership.wait_again()
        self.bidder.withdrawn = withdrawn

    def _speak(self, proposal: Proposal, now: Now) -> Gossip | None:
        bidder, claims = self.bidder, self._claims
        turn = None if bidder.routine is None else RoutineTurn(bidder.has_news, claims.all_settled, claims.awaited)
        if (gossip := self._gossiper.speak(proposal, bidder.agreed, now.steady, turn)) is not None:
            bidder.has_news = False
        return gossip

    def _review_paths(self, prefetch: PathPrefetch, now: Now) -> Collection[str]:
        """Turn to the map that is being searched if that is new, and return the tasks that it has yet to search."""
        unpriced = prefetch.review(self.bidder.in_view, self.ledger.closed)
        placed = prefetch.scenario.fitted(self.robot).avoiding(self.robot.closed)
        if placed.terrain is not self.robot.terrain:
            self.refit(self.robot.beside(placed), now)
        return unpriced

    def _refit_allocator(self) -> None:
        """It plans with the closures that have been searched. It takes no task if paused, or if a load is cut off."""
        closed = self.robot.closed if self._prefetch is None else self._prefetch.closed
        waits = bool(self._executor.booking.cut_off) or self.ledger.is_paused(self.robot.id)
        if self.robot is not self._planned[0] or (closed, waits) != self._planned[1:]:
            self._planned, robot = (self.robot, closed, waits), self.robot.avoiding(closed)
            self.bidder.allocator.refit(replace(robot, battery=0.0) if waits else robot)

    def _reconcile(self, now: Now) -> list[Command]:
        """Bring the ledger into line with who is alive and with what the robot is doing."""
        self._recovery.take_over(now, withdrawn=self.bidder.withdrawn, recalls=not self._local)
        self.bidder.excused = self.absences.excused
        keeps_until = now.mission + self._keeps_loads_for if self.bidder.withdrawn else None
        commands, self._commands = [*self._commands, *self._executor.reconcile(now.mission, keeps_until)], []
        self._recovery.conclude(self._considered, now.mission)
        self._manager.replay()
        return commands

    def _forget(self, now: Now) -> None:
        self._recovery.precedence.review()
        sent = min(self._to_neighbours.delivered(now.steady), self._manager.replication.delivered(now.steady))
        reported = self._manager.replication.acknowledged(MANAGER)
        self.ledger.forget(self._timing.remembered, sent=sent, reported=reported, pinned=self._pinned)

    def _pinned(self) -> Collection[str]:
        return {self._executor.task, *self._executor.booking.in_hand, *self._claims.contested}

    @property
    def _changed(self) -> bool:
        return self._deferral.considered < self.ledger.sequence or self.neighbourhood.changed
