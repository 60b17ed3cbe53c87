"""The agent that every robot runs."""

import math
from collections.abc import Collection

from taskalloc_ros.allocation.allocator import Proposal
from taskalloc_ros.allocation.registry import is_local, kind_of, make_allocator
from taskalloc_ros.fleet.agent.absences import Absences
from taskalloc_ros.fleet.agent.bidder import Bidder
from taskalloc_ros.fleet.agent.claims import Claims
from taskalloc_ros.fleet.agent.execution import TaskExecutor
from taskalloc_ros.fleet.agent.gossip import Gossiper
from taskalloc_ros.fleet.agent.path_prefetch import PathPrefetch
from taskalloc_ros.fleet.agent.persistence import Persistence
from taskalloc_ros.fleet.compatibility import Charter
from taskalloc_ros.fleet.ledger.admission import Admission
from taskalloc_ros.fleet.ledger.replica import Ledger
from taskalloc_ros.fleet.ledger.replication import Replication
from taskalloc_ros.fleet.ledger.store import MemoryStore, Store
from taskalloc_ros.fleet.ledger.takeover import Takeover
from taskalloc_ros.fleet.membership.failure_detector import FailureDetector
from taskalloc_ros.fleet.membership.local_table import LocalTable
from taskalloc_ros.fleet.membership.neighbours import Neighbourhood
from taskalloc_ros.fleet.membership.table import MembershipTable
from taskalloc_ros.fleet.messages import MANAGER, Bulletin, Command, Gossip, Presence, Report, Status
from taskalloc_ros.fleet.policies.endings import is_hopeless
from taskalloc_ros.fleet.timing import Now, Throttle, Timing
from taskalloc_ros.model.growth import Measurement
from taskalloc_ros.model.plan import Stop
from taskalloc_ros.model.point import Point
from taskalloc_ros.model.robot import Robot
from taskalloc_ros.model.scenario import Scenario
from taskalloc_ros.model.task import Task

Output = Gossip | Status | Presence | Command

REPLAY = 64  # records in one message to a task manager that is catching up


