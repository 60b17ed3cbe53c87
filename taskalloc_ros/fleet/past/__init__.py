"""What a real fleet has done: the log that the task manager keeps of it, and the recordings made from that."""
