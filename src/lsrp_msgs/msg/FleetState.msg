# What the coordinator knows of the fleet, on fleet_state.

std_msgs/Header header
uint64 started    # differs after a restart of the coordinator: its start, in nanoseconds of wall time
bool ready        # it knows where every robot is, and releases moves
string message    # why it is not ready, or why it found no new plan
RobotState[] robots