class Agent:
    """Announces the scenario's tasks, bids to its neighbours, and starts the tasks that it has won.

    A driver feeds it inputs, which are cheap, and calls `step` when the steady clock reaches `wake_at`, or the
    mission clock `alarm_at`. An input that cannot stand raises `InputError`, and changes nothing.

    The `robot` need not be in the configured scenario. With `drives=False` the agent only negotiates: it starts
    nothing, saves nothing and sends only gossip. With a `prefetch` it bids only on tasks for which the driver has had
    that search the map; without one, its steps do the searching.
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
    ) -> None:
        store = store or MemoryStore()
        me, notes, local, holds = robot.id, store.notes, is_local(scenario), scenario.holds
        boot = max(boot, notes.boot + 1)
        self.robot, self._kind, self._timing = robot, kind_of(scenario), timing
        self._drives, self._local, self._prefetch = drives, local, prefetch
        self._charter = Charter.of(scenario, sim_time)
        self.ledger = ledger = Ledger(
            store, scenario.schedule, robot.can_do if local else None, shares=self._kind.shares
        )
        self.neighbourhood = Neighbourhood(scenario, robot, timing, local=local)
        self.membership = membership = (
            LocalTable(me, boot, self.neighbourhood.names, timing)
            if local
            else MembershipTable(me, boot, scenario.neighbours, timing, relays=not scenario.is_mesh)
        )
        if notes.members and holds:
            membership.merge(notes.members)
        self._claims = Claims(scenario, membership, ledger, timing.patience)
        self._executor = TaskExecutor(robot, boot, ledger, self._kind, holds=holds)
        allocator = make_allocator(scenario, robot, seed)
        self.bidder = Bidder(scenario, allocator, membership, ledger, self._executor, self._claims if drives else None)
        self._takeover = Takeover(ledger, timing, self._kind, holds=holds)
        self.absences = Absences(me, self.neighbourhood.discovery, timing)
        self._admission = Admission(self._kind, ledger)
        self.persistence = Persistence(ledger, membership, timing.heartbeat_period, holds=holds)
        self._to_neighbours = Replication(me, boot, ledger, timing, relays=membership.relays)
        self._gossiper = Gossiper(self._charter, membership, self._to_neighbours, timing)
        self._to_manager, self._managers = Replication(me, boot, ledger, timing, relays=False), FailureDetector(timing)
        self._status_pace = Throttle(timing)

        self._commands = self._executor.resume(notes) if notes.boot >= 0 else []
        self._urgent = True
        self._stepped_at = -math.inf  # on the mission clock
        self._considered = 0  # the ledger's sequence number at the last step
        self._restless_since = math.inf  # since when it has wanted another task than the one that is running
        self._gist: object = None  # what in a status is worth sending at once
        self._sent_gist: object = None

    # Inputs

    def hear(self, gossip: Gossip, now: Now) -> None:
        """Take a neighbour's message."""
        self._charter.require_same(gossip.charter, gossip.sender, self.robot.id)
        self._admission.check(gossip.ledger)
        self._gossiper.hear(gossip, now.steady)

    def hear_nonsense(self, now: Now) -> None:
        """A neighbour's message was refused. One of the two is set up wrongly, so this one does not start alone."""
        self.membership.doubt(now.steady)

    def hear_manager(self, bulletin: Bulletin, now: Now) -> None:
        self._charter.require_same(bulletin.charter, "the task manager", self.robot.id)
        self._admission.check(bulletin.ledger)
        if self._managers.admit(MANAGER, bulletin.ledger.boot, now.steady):
            self._to_manager.receive(MANAGER, bulletin.ledger, now.steady)
            self.absences.hear_manager(bulletin.ledger.boot, now.steady)

    def hear_contacts(self, boot: int, robots: Collection[str]) -> None:
        """Take whom the task manager with that boot hears."""
        self._urgent |= self.absences.hear_contacts(boot, robots) and bool(self.absences.excused)

    def announce(self, task: Task, now: Now) -> None:
        """Take a task from anyone. One whose id is known already is ignored."""
        self._kind.check_task(self.neighbourhood.discovery.scenario, task)
        if not self.ledger.is_taken(task.id):
            self._admission.count_task(now.steady)
            self.ledger.merge(self._admission.announced(task, now.mission))  # not urgent: all nodes hear it

    def measure(self, task: str, measurement: Measurement) -> bool:
        """Take a fire's size from anyone, and return whether that calls for a step."""
        changed = self.bidder.sizes is not None and self.bidder.sizes.take(task, measurement)
        self._urgent |= changed
        return changed

    def report(self, report: Report, now: Now) -> None:
        self._executor.report(report, now.mission)
        self._urgent = True

    def locate(self, position: Point, stamp: float) -> None:
        """Take the robot's position at mission time `stamp`."""
        self._executor.locate(position, stamp)

    def refit(self, robot: Robot, now: Now) -> None:
        """Take the robot with another battery limit, or on another map."""
        self.robot, self._urgent = robot, True
        self._commands += self._executor.refit(robot, now.mission)
        self.bidder.allocator.refit(robot)

    def leave(self) -> None:
        """Stop the robot and hand its tasks back; then tell the fleet, so that nobody waits for a time-out."""
        self.bidder.withdrawn = self._urgent = True

    def rejoin(self) -> None:
        self.bidder.withdrawn, self._urgent = False, True
        self.membership.wait_again()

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
        return min(self._gossiper.heartbeat_at, self._status_pace.due_at(False))

    @property
    def concluded(self) -> bool:
        """Whether the negotiation is over, and every live member is known to hold this agent's view."""
        return self.bidder.concluded

    @property
    def at_rest(self) -> bool:
        """Whether, as far as it knows, the fleet has no work left but patrols."""
        proposal, robot, live = self.bidder.proposal, self._executor, self.ledger.live
        if proposal is None or not proposal.final or not robot.at_rest or self._recovering or self.membership.starting:
            return False
        if self.bidder.unpriced or self.absences.alarm_at < math.inf:
            return False
        claimed = self.membership.claimed_by(self.membership.alive)
        idle = all(stop.task == robot.task for stop in proposal.stops)
        return idle and all(live[task].endless for task in claimed if task in live)

    @property
    def has_left(self) -> bool:
        return self.bidder.withdrawn and self._executor.goal is None and not self.busy

    @property
    def busy(self) -> bool:
        """Whether it has more to do than to keep up its heartbeat."""
        return self._urgent or self._changed or self._gossiper.pending or self._status_pending or self._recovering

    def has_reached(self, name: str) -> bool:
        """Whether a neighbour, or the task manager, has acknowledged the whole ledger."""
        if name == MANAGER:
            return self._to_manager.has_reached(name) and not self.ledger.has_backlog
        return self._to_neighbours.has_reached(name)

    @property
    def wake_at(self) -> float:
        """The steady time of the next step."""
        if self._urgent:
            return -math.inf
        soonest = min(self._gossiper.due_at(self._changed), self.membership.starts_by, self._takeover.due_at)
        soonest = min(soonest, self.absences.due_at)
        return min(soonest, self._status_pace.due_at(self._status_pending)) if self._drives else soonest

    @property
    def alarm_at(self) -> float:
        """The mission time of the next step, if that comes first."""
        robot = self._executor.alarm_at(self._stepped_at)
        return min(self.ledger.next_announcement, robot, self.absences.alarm_at, self.bidder.review_at)

    def step(self, now: Now) -> list[Output]:
        """Act on the inputs since the last step. Return the commands for the robot and the messages to publish."""
        self._urgent, self._stepped_at = False, now.mission
        self.ledger.announce_due(now.mission)
        heard = self._gossiper.collect(now.steady)
        away = self.bidder.withdrawn and self._executor.goal is None
        self.membership.regroup(() if away else self._gossiper.contacts.hears, self.ledger.retired, now.steady)
        outputs: list[Output] = [*self._tend(now)] if self._drives else []
        if self._prefetch is not None:
            self.bidder.unpriced = self._review(self._prefetch, now)
        proposal = self.bidder.negotiate(heard, now.mission)
        if self._drives:
            waiting = self.ledger.waiting
            outputs += self._command(proposal, now)
            if self.ledger.waiting is not waiting and not self._kind.preempts:
                proposal = self.bidder.negotiate((), now.mission)  # the started task leaves the plan
            outputs += self._status(proposal, now)
            outputs += self.neighbourhood.step(self._executor.position, now.steady)
        gossip = self._gossiper.speak(proposal, self.bidder.agreed, now.steady)
        if self._drives:
            self.persistence.save(self._executor.notes, now.steady, speaking=gossip is not None)
            if gossip is not None:
                self._forget(now)
        self._considered = self.ledger.sequence
        return outputs if gossip is None else [*outputs, gossip]

    def _review(self, prefetch: PathPrefetch, now: Now) -> Collection[str]:
        """Turn to the map that is being searched if that is new, and return the tasks that it has yet to search."""
        unpriced = prefetch.review(self.ledger.live)
        if (terrain := prefetch.scenario.fitted(self.robot).terrain) is not self.robot.terrain:
            self.refit(self.robot.on(terrain), now)
        return unpriced

    def _tend(self, now: Now) -> list[Command]:
        """Bring the ledger in line with who is alive and what the robot is doing."""
        ledger, membership, me = self.ledger, self.membership, self.robot.id
        if ledger.retirements.get(me, 0) % 2:  # the operator was wrong, and others may have this robot's tasks
            ledger.toggle_retirement(me)
            self._claims.unsettle()
        if ledger.forgotten and not self._local:
            ledger.recall(self._claims.contested)
        judges = not (membership.starting or self.bidder.withdrawn)
        self.absences.review(ledger.held, membership.alive, now)
        excused = self.bidder.excused = self.absences.excused
        self._takeover.review(
            now, lambda r: judges and r.robot not in membership.alive and r.robot != me and r.task.id not in excused
        )
        commands, self._commands = [*self._commands, *self._executor.reconcile(now.mission)], []
        for record in ledger.since(self._considered):
            if self._kind.shares and record.is_worked_off:
                ledger.write(record.worked_off())
            elif is_hopeless(record, self.neighbourhood.discovery.scenario):
                ledger.write(record.given_up(now.mission))
        if ledger.has_backlog and self._to_manager.has_reached(MANAGER):
            ledger.replay(REPLAY)
        return commands

    def _command(self, proposal: Proposal, now: Now) -> list[Command]:
        robot = self._executor
        robot.leaves_at = math.inf
        if self.bidder.withdrawn:
            return robot.abort()
        head = proposal.stops[0].task if proposal.stops else ""
        if self._kind.preempts and robot.task not in ("", head):
            # It does not wait for its claim to settle: two robots that trade tasks would wait for each other.
            self._restless_since = min(self._restless_since, now.mission)
            decided = proposal.final or now.mission - self._restless_since >= self._timing.patience
            return robot.abort() if decided and not self.membership.starting else []
        self._restless_since = math.inf
        if self._kind.shares and robot.task:
            return robot.serve(proposal.share, now.mission)
        if not head:
            return robot.head_home(now.mission, math.inf if proposal.final else self._timing.patience)
        return robot.take(head, now.mission) if self._claims.is_settled(head) else []

    def _status(self, proposal: Proposal, now: Now) -> list[Status]:
        robot, absent = self._executor, self.membership.absent
        if absent and self.ledger.retirements:
            absent = tuple(sorted(set(absent) - self.ledger.retired))
        plan = tuple([stop for stop in proposal.stops if stop.task != robot.task])
        agreed_plan = [stop.task for stop in plan] if proposal.final else None
        starting, recovering, quorum = self.membership.starting, self._recovering, self._claims.has_quorum
        settled = proposal.final and self._claims.all_settled and not (starting or self.bidder.unpriced)
        at_rest = self.at_rest
        doing = robot.task, robot.stint, proposal.share, robot.leaves_at < math.inf
        self._gist = doing, agreed_plan, settled, at_rest, recovering, quorum, absent
        if not self._status_pace.take_turn(now.steady, self._status_pending):
            return []
        self._sent_gist = self._gist
        status = Status(
            self.robot.id,
            self._charter,
            now.mission,
            robot.position,
            self.robot.battery,
            robot.task,
            plan,
            robot.leaves_at,
            settled,
            at_rest,
            recovering,
            quorum,
            waiting_for=absent if starting else (),
            silent=() if starting else absent,
            ledger=self._to_manager.send(now.steady),
            started=robot.stint,
        )
        return [status]

    def _forget(self, now: Now) -> None:
        sent = min(self._to_neighbours.delivered(now.steady), self._to_manager.delivered(now.steady))
        reported = self._to_manager.acknowledged(MANAGER)
        self.ledger.forget(self._timing.remembered, sent=sent, reported=reported, pinned=self._pinned)

    def _pinned(self) -> Collection[str]:
        return {self._executor.task, *self._claims.contested}

    @property
    def _recovering(self) -> bool:
        return self._takeover.due_at < math.inf

    @property
    def _changed(self) -> bool:
        return self._considered < self.ledger.sequence or self.neighbourhood.changed

    @property
    def _status_pending(self) -> bool:
        return self._drives and (self._gist != self._sent_gist or self._to_manager.pending)
