"""What a robot driver decides, without ROS: the course of one goal, steering, avoidance, and where a camera points."""
