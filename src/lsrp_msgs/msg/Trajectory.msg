# One robot's waypoints, joined by straight lines. It stays at the last.

# The stamp is t = 0.
std_msgs/Header header
string plan_id
string name
# The robot's place in the plan, from 0, by which other robots' dependencies name it.
int32 number
# Metres, without the safety margin.
float64 radius

# One entry per waypoint. t is in seconds, from 0 and strictly rising.
float64[] t
float64[] x
float64[] y
float64[] yaw

# One entry per dependency: do not leave waypoint after_waypoint[i] until robot number
# after_robot[i] has reached its waypoint after_robot_waypoint[i].
int32[] after_waypoint
int32[] after_robot
int32[] after_robot_waypoint
