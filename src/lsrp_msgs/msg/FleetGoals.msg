# A request for a plan.

# frame_id is the map's frame, or empty.
std_msgs/Header header
# Any text; the answer repeats it.
string request_id
RobotGoal[] robots

# Options for this request alone. An empty string or -1 means "as the node is configured".

# auto, lsrp, lsrp-swap, prioritized or ccbs.
string algorithm
# sum_of_costs or makespan.
string objective
# Seconds from the request's arrival to its answer.
float64 time_limit -1.0
# Seconds, within the time limit, spent improving the plan; 0 is off.
float64 improve_time -1.0
# A budget in rounds that replaces improve_time, so that one seed gives one plan.
int64 improve_rounds -1
int64 seed -1
