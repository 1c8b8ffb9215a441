# Every robot's condition and profile, and what an operator has stopped, on fleet_conditions.

std_msgs/Header header
RobotCondition[] robots
string[] profiles          # the name of each of those robots' profiles
bool fleet_stopped
string[] stopped_zones
string[] stopped_robots
string[] out_of_service
