"""Every field that a submission may set reaches a real task manager through the options of `taskalloc submit`."""

import json
import subprocess

import pytest

from support.every_field import CASES, all_values, as_written, example_scenario, example_task, example_values, law_parts
from support.system import TASKALLOC, TIMEOUT
from taskalloc_ros.formats.scenario_writer import dump_scenario
from taskalloc_ros.model.growth import Growth
from taskalloc_ros.model.task_fields import Scope
from taskalloc_ros.ros.bringup.deployment import Deployment
from taskalloc_ros.ros.bringup.supervisor import supervise


def as_text(value):
    if isinstance(value, Growth):
        return json.dumps(law_parts(value))
    if isinstance(value, list):
        return json.dumps(value)
    return ",".join(map(str, value)) if isinstance(value, tuple) else str(value)


@pytest.mark.parametrize("case", CASES)
def test_submit_has_an_option_for_every_field_and_the_task_manager_lists_them_all(case, fleet, write):
    values = as_written(example_values(case, [Scope.SUBMITTED]))
    options = [f"--label={key}={text}" for key, text in values.pop("labels").items()]
    options += [f"--{name.replace('_', '-')}={as_text(value)}" for name, value in values.items()]
    with supervise([Deployment(path=write(dump_scenario(example_scenario(case)))).task_manager()]):
        command = [*TASKALLOC, "submit", "--timeout", str(TIMEOUT), *options]
        submitted = subprocess.run(command, capture_output=True, text=True, check=False)
        assert submitted.returncode == 0, submitted.stderr
        (record,) = (each for each in fleet.list(TIMEOUT).records if each.task.id == values["id"])
    announced_at = record.task.announce_at  # the options give times from the moment of submission
    assert announced_at > 0
    assert all_values(record.task) == all_values(example_task(case, [Scope.SUBMITTED]).shifted(announced_at))
