# One robot's trip, in the map's frame.

string name
geometry_msgs/Pose start
geometry_msgs/Pose goal

# False means "from where it is or will be", which only the coordinator knows.
bool use_start true
# Whether the robot must end at the goal's heading.
bool use_goal_yaw false
# False lets the robot set off at any heading.
bool use_start_yaw true
# The robot stands at its start: it is planned round and never moved.
bool fixed false
# A profile of the fleet file, for a robot that the file does not list.
string profile
