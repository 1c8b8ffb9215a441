# Asks a robot for an action, or for news of it, on action_requests. It is repeated until the action
# has ended. A robot answers each repeat on action_results, and never begins one id twice.

string name
string id
string action_type
string parameters             # a JSON object; empty is none
bool has_place
geometry_msgs/Point place     # where the robot must stand; anywhere else it refuses
bool only_ask                 # do not begin it now, and answer UNKNOWN if nothing is known of it
bool cancel                   # it is no longer wanted
