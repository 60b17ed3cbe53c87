# The best plan that the sender knows for the whole fleet, for `exchange`.

float64 value    # the total value of the planned tasks
float64 waiting  # their weighted waiting, in seconds. Both only say which plan to merge first: receivers score it anew

# Each robot's state, as columns.
string[] robots
float64[] speeds
float64[] radii             # empty without a map
float64[] batteries
float64[] homes             # x, y and z for each; NaN if it has none
float64[] return_by
float64[] places            # x, y and z for each: where it is next free
float64[] free_at           # when it is next free
bool[] searching            # whether it has exchanges left to try
int32[] capability_counts   # -1 if it can do anything
string[] capabilities       # of one robot after another

# Each robot's route. No task is there twice.
uint32[] task_counts
string[] tasks              # of one robot after another
