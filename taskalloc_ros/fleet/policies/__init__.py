"""How each kind of problem is executed: what a claim blocks, which command follows, and how work is booked."""
