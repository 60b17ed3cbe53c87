# The robots that the task manager hears, on `robots_heard`, whenever that changes. An agent takes no task over from
# one of them, for as long as it hears this task manager on `task_ledger`.

uint64 boot  # identifies this run of the task manager, as in its Bulletin messages
string[] robots
