"""One robot's machine, as a program for a network namespace: `python -m support.machine SCENARIO ROBOT FOLDER`.

It runs the agent and plays its robot. A test talks to it through files in the folder: it announces a task for each
`NAME.task`, finishes its goals once there is a `release`, and keeps what it knows in `state.json`.
"""

import json
import os
import sys
from dataclasses import replace
from pathlib import Path

from common.puppets import Puppet
from taskalloc_ros import msg
from taskalloc_ros.ros import client, qos
from taskalloc_ros.ros.bringup.deployment import Deployment
from taskalloc_ros.ros.bringup.supervisor import supervise
from taskalloc_ros.ros.runtime.interrupt import Interrupt


def main(scenario, robot, folder):
    interrupt, statuses = Interrupt(), [msg.RobotStatus()]
    agent = Deployment(path=scenario, journal_dir=str(folder)).agent(robot)
    agent = replace(agent, remappings={"tasks": f"{robot}/tasks"})  # so that the others learn of a task only by gossip
    with supervise([agent]), client.connect(int(os.environ["ROS_DOMAIN_ID"])) as fleet:
        puppet = Puppet(fleet.node, robot)
        tasks = fleet.node.create_publisher(msg.Task, f"{robot}/tasks", qos.ANNOUNCEMENTS)
        fleet.node.create_subscription(msg.RobotStatus, f"{robot}/status", statuses.append, qos.STATE)
        while not fleet.wait(0.2, lambda: interrupt):
            for path in folder.glob("*.task"):
                tasks.publish(msg.Task(id=path.stem))
            if (folder / "release").exists():
                puppet.release()
            status = statuses[-1]
            state = {
                "agrees": status.settled and not status.waiting_for,
                "silent": status.silent,
                "holds": [task for task in (status.task_id, *(stop.task_id for stop in status.plan)) if task],
                "started": puppet.started,
            }
            (draft := folder / "draft").write_text(json.dumps(state))
            draft.replace(folder / "state.json")


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2], Path(sys.argv[3]))
