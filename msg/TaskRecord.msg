# What the fleet knows about one task.

string OPEN="open"            # no robot has a settled claim
string ASSIGNED="assigned"    # `robot` has a settled claim, and may yet hand it over
string RUNNING="running"      # `robot` is on its way or at work
string COMPLETED="completed"  # this state and the next three are final
string FAILED="failed"
string CANCELLED="cancelled"
string DROPPED="dropped"

Task task
string state
string robot
string reason    # why it waits, failed, was cancelled or was dropped
uint32 version   # counts the changes of state
float64 changed_at      # the ROS time of the last change, in seconds
float64 work_done       # the seconds of work in executions that were pre-empted
uint32 sharers          # for an incident: the most robots that any one plan has given it to
Execution[] executions  # all of them from `list_tasks`; in gossip, the last few
TaskSize[] sizes        # for a fire that is measured: enough of its measurements to draw it
string[] failed_by      # the robots that failed at it, and may not try again
string[] failures       # why each of those robots failed: an array of equal length
