"""The `ptz` driver against a head that the test plays. test_gazebo.py shows that it turns one."""

import math
from dataclasses import replace

import pytest
from sensor_msgs.msg import JointState
from trajectory_msgs.msg import JointTrajectory

from support.system import TIMEOUT
from taskalloc_ros import Task
from taskalloc_ros.ros.bringup.deployment import Deployment
from taskalloc_ros.ros.bringup.supervisor import supervise

SCENARIO = """
version: 1
kind: cameras
timeouts: {goal: 2}
robots: [{id: cam, position: [0, 0, 3], areas: [left, behind, nowhere]}]
areas: [{id: left, position: [0, 3]}, {id: behind, position: [-3, 0]}]
"""


def test_work_begins_once_the_joints_are_there_and_fails_if_they_cannot_be(fleet, write, tmp_path):
    manager, agent = Deployment(path=write(SCENARIO), journal_dir=str(tmp_path)).fleet()
    own = {"driver": "ptz", "pan_joint": "yaw", "max_pan": 2.0, "max_turn_rate": 5.0}
    state, sent = JointState(name=["zoom", "tilt", "yaw"], position=[1.0, 0.0, 0.0]), []
    states = fleet.node.create_publisher(JointState, "cam/joint_states", 1)
    fleet.node.create_subscription(JointTrajectory, "cam/joint_trajectory_controller/joint_trajectory", sent.append, 9)

    def outcome(name, area, *, obeys):
        fleet.submit(Task(name, area=area, duration=0.1), TIMEOUT)

        def ended():
            if obeys and sent:
                state.position[2], state.position[1] = sent[-1].points[-1].positions
            states.publish(state)
            return [(r.state, r.reason) for r in fleet.list(TIMEOUT).records if r.task.id == name and r.state.ended]

        for _ in range(round(TIMEOUT / 0.1)):
            if found := fleet.wait(0.1) or ended():
                return found[0]
        return None

    with supervise([manager, replace(agent, parameters=agent.parameters | own)]):
        assert outcome("unplaced", "nowhere", obeys=False) == ("completed", "")
        assert outcome("too far", "behind", obeys=False) == ("failed", "it cannot pan as far as behind")
        assert sent == []
        assert outcome("jammed", "left", obeys=False) == ("failed", "its head stopped 90 degrees short of left")
        assert outcome("turned", "left", obeys=True) == ("completed", "")
    assert sent[0].joint_names == ["yaw", "tilt"]
    assert [*sent[0].points[0].positions] == pytest.approx([math.pi / 2, math.pi / 4])
    assert sent[0].points[0].time_from_start.nanosec == pytest.approx(1e9 * math.pi / 2 / 5)
