# The task manager's message to the agents, on `task_ledger`.

Charter charter
bool serving  # it is sure to be the fleet's only task manager, and takes requests
LedgerDelta ledger
