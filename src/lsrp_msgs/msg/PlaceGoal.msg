# One robot's trip, between named places of the fleet file or of its lanes.

string name
# Empty means "from where it is or will be", or the start that is given elsewhere as a pose.
string start
# The robot ends at the place's heading, if it has one.
string goal
# A profile of the fleet file, for a robot that the file does not list.
string profile
