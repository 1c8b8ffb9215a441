# A polygon with traffic rules, as under `zones` in the fleet file.

string name
float64[] x               # the corners, in the map's frame
float64[] y
float64 speed_limit       # metres per second; 0 is none
bool keep_out
bool no_stopping
bool is_one_way
float64 one_way           # the heading in radians, if is_one_way
string[] profiles         # those that it applies to; empty is all
