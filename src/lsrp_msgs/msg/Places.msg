# Every named place, in the map's frame. The arrays have one length.

std_msgs/Header header
string[] names
geometry_msgs/Pose[] poses
# False where any heading will do.
bool[] has_yaw
