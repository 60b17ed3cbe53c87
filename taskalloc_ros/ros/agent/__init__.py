"""The agent's node, and its ties to its robot."""
