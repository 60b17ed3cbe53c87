"""What agents, the task manager and robots say to each other. `ros/conversions/` maps these to ROS messages."""

from collections.abc import Mapping
from dataclasses import replace
from enum import Enum
from typing import NamedTuple

from taskalloc_ros.allocation.allocator import Payload
from taskalloc_ros.fleet.compatibility import Charter
from taskalloc_ros.model.place import Charge
from taskalloc_ros.model.plan import Stop
from taskalloc_ros.model.point import Point
from taskalloc_ros.model.record import State, TaskRecord
from taskalloc_ros.model.robot import Robot
from taskalloc_ros.model.task import Task

MANAGER = ""
"""The task manager's name among its peers, which no robot can have."""

WHOLE_FLEET = ""
"""Stands for all robots in a ledger's `pauses`."""

PAGE = 128
"""The most records in one message."""


class Opening(NamedTuple):
    """The tasks that a scenario announces first. Agents with the same scenario and start need not send them."""

    digest: int = 0
    """A hash of those tasks, with their times; or 0, until they have been announced."""
    sequence: int = 0
    """The sequence number up to which a ledger holds nothing else."""


class Delta(NamedTuple):
    """The records that changed in a ledger after `base`, up to `sequence`. `msg/LedgerDelta.msg` has more."""

    boot: int = 0
    base: int = 0
    sequence: int = 0
    records: tuple[TaskRecord, ...] = ()
    read: Mapping[str, tuple[int, int]] = {}
    """How far the sender has read each peer's ledger: that peer's (boot, sequence)."""
    forgotten: int = 0
    retirements: Mapping[str, int] = {}
    opening: Opening = Opening()
    closures: Mapping[str, int] = {}
    pauses: Mapping[str, int] = {}

    @property
    def is_page(self) -> bool:
        """Whether the sender may hold later records, for which there was no room."""
        return len(self.records) >= PAGE

    def without_referrals(self) -> "Delta":
        """Return it as a status or a bulletin carries it. The task manager learns of referrals only from memos."""
        if not any(record.referral for record in self.records):
            return self
        return self._replace(records=tuple(replace(record, referral=None) for record in self.records))


class Member(NamedTuple):
    """One agent's latest word, which others relay unchanged. `msg/Roster.msg` describes the fields."""

    robot: str
    boot: int
    counter: int = 0
    revision: int = 0
    digest: int = 0
    company: int = 0
    horizon: int = 0
    starting: bool = True
    hears: tuple[str, ...] = ()
    claims: tuple[str, ...] = ()


class Sighting(NamedTuple):
    """Word of a *stranger*: an agent with another protocol or other settings, with which the fleet cannot negotiate."""

    robot: str
    difference: str
    at_work: bool
    """Whether it may be starting tasks."""
    hops: int = 0
    """Through how many agents the word has come."""


class Posting(NamedTuple):
    """Where an agent belongs. In a fleet without districts, both fields are empty."""

    districts: int = 0
    """The `Districts.digest` of its fleet."""
    district: str = ""


class Gossip(NamedTuple):
    """From an agent to its neighbours. It supersedes all that the agent sent before."""

    sender: str
    charter: Charter
    members: tuple[Member, ...]
    """The sender's own entry comes first."""
    asks: tuple[str, ...]
    """The neighbours that should answer now, because a message seems to be lost."""
    ledger: Delta
    bids: Payload
    routine: bool = False
    """Whether only the neighbours in `asks`, and those whose own work it changes, need act on it at once."""
    stands_by_for: Sighting | None = None
    map: int = 0
    """A hash of the map on which the sender plans, or 0 without one."""
    posting: Posting = Posting()


class Lot(NamedTuple):
    """A task on tender, and when its own district would start it. That is infinity if it is left out."""

    record: TaskRecord
    start: float


class Tender(NamedTuple):
    round: tuple[int, int] = 0, 0
    """Its sender's boot, and a number that grows with each tender."""
    lots: tuple[Lot, ...] = ()


class Answer(NamedTuple):
    round: tuple[int, int] = 0, 0
    offers: Mapping[str, float] = {}
    """When the answering district could start some of that round's tasks."""


class Memo(NamedTuple):
    """From a district's leader, or the task manager, to all the others. It supersedes all that it sent before."""

    sender: str
    districts: int
    district: str = ""
    tender: Tender = Tender()
    answers: Mapping[str, Answer] = {}
    """One for each node whose memos the sender hears."""
    referred: tuple[TaskRecord, ...] = ()
    """The referrals that have been sent, until there is a receipt."""
    receipts: tuple[tuple[str, int], ...] = ()
    """The task and the number of each referral in the others' memos that the sender's district now holds."""
    uninformed: tuple[str, ...] = ()
    """From the task manager: the districts that it takes for dead, or that have yet to hear what they have lost."""
    stamp: tuple[int, int] = 0, 0
    """Its sender's boot and counter."""

    @property
    def records(self) -> tuple[TaskRecord, ...]:
        return *self.referred, *(lot.record for lot in self.tender.lots)


