"""ROS messages to and from the fleet's own types. Each conversion from a message validates it."""
