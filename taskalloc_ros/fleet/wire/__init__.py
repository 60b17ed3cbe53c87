"""Protocol 2: gossip as frames, which carry only what their receivers have not acknowledged."""
