"""Notes what simulated robots are told and what they do, for the rules in `common.deliveries.rules`."""

from collections.abc import Collection, Iterable

from common.deliveries.account import Charge, Goal, Log, Outcome
from taskalloc_ros import Robot
from taskalloc_ros.fleet.messages import Ended, Execute, Report
from taskalloc_ros.model.faults import Action, Fault, LinkQuality
from taskalloc_ros.model.record import TaskRecord
from taskalloc_ros.model.topology import Range
from taskalloc_ros.sim.mission import Mission


class Witnessed(Mission):
    """A mission with a `log`. It changes nothing, but that the robots in `without_visits` take only whole goals.

    As on real robots, only their own agents are told of that.
    """

    def __init__(self, *arguments: object, without_visits: Collection[str] = ()) -> None:
        self.log, self._without_visits = Log(), without_visits
        self._last: dict[str, Goal] = {}
        super().__init__(*arguments)
        scenario, network = self.scenario, self.scenario.network or LinkQuality()
        is_whole = not (isinstance(scenario.topology, Range) or any(map(_changes_links, scenario.faults)))
        has_no_relays = not scenario.faults or (scenario.topology == "mesh" and scenario.districts is None)
        self.log.has_sound_links = is_whole and has_no_relays and not network.loss and network.jitter < 0.1
        self.log.is_calm = not (scenario.faults or network.loss or network.jitter >= 0.1)

    def close_log(self, records: Iterable[TaskRecord], charges: Iterable[Charge]) -> Log:
        """Return the log with what the fleet reports at the end, which is to be judged."""
        log = self.log
        log.end, log.skews, log.charges = self.mission_time, self._skews, [Charge(*charge) for charge in charges]
        log.survivors = set(self.agents)
        log.outcomes = {r.task.id: Outcome(r.state.value, r.reason, r.carriers, r.failed_by) for r in records}
        return log

    def start_agent(self, robot: Robot) -> None:
        super().start_agent(robot.without_visits() if robot.id in self._without_visits else robot)

    def strike(self, fault: Fault) -> None:
        self.log.faults.append((self.mission_time, fault.action.value, fault.target))
        super().strike(fault)

    def _route(self, name: str, output: object) -> None:
        if isinstance(output, Execute):
            self._note_goal(name, output)
        if self.scenario.stations and len(self.agents[name].membership.alive) < len(self.robots) - 1:
            self._note_absences(name)
        super()._route(name, output)

    def _report(self, name: str, report: Report) -> None:
        if isinstance(report, Ended) and name in self._last:
            self._last[name].reported = True
        super()._report(name, report)

    def _note_absences(self, name: str) -> None:
        """An agent's word that another is out of reach counts only if something has happened that could cause that."""
        log, membership = self.log, self.agents[name].membership
        struck = {target for _, _, target in log.faults}
        for other in () if membership.starting else self.robots.keys() - {name, *membership.alive}:
            if not log.has_sound_links or struck & {name, other} or {name, other} - self.scenario.neighbours.keys():
                log.out_of_touch[frozenset((name, other))].append(self.mission_time)

    def _note_goal(self, name: str, goal: Execute) -> None:
        if name not in self._last:
            self._listen_to(name)
        robot, task, skew = self.robots[name], goal.task, self._skews[name]
        origin = robot.position(self.mission_time + skew)
        record = None if goal.going_home else self.agents[name].ledger.find(task.id)
        self._last[name] = Goal(
            robot=name,
            task="" if goal.going_home else task.id,
            step=goal.step.value or ("home" if goal.going_home else "whole"),
            origin=origin[:2],
            position=task.position[:2],
            dropoff=task.dropoff and task.dropoff[:2],
            duration=task.duration,
            is_plain=not (task.stops or task.dropoff_duration or task.dropoff_earliest > task.announce_at),
            given=self.mission_time,
            arrival=self.mission_time + robot.robot.travel_time(origin, task.position),
            heard_of={run.robot for run in record.executions} if record else set(),
        )
        self.log.goals.append(self._last[name])

    def _listen_to(self, name: str) -> None:
        """Hear a robot's reports where it makes them, since its agent may be dead."""
        robot, skew = self.robots[name], self._skews[name]
        advance = robot.advance

        def listening(now: float) -> list[Report]:
            reports, goal = advance(now), self._last[name]
            if reports and isinstance(report := reports[-1], Ended) and not goal.outcome:
                goal.outcome, goal.end, goal.exit = report.outcome.value, report.ended - skew, robot.position(now)[:2]
                goal.start = None if report.started is None else report.started - skew
            return reports

        robot.advance = listening


def _changes_links(fault: Fault) -> bool:
    return fault.blocks_links or fault.action is Action.RELINK
