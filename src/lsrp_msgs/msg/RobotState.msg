# What the coordinator knows of one robot.

uint8 UNHEARD=0       # it has not answered yet
uint8 IDLE=1
uint8 DRIVING=2       # to its goal, or out of another's way; it may be queueing in traffic
uint8 WAITING=3       # it is stopped or paused, or its goal is taken or cut off; see message
uint8 LEAVING=4       # it is removed once it has driven its release
uint8 SILENT=5        # it has stopped reporting, and keeps its space
uint8 STALLED=6       # it reports a fault, or does not drive its release
uint8 OFF_COURSE=7    # it is not on its released moves
uint8 BLOCKED=8       # the map now blocks a move that was released to it

std_msgs/Header header    # the map's frame, and the time of this state
string name
uint8 activity
string message
geometry_msgs/Pose pose   # as last reported or located; zero while that is unknown
float64 radius
string waiting_for        # the robot that keeps it standing, if one does

string request_id         # of the latest change that named it
bool has_goal
geometry_msgs/Pose goal
bool arrived              # it has reached that goal, even if it has been moved aside since
float64 time_to_goal      # estimated seconds from the stamp; -1 with no estimate
