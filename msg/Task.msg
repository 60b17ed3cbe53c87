# A piece of work for one robot or camera. Publish it on `tasks`, or call `submit_task`.
# Positions are metres in the fleet's frame. Times are seconds of ROS time.

string id                         # unique in the fleet, for good
string type                       # routes: the capability that it needs, or empty for any robot. cameras: a label
float64 duration                  # seconds of work; inf for a patrol
float64 announce_at               # when the fleet learnt of it; the fleet fills this in

# For `routes`. `incidents` also uses the position and the value, and `growth` the position:
geometry_msgs/Point position      # where the work is done
geometry_msgs/Point[<=1] dropoff  # where the robot drives afterwards, if anywhere
float64 earliest                  # the work starts no sooner
float64 deadline                  # the work starts no later; 0: no deadline
float64 value 1.0                 # the fleet seeks the greatest total value

# For `incidents`, whose duration is all robots' work together, and whose value is their importance:
uint32 crew 1                     # how many robots do it best together

# For `growth`, whose tasks have no duration:
float64 size                      # what robots must put out; measurements on `task_sizes` correct it
Growth growth

# For `cameras`, with either `area` or `camera`:
string area                       # any camera that covers this area will do
string camera                     # only this camera will do
float64 priority 1.0              # above 0, and at most 1
