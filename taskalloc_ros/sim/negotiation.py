"""`solve`: the agents negotiate one plan, and no robot moves."""

import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from operator import attrgetter

from taskalloc_ros.allocation.registry import configure, kind_of
from taskalloc_ros.fleet.agent.agent import Output
from taskalloc_ros.fleet.messages import Gossip, Memo
from taskalloc_ros.fleet.wire.memos import write_memo
from taskalloc_ros.model.errors import InputError, require_number
from taskalloc_ros.model.memory import collector_paused
from taskalloc_ros.model.plan import Origin, Plan, Stop
from taskalloc_ros.model.route import Schedule, schedule
from taskalloc_ros.model.scenario import Scenario
from taskalloc_ros.model.task import Task
from taskalloc_ros.model.topology import Topology
from taskalloc_ros.sim.fleet import SimulatedFleet
from taskalloc_ros.sim.rehearsal import Rehearsal, has_conflicts


def solve(
    scenario: Scenario,
    algorithm: str | None = None,
    *,
    topology: Topology | None = None,
    options: Mapping[str, object] | None = None,
    seed: int = 0,
    time_limit: float = math.inf,
) -> Plan:
    """Let the scenario's agents negotiate until they agree, or for `time_limit` seconds, and return their plan.

    All tasks are known from the start, but none is planned before its `announce_at`. The network is perfect,
    and there are no faults. If the routes would overfill a station or break an `after`, the plan is what the fleet
    then does when it carries them out. A task that repeats is planned with all its rounds, so it must have an end.
    """
    if scenario.kind != "routes":
        raise InputError(f"solve plans routes, and {scenario.name} is a scenario for {scenario.kind}; use simulate")
    require_number("the time limit", time_limit, positive=True, may_be_infinite=True)
    scenario = configure(replace(scenario, network=None), algorithm, topology, options, seed).unrolled()
    stop_at = time.monotonic() + time_limit
    with collector_paused():
        negotiation = Negotiation(scenario, seed)
        plan = negotiation.run(time_limit)
    if not (scenario.stations or any(task.after for task in scenario.tasks)):
        return plan
    if not has_conflicts(scenario, negotiation.schedules().values()):
        return plan
    return Rehearsal(replace(scenario, tasks=_known_at_once(scenario.tasks)), seed).plan(plan, stop_at)


def _known_at_once(tasks: Sequence[Task]) -> list[Task]:
    """Return the tasks as announced at the start. Leave out those that come too late, and their successors."""
    hopeless = {task.id for task in tasks if task.ready_at > task.last_start}
    while more := {task.id for task in tasks if not hopeless.isdisjoint(task.after)} - hopeless:
        hopeless |= more
    return [replace(task, earliest=task.ready_at, announce_at=0.0) for task in tasks if task.id not in hopeless]


class Negotiation(SimulatedFleet):
    counts_cpu = True

    def __init__(self, scenario: Scenario, seed: int) -> None:
        self._tasks = scenario.tasks
        unordered = [replace(task, after=()) if task.after else task for task in _known_at_once(scenario.tasks)]
        super().__init__(replace(scenario, tasks=unordered), seed, None, drives=False)
        self._messages = self._bytes = 0

    def run(self, time_limit: float = math.inf) -> Plan:
        stop_at = time.monotonic() + time_limit
        self.events.run_instant()
        while not self.concluded and time.monotonic() < stop_at:
            self._check_progress()
            self.events.run_instant()
        routes, agreed, schedules = self._routes(), self.concluded, {}
        if any(t.dropoff for t in self._tasks) or any(robot.endurance < math.inf for robot in self.scenario.robots):
            schedules = self.schedules()
            routes = {name: tuple(map(Stop._make, route.starts.items())) for name, route in schedules.items()}
        assigned = {stop.task for stops in routes.values() for stop in stops}
        robots = [(robot, Origin(robot.position, 0.0)) for robot in self.scenario.robots]
        why = kind_of(self.scenario).why_unassigned
        return Plan(
            algorithm=self.scenario.algorithm,
            routes=routes,
            unassigned={
                task.id: why(task, robots) if agreed else "the time limit ended the negotiation"
                for task in self._tasks
                if task.id not in assigned
            },
            agreed=agreed,
            rounds=round(self.events.now / self.timing.publish_interval),
            messages=self._messages,
            bytes=self._bytes,
            cpu_seconds=self.cpu_seconds,
            dropoff_starts={task: at for route in schedules.values() for task, at in route.dropoff_starts.items()},
            charges=sorted((stay for route in schedules.values() for stay in route.stays()), key=attrgetter("start")),
        )

    def schedules(self) -> dict[str, Schedule]:
        """Return every visit of each robot's route, with its times."""
        tasks, found = {task.id: task for task in self.scenario.tasks}, {}
        for name, stops in self._routes().items():
            robot, proposal, own = self.agents[name].robot, self.agents[name].bidder.proposal, [s.task for s in stops]
            order = proposal.order if proposal and proposal.order else own
            found[name] = schedule(robot, Origin(robot.position, 0.0), order, {task: tasks[task] for task in own})
        return found

    def _routes(self) -> dict[str, tuple[Stop, ...]]:
        """Return the agents' plans. If they were cut short, a task in several goes to whoever starts it first."""
        plans = {name: agent.plan for name, agent in self.agents.items()}
        if self.concluded:
            return plans
        latest_first = sorted(((stop.start, name, stop.task) for name in plans for stop in plans[name]), reverse=True)
        holder = {task: name for _, name, task in latest_first}
        return {name: tuple(stop for stop in stops if holder[stop.task] == name) for name, stops in plans.items()}

    def _route(self, name: str, output: Output) -> None:
        if isinstance(output, Gossip):
            channel, listeners = self._channels[name], tuple(self._listeners[name])
            frame = channel.frame(output, self.events.now)
            self._messages += len(listeners)
            self._bytes += len(listeners) * len(channel.packed(frame, self.events.now))
            self.network.broadcast(name, listeners, lambda to: self._channels[to].acknowledge(frame, self.events.now))
        super()._route(name, output)

    def _post(self, sender: str, memo: Memo) -> list[str]:
        listeners = super()._post(sender, memo)
        self._messages += len(listeners)
        self._bytes += len(listeners) * len(write_memo(memo))
        return listeners
