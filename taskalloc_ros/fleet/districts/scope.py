"""Which robots and tasks concern one agent."""

from collections.abc import Callable, Sequence

from taskalloc_ros.allocation.registry import districts_of, is_local
from taskalloc_ros.fleet.ledger.replica import Standing
from taskalloc_ros.fleet.messages import Posting
from taskalloc_ros.model.errors import InputError
from taskalloc_ros.model.record import Handover, TaskRecord
from taskalloc_ros.model.robot import Robot
from taskalloc_ros.model.scenario import Scenario


class Scope:
    """In a fleet with districts that is its district. A camera may need only its own tasks. Otherwise it is all."""

    def __init__(self, scenario: Scenario, robot: Robot) -> None:
        self.districts = districts = districts_of(scenario)
        self.is_local = is_local(scenario)
        self.posting = Posting(districts.digest, districts.of_robot(robot)) if districts else Posting()
        self.listed: Sequence[str] = districts.members[self.posting.district] if districts else [*scenario.neighbours]
        """The scenario's robots with which it negotiates, itself included."""
        self.standing: Callable[[TaskRecord], Standing] | None = self._standing if districts or self.is_local else None
        self._robot = robot

    def includes(self, robot: str) -> bool:
        """Return whether a robot may be in its district. Only a guest's own gossip tells where that belongs."""
        district = self.posting.district
        return self.districts is None or self.districts.of_listed.get(robot, district) == district

    @property
    def other_districts(self) -> int:
        return len(self.districts.members) - 1 if self.districts else 0

    def owner(self, record: TaskRecord) -> str:
        return self.districts.owner(record) if self.districts else ""

    def parties(self, record: TaskRecord) -> set[str]:
        return self.districts.parties(record) if self.districts else set()

    def require_resumable(self, districts: int, moved: Sequence[str]) -> None:
        """Refuse a journal from other districts, or from before tasks were `moved` from one district to another.

        No robot of a task's new district need know what has become of it.
        """
        if moved or (districts and self.posting.districts not in (0, districts)):
            which = f", in which the task {moved[0]!r} had another" if moved else ""
            raise InputError(
                f"the journal of {self._robot.id} was written with other districts{which}. First run the whole fleet"
                " once with a district_size of its number of robots, so that the agents share their records"
            )

    def _standing(self, record: TaskRecord) -> Standing:
        districts, district, referral = self.districts, self.posting.district, record.referral
        if districts is None:
            return Standing.OURS if self._robot.can_do(record.task) else Standing.ELSEWHERE
        if districts.owner(record) == district:
            return Standing.LEAVING if referral and referral.stage is Handover.PROPOSED else Standing.OURS
        is_sent = referral and referral.stage is Handover.SENT and districts.of_listed.get(referral.source) == district
        return Standing.OUTBOUND if is_sent else Standing.ELSEWHERE
