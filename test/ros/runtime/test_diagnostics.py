from unittest.mock import Mock

from taskalloc_ros.ros.runtime.diagnostics import Diagnostics


def test_a_robots_words_cannot_steer_the_terminal_or_forge_a_line_of_the_log():
    node = Mock()
    Diagnostics(node).refuse("twice", "jammed\x1b[2J\n[ERROR]")
    node.get_logger().warning.assert_called_once_with("jammed?[2J?[ERROR]")
