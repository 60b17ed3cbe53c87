import os
import re
from pathlib import Path
from unittest import mock

from taskalloc_ros.ros.bringup import loopback

PROFILE = loopback.profile_variable()


def settings():
    return re.sub(r"<!--.*?-->|\s", "", Path(os.environ[PROFILE]).read_text(), flags=re.DOTALL)


@mock.patch.dict(os.environ)
def test_the_task_managers_profile_differs_from_the_fleets_only_in_how_often_it_announces():
    loopback.use_loopback()
    fleets = settings()
    loopback.announce_often()
    assert re.subn("<discovery_config><leaseAnnouncement>.*</discovery_config>", "", settings()) == (fleets, 1)


@mock.patch.dict(os.environ, {PROFILE: "/site/loopback.xml"})
def test_a_users_own_profile_or_none_is_left_alone():
    loopback.announce_often()
    assert os.environ.pop(PROFILE) == "/site/loopback.xml"
    loopback.announce_often()
    assert PROFILE not in os.environ
