# From the coordinator to one robot, on <robot>/release: the waypoints that it may drive through,
# in straight lines, at any pace. It must stop at the last. A release is never taken back.
#
# With no waypoints this is a hail. A robot takes on the epoch of a hail if that is higher than its
# own, and uses waypoints only under the epoch that it has taken on.

std_msgs/Header header    # the map's frame
string name
uint64 epoch

# The number of the first waypoint below. A robot appends those that follow the last one it has,
# if that one is among them, and otherwise ignores the message.
uint64 first

# Two waypoints in one place are a turn on the spot, to the yaw of the second.
float64[] x
float64[] y
float64[] yaw

# The planned seconds from the waypoint before. Going faster may break a speed limit.
float64[] duration
