# Where a robot is and means to go, on `traffic`. Robots with the cmd_vel driver keep out of each other's way by it.
# Places are in the fleet's frame, and times are seconds of ROS time.

uint8 IDLE=0      # it has no goal, and will make way
uint8 FIXED=1     # it will not make way: it is at work, or has been told to stay
uint8 QUEUED=2    # it stands before a fixed robot that it cannot get round
uint8 WAITING=3   # it stands aside until a robot with the right of way has passed
uint8 YIELDING=4  # it drives to such a place
uint8 DRIVING=5
uint8 HELD=6      # it drives towards its goal, but gets no nearer

string robot
float64 stamp
float64[2] place
float64[2] velocity
float64 radius
uint8 mode
float64[] path       # x and y in turn: the corners of the way that it drives or waits to drive, from its place on
float64 progress_at  # when it, or a robot that it waits for, last made progress; at work, when that should end; or -inf

# Its rank. Of two robots, the one with the lower values, compared in this order, has the right of way.
uint8 tier      # 0 cornered, 1 in a passage, 2 under way, 3 none of these
float64 since   # when its drive began; for a cornered robot, minus the time at which it was cornered
string owner    # the robot whose rank it is, since one that yields inherits the other's
uint8 depth     # how often the rank has been inherited
