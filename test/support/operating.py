"""A simulated mission that is operated through the API, as an ordering system or an operator would."""

import json
from collections import defaultdict

from taskalloc_ros.allocation.registry import configure
from taskalloc_ros.fleet.messages import Execute, Status
from taskalloc_ros.formats.api.operations import Operations
from taskalloc_ros.model.faults import Action, Fault
from taskalloc_ros.sim.mission import Mission


class Operated(Mission):
    """`goals` has what each robot was sent to, as (mission time, goal). Statuses have forecasts, as on ROS."""

    uses_frames = True

    def __init__(self, scenario, algorithm=None):
        self.goals = defaultdict(list)
        super().__init__(configure(scenario, algorithm), 0)

    @property
    def api(self):
        self._suspend_leaps()
        self._manager_alarm.set(self.events.now)
        return Operations(self.manager, self.now)

    def task(self, name):
        return json.loads(json.dumps(self.api.task(name), allow_nan=False))

    def submit(self, body):
        return self.api.submit(body).unwrap()["tasks"]

    def after(self, seconds):
        return self.run(until=self.mission_time + seconds)

    def amend(self, name, changes):
        amendment = self.api.amend(name, changes)
        self.after(1.5)
        return self.api.outcome(amendment)

    def fault(self, action, *names):
        self.strike(Fault(0, Action(action), [names]))

    def started(self, robot):
        return list(dict.fromkeys(goal.task.id for _, goal in self.goals[robot]))

    def _route(self, name, output):
        if isinstance(output, Execute) and not output.going_home:
            self.goals[name].append((self.mission_time, output))
        if isinstance(output, Status):
            output = output._replace(forecasts=self.agents[name].forecasts(output.stamp))
        super()._route(name, output)
