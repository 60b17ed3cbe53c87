# The settings that all of a fleet's nodes must share. A message whose settings differ is refused.

uint16 PROTOCOL=1

uint16 protocol
string algorithm
string on_partition
uint64 voters      # under `on_partition: hold`, a hash of the listed robots; otherwise 0
bool use_sim_time
