"""The agent's node, and its interface to its robot."""
