"""A robot's server that finishes one goal and dies during the next: `python -m support.robots.doomed_robot ROBOT`."""

import os
import sys

from common.puppets import Puppet
from support.system import TIMEOUT
from taskalloc_ros.ros import client

if __name__ == "__main__":
    with client.connect(int(os.environ["ROS_DOMAIN_ID"])) as fleet:
        puppet = Puppet(fleet.node, sys.argv[1], eager=True)
        fleet.wait(TIMEOUT, lambda: puppet.started)
        puppet.eager = False
        fleet.wait(TIMEOUT, lambda: puppet.task)
        os._exit(0)
