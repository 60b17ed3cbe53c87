"""How each kind of problem is executed. A `Kind` names one of these policies, and the rest of `fleet/` asks that."""

from taskalloc_ros.allocation.registry import kind_of
from taskalloc_ros.fleet.policies.base import ExecutionPolicy
from taskalloc_ros.fleet.policies.exclusive import Exclusive
from taskalloc_ros.fleet.policies.growing import Growing
from taskalloc_ros.fleet.policies.preemptive import Preemptive
from taskalloc_ros.fleet.policies.shared import Shared
from taskalloc_ros.model.scenario import Scenario

POLICIES: dict[str, type[ExecutionPolicy]] = {
    "exclusive": Exclusive,
    "preemptive": Preemptive,
    "shared": Shared,
    "growing": Growing,
}


def policy_of(scenario: Scenario) -> type[ExecutionPolicy]:
    return POLICIES[kind_of(scenario).policy]
