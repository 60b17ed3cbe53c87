# What a robot is doing, on `<robot>/status`.

Charter charter
string robot
float64 stamp         # its ROS time, in seconds
geometry_msgs/Point position
float64 battery       # the latest ROS time, in seconds, at which it can start a task; inf: no limit
string task_id        # the task that it is running; empty: none
float64 started -1.0  # if robots share that task: when this one began to work at it; negative: it has not
Stop[] plan           # the tasks that it means to do next
float64 leaves_at     # when it will set out for the first of them, if it is waiting or sharing; otherwise inf
bool settled          # the negotiation is over and all of `plan` is settled
bool at_rest          # as far as it knows, no live robot claims a task, and it stands still
bool recovering       # it waits out the time for which a silent robot keeps its running task
bool has_quorum       # new claims can settle; false only under `on_partition: hold`, without a majority
string[] waiting_for  # while it starts: the listed robots that it has not reached yet
string[] silent       # afterwards: the robots that it cannot reach
LedgerDelta ledger    # for the task manager
