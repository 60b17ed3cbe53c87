# The membership table: the latest entry of each agent, relayed unchanged through the fleet. An entry is one index into
# the arrays from `boots` to `claim_counts`. The sender's entry comes first. Of two entries of one agent, the one with
# the greater (boot, counter) is the newer.

string[] robots        # whose entry each is; then any others that `links` refers to
uint64[] boots         # grows with each start of the agent
uint64[] counters      # a Lamport clock: greater than every counter that the agent had heard
uint64[] revisions     # grows when the agent's claims, links or view of the allocation change
uint64[] digests       # a hash of that view and all live members' revisions; equal digests mean agreement
uint64[] companies     # a hash of the members that the agent takes to be alive
uint64[] horizons      # the least counter that it has heard from those members
bool[] starting        # it still waits for the listed robots
uint32[] link_counts   # how many of `links` are this entry's
uint32[] claim_counts  # and how many of `claims`

uint16[] links         # the neighbours that each agent hears, as indices into `robots`
string[] claims        # the tasks that each means to start
