"""An agent notices a freeze wherever in its step that begins."""

import pytest

from taskalloc_ros.ros.agent.freeze_detector import FreezeDetector


@pytest.mark.parametrize("speaks_on_waking", [False, True], ids=["between steps", "within a step"])
def test_a_freeze_is_reported_once(speaks_on_waking):
    now = 0.0
    detector = FreezeDetector(2.0, lambda: now)
    for now in 5.0, 6.0, 7.5:  # noqa: B007
        assert not detector.take_freeze()
        detector.note_message()
    now += 30
    if speaks_on_waking:
        detector.note_message()
    assert detector.take_freeze() == 30
    assert not detector.take_freeze()
