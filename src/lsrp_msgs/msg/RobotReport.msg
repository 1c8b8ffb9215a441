# From a robot to the coordinator, on robot_reports: whenever it reaches a waypoint or is hailed,
# and a few times a second besides.

std_msgs/Header header    # the map's frame
string name
string profile            # for a robot that the fleet file does not list; empty is "default"
uint64 epoch              # that of the latest hail; 0 before the first
geometry_msgs/Pose pose   # where it is

# The number of the waypoint that it reached last. It starts at 0, with the place where it stands.
uint64 reached

# That waypoint, then every one that it may still drive to, as they were released.
float64[] x
float64[] y
float64[] yaw
