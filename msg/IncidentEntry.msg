# What one robot has last published, in the `incidents` kind. Only that robot writes it, and all others relay it.

# The robot's state when the negotiation began.
string robot
uint64 epoch               # numbers the negotiation. A robot that hears a greater one publishes a new state
float64[3] place
float64 speed
float64 time               # its ROS time, in seconds
string[] able              # the tasks for which it bids
string task_id             # the one at which it was working; empty: none
float64 since              # and since when; otherwise inf

uint64 basis               # a hash of all robots' states. Only robots with the same basis use the fields below

# As a buyer: how it splits its budget of 1.
uint32 bid_round
string[] bid_tasks
float64[] bids

# As a seller: the sum of that round's bids for each of its tasks; and after the last round, who gets how many units.
uint32 price_round
string[] price_tasks
float64[] prices
string[] award_robots
string[] award_tasks
uint32[] award_units

# When it would reach each task of its draft route, in seconds from the latest `time` of any robot.
string[] arrival_tasks
float64[] arrivals

# Its own route, or the whole fleet's. Each robot's tasks are in order.
uint32 turn                # how far the scheduling has come
string[] plan_robots
string[] plan_tasks
uint32[] plan_units