class Forecast(NamedTuple):
    """When the work of a task starts, or has started, and when its robot will be done with it if that can be told."""

    task: str
    start: float
    end: float | None


class Status(NamedTuple):
    """From an agent to the task manager, and to anyone who watches. `msg/RobotStatus.msg` describes the fields."""

    robot: str
    charter: Charter
    stamp: float
    position: Point
    battery: float
    task: str
    plan: tuple[Stop, ...]
    leaves_at: float
    settled: bool
    at_rest: bool
    recovering: bool
    has_quorum: bool
    waiting_for: tuple[str, ...]
    silent: tuple[str, ...]
    ledger: Delta
    started: float | None = None
    warnings: tuple[str, ...] = ()
    """What `taskalloc status` should tell the operator."""
    wants_answer: bool = False
    """Whether the agent starts no task until the task manager has acknowledged its records."""
    aboard: tuple[str, ...] = ()
    """The deliveries whose loads the robot carries."""
    charge: float | None = None
    """The share of its endurance that is left, from 0 to 1, if it has an endurance."""
    charges: tuple[Charge, ...] = ()
    """Its last few stays at chargers. One that is not over ends at the `stamp`."""
    waits_for: str = ""
    """The place at which it waits for a slot."""
    charges_at: str = ""
    """The charger at which it charges, or to which it is on its way."""
    visits: tuple[tuple[str, int], ...] = ()
    """The task and the number of each visit that is left, in order. Empty if it does one whole task after another."""
    takes_visits: bool = True
    lifts: bool = True
    """These two are as in `Robot`."""
    forecasts: tuple[Forecast, ...] = ()
    """For the tasks that it is running and those in its plan. Only a runtime whose users can ask for them adds them."""


class Bulletin(NamedTuple):
    """From the task manager to the agents."""

    charter: Charter
    serving: bool
    ledger: Delta
    hears: tuple[str, ...] = ()
    """The robots that it hears. In ROS they have a message of their own, `RobotsHeard`."""
    start_time: float = 0.0
    """When the scenario started for the task manager."""


class Presence(NamedTuple):
    """From an agent to the whole fleet, if the scenario does not say what its robot is, where, or whom it talks to."""

    robot: Robot
    links: tuple[str, ...] | None


class Step(str, Enum):
    """What a goal is for. Any but `WHOLE` has one place, and so no drop-off in its task."""

    WHOLE = ""
    """All of a task, or the trip home."""
    WORK = "work"
    """The first place of a task that has further stops and no load."""
    PICK_UP = "pickup"
    STOP = "stop"
    DROP_OFF = "dropoff"
    """For a robot that takes no visits, the task has the robot's own position, no duration, and the drop-off."""
    WAIT = "wait"
    """A drive to where the robot is clear of a station."""
    CHARGE = "charge"
    """A drive onto a charger. The goal ends there, and the robot charges until its next goal."""


class Execute(NamedTuple):
    """From an agent to its robot, which has ended its last goal."""

    task: Task
    start_by: float
    going_home: bool = False
    """Whether there is no work, only a drive: home, or for the steps `WAIT` and `CHARGE`."""
    key: str = ""
    """Unique among this robot's goals, for good."""
    since: float = 0.0
    """The mission time at which it was given."""
    step: Step = Step.WHOLE
    closed: frozenset[str] = frozenset()
    """The closures that its way must avoid. If a later one is on that way, the agent stops the goal."""


class Resume(NamedTuple):
    """From an agent that has restarted to its robot: report on this goal, whether it is under way or over."""

    goal: Execute


class Abort(NamedTuple):
    """From an agent to its robot: end the current goal."""


class Underway(NamedTuple):
    """From a robot: it is still at the goal that its agent has resumed."""


class Began(NamedTuple):
    """From a robot: the work has begun."""

    started: float


class Expects(NamedTuple):
    """From a robot: when it will arrive for the work, or when it will be done. It need not know either."""

    start: float | None = None
    end: float | None = None
    is_excused: bool = False
    """Whether the robot waits for a lift that is still expected. It has then not stalled, though these times slip."""


class Ended(NamedTuple):
    """From a robot: the goal is over. It need not give the times."""

    outcome: State
    started: float | None = None
    ended: float | None = None
    reason: str = ""


class Lost(NamedTuple):
    """From a robot's driver: there is no telling what became of the goal."""

    reason: str


Command = Execute | Resume | Abort
Report = Underway | Began | Expects | Ended | Lost
