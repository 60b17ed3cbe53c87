"""The quality of service of the fleet's topics."""

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from taskalloc_ros.model.limits import TASK_BURST

STATE = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
"""Only the newest message matters, and a subscriber that comes late gets it."""

EVENTS = QoSProfile(depth=1000, durability=DurabilityPolicy.TRANSIENT_LOCAL)

ANNOUNCEMENTS = QoSProfile(depth=TASK_BURST)
"""Volatile, since a transient-local subscriber would not hear a publisher that has the default settings."""

SIZES = QoSProfile(depth=100)
"""Many fires share the topic."""

LATEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
"""For a sensor, of which only the newest reading matters."""

FRAMES = QoSProfile(depth=4, reliability=ReliabilityPolicy.BEST_EFFORT)
"""Agents repair lost gossip themselves, and DDS's acknowledgements would double their load. A frame is compressed
against the one before, so a few may queue up."""

MEMOS = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
"""The districts share the topic, and each repeats its memo."""

PRESENCE = QoSProfile(depth=1000, reliability=ReliabilityPolicy.BEST_EFFORT)
"""Many robots share the topic, and each repeats its message, so a loss does no harm."""

TRAFFIC = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
"""Many robots share the topic, and a late message is worse than none."""

TRACKS = QoSProfile(depth=50, reliability=ReliabilityPolicy.BEST_EFFORT)
"""For reading a sensor without missing much."""

RIVALS = QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)
"""Deep enough for a task manager to notice another one's messages among its own."""

STATUSES = QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL)
"""For reading an action server's list of goals."""

REQUESTS = QoSProfile(depth=TASK_BURST)
"""A service's usual queue holds ten, and loses the rest of a burst."""

STATIC_TRANSFORMS = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
"""Several nodes each latch one message."""
