"""Schemathesis holds a real fleet's API to its own description. EXAMPLES in the environment makes the run longer."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from support.api_client import TOKEN, Client, free_port

pytest.importorskip("schemathesis", reason="schemathesis is not installed")

SITE = """
version: 1
places: [{id: ward, position: [40, 0]}, {id: plug, position: [0, 9], charger: true}]
robots: [{id: cart, position: [0, 0], speed: 1, capabilities: [lift], capacity: 2, endurance: 100000, recharge: 100}]
tasks:
  - {id: done, position: [0, 0]}
  - {id: running, position: [1, 0], duration: 90000, dropoff: ward, stops: [{position: [3, 3], deadline: 99000}]}
  - {id: waiting, position: ward, earliest: 95000, labels: {ward: "3"}}
  - {id: unfit, position: [5, 5], type: weld}
"""

# A schema cannot say which places exist, or that a deadline must follow `earliest`, so 400 may answer what it allows.
# Half of the ids in paths are of what the fleet has, since random ones would only ever get 404.
SETTINGS = """
[checks.positive_data_acceptance]
expected-statuses = ["2xx", "400", "404", "409"]

[dictionaries.known]
values = ["done", "running", "waiting", "unfit", "cart"]

[parameters]
"path.id" = { dictionary = "known", probability = 0.5 }
"""


def test_no_request_brings_a_server_error_or_an_answer_that_the_description_does_not_have(up, write, tmp_path):
    up(write(SITE), "--dashboard", port := free_port(), env=os.environ | {"TASKALLOC_TOKEN": TOKEN})
    api = Client(port)
    api.when("tasks/running", lambda task: task["state"] == "running")
    command = [Path(sys.executable).with_name("schemathesis"), "--config-file", write(SETTINGS, "schemathesis.toml")]
    command += ["run", f"{api.address}/api/v1/openapi.json", "--header", f"Authorization: Bearer {TOKEN}"]
    command += ["--checks", "all", "--seed", "1", "--max-examples", os.environ.get("EXAMPLES", "10"), "--no-shrink"]
    command += ["--generation-database", "none", "--suppress-health-check", "too_slow"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    print(run.stdout, run.stderr)
    assert run.returncode == 0
    assert api("GET", "robots").body["robots"][0]["state"] != "silent"
