"""Which processes a fleet needs, and how `taskalloc up` starts, watches and stops them."""
