"""Who is in the fleet: failure detection, the membership table, and who neighbours whom."""
