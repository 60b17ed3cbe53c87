"""The ROS 2 runtime: nodes that convert messages for the agent and the task manager, and the means to start them."""
