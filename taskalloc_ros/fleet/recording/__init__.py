"""How a run went, moment by moment: what a replay needs beyond its outcome. Times count from the scenario's start."""

from taskalloc_ros.fleet.recording.recorder import Recorder, is_charging
from taskalloc_ros.fleet.recording.series import ALIVE, RETIRED, SILENT, Activity, Change, Recording

__all__ = ["ALIVE", "RETIRED", "SILENT", "Activity", "Change", "Recorder", "Recording", "is_charging"]
