"""What all of a fleet's nodes must have in common."""

from typing import NamedTuple

from taskalloc_ros.model.errors import InputError
from taskalloc_ros.model.scenario import Scenario
from taskalloc_ros.model.wire import stable_hash


class Charter(NamedTuple):
    """Every message carries its sender's, and one with another is refused."""

    algorithm: str
    on_partition: str
    voters: int
    """Under `hold`, a hash of the listed robots: two majorities overlap only if they are of one list."""
    sim_time: bool

    @classmethod
    def of(cls, scenario: Scenario, sim_time: bool = False) -> "Charter":
        voters = stable_hash("\0".join(sorted(robot.id for robot in scenario.robots))) if scenario.holds else 0
        return cls(scenario.algorithm, scenario.on_partition, voters, sim_time)

    def require_same(self, theirs: "Charter", them: str, us: str) -> None:
        if theirs != self:
            raise InputError(self.difference(theirs, them, us))

    def difference(self, theirs: "Charter", them: str, us: str) -> str:
        """Return words for how another charter differs from this one."""
        if theirs.sim_time != self.sim_time:
            said = [str(charter.sim_time).lower() for charter in (theirs, self)]
            return f"{them} has use_sim_time {said[0]}, but {us} has {said[1]}"
        if theirs.algorithm != self.algorithm:
            return f"{them} runs {theirs.algorithm}, but {us} runs {self.algorithm}"
        if theirs.on_partition != self.on_partition:
            return f"{them} has on_partition {theirs.on_partition}, but {us} has {self.on_partition}"
        return f"the scenarios of {them} and {us} list different robots; under hold they must be the same"


def other_districts(them: str, us: str) -> str:
    return f"the scenarios of {them} and {us} cut the fleet into different districts"
