# One robot's latest word in a fleet that fights fires. Only that robot writes it, and all relay it.
# Times are seconds of its ROS time.

# Its card.
string robot
float64 work_rate
float64 speed
float64 transit            # its seconds between any two fires; negative: positions and speeds decide
float64[3] place
float64 left               # when it was at that place
string task_id             # the fire at which it works, or to which it drives; empty: none
float64[<=3] goal          # where that is; empty until it has had one
float64 arrives            # when it began there, or expects to
string[] barred            # the fires that it cannot fight
bool begun                 # it is at work; at a fire that is measured, it need not say so

# As the leader: its last order, and the sizes on which that rested.
float64 order_time
string[] order_robots      # empty: it has none
string[] order_tasks       # for each of them; empty for none
string[] order_fires
float64[] order_sizes

# As the leader: the run of max-sum that is open.
uint64 call_serial
float64 call_time
string[] call_robots       # empty: none is. The robot at j modulo their number speaks for fire j
string[] call_fires
float64[] call_tables      # for each fire, its cost with 0, 1, ... and all robots
float64[] call_urgencies   # for each fire, the cost of a unit of work that is lost on the way
float64[] call_prices      # for each fire, its first message to every robot

# Its part in the call with this serial.
uint64 serial
uint32 round
uint32 choice              # the index of the fire that it now believes best
float64[] to_fires         # its message to each fire
uint32 host_round
uint32 hosted              # how many fires it speaks for
float64[] to_robots        # the message of each of those to each robot
