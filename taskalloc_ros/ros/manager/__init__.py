"""The task manager's node."""
