# One robot's work on a task. Times are seconds of ROS time.

string robot
float64 start   # when the work began, at the task's position
float64 end     # when the robot was done, drop-off included

# completed, failed, cancelled, contributed (its share), preempted (put aside with its work kept),
# or unfinished (its end is not known, and `end` is the last time at which it was known to be going on)
string outcome
